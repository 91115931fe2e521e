"""The expected demand: exponential smoothings, weighted by how well each has forecast so far.

The candidates are each seasonal index (none, that of the other items, the item's own) at each
smoothing rate, and last year's sales as they were. Only those foresee the start of a season before
which nothing is sold, and they count once they have a record of half a year.
"""

import numpy as np

from jrd.arrays import Flags, Floats
from jrd.planning.forecasts import seasons
from jrd.planning.forecasts.series import At, Series, faded, over, ratio, summed

_OWN_INDEX, _LAST_YEAR = 2, 3  # their places among the indices
_STEP = 3  # from one smoothing rate to the next. The fastest is 1 / 3
_OWN = 0.5  # how much an item's own errors count, beside those of all items
_SHARPNESS = 10  # a tenth more squared error leaves a candidate about 40% of its weight
_AHEAD = 4  # the periods over which a candidate is judged, unless that is over four weeks


class Smoothed:
    """``seasonal`` needs a year of periods, and only the rows from then on are forecasts.

    Earlier rows are then hindsight: they have the other items' seasons of that same year. They
    stand in for the errors that a forecast with seasons has had no time to make.
    """

    def __init__(self, series: Series, seasonal: bool) -> None:
        self.series = series
        flat = np.broadcast_to(1.0, (len(series) + series.year, series.sold.shape[1]))
        self._indices = [flat]
        if seasonal:
            self._indices += [*seasons.indices(series), seasons.last_year(series)]
        self._rates = self._combined()

    def past(self, periods: int) -> Floats:
        """Return each row's forecast for what was seen of the next ``periods``."""
        forecast = np.zeros_like(self._rates[0][:-periods])
        for index, rate in zip(self._indices, self._rates, strict=True):
            forecast += rate[:-periods] * over(summed(self._seen(index)), periods)
        return forecast

    def year_ahead(self, known: int, at: At) -> Floats:
        """Return the demand of the periods after ``known`` ones, until it repeats itself."""
        if len(self._indices) == 1:
            return self._rates[0][known, at][None]
        # The index of the last few rests on periods that have not ended. Last year's does not.
        back = seasons.blur_of(self.series)
        rows = slice(known - back, known - back + self.series.year)
        pairs = zip(self._indices, self._rates, strict=True)
        return np.roll(sum(rate[known, at] * index[rows, at] for index, rate in pairs), -back, 0)

    def _seen(self, index: Floats) -> Floats:
        return index[: len(self.series)] * self.series.seen

    def _combined(self) -> list[Floats]:
        """Return what multiplies each index: its candidates' demand a period, by their weights.

        A candidate that has no record yet borrows that of the one before it.
        """
        series, year = self.series, self.series.year
        judge, wait = _Judge(series), series.wait()
        first = (series.age[:-1] == 0) & (series.seen > 0)
        rates, weights = [np.zeros_like(wait) for _ in self._indices], np.zeros_like(wait)

        def add(kind: int, rate: Floats, errors: Floats, counts: Flags | bool = True) -> None:
            weight = judge.weight(errors)
            weight *= counts
            weights[:] += weight
            rates[kind] += weight * rate

        memory = _STEP
        while memory < _STEP * series.memory:
            for kind, index in enumerate(self._indices[:_LAST_YEAR]):
                rate = ratio(
                    faded(series.sold, 1 / memory),
                    faded(self._seen(index), 1 / memory) + wait * faded(first, 1 / memory),
                )
                if kind != _OWN_INDEX:
                    add(kind, rate, errors := judge.errors(rate, self._seen(index)))
                else:
                    errors[year:] = judge.errors(rate, self._seen(index))[year:]
                    add(kind, rate, errors, np.arange(len(rate))[:, None] >= year)
            if memory == _STEP and len(self._indices) > _LAST_YEAR:
                rate, index = np.ones((len(rate), 1)), self._indices[_LAST_YEAR]
                recorded = self._older(year)[: len(errors)]
                np.copyto(errors, judge.errors(rate, self._seen(index)), where=recorded)
                add(_LAST_YEAR, rate, errors, self._older(1.5 * year))
            memory *= _STEP
        return [np.divide(rate, weights, out=rate) for rate in rates]

    def _older(self, periods: float) -> Flags:
        """Return the rows at which an item's first sale is at least so long ago."""
        return summed(self.series.age[1:] > 0) >= periods


class _Judge:
    """Weighs candidates by their squared errors, as a multiple of the first one's."""

    def __init__(self, series: Series) -> None:
        self._series, self._fading = series, 1 / series.memory
        self._ahead = max(min(_AHEAD, round(_AHEAD * 7 / series.days)), 1)
        self._noise = 1e-9 * faded(series.sold**2, self._fading)
        sales = faded(series.sold > 0, self._fading)
        self._say = ratio(sales, sales.sum(axis=1, keepdims=True))
        self._first: Floats | None = None

    def errors(self, rate: Floats, seen: Floats) -> Floats:
        """Return the squared errors by the row at which they were made."""
        ahead, series = self._ahead, self._series
        errors = over(series.total, ahead) - rate[:-ahead] * over(summed(seen), ahead)
        squares: Floats = errors**2 * (series.age[:-ahead] > 0)
        return squares

    def weight(self, errors: Floats) -> Floats:
        loss = self._noise.copy()
        loss[self._ahead :] += faded(errors, self._fading)[1:]
        if self._first is None:
            self._first = loss
        own = ratio(loss, self._first, 1.0)
        np.log(own.clip(0.01, 100, out=own), out=own)
        shared = (own * self._say).sum(axis=1, keepdims=True)
        own += (1 - _OWN) / _OWN * shared
        own *= -_SHARPNESS * _OWN
        return np.exp(own, out=own)
