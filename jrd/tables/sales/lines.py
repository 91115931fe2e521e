"""Sum dated lines of sales by period. A period without a line has no sales."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jrd.arrays import Flags, Ints
from jrd.tables.cells.sheet import as_text
from jrd.tables.faults import Fault, counted, refuse
from jrd.tables.history import NO_ENTRIES, History
from jrd.tables.language.measure import Period
from jrd.tables.language.numbers import factorize
from jrd.tables.layout.table import Table
from jrd.tables.options import ReadOptions
from jrd.tables.sales.calendar import calendar_of, read_days
from jrd.tables.sales.columns import SalesColumns
from jrd.tables.sales.kinds import kinds_of
from jrd.tables.sales.quantities import read_quantities
from jrd.tables.sales.stock_outs import Marks, read_marks, stock_outs
from jrd.tables.values.reading import Sales

_TIME = re.compile(r"[T ]\d\d?:")
_SHORTEST_SPAN = 28  # days, below which a history gets a warning


class Dates(NamedTuple):
    days: Any  # of each line, or NaT
    period: Period | None  # if the dates name one, as "2026-01" does
    order: str  # if it is not plain from each date


def read_lines(
    table: Table, found: SalesColumns, item: Ints, items: int, options: ReadOptions
) -> Sales:
    """``item`` is each line's place among the ``items``, or negative."""
    kinds = kinds_of(table, found, item, options)
    sold = read_quantities(table, found, item, kinds, options)
    dates, column = read_dates(table, found, options), found.columns["date"]
    undated = _undated(table, column, dates, kinds.counts & (sold.values != 0), options)
    refuse(table.label, [*sold.faults, *undated], options.dialect)

    calendar, partial = calendar_of(dates.days, dates.period, table.label, options)
    at = calendar.place(dates.days)
    kept = kinds.counts & (at >= 0)
    marks, out_of_stock = Marks(np.zeros(1)), NO_ENTRIES
    if (stock := found.columns.get("in_stock")) is not None:
        line_days = float(np.diff(calendar.line_edges).astype(int).mean())
        marks = read_marks(table, stock, item, sold.values > 0, line_days, options)
        out_of_stock = stock_outs(marks.out, item, dates.days, calendar)
    history = History(
        period=str(calendar.period),
        days=calendar.days,
        dates=calendar.edges[:-1],
        items=items,
        item=item[kept],
        at=at[kept],
        quantity=sold.values[kept],
        deviation_days=1 if options.history_period == "day" else None,
        out_of_stock=out_of_stock,
    )
    span = str(calendar)
    how = "; ".join(filter(None, [dates.order, span, "0 where there is no line"]))
    notes = [f"{table.headers[column]!r} -> date ({how})", *marks.notes, *partial, *kinds.notes]
    for lines, what in (
        (kinds.counts & (at < 0) & ~np.isnat(dates.days), "left out {}: outside that span"),
        (kept & (sold.values < 0), "subtracted the returns in {}"),
    ):
        notes += [what.format(counted(int(lines.sum()), "line"))] * bool(lines.any())
    if rest := len(history) % history.block:
        notes.append(
            f"the partial last week ({counted(rest, 'day')}) counts for the demand, "
            "but not for its deviation"
        )
    warnings = (*sold.meaning.warnings, *kinds.warnings, *marks.warnings)
    warnings += tuple(_doubts(history, span, options))
    if empty := np.flatnonzero(kept & sold.is_blank & ~(marks.out > 0)).tolist():
        warnings += (f"{table.label}, {table.place(empty)}: no quantity, so taken as 0",)
    return Sales(history, sold.source, sold.how, sold.meaning, tuple(notes), warnings)


def read_dates(table: Table, found: SalesColumns, options: ReadOptions) -> Dates:
    column = found.columns["date"]
    codes, written = without_times(table, column)
    lines = np.arange(len(table))
    if table.exported[1]:  # an export may date the first line of an order only
        is_blank = np.array([not text for text in written])[codes]
        lines = np.maximum.accumulate(np.where(is_blank, 0, lines))
    if "year" in found.columns and not any(re.search(r"\d{4}|\d[-/.]\d", t) for t in written):
        # The year stands in a column of its own, beside "Month" or "Week".
        period = table.headings[column].measure.period or ""
        marked = [f"{period} {text}" if text.isdigit() else text for text in written]
        pairs = zip(table.texts(found.columns["year"]), codes.tolist(), strict=True)
        codes, written = factorize(f"{year} {marked[code]}" for year, code in pairs)
    days, named, order = read_days(written, table.label, options)
    return Dates(days[codes[lines]], Period(named) if named else None, order)


def without_times(table: Table, column: int) -> tuple[Ints, list[str]]:
    """Return each line's place among the distinct days, and those. There are few to parse."""
    stamps = table.coded(column)
    codes, days = factorize(
        text[: time.start()] if (time := _TIME.search(text, 5)) else text for text in stamps.texts
    )
    return codes[stamps.codes], days


def _undated(
    table: Table, column: int, dates: Dates, matters: Flags, options: ReadOptions
) -> list[Fault]:
    is_undated = np.isnat(dates.days)
    lines = np.flatnonzero(is_undated & (matters | is_undated.all())).tolist()
    if not lines:
        return []
    text = as_text(table.records[lines[0]][column])
    problem = f"{text[:40]!r} is no date" if text else "is empty"
    problem += f" in the order {dates.order}" * bool(text and dates.order)
    cure = options.say("skip_rows", table.lines(lines[:20]))
    if is_undated.all():
        cure = options.say("columns", "NAME", "date", table.headers)
    return [table.fault(lines, column, f"{problem}. Write it as 2026-01-31, or give {cure}")]


def _doubts(history: History, span: str, options: ReadOptions) -> Iterator[str]:
    if history.ends_low() and options.history_to is None:
        yield (
            f"the {history.period} from {history.dates[-1]} has far less than the others. If it "
            f"is partial, leave it out: {options.say('history_to', history.dates[-1] - 1)}"
        )
    active = history.dates[np.unique(history.at)]
    gaps = np.diff(active).astype(int)
    if len(gaps) > 10 and gaps.max() > max(_SHORTEST_SPAN * 4, history.days.sum() / 4):
        i = int(np.argmax(gaps))
        bounds = f"{options.dialect.name('history_from')} and {options.dialect.name('history_to')}"
        yield f"nothing was sold between {active[i]} and {active[i + 1]}. {bounds} narrow the span"
    if history.days.sum() < _SHORTEST_SPAN:
        yield f"a year's demand is taken from only {span}"
