"""Demand as it is forecast anew on each morning, from the periods that have ended by then."""

import datetime
from collections.abc import Collection
from statistics import NormalDist

import numpy as np

from jrd import checks
from jrd.arrays import Floats, Ints
from jrd.model.instance import Instance
from jrd.planning.forecasts.demand import Constant, Demand, by_row
from jrd.tables.history import History

FORECASTS = ("auto", "constant")
Start = datetime.date | int | None


def demand_of(
    items: Instance,
    history: History | None,
    forecast: str = "auto",
    start: Start = None,
    fitted: Collection[str] = ("demand", "demand_sd"),
) -> Demand:
    """Return the demand of ``items``, whose sales are ``history``.

    ``start`` is day 0: a date, or a count of days from the history's first, or else its end.
    ``fitted`` has the fields that come from the history. A demand that the user gave stands.
    """
    checks.one_of("--forecast", forecast, FORECASTS)
    if forecast == "constant" or history is None or "demand" not in fitted:
        return Constant(items)
    return Forecast(items, history, day_of(history, start))


def day_of(history: History, start: Start) -> int:
    """Return the days from the history's first. One without dates ends just before any date."""
    if isinstance(start, datetime.date) and history.dates is not None:
        return int((np.datetime64(start, "D") - history.dates[0]).astype(int))
    if start is None or isinstance(start, datetime.date):
        return round(float(history.days.sum()))
    return start


class Forecast:
    def __init__(self, items: Instance, history: History, start: int) -> None:
        self._items, self._start = items, start
        self._ends, self._period = np.cumsum(history.days), float(history.days.mean())
        sales = history.sales().T.clip(0)
        self._mean, self._square = np.zeros((2, len(history) + 1, len(items)))
        age = np.zeros(len(items))
        for t, sold in enumerate(sales):
            age += (age > 0) | (sold > 0)
            rate, error = np.maximum(1 / age.clip(1), 0.1), sold - self._mean[t]
            self._mean[t + 1] = self._mean[t] + rate * error
            self._square[t + 1] = self._square[t] + rate * (error**2 * (age > 1) - self._square[t])

    def _known(self, day: int) -> int:
        return int(np.searchsorted(self._ends, self._start + day + 0.5))

    def expected(self, day: int, days: Ints | int) -> Floats:
        expected: Floats = self._mean[self._known(day)] * days / self._period
        return expected

    def level(self, day: int, days: Ints) -> Floats:
        if self._items.service_level is None:
            return self.expected(day, days)
        level: Floats = self.levels(day, days, self._items.service_level[None])[0]
        return level

    def levels(self, day: int, days: Ints, service: Floats) -> Floats:
        shares, which = np.unique(by_row(service), return_inverse=True)
        z = np.array([NormalDist().inv_cdf(share) if share else 0.0 for share in shares.tolist()])
        deviation = np.sqrt(self._square[self._known(day)] * days / self._period)
        levels: Floats = self.expected(day, days) + z[which.reshape(len(service), -1)] * deviation
        return levels
