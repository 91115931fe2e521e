"""Rank the contestants within each problem, order them by mean rank, and test the pairs."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats
from pipeline.report.measures import ALPHA, holm
from pipeline.report.stats.comparison import Comparison, Runs, compare
from pipeline.report.stats.rank_tests import midranks
from pipeline.report.study.samples import Sample, aim_of, by_problem

#: Every pair among this many leaders is tested. The others meet only the best.
MOST_LEADERS = 12
_MOST_TESTS_BY_PROBLEM = 3000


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
#: CPU time is no measure here: runs in one batch share a machine's noise.
SPEED = Measure(
    "evaluations to the optimum",
    lambda sample: np.fmin(sample["evaluations_to_best_known"], np.inf),
    lambda sample: sample.ert_evaluations,
)


class Match(NamedTuple):
    """Two contestants, the better placed first. Both p have Holm's correction."""

    first: str
    second: str
    comparison: Comparison
    p_holm: float
    p_new_instances: float

    @property
    def p_lead(self) -> float:
        """The evidence that the first is better. There is none if its runs tend to be worse."""
        return self.p_holm if self.comparison.first_is_ahead or math.isnan(self.p_holm) else 1.0

    @property
    def first_wins(self) -> bool:
        return self.p_lead < ALPHA


@dataclass(frozen=True)
class Ranking:
    """Samples of one model, compared by one measure."""

    samples: Sequence[Sample]
    measure: Measure
    shared_by: int = 0  # the tests that share the 5%, if there are more than this ranking's pairs
    leaders: int = MOST_LEADERS
    is_budget_asked: bool = False  # then having no cost within it is a loss like any other

    @cached_property
    def contestants(self) -> list[str]:
        return list(dict.fromkeys(sample.contestant for sample in self.samples))

    @property
    def family(self) -> int:
        """The best is chosen from the data, so even its own tests are corrected for all pairs."""
        return self.shared_by or math.comb(len(self.contestants), 2)

    @cached_property
    def common(self) -> dict[str, list[Sample]]:
        """Each contestant's samples on the problems that all were given, in the same order."""
        common: dict[str, list[Sample]] = {}
        for own in by_problem(self.samples).values():
            for sample in own if len(own) == len(self.contestants) else ():
                common.setdefault(sample.contestant, []).append(sample)
        return common

    @cached_property
    def scores(self) -> dict[str, Floats]:
        """Each contestant's score on each common problem."""
        score = self.measure.score
        return {name: np.array(list(map(score, own))) for name, own in self.common.items()}

    @cached_property
    def standings(self) -> dict[str, float]:
        """The mean rank of each contestant, best first. Losses, then scores, settle a tie."""
        if not self.common:
            return {}
        scores = np.array(list(self.scores.values()))
        ranks = np.mean([midranks(column) for column in scores.T], axis=0)
        speed = [sum(sample.ert_evaluations for sample in own) for own in self.common.values()]
        names, lost = list(self.scores), np.isinf(scores)
        order = np.lexsort((speed, np.where(lost, 0, scores).mean(axis=1), lost.sum(axis=1), ranks))
        return {names[i]: float(ranks[i]) for i in order}

    @property
    def best(self) -> str:
        return next(iter(self.standings))

    @cached_property
    def failures(self) -> dict[str, int]:
        """The common problems on which each contestant failed, if it did."""
        counts = {name: sum(s.failed for s in own) for name, own in self.common.items()}
        return {name: counts[name] for name in self.standings if counts[name]}

    @cached_property
    def uncounted(self) -> list[str]:
        """Those whose work is unknown. Their leads are not tested."""
        return [name for name in self.standings if any(s.is_uncounted for s in self.common[name])]

    @cached_property
    def late(self) -> list[str]:
        """Those with a run that had no cost within the budget."""
        common = self.common
        return [n for n in self.standings if any(s.is_lost and not s.failed for s in common[n])]

    @property
    def unreadable(self) -> list[str]:
        """The late, if a rival set the budget. Leads over them are not tested."""
        return [] if self.is_budget_asked else self.late

    @cached_property
    def matches(self) -> list[Match]:
        """The tests, beginning with the best against each of the others."""
        order = list(self.standings)
        pairs = [(self.best, other) for other in order[1:]]
        pairs += itertools.combinations(order[1 : self.leaders], 2)
        seeds = [sample["replication_seed"] for sample in self.samples]
        streams = np.unique(np.concatenate(seeds))
        runs = {name: self._runs(own, streams) for name, own in self.common.items()}
        found = []
        for first, second in pairs:
            each = compare(runs[first], runs[second], self.family)
            if each.first_is_ahead and (first in self.uncounted or second in self.unreadable):
                each = each._replace(p=math.nan, p_new_instances=math.nan)
            found.append(each)
        here = holm([each.p for each in found], self.family).tolist()
        beyond = holm([each.p_new_instances for each in found], self.family).tolist()
        return [Match(*pair, found[i], here[i], beyond[i]) for i, pair in enumerate(pairs)]

    @property
    def challenges(self) -> list[Match]:
        """The best's matches."""
        return self.matches[: len(self.standings) - 1]

    @cached_property
    def tied(self) -> list[str]:
        """The best, and those whose every run equals the best's every run on the same problem."""

        def constant(name: str) -> bool:
            each = map(self.measure.values, self.common[name])
            return all(values.min() == values.max() for values in each)

        top = self.scores[self.best]
        level = [name for name in self.standings if np.array_equal(self.scores[name], top)]
        finite = np.isfinite(top).all()
        return list(filter(constant, level)) if finite and constant(self.best) else [self.best]

    def by_problem(self) -> dict[str, "Ranking"]:
        """Return a ranking for each problem by itself."""
        problems = by_problem(self.samples)
        if len(problems) == 1:
            return dict.fromkeys(problems, self)
        pairs = math.comb(min(len(self.contestants), MOST_LEADERS), 2)
        leaders = MOST_LEADERS if len(problems) * pairs <= _MOST_TESTS_BY_PROBLEM else 1
        return {
            name: replace(self, samples=own, shared_by=0, leaders=leaders)
            for name, own in problems.items()
        }

    def _runs(self, samples: list[Sample], streams: Floats) -> Runs:
        sizes = list(map(len, samples))
        return Runs(
            np.concatenate([self.measure.values(sample) for sample in samples]),
            streams.searchsorted(np.concatenate([s["replication_seed"] for s in samples])),
            np.arange(len(samples)).repeat(sizes),
            np.repeat([sample.instance for sample in samples], sizes),
            any(sample.is_deterministic for sample in samples),
            frozenset(i for i, sample in enumerate(samples) if sample.failed),
        )


def rankings(
    samples: Sequence[Sample], models: int = 1, is_budget_asked: bool = False
) -> list[Ranking]:
    """Rank by cost and, if the leaders' costs are all the same, those by speed.

    The exact solver is the yardstick, and does not take part. A pair is tested on speed only where
    a test on cost could say nothing, so both measures, and all ``models``, share one family.
    """
    searches = [sample for sample in samples if not sample.is_exact]
    family = models * math.comb(len({sample.contestant for sample in searches}), 2)
    if not family:
        return []
    by_cost = Ranking(searches, COST, family, is_budget_asked=is_budget_asked)
    if by_cost.common and len(by_cost.tied) > 1:
        tied = [sample for name in by_cost.tied for sample in by_cost.common[name]]
        if solved := [sample for sample in tied if sample["success"].all()]:
            speed = SPEED._replace(name=f"evaluations to {aim_of(solved)}")
            return [by_cost, Ranking(solved, speed, family)]
    return [by_cost]
