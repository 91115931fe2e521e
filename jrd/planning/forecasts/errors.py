"""From a forecast to a level, by the errors that such forecasts have made.

An error is measured between square roots, ``2 (sqrt(sold) - sqrt(forecast)) / sqrt(dispersion)``,
where the dispersion is the variance over the mean. For a fast mover that is the error in standard
deviations. For a slow one the dispersion is about the size of a sale, which stays as the forecast
falls to 0. So a sale after a long pause is no enormous error, as it is in standard deviations.
"""

from statistics import NormalDist

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.planning.forecasts.series import At, faded, over, ratio
from jrd.planning.forecasts.smoothing import Smoothed

NEW = 4  # an item is new up to this many periods of evidence
_EDGES = np.linspace(-6, 6, 121)  # of the bins in which errors are counted
_NORMAL = np.array([0.0, *map(NormalDist().cdf, _EDGES[1:-1]), 1.0])
#: Between the classes: the forecast over its dispersion, which is about the number of sales.
_BOUNDS = 3.0 ** np.arange(-3, 4)
_CLASSES, _BINS = len(_BOUNDS) + 2, len(_EDGES) - 1  # the last class has the new items
_PRIOR_ERRORS = 30  # the weight of all classes in one class, and of the normal curve in those
_PRIOR_SALES = 2  # the weight of all items in one item's dispersion
_Cells = tuple[int, At] | slice


class Errors:
    """They are pooled over the items by class, for covers of 1, 2, 4 and more periods."""

    def __init__(self, smoothed: Smoothed) -> None:
        self._smoothed, series = smoothed, smoothed.series
        self._age, self._fading = series.age, 2 / series.memory
        total = faded(series.sold, self._fading)
        self._size = ratio(faded(series.sold**2, self._fading), total)  # of a sale
        #: The part of that size that comes of periods without one.
        self._lumps = (self._size - ratio(total, faded(series.seen, self._fading))).clip(0)
        self._relative = self._relative_dispersion()
        self._pools: dict[int, tuple[Ints, Floats]] = {}
        self._tables: dict[tuple[int, int], Floats] = {}

    def levels(
        self, known: int, at: At, forecast: Floats, periods: Floats, service: Floats
    ) -> Floats:
        """Return the quantiles ``service`` of the demand in covers of ``periods``."""
        dispersion = self._dispersion((known, at), forecast, periods)
        longest = int(np.log2(max(min(self._smoothed.series.year / 2, known / 3), 1)))
        rung = np.log2(periods.clip(1, 2**longest))
        classes = self._classes((known, at), forecast, dispersion, 2**rung)
        # One interpolation serves all classes, with each one's shares moved to a range of its own.
        wanted, apart = service + 2 * classes, 2 * np.arange(_CLASSES)[:, None]
        error = np.zeros(wanted.shape)
        for step in range(int(rung.min()), int(np.ceil(rung.max())) + 1):
            if (key := (known, 2**step)) not in self._tables:
                self._tables[key] = (self._shares(*key) + apart).ravel()
            quantile = np.interp(wanted, self._tables[key], np.tile(_EDGES, _CLASSES))
            error += (1 - np.abs(rung - step)).clip(0) * quantile
        levels = (np.sqrt(forecast) + error * np.sqrt(dispersion) / 2).clip(0) ** 2
        # Where no sale at all is likely enough, errors of other items are no reason for stock.
        return np.where(np.exp(-ratio(forecast, dispersion)) < service, levels, 0.0)

    def _relative_dispersion(self) -> Floats:
        """Return the dispersion of one period over the size of a sale, shrunk to all items'."""
        series, forecast = self._smoothed.series, self._smoothed.past(1)
        sold, judged = series.sold, self._age[:-1] > 0
        scale = ratio(sold + forecast, 2 * series.seen) + self._lumps[1:]
        squares = ratio((sold - forecast) ** 2 * judged, scale)
        own = ratio(faded(squares, self._fading), faded(sold * judged, self._fading), 1.0)
        sales = faded((sold > 0) & judged, self._fading)
        own = np.log(own.clip(0.1**sales + 1e-30, 10))  # a few equal sales prove little
        shared = (own.clip(np.log(1e-4)) * sales).sum(axis=1) / (sales.sum(axis=1) + 1)
        mean = (sales * own + _PRIOR_SALES * shared[:, None]) / (sales + _PRIOR_SALES)
        relative: Floats = np.exp(mean)
        return relative

    def _dispersion(self, rows: _Cells, forecast: Floats, periods: Floats) -> Floats:
        """It follows a fast mover's forecast, and grows with the cover since the mean is unsure."""
        scale = np.maximum(ratio(forecast, periods) + self._lumps[rows], self._size[rows] / 100)
        evidence = self._age[rows].clip(1, self._smoothed.series.memory / 2)
        dispersion: Floats = self._relative[rows] * scale * (1 + periods / evidence)
        return dispersion

    def _classes(
        self, rows: _Cells, forecast: Floats, dispersion: Floats, periods: Floats | int
    ) -> Ints:
        classes = np.searchsorted(_BOUNDS, ratio(forecast, dispersion))
        return np.where(self._age[rows] <= np.maximum(periods, NEW), _CLASSES - 1, classes)

    def _shares(self, known: int, periods: int) -> Floats:
        """Return ``[class, edge]``: the share of errors below it, in the covers that have ended."""
        if periods not in self._pools:
            self._pools[periods] = self._pool(periods)
        cells, weights = self._pools[periods]
        last = known - periods  # the latest row whose cover has ended
        ended = np.searchsorted(cells, (last + 1) * _CLASSES * _BINS)
        rows, cells = np.divmod(cells[:ended], _CLASSES * _BINS)
        fading = (1 - self._fading) ** np.arange(last, -1, -1)
        counts = np.bincount(cells, weights[:ended] * fading[rows], _CLASSES * _BINS)
        below = np.zeros((_CLASSES, _BINS + 1))
        np.cumsum(counts.reshape(_CLASSES, _BINS), axis=1, out=below[:, 1:])
        of_all = below.sum(axis=0) + _PRIOR_ERRORS * _NORMAL
        below += _PRIOR_ERRORS * of_all / of_all[-1]
        return below / below[:, -1:]

    def _pool(self, periods: int) -> tuple[Ints, Floats]:
        """Count the errors by row, class and bin. Return the cells that have any, and the counts.

        The service counts all items alike, and the stock counts them by their scale. So an error
        counts by the root of its scale. Covers that overlap share the weight of one.
        """
        rows, seen = slice(-periods), over(self._age, periods)
        forecast = self._smoothed.past(periods)
        dispersion = self._dispersion(rows, forecast, seen)
        sold = over(self._smoothed.series.total, periods)
        errors = ratio(2 * (np.sqrt(sold) - np.sqrt(forecast)), np.sqrt(dispersion))
        cells = np.interp(errors, _EDGES[[0, -1]], [0, _BINS - 1e-9]).astype(np.int64)
        cells += self._classes(rows, forecast, dispersion, periods) * _BINS
        cells += np.arange(len(cells))[:, None] * _CLASSES * _BINS
        counted = (self._age[rows] > 0) & (seen >= periods / 2)
        # While all items are new, the dispersion is mostly a guess, and errors by it would mislead.
        counted &= (self._age[rows] > NEW).any(axis=1, keepdims=True)
        weights = np.where(counted, (dispersion * (forecast + dispersion)) ** 0.25, 0.0)
        weights *= ratio(counted.sum(axis=1) / periods, weights.sum(axis=1))[:, None]
        counts = np.bincount(cells.ravel(), weights.ravel()).astype(float)
        return np.flatnonzero(counts), counts[counts > 0]
