"""Restate as much of a model's ``allowed`` as possible as terms, which repair can meet."""

import numpy as np

from jrd.arrays import Flags, Floats
from jrd.model import probe
from jrd.model.bound import BoundModel
from jrd.model.plan import Plan
from jrd.model.terms import HOUR
from jrd.solvers.encoding.space import Space

_INTERVALS = np.geomspace(HOUR, probe.CENTURY, 201)
_HALVINGS = 40


def within_outline(model: BoundModel, space: Space, feasible: Plan) -> Space:
    """Return ``space`` with each item's allowed intervals, and the largest allowed f, as its terms.

    Only intervals that form one range count. The model still judges every candidate.
    """
    layout, f = space.layout, probe.spread(space.max_f, 20).astype(np.int64)

    def allows(x: Floats) -> Flags:
        allowed: Flags = model.allowed(model.all_items, x, f)  # by [f, item]
        return allowed

    def edge(inside: Floats, outside: Floats) -> Floats:
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            is_in = allows(middle).any(axis=0)
            inside, outside = np.where(is_in, middle, inside), np.where(is_in, outside, middle)
        return inside

    by_x, by_f = [], np.zeros(len(f), bool)
    for x in _INTERVALS:
        allowed = allows(np.array([x]))
        by_x.append(allowed.any(axis=0))
        by_f |= allowed.any(axis=1)
    hits, top = np.array(by_x), len(_INTERVALS) - 1
    first, last = hits.argmax(axis=0), top - hits[::-1].argmax(axis=0)
    is_range = (hits.sum(axis=0) == last - first + 1) & (last > first)
    # A free cycle stays a hair inside, so that rounding in k T cannot put it out.
    margin, known = 1.0 if layout.cycle_step else 1 + 1e-11, feasible.k * feasible.cycle
    shortest = edge(_INTERVALS[first], _INTERVALS[np.maximum(first - 1, 0)]) * margin
    longest = edge(_INTERVALS[last], _INTERVALS[np.minimum(last + 1, top)]) / margin
    shortest = np.where(is_range & (first > 0), np.minimum(shortest, known), 0.0)
    longest = np.where(is_range & (last < top), np.maximum(longest, known), np.inf)
    max_f = space.max_f
    if is_range.all() and not by_f[-1]:
        max_f = int(max(f[np.flatnonzero(by_f)[-1] + 1, 0] - 1, feasible.f.max()))
    layout = layout._replace(
        shortest_order=np.maximum(layout.shortest_order, shortest),
        longest_order=np.minimum(layout.longest_order, longest),
        has_least_orders=layout.has_least_orders or bool(shortest.any()),
        max_f=float(max_f),
    )
    return space._replace(layout=layout, max_f=max_f, fitting_cycle=feasible.cycle)
