"""What one model's samples support, as data. Words, tables and figures all draw on this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jrd.arrays import Floats
from pipeline.report.measures import ALPHA, size_to_confirm
from pipeline.report.stats.comparison import BY_INSTANCE, least_streams
from pipeline.report.stats.effects import Design
from pipeline.report.stats.ranking import COST, MOST_LEADERS, Match, Ranking, rankings
from pipeline.report.study.fairness import budget_of, leaps
from pipeline.report.study.progress import Progress, ladder, progress_of
from pipeline.report.study.samples import Sample, Study, aim_of, by_contestant

THESE_PROBLEMS, INSTANCES_LIKE_THESE = "these problems", "instances like these"
#: A lead with a larger p is too faint to estimate from, so it is taken to have this one.
FAINTEST_P = 0.5
#: Plain Python can take a few hundred times as long for an evaluation as compiled code does.
_SUSPECT_PACE = 1000
_MOST_YARDSTICKS = 2  # the rivals whose curves are read to see what a blind start gives


@dataclass(frozen=True)
class Verdict:
    """Of a ranking in which at least two contestants have a problem in common."""

    ranking: Ranking

    @cached_property
    def closest(self) -> Match:
        """The best against the runner-up: the rival that it has the weakest case against."""
        tied = set(self.ranking.tied)

        def weakness(match: Match) -> tuple[float, ...]:
            if math.isnan(match.p_lead):
                return (math.inf,)
            # Holm's correction gives many rivals the same p. Of equals, the best placed counts.
            return match.p_lead, match.second in tied, match.comparison.p

        return max(self.ranking.challenges, key=weakness)

    @property
    def significant(self) -> bool:
        return self.closest.first_wins

    @property
    def beaten(self) -> list[str]:
        return [match.second for match in self.ranking.challenges if match.first_wins]

    @property
    def level(self) -> list[str]:
        """The best, and those that it does not beat significantly."""
        beaten = set(self.beaten)
        return [name for name in self.ranking.standings if name not in beaten]

    @property
    def extends_to(self) -> str | None:
        if not self.significant:
            return None
        beyond = all(match.p_new_instances < ALPHA for match in self.ranking.challenges)
        return INSTANCES_LIKE_THESE if beyond else THESE_PROBLEMS

    @property
    def is_unfair(self) -> bool:
        """Whether the best's lead could not be tested, since the budgets cannot be evened."""
        ranking = self.ranking
        unknown = ranking.best in ranking.uncounted or self.closest.second in ranking.unreadable
        return unknown and math.isnan(self.closest.p_holm) and not self.is_tie

    @property
    def short(self) -> list[str]:
        """The rivals whose own budget ended before the one that was asked for, and the best's."""

        def is_short(own: Sample, best: Sample) -> bool:
            if own.failed or own.is_uncounted or own.is_deterministic:
                return False
            return bool(1.1 * budget_of(own.points) < best["evaluations"].mean())

        common = self.ranking.common
        best = common[self.ranking.best]
        return [name for name, own in common.items() if any(map(is_short, own, best))]

    @property
    def suspect_pace(self) -> float | None:
        """The best's CPU time an evaluation over the runner-up's, if it hints at unseen work."""
        common = self.ranking.common
        pairs = zip(common[self.ranking.best], common[self.closest.second], strict=True)
        ratios = [
            own.pace / other.pace
            for own, other in pairs
            if not own.params["solver.class"].startswith("jrd.") and own.pace and other.pace
        ]
        ratio = float(np.median(ratios or [0]))
        return ratio if ratio >= _SUSPECT_PACE else None

    @cached_property
    def leaps(self) -> bool:
        """Whether the best's curves leap on most problems, which also hints at unseen work."""
        problems = zip(*(self.ranking.common[name] for name in self.ranking.standings), strict=True)
        found = [
            leaps(best.points, [sample.points[0] for sample in rivals[-_MOST_YARDSTICKS:]])
            for best, *rivals in problems
        ]
        return 2 * sum(found) > len(found)

    @property
    def rests_on_failures(self) -> bool:
        """Whether the lead is not significant, and the runner-up has failed more often."""
        own, other = (self.ranking.failures.get(name, 0) for name in self.closest[:2])
        return other > own and not self.significant

    @property
    def is_tie(self) -> bool:
        return len(self.ranking.tied) > 1

    @property
    def is_out_of_reach(self) -> bool:
        """Whether even the clearest possible lead would not have been significant."""
        return self.closest.comparison.least_p * self.ranking.family >= ALPHA

    @property
    def least_replications(self) -> int:
        return least_streams(self.ranking.family, ALPHA)

    @property
    def least_instances(self) -> int:
        """The fewest instances that can support a claim about others like them."""
        return math.floor(math.log2(self.ranking.family / ALPHA)) + 2

    @property
    def replications_needed(self) -> int | None:
        """A rough estimate, or ``None`` where more replications are not what is lacking."""
        found = self.closest.comparison
        if self.significant or found.test == BY_INSTANCE:
            return None
        if self.is_unfair or (self.rests_on_failures and not self.is_out_of_reach):
            return None
        if self.is_tie and not self.is_out_of_reach:
            return None
        p = min(found.p, FAINTEST_P) if found.first_is_ahead else FAINTEST_P
        size = size_to_confirm(
            found.streams, FAINTEST_P if math.isnan(p) else p, self.ranking.family
        )
        size = max(size, self.least_replications, found.streams + 1)
        step = 10 ** (len(str(size)) - 1) // 2 or 1
        return -(-size // step) * step


class Analysis:
    def __init__(self, study: Study, model: str, samples: list[Sample], models: int = 1) -> None:
        self.study, self.model, self.samples = study, model, samples
        self.judged = [sample for sample in study.judged if sample.params["model"] == model]
        self.rankings: list[Ranking] = rankings(self.judged, models, bool(study.options.budget))
        self.aim = aim_of(samples)
        self.searches = [sample for sample in samples if not sample.is_exact]
        self._progress: dict[Sample, Progress] = {}

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return [Verdict(ranking) for ranking in self.rankings if ranking.common]

    @property
    def budgets(self) -> list[int]:
        """The evaluations at which the problems are judged. None, if all runs count to the end."""
        return sorted({sample.budget for sample in self.judged if sample.budget})

    @cached_property
    def to_the_end(self) -> Ranking:
        """The ranking by cost with all that each contestant spent, however unequal."""
        own = [s for s in self.study.entered if s.params["model"] == self.model and not s.is_exact]
        return Ranking(own, COST)

    @property
    def telling(self) -> list[Ranking]:
        """The rankings worth showing: where all tie on cost, only the one by speed."""
        sizes = {len(ranking.contestants) for ranking in self.rankings}
        return self.rankings[-1:] if len(sizes) == 1 else self.rankings

    @cached_property
    def comparable(self) -> dict[str, list[Sample]]:
        """The searches by contestant, best first, on the problems that all of them finished."""
        common = Ranking(self.searches, COST).common
        order = [name for ranking in reversed(self.rankings) for name in ranking.standings]
        return {name: common[name] for name in (*order, *common) if name in common}

    @cached_property
    def leaders(self) -> list[str]:
        """The contestants that figures show."""
        return list(self.comparable or by_contestant(self.searches))[:MOST_LEADERS]

    @cached_property
    def design(self) -> Design:
        """Of the searches. The exact solver, the yardstick, stands in only where there are none."""
        return Design(self.study, self.searches or self.samples)

    @cached_property
    def targets(self) -> Floats:
        return ladder(self.study.samples)

    def progress(self, sample: Sample) -> Progress:
        if sample not in self._progress:
            self._progress[sample] = progress_of(sample, self.targets)
        return self._progress[sample]

    def pooled(self, samples: Sequence[Sample]) -> tuple[Floats, Floats]:
        """Return each target's success rate and expected evaluations. Problems weigh the same."""
        rate, effort = np.zeros((2, len(self.targets)))
        for sample in samples:
            hits = self.progress(sample).hits
            rate += (~np.isnan(hits)).mean(axis=1)
            effort += np.fmin(hits, sample["evaluations"]).mean(axis=1)
        return rate / len(samples), np.divide(
            effort, rate, np.full_like(rate, np.inf), where=rate > 0
        )


def analyses(study: Study) -> list[Analysis]:
    """One for each model, since their costs mean different things."""
    models = study.by_model()
    return [Analysis(study, model, samples, len(models)) for model, samples in models.items()]
