"""The groups and suppliers of the items: one spelling for each, and the group that is asked for."""

from collections import Counter
from collections.abc import Mapping
from itertools import compress
from typing import NamedTuple

from jrd.errors import InputError
from jrd.tables.faults import listing
from jrd.tables.language.names import near_misses, usual_spellings
from jrd.tables.layout.table import Table
from jrd.tables.meaning.matching import Matching
from jrd.tables.options import ReadOptions
from jrd.tables.rows import names_of, texts_of, with_cells
from jrd.tables.values.linking import link_groups


class Grouping(NamedTuple):
    """What a history has to know of the groups."""

    header: str
    is_by_supplier: bool
    of_items: list[str]  # of those that are read
    every: list[str]  # also those that are not
    shared: set[str]  # the items that are in more than one


def group_of(table: Table, matching: Matching, options: ReadOptions) -> int | None:
    """Return the column of groups. "supplier" is the suppliers' in any language."""
    wanted = options.group_by or ("supplier" if options.group is not None else None)
    if wanted is None:
        return None
    if wanted.lower() == "supplier" and "supplier" in matching.columns and not table.find(wanted):
        return matching.columns["supplier"]
    return table.position(wanted)


def spelled_alike(table: Table, column: int) -> Table:
    """Give names that differ in letter case or spacing one spelling, and warn of near misses."""
    texts, header = table.texts(column), table.headers[column]
    usual = usual_spellings(texts)
    if changed := [f"{name!r} as {meant!r}" for name, meant in usual.items() if name != meant]:
        cells = zip(table.cells(column), texts, strict=True)
        table = with_cells(table, column, [c if usual[t] == t else usual[t] for c, t in cells])
        table = table.noting(notes=[f"in {header!r}, read {listing(changed)}"])
    if pairs := [f"{one!r} beside {other!r}" for one, other in near_misses(usual.values())]:
        way = "They are kept apart. If they are one, spell them alike"
        table = table.noting(warnings=[f"{header!r} has {listing(pairs)}. {way}"])
    return table


def narrowed(
    table: Table, columns: Mapping[str, int], codes: list[str], options: ReadOptions
) -> Table:
    """Keep the records of the group that the user asked for, or else all."""
    if options.group is None:
        return table
    groups, stored = table.texts(columns["group"]), table.coded(columns["group"]).stored
    every = list(dict.fromkeys(groups))
    if (found := link_groups([str(options.group)], every, stored)[0]) < 0:
        present = listing([*map(repr, every)], 20)
        raise InputError(f"{table.label} has no group {options.group!r}. It has {present}")
    is_other, warnings = [group != every[found] for group in groups], []
    if columns["group"] == columns.get("supplier"):
        items = [*zip(codes, texts_of(table, columns, "location"), strict=True)]
        others = {*compress(items, is_other)}
        shared = (i for i, other in zip(items, is_other, strict=True) if not other and i in others)
        if both := [*dict.fromkeys(repr(code) for code, _ in shared)]:
            text = f"{every[found]!r} is not the only supplier of {listing(both)}, but here it "
            way = f"To have one chosen for each, leave out {options.dialect.name('group')}"
            warnings = [f"{text}supplies all. {way}"]
    table = table.without([*compress(range(len(table)), is_other)])
    return table.noting(notes=[f"only the group {every[found]!r} is read"], warnings=warnings)


def groupings(every: Table, items: Table, matching: Matching) -> list[Grouping]:
    """Return the columns by which a history may tell ``items`` apart, the likelier first.

    ``every`` also has the items of the groups that are not read.
    """
    found, codes = {}, names_of(every, matching)[0]
    for field in (field for field in ("group", "location") if field in matching.columns):
        column = matching.columns[field]
        names, is_by_supplier = every.texts(column), column == matching.columns.get("supplier")
        counts = Counter(code for code, _ in set(zip(codes, names, strict=True)))
        shared = {code for code, count in counts.items() if count > 1}
        if field == "group" or shared:
            texts = items.texts(column), [*dict.fromkeys(names)]
            found[column] = Grouping(every.headers[column], is_by_supplier, *texts, shared)
    return sorted(found.values(), key=lambda by: by.is_by_supplier or not by.shared)
