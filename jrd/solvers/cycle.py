"""The best basic cycle for given k and f, under the ``standard`` model."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jrd.jit import portable
from jrd.model.capacity import SLACK
from jrd.model.cost import EARLY, LATE, ONE, PER_T, PER_X, T, X
from jrd.solvers.curves import plus, safety_curve
from jrd.solvers.layout import Layout


@portable
def best_cycle(layout: Layout, k: NDArray[Any], f: NDArray[Any]) -> float:
    """Return the cheapest cycle within the limits and terms, or 0 if there is none.

    A fixed cycle, and without least orders the first step, are taken to be feasible.
    """
    if layout.cycle:
        return layout.cycle
    shortest, longest = shortest_cycle(layout, k), longest_cycle(layout, k, f)
    if shortest > longest * SLACK**2:
        return 0.0
    # A hair inside the limit, so that no way of rounding the load puts it over.
    best = min(max(unlimited_cycle(layout, k, f), shortest), longest * (1 - 2e-15))
    step = layout.cycle_step
    if not step:
        return best
    steps = max(1.0, np.floor(best / step), np.ceil(shortest / SLACK / step))
    lower, upper = steps * step, (steps + 1) * step
    if layout.has_least_orders and lower > longest * SLACK:
        return 0.0
    if upper > longest * SLACK or cost_at(layout, k, f, lower) <= cost_at(layout, k, f, upper):
        return lower
    return upper


@portable
def shortest_cycle(layout: Layout, k: NDArray[Any]) -> float:
    """Return the cycle at which every item reaches its least order."""
    shortest = 0.0
    for i in range(len(k) if layout.has_least_orders else 0):
        shortest = max(shortest, layout.shortest_order[i] / k[i])
    return shortest


@portable
def longest_cycle(layout: Layout, k: NDArray[Any], f: NDArray[Any]) -> float:
    """Return the cycle at which a shelf life, a truck or the ship is reached."""
    longest, load = np.inf, 0.0
    for i in range(len(k)):
        longest = min(
            longest, min(layout.longest_order[i], layout.longest_delivery[i] * f[i]) / k[i]
        )
        load += layout.loads[i] * k[i]
    if load > 0:
        longest = min(longest, layout.shared_ship / load)
    return longest


@portable
def cost_at(layout: Layout, k: NDArray[Any], f: NDArray[Any], cycle: float) -> float:
    a, b, c = _coefficients(layout, k, f, cycle)
    return a / cycle + b * cycle + c


@portable
def unlimited_cycle(layout: Layout, k: NDArray[Any], f: NDArray[Any]) -> float:
    """Find the root of ``B T^2 - A``, the cost's slope times T^2.

    That function rises and is linear in T^2 between changes of credit case, so Newton's method
    lands on the root once it is on the right piece. Bisection keeps it from going round.
    Safety stock bends the pieces, and the steps then converge as Newton's usually do.
    """
    low, high, cycle = 0.0, np.inf, 0.0
    for _ in range(100):
        a, b, _c = _coefficients(layout, k, f, cycle)
        if b * cycle**2 > a:
            high = cycle
        else:
            low = cycle
        root = math.sqrt(a / b) if a > 0 and b > 0 else -1.0
        if root == cycle or low >= high * (1 - 1e-15):
            break
        if layout.has_safety_stock and abs(root - cycle) < 1e-7 * cycle:
            return root
        cycle = root if low < root < high else min(2 * low + 1, (low + high) / 2)
    return cycle


@portable
def _coefficients(
    layout: Layout, k: NDArray[Any], f: NDArray[Any], cycle: float
) -> tuple[float, float, float]:
    """Return A, B and C such that the total cost is ``A/T + B T + C`` around ``cycle``."""
    weights = layout.weights
    a, b, c = layout.major_cost, 0.0, 0.0
    for i in range(len(k)):
        ratio = k[i] / f[i]  # t / T
        case = LATE if ratio * cycle >= layout.late_from[i] else EARLY
        a += weights[case, PER_X, i] / k[i] + weights[case, PER_T, i] / ratio
        b += weights[case, X, i] * k[i] + weights[case, T, i] * ratio
        c += weights[case, ONE, i]
    for i in range(len(k) if layout.has_safety_stock and cycle > 0 else 0):
        safety = safety_curve(layout.safety[i], layout.lead_time[i], k[i], cycle, cycle)
        a, b, c = plus((a, b, c), safety)
    return a, b, c
