"""What each item's choices cost and use: exactly at a cycle, and at least over a span of them.

Arrays are indexed by ``[..., choice, item]``. A *quantity* is the cost or, after it, the use of a
limit. A choice that may not be taken costs infinity and uses nothing.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.errors import ModelError
from jrd.model import capacity, stock
from jrd.model.probe import CENTURY
from jrd.model.problem import Problem
from jrd.solvers.prover.interval import ROUNDING, Range
from jrd.solvers.prover.operations import Unbounded
from jrd.solvers.prover.stand_in import UNSEEN, enclose

#: Just under what a plan is checked with, so that the order of a sum cannot fail one found here.
_SLACK = 0.99 * (capacity.SLACK - 1)
_HUGE = 1e150  # stands in for infinity, so that sums and prices stay numbers
_CHUNK = 16_000  # entries in one call of the model; its arrays then stay in the cache


class Bounds(NamedTuple):
    """Over one span."""

    values: Floats  # [quantity, choice, item] at its middle
    lines: Floats  # [quantity, point, ...] lies below, if straight between start, middle and end
    least: Floats  # [quantity, ...] lies below throughout
    beaten: Flags  # another choice can be taken throughout, uses the same and is never dearer


class Table:
    """Calls ``tick`` between calls of the model, which may end the work by raising."""

    def __init__(self, problem: Problem, tick: Callable[[], None]) -> None:
        model, instance = problem.bound_model, problem.instance
        assert model is not None
        self._model, self._items, self._tick = model, model.all_items, tick
        by_truck, by_ship = capacity.longest_intervals(instance, problem.capacity_rule)
        self._shortest = stock.shortest_interval(instance) * (1 - _SLACK)
        self._longest = np.minimum(by_ship, stock.shelf_life(instance)) * (1 + _SLACK)
        self._longest_delivery = by_truck * (1 + _SLACK)
        self._loads = capacity.yearly_loads(instance)
        ship = instance.ship_capacity if problem.capacity_rule == "exact" else np.inf
        most = np.array([*model.most.values(), ship])
        self._limited = np.flatnonzero(most < np.inf).tolist()
        self._uses_depend_on_f = False
        #: The most of each limit.
        self.most: Floats = (most + _SLACK * np.abs(most))[self._limited]

    def at(self, x: Floats, f: Ints) -> Floats:
        """Return the quantities for the order intervals ``x``, on a new first axis."""
        shape, (x, f) = np.broadcast(x, f).shape, _rows(x, f)
        values = np.empty((1 + len(self.most), *x.shape))
        for rows in self._chunks(x):
            self._store(values[:, rows], x[rows], f[rows])
        return values.reshape(-1, *shape)

    def over(self, spans: Floats, k: Ints, f: Ints) -> Iterator[Bounds]:
        """Bound the choices over each span, a row of its first, middle and last cycle."""
        together = max(1, _CHUNK // k.size)
        for first in range(0, len(spans), together):
            group = spans[first : first + together]
            if (group[:, 0] == group[:, 2]).all():
                yield from map(_at_one_cycle, self.at(group[:, :1, None] * k, f).swapaxes(0, 1))
            else:
                yield from self._bound(group, k, f)

    def _bound(self, spans: Floats, k: Ints, f: Ints) -> Iterator[Bounds]:
        *x, f = _rows(*(spans.T[..., None, None] * k), f)
        table = np.empty((1 + len(self.most), 5, *f.shape))  # the value, the lines, the least
        above = np.empty((3, *f.shape))
        for rows in self._chunks(f):
            self._fill(table[:, :, rows], above[:, rows], [part[rows] for part in x], f[rows])
        for i, (start, _, end) in enumerate(spans):
            rows = slice(i * len(k), (i + 1) * len(k))
            values, lines, least = table[:, 0, rows], table[:, 1:4, rows], table[:, 4, rows]
            if start == end:
                yield _at_one_cycle(values)
            else:
                yield Bounds(values, lines, least, self._beaten(lines[0], above[:, rows], k))

    def _beaten(self, lines: Floats, above: Floats, k: Ints) -> Flags:
        """Compare each choice with the best of those that use the same of every limit."""
        if self._uses_depend_on_f:
            return np.zeros(k.shape, bool)
        n, places = k.shape[1], np.arange(k.size)
        group = ((k - k.min(axis=0)) * bool(self._limited) * n + np.arange(n)).ravel()
        height, lowest = above.sum(axis=0).ravel(), np.full(group.max() + 1, np.inf)
        np.fmin.at(lowest, group, height)
        best, leads = np.full(len(lowest), k.size - 1), ~(height > lowest[group])
        np.minimum.at(best, group[leads], places[leads])
        rival = best[group]
        beaten = (lines.reshape(3, -1) >= above.reshape(3, -1).take(rival, axis=1)).all(axis=0)
        return np.reshape(beaten & (rival != places), k.shape)

    def _fill(self, table: Floats, above: Floats, x: list[Floats], f: Ints) -> None:
        values = self._store(table[:, 0], x[1], f)
        try:
            ranges = enclose(lambda between: self._evaluate(between, f), x)
        except ModelError as error:  # the same call has just worked on an array
            what = error.__cause__ if isinstance(error.__cause__, Unbounded) else "an operation"
            raise Unbounded(f"{what} ({error.place})" if error.place else what) from error
        if self._model.has_limits and not self._uses_depend_on_f:
            try:
                enclose(lambda between: self._model.uses(self._items, between, UNSEEN), x)
            except (ModelError, Unbounded):
                self._uses_depend_on_f = True
        if not all(map(_encloses, ranges, values)):
            raise Unbounded("something that is random, or changes an array through another name")
        allowed, cost = ranges[0], ranges[1]
        possible = np.not_equal(allowed.hi, 0)
        for i, (whole, value) in enumerate(zip(ranges[1:], values[1:], strict=True)):
            table[i, 1:4], table[i, 4] = below(whole, value, x), whole.lo
            possible = possible & (whole.lo < np.inf) & (whole.hi > -np.inf)
        np.clip(table[:, 1:], -_HUGE, _HUGE, out=table[:, 1:])
        if not possible.all():
            np.copyto(table[0, 1:], np.inf, where=~possible)
            np.copyto(table[1:, 1:], 0.0, where=~possible)
        certain = np.equal(allowed.lo, 1) & ~cost.nan & (cost.lo > -np.inf)
        mirrored = Range(-cost.hi, None, -cost.up, -cost.down, cost.nan, noise=cost.noise)
        above[:] = np.where(certain, -below(mirrored, -values[1], x), np.inf)

    def _store(self, values: Floats, x: Floats, f: Ints) -> list[Any]:
        """Put the quantities into ``values``, and return them as they were evaluated."""
        allowed, *quantities = evaluated = self._evaluate(x, f)
        values[:] = quantities
        if (barred := ~(allowed & np.isfinite(values).all(axis=0))).any():
            wanted = allowed & (x <= CENTURY)  # beyond that, a formula may well overflow
            if (wanted & ~(values > -np.inf)).any():
                self._model.assess(self._items, x, f, wanted)  # raises, with the line of the NaN
            np.copyto(values[0], np.inf, where=barred)
            np.copyto(values[1:], 0.0, where=barred)
        return evaluated

    def _evaluate(self, x: Any, f: Ints) -> list[Any]:
        """Return whether each choice is allowed, and then its quantities."""
        model, items = self._model, self._items
        allowed = model.allowed(items, x, f) if model.has_allowed else np.True_
        if self._shortest.any():
            allowed = allowed & (x >= self._shortest)
        if self._longest.min() < np.inf:
            allowed = allowed & (x <= self._longest)
        if self._longest_delivery.min() < np.inf:
            allowed = allowed & (x <= self._longest_delivery * f)
        uses = model.uses(items, x, f) if model.has_limits else []
        uses = [uses[i] if i < len(uses) else self._loads * x for i in self._limited]
        return [allowed, *(part * 1.0 for part in (model.item_cost(items, x, f), *uses))]

    def _chunks(self, table: Any) -> Iterator[slice]:
        count = max(1, _CHUNK // table.shape[1])
        for first in range(0, len(table), count):
            self._tick()
            yield slice(first, first + count)


def below(whole: Range, value: Any, x: Any) -> Floats:
    """Return, at three ``x``, two lines below a function that has ``value`` at the second.

    They follow its slopes, unless it may jump or its least value is the better bound.
    """
    start, end = value - whole.up * (x[1] - x[0]), value + whole.down * (x[2] - x[1])
    error = whole.noise + ROUNDING * (np.abs(value) + np.maximum(whole.up, -whole.down) * x[2])
    sloped = (start + end + 2 * value >= 4 * (whole.lo + error)) & (error < _HUGE) & ~whole.nan
    return np.array([np.where(sloped, y - error, whole.lo) for y in (start, value, end)])


def _at_one_cycle(values: Floats) -> Bounds:
    return Bounds(values, values[:, None], values, np.zeros(values.shape[1:], bool))


def _rows(*arrays: Any) -> list[Any]:
    shape = np.broadcast(*arrays).shape
    return [np.broadcast_to(part, shape).reshape(-1, shape[-1]) for part in arrays]


def _encloses(whole: Range, value: Any) -> bool:
    inside = (whole.lo <= value) & (value <= whole.hi)
    if np.all(inside):
        return True
    close = np.isclose(value, whole.lo, 1e-12, 0) | np.isclose(value, whole.hi, 1e-12, 0)
    return bool(np.all(inside | close | (np.isnan(value) & whole.nan)))
