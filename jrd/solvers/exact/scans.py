"""The loops over all items. They run interpreted or compiled: see ``engine``."""

import math

import numpy as np

from jrd.arrays import Counts, Floats
from jrd.jit import portable
from jrd.solvers.curves import Curve, chord_gap, plus, safety_error, value
from jrd.solvers.exact.item import (
    Item,
    cheapest,
    cheapest_with,
    cost,
    f_range,
    item_at,
    k_range,
    least_k,
    longest_interval,
    minorant,
    plain_curve,
    relaxed,
    undercut,
)
from jrd.solvers.layout import Layout

#: The rows of what ``scan_relaxed`` writes.
LEAST, INTERVAL, BEST_F, RUNNER_UP = range(4)

_MOST_CURVES = 64  # for one item and f on one span; past this a flat bound does as well


def scan_cheapest(layout: Layout, price: float, cycle: float, out: Floats) -> None:
    """Write each item's priced cost, k and f at ``cycle`` into the three rows of ``out``."""
    for i in range(len(layout.loads)):
        out[0, i], out[1, i], out[2, i] = cheapest(item_at(layout, i, price), cycle)


def scan_relaxed(layout: Layout, price: float, low: float, high: float, out: Floats) -> None:
    """Write what ``relaxed`` gives for each item into the four rows of ``out``."""
    for i in range(len(layout.loads)):
        out[0, i], out[1, i], out[2, i], out[3, i] = relaxed(item_at(layout, i, price), low, high)


def scan_span(
    layout: Layout,
    price: float,
    middle: float,
    points: Floats,
    relaxation: Floats,
    items: Counts,
    still_open: Counts,
    corrections: Floats,
    origin: float,
    moments: Floats,
) -> tuple[int, Curve, Curve, float]:
    """Bound the summed cost of ``items`` for cycles from the first of ``points`` to the last.

    An item is settled if one choice is its best on the whole span. The others are listed in
    ``still_open``. Return their number, the settled items' curve, the minorant of the open items'
    best choices at ``middle``, and their true cost there. Other choices lower that minorant by at
    most ``corrections`` (E10). The settled items' safety stock goes into ``moments`` (E12).
    ``relaxation`` is from ``scan_relaxed``.
    """
    count, at_middle, low, high = 0, 0.0, points[0], points[-1]
    settled = unsettled = (0.0, 0.0, 0.0)
    inverses, correction = 1 / points, np.zeros(len(points))
    gap = chord_gap(1.0, low, points[1])  # the points are spaced so that every cell has the same
    for i in items:
        item, runner_up = item_at(layout, i, price), relaxation[RUNNER_UP, i]
        least, k, f = cheapest_with(item, relaxation[BEST_F, i], middle)
        if least > runner_up:
            least, k, f = cheapest(item, middle)
        own, (plain, is_exact) = minorant(item, k, f, low, high), plain_curve(item, k, f, low, high)
        is_exact &= k * low >= item.shortest_order and k * high <= longest_interval(item, f)

        # To be beaten nowhere, a choice must lead all others by its minorant's error.
        lead = safety_error(item.safety, item.lead_time, k, low, high) if item.safety else 0.0
        for g in range(len(points)):
            correction[g] = lead
        ceiling = undercut(max(value(own, low), value(own, high)) + lead)
        compared = least < np.inf
        other_f, last_f = f, f
        if compared and ceiling > runner_up:
            other_f, last_f = f_range(item, low, high, ceiling)
        while compared and other_f <= last_f:
            other_k, last_k = k_range(item, other_f, low, high)
            compared = last_k - other_k <= _MOST_CURVES
            while compared and other_k <= last_k:
                if other_k != k or other_f != f:
                    other = minorant(item, other_k, other_f, low, high)
                    a, b = other[0] - own[0], other[1] - own[1]
                    c = other[2] - own[2] - max(b, 0.0) * gap
                    for g in range(len(points)):
                        correction[g] = min(correction[g], a * inverses[g] + b * points[g] + c)
                other_k += 1
            other_f += 1

        beaten = 0
        if compared:
            for g in range(len(points)):
                beaten += correction[g] < lead
                corrections[g] += min(correction[g], 0.0)
        else:
            own = (0.0, 0.0, relaxed(item, low, high)[0])
        if compared and is_exact and not beaten:
            settled = plus(settled, plain)
            if item.safety:
                covered = k * origin + item.lead_time
                moment, ratio = item.safety * math.sqrt(covered), k * origin / covered
                for j in range(len(moments)):
                    moments[j] += moment
                    moment *= ratio
        else:
            unsettled = plus(unsettled, own)
            at_middle += least
            still_open[count] = i
            count += 1
    return count, settled, unsettled, at_middle


def scan_options(
    layout: Layout, price: float, low: float, middle: float, high: float, slack: float, out: Floats
) -> int:
    """List every choice whose priced cost comes within ``slack`` of its item's best on the span.

    A row of ``out`` holds the item, k, f, and the two ends of a line in 1/T below the unpriced
    cost. Return the number of choices, which may be more than ``out`` had room for.
    """
    count = 0
    for i in range(len(layout.loads)):
        item, unpriced = item_at(layout, i, price), item_at(layout, i, 0.0)
        _, best_k, best_f = cheapest(item, middle)
        ceiling = max(cost(item, best_k * low, best_f), cost(item, best_k * high, best_f)) + slack
        f, last_f = f_range(item, low, high, undercut(ceiling))
        f, last_f = min(f, best_f), max(last_f, best_f)
        while f <= last_f:
            first_k, _ = k_range(item, f, low, high)
            _, k = k_range(unpriced, f, low, high)  # a larger k is both heavier and dearer
            k = _largest_k_under(item, f, low, high, ceiling, k)
            while k >= least_k(item, high) and (k >= first_k or cost(item, k * high, f) < ceiling):
                if not _outdone(unpriced, k, f, low, high):
                    if count < len(out):
                        out[count, 0], out[count, 1], out[count, 2] = i, k, f
                        out[count, 3], out[count, 4] = _line_below(unpriced, k, f, low, high)
                    count += 1
                k -= 1
            f += 1
    return count


@portable
def _largest_k_under(
    item: Item, f: float, low: float, high: float, ceiling: float, most: float
) -> float:
    _, k = k_range(item, f, low, high)
    while k < most and cost(item, (k + 1) * low, f) < ceiling:
        k += 1
    return k


@portable
def _line_below(item: Item, k: float, f: float, low: float, high: float) -> tuple[float, float]:
    curve = minorant(item, k, f, low, high)
    gap = chord_gap(curve[1], low, high)
    return value(curve, low) - gap, value(curve, high) - gap


@portable
def _outdone(item: Item, k: float, f: float, low: float, high: float) -> bool:
    """Whether the next f up or down, which weighs the same, is cheaper on the whole span."""
    at_low, at_high = _line_below(item, k, f, low, high)
    for other in (f - 1, f + 1):
        fits = 1 <= other <= item.max_f and k * high <= longest_interval(item, other)
        if fits and cost(item, k * low, other) < at_low and cost(item, k * high, other) < at_high:
            return True
    return False
