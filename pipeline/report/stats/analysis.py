"""Everything that is worked out about one model's samples. Tables and figures draw on this."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from jrd.arrays import Floats
from pipeline.report.stats.effects import Design
from pipeline.report.stats.ranking import COST, MOST_LEADERS, Ranking, rankings
from pipeline.report.stats.verdict import Verdict
from pipeline.report.study.progress import Progress, ladder, progress_of
from pipeline.report.study.samples import Sample, Study, aim_of, by_contestant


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
