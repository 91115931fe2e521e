"""Which swept axes matter: each one's share of the variation in an outcome.

The points' means are fitted by a sum of one effect for each axis. An axis' share is what the fit
loses without it. On a full grid that is the main effect of the analysis of variance. On other
designs it credits no axis with what another could explain as well. The axes of a Sobol sample
enter that fit as one, whose share ``sampled`` then splits among them.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from jrd.arrays import Floats
from pipeline.report.measures import ALPHA
from pipeline.report.stats import sampled
from pipeline.report.study.axes import Axis, axes_of, group_means, numbered, sampled_together
from pipeline.report.study.keys import sets_problem
from pipeline.report.study.samples import Sample, Study, aim_of

OVERLAP, INTERACTIONS, CHANCE = "confounded axes", "interactions", "chance"
#: What may be an interaction, but cannot be told from chance or from a poor fit.
UNEXPLAINED = "unexplained"
_RESTS = OVERLAP, INTERACTIONS, CHANCE, UNEXPLAINED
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
        self._splits: dict[Outcome, list[sampled.Split]] = defaultdict(list)
        self.axes = axes_of(study, samples)
        self.sampled, self._sample = sampled_together(self.axes)
        within = {axis.name for axis in self.sampled}
        self._factors = [axis.unbinned or axis for axis in self.axes if axis.name not in within]
        self._factors += [self._sample] if self._sample else []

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
    def sources(self) -> list[str]:
        """The axes, and those other sources of variation that have a share."""
        shares = list(map(self.shares, self.outcomes))
        rests = [name for name in _RESTS if any(own[name] >= 0.0005 for own in shares)]
        return [axis.name for axis in self.axes] + rests

    def knows_chance(self, outcome: Outcome) -> bool:
        """Whether every point has replications to show it, or has none of it."""
        return all(len(s) > 1 or (s.is_deterministic and outcome is not CPU) for s in self.samples)

    @cached_property
    def is_balanced(self) -> bool:
        """Whether each axis' values meet the other axes' equally often, as on a full grid."""
        probe = np.random.default_rng(0).random(len(self.samples))
        effects = zip(self._factors, _fit(probe, self._factors), strict=True)
        return all(np.allclose(axis.effect(probe), effect) for axis, effect in effects)

    def by_share(self, outcome: Outcome) -> list[Axis]:
        return sorted(self.axes, key=lambda axis: -self.shares(outcome)[axis.name])

    def shares(self, outcome: Outcome) -> dict[str, float]:
        """Split the variance among all runs, with each point weighing the same. They add to 1."""
        if outcome not in self._shares:
            self._shares[outcome] = self._split(outcome)
        return self._shares[outcome]

    def margin(self, outcome: Outcome) -> float | None:
        """Return how far a sampled axis' share may be off, or ``None`` if no share is fitted.

        What is neither chance nor fitted may be any axis' own.
        """
        shares = self.shares(outcome)
        if not self._splits[outcome]:
            return None
        sampled = {axis.name for axis in self.sampled}
        others = sum(shares[axis.name] for axis in self.axes if axis.name not in sampled)
        error = max(each.margin() for each in self._splits[outcome]) * (1 - others)
        return round(min(max(error, shares[UNEXPLAINED] * self.knows_chance(outcome)), 1.0), 9)

    def _split(self, outcome: Outcome) -> dict[str, float]:
        means, factors = self.means(outcome), self._factors
        within, errors = self._chance(outcome)
        left, spare = _residual(means, factors).var(), len(means) - 1
        alone = {}
        for axis in factors:
            others = [other for other in factors if other is not axis]
            alone[axis] = max(_residual(means, others).var() - left, 0)
            spare -= axis.freedom
        parts = defaultdict(float, {OVERLAP: max(means.var() - left - sum(alone.values()), 0)})
        # Off a full grid, an axis' levels differ a little even if it has no effect.
        noise = left / spare if spare > 0 and not self.is_balanced else 0
        for axis, part in alone.items():
            if axis is self._sample:
                stray = errors.mean() * axis.freedom / len(means)
                for name, share in self._split_sample(outcome, part, stray).items():
                    parts[name] += share
            else:
                parts[axis.name] = max(part - noise * axis.freedom, 0)
                left += part - parts[axis.name]
        # The points' means would stray from the fit by chance alone.
        stray = errors.mean() * max(spare, 0) / len(means)
        is_real = self.knows_chance(outcome) and self._exceeds_chance(left, stray, spare, errors)
        parts[INTERACTIONS if is_real else UNEXPLAINED] += max(left - stray, 0)
        parts[CHANCE] += within + min(stray, left)
        names, total = [*(axis.name for axis in self.axes), *_RESTS], sum(parts.values())
        return {name: round(float(parts[name] / total), 9) for name in names}

    def _chance(self, outcome: Outcome) -> tuple[float, Floats]:
        """Return the variance between replications, and that by which each point's mean strays."""
        runs = [outcome.factor * sample[outcome.column] for sample in self.samples]
        sizes, own = np.array(list(map(len, runs))), np.array([each.var() for each in runs])
        within = float(own.mean())
        if len(runs) > 1 and not np.ptp(sizes):  # luck that all points share moves them all alike
            own = (runs - np.mean(runs, axis=0)).var(axis=1) * len(runs) / (len(runs) - 1)
        return within, own / np.maximum(sizes - 1, 1) * (within > 0)

    def _exceeds_chance(self, left: float, stray: float, spare: int, errors: Floats) -> bool:
        """An F test. Where a few points have most of the noise, they count for few."""
        if not stray:
            return True
        even = errors.sum() ** 2 / (errors**2).sum() / len(errors)
        freedom = sum(len(sample) - 1 for sample in self.samples)
        return bool(special.fdtrc(spare * even, freedom * even, left / stray) < ALPHA)

    def _split_sample(self, outcome: Outcome, part: float, stray: float) -> dict[str, float]:
        """Split the sample's ``part`` of the variance, of which chance makes about ``stray``."""
        assert self._sample
        sample, values = self._sample, _fit(self.means(outcome), self._factors)[-1]
        effects, parts = np.zeros((len(self.sampled), len(values))), defaultdict[str, float](float)
        for block in np.unique(sample.block):  # solvers may differ in the keys that they have
            rows = np.flatnonzero(sample.block == block)
            own = [i for i, axis in enumerate(self.sampled) if np.ptp(axis.level[rows])]
            if len(own) == 1 and not stray and self.knows_chance(outcome):
                effects[own[0], rows] = values[rows]
            elif own and values[rows].var():
                _, first, point = np.unique(
                    sample.level[rows], return_index=True, return_inverse=True
                )
                inputs = np.array([self.sampled[i].values(rows[first]) for i in own])
                found = sampled.split(inputs, values[rows[first]])
                self._splits[outcome].append(found)
                scale = values[rows].var() / found.variance
                effects[np.array(own)[:, None], rows] = found.effects[:, point] * scale**0.5
                parts[INTERACTIONS] += found.interactions * scale * len(rows) / len(values)
                parts[UNEXPLAINED] += found.unexplained * scale * len(rows) / len(values)
        for axis, effect in zip(self.sampled, effects, strict=True):
            parts[axis.name] = axis.effect(effect).var()
            parts[INTERACTIONS] += max(effect.var() - parts[axis.name], 0)  # with the solver
        scale = part / (sum(parts.values()) or 1)
        shares = {name: share * scale for name, share in parts.items()}
        chance = min(stray, unexplained := shares.get(UNEXPLAINED, 0))
        return shares | {UNEXPLAINED: unexplained - chance, CHANCE: chance}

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
