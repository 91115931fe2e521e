"""Rank the contestants within each problem, and across problems by those ranks alone."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from jrd.arrays import Floats
from pipeline.report import statistics
from pipeline.report.study import Sample, by_problem

_MOST_FOR_ALL_PAIRS = 12


class Measure(NamedTuple):
    name: str
    values: Callable[[Sample], Floats]  # one for each replication
    score: Callable[[Sample], float]


#: By the gap, which orders a problem's runs as their cost does, and makes equal costs tie.
COST = Measure(
    "final cost",
    lambda sample: sample["gap"].round(12),
    lambda sample: round(float(sample["gap"].mean()), 12),
)
SPEED = Measure(
    "evaluations to the optimum",
    lambda sample: np.nan_to_num(sample["evaluations_to_optimum"], nan=np.inf),
    lambda sample: sample.ert_evaluations,
)


class Duel(NamedTuple):
    """Two samples of one problem, the better first."""

    first: Sample
    second: Sample
    p: float
    p_holm: float
    a12: float

    @property
    def first_wins(self) -> bool:
        return self.p_holm < statistics.ALPHA and self.a12 > 0.5


class Match(NamedTuple):
    """Two contestants over all common problems, the better first."""

    first: str
    second: str
    wins: int
    losses: int
    p_holm: float


def _pairs(count: int) -> tuple[list[tuple[int, int]], int | None]:
    """Return the pairs to test, and the family's size if some are left out.

    The best is chosen from the data, so even its own tests are corrected for all pairs.
    """
    if count <= _MOST_FOR_ALL_PAIRS:
        return list(itertools.combinations(range(count), 2)), None
    return [(0, j) for j in range(1, count)], count * (count - 1) // 2


@dataclass(frozen=True)
class Contest:
    """Samples of one model, compared by one measure."""

    samples: list[Sample]
    measure: Measure

    @cached_property
    def contestants(self) -> list[str]:
        return list(dict.fromkeys(sample.contestant for sample in self.samples))

    @cached_property
    def common(self) -> dict[str, dict[str, Sample]]:
        """The problems that every contestant finished."""
        return {
            problem: {sample.contestant: sample for sample in samples}
            for problem, samples in by_problem(self.samples).items()
            if len(samples) == len(self.contestants)
        }

    @cached_property
    def ranks(self) -> Floats:
        """``[common problem, contestant]``; 1 is best."""
        scores = [
            [self.measure.score(row[c]) for c in self.contestants] for row in self.common.values()
        ]
        return rankdata(scores, axis=1)

    @cached_property
    def standings(self) -> dict[str, float]:
        """The mean rank of each contestant, best first."""
        means = self.ranks.mean(axis=0).tolist() if self.common else []
        return dict(sorted(zip(self.contestants, means, strict=False), key=lambda pair: pair[1]))

    @property
    def leaders(self) -> list[str]:
        best = min(self.standings.values(), default=None)
        return [name for name, rank in self.standings.items() if rank == best]

    @cached_property
    def duels(self) -> list[Duel]:
        """Mann-Whitney tests, with Holm's correction within each problem."""
        duels = []
        for samples in by_problem(self.samples).values():
            ranked = sorted(samples, key=self.measure.score)
            values = [self.measure.values(sample) for sample in ranked]
            pairs, family = _pairs(len(ranked))
            tests = [statistics.rank_sum(values[i], values[j]) for i, j in pairs]
            adjusted = statistics.holm([test.p for test in tests], family)
            for (i, j), test, p_holm in zip(pairs, tests, adjusted, strict=True):
                duels.append(Duel(ranked[i], ranked[j], test.p, p_holm, test.a12))
        return duels

    @cached_property
    def matches(self) -> list[Match]:
        """Sign tests over the common problems, with Holm's correction."""
        order = list(self.standings)
        ranks = self.ranks[:, [self.contestants.index(name) for name in order]]
        pairs, family = _pairs(len(order))
        tallies = [
            (int((ranks[:, i] < ranks[:, j]).sum()), int((ranks[:, i] > ranks[:, j]).sum()))
            for i, j in pairs
        ]
        adjusted = statistics.holm([statistics.sign_test(*tally) for tally in tallies], family)
        return [
            Match(order[i], order[j], *tally, p_holm)
            for (i, j), tally, p_holm in zip(pairs, tallies, adjusted, strict=True)
        ]


def contests(samples: list[Sample]) -> list[Contest]:
    """Compare by cost and, where the leaders tie on every problem, those by speed.

    The exact solver is the yardstick, and does not take part.
    """
    by_cost = Contest([sample for sample in samples if not sample.is_exact], COST)
    if len(by_cost.contestants) < 2:
        return []
    leaders = by_cost.leaders
    tied = [sample for sample in by_cost.samples if sample.contestant in leaders]
    if len(leaders) > 1 and any(sample["success"].any() for sample in tied):
        ranks = by_cost.ranks[:, [by_cost.contestants.index(name) for name in leaders]]
        if not np.ptp(ranks, axis=1).any():
            return [by_cost, Contest(tied, SPEED)]
    return [by_cost]
