"""One item by itself: its cost curves, and its best order interval for a given f."""

from typing import NamedTuple

import numpy as np

from jrd.jit import portable
from jrd.model.capacity import SLACK
from jrd.model.cost import EARLY, LATE, ONE, PER_T, PER_X, T, X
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
def shortest_interval(item: Item, low: float, high: float) -> float:
    return max(item.shortest_order, least_k(item, high) * low)


@portable
def stationary(item: Item, a: float, b: float) -> float:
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
        best = stationary(item, a, b) if a > 0 else switch
    else:
        best = stationary(item, a, b) if a > 0 else 0.0
    return min(max(best, item.shortest_order), longest_interval(item, f))


@portable
def least_cost(item: Item, f: float, low: float, high: float) -> tuple[float, float]:
    """Bound the cost for ``f`` at any cycle in [low, high]. Also return the interval there."""
    shortest = shortest_interval(item, low, high)
    if shortest > longest_interval(item, f) or least_k(item, high) > item.max_k:
        return np.inf, shortest
    # Kept off 0 and infinity, where the cost is a limit that the formula cannot evaluate.
    interval = min(max(best_interval(item, f), shortest, 1e-150), item.max_k * high, 1e150)
    return cost(item, interval, f), interval
