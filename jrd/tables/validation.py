"""Refuse options that can fit no file, before any is read."""

from collections.abc import Mapping

from jrd import checks
from jrd.errors import InputError
from jrd.model.instance import check_extra_name
from jrd.tables.cells.files import STANDARD_INPUT
from jrd.tables.language.buying_words import OF_OPEN_ORDERS, OF_PRICE_BREAKS
from jrd.tables.meaning.fields import FIELDS, ITEM_COLUMNS
from jrd.tables.meaning.fit import stated_period
from jrd.tables.options import SIDE_FILES, ReadOptions, Source
from jrd.tables.sales.columns import SALES_COLUMNS


def check_options(source: Source, options: ReadOptions) -> None:
    name = options.dialect.name
    if not isinstance(options.extra, Mapping | None):
        checks.refuse(name("extra"), options.extra, "a model's columns, as {name: default}")
    for own in options.extra or ():
        check_extra_name(own)
    numeric = [field for field in ITEM_COLUMNS if field in FIELDS]
    for file, columns, units in (
        ("", (*ITEM_COLUMNS, *(options.extra or ())), numeric),
        ("history", SALES_COLUMNS, ("quantity",)),
        ("open_orders", ("item", *OF_OPEN_ORDERS), ("quantity", "received")),
        ("price_breaks", ("item", *OF_PRICE_BREAKS), ("quantity", "unit_cost")),
    ):
        start = f"{file}_" * bool(file)
        for option, fields in ((f"{start}columns", columns), (f"{start}units", units)):
            for field in options.get(option) or ():
                checks.one_of(name(option), field, fields)
        if mark := options.get(f"{start}decimal"):
            checks.one_of(name(f"{start}decimal"), mark, (".", ","))
    for worth in options.exchange_rates.values():
        is_number = str(worth).replace(".", "", 1).isdigit() or not isinstance(worth, str)
        checks.number(name("exchange_rates"), float(worth) if is_number else worth, strict=True)
    stated_period(options)
    files = [source, *map(options.get, SIDE_FILES)]
    if sum(isinstance(file, str) and file == STANDARD_INPUT for file in files) > 1:
        raise InputError("only one of the files can come from standard input")
