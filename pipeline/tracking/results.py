"""Read an experiment back from the store."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jrd.solvers.run import gaps
from pipeline.tracking import names
from pipeline.tracking.location import locate
from pipeline.tracking.runs import StoredRun, best_of_each_point

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.grid.grid import Grid

_CURVES = ["curve", "curve_evaluations"]


@dataclass(frozen=True)
class Results:
    runs: list[StoredRun]  # one for each finished point, oldest first
    failed: list[StoredRun]
    outdated: int  # points left out because newer code has run the same settings
    replications: "pd.DataFrame"


def load_results(
    experiment: str, tracking_uri: str | None = None, *, curves: bool = False
) -> "pd.DataFrame":
    """Return one row for each replication of an experiment's finished points.

    The columns are the run's params, then ``replication``, ``replication_seed``, ``final_tc``,
    ``optimal_tc``, ``gap``, ``success``, ``convergence_iteration``, ``cpu_time``, ``evaluations``,
    ``evaluations_to_optimum``, the plan, and ids. Only rows with one ``problem_id`` have costs that
    compare. ``curves`` adds each row's ``curve`` and ``curve_evaluations``.
    """
    return read_experiment(experiment, tracking_uri, curves).replications


def rows_of(grid: "Grid", curves: bool = False) -> "pd.DataFrame":
    """Return the rows of ``load_results`` for the points of ``grid``, in its order."""
    tracking = grid.settings.tracking
    results = read_experiment(tracking.experiment, tracking.uri, curves)
    places = {entry.fingerprint: place for place, entry in enumerate(grid.entries)}
    rows = results.replications
    place = rows.run_id.map({run.id: places.get(run.fingerprint) for run in results.runs})
    return rows.loc[place.dropna().sort_values(kind="stable").index].reset_index(drop=True)


def read_experiment(experiment: str, tracking_uri: str | None, curves: bool = True) -> Results:
    import pandas as pd

    from pipeline.tracking.store import Store

    store = Store(locate(tracking_uri), create=False)
    experiment_id = store.require_experiment(experiment)
    points = sorted(best_of_each_point(store.runs(experiment_id)).values(), key=lambda r: r.started)
    newest = list({run.tags[names.SETTING]: run for run in points}.values())
    finished = [run for run in newest if run.finished]
    with tempfile.TemporaryDirectory() as folder:
        frames = [
            _rows(run, pd.read_parquet(store.fetch(run, names.REPLICATIONS, Path(folder))), curves)
            for run in finished
        ]
    frame = pd.DataFrame(columns=["run_id", "replication", "final_tc"])
    if frames:
        params = _typed(pd.DataFrame([run.params for run in finished]))
        params = params.loc[params.index.repeat([len(rows) for rows in frames])]
        frame = pd.concat(
            [params.reset_index(drop=True), pd.concat(frames, ignore_index=True)], axis=1
        )
    failed = [run for run in newest if not run.finished]
    return Results(finished, failed, len(points) - len(newest), frame)


def _rows(run: StoredRun, rows: "pd.DataFrame", curves: bool) -> "pd.DataFrame":
    optimum = run.metrics["optimal_tc"]
    gap = gaps(rows["final_tc"].to_numpy(), optimum)
    return (
        rows.rename(columns={"seed": "replication_seed"})
        .assign(
            optimal_tc=optimum,
            gap=gap,
            success=gap <= 0,
            evaluations_to_optimum=list(_first_hits(rows, optimum)),
            problem_id=run.tags[names.PROBLEM],
            run_name=run.name,
            run_id=run.id,
        )
        .drop(columns=[] if curves else _CURVES)
    )


def _first_hits(rows: "pd.DataFrame", optimum: float) -> Iterable[float]:
    for curve, spent in zip(*(rows[column] for column in _CURVES), strict=True):
        hits = gaps(curve, optimum) <= 0
        yield float(spent[hits.argmax()]) if hits.any() else np.nan


def _typed(params: "pd.DataFrame") -> "pd.DataFrame":
    """Make numbers of the params that are numbers. MLflow stores them all as text."""

    def value(text: Any) -> Any:
        for kind in (int, float):
            try:
                return kind(text)
            except ValueError:
                continue
        return np.nan if text == "none" else text

    for key in params.columns.difference(["solver", "problem"]):
        params[key] = params[key].map(value)
    return params
