"""Change a candidate's k and f until they keep the capacity limits and the suppliers' terms."""

import numpy as np

from jrd.arrays import Counts, Floats
from jrd.jit import kernel
from jrd.model.capacity import SLACK, fewest_deliveries
from jrd.solvers.layout import Layout

_MOST_JUMPS = 16  # in the search for a cycle that fits


@kernel
def fit_ship(layout: Layout, first_k: Counts, counts: Counts, overweight: Floats) -> None:
    """Shrink an overweight individual's k towards ``first_k``, by one factor that makes it fit.

    The room that rounding down leaves is passed on to the next item, so little of it is wasted.
    """
    n, size = len(layout.loads), len(overweight)
    ship = layout.shared_ship * SLACK / max(layout.cycle, layout.cycle_step)
    lightest, factor = 0.0, np.zeros(size)  # the factor starts as the load above the lightest
    for i in range(n):
        first = first_k[i]
        lightest += layout.loads[i] * first
        for p in range(size):
            factor[p] += layout.loads[i] * (counts[i, p] - first)
    room = max(ship - lightest, 0.0)
    for p in range(size):
        overweight[p] = max(factor[p] - room, 0.0) / (factor[p] + lightest)
        factor[p] = room / factor[p] if factor[p] > room else 1.0
    spare = np.zeros(size)
    for i in range(n):
        load, first = layout.loads[i], first_k[i]
        for p in range(size if load else 0):
            wanted = counts[i, p] - first
            share = wanted * factor[p] + spare[p] / load
            granted = np.int32(min(share, wanted))
            counts[i, p], spare[p] = first + granted, (share - granted) * load


@kernel
def fit_trucks(layout: Layout, k: Counts, f: Counts, cycle: float) -> None:
    """Raise f to what the trucks need at ``cycle``."""
    for i in range(len(k)):
        f[i] = max(f[i], fewest_deliveries(k[i] * cycle, layout.longest_delivery[i]))


@kernel
def fit_terms(layout: Layout, k: Counts, f: Counts, wanted: float, fallback: float) -> float:
    """Move each k into the range that the terms allow, at a cycle near ``wanted``.

    Return that cycle. ``fallback`` is one that is known to fit.
    """
    cycle = _fitting_cycle(layout, wanted, fallback)
    room, excess = layout.shared_ship * SLACK / cycle, 0.0
    for i in range(len(k)):
        least = _least_k(layout, i, cycle)
        k[i] = max(min(k[i], np.floor(_longest(layout, i) * SLACK / cycle)), least)
        room -= layout.loads[i] * least
        excess += layout.loads[i] * (k[i] - least)
    for i in range(len(k) if excess > max(room, 0.0) else 0):
        least = _least_k(layout, i, cycle)
        k[i] = least + np.floor((k[i] - least) * max(room, 0.0) / excess)
    fit_trucks(layout, k, f, cycle)
    return cycle


@kernel
def _fitting_cycle(layout: Layout, cycle: float, fallback: float) -> float:
    """A few jumps of ``Intervals.fitting_cycle``."""
    step = layout.cycle_step
    for i in range(len(layout.loads)):
        cycle = max(cycle, step, layout.shortest_order[i] / layout.max_k[i])
    for _ in range(_MOST_JUMPS):
        if step:
            cycle = np.floor(cycle / step * SLACK) * step
        longest, load = np.inf, 0.0
        for i in range(len(layout.loads)):
            least = _least_k(layout, i, cycle)
            if not least <= layout.max_k[i] or cycle == 0:
                return fallback
            longest, load = (
                min(longest, _longest(layout, i) / least),
                load + layout.loads[i] * least,
            )
        longest = min(longest, layout.shared_ship / load)
        if cycle <= longest * SLACK:
            return cycle
        cycle = longest
    return fallback


@kernel
def _least_k(layout: Layout, i: int, cycle: float) -> float:
    return max(np.ceil(layout.shortest_order[i] / SLACK / cycle), 1.0)


@kernel
def _longest(layout: Layout, i: int) -> float:
    return min(layout.longest_order[i], layout.longest_delivery[i] * layout.max_f)
