"""Demand as it is forecast anew on each morning, from the periods that have ended by then."""

import datetime
from collections.abc import Collection

import numpy as np

from jrd import checks
from jrd.arrays import Floats, Ints
from jrd.model.instance import Instance
from jrd.planning.forecasts.demand import Constant, Demand, by_row, normal_safety
from jrd.planning.forecasts.outlook import Forecaster, Outlook
from jrd.planning.forecasts.series import At, summed
from jrd.tables.history import History

__all__ = ["FORECASTS", "Forecaster", "Start", "day_of", "demand_of"]

FORECASTS = ("auto", "constant")
Start = datetime.date | int | None


def demand_of(
    items: Instance,
    history: History | Forecaster | None,
    forecast: str = "auto",
    start: Start = None,
    fitted: Collection[str] = ("demand", "demand_sd"),
    positions: Ints | None = None,
) -> Demand:
    """Return the demand of ``items``, which are at ``positions`` in the history, or are all of it.

    Groups learn from each other's sales if they share a ``Forecaster``.
    ``start`` is day 0: a date, or a count of days from the history's first, or else its end.
    ``fitted`` has the fields that come from the history. A demand or a deviation that the user gave
    stands.
    """
    checks.one_of("--forecast", forecast, FORECASTS)
    if forecast == "constant" or history is None or "demand" not in fitted:
        return Constant(items)
    forecaster = Forecaster(history) if isinstance(history, History) else history
    at = slice(None) if positions is None else positions
    own_deviation = "demand_sd" not in fitted and items.demand_sd is not None
    return Forecast(items, forecaster, at, day_of(forecaster.history, start), own_deviation)


def day_of(history: History, start: Start) -> int:
    """Return the days from the history's first. One without dates ends just before any date."""
    if isinstance(start, datetime.date) and history.dates is not None:
        return int((np.datetime64(start, "D") - history.dates[0]).astype(int))
    if start is None or isinstance(start, datetime.date):
        return round(float(history.days.sum()))
    return start


class Forecast:
    """Before any period has ended, it is the constant mean. After the last, it is a projection."""

    def __init__(
        self, items: Instance, forecaster: Forecaster, at: At, start: int, own_deviation: bool
    ) -> None:
        self._items, self._forecaster, self._at = items, forecaster, at
        self._own_deviation = own_deviation
        self._edges = summed(forecaster.history.days) - start
        self._latest: dict[int, Outlook] = {}

    def expected(self, day: int, days: Ints | int) -> Floats:
        if not (known := self._ended(day)):
            return Constant(self._items).expected(day, days)
        return self._outlook(known).demand(day - self._edges[known], days)

    def level(self, day: int, days: Ints) -> Floats:
        if self._items.service_level is None:
            return self.expected(day, days)
        level: Floats = self.levels(day, days, self._items.service_level[None])[0]
        return level

    def levels(self, day: int, days: Ints, service: Floats) -> Floats:
        known, expected, service = self._ended(day), self.expected(day, days), by_row(service)
        if self._own_deviation or not known:
            return (expected + normal_safety(self._items, days, service)).clip(0)
        levels = self._outlook(known).levels(expected, days, service)
        levels = np.maximum(levels, expected * (service >= 0.5))
        # Orders are rounded up, so an item that has faded would keep a unit for ever.
        levels[(levels < 0.5) & (known <= self._forecaster.whole_until[self._at])] = 0.0
        return np.where(service > 0, levels, expected)

    def _ended(self, day: int) -> int:
        return int(np.searchsorted(self._edges[1:], day + 0.5))

    def _outlook(self, known: int) -> Outlook:
        if known not in self._latest:
            self._latest = {known: self._forecaster.outlook(known, self._at)}
        return self._latest[known]
