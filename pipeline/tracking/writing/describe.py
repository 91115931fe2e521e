"""What one grid point leaves in MLflow: params, metrics, tags and artifacts."""

import os
import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jrd import Plan
from jrd.solvers.run import COST_TOLERANCE, PROVEN_GAP, gaps
from pipeline.credentials import mask, mask_apart, redact
from pipeline.execution.worker import Computed, Optimum
from pipeline.grid.points.identity import items_digest, problem_digest
from pipeline.grid.points.point import Point
from pipeline.tracking import names, parquet
from pipeline.tracking.frame import CURVES
from pipeline.tracking.record import Child, Record
from pipeline.tracking.stores.base import Metrics
from pipeline.tracking.writing import charted, files, naming, seal

_CURVE_SHARES = np.linspace(0, 1, 60) ** 1.5  # closer together early on
_LONGEST_PARAM, _LONGEST_TAG = 6000, 8000  # MLflow's
_LONGEST_ERROR = 500

Columns = Mapping[str, list[Any]]


class Described(NamedTuple):
    """A record in bytes, and the little that the driver wants to know of it."""

    fingerprint: str
    name: str
    record_id: str
    encoded: bytes
    figures: dict[str, float]  # the replications and the summary metrics
    error: str | None


class Brief(NamedTuple):
    """What a record needs beside its point. It goes to the worker, which calls ``describe``."""

    experiment: str
    artifact_root: str | None
    child_runs: bool
    tags: dict[str, str]
    replaces: list[str]
    earlier: bytes | None  # the Parquet file of the replications before the new ones
    namesakes: Sequence[naming.Settings] = ()  # the other points that have its name
    earlier_replay: Mapping[str, float] | None = None  # the figures of the best plan in ``earlier``

    def describe(self, point: Point, computed: Computed) -> Described:
        """All that is stored of a point comes from here, and so this masks its secrets."""
        params, tags = mask_apart(point.params), mask(self.tags) | _tags(point)
        name, settings = point.name, naming.settings_of(params, tags)
        if self.namesakes:
            name = naming.lengthened(name, settings, self.namesakes, tags[names.COMMAND])
        record = Record(
            experiment=self.experiment,
            artifact_root=mask(self.artifact_root),
            name=name,
            status="FAILED" if computed.error else "FINISHED",
            seconds=computed.seconds,
            params={key: value[:_LONGEST_PARAM] for key, value in params.items()},
            tags={key: value[:_LONGEST_TAG] for key, value in tags.items()},
            replaces=self.replaces,
            artifacts={
                names.ITEMS: files.items_csv(point.job.problem.instance),
                names.CONFIG: files.config_yaml(point.config),
            },
        )
        figures = {}
        if computed.error:
            mask([point.config, dict(os.environ)])  # so that a worker knows these secrets too
            error = redact(computed.error).encode(errors="backslashreplace")
            record.tags[names.ERROR] = error.decode().partition("\n")[0][:_LONGEST_ERROR]
            record.artifacts[names.TRACEBACK] = error
        else:
            figures = self._add_results(record, point, computed)
        record.tags[names.SEAL] = seal.digest(seal.contents_of(record))  # the writer completes it
        head = point.fingerprint, point.name, record.tags[names.RECORD_ID]
        return Described(*head, record.encode(), figures, record.tags.get(names.ERROR))

    def _add_results(self, record: Record, point: Point, computed: Computed) -> dict[str, float]:
        columns = computed.columns()
        hosts = set(columns["host"])
        if self.earlier and (table := parquet.decode(self.earlier)):
            columns = {key: table[key].to_pylist() + new for key, new in columns.items()}
        count = len(columns["replication"])  # an earlier run may have had more than were asked for
        best = int(np.argmin(columns["final_tc"]))
        plan = Plan(*(columns[key][best] for key in ("cycle", "k", "f")))
        assert computed.optimum
        reference, doubt = _reference(computed.optimum, columns["final_tc"][best])
        summary = summary_of(columns, reference[names.BEST_KNOWN if doubt else names.OPTIMUM])
        summary |= reference
        if point.job.backtest:
            new = computed.replayed
            is_new = new and new.replication == columns["replication"][best]
            summary |= new.figures if new and is_new else self.earlier_replay or {}
        if doubt:
            record.tags[names.UNPROVEN] = doubt
            if point.job.model or "lower_bound" not in summary:
                record.tags[names.FORMAT_TAG] = str(names.NEWEST_FORMAT)
            else:
                summary[names.OPTIMUM] = summary[names.BEST_KNOWN]
        elif computed.optimum.covers:
            record.tags[names.COVERS] = computed.optimum.covers
        record.tags |= {names.UNCOUNTED: "true"} if computed.uncounted else {}

        record.params["replications"] = str(count)
        record.tags[names.HOSTS] = ",".join(sorted(set(columns["host"])))[:4000]
        if computed.processors and hosts.issuperset(columns["host"]):  # the earlier ones' too
            record.tags[names.PROCESSORS] = "; ".join(sorted(computed.processors))[:4000]
        record.seconds = float(sum(columns["cpu_time"]))  # without compiling, or the exact search
        if point.job.solver.build().deterministic:
            record.tags[names.DETERMINISTIC] = "true"
        record.artifacts[names.REPLICATIONS] = parquet.encode(columns)
        record.artifacts[names.BEST_PLAN] = files.plan_csv(point.job.problem, plan)
        record.metrics = {
            **_single(summary | charted.figures(summary)),
            names.GAP_PERCENT: charted.gap_by_evaluations(summary, *(columns[k] for k in CURVES)),
            **{
                f"replication/{key}": (columns["replication"], list(map(float, columns[key])))
                for key in names.BY_REPLICATION
            },
            names.CONVERGENCE: _convergence(columns["curve"]),
        }
        if self.child_runs:
            record.tags[names.CHILD_RUNS] = "true"
            record.children = [_child(record.name, columns, index) for index in range(count)]
        return summary | {"replications": count}


def _tags(point: Point) -> dict[str, str]:
    command = shlex.join(["jrd", "sweep", *mask(point.arguments)])
    return {
        names.FORMAT_TAG: str(names.FORMAT),
        names.FINGERPRINT: point.fingerprint,
        names.SETTING: point.setting,
        names.SOLVER_CODE: point.job.solver.code.digest,
        **({names.MODEL_CODE: point.job.model.code.digest} if point.job.model else {}),
        names.PROBLEM: problem_digest(point.job),
        names.INSTANCE: items_digest(point.job.problem.instance),
        names.COMMAND: command[:7000],
    }


def _reference(optimum: Optimum, least: float) -> tuple[dict[str, float], str | None]:
    """Return the metrics behind the gaps, and any reason why they are not the optimum."""
    cost, bound, doubt, _ = optimum
    if bound is not None and least < bound - PROVEN_GAP * (abs(bound) or 1):
        bound, doubt = None, "a run found a cheaper plan than those that the exact search covers"
    is_kept = least >= cost - COST_TOLERANCE * abs(least)
    metrics = {names.BEST_KNOWN if doubt else names.OPTIMUM: cost if is_kept else least}
    return metrics | ({} if bound is None else {"lower_bound": bound}), doubt


def summary_of(columns: Columns, reference: float) -> dict[str, float]:
    costs, iterations = np.array(columns["final_tc"]), np.array(columns["convergence_iteration"])
    above = costs - costs.min()  # so that equal costs give exactly that mean, and no spread
    gap = gaps(costs, reference)
    summary = {
        "final_tc_mean": costs.min() + above.mean(),
        "final_tc_min": costs.min(),
        "final_tc_max": costs.max(),
        "final_tc_std": above.std(ddof=1) if len(costs) > 1 else 0.0,
        "convergence_iteration_mean": iterations.mean(),
        "convergence_iteration_min": iterations.min(),
        "convergence_iteration_max": iterations.max(),
        "cpu_time_mean": np.mean(columns["cpu_time"]),
        "evaluations_mean": np.mean(columns["evaluations"]),
        "gap_mean": gap.mean(),
        "success_rate": (gap <= 0).mean(),
    }
    return {key: float(value) for key, value in summary.items()}


def _convergence(curves: list[Any]) -> tuple[list[int], list[float]]:
    """Return some generations, and the mean best cost at each."""
    steps = np.unique(np.round((max(map(len, curves)) - 1) * _CURVE_SHARES).astype(int))
    # A run that has ended keeps its final cost.
    means = np.mean([np.asarray(curve).take(steps, mode="clip") for curve in curves], axis=0)
    return steps.tolist(), means.tolist()


def _child(name: str, columns: Columns, index: int) -> Child:
    params = {"replication": str(index), "replication_seed": str(columns["seed"][index])}
    metrics = _single({key: float(columns[key][index]) for key in names.BY_REPLICATION})
    return Child(f"{name} #{index}", params, metrics)


def _single(values: Mapping[str, float]) -> Metrics:
    return {key: ([0], [value]) for key, value in values.items()}
