"""What one grid point leaves in MLflow: params, metrics, tags and artifacts."""

import functools
import importlib.metadata
import platform
import shlex
import subprocess
import time
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from jrd import Plan, schedule
from jrd.solvers.run import gaps
from jrd.tables.export import csv_text
from jrd.tables.plans import plan_rows
from pipeline.execution.scheduler import Work
from pipeline.execution.worker import Replication
from pipeline.grid.identity import items_digest, problem_digest
from pipeline.grid.point import Point
from pipeline.grid.settings import TrackingSettings
from pipeline.tracking import names
from pipeline.tracking.credentials import mask, redact
from pipeline.tracking.delivery.outbox import Child, Record

if TYPE_CHECKING:
    import pyarrow as pa

_CURVE_POINTS = 60
_BY_REPLICATION = ("final_tc", "convergence_iteration", "cpu_time")
_LIBRARIES = ("jrd", "numpy", "numba", "ray", "mlflow", "hydra-core")


def make_record(
    work: Work,
    earlier: Path | None,
    replaces: list[str],
    settings: TrackingSettings,
    sweep_id: str,
    artifacts: Path,
) -> Record:
    """Describe ``work``, and write its artifacts. ``earlier`` has the replications before it."""
    point = work.point
    record = Record(
        experiment=settings.experiment,
        artifact_root=settings.artifact_root,
        name=point.name,
        status="FINISHED" if work.error is None else "FAILED",
        seconds=time.time() - work.started,
        params=dict(point.params),
        tags=settings.tags | _tags(point, sweep_id),
        replaces=replaces if work.error is None else [],
    )
    _write_inputs(point, artifacts)
    if work.error is not None:
        record.tags[names.ERROR] = redact(work.error.partition("\n")[0])
        (artifacts / names.TRACEBACK).write_text(redact(work.error), "utf-8", "backslashreplace")
        return record

    import pyarrow as pa
    import pyarrow.parquet as pq

    table = _table(work.replications)
    if earlier is not None:
        table = pa.concat_tables([pq.read_table(earlier).cast(table.schema), table])
    pq.write_table(table, artifacts / names.REPLICATIONS, compression="zstd")
    _write_best_plan(point, table, artifacts)
    record.params["replications"] = str(len(table))  # an earlier run may have had more

    assert work.optimum is not None  # the first batch brings it
    summary = _summary(table, work.optimum.cost)
    summary["lower_bound"] = work.optimum.lower_bound
    record.metrics = [(key, float(value), 0) for key, value in summary.items()]
    for key in _BY_REPLICATION:
        values = table[key].to_pylist()
        record.metrics += [(f"replication/{key}", value, i) for i, value in enumerate(values)]
    record.metrics += _convergence(table)
    record.tags[names.HOSTS] = ",".join(sorted(set(table["host"].to_pylist())))[:4000]
    if settings.child_runs:
        record.tags[names.CHILD_RUNS] = "true"
        record.children = [
            Child(
                f"{point.name} #{row['replication']}",
                {"replication": str(row["replication"]), "replication_seed": str(row["seed"])},
                [(key, row[key], 0) for key in _BY_REPLICATION],
            )
            for row in table.select(["replication", "seed", *_BY_REPLICATION]).to_pylist()
        ]
    return record


def _table(replications: list[Replication]) -> "pa.Table":
    import pyarrow as pa

    whole, real, text = pa.int64(), pa.float64(), pa.string()
    columns: dict[str, tuple[Any, Any]] = {
        "replication": (whole, lambda r: r.index),
        "seed": (whole, lambda r: r.seed),
        "final_tc": (real, lambda r: r.result.cost),
        "convergence_iteration": (whole, lambda r: r.result.convergence_iteration),
        "cpu_time": (real, lambda r: r.result.cpu_time),
        "evaluations": (whole, lambda r: int(r.result.evaluations[-1])),
        "cycle": (real, lambda r: r.result.plan.cycle),
        "k": (pa.list_(whole), lambda r: r.result.plan.k),
        "f": (pa.list_(whole), lambda r: r.result.plan.f),
        "curve": (pa.list_(real), lambda r: r.result.curve),
        "curve_evaluations": (pa.list_(whole), lambda r: r.result.evaluations),
        "host": (text, lambda r: r.host),
        "node": (text, lambda r: r.node),
        "pid": (whole, lambda r: r.pid),
    }
    arrays = {name: pa.array(map(get, replications), kind) for name, (kind, get) in columns.items()}
    return pa.table(arrays, metadata={names.FORMAT_TAG: str(names.FORMAT)})


def _summary(table: "pa.Table", optimum: float) -> dict[str, Any]:
    costs, iterations = table["final_tc"].to_numpy(), table["convergence_iteration"].to_numpy()
    above = costs - costs.min()  # so that equal costs give exactly that mean, and no spread
    return {
        "final_tc_mean": costs.min() + above.mean(),
        "final_tc_min": costs.min(),
        "final_tc_max": costs.max(),
        "final_tc_std": above.std(ddof=1) if len(costs) > 1 else 0.0,
        "convergence_iteration_mean": iterations.mean(),
        "convergence_iteration_min": iterations.min(),
        "convergence_iteration_max": iterations.max(),
        "cpu_time_mean": table["cpu_time"].to_numpy().mean(),
        "evaluations_mean": table["evaluations"].to_numpy().mean(),
        "optimal_tc": optimum,
        "gap_mean": gaps(costs, optimum).mean(),
        "success_rate": (gaps(costs, optimum) <= 0).mean(),
    }


def _convergence(table: "pa.Table") -> list[tuple[str, float, int]]:
    """Return the mean best cost at some generations, closer together early on."""
    curves = table["curve"].to_numpy()
    last = max(map(len, curves)) - 1
    steps = np.unique(np.round(last * np.linspace(0, 1, _CURVE_POINTS) ** 1.5).astype(int))
    # A run that has ended keeps its final cost.
    means = np.mean([curve[np.minimum(steps, len(curve) - 1)] for curve in curves], axis=0)
    return [
        ("convergence", mean, step)
        for mean, step in zip(means.tolist(), steps.tolist(), strict=True)
    ]


def _write_best_plan(point: Point, table: "pa.Table", artifacts: Path) -> None:
    best = int(table["final_tc"].to_numpy().argmin())
    plan = Plan(*(table[column][best].as_py() for column in ("cycle", "k", "f")))
    rows = plan_rows(schedule(point.job.problem, plan), {"": plan.cycle})
    text = csv_text(list(rows[0]), [list(row.values()) for row in rows])
    (artifacts / names.BEST_PLAN).write_text(text, "utf-8")


def _write_inputs(point: Point, artifacts: Path) -> None:
    items = point.job.problem.instance
    columns: dict[str, Any] = {"item": items.names}
    for name, values in items.columns().items():
        cells: list[Any] = [value if value < np.inf else "" for value in values.tolist()]
        # `jrd solve` takes a bare rate or period past 1 for a slip.
        if name.startswith("interest") and values.max() >= 1:
            cells = [f"{100 * value}%" for value in cells]
        columns["credit_period_years" if name == "credit_period" else name] = cells
    columns["major_cost"] = [items.major_cost] * len(items)
    (artifacts / names.ITEMS).write_text(
        csv_text(list(columns), zip(*columns.values(), strict=True)), "utf-8"
    )
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    config = yaml.dump(_masked(point.config), Dumper=dumper, sort_keys=False, allow_unicode=True)
    (artifacts / names.CONFIG).write_text(config, "utf-8")


def _masked(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _masked(inner) for key, inner in value.items()}
    return mask(value) if isinstance(value, str) else value


def _tags(point: Point, sweep_id: str) -> dict[str, str]:
    command = shlex.join(["jrd", "sweep", *point.arguments])
    return {
        names.FORMAT_TAG: str(names.FORMAT),
        names.FINGERPRINT: point.fingerprint,
        names.SETTING: point.setting,
        names.PROBLEM: problem_digest(point.job.problem),
        names.INSTANCE: items_digest(point.job.problem.instance),
        names.SWEEP_ID: sweep_id,
        names.RECORD_ID: uuid.uuid4().hex,
        names.COMMAND: (redact(command) if "://" in command else command)[:7000],
        "mlflow.source.name": "jrd sweep",
        **_provenance(),
    }


@functools.cache
def _provenance() -> dict[str, str]:
    versions = [f"python={platform.python_version()}"]
    for library in _LIBRARIES:
        try:
            versions.append(f"{library}={importlib.metadata.version(library)}")
        except importlib.metadata.PackageNotFoundError:  # run from source, as in a Ray job
            versions.append(f"{library}=unknown")
    tags = {names.VERSIONS: " ".join(versions)}
    try:
        found = subprocess.run(
            ["git", "rev-parse", "HEAD"], capture_output=True, text=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):  # no git, or no repository here
        return tags
    return tags | {names.GIT_COMMIT: found.stdout.strip()}
