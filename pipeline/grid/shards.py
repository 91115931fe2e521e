"""Deal a grid's points out to shards, which never talk to each other.

So each must come to the same parts, and these follow from the swept values alone: not from the
store, the host or the code, nor from the order in which the axes and their values were given.
"""

import hashlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from jrd.arrays import Ints
from pipeline.grid.reading.axes import Axis, Choice
from pipeline.grid.reading.expansion import Layout
from pipeline.grid.settings import Shard

_SEEDS = ("seed", "instance_seed")
_STRETCHES = 32  # a longer axis counts as this many stretches of neighbouring values
_MOST_AT_ONCE = 64  # points, since matching them with shards takes the cube of their number


def share_of(shard: Shard, layout: Layout, places: Sequence[int]) -> list[int]:
    """Return the shard's points. ``places`` has the number of each combination's point."""
    ranks = _ranks(layout)
    in_order = np.lexsort(-ranks[::-1])  # the last round may be short, and gets the least values
    _, firsts = np.unique(np.asarray(places)[in_order], return_index=True)
    positions = in_order[np.sort(firsts)]  # one combination stands for each point
    stretches = ranks[:, positions] * _STRETCHES // (ranks.max(axis=1, keepdims=True) + 1)
    owners = _deal(stretches.T, min(shard.parts, len(positions)))
    return sorted(places[position] for position in positions[owners == shard.number - 1])


def _deal(points: Ints, hands: int) -> Ints:
    """Give each hand a point a round, so that on every axis all hold about the same values.

    Ties go by lot, since any fixed order would fall in step with some axis.
    """
    from scipy.optimize import linear_sum_assignment

    held = np.zeros((hands, points.shape[1] * _STRETCHES), np.int64)  # points above each stretch
    owners = np.empty(len(points), np.int64)
    for start in range(0, len(points), hands):
        waiting = np.argsort(_lots(f"round {start}", hands), kind="stable")
        for first in range(start, min(start + hands, len(points)), _MOST_AT_ONCE):
            takers = waiting[first - start :][:_MOST_AT_ONCE]
            dealt = points[first : first + len(takers)]
            marks = (dealt[:, :, None] > np.arange(_STRETCHES)).reshape(len(dealt), -1)
            surplus = marks @ (held[takers] - held[takers].min(axis=0)).T
            lots = _lots(f"ties {first}", surplus.size).reshape(surplus.shape)
            chosen = takers[linear_sum_assignment(surplus * _MOST_AT_ONCE + lots)[1]]
            owners[first : first + len(dealt)] = chosen
            held[chosen] += marks
    return owners


def _lots(name: str, count: int) -> Any:
    """Return numbers from 0 to 1, which are the same with any version of any library."""
    return np.frombuffer(hashlib.shake_128(name.encode()).digest(4 * count), "<u4") / 2**32


def _ranks(layout: Layout) -> Ints:
    """Return a row for each factor, with the rank of each combination's value among its own.

    The rounds share out each combination of the first rows evenly, so short axes come first, and
    the seeds, which say nothing of a point's time, last.
    """

    def turn(pair: tuple[Axis, int]) -> tuple[bool, int, str]:
        return pair[0].key in _SEEDS, len(pair[0].choices), pair[0].key

    axes = sorted(zip(layout.axes, layout.factors, strict=True), key=turn)
    positions = np.arange(math.prod(layout.sizes))
    rows = []
    for factor in dict.fromkeys(factor for _, factor in axes if layout.sizes[factor] > 1):
        size, step = layout.sizes[factor], math.prod(layout.sizes[factor + 1 :])
        members = [axis for axis, each in axes if each == factor]
        values = [[_sortable(axis.choices[level]) for axis in members] for level in range(size)]
        ranks = np.argsort(sorted(range(size), key=values.__getitem__))
        rows.append(ranks[positions // step % size])
    return np.array(rows or [positions])


def _sortable(choice: Choice) -> tuple[int, Any]:
    return (0, choice.value) if isinstance(choice.value, int | float) else (1, choice.text)
