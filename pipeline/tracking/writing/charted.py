"""The metrics that are there for MLflow's charts, which show two decimals and no formulas."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jrd.solvers.run import gaps
from pipeline.tracking import names
from pipeline.tracking.frame import reference_of

_STEPS = 16  # each is a row in the database


def figures(summary: Mapping[str, float]) -> dict[str, float]:
    return {
        names.GAP_PERCENT: _short(100 * summary["gap_mean"]),
        names.CPU_TIME_MS: _short(1000 * summary["cpu_time_mean"]),
    }


def gap_by_evaluations(
    summary: Mapping[str, float], costs: Sequence[Any], spent: Sequence[Any]
) -> tuple[list[int], list[float]]:
    """Return some numbers of evaluations, and the mean gap after each, up to the final one."""
    first, last = max(1, *(each[0] for each in spent)), int(max(each[-1] for each in spent))
    steps = np.unique(np.round(first * (last / first) ** np.linspace(0, 1, _STEPS)).astype(int))
    steps = steps[(first <= steps) & (steps < last)]
    reached = [
        np.asarray(own)[np.searchsorted(at, steps, side="right") - 1]
        for own, at in zip(costs, spent, strict=True)
    ]
    means = 100 * gaps(np.array(reached), reference_of(summary).cost).mean(axis=0)
    known = np.isfinite(means)  # a search may take a while to find a feasible plan
    final = figures(summary)[names.GAP_PERCENT]
    return [*steps[known].tolist(), last], [*map(_short, means[known]), final]


def _short(value: float) -> float:
    """MLflow's table shows every digit."""
    return float(f"{value:.4g}")
