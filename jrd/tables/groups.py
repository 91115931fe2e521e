"""The groups and suppliers of the items: one spelling for each, and the group that is asked for."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from jrd.errors import InputError
from jrd.tables.faults import listing
from jrd.tables.language.names import near_misses, usual_spellings
from jrd.tables.layout.table import Table
from jrd.tables.meaning.matching import Matching
from jrd.tables.options import ReadOptions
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
        records = [
            record
            if usual[text] == text
            else [*record[:column], usual[text], *record[column + 1 :]]
            for record, text in zip(table.records, texts, strict=True)
        ]
        table = dataclasses.replace(table, records=records)
        table = table.noting(notes=[f"in {header!r}, read {listing(changed)}"])
    if pairs := [f"{one!r} beside {other!r}" for one, other in near_misses(usual.values())]:
        way = "They are kept apart. If they are one, spell them alike"
        table = table.noting(warnings=[f"{header!r} has {listing(pairs)}. {way}"])
    return table


def narrowed(
    table: Table, column: int, names: Sequence[str], matching: Matching, options: ReadOptions
) -> tuple[Table, Grouping]:
    """Keep the records of the group that the user asked for, or else all."""
    groups = table.texts(column)
    every = list(dict.fromkeys(groups))
    counts = Counter(name for name, _ in set(zip(names, groups, strict=True)))
    if options.group is not None:
        if (found := link_groups([str(options.group)], every, table.coded(column).stored)[0]) < 0:
            present = listing([*map(repr, every)], 20)
            raise InputError(f"{table.label} has no group {options.group!r}. It has {present}")
        table = table.without([i for i, group in enumerate(groups) if group != every[found]])
        table = table.noting(notes=[f"only the group {every[found]!r} is read"])
    is_by_supplier = column == matching.columns.get("supplier")
    shared = {name for name, count in counts.items() if count > 1}
    return table, Grouping(
        table.headers[column], is_by_supplier, table.texts(column), every, shared
    )
