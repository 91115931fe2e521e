"""One grid point: everything that decides its result, and how to name it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jrd import Model, Problem, Solver
from pipeline.grid.code.spec import Spec
from pipeline.grid.points.backtest import Backtest


@dataclass(frozen=True)
class Job:
    """What a worker needs to compute any of a point's replications."""

    rules: Problem  # under the standard model, if ``model`` takes its place
    model: Spec[Model] | None
    solver: Spec[Solver]
    seed: int
    max_evaluations: int | None
    timeout: float | None
    optimum_time_limit: float
    backtest: Backtest | None = None

    @cached_property
    def problem(self) -> Problem:
        """On a worker, ``unpack`` comes first."""
        return self.rules.replace(model=self.model.build()) if self.model else self.rules

    def unpack(self) -> None:
        """On a worker, make the user's code importable."""
        self.solver.unpack(beside=self.model)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the problem, since its model's class cannot be imported on arrival."""
        return {key: value for key, value in vars(self).items() if key != "problem"}


@dataclass(frozen=True)
class Point:
    job: Job
    replications: int
    name: str
    #: A hash of what decides a replication: the settings, the instance's contents and the code.
    fingerprint: str
    #: The same without the solver's code.
    setting: str
    #: One replication's cost in arbitrary units, if that is known. They compare within a solver.
    effort: float | None
    params: Mapping[str, str]
    config: Mapping[str, Any]  # resolved
    arguments: tuple[str, ...]  # for `jrd sweep`, to run this point alone
    #: Other fingerprints under which an earlier release stored this same point.
    former: tuple[str, ...] = ()
