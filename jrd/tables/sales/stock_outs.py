"""Find when an item could not be sold. Its sales then say nothing of its demand."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.tables.faults import counted, refuse
from jrd.tables.history import NO_ENTRIES, Entries
from jrd.tables.language import sales_words as say
from jrd.tables.language.numbers import parse_number
from jrd.tables.language.words import fold
from jrd.tables.layout.table import Table
from jrd.tables.options import ReadOptions
from jrd.tables.sales.calendar import Calendar
from jrd.tables.values.reading import Sales

_LONGEST_CLOSING = 3  # days without any line, through which an item stays out of stock


class Marks(NamedTuple):
    """What a history's column says of the stock."""

    out: Floats  # the share of each line's time without stock; NaN where it does not say
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_marks(
    table: Table, column: int, item: Ints, has_sold: Flags, line_days: float, options: ReadOptions
) -> Marks:
    """``line_days`` is the time that a line stands for. A column that is unclear is left out."""
    header, (codes, texts, _) = table.headers[column], table.coded(column)
    detail = say.detail_of(header)
    out = np.array([_share_out(text, detail, line_days) for text in texts])[codes]
    out[item < 0] = np.nan
    is_named, unknown = "in_stock" in options.columns, np.full(len(table), np.nan)
    if unclear := np.flatnonzero(out < 0).tolist():
        fault = table.fault(unclear, column, f"{texts[codes[unclear[0]]]!r} is neither yes nor no")
        refuse(table.label, [fault] * is_named, options.dialect)
        return Marks(unknown, warnings=(f"{table.label}, {fault.text}, so that is not used",))
    # An export may repeat today's stock on all of an item's lines.
    is_out = out == 1
    changes = np.isin(item[out < 1], item[is_out]).any()
    if not (is_named or changes) and (is_out & has_sold).any():
        text = (
            f"{header!r} is not used: it never changes for an item, so it may be today's stock. "
            f"If it is that of each date: {options.say('columns', header, 'in_stock')}"
        )
        return Marks(unknown, warnings=(text,))
    items = counted(len(np.unique(item[out > 0])), "item")
    how = f"out of stock in {counted(int((out > 0).sum()), 'line')}, of {items}"
    return Marks(out, notes=(f"{header!r} -> in_stock ({how})",))


def _share_out(text: str, detail: str, line_days: float) -> float:
    """Return NaN for an empty cell, and -1 for one that is not understood."""
    text, is_inverse = fold(text), detail in ("out_of_stock", "days_out")
    if number := parse_number(text):
        value = number.value(None) / (100 if number.unit == "%" else 1)
        if detail == "days_out":
            return min(value / line_days, 1) if value <= 1.1 * line_days else -1
        if is_inverse:
            return value if value <= 1 else -1
        return 1 - min(max(value, 0), 1)  # it may be the stock itself
    for words, share in (
        (say.IN_STOCK, 0),
        (say.OUT_OF_STOCK, 1),
        (say.YES, is_inverse),
        (say.NO, not is_inverse),
    ):
        if words.fullmatch(text):
            return float(share)
    return -1 if text else 0 if is_inverse else np.nan


def stock_outs(out: Floats, item: Ints, days: Any, calendar: Calendar) -> Entries:
    """Return the share of each period that the lines on ``days`` mark as ``out``."""
    edges = calendar.line_edges
    at, count = Calendar(calendar.period, edges, edges).place(days), len(edges) - 1
    says = ~np.isnan(out) & (at >= 0)
    if not (out[says] > 0).any():
        return NO_ENTRIES
    says &= np.isin(item, item[says & (out > 0)])
    # Several lines of one day, as from several shops, have an equal say.
    cells, index = np.unique(item[says] * count + at[says], return_inverse=True)
    share = np.bincount(index, out[says]) / np.bincount(index)
    cells, share = cells[share > 0], share[share > 0]

    lengths = np.diff(edges).astype(int)
    if lengths.max() == 1:
        open_days = np.unique(at[at >= 0])
        gaps = np.diff(open_days, append=open_days[-1] + 1)
        lengths[open_days] = np.where(gaps <= 1 + _LONGEST_CLOSING, gaps, 1)
    lengths = lengths[cells % count]
    cell = np.repeat(np.arange(len(cells)), lengths)  # once for each of its days
    offset = np.arange(len(cell)) - (lengths.cumsum() - lengths)[cell]
    period, period_days = calendar.place(edges[cells % count][cell] + offset), calendar.days
    cell, period = cell[period >= 0], period[period >= 0]
    found, index = np.unique(cells[cell] // count * len(period_days) + period, return_inverse=True)
    of, period = np.divmod(found, len(period_days))
    return Entries(of, period, np.bincount(index, share[cell]) / period_days[period])


def with_days_out(
    sales: Sales | None, table: Table, options: ReadOptions
) -> tuple[Sales | None, dict[str, int]]:
    """Use a column of the items such as "Days out of stock", and return its place too.

    It does not say when they were, so they go to the item's longest runs without a sale.
    """
    columns = [j for j, header in enumerate(table.headers) if say.detail_of(header) == "days_out"]
    is_told = "in_stock" in options.history_columns
    if not (sales and columns) or sales.faults or sales.history.has_stock_outs or is_told:
        return sales, {}
    history = sales.history
    days = table.figures(columns[0]).values(options.decimal or table.decimal)
    items = np.flatnonzero(days > 0)
    is_out = history.sales(items) > 0
    for row, wanted in zip(is_out, days[items], strict=True):
        row[:] = _quiet_periods(row, round(min(wanted / history.days.mean(), len(history))))
    row, at = np.nonzero(is_out)
    note = (
        f"{table.headers[columns[0]]!r} does not say when, so {history.days[at].sum():,.0f} of its "
        f"{days[items].sum():,.0f} days are put on the items' longest runs without a sale, "
        "but not in a backtest. "
        f"To leave it out: {options.say('history_columns', '', 'in_stock')}"
    )
    out = Entries(items[row], at, np.ones(len(at)))
    history = dataclasses.replace(history, out_of_stock=out, infers_stock_outs=True)
    notes = (*sales.notes, *["  " * (options.history is not None) + note] * bool(len(items)))
    return dataclasses.replace(sales, history=history, notes=notes), {
        "days out of stock": columns[0]
    }


def _quiet_periods(has_sold: Flags, wanted: int) -> Flags:
    """Flag up to so many periods without a sale, after the first. The longest runs come first."""
    run = np.cumsum(has_sold)
    quiet = np.flatnonzero(~has_sold & (run > 0))
    length = np.bincount(run)[run[quiet]]
    flags = np.zeros(len(has_sold), bool)
    flags[quiet[np.lexsort((-quiet, -length))[:wanted]]] = True
    return flags
