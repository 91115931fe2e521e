"""Find the rows that sum other rows, by their arithmetic. A label only settles a close call."""

import bisect
import math
import re
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from jrd.arrays import Floats
from jrd.tables.cells.sheet import as_text
from jrd.tables.language.words import fold, words
from jrd.tables.layout.table import Table
from jrd.tables.options import ReadOptions

TOTAL_WORD = re.compile(
    r"\b(?:(?:sub|sous|grand)?tota(?:l|ls|le|les|li|ux|al|lt)|sum|summa|suma|soma|somme|\w*summe"
    r"|gesamt\w*|insgesamt|\w*ergebnis|razem|celkem|toplam|yhteensa|osszesen|ukupno|jumlah"
    r"|итого?|всего|разом|συνολο)\b|[合总小總総][计計]|المجموع"
)
_AROUND_TOTAL = {*words("grand sub sous general all item row line product sku article of")}
_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    **dict.fromkeys(("average", "avg", "mean", "moyenne", "durchschnitt", "promedio"), np.mean),
    **{"count": len, "min": np.min, "max": np.max, "median": np.median},
}
#: Columns that add up times further rows summed, with a blank as three: more than chance.
_ENOUGH_EVIDENCE = 6


class _Kind(Enum):
    ITEM = auto()
    TOTAL = auto()
    # These stop the run.
    UNSURE = "is the sum of other rows, so it may be a total"
    WRONG = "is called a total but does not add up"
    # These stay items, with a warning.
    SUSPECT = "has the sum of the other rows in one column"
    NAMED = "has a word for a total, but is no sum"


_Kinds = dict[int, _Kind]


def without_totals(
    table: Table, columns: Sequence[int], name: int | None, options: ReadOptions
) -> Table:
    """Leave out the totals. They sum the first of ``columns``; the others are the evidence."""
    if not (columns and table.records):
        return table
    ambiguous = any(table.figures(j).is_ambiguous.any() for j in columns)
    readings = []
    for mark in [options.decimal] if options.decimal else ".," if ambiguous else ".":
        values = np.array([table.figures(j).values(mark) for j in columns]).T
        readings.append(_Rows(table, values, name, options.rows("keep_rows")[0]).totals())
    found = max(readings, key=lambda kinds: (len(_sums(kinds)), -len(kinds)))

    for kind in set(found.values()) - {_Kind.TOTAL}:
        records = sorted(i for i in found if found[i] is kind)
        skip, keep = (options.say(way, table.lines(records)) for way in ("skip_rows", "keep_rows"))
        fault = table.fault(
            records, None, f"{kind.value}. Leave out with {skip}, or plan with {keep}"
        )
        stops = kind in (_Kind.UNSURE, _Kind.WRONG)
        table = table.noting(faults=[fault]) if stops else table.noting(warnings=[fault.text])
    totals = sorted(i for i in found if found[i] is _Kind.TOTAL)
    keep = options.say("keep_rows", table.lines(totals[:3]))
    return table.without(totals, f"a total. If not: {keep}")


def _sums(kinds: _Kinds) -> set[int]:
    return {i for i, kind in kinds.items() if kind in (_Kind.TOTAL, _Kind.UNSURE)}


class _Rows:
    def __init__(self, table: Table, values: Floats, name: int | None, kept: list[range]) -> None:
        self._table, self._values, self._name, self._kept = table, values, name, kept
        texts = [j for j in range(min(3, len(table.headers))) if not table.has_numbers(j)]
        self._called = {
            i
            for j in {0, *texts, name or 0}
            for i, cell in enumerate(table.cells(j))
            if isinstance(cell, str)
            and (TOTAL_WORD.search(fold(cell)) or cell.lower() in _STATISTICS)
        }

    def totals(self) -> _Kinds:
        below = self._in_order(range(len(self._table)))
        if _sums(below):
            return below
        # Some reports put each total above its rows, and then the first row is one.
        above = self._in_order(range(len(self._table))[::-1])
        return above if 0 in _sums(above) else below

    def _in_order(self, order: range) -> _Kinds:
        """Weak signs count only if they cut the whole table into groups with a total each."""
        strict = self._judge(order, weak_counts=False)
        if strict.get(order[-1]) is _Kind.TOTAL:
            return strict
        weak = self._judge(order, weak_counts=True)
        sums = _sums(weak)
        return weak if order[-1] in sums and 2 <= len(sums) < len(order) / 2 else strict

    def _judge(self, order: range, weak_counts: bool) -> _Kinds:
        """Go through the rows. A total sums the items since the start, or since a former total."""
        found: _Kinds = {}
        items: list[int] = []
        starts, sums = [0], [0.0]  # places in ``items``, and the running sum at each
        running, keys = 0.0, np.nan_to_num(self._values[:, 0]).tolist()
        for i in order:
            slack = abs(keys[i]) * (1e-3 if i in self._called else 1e-6)
            at = bisect.bisect_left(sums, running - keys[i] - slack)
            adds_up = keys[i] > 0 and at < len(sums) and sums[at] <= running - keys[i] + slack
            kind = _Kind.ITEM
            if adds_up or i in self._called:
                block = items[starts[at] :] if adds_up else []
                kind = self._kind(i, block, weak_counts, is_last=i == order[-1])
            if kind is not _Kind.ITEM:
                found[i] = kind
            if kind in (_Kind.ITEM, _Kind.NAMED):
                items.append(i)
                running += keys[i]
            elif sums[-1] < running:
                starts.append(len(items))
                sums.append(running)
        return found

    def _kind(self, i: int, block: list[int], weak_counts: bool, is_last: bool) -> _Kind:
        if any(self._table.numbers[i] in span for span in self._kept):
            return _Kind.ITEM
        if i in self._called:
            return self._kind_by_label(i, block)
        label = self._label(i)
        if not block:
            return _Kind.ITEM
        if label and _pattern(label) == _pattern(self._label(block[-1])):
            return _Kind.ITEM  # SKU-3 after SKU-2 is an item, whatever its figures
        row, rows = self._values[i], self._values[block]
        summed = np.nansum(rows, axis=0)
        row, rows, summed = (values[..., summed != 0] for values in (row, rows, summed))
        is_sum, is_blank = np.isclose(row, summed, rtol=1e-3), np.isnan(row)
        # A total row often has the average of a cost.
        is_mean = np.isclose(row, summed / len(block), rtol=0.02)
        signs = (is_sum | is_blank | (is_mean & (rows != rows[0]).any(axis=0))).sum()
        if (is_sum | is_blank).all():
            evidence = (is_sum.sum() + 3 * is_blank.sum()) * (len(block) - 1)
            if not label or (signs > 1 and evidence >= _ENOUGH_EVIDENCE):
                return _Kind.TOTAL
            if len(block) > 1 and (signs > 1 or is_last):
                return _Kind.UNSURE
        if weak_counts and (len(block) > 1 or (is_sum | is_blank).all()):
            return _Kind.UNSURE
        if len(block) > 1 and (is_last or not label):
            is_likely = not label or (signs > 1 and (is_sum | is_blank | is_mean).all())
            return _Kind.UNSURE if is_likely else _Kind.SUSPECT
        return _Kind.ITEM

    def _kind_by_label(self, i: int, block: list[int]) -> _Kind:
        """Judge a row with a word for a total. "Total Care toothpaste" has one too."""
        cells = [*self._table.records[i][:3], self._label(i)]
        texts = [fold(cell) for cell in cells if isinstance(cell, str)]
        rests = [words(TOTAL_WORD.sub("", text)) for text in texts if TOTAL_WORD.search(text)]
        row = self._values[i]
        if not rests:
            others = np.nan_to_num(np.delete(self._values[:, 0], list(self._called)))
            named = [_STATISTICS[text] for text in texts if text in _STATISTICS and others.size]
            holds = any(math.isclose(row[0], of(others), rel_tol=0.01) for of in named)
            return _Kind.TOTAL if holds else _Kind.ITEM
        if any({word for word in rest if word.isalpha()} <= _AROUND_TOTAL for rest in rests):
            return _Kind.TOTAL if block or not row[0] > 0 else _Kind.WRONG
        is_twin = len(block) == 1 and ((row == self._values[block[0]]) | np.isnan(row)).all()
        return _Kind.TOTAL if len(block) > 1 or is_twin else _Kind.NAMED

    def _label(self, i: int) -> str:
        return as_text(self._table.records[i][self._name]) if self._name is not None else "1"


def _pattern(label: str) -> str:
    """Return a name without what counts it: the same for SKU-1 and SKU-2, or for A and B."""
    pattern = re.sub(r"\b[a-z]\b", "@", re.sub(r"\d+", "#", label.lower()))
    return pattern if pattern != label.lower() else f"{label} alone"
