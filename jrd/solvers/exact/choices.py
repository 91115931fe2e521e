"""Which k and f can be an item's best.

For a fixed f the cost is convex in 1/x, so it has one best order interval x and the best k lies
next to it. Over f, that least cost rises on both sides of the turning f. Both facts let a scan
stop with proof, so k and f need no cap. They are floats here, which lets "no cap" be infinity.
"""

import numpy as np

from jrd.jit import portable
from jrd.solvers.exact.item import (
    Item,
    best_interval,
    cost,
    least_cost,
    least_k,
    longest_interval,
    shortest_interval,
    stationary,
)


@portable
def _turning_f(item: Item, low: float, high: float) -> tuple[float, float, bool]:
    """(E5): the least whole f from which ``least_cost`` only rises. Also return the ideal t.

    And return whether the cost can fall again towards f = 1, to a second minimum. That happens
    when late stock is cheaper at the retailer than in the warehouse, while early stock is not.
    """
    (per_t, slope, _), (late_per_t, late_slope, _) = item.early, item.late
    dips_early = per_t < slope * item.late_from**2
    if dips_early:
        delivery = np.sqrt(per_t / slope)
    elif late_slope > 0:
        delivery = max(item.late_from, np.sqrt(max(late_per_t, 0.0) / late_slope))
    else:
        delivery = np.inf
    delivery = min(delivery, item.longest_delivery)
    order = stationary(item, item.per_x, item.x) if item.per_x > 0 else 0.0
    order = max(order, shortest_interval(item, low, high))
    order = min(order, item.max_k * high, item.longest_order)
    turn = np.ceil(order / delivery) if order > delivery else 1.0
    # The ideal order can be endless. At 1e15 deliveries its cost has reached its limit.
    return min(turn, item.max_f, 1e15), delivery, dips_early and late_slope < 0


@portable
def _worth_another(
    item: Item, f: float, delivery: float, two_minima: bool, high: float, ceiling: float
) -> bool:
    """Whether f + 1 can be the best for some order, where ``f`` is past the turning point.

    It only beats ``f`` on orders longer than ``f`` ideal deliveries. This keeps the scan short
    where deliveries are so cheap that the cost hardly depends on f.
    """
    order = f * delivery
    if f >= item.max_f or order >= min(item.max_k * high, item.longest_order):
        return False
    return two_minima or cost(item, order, f) < ceiling


@portable
def f_range(
    item: Item, low: float, high: float, ceiling: float, most: float
) -> tuple[float, float]:
    """Return the first and last f that can be the best for a k that costs under ``ceiling``.

    Stop short once they are ``most`` apart.
    """
    first, delivery, two_minima = _turning_f(item, low, high)
    last = first
    while (
        last - first < most
        and _worth_another(item, last, delivery, two_minima, high, ceiling)
        and least_cost(item, last + 1, low, high)[0] < ceiling
    ):
        last += 1
    while (
        first > 1
        and last - first < most
        and (two_minima or least_cost(item, first - 1, low, high)[0] < ceiling)
    ):
        first -= 1
    return first, last


@portable
def k_range(item: Item, f: float, low: float, high: float) -> tuple[float, float]:
    """Return the first and last k that can be the best for ``f`` somewhere on [low, high]."""
    return k_around(item, f, best_interval(item, f), low, high)


@portable
def k_around(item: Item, f: float, interval: float, low: float, high: float) -> tuple[float, float]:
    """(E4), given the best ``interval`` for ``f``."""
    least, most = least_k(item, high), min(item.max_k, np.floor(longest_interval(item, f) / low))
    first = min(np.floor(interval / high), most)
    return max(first, least), min(max(np.ceil(interval / low), least), most)


@portable
def cheapest_with(
    item: Item, f: float, interval: float, cycle: float
) -> tuple[float, float, float]:
    """Return the cost, k and f of the best choice that has this ``f`` and best ``interval``."""
    first, last = k_around(item, f, interval, cycle, cycle)
    if last < first:
        return np.inf, first, f
    lower, upper = cost(item, first * cycle, f), cost(item, last * cycle, f)
    return (lower, first, f) if lower <= upper else (upper, last, f)


@portable
def cheapest(item: Item, cycle: float) -> tuple[float, float, float]:
    """Return the cost, k and f of the best choice at ``cycle``. With none, it costs infinity."""
    turn = _turning_f(item, cycle, cycle)[0]
    best = cheapest_with(item, turn, best_interval(item, turn), cycle)
    if best[0] == np.inf:  # the turning f carries the shortest order if any f does
        return best
    first, f = f_range(item, cycle, cycle, undercut(best[0]), np.inf)
    while f >= first:
        if f != turn:
            other = cheapest_with(item, f, best_interval(item, f), cycle)
            best = other if other[0] <= best[0] else best  # a tie goes to fewer deliveries
        f -= 1
    return best


@portable
def undercut(cost: float) -> float:
    """Return what a cost must be under to beat ``cost`` by more than rounding."""
    return cost - 1e-14 * abs(cost) if cost < np.inf else cost


@portable
def relaxed(item: Item, low: float, high: float) -> tuple[float, float, float, float]:
    """(E6): let the item have any order interval that a cycle in [low, high] could give it.

    Return its least cost, that interval, that f, and the least cost with any other f.
    """
    turn, _, two_minima = _turning_f(item, low, high)
    best, interval, best_f, runner_up = np.inf, low, turn, np.inf
    f = 1.0 if two_minima else max(turn - 2, 1.0)
    while f <= min(turn + 1, item.max_f):
        least, at = least_cost(item, f, low, high)
        runner_up = min(runner_up, max(least, best))
        if least < best:
            best, interval, best_f = least, at, f
        f += 1
    return best, interval, best_f, runner_up
