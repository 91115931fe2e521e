"""The DataFrame of ``load_results``, from runs and their tables of replications."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jrd.arrays import Floats
from jrd.solvers.run import gaps
from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

CURVES = ["curve", "curve_evaluations"]


class Rows(NamedTuple):
    """One run's part of the frame. It is made as the run is read, so that curves can be let go."""

    table: "pa.Table"
    gap: Floats
    evaluations_to_optimum: Floats


def rows_of_run(table: "pa.Table", optimum: float, curves: bool) -> Rows:
    costs, spent = (table[key].combine_chunks() for key in CURVES)
    offsets = costs.offsets.to_numpy()
    # The first generation at the optimum from each curve's start on, which may be in a later curve.
    hits = np.append(np.flatnonzero(gaps(costs.values.to_numpy(), optimum) <= 0), offsets[-1])
    first = hits[np.searchsorted(hits, offsets[:-1])]
    effort = np.where(first < offsets[1:], spent.values.to_numpy().take(first, mode="clip"), np.nan)
    gap = gaps(table["final_tc"].to_numpy(), optimum)
    return Rows(table if curves else table.drop_columns(CURVES), gap, effort)


def join(found: Sequence[tuple[StoredRun, Rows]]) -> "pd.DataFrame":
    import pandas as pd
    import pyarrow as pa

    if not found:
        return pd.DataFrame(columns=["run_id", "replication", "final_tc"])
    runs, parts = zip(*found, strict=True)
    of_row = np.repeat(np.arange(len(runs)), [len(part.gap) for part in parts])

    def spread(by_run: "pd.DataFrame") -> "pd.DataFrame":
        return by_run.iloc[of_row].reset_index(drop=True)

    gap = np.concatenate([part.gap for part in parts])
    measured = pa.concat_tables([part.table for part in parts]).to_pandas()
    measured = measured.rename(columns={"seed": "replication_seed"}).assign(
        optimal_tc=np.array([run.metrics["optimal_tc"] for run in runs])[of_row],
        gap=gap,
        success=gap <= 0,
        evaluations_to_optimum=np.concatenate([part.evaluations_to_optimum for part in parts]),
    )
    ids = pd.DataFrame(
        [(run.tags[names.PROBLEM], run.name, run.id) for run in runs],
        columns=["problem_id", "run_name", "run_id"],
    )
    # A user may have added a param of any name.
    params = pd.DataFrame([run.params for run in runs]).drop(
        columns=[*measured, *ids], errors="ignore"
    )
    return pd.concat([spread(_typed(params)), measured, spread(ids)], axis=1)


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
