"""A cheap bound on the total cost at many cycles at once, for many items held at a limit.

A least order or a price break makes an item's cost jump whenever its k changes, so spans must be
very narrow before their envelope is tight. The screen pays a few operations for each such change
instead of a scan.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrd.arrays import Counts, Floats
from jrd.model.capacity import SLACK
from jrd.solvers.exact.bounds import Bounds, Subproblem
from jrd.solvers.exact.engine import Cycles, Engine
from jrd.solvers.exact.progress import Progress
from jrd.solvers.exact.scans import INTERVAL, LEAST
from jrd.solvers.exact.tiers import Usual

_RATIO = 1.5  # between the ends of a band
_MOST_BANDS_DOWN = 12
#: A change is the way from one k of a typical item to the next, and has this many cells. The jumps
#: of n items add up to noise of about 1/sqrt(n) of their cost, and near the optimum a cell must
#: lose less than that. So there a change has the second number times sqrt(n).
_COARSE_CELLS, _FINE_CELLS = 256, 12
_FINE_FROM = 0.2  # changes; only near the optimum does a span become so narrow
_MOST_CELLS = 250_000  # in a band
#: With no more than this share of the items at a limit, the screen is not worth its cost.
_HARMLESS_SHARE = 0.001
#: All items are scanned on a span once no more than this share of them jump on it.
_FEW_JUMPS = 0.004


class _Band(NamedTuple):
    start: float  # the first cell's edge, in 1/T
    width: float  # of a cell
    bounds: Floats  # in each cell, on the major cost and the plain items' cost
    others: Counts  # the items that are not plain
    least_of_others: float

    def least(self, low: float, high: float) -> float:
        first, last = (
            min(max(int((1 / cycle - self.start) / self.width), 0), len(self.bounds) - 1)
            for cycle in (high, low)
        )
        return float(self.bounds[first : last + 1].min())


class ScreenedBounds(Bounds):
    """The screen bounds the plain items, and only the others are scanned, until a span is narrow.

    The cycles are cut into bands, each of which is worked out when it is first asked for.
    """

    def __init__(self, engine: Engine, progress: Progress) -> None:
        super().__init__(engine, progress)
        self._bands: dict[tuple[int, bool], _Band] = {}

    @cached_property
    def _usual(self) -> Usual:
        return self._engine.tiers.usual(self.relaxed_tiers)

    @cached_property
    def _share_at_a_limit(self) -> float:
        layout, intervals = self._usual.layout, self.relaxed[INTERVAL]
        at_least = intervals <= layout.shortest_order
        return float((at_least | (intervals >= layout.longest_order / SLACK)).mean())

    def first_guess(self) -> float:
        """Go down from the usual guess while the bound falls, to the cycle where it is least."""
        best = np.inf, super().first_guess()
        top = _band_of(best[1])
        for number in range(top, top - _MOST_BANDS_DOWN, -1):
            if self._share_at_a_limit <= _HARMLESS_SHARE or _RATIO**number < self._shortest:
                break
            band = self._band(number, fine=False)
            cycle = 1 / (band.start + (int(band.bounds.argmin()) + 0.5) * band.width)
            least = self.envelope((cycle,) * 3, self._others(number), band.least(cycle, cycle))[0]
            if least > best[0]:
                break
            best = min(best, (least, cycle))
        return best[1]

    def envelope_bound(self, cycles: Cycles, subproblem: Subproblem) -> tuple[float, Subproblem]:
        all_scanned = subproblem is not self.whole and subproblem.band is None
        if all_scanned or self._share_at_a_limit <= _HARMLESS_SHARE:
            return super().envelope_bound(cycles, subproblem)
        bound, subproblem = self._screen_bound(cycles, subproblem)
        jumps = self._changes(cycles) * self._share_at_a_limit
        if bound >= self._progress.cutoff() or jumps > _FEW_JUMPS:
            return bound, subproblem
        scanned, subproblem = super().envelope_bound(cycles, self.whole)
        return max(bound, scanned), subproblem

    def _screen_bound(self, cycles: Cycles, subproblem: Subproblem) -> tuple[float, Subproblem]:
        """Add to the plain items' bound what is known of the others, and scan those if need be."""
        (low, _, high), cutoff = cycles, self._progress.cutoff()
        numbers = range(_band_of(low), _band_of(high) + 1)
        bands = [self._band(number, fine=False) for number in numbers]
        bound = min(band.least(low, high) + band.least_of_others for band in bands)
        if bound >= cutoff or len(bands) > 1:
            return bound, subproblem
        if subproblem.band is None:
            subproblem = self._others(numbers[0])
        plain, others = bands[0].least(low, high), subproblem.bound_on_others
        if plain + others < cutoff and self._changes(cycles) < _FINE_FROM:
            plain = self._band(numbers[0], fine=True).least(low, high)
        if plain + others < cutoff:
            scanned, subproblem, _ = self.envelope(cycles, subproblem, plain)
            others = max(others, scanned - plain)
        return max(bound, plain + others), replace(subproblem, bound_on_others=others)

    def _changes(self, cycles: Cycles) -> float:
        return self.typical_interval * (1 / cycles[0] - 1 / cycles[2])

    def _others(self, number: int) -> Subproblem:
        nothing = self.whole.settled._replace(curve=np.zeros(3))
        return replace(
            self.whole, open_items=self._band(number, False).others, settled=nothing, band=number
        )

    def _band(self, number: int, fine: bool) -> _Band:
        if (number, fine) not in self._bands:
            start, end = _RATIO ** -(number + 1), _RATIO**-number
            a_change = _FINE_CELLS * self._engine.size**0.5 if fine else _COARSE_CELLS
            cells = min(int(a_change * self.typical_interval * (end - start)) + 64, _MOST_CELLS)
            edges = np.linspace(start, end, cells + 1)
            constant, steps, others = self._engine.changes(self._usual, edges)
            a, b, dips, blocked = np.cumsum(steps[:-1], axis=0).T
            a = a + self._layout.major_cost
            with np.errstate(divide="ignore", invalid="ignore"):
                best = np.where(a > 0, np.sqrt(np.maximum(b, 0.0) / a), np.inf)
            at = np.clip(best, edges[:-1], edges[1:])
            curve = a * at + b / at
            rounding = 1e-12 * (np.abs(curve) + abs(constant))
            bounds = np.where(blocked > 0, np.inf, curve + dips + constant - rounding)
            least = float(self.relaxed[LEAST][others].sum())
            self._bands[number, fine] = _Band(start, (end - start) / cells, bounds, others, least)
        return self._bands[number, fine]


def _band_of(cycle: float) -> int:
    return math.floor(math.log(cycle, _RATIO))
