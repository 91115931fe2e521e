"""The loops over all items. They run interpreted or compiled, and end early at ``alarm``.

Their ``layout`` is that of the tiers, and item i has those from ``starts[i]`` to the next item's.
"""

import math

import numpy as np

from jrd.arrays import Counts, Flags, Floats
from jrd.jit import portable
from jrd.model.capacity import SLACK
from jrd.solvers.curves import Curve, chord_gap, plus, safety_error, value
from jrd.solvers.exact.choices import cheapest, cheapest_with, f_range, k_around, relaxed, undercut
from jrd.solvers.exact.item import best_interval, certain_curve, item_at, longest_interval, minorant
from jrd.solvers.layout import Layout

#: The rows of what ``scan_relaxed`` writes.
LEAST, INTERVAL, BEST_F, RUNNER_UP = range(4)

_MOST_CURVES = 64  # for one item and f on one span; past this a flat bound does as well


def scan_cheapest(layout: Layout, alarm: Flags, price: float, cycle: float, out: Floats) -> None:
    """Write each tier's priced cost, k and f at ``cycle`` into the three rows of ``out``."""
    for i in range(len(layout.loads)):
        if alarm[0]:
            break
        out[0, i], out[1, i], out[2, i] = cheapest(item_at(layout, i, price), cycle)


def scan_relaxed(
    layout: Layout, alarm: Flags, price: float, low: float, high: float, out: Floats
) -> None:
    """Write what ``relaxed`` gives for each tier into the four rows of ``out``."""
    for i in range(len(layout.loads)):
        if alarm[0]:
            break
        out[0, i], out[1, i], out[2, i], out[3, i] = relaxed(item_at(layout, i, price), low, high)


def scan_span(
    layout: Layout,
    alarm: Flags,
    starts: Counts,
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
    ``relaxation`` is from ``scan_relaxed``. At another price, its runners-up are minus infinity.
    """
    count, at_middle, low, high = 0, 0.0, points[0], points[-1]
    settled = unsettled = (0.0, 0.0, 0.0)
    inverses, correction = 1 / points, np.zeros(len(points))
    gap = chord_gap(1.0, low, points[1])  # the points are spaced so that every cell has the same
    for i in items:
        if alarm[0]:
            break
        least, k, f, tier = np.inf, 1.0, 1.0, starts[i + 1] - 1
        tiers = range(tier, starts[i] - 1, -1)
        item = item_at(layout, tier, price)
        for j in tiers:
            if j != tier and floor_of(layout, relaxation, j, price) >= least:
                continue
            rival = item if j == tier else item_at(layout, j, price)
            found = cheapest_with(rival, relaxation[BEST_F, j], relaxation[INTERVAL, j], middle)
            if found[0] > relaxation[RUNNER_UP, j]:
                found = cheapest(rival, middle)
            if found[0] < least:
                (least, k, f), tier, item = found, j, rival
        own, (certain, is_exact) = (
            minorant(item, k, f, low, high),
            certain_curve(item, k, f, low, high),
        )
        is_exact &= k * low >= item.shortest_order and k * high <= longest_interval(item, f)

        # To be beaten nowhere, a choice must lead all others by its minorant's error.
        lead = safety_error(item.safety, item.lead_time, k, low, high) if item.safety else 0.0
        for g in range(len(points)):
            correction[g] = lead
        ceiling = undercut(max(value(own, low), value(own, high)) + lead)
        compared = least < np.inf
        for j in tiers:
            if not compared or (j != tier and floor_of(layout, relaxation, j, price) >= ceiling):
                continue
            rival = item if j == tier else item_at(layout, j, price)
            usual_f, runner_up = relaxation[BEST_F, j], relaxation[RUNNER_UP, j]
            other_f, last_f = usual_f, usual_f
            if ceiling > runner_up or (j == tier and f != usual_f):  # which the runner-up omits
                other_f, last_f = f_range(rival, low, high, ceiling, np.inf)
            while compared and other_f <= last_f:
                is_known = other_f == usual_f and runner_up > -np.inf
                interval = relaxation[INTERVAL, j] if is_known else best_interval(rival, other_f)
                other_k, last_k = k_around(rival, other_f, interval, low, high)
                compared = last_k - other_k <= _MOST_CURVES
                while compared and other_k <= last_k:
                    if other_k != k or other_f != f or j != tier:
                        other = minorant(rival, other_k, other_f, low, high)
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
            own = (0.0, 0.0, np.inf)
            for j in tiers:
                own = (0.0, 0.0, min(own[2], relaxed(item_at(layout, j, price), low, high)[0]))
        if compared and is_exact and not beaten:
            settled = plus(settled, certain)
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


@portable
def floor_of(layout: Layout, relaxation: Floats, tier: int, price: float) -> float:
    """(E19): what no choice in ``tier`` undercuts. ``relaxation`` is at a price of 0."""
    lightest = layout.loads[tier] * layout.shortest_order[tier] / SLACK
    return float(relaxation[LEAST, tier] + price * lightest)
