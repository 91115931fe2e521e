"""The scans as calls that take and give values."""

import copy
import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from jrd.arrays import Counts, Floats
from jrd.model.capacity import SLACK
from jrd.model.datasets import table1
from jrd.model.problem import Problem
from jrd.solvers import cycle
from jrd.solvers.curves import value
from jrd.solvers.exact import scans
from jrd.solvers.exact.changes import scan_changes
from jrd.solvers.exact.deadline import Deadline
from jrd.solvers.exact.options import scan_options
from jrd.solvers.exact.runner import Runner, Scan
from jrd.solvers.exact.settled import TERMS, Settled
from jrd.solvers.exact.tiers import Tiers, Usual, tiers_of
from jrd.solvers.layout import Layout, lay_out

Cycles = tuple[float, float, float]  # a span's low end, a cycle inside it, and its high end
KLimit = tuple[int, float, float]  # an item, and the least and the largest k that it may have

_MANY_ITEMS = 500
_MOST_OPTIONS = 200_000  # besides 4 an item
_SECONDS_AN_ITEM = 1e-4  # at most, to find the best cycle interpreted


class Pick(NamedTuple):
    """Each item's cheapest choice at some price of weight, with the unpriced totals."""

    cost: float  # of the items, without the major cost
    load: float
    k: Floats
    f: Floats


class SpanScan(NamedTuple):
    """What ``scans.scan_span`` found. A curve is the array of its A, B and C."""

    still_open: Counts
    settled: Settled
    unsettled: Floats
    at_middle: float
    points: Floats
    corrections: Floats

    def least(self, curve: Floats) -> float:
        """(E11): the minimum of ``curve`` plus the corrections, joined by lines in 1/T."""
        a, b, c = curve.tolist()
        least, ends = np.inf, zip(self.points.tolist(), self.corrections.tolist(), strict=True)
        for (low, at_low), (high, at_high) in pairwise(ends):
            slope = (at_low - at_high) * low * high / (high - low) if high > low else 0.0
            dip = math.sqrt(max(a + slope, 0.0) / b) if b > 0 else (high if a + slope > 0 else low)
            at = min(max(dip, low), high)
            least = min(least, value((a, b, c), at) + at_low + slope * (1 / at - 1 / low))
        return least


class Options(NamedTuple):
    """Choices that may be part of a better plan, grouped by item."""

    item: Counts
    k: Floats
    f: Floats
    costs: tuple[Floats, ...]  # at each end of the span, or at the one cycle
    reserve: float  # what is left of it


class Engine:
    """The scans for one problem. Each raises ``OutOfTime`` when the deadline's alarm sounds."""

    def __init__(
        self, layout: Layout, runner: Runner | None = None, tiers: Tiers | None = None
    ) -> None:
        self.layout, self.tiers = layout, tiers or tiers_of(layout)
        self.size = len(layout.loads)
        self._run = runner or Runner(self.size, None, Deadline())

    def within(self, limits: tuple[KLimit, ...]) -> "Engine":
        """Return the engine for those plans that also keep ``limits``."""
        if not limits:
            return self
        min_k, max_k = self.layout.min_k.copy(), self.layout.max_k.copy()
        for i, least, most in limits:
            min_k[i], max_k[i] = max(min_k[i], least), min(max_k[i], most)
        engine = copy.copy(self)
        engine.layout = self.layout._replace(min_k=min_k, max_k=max_k)
        engine.tiers = self.tiers.with_k_from(engine.layout)
        return engine

    def cheapest(self, price: float, at: float) -> Pick:
        out = np.empty((3, len(self.tiers.layout.loads)))
        self._scan(scans.scan_cheapest, float(price), float(at), out)
        out = self.tiers.best_of(out)
        load = float((self.layout.loads * out[1]).sum()) * at
        return Pick(float(out[0].sum()) - price * load, load, out[1], out[2])

    def relaxed(self, price: float, low: float, high: float) -> Floats:
        return self.tiers.best_of(self.relaxed_tiers(price, low, high))

    def relaxed_tiers(self, price: float, low: float, high: float) -> Floats:
        out = np.empty((4, len(self.tiers.layout.loads)))
        self._scan(scans.scan_relaxed, float(price), float(low), float(high), out)
        return out

    def span(
        self, price: float, cycles: Cycles, relaxation: Floats, items: Counts, origin: float
    ) -> SpanScan:
        low, middle, high = cycles
        # More cells give a tighter bound for nearly nothing once the loop is compiled.
        cells = 15 if self.size >= _MANY_ITEMS else 1
        points = (low**0.5 + (high**0.5 - low**0.5) / cells * np.arange(cells + 1)) ** 2
        points[0], points[-1] = low, high
        still_open, corrections = np.empty_like(items), np.zeros_like(points)
        arguments = float(price), float(middle), points, relaxation, items, still_open, corrections
        series = float(origin), np.zeros(TERMS)
        count, settled, unsettled, at_middle = self._scan(
            scans.scan_span, self.tiers.starts, *arguments, *series
        )
        curves = Settled(np.array(settled), series[1], origin), np.array(unsettled)
        return SpanScan(still_open[:count].copy(), *curves, at_middle, points, corrections)

    def options(
        self, price: float, cycles: Cycles, relaxation: Floats, slack: float, reserve: float
    ) -> Options | None:
        """Return what ``scan_options`` lists, unless that is too much."""
        room, count = 0, 2 * self.size + 1000
        while count > room:
            room, out = count, np.empty((count, 5))
            arguments = float(price), *map(float, cycles), float(slack), float(reserve), out
            count, left = self._scan(scan_options, self.tiers.starts, relaxation, *arguments)
            if left < 0 or count > _MOST_OPTIONS + 4 * self.size:
                return None
        item, k, f, *ends = out[:count].T
        return Options(
            item.astype(np.int32), k, f, tuple(ends[: 1 + (cycles[0] < cycles[2])]), left
        )

    def changes(self, usual: Usual, edges: Floats) -> tuple[float, Floats, Counts]:
        """Return the constant, the steps and the other items of ``scan_changes``."""
        steps, others = np.zeros((len(edges), 4)), np.zeros(self.size, bool)
        arguments = usual.relaxation, usual.elsewhere, edges, steps, others
        constant = self._run(scan_changes, usual.layout, self._run.deadline.alarm, *arguments)
        return constant, steps, np.flatnonzero(others).astype(np.int32)

    def best_cycle(self, k: Floats, f: Floats, near: float) -> float:
        """Return the best cycle of those that keep the prices paid at ``near``, or else 0."""
        tiers = self.tiers
        if tiers.are_items or self.layout.cycle or self.layout.cycle_step:
            return self._for_choice(cycle.best_cycle, self._as_bought(k, near), k, f)
        paid = tiers.reached(k * near)
        layout = tiers.only(paid)
        on_breaks = np.maximum(tiers.breaks[paid], self.layout.shortest_order)
        best = self._for_choice(cycle.best_cycle, layout._replace(shortest_order=on_breaks), k, f)
        # Between limits that miss by a hair the upper one holds, but a break forgives less.
        return best and max(best, float((layout.shortest_order / SLACK / k).max()))

    def cost_at(self, k: Floats, f: Floats, at: float) -> float:
        return self._for_choice(cycle.cost_at, self._as_bought(k, at), k, f, float(at))

    def purchases(self, at: float, choice: tuple[Floats, Floats] | None) -> float:
        """Return what k and f, or else the cheapest ones, pay for goods. It needs price breaks."""
        k = choice[0] if choice else self.cheapest(0.0, at).k
        return float(self.tiers.purchases[self.tiers.reached(k * at)].sum())

    def _as_bought(self, k: Floats, at: float) -> Layout:
        return self.layout if self.tiers.are_items else self.tiers.only(self.tiers.reached(k * at))

    def _scan(self, scan: Scan, *arguments: Any) -> Any:
        return self._run(scan, self.tiers.layout, self._run.deadline.alarm, *arguments)

    def _for_choice(
        self, function: Scan, layout: Layout, k: Floats, f: Floats, *arguments: float
    ) -> float:
        choice = np.array(k, float), np.array(f, float)
        seconds = _SECONDS_AN_ITEM * self.size
        return float(self._run(function, layout, *choice, *arguments, unstoppable=seconds))


def compile_scans() -> None:
    """Fill the cache, in the order in which a search needs the scans."""
    items, cycles = table1(), (0.1, 0.1, 0.1)
    engine = Engine(lay_out(Problem(items)), Runner(len(items), True, Deadline()))
    relaxation, pick = engine.relaxed(0.0, 0.0, np.inf), engine.cheapest(0.0, 0.1)
    engine.cost_at(pick.k, pick.f, engine.best_cycle(pick.k, pick.f, 0.1))
    engine.span(0.0, cycles, relaxation, np.zeros(1, np.int32), 0.1)
    engine.options(0.0, cycles, relaxation, 0.0, 0.0)
    engine.changes(engine.tiers.usual(relaxation), np.array([10.0, 11.0]))
