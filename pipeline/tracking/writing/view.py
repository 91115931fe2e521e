"""The columns of MLflow's table of runs. Its UI takes them only from a tag of the experiment."""

import contextlib
import json
from collections.abc import Iterable
from typing import Any

from pipeline.tracking.stores.base import Experiment

NAME = "jrd"
TAG = f"mlflow.sharedViewState.{NAME}"

_METRICS = ("final_tc_mean", "success_rate", "convergence_iteration_mean", "cpu_time_mean")


def widened(experiment: Experiment, params: Iterable[str]) -> str:
    """Return the experiment's view with the main metrics and ``params`` among its columns."""
    view: dict[str, Any] = {
        "columnWidths": {f"metrics.`{key}`": max(150, 8 * len(key)) for key in _METRICS},
        "orderByAsc": True,
        "selectedColumns": [f"metrics.`{key}`" for key in _METRICS],
    }
    with contextlib.suppress(KeyError, ValueError, TypeError):
        view |= json.loads(experiment.tags[TAG])
    wanted = [f"params.`{key}`" for key in params]
    for listing in ("selectedColumns", "columnOrder"):
        view[listing] = list(dict.fromkeys([*view.get(listing, view["selectedColumns"]), *wanted]))
    return json.dumps(view)
