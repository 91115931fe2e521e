"""Why an item has several rows: for its locations, suppliers, price breaks or open orders."""

import dataclasses
from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from jrd.arrays import Ints
from jrd.tables.faults import Fault, listing
from jrd.tables.language.buying_words import STATUS_COLUMNS
from jrd.tables.language.names import plain
from jrd.tables.language.numbers import factorize
from jrd.tables.layout.table import Table
from jrd.tables.options import ReadOptions
from jrd.tables.rows import texts_of, with_cells

#: An item has one of each, whoever supplies it.
_COUNTED_ONCE = ("demand", "demand_sd", "on_hand", "reserved", "available")
_OF_A_SUPPLIER = ("min_order_value", "order_day")
_OF_AN_OFFER = (
    *("supplier", "lead_time", "moq", "pack_size", "purchase_unit", "purchase_factor"),
    *("major_cost", "credit_period", "preferred", "priority", *_OF_A_SUPPLIER, *STATUS_COLUMNS),
)
_OF_A_ROW = ("unit_cost", "break_quantity", "on_order", "due")


class Repeats(NamedTuple):
    """An item is a code in one location, and an offer is an item from one supplier."""

    table: Table  # in which each row has what the others of its item say
    item: Ints  # of each row, counted in the order of their first rows
    offer: Ints
    breaks: int | None = None  # the column with the quantity from which a row's price holds

    @property
    def first(self) -> list[int]:
        """The first row of each item."""
        return [*map(int, np.unique(self.item, return_index=True)[1])]

    @property
    def any(self) -> bool:
        return bool(self.item.max() + 1 < len(self.item))


def continued(table: Table, columns: Mapping[str, int], names: list[int]) -> Table:
    """Fill in the item of a row that only adds a supplier or a price to the row above."""
    adding = [columns[field] for field in ("supplier", "break_quantity", "moq") if field in columns]
    if not (names and adding and table.coded(names[0]).blank.any()):
        return table
    own = [*names, *(columns[field] for field in _COUNTED_ONCE if field in columns)]
    is_more = np.all([table.coded(j).blank for j in own], axis=0)
    is_more &= ~np.all([table.coded(j).blank for j in adding], axis=0)
    kept = ("supplier", "location", "group", *STATUS_COLUMNS)
    above = [*names, *(columns[field] for field in kept if field in columns)]
    records = list(table.records)
    for i in np.flatnonzero(is_more[1:]) + 1:
        pairs = enumerate(zip(records[i], records[i - 1], strict=False))
        records[i] = [old if j in above and new == "" else new for j, (new, old) in pairs]
    return dataclasses.replace(table, records=records)


def repeats_of(
    table: Table,
    columns: Mapping[str, int],
    codes: list[str],
    periods: Collection[int],
    options: ReadOptions,
) -> Repeats:
    def texts(field: str) -> list[str]:
        return texts_of(table, columns, field)

    if shared := [columns[field] for field in _OF_A_SUPPLIER if field in columns]:
        owners = factorize(name or i for i, name in enumerate(texts("supplier")))[0]
        table = _filled(table, owners, shared, if_agreed=True)
    if len(set(codes)) == len(codes):
        return Repeats(table, np.arange(len(table)), np.arange(len(table)))

    suppliers, groups = texts("supplier"), texts("group")
    keys = [
        (code or i, plain(at))
        for i, (code, at) in enumerate(zip(codes, texts("location"), strict=True))
    ]
    demands = [*periods, *(j for field, j in columns.items() if field == "demand")]
    if "supplier" in columns and columns["supplier"] == columns.get("group"):
        # Two suppliers may use one code for two things, or each have a share of the demand.
        marks = [*demands, *(j for field, j in columns.items() if field == "description")]
        alike = factorize(keys)[0]
        apart = {alike[i] for j in marks for i in _differing(table, alike, j, ("",))}
        if not options.history_columns.get("group"):
            groups = [
                group if same in apart else "" for group, same in zip(groups, alike, strict=True)
            ]
        table = table.noting(warnings=_kept_apart(codes, suppliers, alike, apart))
    item = factorize(zip(keys, groups, strict=True))[0]
    offer = factorize(zip(item.tolist(), suppliers, strict=True))[0]

    differing = (columns[f] for f in ("break_quantity", "moq") if f in columns)
    breaks = next((j for j in differing if _differing(table, offer, j, ())), None)
    tiers = [""] * len(table) if breaks is None else table.texts(breaks)
    rows = factorize(zip(offer.tolist(), tiers, texts("due"), strict=True))[0]
    once = [*periods, *(columns[field] for field in _COUNTED_ONCE if field in columns)]
    faults = _duplicates(table, columns, codes, rows, options)
    faults = faults or _contradictions(table, item, once, codes, options)
    own = {columns[field] for field in (*_OF_AN_OFFER, *_OF_A_ROW) if field in columns}
    table = _filled(table, item, once, nothing=("", "0"))
    table = _filled(table, item, set(range(len(table.headers))) - own)
    table = _filled(table, offer, {columns[f] for f in _OF_AN_OFFER if f in columns} - {breaks})
    return Repeats(table.noting(faults=faults), item, offer, breaks)


def _firsts(texts: list[str], sets: Ints, nothing: Collection[str]) -> list[int]:
    """Return for each row the first of its set that says something, or else the row itself."""
    first: dict[int, int] = {}
    for i, (same, text) in enumerate(zip(sets.tolist(), texts, strict=True)):
        if text not in nothing:
            first.setdefault(same, i)
    return [first.get(same, i) for i, same in enumerate(sets.tolist())]


def _differing(table: Table, sets: Ints, column: int, nothing: Collection[str]) -> list[int]:
    """Return the rows whose cell differs from the first of their set."""
    texts, numbers = table.texts(column), table.figures(column).values(table.decimal)
    return [
        i
        for i, at in enumerate(_firsts(texts, sets, nothing))
        if texts[i] not in nothing and numbers[i] != numbers[at]
        if texts[i].casefold() != texts[at].casefold()
    ]


def _filled(
    table: Table,
    sets: Ints,
    columns: Collection[int],
    if_agreed: bool = False,
    nothing: Collection[str] = ("",),
) -> Table:
    """Fill the empty cells of ``columns`` from the other rows of their set."""
    for j in columns:
        texts = table.texts(j)
        if not any(text in nothing for text in texts):
            continue
        torn = set(sets[_differing(table, sets, j, nothing)]) if if_agreed else ()
        cells, firsts = table.cells(j), enumerate(_firsts(texts, sets, nothing))
        sources = [at if texts[i] in nothing and sets[i] not in torn else i for i, at in firsts]
        table = with_cells(table, j, [cells[i] for i in sources])
    return table


def _kept_apart(codes: list[str], suppliers: list[str], alike: Ints, apart: set[int]) -> list[str]:
    offers = {
        (alike[i], codes[i], supplier): 0
        for i, supplier in enumerate(suppliers)
        if alike[i] in apart
    }
    counts = Counter(offer[:2] for offer in offers)
    shared = [repr(code) for (_, code), count in counts.items() if count > 1]
    why = "its demand or description differs between its suppliers"
    return [f"each supplier gets its own orders for {listing(shared)}: {why}"] * bool(shared)


def _duplicates(
    table: Table, columns: Mapping[str, int], codes: list[str], rows: Ints, options: ReadOptions
) -> list[Fault]:
    firsts = _firsts(codes, rows, ())
    repeats = [i for i, at in enumerate(firsts) if at != i]
    if not repeats:
        return []
    i, at = repeats[0], firsts[repeats[0]]
    problem = f"{codes[i]!r} is a duplicate of {table.place([at])}"
    differing = {
        j: header
        for j, header in enumerate(table.headers)
        if header and j not in columns.values() and table.records[i][j] != table.records[at][j]
    }
    if differing:
        fields = ("location", "supplier", "break_quantity")
        ways = [options.say("columns", "NAME", f, [*differing.values()]) for f in fields]
        problem += f". If {listing([*map(repr, differing.values())], 3)} tells them apart: "
        problem += " or ".join(ways)
    if len(repeats) > len(codes) / 2:
        way = options.say("columns", "NAME", "date", table.headers)
        problem += f". If these are lines of sales: {way}"
    return [table.fault(repeats, columns["item"], problem)]


def _contradictions(
    table: Table, item: Ints, columns: Collection[int], codes: list[str], options: ReadOptions
) -> list[Fault]:
    faults = []
    for j in columns:
        if rows := _differing(table, item, j, ("", "0")):
            texts, i = table.texts(j), rows[0]
            at = _firsts(texts, item, ("", "0"))[i]
            way = options.say("columns", "NAME", "location", table.headers)
            problem = (
                f"{codes[i]!r} has {texts[i][:40]}, but {texts[at][:40]} in {table.place([at])}. "
                "It counts once, so write the whole on each row. "
                f"If the rows are for two places: {way}"
            )
            faults.append(table.fault(rows, j, problem))
    return faults
