"""The scan behind the screen: each item's changes of k, added up cell by cell."""

import math

import numpy as np

from jrd.arrays import Flags, Floats
from jrd.jit import portable
from jrd.solvers.curves import least_value, value
from jrd.solvers.exact.choices import f_range
from jrd.solvers.exact.item import (
    Item,
    certain_curve,
    item_at,
    least_cost,
    longest_interval,
    minorant,
)
from jrd.solvers.exact.scans import BEST_F, INTERVAL, LEAST, RUNNER_UP
from jrd.solvers.layout import Layout

#: The columns of ``steps``: the curve's A and B, what it overstates, and the items without any k.
_A, _B, _DIP, _BLOCKED = range(4)

_MOST_CHANGES = 1024  # of one item's k in a band; past this its least cost does as well
_MOST_RIVALS = 16.0

_Range = tuple[float, float]


def scan_changes(
    layout: Layout,
    alarm: Flags,
    relaxation: Floats,
    elsewhere: Floats,
    edges: Floats,
    steps: Floats,
    others: Flags,
) -> float:
    """Bound the plain items' cost in the cells between ``edges``, which are evenly spaced in 1/T.

    An item is plain if it keeps one tier, one f and one credit case there (E13). Flag the
    ``others``. Write into ``steps`` how each column changes from one cell to the next, and return
    the curve's C. ``layout`` has each item's best tier, and ``elsewhere`` the least in any other.
    """
    start, end, cells = edges[0], edges[-1], len(edges) - 1
    low, high, width, constant = 1 / end, 1 / start, (end - start) / cells, 0.0
    scale = 1 / width
    for i in range(len(layout.loads)):
        if alarm[0]:
            break
        item, best, f = item_at(layout, i, 0.0), relaxation[INTERVAL, i], relaxation[BEST_F, i]
        if best * (end - start) > _MOST_CHANGES:
            constant += relaxation[LEAST, i]
            continue
        longest = longest_interval(item, item.max_f)
        has_gaps = longest - item.shortest_order < high
        if has_gaps and elsewhere[i] == np.inf:
            _block(item.shortest_order, longest, start, width, steps)

        # The best k lies in the window from first to last, and some k in its inner part.
        first = max(best - high, item.shortest_order, low)
        last = min(best + high, longest)
        inner = max(min(best - high / 2, last - high), first)
        curve = minorant(item, 1.0, f, first, last)
        ceiling = max(value(curve, inner), value(curve, min(inner + high, last)))
        plain = first <= last <= longest_interval(item, f)
        plain = plain and certain_curve(item, 1.0, f, first, last)[1]
        plain = plain and (elsewhere[i] == np.inf or (ceiling <= elsewhere[i] and not has_gaps))
        if plain and ceiling > relaxation[RUNNER_UP, i]:
            plain = not _has_rival(item, f, best, ceiling, (first, last), (low, high))
        if not plain:
            others[i] = True
            continue

        a, b, c = curve
        inverse = np.sqrt(b / a) if a > 0 else np.inf
        k = max(np.floor(min(max(1 / inverse, first), last) * start) - 1, 1.0)
        per_first, per_last = 1 / first, 1 / last
        at = _change(k, inverse, per_first, per_last)
        while at <= start:
            k += 1
            at = _change(k, inverse, per_first, per_last)
        share = a / k
        steps[0, _A] += share
        steps[0, _B] += b * k
        constant += c
        while at < end:
            k += 1
            after, step = min(int((at - start) * scale) + 1, cells), a / k - share
            share += step
            steps[after, _A] += step
            steps[after, _B] += b
            # The next cell is the first to have the new k. It may be cheaper in this one too.
            edge = start + after * width
            if step * edge * edge + b < 0:
                dip = step * edge + b / edge
                steps[after - 1, _DIP] += dip
                steps[after, _DIP] -= dip
            at = _change(k, inverse, per_first, per_last)
    return constant


@portable
def _has_rival(
    item: Item, f: float, best: float, ceiling: float, window: _Range, band: _Range
) -> bool:
    """Whether another f may be cheaper at some cycle, given that ``f`` costs at most ``ceiling``.

    Two f whose best interval lies at the same limit take the same k, so they compare by interval.
    """
    (first, last), (low, high) = window, band
    own = certain_curve(item, 1.0, f, first, last)[0]
    at_limit = best == item.shortest_order or best == item.longest_order
    other_f, last_f = f_range(item, low, high, ceiling, _MOST_RIVALS)
    if last_f - other_f >= _MOST_RIVALS:
        return True
    while other_f <= last_f:
        if other_f != f:
            least, interval = least_cost(item, other_f, low, high)
            a, b, c = certain_curve(item, 1.0, other_f, first, last)[0]
            lead = least_value((a - own[0], b - own[1], c - own[2]), first, last)
            if least < ceiling and not (at_limit and interval == best and lead >= 0):
                return True
        other_f += 1
    return False


@portable
def _change(k: float, inverse: float, per_first: float, per_last: float) -> float:
    """(E14): the 1/T at which k + 1 takes over from k."""
    return max(min(math.sqrt(k * (k + 1)) * inverse, k * per_first), (k + 1) * per_last)


@portable
def _block(shortest: float, longest: float, start: float, width: float, steps: Floats) -> None:
    """Mark the cells in which no multiple of the cycle is an allowed interval."""
    cells = len(steps) - 1.0
    k = max(np.floor(shortest * start) - 1, 1.0)
    while k < shortest * (start + cells * width):
        first = max(np.floor((k / shortest - start) / width) + 1, 0.0)
        after = min(np.floor(((k + 1) / longest - start) / width), cells)
        if first < after:
            steps[int(first), _BLOCKED] += 1
            steps[int(after), _BLOCKED] -= 1
        k += 1
