"""An experiment as problems, contestants and their samples, found from the params alone."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from jrd.arrays import Floats
from jrd.units import DAYS_PER_YEAR
from pipeline.report.statistics import expected_running_time
from pipeline.tracking import names
from pipeline.tracking.results import Results
from pipeline.tracking.runs import StoredRun

#: These set the problem. In a label, one that the earlier ones already imply is left out.
_PROBLEM_KEYS = (
    *("model", "n", "problem", "instance_seed", "T", "Ie", "Ip", "M", "cycle_step"),
    *("capacity.ship", "capacity.truck", "capacity.rule", "problem.major_cost", "max_k", "max_f"),
    "items",
)
_NEITHER = ("seed", "replications")  # another seed gives more replications of the same thing


@dataclass(frozen=True, eq=False)
class Sample:
    """All replications of one contestant on one problem."""

    problem: str
    contestant: str
    params: Mapping[str, str]
    rows: pd.DataFrame

    def __getitem__(self, column: str) -> Floats:
        return self.rows[column].to_numpy(float)

    @property
    def optimum(self) -> float:
        return float(self.rows["optimal_tc"].iloc[0])

    @property
    def is_exact(self) -> bool:
        return self.params["solver.class"] == "jrd.Exact"

    @cached_property
    def seconds_to_optimum(self) -> Floats:
        """A run's CPU time is taken to be spread evenly over its evaluations."""
        spent, needed = self["evaluations"], self["evaluations_to_optimum"]
        return self["cpu_time"] * np.where(spent > 0, needed / np.maximum(spent, 1), needed + 1)

    @cached_property
    def ert_evaluations(self) -> float:
        return expected_running_time(self["evaluations_to_optimum"], self["evaluations"])

    @cached_property
    def ert_seconds(self) -> float:
        return expected_running_time(self.seconds_to_optimum, self["cpu_time"])


class Study:
    def __init__(self, results: Results) -> None:
        self.results = results
        params = [_params(run) for run in results.runs]
        self.problem_axes = _problem_axes(params)
        self.solver_axes = _solver_axes(params)
        by_run = dict(iter(results.replications.groupby("run_id", sort=False)))
        groups: dict[tuple[str, str], list[tuple[dict[str, str], StoredRun]]] = {}
        for point, run in sorted(zip(params, results.runs, strict=True), key=self._order):
            groups.setdefault((run.tags[names.PROBLEM], self._contestant(point)), []).append(
                (point, run)
            )

        labels: dict[str, str] = {}
        self.samples: list[Sample] = []
        for (problem_id, contestant), members in groups.items():
            point = members[0][0]
            label = labels.setdefault(problem_id, describe(point, self.problem_axes))
            rows = pd.concat([by_run[run.id] for _, run in members])
            self.samples.append(Sample(label or _whole(point), contestant, point, rows))

    def _contestant(self, point: Mapping[str, str]) -> str:
        own = [key for key in self.solver_axes[point["solver"]] if key in point]
        return " ".join(filter(None, [point["solver"], describe(point, own)]))

    def _order(self, pair: tuple[Mapping[str, str], StoredRun]) -> list[tuple[float, str]]:
        point = pair[0]
        keys = [*self.problem_axes, "solver", *self.solver_axes[point["solver"]]]
        return [sort_key(point.get(key, "none")) for key in keys]

    @property
    def axes(self) -> list[str]:
        """Every swept key, the solvers' first."""
        own = [key for keys in self.solver_axes.values() for key in keys]
        return list(
            dict.fromkeys(["solver"] * (len(self.solver_axes) > 1) + own + self.problem_axes)
        )

    def by_model(self) -> dict[str, list[Sample]]:
        return group(self.samples, lambda sample: sample.params["model"])


def group(samples: Iterable[Sample], key: Callable[[Sample], str]) -> dict[str, list[Sample]]:
    groups: dict[str, list[Sample]] = {}
    for sample in samples:
        groups.setdefault(key(sample), []).append(sample)
    return groups


def by_problem(samples: Iterable[Sample]) -> dict[str, list[Sample]]:
    return group(samples, lambda sample: sample.problem)


def by_contestant(samples: Iterable[Sample]) -> dict[str, list[Sample]]:
    return group(samples, lambda sample: sample.contestant)


def _params(run: StoredRun) -> dict[str, str]:
    return run.params | {"items": run.tags[names.INSTANCE][:6]}


def _problem_axes(points: list[dict[str, str]]) -> list[str]:
    axes: list[str] = []
    count = 1
    for key in _PROBLEM_KEYS:
        with_key = len({tuple(point.get(axis) for axis in (*axes, key)) for point in points})
        if with_key > count:
            axes, count = [*axes, key], with_key
    return axes


def _solver_axes(points: list[dict[str, str]]) -> dict[str, list[str]]:
    """Return the keys that vary among each solver's own points."""
    axes = {}
    for solver in dict.fromkeys(point["solver"] for point in points):
        own = [point for point in points if point["solver"] == solver]
        keys = {key for point in own for key in point} - {*_PROBLEM_KEYS, *_NEITHER}
        axes[solver] = sorted(
            (key for key in keys if len({point.get(key) for point in own}) > 1),
            key=lambda key: (key not in ("Temp", "r"), key),
        )
    return axes


def _whole(point: Mapping[str, str]) -> str:
    return f"{point['problem']} " + describe(point, ("n", "T"))


def describe(point: Mapping[str, str], keys: Iterable[str]) -> str:
    return " ".join(
        f"{key.removeprefix('solver.')}={shown(key, point.get(key, 'none'))}" for key in keys
    )


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def sort_key(text: str) -> tuple[float, str]:
    value = number(text)
    return (value, "") if np.isfinite(value) else (-np.inf, text)


def shown(key: str, text: str) -> str:
    """Show a duration that is a whole number of days as such. Other values keep every digit."""
    days = number(text) * DAYS_PER_YEAR
    if key in ("T", "M", "cycle_step") and len(text) > 8 and abs(days - np.round(days)) < 1e-9:
        return f"{days:.0f}d"
    return text
