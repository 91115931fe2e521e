"""The future as it looks once some of a history's periods have ended, counted in days."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats, Ints
from jrd.planning.forecasts import seasons
from jrd.planning.forecasts.errors import Errors
from jrd.planning.forecasts.series import At, Series, summed
from jrd.planning.forecasts.smoothing import Smoothed
from jrd.planning.forecasts.weekdays import WEEK, Weekdays
from jrd.tables.history import History

_BY_THE_WEEK = 4 * WEEK  # daily sales are summed to weeks once there are so many
_CALENDAR_YEAR = 365.2425


class Forecaster:
    """Learns from all items of a history. Each part is worked out when first needed."""

    def __init__(self, history: History) -> None:
        self.history = history
        self._fits: dict[tuple[int, int, bool], _Fit] = {}

    def outlook(self, known: int, at: At) -> "Outlook":
        """Weeks of days end on that morning, so a daily history has up to seven series."""
        daily = self.history.period == "day"
        parts = WEEK if daily and known >= _BY_THE_WEEK else 1
        row, first = divmod(known, parts)
        seasonal = row >= self._series.part(0, parts, parts).year >= seasons.FEWEST_PERIODS
        if (key := (parts, first, seasonal)) not in self._fits:
            stop = _BY_THE_WEEK if daily and parts == 1 else len(self._series)
            self._fits[key] = _Fit(Smoothed(self._series.part(first, stop, parts), seasonal))
        weekdays = self._weekdays.index(known, at) if daily else None
        return Outlook(self._fits[key], row, at, weekdays)

    @cached_property
    def whole_until(self) -> Ints:
        """The periods before each item first sold part of a unit."""
        parts = self._series.sold % 1 != 0
        return np.where(parts.any(axis=0), parts.argmax(axis=0), len(parts))

    @cached_property
    def _series(self) -> Series:
        return Series.of(self.history)

    @cached_property
    def _weekdays(self) -> Weekdays:
        return Weekdays(self._series)


class _Fit:
    def __init__(self, smoothed: Smoothed) -> None:
        self.smoothed = smoothed

    @cached_property
    def errors(self) -> Errors:
        return Errors(self.smoothed)


class Outlook:
    def __init__(self, fit: _Fit, row: int, at: At, weekdays: Floats | None) -> None:
        self._fit, self._row, self._at, self._period = fit, row, at, fit.smoothed.series.days
        self._before = summed(fit.smoothed.year_ahead(row, at))
        self._weekdays = None if weekdays is None else summed(weekdays)

    def demand(self, start: float, days: Ints | int) -> Floats:
        """Return that of ``days``, from ``start`` days after the last period that has ended."""
        # A year of weeks is short of the calendar's, so the seasons of later years would slip.
        short = _CALENDAR_YEAR - self._fit.smoothed.series.year * self._period
        slip = max(start, 0) // _CALENDAR_YEAR * short
        first, last = (
            _repeated(self._before, (self._weighed(start + after) - slip) / self._period)
            for after in (0, days)
        )
        return (last - first).clip(0)

    def levels(self, expected: Floats, days: Ints, service: Floats) -> Floats:
        periods = np.broadcast_to(days / self._period, expected.shape)
        return self._fit.errors.levels(self._row, self._at, expected, periods, service)

    def _weighed(self, days: ArrayLike) -> Floats:
        """Return so many days, with each counted by its weekday's share of the demand."""
        spread = np.broadcast_to(days, self._before.shape[1:])
        return spread if self._weekdays is None else _repeated(self._weekdays, spread)


def _repeated(sums: Floats, at: Floats) -> Floats:
    """Return each item's ``sums`` at any place, if the rows that they sum repeat for ever."""
    rounds, within = np.divmod(at, len(sums) - 1)
    row, items = within.astype(np.int64).clip(max=len(sums) - 2), np.arange(sums.shape[1])
    before, after = sums[row, items], sums[row + 1, items]
    found: Floats = rounds * sums[-1] + before + (within - row) * (after - before)
    return found
