"""The dates of a history: the order of their parts, the period that each stands for, its span."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from jrd import checks
from jrd.arrays import Floats, Ints
from jrd.errors import InputError
from jrd.tables.faults import Fault, counted, refuse
from jrd.tables.language.dates import ORDERS, find_label, parse_day
from jrd.tables.language.measure import Period
from jrd.tables.options import ReadOptions

HISTORY_PERIODS = ("day", "week", "month")
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_DAYS_IN = {"day": 1, "week": 7}
_LONGEST_GAP = 400  # days without any sale
_DAY, _MONTH = "datetime64[D]", "datetime64[M]"


def read_days(texts: Sequence[str], label: str, options: ReadOptions) -> tuple[Any, str, str]:
    """Return the day of each text or NaT, the period if they name one, and their order."""
    readings = [parse_day(text) for text in texts]
    if not any(readings):
        found = [find_label(text) for text in texts]
        labels = [pair[0] if pair and not pair[1] and pair[0].start else None for pair in found]
        period = next((label.period for label in labels if label), "")
        starts = [label.start if label and label.period == period else None for label in labels]
        return np.array(starts, _DAY), period, ""

    dated = [reading for reading in readings if reading]
    orders = [order for order in ORDERS if all(order in reading for reading in dated)]
    if options.date_order:
        orders = [checks.one_of(options.dialect.name("date_order"), options.date_order, ORDERS)]
    elif not orders:  # those that do not fit the commonest order are then faults
        orders = [max(ORDERS, key=lambda order: sum(order in reading for reading in dated))]
    days = {order: np.array([reading.get(order) for reading in readings], _DAY) for order in orders}
    if len(orders) > 1:
        # Read with its year first, 31/01/26 spreads a few months over three decades.
        spans = {order: (np.nanmax(d) - np.nanmin(d)).astype(int) for order, d in days.items()}
        orders = [order for order in orders if spans[order] <= min(spans.values()) + 5 * 365]
    first, last = days[orders[0]], days[orders[-1]]
    if len(orders) == 3 and np.array_equal(first, last, equal_nan=True):
        last = days[orders[1]]
    if not np.array_equal(first, last, equal_nan=True):
        i = int(np.argmax((first != last) & ~np.isnat(first)))
        ways = [f"{days[order][i]} ({options.say('date_order', order)})" for order in orders]
        text = f"the date {texts[i]!r} is ambiguous: it could be {' or '.join(ways)}"
        _stop(label, text, options, "date_order", orders[0])
    is_open = any(len(set(reading.values())) > 1 or len(reading) < 3 for reading in dated)
    words = "/".join({"d": "day", "m": "month", "y": "year"}[part] for part in orders[0])
    return first, "", words if is_open else ""


def _stop(label: str, text: str, options: ReadOptions, option: str, value: object) -> NoReturn:
    refuse(label, [Fault(text, (options.setting(option, value),))], options.dialect)
    raise AssertionError


def period_of(days: Any) -> Period:
    """Return the period that each of these distinct, sorted days stands for."""
    gaps, months = np.diff(days).astype(int), days.astype(_MONTH)
    day_of_month = (days - months).astype(int)
    at_an_end = not day_of_month.any() or ((days + 1).astype(_MONTH) != months).all()
    if len(days) > 1 and (at_an_end or (len(days) > 2 and not np.ptp(day_of_month))):
        step = int(np.gcd.reduce(np.diff(months).astype(int))) if len(days) > 2 else 1
        return Period({3: "quarter", 12: "year"}.get(step, "month"))
    if len(days) > 3 and not np.ptp(gaps) and gaps[0] != 7:
        return Period("day", float(gaps[0]))
    is_weekly = gaps.size and not (gaps % 7).any() and (len(days) > 2 or gaps[0] == 7)
    return Period("week" if is_weekly else "day")


@dataclass(frozen=True)
class Calendar:
    """Whole periods without a gap."""

    period: Period
    edges: Any  # the first day of each, and the day after the last
    line_edges: Any  # those of the periods that the lines stand for, which may be shorter

    def __str__(self) -> str:
        name, count = str(self.period), len(self.edges) - 1
        periods = f"{counted(count, 'period')} of {name}" if " " in name else counted(count, name)
        return f"{periods} from {self.edges[0]} to {self.edges[-1] - 1}"

    @property
    def days(self) -> Floats:
        return np.diff(self.edges).astype(float)

    def place(self, days: Any) -> Ints:
        """Return the period of each day, or -1."""
        at = np.searchsorted(self.edges, days, side="right") - 1
        return np.where((at < len(self.edges) - 1) & ~np.isnat(days), at, -1)


def calendar_of(
    days: Any, named: Period | None, label: str, options: ReadOptions
) -> tuple[Calendar, list[str]]:
    """Return the periods that the lines on ``days`` cover, and notes on what is left out."""
    start, end = (bound(options, option) for option in ("history_from", "history_to"))
    distinct, lines = np.unique(days[~np.isnat(days)], return_counts=True)
    inside = (distinct >= (start or distinct[0])) & (distinct <= (end or distinct[-1]))
    if not inside.any():
        bounds = {"history_from": start, "history_to": end}
        given = " and ".join(options.dialect.name(name) for name, day in bounds.items() if day)
        raise InputError(
            f"{label} has no sales in that span. It runs from {distinct[0]} to {distinct[-1]}, "
            f"so change {given}"
        )
    _refuse_strays(distinct[inside], lines[inside], label, options)
    own = named or period_of(distinct[inside])
    period = own
    if options.history_period:
        name = options.dialect.name("history_period")
        period = Period(checks.one_of(name, options.history_period, HISTORY_PERIODS))

    first, last = distinct[inside][[0, -1]]
    edges = _edges(period, first, start or first, end or last)
    # A line of a month stands for all of it, but the line of a day only for that day.
    whole = _edges(own if own.per_year >= period.per_year else period, first, first, last)
    start, stop = start or whole[0], whole[-1] if end is None else end + 1
    kept = edges[(edges >= start) & (edges <= stop)]
    if len(kept) < 2 or (kept[-1] - kept[0]).astype(int) < 2:
        text = (
            f"its sales from {first} to {last} are too short to give a demand. If they cover more, "
            f"give {options.say('history_from', 'DATE')} and {options.say('history_to', 'DATE')}"
        )
        raise InputError(f"{label}: {text}")
    notes = [
        f"left out the {counted(int((b - a).astype(int)), 'day')} from {a}: a partial {period}"
        for a, b in ((start, kept[0]), (kept[-1], stop))
        if a < b
    ]
    return Calendar(period, kept, whole), notes


def _edges(period: Period, anchor: Any, first: Any, last: Any) -> Any:
    """Return the edges of periods from ``first`` to ``last``, one of which starts at ``anchor``."""
    unit = _MONTH if period.name in _MONTHS_IN else _DAY
    step = int((_MONTHS_IN | _DAYS_IN)[period.name] * period.times)
    anchor, first, last = (day.astype(unit) for day in (anchor, first, last))
    before, after = ((day - anchor).astype(int) // step for day in (first, last))
    return (anchor + step * np.arange(before, after + 2)).astype(_DAY)


def bound(options: ReadOptions, option: str) -> Any:
    given = getattr(options, option)
    if given is None:
        return None
    try:
        return np.datetime64(datetime.date.fromisoformat(str(given)[:10]))
    except ValueError:
        checks.refuse(options.dialect.name(option), given, "a date such as 2026-01-31")


def _refuse_strays(days: Any, lines: Ints, label: str, options: ReadOptions) -> None:
    """A mistyped year would spread the sales over decades."""
    gaps = np.diff(days).astype(int)
    if len(days) < 4 or gaps.max() < max(_LONGEST_GAP, gaps.sum() / 3):
        return
    i = int(np.argmax(gaps)) + 1
    is_early = lines[:i].sum() < lines[i:].sum()
    option, day = ("history_from", days[i]) if is_early else ("history_to", days[i - 1])
    if getattr(options, option) is None:
        text = (
            f"there are no sales at all between {days[i - 1]} and {days[i]}. Is a date mistyped? "
            f"Leave out what lies beyond with {options.say(option, day)}, or count the gap as no "
            f"demand with {options.say(option, days[0] if is_early else days[-1])}"
        )
        _stop(label, text, options, option, day)
