"""What a planner should know about the history behind a forecast."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jrd.arrays import Ints
from jrd.planning.forecasts.errors import NEW
from jrd.planning.forecasts.forecast import Start, day_of
from jrd.planning.forecasts.series import ratio
from jrd.planning.forecasts.weekdays import WEEK
from jrd.planning.wording import some_of
from jrd.tables.history import History
from jrd.units import DAYS_PER_YEAR

_FRESH_DAYS = 28  # or two periods, if that is longer
_LARGE = 10  # times a usual sale
_YEAR = DAYS_PER_YEAR - 1  # 52 weeks will do


class Remarks(NamedTuple):
    warnings: list[str]
    notes: list[str]


def remarks_on(
    history: History, names: Sequence[str], forecast: str = "auto", start: Start = None
) -> Remarks:
    """The arguments are those of ``demand_of``. A stale history misleads either forecast."""
    day, ends = day_of(history, start), np.cumsum(history.days)
    known = int(np.searchsorted(ends, day + 0.5))
    warnings = _stale(history, day - round(float(ends[-1])))
    if forecast == "constant":
        return Remarks(warnings, [])
    if not known:
        early = (
            "These orders start before any period of the sales history has ended, so they follow "
            "its constant mean, and their service cannot be measured. Check --start and the dates."
        )
        return Remarks([early], [])
    notes = []
    if ends[known - 1] < _YEAR:
        notes.append(
            f"The forecast rests on {ends[known - 1]:,.0f} days of sales. That is too short for "
            "seasons, which need a year."
        )
    first = np.full(history.items, len(history))
    np.minimum.at(first, history.item[history.quantity > 0], history.at[history.quantity > 0])
    fewest = NEW * (WEEK if history.period == "day" else 1)
    is_new = (first < known) & (first > max(known - fewest, 0))
    if new := [names[i] for i in np.flatnonzero(is_new).tolist()]:
        notes.append(
            f"Too new to judge, with under {fewest} {_plural(history)} since the first sale: "
            f"{some_of(new)}. Check their quantities."
        )
    if resting := [names[i] for i in _resting(history, known).tolist()]:
        notes.append(
            f"No sales for months, but frequent ones from this time last year: {some_of(resting)}. "
            "If they sell only in a season, check that the forecast has it."
        )
    if undone := [names[i] for i in _undone(history, known).tolist()]:
        notes.append(
            f"A very large return in the last year: {some_of(undone)}. If it cancels an earlier "
            "sale, take both out of the history, since that sale still raises the level."
        )
    return Remarks(warnings, notes)


def _undone(history: History, known: int) -> Ints:
    """Return the items with a return that is many times their other sales in a period."""
    within = (history.at < known) & (history.at >= known - history.per_year)
    item, quantity = history.item[within], history.quantity[within]
    sold, periods = (np.bincount(item, v, history.items) for v in (quantity.clip(0), quantity > 0))
    back, quantity = item[quantity < 0], -quantity[quantity < 0]
    others = ratio(sold[back] - quantity, periods[back].astype(float) - 1, np.inf)
    return np.unique(back[(others >= 0) & (quantity > _LARGE * others)])


def _resting(history: History, known: int) -> Ints:
    """Return the items that were in the same pause a year ago, and then sold often."""
    year = round(history.per_year)
    span, then = year // 3, known - year
    if then < 0 or span < NEW:
        return np.zeros(0, np.int64)

    def with_sales(start: int) -> Ints:
        within = (history.at >= start) & (history.at < start + span) & (history.quantity > 0)
        cells = np.unique(history.item[within] * len(history) + history.at[within])
        return np.bincount(cells // len(history), minlength=history.items)

    paused = with_sales(known - span) + with_sales(then - span) == 0
    return np.flatnonzero(paused & (with_sales(then) >= max(span / 4, NEW)))


def _plural(history: History) -> str:
    return "periods" if " " in history.period else f"{history.period}s"


def _stale(history: History, gap: int) -> list[str]:
    if gap <= max(_FRESH_DAYS, 2 * history.days.max()):
        return []
    last = history.dates[-1] + np.timedelta64(round(float(history.days[-1])) - 1, "D")
    months = round(gap * 12 / DAYS_PER_YEAR)
    ago = f"{months:,} months" if months > 2 else f"{gap} days"
    return [
        f"The sales history ends on {last}, {ago} before these orders start. They know nothing "
        "of the demand since then: give a newer history."
    ]
