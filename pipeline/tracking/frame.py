"""The DataFrame of ``load_results``, from runs and their tables of replications."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.solvers.run import COST_TOLERANCE, PROVEN_GAP, gaps
from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

CURVES = ["curve", "curve_evaluations"]


class Reference(NamedTuple):
    """The cost against which a problem's gaps are taken: the optimum, or else the best known."""

    cost: float
    proven: bool


def reference_of(metrics: Mapping[str, float]) -> Reference:
    """Return what one run knew. Earlier releases stored an unproven cost as the optimum too."""
    if names.BEST_KNOWN in metrics:
        return Reference(metrics[names.BEST_KNOWN], False)
    cost = metrics[names.OPTIMUM]
    own = Reference(cost, cost - metrics.get("lower_bound", cost) <= PROVEN_GAP * (abs(cost) or 1))
    return _better(own, Reference(metrics.get("final_tc_min", cost), False))


def references(runs: Iterable[StoredRun]) -> dict[str, Reference]:
    """Return what all the finished ones of ``runs`` know together, by problem."""
    found: dict[str, Reference] = {}
    for run in (run for run in runs if run.finished):
        problem, own = run.tags[names.PROBLEM], reference_of(run.metrics)
        found[problem] = _better(found.get(problem, own), own)
    return found


def _better(*both: Reference) -> Reference:
    """A proof holds until a run beats it by more than its tolerance."""
    first, second = sorted(both, key=lambda each: (not each.proven, each.cost))
    lead = (first.cost - second.cost) / (abs(first.cost) or 1)
    if lead <= COST_TOLERANCE:
        return first
    return Reference(second.cost, first.proven and lead <= PROVEN_GAP)


class Rows(NamedTuple):
    """One run's part of the frame. It is made as the run is read, so that curves can be let go."""

    table: "pa.Table"
    reference: Reference
    gap: Floats
    effort: Floats  # the evaluations until the gap was 0


def rows_of_run(table: "pa.Table", reference: Reference, curves: bool) -> Rows:
    costs, spent = (table[key].combine_chunks() for key in CURVES)
    offsets = costs.offsets.to_numpy()
    # The first generation without a gap from each curve's start on, which may be in a later curve.
    hits = np.append(
        np.flatnonzero(gaps(costs.values.to_numpy(), reference.cost) <= 0), offsets[-1]
    )
    first = hits[np.searchsorted(hits, offsets[:-1])]
    effort = np.where(first < offsets[1:], spent.values.to_numpy().take(first, mode="clip"), np.nan)
    gap = gaps(table["final_tc"].to_numpy(), reference.cost)
    return Rows(table if curves else table.drop_columns(CURVES), reference, gap, effort)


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
    effort = np.concatenate([part.effort for part in parts])
    best, proven = (
        np.array(each)[of_row] for each in zip(*(p.reference for p in parts), strict=True)
    )
    is_named = proven | np.array([names.OPTIMUM in run.metrics for run in runs])[of_row]
    measured = pa.concat_tables([part.table for part in parts]).to_pandas()
    measured = measured.rename(columns={"seed": "replication_seed"}).assign(
        optimal_tc=np.where(is_named, best, np.nan),
        gap=gap,
        success=gap <= 0,
        evaluations_to_optimum=np.where(is_named, effort, np.nan),
        proven=proven,
        best_known_tc=best,
        evaluations_to_best_known=effort,
        covers=np.array([run.tags.get(names.COVERS) for run in runs], object)[of_row],
    )
    if any(run.metrics.keys() & names.REPLAYED for run in runs):
        figures = pd.DataFrame([run.metrics for run in runs]).reindex(columns=names.REPLAYED)
        measured = measured.join(spread(figures)[_has_best_plan(measured, of_row)])
    ids = pd.DataFrame(
        [(run.tags[names.PROBLEM], run.name, run.id) for run in runs],
        columns=["problem_id", "run_name", "run_id"],
    )
    # A user may have added a param of any name.
    params = pd.DataFrame([run.params for run in runs]).drop(
        columns=[*measured, *ids], errors="ignore"
    )
    return pd.concat([spread(_typed(params)), measured, spread(ids)], axis=1)


def _has_best_plan(rows: "pd.DataFrame", of_row: Ints) -> Flags:
    """Mark the rows that have their run's cheapest plan, which is the one that was replayed."""
    best = rows["final_tc"].groupby(of_row).transform("idxmin")
    plans = [(t, *k, *f) for t, k, f in zip(rows["cycle"], rows["k"], rows["f"], strict=True)]
    return np.array([plan == plans[i] for plan, i in zip(plans, best, strict=True)])


def _typed(params: "pd.DataFrame") -> "pd.DataFrame":
    """Make numbers of the params that are numbers. MLflow stores them all as text."""

    def value(text: Any) -> Any:
        for kind in (int, float):
            try:
                return kind(text)
            except ValueError:
                continue
        return np.nan if text == "none" else text

    texts = ["solver", "problem", "problem.group", "model", "model.code", "backtest.data"]
    for key in params.columns.difference(texts):
        params[key] = params[key].map(value)
    return params
