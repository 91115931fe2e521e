"""One item by itself: its cost curves, and which k and f can be its best.

For a fixed f the cost is convex in 1/x, so it has one best order interval x and the best k lies
next to it. Over f, that least cost rises on both sides of the turning f. Both facts let a scan
stop with proof, so k and f need no cap. They are floats here, which lets "no cap" be infinity.
"""

from typing import NamedTuple

import numpy as np

from jrd.capacity import SLACK
from jrd.cost import EARLY, LATE, ONE, PER_T, PER_X, T, X
from jrd.jit import portable
from jrd.solvers.curves import Curve, plus, safety_curve, value
from jrd.solvers.layout import Layout


class Item(NamedTuple):
    """The weights of (E1) and the limits of (E2)."""

    per_x: float
    x: float
    safety: float
    lead_time: float
    early: Curve  # the weights of 1/t, t and 1
    late: Curve
    late_from: float
    longest_delivery: float
    shortest_order: float
    longest_order: float
    min_k: float
    max_k: float
    max_f: float


@portable
def item_at(layout: Layout, i: int, price: float) -> Item:
    """Return item ``i``, paying ``price`` for each unit of weight it puts on the ship."""
    w = layout.weights
    return Item(
        w[EARLY, PER_X, i],
        w[EARLY, X, i] + price * layout.loads[i],
        layout.safety[i],
        layout.lead_time[i],
        (w[EARLY, PER_T, i], w[EARLY, T, i], w[EARLY, ONE, i]),
        (w[LATE, PER_T, i], w[LATE, T, i], w[LATE, ONE, i]),
        layout.late_from[i],
        layout.longest_delivery[i] * SLACK,
        layout.shortest_order[i] / SLACK,
        layout.longest_order[i] * SLACK,
        layout.min_k[i],
        layout.max_k[i],
        layout.max_f,
    )


@portable
def _curve(item: Item, k: float, f: float, late: bool) -> Curve:
    """(E7): the cost without safety stock, in one credit case."""
    per_t, t, one = item.late if late else item.early
    return (item.per_x + per_t * f) / k, max(item.x + t / f, 0.0) * k, one


@portable
def cost(item: Item, interval: float, f: float) -> float:
    """(E1)."""
    cycle_stock = value(_curve(item, 1.0, f, interval >= item.late_from * f), interval)
    if item.safety == 0:
        return cycle_stock
    return cycle_stock + item.safety * np.sqrt(interval + item.lead_time)


@portable
def certain_curve(item: Item, k: float, f: float, low: float, high: float) -> tuple[Curve, bool]:
    """Bound the cost without safety stock on [low, high]. Also return whether that is exact.

    The two credit cases differ by a multiple of (t - M)^2 / t, so one lies below the other.
    """
    switch = item.late_from * f
    if k * low >= switch or k * high <= switch:
        return _curve(item, k, f, k * low >= switch), True
    return _curve(item, k, f, item.late[1] < item.early[1]), item.late[1] == item.early[1]


@portable
def minorant(item: Item, k: float, f: float, low: float, high: float) -> Curve:
    """(E7) plus (E8): a curve that is nowhere above the cost on [low, high]."""
    curve = certain_curve(item, k, f, low, high)[0]
    if item.safety == 0:
        return curve
    return plus(curve, safety_curve(item.safety, item.lead_time, k, low, high))


@portable
def longest_interval(item: Item, f: float) -> float:
    return min(item.longest_order, item.longest_delivery * f)


@portable
def least_k(item: Item, high: float) -> float:
    """Return the least k that reaches the least order at some cycle up to ``high``."""
    if item.shortest_order == 0:
        return item.min_k
    return max(item.min_k, np.ceil(item.shortest_order / high))


@portable
def _shortest_interval(item: Item, low: float, high: float) -> float:
    return max(item.shortest_order, least_k(item, high) * low)


@portable
def _stationary(item: Item, a: float, b: float) -> float:
    """(E3): the x that minimises ``a/x + b x`` plus the safety stock's cost, for ``a > 0``.

    Below the shortest order, where it is of no use, it may be too high.
    """
    x = np.sqrt(a / b)
    if item.safety == 0 or x <= item.shortest_order:
        return x
    # The equation's left side is convex and rises, and this start is right of the root.
    half = item.safety / 2
    x = np.sqrt(a / (b + half / np.sqrt(min(x, 1e30) + item.lead_time)))
    for _ in range(200 if x > item.shortest_order else 0):
        inverse = 1 / (x + item.lead_time)
        slope = half * np.sqrt(inverse)
        step = ((b + slope) * x * x - a) / (x * (2 * b + slope * (2 - x * inverse / 2)))
        x -= step
        if abs(step) < 2e-5 * x:  # the next step would be under 1e-9, and save 1e-18
            break
    return x


@portable
def best_interval(item: Item, f: float) -> float:
    """Return the cheapest order interval for ``f`` within (E2). It may be infinite."""
    switch = item.late_from * f
    a, b, _ = _curve(item, 1.0, f, False)
    slope = b
    if item.safety > 0 and switch > 0:
        slope += item.safety / 2 / np.sqrt(switch + item.lead_time)
    if a >= slope * switch**2:  # the cost still falls where deliveries turn late
        a, b, _ = _curve(item, 1.0, f, True)
        best = _stationary(item, a, b) if a > 0 else switch
    else:
        best = _stationary(item, a, b) if a > 0 else 0.0
    return min(max(best, item.shortest_order), longest_interval(item, f))


@portable
def least_cost(item: Item, f: float, low: float, high: float) -> tuple[float, float]:
    """Bound the cost for ``f`` at any cycle in [low, high]. Also return the interval there."""
    shortest = _shortest_interval(item, low, high)
    if shortest > longest_interval(item, f) or least_k(item, high) > item.max_k:
        return np.inf, shortest
    # Kept off 0 and infinity, where the cost is a limit that the formula cannot evaluate.
    interval = min(max(best_interval(item, f), shortest, 1e-150), item.max_k * high, 1e150)
    return cost(item, interval, f), interval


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
    order = _stationary(item, item.per_x, item.x) if item.per_x > 0 else 0.0
    order = max(order, _shortest_interval(item, low, high))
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
