"""Waiting records in format 1: a folder each, with ``record.json`` and ``artifacts/``."""

import json
from pathlib import Path
from typing import Any

from pipeline.tracking.record import Child, Record
from pipeline.tracking.stores.base import Metrics

#: The purpose under which ``Location.own_folder`` has them, and the pattern of their names.
FOLDER, PATTERN = "outbox", "*.parcel"


def read(folder: Path) -> Record:
    fields = json.loads((folder / "record.json").read_bytes())
    del fields["format"]
    fields["metrics"] = _by_key(fields["metrics"])
    fields["children"] = [Child(name, params, _by_key(m)) for name, params, m in fields["children"]]
    files = {file.name: file.read_bytes() for file in (folder / "artifacts").iterdir()}
    return Record(**fields, artifacts=files)


def _by_key(values: list[list[Any]]) -> Metrics:
    metrics: dict[str, tuple[list[int], list[float]]] = {}
    for key, value, step in values:
        steps, history = metrics.setdefault(key, ([], []))
        steps.append(step)
        history.append(float(value))
    return metrics
