"""Demand as one column a month, a week or a day."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd.arrays import Floats
from jrd.errors import InputError
from jrd.tables.faults import Fault, counted, listing
from jrd.tables.history import History
from jrd.tables.language.dates import DATE, are_regular, find_label, follow, parse_day
from jrd.tables.language.headers import is_about_sales
from jrd.tables.language.measure import Period, measure
from jrd.tables.language.words import fold
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fit import stated_period
from jrd.tables.meaning.meanings import meaning_of
from jrd.tables.options import ReadOptions
from jrd.tables.sales.calendar import bound, calendar_of, period_of, read_days
from jrd.tables.values.column import read_column
from jrd.tables.values.reading import Sales
from jrd.units import DAYS_PER_YEAR, PERIODS_PER_YEAR

_FEWEST_COLUMNS = 3
_FINEST_FIRST = ("date", "day", "week", "month", "quarter", "")


@dataclass(frozen=True)
class Series:
    """Columns whose headers differ only in their period."""

    columns: list[int]
    rest: str  # what the headers have in common, such as "sales"
    rivals: tuple["Series", ...] = ()
    is_chosen: bool = False

    def name(self, table: Table) -> str:
        return f"{table.headers[self.columns[0]]}..{table.headers[self.columns[-1]]}"


def find_series(table: Table, key: str, options: ReadOptions) -> Series | None:
    """Return the period columns: those named as ``FIRST..LAST``, or else the finest."""
    chosen = options.columns.get(key) or ""
    if ".." in chosen and not table.find(chosen):
        first, last = sorted(table.position(header) for header in chosen.split("..", 1))
        kind = _split(table.headers[first])
        span = [j for j in range(first, last + 1) if _split(table.headers[j]) == kind or not kind]
        span = span if last in span else [*range(first, last + 1)]
        return Series(span, kind[1] if kind else "", is_chosen=True)
    found: dict[tuple[str, str], list[int]] = {}
    for j, header in enumerate(table.headers):
        if (kind := _split(header)) and kind[0] in _FINEST_FIRST and is_about_sales(kind[1]):
            found.setdefault(kind, []).append(j)
    found = {
        kind: columns
        for kind, columns in found.items()
        if len(columns) >= _FEWEST_COLUMNS - (kind[0] == "month")
        and any(map(table.has_numbers, columns))
    }
    finest = min((kind[0] for kind in found), key=_FINEST_FIRST.index, default=None)
    every = [Series(columns, kind[1]) for kind, columns in found.items() if kind[0] == finest]
    return dataclasses.replace(every[0], rivals=tuple(every[1:])) if every else None


def serial_dates(table: Table, key: str, options: ReadOptions) -> list[Fault]:
    """Ask about headers such as 46027, which is how a spreadsheet stores a date."""
    serials = [header for header in table.headers if _is_serial(header)]
    if len(serials) < 2 or not are_regular(serials):
        return []
    span, first = f"{serials[0]}..{serials[-1]}", parse_day(serials[0])["ymd"]
    cure = options.setting("columns", span, key)
    text = (
        f"the headers {span!r} may be dates that lost their format: a spreadsheet stores {first} "
        f"as {serials[0]}. If they are, give {options.dialect.spell(cure)}"
    )
    return [Fault(text, (cure,))]


def _is_serial(header: str) -> bool:
    return len(header) == 5 and header.isdigit() and bool(parse_day(header))


def _split(header: str) -> tuple[str, str] | None:
    """Return the kind of period in a header, and its other words."""
    if DATE.search(fold(header)):
        return "date", DATE.sub(" ", fold(header)).strip(" _-()")
    found = find_label(header)
    return (found[0].period, found[1]) if found else None


def read_series(table: Table, series: Series, key: str, options: ReadOptions) -> Sales:
    """Return the sales of each record. A last period that is still empty is left out."""
    columns = list(series.columns)
    while len(columns) > 1 and table.figures(columns[-1]).blank.all():
        columns.pop()
    empty = [repr(table.headers[j]) for j in series.columns[len(columns) :]]
    notes = [f"left out {listing(empty)}: still empty"] * bool(empty)
    said = dataclasses.replace(
        measure(series.rest or "quantity"), period=Period("day"), unclear_period=""
    )
    meanings = [meaning_of(table, "quantity", j, options, key, said) for j in columns]
    readings = [read_column(table, meaning, columns, options) for meaning in meanings]
    faults = [*meanings[0].faults] or [fault for reading in readings for fault in reading.faults]
    period, starts, order = _periods(table, columns, options)
    if period is None:
        text = f"the columns {series.name(table)!r} are not known periods in a row"
        way = f"If each is one period, give it with {options.say('demand_per', 'month')}"
        faults.append(Fault(f"{text}. {way}", (options.setting("demand_per", "month"),)))
    if series.rivals:
        names = [rival.name(table) for rival in (series, *series.rivals)]
        text = f"{listing([*map(repr, names)])} could each be {key}. Choose with "
        cure = options.setting("columns", names[0], key)
        faults.append(Fault(text + options.dialect.spell(cure), (cure,)))

    sold = np.array([reading.values for reading in readings])[order]
    history = _history(sold, period or Period("month"), starts)
    warnings: list[str] = []
    if not faults:
        history, cut, warnings = _as_asked(history, table, series, key, options)
        notes += cut
    if history.ends_low() and not (options.history_to or options.history_period):
        whole = Series([columns[i] for i in sorted(order[:-1])], "").name(table)
        warnings.append(
            f"{table.headers[columns[order[-1]]]!r} has far less than the other periods. If it is "
            f"a partial {history.period}, leave it out: {options.say('columns', whole, key)}"
        )
    if series.rest == "sale" and (np.nan_to_num(sold) % 1).any() and key not in options.units:
        text = f"{series.name(table)!r} has fractions, so it may be money. If it is not: "
        cure = options.setting("units", "units", key)
        faults.append(Fault(text + options.dialect.spell(cure), (cure,)))
    if closed := starts is not None and history.period == "day" and _lacking_days(starts):
        notes.append(f"{counted(closed, 'day')} that the table lacks taken as 0")
    blanks = sum(int(table.figures(j).blank.sum()) for j in columns)
    notes += [f"{counted(blanks, 'empty cell')} of sales taken as 0"] * bool(blanks)
    source = f"{table.headers[columns[0]]}..{table.headers[columns[-1]]}"
    lines = counted(len(columns), "row" if table.across else "column")
    how = f"{lines} of {readings[0].how} per {period or history.period}"
    return Sales(history, source, how, meanings[0], tuple(notes), tuple(warnings), tuple(faults))


def _periods(
    table: Table, columns: list[int], options: ReadOptions
) -> tuple[Period | None, Any, list[int]]:
    """Return the period of the columns, their first days if known, and their order in time."""
    headers, order = [table.headers[j] for j in columns], list(range(len(columns)))
    dates = [DATE.search(fold(header)) for header in headers]
    labels = [pair[0] for pair in map(find_label, headers) if pair]
    period, starts = None, None
    stated = stated_period(options)
    if all(dates) or (all(map(_is_serial, headers)) and not stated):
        days = [date[0] for date in dates if date] or headers
        starts = read_days(days, table.label, options)[0]
        period = None if np.isnat(starts).any() else period_of(np.unique(starts))
    elif len(labels) == len(headers) and len({label.period for label in labels} - {""}) == 1:
        period = Period(labels[0].period)
        if all(label.start for label in labels):
            starts = np.array([label.start for label in labels], "datetime64[D]")
        elif not follow(labels):
            order, period = order[::-1], period if follow(labels[::-1]) else None
    if period and starts is not None:
        order = np.argsort(starts).tolist()
        starts, length = starts[order], DAYS_PER_YEAR / period.per_year
        # Days may lack those on which the shop was closed, or come hour by hour.
        are_days = length == 1 and not stated and len(set(headers)) == len(headers)
        are_days = are_days and np.median(np.diff(np.unique(starts)).astype(int)) == 1
        if not are_days and (np.abs(np.diff(starts).astype(int) - length) > length / 8).any():
            period = None
    if stated and period is None:
        return stated, None, list(range(len(columns)))
    return period, starts if period else None, order


def _history(sold: Floats, period: Period, starts: Any) -> History:
    days = np.full(len(sold), DAYS_PER_YEAR / period.per_year)
    if starts is not None and period.name == "month":
        months = starts.astype("datetime64[M]")
        starts = months.astype("datetime64[D]")
        days = ((months + 1).astype("datetime64[D]") - starts).astype(float)
    at, item = np.nonzero(np.nan_to_num(sold))
    quantity = sold[at, item]
    if starts is not None and period == Period("day"):
        at, starts = (starts - starts[0]).astype(int)[at], np.arange(starts[0], starts[-1] + 1)
        days = np.ones(len(starts))
    return History(
        period=str(period),
        days=days,
        dates=starts,
        items=sold.shape[1],
        item=item,
        at=at,
        quantity=quantity,
    )


def _lacking_days(starts: Any) -> int:
    return int(np.ptp(starts).astype(int)) + 1 - len(np.unique(starts))


def _as_asked(
    history: History, table: Table, series: Series, key: str, options: ReadOptions
) -> tuple[History, list[str], list[str]]:
    """Return the history in the span and by the period that the user gave, notes and warnings."""
    first, last = (bound(options, option) for option in ("history_from", "history_to"))
    own, asked, warnings = history.period, options.history_period, []
    if asked == own == "day":
        history = dataclasses.replace(history, deviation_days=1)
    if asked and (history.dates is None or PERIODS_PER_YEAR.get(asked, 0) > history.per_year):
        text = f"{options.say('history_period', asked)} has no effect: each column is a {own}"
        warnings, asked = [text] * (asked != own), None
    if first is None and last is None and asked in (None, own):
        return history, [], warnings
    if history.dates is None:
        way = options.say("columns", "FIRST..LAST", key)
        raise InputError(
            f"{table.label}: the columns {series.name(table)!r} do not say which dates they are, "
            f"so they cannot be cut at one. Choose among them with {way}"
        )

    # Beyond its columns a table says nothing, so the span cannot be longer than they are.
    period = Period(own) if own in PERIODS_PER_YEAR else Period("day", float(history.days[0]))
    dates = history.dates
    end = calendar_of(dates, period, table.label, ReadOptions())[0].edges[-1] - 1
    span: dict[str, Any] = {
        "history_from": None if first is None or first <= dates[0] else first,
        "history_to": None if last is None or last >= end else last,
    }
    options = dataclasses.replace(options, history_period=asked, **span)
    calendar, notes = calendar_of(dates, period, table.label, options)
    at = calendar.place(dates)[history.at]
    history = dataclasses.replace(
        history,
        period=str(calendar.period),
        days=calendar.days,
        dates=calendar.edges[:-1],
        item=history.item[at >= 0],
        at=at[at >= 0],
        quantity=history.quantity[at >= 0],
    )
    return history, [f"counted {calendar}", *notes], warnings
