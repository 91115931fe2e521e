"""The points of one or more experiments, each counted once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from jrd.arrays import Floats, Ints
from pipeline.tracking import names
from pipeline.tracking.results import Results, read_together
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.versions import Which


class Experiment:
    """An experiment's replications by column, since a DataFrame for each point is too slow."""

    def __init__(self, name: str, results: Results) -> None:
        self.name, self.results = name, results
        self._columns: dict[str, Floats] = {}

    @cached_property
    def rows_by_run(self) -> Mapping[str, Ints]:
        return self.results.replications.groupby("run_id", sort=False, observed=True).indices

    def column(self, name: str) -> Floats:
        if name not in self._columns:  # seeds have 53 bits, so they are exact too
            self._columns[name] = self.results.replications[name].to_numpy(float)
        return self._columns[name]


@dataclass(frozen=True, eq=False)
class Point:
    """A finished run, with its replications."""

    run: StoredRun
    experiment: Experiment = field(repr=False)
    params: dict[str, str]

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, column: str) -> Floats:
        return self.experiment.column(column)[self._rows]

    @cached_property
    def _rows(self) -> Ints:
        return self.experiment.rows_by_run[self.run.id]

    def frame(self) -> pd.DataFrame:
        return self.experiment.results.replications.iloc[self._rows]

    def curves(self) -> tuple[Sequence[Floats], Sequence[Ints]]:
        """Return each replication's best costs so far, and the evaluations spent on them."""
        return self.experiment.results.curves(self.run)


def read_experiments(
    experiments: Sequence[str], tracking_uri: str | None, versions: Which = "latest"
) -> dict[str, Results]:
    """Leave the curves in the store. They are read a point at a time."""
    return read_together(experiments, tracking_uri, curves=False, versions=versions)


def distinct_points(experiments: Mapping[str, Results]) -> list[Point]:
    """Keep the longest run of each point: a shorter one repeats its first replications.

    If a solver's code changed between the experiments, its points get the param ``experiment``, so
    that the versions compete. They count as one only if they give the same on every point.
    """
    copies: dict[tuple[str, str], list[Point]] = {}
    versions: dict[tuple[str, ...], set[str]] = {}
    for name, results in experiments.items():
        experiment = Experiment(name, results)
        for run in results.runs:
            point = Point(run, experiment, run.params | {"items": run.tags[names.INSTANCE][:6]})
            named_version = run.params["solver"].partition("@")[2]
            copies.setdefault((run.tags[names.SETTING], named_version), []).append(point)
            versions.setdefault(_solver(point), set()).update(_versions([point]))
    changed = {
        point.params["solver"]
        for own in copies.values()
        if not all(_agree(own[0], other) for other in own[1:])
        or len(versions[_solver(own[0])]) > max(len(_versions(own)), 1)
        for point in own
    }
    points = []
    for own in copies.values():
        if own[0].params["solver"] in changed:
            points += [replace(p, params=p.params | {"experiment": p.experiment.name}) for p in own]
        else:
            points.append(max(own, key=len))
    return points


def _solver(point: Point) -> tuple[str, ...]:
    return point.params["solver"], point.params.get("solver.class", "")


def _versions(points: Sequence[Point]) -> set[str]:
    return {p.run.tags[names.SOLVER_CODE] for p in points if names.SOLVER_CODE in p.run.tags}


def longest_attempts(experiments: Mapping[str, Results]) -> dict[str, Results]:
    """Let a point have finished or failed, and not both, by its attempt that reaches furthest.

    So it is judged alike whether its replications were asked for at once or in steps, and in one
    experiment or several.
    """
    attempts = [run for each in experiments.values() for run in (*each.failed, *each.runs)]
    longest = {run.fingerprint: run for run in sorted(attempts, key=lambda run: run.reach)}
    return {
        name: replace(
            each,
            runs=[run for run in each.runs if not longest[run.fingerprint].failed],
            failed=[run for run in each.failed if longest[run.fingerprint] is run],
        )
        for name, each in experiments.items()
    }


def _agree(one: Point, other: Point) -> bool:
    shared = min(len(one), len(other))
    return one.run.fingerprint == other.run.fingerprint or all(
        np.allclose(one[column][:shared], other[column][:shared], 1e-12, 0, equal_nan=True)
        for column in ("final_tc", "evaluations_to_best_known")
    )
