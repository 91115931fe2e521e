"""Experiments as problems, contestants and their samples, found from the params alone."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from jrd import InputError
from jrd.arrays import Floats
from pipeline.report.measures import expected_running_time
from pipeline.report.options import DEFAULTS, Options, read_labels, require_apart, selected
from pipeline.report.study import fairness
from pipeline.report.study.experiments import Point, distinct_points, longest_attempts
from pipeline.report.study.keys import (
    ABSENT,
    INSTANCE_KEYS,
    NEITHER,
    PROBLEM_KEYS,
    Notation,
    Params,
    distinct,
    sets_problem,
    sort_key,
)
from pipeline.tracking import names
from pipeline.tracking.results import Results

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Sample:
    """All replications of one contestant on one problem."""

    problem: str
    instance: int  # the same for problems with the same items
    contestant: str
    setting: str  # the contestant, with the keys that change from problem to problem
    points: Sequence[Point]  # one for each seed
    budget: int | None = None  # the evaluations at which its problem's runs were stopped

    def __len__(self) -> int:
        return sum(map(len, self.points))

    def __getitem__(self, column: str) -> Floats:
        if len(self.points) == 1:
            return self.points[0][column]
        return np.concatenate([point[column] for point in self.points])

    def frame(self) -> pd.DataFrame:
        return pd.concat([point.frame() for point in self.points])

    @property
    def params(self) -> Params:
        return self.points[0].params

    @property
    def best_known(self) -> float:
        """The cost behind the gaps, which is the optimum if it is ``proven``."""
        return float(self.points[0]["best_known_tc"][0])

    @property
    def proven(self) -> bool:
        return bool(self.points[0]["proven"][0])

    @property
    def is_exact(self) -> bool:
        return fairness.is_exact(self.points[0])

    @property
    def is_deterministic(self) -> bool:
        return any(map(fairness.is_deterministic, self.points))

    @cached_property
    def is_uncounted(self) -> bool:
        return any(map(fairness.is_uncounted, self.points))

    @cached_property
    def failed(self) -> bool:
        return any(point.run.failed for point in self.points)

    @cached_property
    def is_lost(self) -> bool:
        """Whether a run has no cost: it failed, or had none within the budget."""
        return bool(np.isinf(self["gap"]).any())

    def stopped_at(self, budget: int | None) -> "Sample":
        if budget is None:
            return self
        points = [fairness.stopped_at(point, budget) for point in self.points]
        return replace(self, points=points, budget=budget)

    def finished(self) -> "Sample | None":
        """Return the part that can be averaged and drawn, if there is any."""
        if not self.is_lost:
            return self
        points = [point for point in self.points if np.isfinite(point["gap"]).all()]
        return replace(self, points=points) if points else None

    def seconds_for(self, evaluations: Floats) -> Floats:
        """Convert ``[..., run]``. A run's CPU time is taken to be spread evenly over its work."""
        spent = self["evaluations"]
        share = np.where(spent > 0, evaluations / np.maximum(spent, 1), evaluations + 1)
        return self["cpu_time"] * share

    @property
    def pace(self) -> float:
        """The CPU seconds for an evaluation, or 0 if there was none."""
        spent = self["evaluations"].sum()
        return float(self["cpu_time"].sum() / spent) if spent else 0.0

    @cached_property
    def ert_evaluations(self) -> float:
        return float(expected_running_time(self["evaluations_to_best_known"], self["evaluations"]))

    @cached_property
    def ert_seconds(self) -> float:
        seconds = self.seconds_for(self["evaluations_to_best_known"])
        return float(expected_running_time(seconds, self["cpu_time"]))


class Study:
    """Tests and ranks rest on ``judged``. Figures and means rest on ``samples``.

    The first has the failures too, and each problem's runs at their common budget. The second has
    the finished runs to their end, or to the budget that the options ask for.
    """

    def __init__(self, experiments: Mapping[str, Results], options: Options = DEFAULTS) -> None:
        self.options = options
        self.experiments = experiments = longest_attempts(selected(experiments, options.select))
        self.points = distinct_points(experiments)
        self.failed = [run for each in experiments.values() for run in each.failed]
        self._entered = [*fairness.losses(self.failed, self.points, experiments), *self.points]
        params, runs = [p.params for p in self._entered], [p.run for p in self._entered]
        run_names = " ".join(run.name for run in runs)
        commands = " ".join(run.tags.get(names.COMMAND, "") for run in runs)
        self.notation = Notation(params, f"{run_names} {commands}")
        self.problem_keys = _problem_keys(params, run_names)
        solvers = group(self._entered, lambda point: point.params["solver"])
        #: The keys that vary among each solver's points, and those that do so within a problem.
        self.solver_keys = {name: _varying([own]) for name, own in solvers.items()}
        self.contestant_keys = {
            name: _varying(group(own, _problem_id).values()) for name, own in solvers.items()
        }
        self.labels: dict[str, str] = {}  # the user's names for solvers, contestants and problems
        if options.labels:
            self._rename(options.labels)
        self.entered = self._samples()  # as they ran or failed
        self.judged = _at_common_budgets(self.entered, options.budget)
        shown = self.judged if options.budget else self.entered
        self.samples = [part for sample in shown if (part := sample.finished())]

    @property
    def swept(self) -> list[str]:
        """Every swept key, the solvers' first."""
        own = [key for keys in self.solver_keys.values() for key in keys]
        return list(
            dict.fromkeys(["solver"] * (len(self.solver_keys) > 1) + own + self.problem_keys)
        )

    def by_model(self) -> dict[str, list[Sample]]:
        return group(self.samples, lambda sample: sample.params["model"])

    def unjudged(self, model: str) -> int:
        """Count the failed points that are nobody's loss, as where all contestants failed."""
        lost = {point.run.id for point in self._entered}
        return sum(run.id not in lost and run.params["model"] == model for run in self.failed)

    def _rename(self, labels: Sequence[str]) -> None:
        def names_of(point: Point) -> tuple[str, str]:
            solver = self.notation.text("solver", point.params["solver"])
            return solver, self._name(point, self.contestant_keys)

        before, problems = list(map(names_of, self._entered)), list(by_problem(self._samples()))
        self.labels = read_labels(labels, [*problems, *(name for own in before for name in own)])
        self.notation.rename("solver", self.labels)
        after = list(map(names_of, self._entered))
        for kind in (0, 1):
            require_apart((old[kind], new[kind]) for old, new in zip(before, after, strict=True))
        require_apart((name, self.labels.get(name, name)) for name in problems)

    def _samples(self) -> list[Sample]:
        problems = group(sorted(self._entered, key=self._order), _problem_id)
        labels = {key: self._problem_label(own[0].params) for key, own in problems.items()}
        uses, instances = Counter(labels.values()), _instances(self.points)
        samples = []
        for key, points in problems.items():
            label = labels[key] + f" #{key[:6]}" * (uses[labels[key]] > 1)
            label = self.labels.get(label, label)
            instance = instances[points[0].run.tags[names.INSTANCE]]
            for name, own in group(points, lambda p: self._name(p, self.contestant_keys)).items():
                seeds = list({point.params["seed"]: point for point in own}.values())
                samples.append(
                    Sample(label, instance, name, self._name(own[0], self.solver_keys), seeds)
                )
        return samples

    def _problem_label(self, params: Params) -> str:
        if self.problem_keys:
            return self.notation.describe(params, self.problem_keys)
        return f"{params['problem']} {self.notation.describe(params, ('n', 'T'))}"

    def _name(self, point: Point, keys: Mapping[str, list[str]]) -> str:
        solver = point.params["solver"]

        def joined(head: str, shown: Iterable[str]) -> str:
            own = [key for key in shown if key in point.params]
            return f"{head} {self.notation.describe(point.params, own)}".rstrip()

        apart = self.contestant_keys[solver]
        if label := self.labels.get(joined(solver, apart)):
            return joined(label, (key for key in keys[solver] if key not in apart))
        return joined(self.labels.get(solver, solver), keys[solver])

    def _order(self, point: Point) -> list[tuple[float, str]]:
        keys = [*self.problem_keys, "solver", *self.solver_keys[point.params["solver"]]]
        return [sort_key(point.params.get(key, ABSENT)) for key in keys]


def group(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def by_problem(samples: Iterable[Sample]) -> dict[str, list[Sample]]:
    return group(samples, lambda sample: sample.problem)


def by_contestant(samples: Iterable[Sample]) -> dict[str, list[Sample]]:
    return group(samples, lambda sample: sample.contestant)


def all_proven(samples: Iterable[Sample]) -> bool:
    return all(sample.proven for sample in samples)


def aim_of(samples: Iterable[Sample]) -> str:
    """Name the cost behind these samples' gaps."""
    return "the optimum" if all_proven(samples) else "the best known cost"


def mean_of(samples: Sequence[Sample], column: str) -> float:
    """Each sample weighs the same, whatever its number of runs."""
    return float(np.mean([sample[column].mean() for sample in samples]))


def _at_common_budgets(samples: Sequence[Sample], asked: int | None) -> list[Sample]:
    judged = []
    for own in by_problem(samples).values():
        budget = asked or fairness.common_budget([sample.points for sample in own])
        judged += [sample.stopped_at(budget) for sample in own]
        searches = [s for s in judged[-len(own) :] if not s.is_exact and not s.failed]
        if asked and searches and all(sample.is_lost for sample in searches):
            raise InputError(
                f"--budget {asked} is too small: by then no contestant has a cost in every run on "
                f"{own[0].problem}"
            )
    return judged


def _problem_id(point: Point) -> str:
    return point.run.tags[names.PROBLEM]


def _instances(points: list[Point]) -> dict[str, int]:
    """Number the items' digests. Two versions of one file are one instance, as are two copies."""
    origins: dict[tuple[str | None, ...], int] = {}
    numbers: dict[str, int] = {}
    for point in points:
        origin = tuple(point.params.get(key) for key in INSTANCE_KEYS if key != "items")
        digest = point.run.tags[names.INSTANCE]
        numbers.setdefault(digest, origins.setdefault(origin, numbers.get(digest, len(origins))))
    return numbers


def _problem_keys(points: Sequence[Params], run_names: str) -> list[str]:
    """Return the problem's keys that vary, but for unnamed ones that the others imply."""
    keys: list[str] = []
    models = {key for point in points for key in point if key.startswith("model.")}
    ordered = ["model", *sorted(models - {"model.class", "model.code"}), *PROBLEM_KEYS[1:]]
    for key in ordered:
        if distinct((p for p in points if key in p or key not in models), key) < 2:
            continue
        is_named = f" {key}=" in f" {run_names}"
        if is_named or distinct(points, *keys, key) > distinct(points, *keys):
            keys.append(key)
    return keys


def _varying(groups: Iterable[list[Point]]) -> list[str]:
    """Return the contestant's keys that vary within one of the groups."""
    found: set[str] = set()
    for first, *others in groups:
        for point in others:
            found.update(key for key, _ in first.params.items() ^ point.params.items())
    found = {key for key in found if not sets_problem(key) and key not in NEITHER}
    return sorted(found, key=lambda key: (key not in ("Temp", "r"), key))
