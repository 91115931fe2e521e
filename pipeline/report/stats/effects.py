"""Which swept axes matter: each one's share of the variation in an outcome.

The points' means are fitted by a sum of one effect for each axis. An axis' share is what the fit
loses without it. On a full grid that is the main effect of the analysis of variance. On other
designs it credits no axis with what another could explain as well.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats
from pipeline.report.study.axes import Axis, axes_of, group_means, numbered
from pipeline.report.study.keys import sets_problem
from pipeline.report.study.samples import Sample, Study, aim_of

OVERLAP, INTERACTIONS, CHANCE = "confounded axes", "interactions", "chance"
_MOST_PASSES = 200


class Outcome(NamedTuple):
    column: str
    name: str
    title: str  # of a figure's axis, which ``Design.title`` fills in
    factor: float = 1

    @property
    def heading(self) -> str:
        return self.name[0].upper() + self.name[1:]


GAP = Outcome("gap", "gap", "Gap to {aim} (%)", 100)
SUCCESS = Outcome("success", "success rate", "Success rate (%)", 100)
ITERATION = Outcome("convergence_iteration", "convergence iteration", "Convergence iteration")
#: Its means are NaN, and so it is left out, unless every run finds a proven optimum.
EFFORT = Outcome("evaluations_to_optimum", "effort to the optimum", "Evaluations to the optimum")
CPU = Outcome("cpu_time", "CPU time", "CPU seconds")
TOTAL_COST = Outcome("final_tc", "total cost", "Total cost")


class Design:
    """Samples of one model, and the axes along which they differ."""

    def __init__(self, study: Study, samples: Sequence[Sample]) -> None:
        self.samples, self.notation = samples, study.notation
        self._means: dict[Outcome, Floats] = {}
        self._shares: dict[Outcome, dict[str, float]] = {}
        self.axes = axes_of(study, samples)

    def title(self, outcome: Outcome) -> str:
        return outcome.title.format(aim=aim_of(self.samples))

    def means(self, outcome: Outcome) -> Floats:
        if outcome not in self._means:
            means = [sample[outcome.column].mean() for sample in self.samples]
            self._means[outcome] = outcome.factor * np.array(means)
        return self._means[outcome]

    def varies(self, outcome: Outcome) -> bool:
        means = self.means(outcome)
        return bool(np.ptp(means) > 1e-9 * np.abs(means).max())

    @property
    def outcomes(self) -> list[Outcome]:
        """Those that the axes change. The first is how well the solvers do, where that varies."""
        wanted = [TOTAL_COST] * (len({sample.problem for sample in self.samples}) > 1) + [CPU]
        if not all(sample.is_exact for sample in self.samples):
            # Where most runs succeed, the gap is a matter of a few outliers.
            quality = [SUCCESS, GAP] if self.means(SUCCESS).mean() > 50 else [GAP, SUCCESS]
            wanted = [*quality, EFFORT, ITERATION, *wanted]
        return list(filter(self.varies, wanted)) if self.axes else []

    @property
    def is_balanced(self) -> bool:
        """Whether each axis' values meet the other axes' equally often, as on a full grid."""
        probe = np.random.default_rng(0).random(len(self.samples))
        effects = zip(self.axes, _fit(probe, self.axes), strict=True)
        return all(np.allclose(axis.effect(probe), effect) for axis, effect in effects)

    def by_share(self, outcome: Outcome) -> list[Axis]:
        return sorted(self.axes, key=lambda axis: -self.shares(outcome)[axis.name])

    def shares(self, outcome: Outcome) -> dict[str, float]:
        """Split the variance among all runs, with each point weighing the same. They add to 1."""
        if outcome not in self._shares:
            self._shares[outcome] = self._split(outcome)
        return self._shares[outcome]

    def _split(self, outcome: Outcome) -> dict[str, float]:
        means = self.means(outcome)
        left = _residual(means, self.axes).var()
        parts = {}
        for axis in self.axes:
            others = [other for other in self.axes if other is not axis]
            parts[axis.name] = max(_residual(means, others).var() - left, 0)
        overlap = max(means.var() - left - sum(parts.values()), 0)
        # Ranges of a sampled axis differ a little even if it has no effect. That is taken back.
        spare = len(means) - 1 - sum(axis.freedom for axis in self.axes)
        noise = left / spare if spare > 0 else 0
        for axis in (axis for axis in self.axes if axis.is_binned):
            spurious = min(noise * axis.freedom, parts[axis.name])
            parts[axis.name] -= spurious
            left += spurious
        # Likewise, the points' means would stray from the fit by chance alone.
        within = outcome.factor**2 * np.array([s[outcome.column].var() for s in self.samples])
        errors = within / np.maximum([len(sample) - 1 for sample in self.samples], 1)
        stray = min(errors.mean() * max(spare, 0) / len(means), left)
        parts |= {OVERLAP: overlap, INTERACTIONS: left - stray, CHANCE: within.mean() + stray}
        return {name: round(float(part / sum(parts.values())), 9) for name, part in parts.items()}

    def without_others(self, values: Floats, axis: Axis) -> Floats:
        """Return ``values`` as if the problem's other axes had stood at their average."""
        others = [a for a in self.axes if a is not axis and sets_problem(a.keys[-1])]
        lines = numbered(np.array([np.zeros_like(axis.level), *(a.cell for a in others)]).T)
        if numbered(np.c_[lines, axis.level]).max() + 1 == (lines.max() + 1) * len(axis.labels):
            return values - group_means(values, lines) + values.mean()  # a full grid
        *_, own = effects = _fit(values, [*others, axis])
        return values - sum(effects) + own


def _fit(values: Floats, axes: Sequence[Axis]) -> list[Floats]:
    """Fit by least squares, an axis at a time. On a full grid the first pass is exact."""
    residual = values - values.mean()
    effects = [np.zeros_like(residual) for _ in axes]
    for _ in range(_MOST_PASSES):
        before = residual.var()
        for axis, effect in zip(axes, effects, strict=True):
            step = axis.effect(residual)
            effect += step
            residual -= step
        if before - residual.var() <= 1e-10 * values.var():
            break
    return effects


def _residual(values: Floats, axes: Sequence[Axis]) -> Floats:
    return values - sum(_fit(values, axes))
