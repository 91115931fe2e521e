"""One item by itself: its cost curves, and which k and f can be its best.

For a fixed f the cost is convex in 1/x, so it has one best order interval x and the best k lies
next to it. Over f, that least cost rises on both sides of ``_turning_f``. Both facts let a scan
stop with proof, so k and f need no cap. They are floats here, which lets "no cap" be infinity.
"""

from typing import NamedTuple

import numpy as np

from jrd.capacity import SLACK
from jrd.cost import EARLY, LATE, ONE, PER_T, PER_X, T, X
from jrd.jit import portable
from jrd.solvers.layout import Layout

Curve = tuple[float, float, float]  # A, B and C of the cost A/T + B T + C


class Item(NamedTuple):
    per_x: float
    x: float
    early: Curve  # the weights of 1/t, t and 1
    late: Curve
    late_from: float
    longest_delivery: float
    longest_order: float
    max_k: float
    max_f: float


@portable
def item_at(layout: Layout, i: int, price: float) -> Item:
    """Return item ``i``, paying ``price`` for each unit of weight it puts on the ship."""
    w = layout.weights
    return Item(
        w[EARLY, PER_X, i],
        w[EARLY, X, i] + price * layout.loads[i],
        (w[EARLY, PER_T, i], w[EARLY, T, i], w[EARLY, ONE, i]),
        (w[LATE, PER_T, i], w[LATE, T, i], w[LATE, ONE, i]),
        layout.late_from[i],
        layout.longest_delivery[i] * SLACK,
        layout.longest_order[i] * SLACK,
        layout.max_k,
        layout.max_f,
    )


@portable
def value(curve: Curve, cycle: float) -> float:
    return curve[0] / cycle + curve[1] * cycle + curve[2]


@portable
def _curve(item: Item, k: float, f: float, late: bool) -> Curve:
    per_t, t, one = item.late if late else item.early
    return (item.per_x + per_t * f) / k, max(item.x + t / f, 0.0) * k, one


@portable
def cost(item: Item, interval: float, f: float) -> float:
    return value(_curve(item, 1.0, f, interval >= item.late_from * f), interval)


@portable
def curve_below(item: Item, k: float, f: float, low: float, high: float) -> tuple[Curve, bool]:
    """Return a curve that is nowhere above the cost on [low, high], and whether it is the cost.

    The two credit cases differ by a multiple of (t - M)^2 / t, so one lies below the other.
    """
    switch = item.late_from * f
    if k * low >= switch or k * high <= switch:
        return _curve(item, k, f, k * low >= switch), True
    return _curve(item, k, f, item.late[1] < item.early[1]), item.late[1] == item.early[1]


@portable
def longest_interval(item: Item, f: float) -> float:
    return min(item.longest_order, item.longest_delivery * f)


@portable
def best_interval(item: Item, f: float) -> float:
    """Return the cheapest order interval for ``f`` within the limits. It may be infinite."""
    switch = item.late_from * f
    a, b, _ = _curve(item, 1.0, f, False)
    if a >= b * switch**2:
        a, b, _ = _curve(item, 1.0, f, True)
        best = np.sqrt(a / b) if a > 0 else switch
    else:
        best = np.sqrt(a / b)
    return min(best, longest_interval(item, f))


@portable
def least_cost(item: Item, f: float, low: float, high: float) -> tuple[float, float]:
    """Bound the cost for ``f`` at any cycle in [low, high]. Also return the interval there."""
    if low > longest_interval(item, f):
        return np.inf, low
    # Kept off 0 and infinity, where the cost is a limit that the formula cannot evaluate.
    interval = min(max(best_interval(item, f), low, 1e-150), item.max_k * high, 1e150)
    return cost(item, interval, f), interval


@portable
def _turning_f(item: Item, low: float, high: float) -> tuple[float, float, bool]:
    """Return the least whole f from which ``least_cost`` only rises, and the ideal t.

    Also return whether the cost can fall again towards f = 1. That happens when late stock is
    cheaper at the retailer than in the warehouse, while early stock is not.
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
    order = np.sqrt(item.per_x / item.x) if item.per_x > 0 else 0.0
    order = min(max(order, low), item.max_k * high, item.longest_order)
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
def f_range(item: Item, low: float, high: float, ceiling: float) -> tuple[float, float]:
    """Return the first and last f that can be the best for a k that costs under ``ceiling``."""
    first, delivery, two_minima = _turning_f(item, low, high)
    last = first
    while (
        _worth_another(item, last, delivery, two_minima, high, ceiling)
        and least_cost(item, last + 1, low, high)[0] < ceiling
    ):
        last += 1
    while first > 1 and (two_minima or least_cost(item, first - 1, low, high)[0] < ceiling):
        first -= 1
    return first, last


@portable
def k_range(item: Item, f: float, low: float, high: float) -> tuple[float, float]:
    """Return the first and last k that can be the best for ``f`` somewhere on [low, high]."""
    interval = best_interval(item, f)
    most = min(item.max_k, np.floor(longest_interval(item, f) / low))
    first = min(np.floor(interval / high), most)
    return max(first, 1.0), min(max(np.ceil(interval / low), 1.0), most)


@portable
def cheapest_with(item: Item, f: float, cycle: float) -> tuple[float, float, float]:
    """Return the cost, k and f of the best choice that has this ``f``."""
    first, last = k_range(item, f, cycle, cycle)
    if last < first:
        return np.inf, 1.0, f
    lower, upper = cost(item, first * cycle, f), cost(item, last * cycle, f)
    return (lower, first, f) if lower <= upper else (upper, last, f)


@portable
def cheapest(item: Item, cycle: float) -> tuple[float, float, float]:
    """Return the cost, k and f of the best choice at ``cycle``."""
    turn = _turning_f(item, cycle, cycle)[0]
    best = cheapest_with(item, turn, cycle)
    first, f = f_range(item, cycle, cycle, undercut(best[0]))
    while f >= first:
        if f != turn:
            other = cheapest_with(item, f, cycle)
            best = other if other[0] <= best[0] else best  # a tie goes to fewer deliveries
        f -= 1
    return best


@portable
def undercut(cost: float) -> float:
    """Return what a cost must be under to beat ``cost`` by more than rounding."""
    return cost - 1e-14 * abs(cost) if cost < np.inf else cost


@portable
def relaxed(item: Item, low: float, high: float) -> tuple[float, float, float, float]:
    """Let the item have any order interval that a cycle in [low, high] could give it.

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
