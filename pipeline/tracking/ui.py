"""Serve MLflow's UI, and link to an experiment's runs with the columns that matter."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator

import psutil

from jrd import InputError, checks
from pipeline.tracking.credentials import redact
from pipeline.tracking.location import Location
from pipeline.tracking.store import Store, StoreError

_HOST, _USUAL_PORT = "127.0.0.1", 5000
_VIEW = "jrd"
_METRICS = ("final_tc_mean", "success_rate", "convergence_iteration_mean", "cpu_time_mean")
_AXES = ("solver", "Temp", "r", "T", "Ie", "Ip", "M", "n", "model")


def runs_page(store: Store, experiment: str | None) -> str:
    """Return the path of an experiment's run table. By default it is the newest experiment's."""
    experiment_id = store.require_experiment(experiment) if experiment else None
    experiment_id = experiment_id or next(iter(store.experiments().values()), None)
    if experiment_id is None:
        return "/"
    values: dict[str, set[str]] = {key: set() for key in _AXES}
    for run in store.runs(experiment_id):
        for key in values.keys() & run.params.keys():
            values[key].add(run.params[key])
    columns = [f"metrics.`{key}`" for key in _METRICS]
    columns += [f"params.`{key}`" for key in _AXES if len(values[key]) > 1]
    page = f"/#/experiments/{experiment_id}/runs?workflowType=machine_learning"
    # The UI takes its columns only from a saved view, which is a tag of the experiment.
    widths = {f"metrics.`{key}`": max(150, 8 * len(key)) for key in _METRICS}
    view = json.dumps(
        {
            "selectedColumns": columns,
            "columnOrder": columns,
            "columnWidths": widths,
            "orderByAsc": True,
        }
    )
    try:
        store.tag_experiment(experiment_id, f"mlflow.sharedViewState.{_VIEW}", view)
    except StoreError:  # it is read-only
        return page
    return f"{page}&viewStateShareKey={_VIEW}"


@contextlib.contextmanager
def serve(location: Location, port: int | None) -> Iterator[tuple[str, Callable[[], None]]]:
    """Yield the address once the server answers, and a function that waits while it runs."""
    port = _free_port(port)
    variables = {
        "MLFLOW_BACKEND_STORE_URI": location.uri,  # a command line would show its password
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    command = [
        sys.executable,
        "-m",
        "mlflow",
        "server",
        f"--host={_HOST}",
        f"--port={port}",
        "--workers=1",
    ]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        server = psutil.Popen(
            command, env=os.environ | variables, cwd=folder, stdout=log, stderr=subprocess.STDOUT
        )

        def wait(until: Callable[[], bool] = lambda: False) -> None:
            while not until():
                if server.poll() is not None:
                    log.seek(0)
                    last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                    raise InputError(f"MLflow's server ended: {redact(last)}")
                time.sleep(0.1)

        try:
            wait(lambda: _is_listening(port))
            yield f"http://{_HOST}:{port}", wait
        finally:
            _end(server)


def _end(server: psutil.Popen) -> None:
    with contextlib.suppress(psutil.Error):
        family = [*server.children(recursive=True), server]
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.terminate()
        for process in psutil.wait_procs(family, timeout=5)[1]:
            process.kill()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _free_port(wanted: int | None) -> int:
    for port in (_USUAL_PORT, 0) if wanted is None else (checks.whole("--port", wanted, 1, 65535),):
        with contextlib.suppress(OSError), socket.create_server((_HOST, port)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"--port={wanted} is in use or not allowed. Choose another, or leave it out")
