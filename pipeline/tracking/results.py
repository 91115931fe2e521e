"""Read an experiment back. This changes nothing in the store."""

import functools
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, get_args

from jrd import checks
from jrd.arrays import Floats, Ints
from pipeline.credentials import guarded, has_signs, mask, mask_apart, redact
from pipeline.text import counted
from pipeline.tracking import frame, names, parquet, sources
from pipeline.tracking.location import Location, locate
from pipeline.tracking.runs import StoredRun, ranked, readable
from pipeline.tracking.stores.base import Experiment, Store
from pipeline.tracking.stores.errors import StoreError
from pipeline.tracking.stores.opening import open_to_read
from pipeline.tracking.versions import Apart, Choice, LeftOut, Point, Which, choose

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.grid.grid import Grid


@dataclass(frozen=True)
class Results:
    runs: list[StoredRun]  # one for each finished point, oldest first
    failed: list[StoredRun]  # a point that failed while it gained replications is in both
    replications: "pd.DataFrame"
    lost: list[StoredRun] = field(default_factory=list)  # their artifacts or tags are gone
    _read: Callable[[str, str], bytes | None] | None = None
    left_out: list[LeftOut] = field(default_factory=list)  # other versions of the code
    told_apart: list[Apart] = field(default_factory=list)  # and those that were read side by side
    #: It gives the files of a version of a user's code, as ``sources.read`` does.
    sources: Callable[[str], dict[str, bytes] | None] = field(default=lambda _: None)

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
    experiment: str,
    tracking_uri: str | None = None,
    *,
    curves: bool = False,
    versions: Which = "latest",
) -> "pd.DataFrame":
    """Return one row for each replication of an experiment's finished points.

    The columns are the run's params, then ``replication``, ``replication_seed``, ``final_tc``,
    ``optimal_tc``, ``gap``, ``success``, ``convergence_iteration``, ``cpu_time``, ``evaluations``,
    ``evaluations_to_optimum``, the plan, and ids. Only rows with one ``problem_id`` have costs that
    compare. ``curves`` adds each row's ``curve`` and ``curve_evaluations``.

    ``gap`` and ``success`` are against ``best_known_tc``: the optimum where ``proven`` is true, and
    else the least cost that any run of the experiment reached on that problem. There the two
    columns that name the optimum are NaN, and ``evaluations_to_best_known`` remains.

    Of each solver and model, it reads the version of the code that the latest sweep asked for.
    ``versions="all"`` reads all, under names such as ``mine@1a2b3c4d``. A warning says what was
    left out: other versions, and points whose artifacts or tags are gone.
    """
    with guarded(tracking_uri):
        results = read_experiment(experiment, tracking_uri, curves, versions)
        if said := [each.text({}) for each in results.left_out]:
            warnings.warn(" ".join([*said, 'versions="all" reads them.']), stacklevel=2)
        if results.lost:
            warnings.warn(describe_lost(results.lost), stacklevel=2)
    return results.replications


def describe_lost(runs: list[StoredRun], say_where: bool = True) -> str:
    by_cause: dict[str, list[StoredRun]] = {}
    for run in runs:
        untagged = f"their tag {run.lacking[0]} was deleted" if run.lacking else None
        by_cause.setdefault(untagged or "their artifacts cannot be read", []).append(run)
    said = [
        f"Left out, because {cause}: {counted(len(own), 'point')}, such as {own[0].name!r}"
        + f" at {own[0].artifact_uri}" * (say_where and not own[0].lacking)
        for cause, own in by_cause.items()
    ]
    return ". ".join([*said, "Run the sweep again to compute them."])


def read_experiment(
    experiment: str, tracking_uri: str | None, curves: bool = True, versions: Which = "latest"
) -> Results:
    return read_together([experiment], tracking_uri, curves, versions)[experiment]


def read_together(
    experiments: Iterable[str], tracking_uri: str | None, curves: bool, versions: Which = "latest"
) -> dict[str, Results]:
    """Read experiments whose runs are to be compared, and so share their best known costs."""
    checks.one_of("versions", versions, get_args(Which))
    with open_to_read(locate(tracking_uri)) as store:
        return read_from(store, experiments, curves, versions)


def read_from(
    store: Store, experiments: Iterable[str], curves: bool, versions: Which = "latest"
) -> dict[str, Results]:
    found = {name: store.require_experiment(name) for name in dict.fromkeys(experiments)}
    attempts = {name: _attempts(store, each) for name, each in found.items()}
    points = {name: _intact(own) for name, own in attempts.items()}
    known = _references(*points.values())  # a plan's cost holds, whichever code found it
    chosen = choose({name: (found[name].tags, points[name].values()) for name in found}, versions)
    results = {name: _results(store, found[name], chosen[name], known, curves) for name in found}
    for name, own in attempts.items():
        results[name].lost.extend(runs[-1] for key, runs in own.items() if key not in points[name])
    return results


def references_by_point(grid: "Grid", location: Location) -> dict[str, frame.Reference]:
    """Return the cost behind the gaps of each point in the experiment, by fingerprint."""
    with open_to_read(location) as store:
        points = points_of(store, store.require_experiment(grid.settings.tracking.experiment))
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
        return Results([], [], frame.join([]))
    with open_to_read(location) as store:
        experiment = store.require_experiment(grid.settings.tracking.experiment)
        points = points_of(store, experiment)
        chosen = [
            [run for key in (entry.fingerprint, *entry.former) for run in points.get(key, ())]
            for entry in grid.entries
        ]
        choice = Choice(list(filter(None, chosen)))
        return _results(store, experiment, choice, _references(points), curves)


def points_of(store: Store, experiment: Experiment) -> dict[str, Point]:
    """Return the runs with a result or an error, by fingerprint."""
    return _intact(_attempts(store, experiment))


def _intact(points: Mapping[str, Point]) -> dict[str, Point]:
    kept = {key: [run for run in runs if not run.lacking] for key, runs in points.items()}
    return {key: runs for key, runs in kept.items() if runs}


def _attempts(store: Store, experiment: Experiment) -> dict[str, Point]:
    stored = readable(store.runs(experiment, names.FINGERPRINT))
    runs = {run.id: _masked(run) for run in stored if run.finished or run.failed}
    points: dict[str, Point] = {}
    for run in runs.values():
        # A point that an earlier release stored may have been extended under another fingerprint.
        successor = runs.get(run.tags.get(names.RETIRED, ""), run)
        points.setdefault(successor.fingerprint, []).append(run)
    return points


def _references(*experiments: Mapping[str, Point]) -> dict[str, frame.Reference]:
    return frame.references(run for each in experiments for runs in each.values() for run in runs)


def _masked(run: StoredRun) -> StoredRun:
    """Versions 0.1 and 0.2 stored some secrets, which must not go on into a report."""
    if not has_signs(" ".join([run.name, *run.params, *run.params.values(), *run.tags.values()])):
        return run
    params = mask_apart(run.params)  # first, so that the texts are searched for these
    tags = {k: redact(v) if k in names.TAGS else mask({k: v})[k] for k, v in run.tags.items()}
    return replace(run, name=redact(run.name), params=params, tags=tags)


def _results(
    store: Store,
    experiment: Experiment,
    choice: Choice,
    known: Mapping[str, frame.Reference],
    curves: bool,
) -> Results:
    def standing(point: Point) -> tuple[StoredRun, frame.Rows] | None:
        for run in ranked(point):
            table = parquet.decode(store.artifacts.read(run.artifact_uri, names.REPLICATIONS))
            if table is not None:
                return run, frame.rows_of_run(table, known[run.tags[names.PROBLEM]], curves)
        return None

    found: list[tuple[StoredRun, frame.Rows]] = []
    failed, lost = list[StoredRun](), list[StoredRun]()
    for point, read in zip(choice.points, store.map(standing, choice.points), strict=True):
        if read:
            found.append(read)
            if point[-1].failed and point[-1].reach > read[0].reach:
                failed.append(point[-1])
        elif finished := ranked(point):
            lost.append(finished[0])
        else:
            failed.append(point[-1])
    return Results(
        [run for run, _ in found],
        failed,
        frame.join(found),
        lost,
        store.artifacts.read,
        choice.left_out,
        choice.told_apart,
        functools.partial(sources.read, store.artifacts.read, experiment.artifact_root),
    )
