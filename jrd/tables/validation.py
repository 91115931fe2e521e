"""Refuse options that can fit no file, before any is read."""

from collections.abc import Mapping

from jrd import checks
from jrd.errors import InputError
from jrd.model.instance import check_extra_name
from jrd.tables.cells.files import STANDARD_INPUT
from jrd.tables.meaning.fields import FIELDS, ITEM_COLUMNS
from jrd.tables.meaning.fit import stated_period
from jrd.tables.options import OPTIONS, ReadOptions, Source
from jrd.tables.sales.columns import SALES_COLUMNS


def check_options(source: Source, options: ReadOptions) -> None:
    name = options.dialect.name
    if not isinstance(options.extra, Mapping | None):
        checks.refuse(name("extra"), options.extra, "a model's columns, as {name: default}")
    for own in options.extra or ():
        check_extra_name(own)
    numeric = [field for field in ITEM_COLUMNS if field in FIELDS]
    for option, fields in (
        ("columns", (*ITEM_COLUMNS, *(options.extra or ()))),
        ("units", numeric),
        ("history_columns", SALES_COLUMNS),
        ("history_units", ("quantity",)),
    ):
        for field in getattr(options, option):
            checks.one_of(name(option), field, fields)
    for option in ("decimal", "history_decimal"):
        if getattr(options, option):
            checks.one_of(name(option), getattr(options, option), (".", ","))
    for worth in options.exchange_rates.values():
        is_number = str(worth).replace(".", "", 1).isdigit() or not isinstance(worth, str)
        checks.number(name("exchange_rates"), float(worth) if is_number else worth, strict=True)
    stated_period(options)
    for option in (option for option in OPTIONS if option.startswith("history_")):
        if options.history is None and getattr(options, option):
            raise InputError(f"{name(option)} needs {name('history')}")
    if all(isinstance(s, str) and s == STANDARD_INPUT for s in (source, options.history)):
        raise InputError("only one of the two files can come from standard input")
