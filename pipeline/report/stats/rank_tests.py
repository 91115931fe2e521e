"""Wilcoxon's two rank tests, by their permutation distributions, so that ties are no obstacle.

SciPy's exact methods assume no ties, and its permutation test lists every arrangement, which is out
of reach at 50 runs. Here the arrangements are counted by their rank sum instead.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from jrd.arrays import Floats, Ints

#: Past these sizes the normal approximation takes over: the samples are large and seldom tied.
_MOST_ADDITIONS = 4_000_000
_MOST_DIFFERENCES = 200


class Outcome(NamedTuple):
    p: float  # two-sided: twice the smaller tail
    first_is_smaller: bool


def midranks(values: Floats) -> Floats:
    """Rank from 1, with the mean rank for ties. Infinity is a value like any other."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


def rank_sum(first: Floats, second: Floats) -> Outcome:
    """Compare two independent samples. This is also Mann and Whitney's U test."""
    if len(first) > len(second):
        p, second_is_smaller = rank_sum(second, first)
        return Outcome(p, not second_is_smaller and p < 1)
    ranks, size = _doubled_ranks(np.concatenate([first, second])), len(first)
    excess = ranks[:size].sum() - size * (len(ranks) + 1)
    if not excess:
        return Outcome(1.0, False)
    # Scored from the commonest rank, a large tie adds nothing to the sums that must be counted.
    levels, counts = np.unique(ranks, return_counts=True)
    common = levels[counts.argmax()]
    step = np.gcd.reduce(levels - common)
    scores = (levels - common) // step
    every = np.repeat(scores, counts)
    low, high = int(every[every < 0][:size].sum()), int(every[every > 0][-size:].sum())
    if np.minimum(counts, size).sum() * size * (high - low) > _MOST_ADDITIONS:
        spread = math.sqrt(ranks.var(ddof=1) * size * len(second) / len(ranks))
        p = _normal_p(abs(excess) - step / 2, spread)
    else:
        chances = _sums_of_a_draw(tuple(scores.tolist()), tuple(counts.tolist()), size, low, high)
        p = _twice_the_tail(chances, (ranks[:size] - common).sum() // step - low)
    return Outcome(p, bool(excess < 0))


def signed_rank(differences: Floats) -> Outcome:
    """Test whether independent differences lie evenly about 0. Zeros carry no evidence."""
    differences = differences[differences != 0]
    if not len(differences):
        return Outcome(1.0, False)
    ranks = _doubled_ranks(np.abs(differences))
    positive = ranks[differences > 0].sum()
    excess = positive - ranks.sum() / 2
    if not excess:
        return Outcome(1.0, False)
    if len(ranks) > _MOST_DIFFERENCES:
        p = _normal_p(abs(excess) - np.gcd.reduce(ranks) / 2, float(np.linalg.norm(ranks)) / 2)
    else:
        p = _twice_the_tail(_sums_of_a_subset(tuple(np.sort(ranks).tolist())), positive)
    return Outcome(p, bool(excess < 0))


def _doubled_ranks(values: Floats) -> Ints:
    return (2 * midranks(values)).astype(np.int64)


def _twice_the_tail(chances: Floats, seen: int) -> float:
    return min(1.0, 2 * float(min(chances[: seen + 1].sum(), chances[seen:].sum())))


def _normal_p(distance: float, spread: float) -> float:
    return min(1.0, 2 * float(special.ndtr(-distance / spread)))


@functools.lru_cache(maxsize=256)
def _sums_of_a_draw(
    scores: tuple[int, ...], counts: tuple[int, ...], size: int, low: int, high: int
) -> Floats:
    """Return the chance of each sum, from ``low`` to ``high``, of ``size`` of the scores."""
    width = high - low + 1
    ways = np.zeros((size + 1, width))  # [how many are drawn, their sum]
    ways[0, -low] = 1
    for score, count in zip(scores, counts, strict=True):
        before = ways.copy()
        for taken in range(1, min(count, size) + 1):
            up, down = max(taken * score, 0), max(-taken * score, 0)
            if up + down < width:
                choices = special.binom(count, taken)
                ways[taken:, up : width - down] += choices * before[:-taken, down : width - up]
        ways /= ways.max()  # only ratios matter, and the counts would overflow
    return ways[size] / ways[size].sum()


@functools.lru_cache(maxsize=256)
def _sums_of_a_subset(ranks: tuple[int, ...]) -> Floats:
    """Return the chance of each sum, from 0, if a coin decides whether each rank counts."""
    ways, top = np.zeros(sum(ranks) + 1), 0
    ways[0] = 1
    for rank in ranks:
        top += rank
        ways[rank : top + 1] += ways[: top + 1 - rank].copy()
    return ways / 2.0 ** len(ranks)
