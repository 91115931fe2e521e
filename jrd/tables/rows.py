"""Which rows of a table are items, and their names."""

from collections.abc import Collection

import numpy as np

from jrd.errors import InputError
from jrd.model.fields import Kind
from jrd.tables.faults import Fault, counted
from jrd.tables.language.spellings import PLACES
from jrd.tables.language.words import tokens
from jrd.tables.layout.table import Table
from jrd.tables.layout.totals import without_totals
from jrd.tables.meaning.fields import FIELDS
from jrd.tables.meaning.matching import Matching
from jrd.tables.options import ReadOptions
from jrd.tables.sales.series import Series


def items_only(
    table: Table, matching: Matching, series: Series | None, options: ReadOptions
) -> Table:
    """Leave out the rows that only continue another, and the totals."""
    numeric = {field: j for field, j in matching.columns.items() if field in FIELDS}
    periods = series.columns if series else []
    if filled := [*matching.names[:1], *numeric.values(), *periods]:
        blank = np.all([table.figures(j).blank for j in filled], axis=0)
        table = table.without(np.flatnonzero(blank).tolist(), "no item and no figures")
    counts = [j for field, j in numeric.items() if field == "demand"] or periods[:1]
    counts = counts or [j for field, j in numeric.items() if field == "on_hand"]
    others = [j for field, j in numeric.items() if FIELDS[field].kind is not Kind.DURATION]
    summed = list(dict.fromkeys([*counts, *periods[:12], *others]))
    table = without_totals(table, summed, matching.columns.get("item"), options)
    if not table.records:
        raise InputError(f"{table.label} has a header but no items")
    return table


def names_of(table: Table, matching: Matching) -> tuple[list[str], dict[str, list[str]]]:
    """Return each item's name, and all columns that name the items. A name stands in for a code."""
    aliases = {table.headers[j]: table.texts(j) for j in matching.names}
    if not aliases or not any(next(iter(aliases.values()))):
        numbers = [str(i + 1) for i in range(len(table))]
        return numbers, {"their numbers": numbers}
    return [next(filter(None, names), "") for names in zip(*aliases.values(), strict=True)], aliases


def row_faults(
    table: Table,
    texts: dict[str, int],
    names: list[str],
    groups: list[str] | None,
    has_demand: Collection[bool],
    options: ReadOptions,
) -> list[Fault]:
    faults = []
    if nameless := [i for i, name in enumerate(names) if not name]:
        faults.append(table.fault(nameless, texts["item"], "is empty"))
    if groups and (alone := [i for i, wanted in enumerate(has_demand) if wanted and not groups[i]]):
        faults.append(table.fault(alone, texts["group"], "is empty"))
    first: dict[tuple[str, str], int] = {}
    firsts = [
        first.setdefault((groups[i] if groups else "", name), i) for i, name in enumerate(names)
    ]
    if repeats := [i for i, at in enumerate(firsts) if at != i and names[i]]:
        problem = f"{names[repeats[0]]!r} is a duplicate of {table.place([firsts[repeats[0]]])}"
        if "supplier" in texts and not groups:
            flag = options.say("group_by", table.headers[texts["supplier"]])
            problem += f". For one item from two suppliers: {flag}"
        elif not groups and (places := [h for h in table.headers if PLACES & {*tokens(h[:200])}]):
            problem += f". For one item in two places: {options.say('group_by', places[0])}"
        if len(repeats) > len(names) / 2 and (groups or "supplier" not in texts):
            problem += (
                f". If these are lines of sales, give them as {options.say('history', 'FILE')}"
            )
        faults.append(table.fault(repeats, texts["item"], problem))
    return faults


def hints(
    table: Table, texts: dict[str, int], suppliers: list[str] | None, options: ReadOptions
) -> list[str]:
    hints = ["the items have no names, so they are numbered"] * ("item" not in texts)
    count = len(set(suppliers or ()) - {""})
    if count > 1 and "group" not in texts:
        flag = options.say("group_by", table.headers[texts["supplier"]])
        hints.append(
            f"{counted(count, 'supplier')} share one order here. To plan each apart: {flag}"
        )
    return hints
