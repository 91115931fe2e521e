"""One grid point: everything that decides its result, and how to name it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from jrd import Problem
from pipeline.grid.code.spec import Spec


@dataclass(frozen=True)
class Job:
    """What a worker needs to compute any of a point's replications."""

    problem: Problem
    solver: Spec
    seed: int
    max_evaluations: int | None
    timeout: float | None
    optimum_time_limit: float


@dataclass(frozen=True)
class Point:
    job: Job
    replications: int
    name: str
    #: A hash of what decides a replication: the settings, the instance's contents and the code.
    fingerprint: str
    #: The same without the code. A report shows the newest run of each.
    setting: str
    #: One replication's cost in arbitrary units, if that is known. They compare within a solver.
    effort: float | None
    params: Mapping[str, str]
    config: Mapping[str, Any]  # resolved
    arguments: tuple[str, ...]  # for `jrd sweep`, to run this point alone
    #: Other fingerprints under which an earlier release stored this same point.
    former: tuple[str, ...] = ()
