"""What a planner should know about the history behind a forecast."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jrd.planning.forecasts.forecast import Start, day_of
from jrd.planning.wording import some_of
from jrd.tables.history import History
from jrd.units import DAYS_PER_YEAR

_FRESH_DAYS = 28  # or two periods, if that is longer
_YEAR = DAYS_PER_YEAR - 1  # 52 weeks will do
_FEWEST_PERIODS = 4  # to judge an item by its own sales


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
    if forecast == "constant" or not known:
        return Remarks(warnings, [])
    notes = []
    if ends[known - 1] < _YEAR:
        notes.append(
            f"The forecast rests on {ends[known - 1]:,.0f} days of sales. That is too short for "
            "seasons, which need a year."
        )
    first = np.full(history.items, len(history))
    np.minimum.at(first, history.item[history.quantity > 0], history.at[history.quantity > 0])
    fewest = _FEWEST_PERIODS * (7 if history.period == "day" else 1)
    if new := [
        names[i] for i in np.flatnonzero((first < known) & (first > max(known - fewest, 0)))
    ]:
        notes.append(
            f"Too new to judge, with under {fewest} {_plural(history)} since the first sale: "
            f"{some_of(new)}. Check their quantities."
        )
    return Remarks(warnings, notes)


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
