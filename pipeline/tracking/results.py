"""Read an experiment back. This changes nothing in the store."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from jrd.arrays import Floats, Ints
from pipeline.credentials import guarded, has_signs, mask, mask_apart, redact
from pipeline.text import counted
from pipeline.tracking import frame, names, parquet
from pipeline.tracking.location import Location, locate
from pipeline.tracking.runs import StoredRun, ranked, readable
from pipeline.tracking.stores.base import Store
from pipeline.tracking.stores.errors import StoreError
from pipeline.tracking.stores.opening import open_to_read

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.grid.grid import Grid

#: The runs of one point, oldest first.
_Point: TypeAlias = list[StoredRun]


@dataclass(frozen=True)
class Results:
    runs: list[StoredRun]  # one for each finished point, oldest first
    failed: list[StoredRun]
    outdated: int  # points left out because newer code has run the same settings
    replications: "pd.DataFrame"
    lost: list[StoredRun] = field(default_factory=list)  # finished, but their artifacts are gone
    _read: Callable[[str, str], bytes | None] | None = None

    def curves(self, run: StoredRun) -> tuple[list[Floats], list[Ints]]:
        """Return a run's best costs and evaluations by generation, for each replication."""
        rows: Any = self.replications
        if frame.CURVES[0] in rows:
            costs, spent = (list(rows[key][rows.run_id == run.id]) for key in frame.CURVES)
            return costs, spent
        data = self._read and self._read(run.artifact_uri, names.REPLICATIONS)
        if (table := parquet.decode(data or None, frame.CURVES)) is None:
            raise StoreError(f"the artifacts of the run {run.name!r} are gone")
        costs, spent = (list(table[key].to_numpy()) for key in frame.CURVES)
        return costs, spent


def load_results(
    experiment: str, tracking_uri: str | None = None, *, curves: bool = False
) -> "pd.DataFrame":
    """Return one row for each replication of an experiment's finished points.

    The columns are the run's params, then ``replication``, ``replication_seed``, ``final_tc``,
    ``optimal_tc``, ``gap``, ``success``, ``convergence_iteration``, ``cpu_time``, ``evaluations``,
    ``evaluations_to_optimum``, the plan, and ids. Only rows with one ``problem_id`` have costs that
    compare. ``curves`` adds each row's ``curve`` and ``curve_evaluations``.

    ``gap`` and ``success`` are against ``best_known_tc``: the optimum where ``proven`` is true, and
    else the least cost that any run of the experiment reached on that problem. There the two
    columns that name the optimum are NaN, and ``evaluations_to_best_known`` remains.

    A point whose artifacts are gone is left out, with a warning.
    """
    with guarded(tracking_uri):
        results = read_experiment(experiment, tracking_uri, curves)
        if results.lost:
            warnings.warn(describe_lost(results.lost), stacklevel=2)
    return results.replications


def describe_lost(runs: list[StoredRun]) -> str:
    return (
        f"Left out, because their artifacts cannot be read: {counted(len(runs), 'point')}, such as "
        f"{runs[0].name!r} at {runs[0].artifact_uri}. Run the sweep again to compute them."
    )


def read_experiment(experiment: str, tracking_uri: str | None, curves: bool = True) -> Results:
    return read_together([experiment], tracking_uri, curves)[experiment]


def read_together(
    experiments: Iterable[str], tracking_uri: str | None, curves: bool
) -> dict[str, Results]:
    """Read experiments whose runs are to be compared, and so share their best known costs."""
    with open_to_read(locate(tracking_uri)) as store:
        points = {name: _points(store, name) for name in dict.fromkeys(experiments)}
        known = _references(*points.values())
        newest = {name: _newest_of_each_setting(own.values()) for name, own in points.items()}
        return {
            name: _results(store, own, known, len(points[name]) - len(own), curves)
            for name, own in newest.items()
        }


def references_by_point(grid: "Grid", location: Location) -> dict[str, frame.Reference]:
    """Return the cost behind the gaps of each point in the experiment, by fingerprint."""
    with open_to_read(location) as store:
        points = _points(store, grid.settings.tracking.experiment)
    known = _references(points)
    problems = {key: runs[-1].tags[names.PROBLEM] for key, runs in points.items()}
    return {key: known[problem] for key, problem in problems.items() if problem in known}


def rows_of(grid: "Grid", location: Location, curves: bool = False) -> "pd.DataFrame":
    """Return the rows of ``load_results`` for the points of ``grid``, in its order."""
    return _of_grid(grid, location, curves).replications


def rows_by_point(grid: "Grid", location: Location) -> dict[str, "pd.DataFrame"]:
    """Return the same for each finished point, by its entry's fingerprint."""
    results = _of_grid(grid, location, curves=False)
    rows = dict(iter(results.replications.groupby("run_id")))
    found = {run.fingerprint: rows[run.id] for run in results.runs}
    return {
        entry.fingerprint: found[key]
        for entry in grid.entries
        for key in (*entry.former, entry.fingerprint)
        if key in found
    }


def _of_grid(grid: "Grid", location: Location, curves: bool) -> Results:
    if not grid.entries:  # an empty shard, whose store may not exist
        return Results([], [], 0, frame.join([]), [], lambda *_: None)
    with open_to_read(location) as store:
        points = _points(store, grid.settings.tracking.experiment)
        chosen = [
            [run for key in (entry.fingerprint, *entry.former) for run in points.get(key, ())]
            for entry in grid.entries
        ]
        return _results(store, list(filter(None, chosen)), _references(points), 0, curves)


def _points(store: Store, experiment: str) -> dict[str, _Point]:
    """Return the runs with a result or an error, by fingerprint."""
    stored = readable(store.runs(store.require_experiment(experiment), names.FINGERPRINT))
    runs = {run.id: _masked(run) for run in stored if run.finished or run.failed}
    points: dict[str, _Point] = {}
    for run in runs.values():
        # A point that an earlier release stored may have been extended under another fingerprint.
        successor = runs.get(run.tags.get(names.RETIRED, ""), run)
        points.setdefault(successor.fingerprint, []).append(run)
    return points


def _references(*experiments: Mapping[str, _Point]) -> dict[str, frame.Reference]:
    return frame.references(run for each in experiments for runs in each.values() for run in runs)


def _masked(run: StoredRun) -> StoredRun:
    """Versions 0.1 and 0.2 stored some secrets, which must not go on into a report."""
    if not has_signs(" ".join([run.name, *run.params, *run.params.values(), *run.tags.values()])):
        return run
    params = mask_apart(run.params)  # first, so that the texts are searched for these
    tags = {k: redact(v) if k in names.TAGS else mask({k: v})[k] for k, v in run.tags.items()}
    return replace(run, name=redact(run.name), params=params, tags=tags)


def _newest_of_each_setting(points: Iterable[_Point]) -> list[_Point]:
    """Points that differ only in their solver's code have one setting."""
    in_order = sorted(points, key=lambda point: (ranked(point) or point[::-1])[0].started)
    return list({point[-1].tags[names.SETTING]: point for point in in_order}.values())


def _results(
    store: Store,
    points: list[_Point],
    known: Mapping[str, frame.Reference],
    outdated: int,
    curves: bool,
) -> Results:
    def standing(point: _Point) -> tuple[StoredRun, frame.Rows] | None:
        for run in ranked(point):
            table = parquet.decode(store.artifacts.read(run.artifact_uri, names.REPLICATIONS))
            if table is not None:
                return run, frame.rows_of_run(table, known[run.tags[names.PROBLEM]], curves)
        return None

    found: list[tuple[StoredRun, frame.Rows]] = []
    failed, lost = list[StoredRun](), list[StoredRun]()
    for point, read in zip(points, store.map(standing, points), strict=True):
        if read:
            found.append(read)
        elif finished := ranked(point):
            lost.append(finished[0])
        else:
            failed.append(point[-1])
    runs = [run for run, _ in found]
    return Results(runs, failed, outdated, frame.join(found), lost, store.artifacts.read)
