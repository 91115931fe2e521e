"""Find the item that each line of sales is about. Two warehouses may each have an item A."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jrd.arrays import Ints
from jrd.tables.faults import Fault, call, counted, listing, refuse
from jrd.tables.groups import Grouping
from jrd.tables.language.spellings import KINDS_OF_ITEM, PLACES
from jrd.tables.language.words import tokens, words
from jrd.tables.layout.table import Coded, Table
from jrd.tables.meaning.matching import rivalry
from jrd.tables.options import ReadOptions
from jrd.tables.sales.columns import SalesColumns, places
from jrd.tables.values.linking import SHARED, UNKNOWN, Stored, link_groups, link_within


class Known(NamedTuple):
    """What the table of items has."""

    headers: Sequence[str]
    names: Mapping[str, Sequence[str]]  # each column that names the items
    grouping: Grouping | None
    stored: Stored


class Owners(NamedTuple):
    item: Ints  # of each line; negative for none
    column: int  # that names it
    notes: list[str]
    warnings: list[str]


class _Pair(NamedTuple):
    """A column of the history, and one of the table of items."""

    column: int
    header: str
    item: Ints  # of each line


def owners_of(table: Table, found: SalesColumns, known: Known, options: ReadOptions) -> Owners:
    """Link the lines by the pair of columns that match best, and by their group if they name it."""
    grouping = known.grouping
    by = _group_column(table, found, known, options)
    groups = None if by is None else table.coded(by)
    own_groups, every = (grouping.of_items, grouping.every) if grouping else (None, [])
    columns = {j: table.coded(j) for j in [j for j in found.names if j != by] or found.names}
    pairs = [
        _Pair(j, header, link_within(columns[j], groups, names, own_groups, known.stored, every))
        for j in columns
        for header, names in known.names.items()
    ]
    column, header, item = max(pairs, key=lambda pair: (pair.item >= 0).sum())
    nameless = columns[column].blank
    for pair in pairs:  # an item or a line without a code may still have a name
        is_open = (item < 0) & (pair.item >= 0) & (nameless | (pair.column == column))
        item = np.where(is_open, pair.item, item)
    _refuse_unlinked(table, _Pair(column, header, item), by, known, options)

    notes = [f"{table.headers[column]!r} -> item (as in {header!r})"]
    warnings = _strangers(columns[column], groups, item, known, options)
    if grouping and by is not None:
        notes.append(f"{table.headers[by]!r} -> group (as in {grouping.header!r})")
    if grouping and (shared := _not_shared_out(known, grouping, groups, item)):
        way = options.say("columns", "NAME", "group", table.headers)
        warnings.append(
            f"{table.label} does not say which group sold {listing(shared)}, so {options.group!r} "
            f"gets all of it. If a column does: {way}"
        )
    for j in places(table, found) if by is None and "group" not in options.columns else ():
        named = [*map(repr, table.coded(j).texts)]
        text = f"the sales of {listing(named)} in {table.headers[j]!r} all count"
        if words(table.headers[j]) in map(words, known.headers):
            is_the_group = bool(grouping and j in table.find(grouping.header))
            way = f". To plan each by itself: {options.say('group_by', table.headers[j])}"
            warnings += [text + way * (not is_the_group)] * (len(named) > 1 or is_the_group)
        elif len(named) > 1:
            is_kept_apart = any(PLACES.intersection(tokens(h[:200])) for h in known.headers)
            (warnings if is_kept_apart else notes).append(text)
    return Owners(item, column, notes, warnings)


def _group_column(
    table: Table, found: SalesColumns, known: Known, options: ReadOptions
) -> int | None:
    """Return the column that has the items' groups: by its header, or else by its cells."""
    grouping = known.grouping
    if "group" in options.columns:
        if grouping is None and options.columns["group"]:
            text = f"{options.say('columns', options.columns['group'], 'group')} needs "
            refuse(table.label, [Fault(text + options.dialect.name("group_by"))], options.dialect)
        return found.columns.get("group")
    if grouping is None:
        return None
    # An item's demand is all of its sales, whoever supplied it then and however it was classed.
    is_a_trait = grouping.is_by_supplier or KINDS_OF_ITEM.intersection(tokens(grouping.header))
    if is_a_trait and not grouping.shared:
        return None

    def share(column: int) -> float:
        codes, texts, stored = table.coded(column)
        linked = link_groups(texts, grouping.every, {**known.stored, **stored})
        return float(((linked >= 0) & [bool(text) for text in texts])[codes].mean())

    for alike in (table.find(grouping.header), places(table, found)):
        if fitting := [j for j in alike if share(j)]:
            break
    else:
        free = set(range(len(table.headers))) - set(found.columns.values())
        fitting = [j for j in sorted(free) if not table.has_numbers(j) and share(j) > 0.5]
    if len(fitting) > 1:
        refuse(table.label, [rivalry(table, "group", fitting, options)], options.dialect)
    for j in table.find(grouping.header) if grouping.shared and not fitting else ():
        if len(theirs := [*map(repr, filter(None, table.coded(j).texts))]) > 1:
            text = (
                f"{table.headers[j]!r} has {listing(theirs)}, but that of the items has "
                f"{listing([*map(repr, grouping.every)])}. Spell them alike, or count all sales "
                f"together with {options.say('columns', '', 'group')}"
            )
            refuse(table.label, [Fault(text)], options.dialect)
    return fitting[0] if fitting else None


def _refuse_unlinked(
    table: Table, linked: _Pair, by: int | None, known: Known, options: ReadOptions
) -> None:
    column, header, item = linked
    if (item >= 0).any() and not (item == SHARED).any():
        return
    texts = table.texts(column)
    if shared := np.flatnonzero(item == SHARED).tolist():
        problem = f"{texts[shared[0]]!r} is several items, so its sales cannot be shared out"
        if by is not None and not table.texts(by)[shared[0]]:
            problem += f": {table.headers[by]!r} is empty"
        elif by is None and known.grouping:
            way = options.say("columns", "NAME", "group", table.headers)
            problem += f". Name the column that has its {known.grouping.header!r} with {way}"
        elif not known.grouping:
            problem += f". If it is in several groups, give {options.say('group_by', 'COLUMN')}"
        fault = table.fault(shared, column, problem)
    elif not any(texts):
        fault = table.fault(range(len(table)), column, "is empty")
    else:
        where = "the table of items" if options.group is None else f"the group {options.group!r}"
        theirs, ours = ([*map(repr, dict.fromkeys(n))] for n in (texts, known.names[header]))
        if by is not None:
            theirs = [*dict.fromkeys(map(call, texts, table.texts(by)))]
        there = options.say("columns", "NAME", "item", table.headers)
        here = dataclasses.replace(options, file="").say("columns", "NAME", "item", known.headers)
        fault = Fault(
            f"none of its items ({listing(theirs, 3)}) is in {where} ({listing(ours, 3)}). "
            f"Name the columns that match with {there} and {here}"
        )
    refuse(table.label, [fault], options.dialect)


def _strangers(
    names: Coded, groups: Coded | None, item: Ints, known: Known, options: ReadOptions
) -> list[str]:
    """Warn of the lines that are left out, unless they may be those of another group."""
    is_strange = item < 0
    if options.group is not None and groups and known.grouping:
        texts, stored = [*groups.texts, str(options.group)], {**known.stored, **groups.stored}
        *linked, own = link_groups(texts, known.grouping.every, stored)
        is_strange &= np.isin(linked, (UNKNOWN, own))[groups.codes] & ~groups.blank
    elif options.group is not None:
        return []
    lines = np.flatnonzero(is_strange).tolist()
    unknown = dict.fromkeys((names.at(i), groups.at(i) if groups else "") for i in lines)
    warning = (
        f"left out {counted(len(lines), 'line')} of sales, for what is not in the "
        f"table of items: {listing([call(*pair) for pair in unknown])}"
    )
    return [warning] * bool(lines)


def _not_shared_out(
    known: Known, grouping: Grouping, groups: Coded | None, item: Ints
) -> list[str]:
    """Return the items that other groups have too, and that have lines without a group."""
    columns = list(known.names.values())
    is_open = (item >= 0) & (True if groups is None else groups.blank)
    names = [next(filter(None, (c[i] for c in columns)), "") for i in np.unique(item[is_open])]
    return [repr(name) for name in names if name in grouping.shared]
