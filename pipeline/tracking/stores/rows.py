"""The rows that MLflow's client would write for a run. A test holds the two side by side."""

import math
import sys
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any, TypeAlias

from pipeline.tracking import names
from pipeline.tracking.stores.base import NewRun

Row: TypeAlias = tuple[Any, ...]

#: The revisions of MLflow's schema on which that test runs. Others are written by the client.
TESTED_REVISIONS = frozenset({"f4a9b2c7d1e6"})

_METRIC = ("run_uuid", "key", "value", "timestamp", "step", "is_nan")
#: In the order of writing.
COLUMNS = {
    "runs": (
        *("run_uuid", "name", "status", "start_time", "end_time", "user_id", "artifact_uri"),
        *("experiment_id", "lifecycle_stage"),
        *("source_type", "source_name", "entry_point_name", "source_version"),
    ),
    "params": ("run_uuid", "key", "value"),
    "tags": ("run_uuid", "key", "value"),
    "metrics": _METRIC,
    "latest_metrics": _METRIC,
}


def artifact_uri(root: str, run: NewRun) -> str:
    return f"{root.rstrip('/')}/{run.id}/artifacts"


def rows_of(experiment_id: int, root: str, runs: Sequence[NewRun]) -> dict[str, list[Row]]:
    """Return each table's rows, with the values in the order of ``COLUMNS``."""
    rows: dict[str, list[Row]] = {table: [] for table in COLUMNS}
    for run, more_tags in _with_children(runs):
        head = run.id, run.name, run.status, run.started, run.ended, run.tags.get(names.USER)
        place = artifact_uri(root, run), experiment_id, "active"
        rows["runs"].append((*head, *place, "UNKNOWN", "", "", ""))
        tags = {**run.tags, **more_tags, names.RUN_NAME: run.name}
        rows["params"] += [(run.id, *param) for param in run.params.items()]
        rows["tags"] += [(run.id, *tag) for tag in tags.items()]
        for key, (steps, values) in run.metrics.items():
            values, is_nan = _storable(values)
            rows["metrics"] += zip(
                repeat(run.id), repeat(key), values, repeat(run.started), steps, is_nan
            )
            rows["latest_metrics"].append(rows["metrics"][-1])
    return rows


def _with_children(runs: Sequence[NewRun]) -> Iterator[tuple[NewRun, dict[str, str]]]:
    for run in runs:
        yield run, {}
        yield from ((child, {names.PARENT: run.id}) for child in run.children)


def _storable(values: Sequence[float]) -> tuple[Sequence[float], list[int]]:
    """MLflow keeps NaN as a flag beside a 0, and infinity as the largest number."""
    if math.isfinite(sum(values)):
        return values, [0] * len(values)
    most = sys.float_info.max
    finite = [0.0 if math.isnan(value) else max(-most, min(value, most)) for value in values]
    return finite, [int(math.isnan(value)) for value in values]
