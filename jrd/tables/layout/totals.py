"""Find the rows that sum other rows, by their arithmetic. A label only settles a close call."""

import bisect
import math
import re
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from jrd.arrays import Floats
from jrd.tables.cells.sheet import as_text
from jrd.tables.language.words import fold, words
from jrd.tables.layout.table import Table
from jrd.tables.options import ReadOptions

_TOTAL = re.compile(
    r"\b(?:(?:sub|sous|grand)?tota(?:l|ls|le|les|li|ux|al|lt)|sum|summa|suma|soma|somme|\w*summe"
    r"|gesamt\w*|insgesamt|\w*ergebnis|razem|celkem|toplam|итого|всего)\b|合计|总计|小计|合計|小計"
)
_AROUND_TOTAL = {*words("grand sub sous general all item row line product sku article of")}
_STATISTICS = {*words("average avg mean moyenne durchschnitt mittelwert promedio")}


class _Kind(Enum):
    ITEM = auto()
    TOTAL = auto()
    UNSURE = auto()  # the run stops
    SUSPECT = auto()  # it stays an item, with a warning
    WRONG = auto()  # called a total, but no sum


def without_totals(
    table: Table, columns: Sequence[int], name: int | None, options: ReadOptions
) -> Table:
    """Leave out the totals. They sum the first of ``columns``; the others are the evidence."""
    if not columns:
        return table
    kept = options.rows("keep_rows")[0]
    ambiguous = any(table.figures(j).is_ambiguous.any() for j in columns)
    marks = [options.decimal] if options.decimal else ".," if ambiguous else "."
    found: dict[int, _Kind] = {}
    for mark in marks:
        values = np.array([table.figures(j).values(mark) for j in columns]).T
        rows = _Rows(table, values, name, kept)
        kinds = rows.judge(range(len(table)))
        if not {_Kind.TOTAL, _Kind.UNSURE} & set(kinds.values()):
            # Some reports put each total above its rows, and then the first row is one.
            above = rows.judge(range(len(table))[::-1])
            kinds = above if above.get(0) in (_Kind.TOTAL, _Kind.UNSURE) else kinds
        found = max(found, kinds, key=lambda k: (list(k.values()).count(_Kind.TOTAL), len(k)))

    def of(kind: _Kind) -> list[int]:
        return sorted(i for i in found if found[i] is kind)

    def choice(records: list[int]) -> str:
        lines = table.lines(records)
        return (
            f"Leave out with {options.say('skip_rows', lines)}, "
            f"or plan with {options.say('keep_rows', lines)}"
        )

    problems = {
        _Kind.UNSURE: "is the sum of other rows, so it may be a total",
        _Kind.WRONG: "is called a total but does not add up",
    }
    faults = [
        table.fault(of(kind), None, f"{problem}. {choice(of(kind))}")
        for kind, problem in problems.items()
        if of(kind)
    ]
    warnings = [
        f"{table.place([i])} has the sum of the others in {table.headers[columns[0]]!r}. "
        f"If it is a total: {options.say('skip_rows', table.numbers[i])}"
        for i in of(_Kind.SUSPECT)
    ]
    why = f"a total. If not: {options.say('keep_rows', table.lines(of(_Kind.TOTAL)[:3]))}"
    return table.noting(warnings=warnings, faults=faults).without(of(_Kind.TOTAL), why)


class _Rows:
    def __init__(self, table: Table, values: Floats, name: int | None, kept: list[range]) -> None:
        self._table, self._values, self._name, self._kept = table, values, name, kept
        texts = [j for j in range(min(3, len(table.headers))) if not table.has_numbers(j)]
        self._called = {
            i
            for j in {0, *texts, name or 0}
            for i, cell in enumerate(table.cells(j))
            if isinstance(cell, str) and (_TOTAL.search(fold(cell)) or cell.lower() in _STATISTICS)
        }

    def judge(self, order: range) -> dict[int, _Kind]:
        """Go through the rows. A total sums the items since the start, or since a former total."""
        found: dict[int, _Kind] = {}
        items: list[int] = []
        starts, sums = [0], [0.0]  # places in ``items``, and the running sum at each
        running, keys = 0.0, np.nan_to_num(self._values[:, 0]).tolist()
        for i in order:
            slack = abs(keys[i]) * (1e-3 if i in self._called else 1e-6)
            at = bisect.bisect_left(sums, running - keys[i] - slack)
            adds_up = at < len(sums) and sums[at] <= running - keys[i] + slack
            if adds_up or i in self._called:
                block = items[starts[at] :] if adds_up else []
                is_kept = any(self._table.numbers[i] in span for span in self._kept)
                kind = _Kind.ITEM if is_kept else self._kind(i, block, bool(found), i == order[-1])
                if kind is not _Kind.ITEM:
                    found[i] = kind
                    if sums[-1] < running:
                        starts.append(len(items))
                        sums.append(running)
                    continue
            items.append(i)
            running += keys[i]
        return found

    def _kind(self, i: int, block: list[int], after_others: bool, is_last: bool) -> _Kind:
        row, label = self._values[i], self._label(i)
        if i in self._called and (kind := self._kind_by_label(i, block)):
            return kind
        if not row[0] > 0 or len(block) < 2 - after_others:
            return _Kind.ITEM
        if label and _pattern(label) == _pattern(self._label(block[-1])):
            return _Kind.ITEM  # SKU-3 after SKU-2 is an item, whatever its figures
        summed = np.nansum(self._values[block], axis=0)
        filled = ~np.isnan(self._values[block]).all(axis=0)
        is_sum = np.isclose(row, summed, rtol=1e-3) & (summed > 0)
        is_blank = np.isnan(row) & filled
        if not (is_sum | is_blank | ~filled | (summed == 0)).all():
            # Costs are often averaged, or worked out from the sums.
            is_mean = np.isclose(row, summed / len(block), rtol=0.02)
            varies = (self._values[block] != self._values[block[0]]).any(axis=0) & filled
            hints = is_sum.sum() - 1 + is_blank.sum() + (is_mean & varies).sum()
            if not label or (hints and is_last and (is_sum | is_blank | is_mean | ~filled).all()):
                return _Kind.UNSURE
            return _Kind.SUSPECT if is_last and len(block) > 1 else _Kind.ITEM
        evidence = (is_sum.sum() + 2 * is_blank.sum()) * (len(block) - 1)
        return _Kind.TOTAL if not label or evidence >= 6 else _Kind.UNSURE

    def _kind_by_label(self, i: int, block: list[int]) -> _Kind | None:
        """Judge a row with a word for a total. "Total Care toothpaste" has one too."""
        texts = [fold(cell) for cell in self._table.records[i][:3] if isinstance(cell, str)]
        texts.append(fold(self._label(i)))
        rest = [words(_TOTAL.sub("", text)) for text in texts if _TOTAL.search(text)]
        is_only_that = any({w for w in other if w.isalpha()} <= _AROUND_TOTAL for other in rest)
        key, others = self._values[i, 0], np.delete(self._values[:, 0], i) if not rest else None
        if others is not None:
            return _Kind.TOTAL if math.isclose(key, np.nanmean(others), rel_tol=0.01) else None
        if (block and key > 0) or (is_only_that and not key > 0):
            return _Kind.TOTAL
        return _Kind.WRONG if is_only_that else None

    def _label(self, i: int) -> str:
        return as_text(self._table.records[i][self._name]) if self._name is not None else "1"


def _pattern(label: str) -> str:
    """Return a name without what counts it: the same for SKU-1 and SKU-2, or for A and B."""
    pattern = re.sub(r"\b[a-z]\b", "@", re.sub(r"\d+", "#", label.lower()))
    return pattern if pattern != label.lower() else f"{label} alone"
