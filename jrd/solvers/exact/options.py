"""The choices that the knapsack must consider for each item."""

import numpy as np

from jrd.arrays import Counts, Flags, Floats
from jrd.jit import portable
from jrd.solvers.curves import chord_gap, value
from jrd.solvers.exact.choices import cheapest, f_range, k_range, undercut
from jrd.solvers.exact.item import Item, cost, item_at, least_k, longest_interval, minorant
from jrd.solvers.exact.scans import floor_of
from jrd.solvers.layout import Layout

#: A slow mover has thousands of k within any slack, and a few of those swamp the knapsack. So an
#: item may have this many choices a tier, and any further ones are drawn from a reserve.
_CHOICES_EACH = 24
_TRIES_A_CHOICE = 16


def scan_options(
    layout: Layout,
    alarm: Flags,
    starts: Counts,
    relaxation: Floats,
    price: float,
    low: float,
    middle: float,
    high: float,
    slack: float,
    reserve: float,
    out: Floats,
) -> tuple[int, float]:
    """List every choice whose priced cost comes within ``slack`` of its item's best on the span.

    A row of ``out`` holds the item, k, f, and the two ends of a line in 1/T below the unpriced
    cost. Return the number of choices, which may be more than ``out`` had room for, and what is
    left of ``reserve``. If that is negative, the list is incomplete.
    """
    count = 0
    for i in range(len(starts) - 1):
        if alarm[0]:
            break
        least, best_k, best_f, tier = np.inf, 1.0, 1.0, starts[i]
        for j in range(starts[i], starts[i + 1]):
            found = cheapest(item_at(layout, j, price), middle)
            if found[0] <= least:
                (least, best_k, best_f), tier = found, j
        best = item_at(layout, tier, price)
        ceiling = max(cost(best, best_k * low, best_f), cost(best, best_k * high, best_f)) + slack
        budget = _CHOICES_EACH * (starts[i + 1] - starts[i]) + reserve
        most_tries = budget * _TRIES_A_CHOICE
        for j in range(starts[i], starts[i + 1]):
            if j != tier and floor_of(layout, relaxation, j, price) >= ceiling:
                continue
            item, unpriced = item_at(layout, j, price), item_at(layout, j, 0.0)
            f, last_f = f_range(item, low, high, undercut(ceiling), most_tries)
            if last_f - f >= most_tries:
                return count, -1.0
            if j == tier:
                f, last_f = min(f, best_f), max(last_f, best_f)
            while f <= last_f:
                first_k, k = k_range(item, f, low, high)
                _, most_k = k_range(unpriced, f, low, high)  # a larger k is both heavier and dearer
                most_k = min(most_k, k + most_tries + 1)
                while k < most_k and cost(item, (k + 1) * low, f) < ceiling:
                    k += 1
                while k >= least_k(item, high) and (
                    k >= first_k or cost(item, k * high, f) < ceiling
                ):
                    if _outdone(unpriced, k, f, low, high):
                        budget -= 1 / _TRIES_A_CHOICE
                    else:
                        if count < len(out):
                            out[count, 0], out[count, 1], out[count, 2] = i, k, f
                            out[count, 3], out[count, 4] = _line_below(unpriced, k, f, low, high)
                        count, budget = count + 1, budget - 1
                    if budget < 0:
                        return count, -1.0
                    k -= 1
                f += 1
        reserve = min(reserve, budget)
    return count, reserve


@portable
def _line_below(item: Item, k: float, f: float, low: float, high: float) -> tuple[float, float]:
    curve = minorant(item, k, f, low, high)
    gap = chord_gap(curve[1], low, high)
    return value(curve, low) - gap, value(curve, high) - gap


@portable
def _outdone(item: Item, k: float, f: float, low: float, high: float) -> bool:
    """Whether the next f up or down, which weighs the same, is cheaper on the whole span.

    Of two f that tie, neither may outdo the other. The line rounds differently from the cost, so
    the cost itself must be undercut too.
    """
    at_low, at_high = _line_below(item, k, f, low, high)
    for other in (f - 1, f + 1):
        fits = 1 <= other <= item.max_f and k * high <= longest_interval(item, other)
        rival = cost(item, k * low, other) if fits else at_low
        below_line = rival < at_low and cost(item, k * high, other) < at_high
        if below_line and rival < undercut(cost(item, k * low, f)):
            return True
    return False
