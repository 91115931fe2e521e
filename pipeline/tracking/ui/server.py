"""Serve MLflow's UI on a store without changing it, and link to an experiment's runs."""

import contextlib
import os
import re
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import psutil

from jrd import InputError
from pipeline.loopback import HOST, listening
from pipeline.tracking import names
from pipeline.tracking.location import Location, sqlite_uri
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import explained
from pipeline.tracking.stores.library import SILENT
from pipeline.tracking.stores.opening import open_to_read, schema_of
from pipeline.tracking.stores.schema import contents, upgrading
from pipeline.tracking.stores.sqlite import SqliteStore
from pipeline.tracking.ui.overlay import Overlay
from pipeline.tracking.ui.relay import Relay
from pipeline.tracking.writing import view

_USUAL_PORT = 5000
#: The server gets none of these. It would migrate the databases they name, or refuse to start.
_WITHHELD = re.compile(r"MLFLOW_(\w*_URI|WORKSPACE|ARTIFACTS_ONLY|TRACE_ARCHIVAL_CONFIG)")


def runs_page(location: Location, name: str | None) -> str:
    """Return the path of an experiment's run table. By default it is the newest experiment's."""
    with open_to_read(location) as store:
        found = [store.require_experiment(name)] if name else store.listed()
        # MLflow's own, Default, counts only once it was swept into.
        found = found or [e for e in store.experiments() if view.TAG in e.tags and not e.is_deleted]
        if not found:
            return "/"
        experiment = found[0]
        has_view = view.TAG in experiment.tags or (
            not location.is_on_the_web and any(store.runs(experiment, names.FINGERPRINT))
        )
    page = f"/#/experiments/{experiment.id}/runs?workflowType=machine_learning"
    page += f"&workspace={quote(location.workspace)}" if location.workspace else ""
    return page + f"&viewStateShareKey={view.NAME}" * has_view


def _servable(location: Location, scratch: Path, say: Callable[[str], None]) -> str:
    """Return the store's URI, or a read-only copy's if MLflow would change it or miss its files."""
    if location.is_server:
        return location.uri
    deadline = Deadline(location)
    found = schema_of(deadline)
    theirs = contents.age(found, deadline)
    if location.database is None or theirs == contents.LATER:
        contents.require_current(found, deadline)
        return location.uri
    with SqliteStore(deadline, read_only=True) as store:
        stale = store.stale_paths()
        if not (theirs or stale):
            return location.uri
        why = f"is from {theirs}" if theirs else "was moved or copied"
        cure = " `jrd deliver` or a sweep mends its paths." * (not theirs and store.is_ours)
        say(f"The store {why}, so this shows a read-only copy of it.{cure}")
        store.copy_to(file := scratch / "copy.db")
    copy = replace(location, uri=sqlite_uri(file), database=file)
    with SqliteStore(Deadline(copy), read_only=False) as store, explained("copy", location):
        store.repoint(stale)
        if theirs:
            upgrading.upgrade_copy(file)
    return f"sqlite:///file:{copy.uri.removeprefix('sqlite:///')}?mode=ro&uri=true"


@contextlib.contextmanager
def serve(
    location: Location, port: int | None, say: Callable[[str], None]
) -> Iterator[tuple[str, Callable[[], None]]]:
    """Yield the address once the server answers, and a function that waits while it runs."""
    amender = Overlay(location, say).amender
    with listening(lambda address: Relay(address, amender), port, _USUAL_PORT) as relay:
        with socket.create_server((HOST, 0)) as probe:
            relay.behind = probe.getsockname()
        with _mlflow(location, relay.behind[1], say) as wait:
            threading.Thread(target=relay.serve_forever, args=[0.1], daemon=True).start()
            try:
                yield f"http://{HOST}:{relay.server_address[1]}", wait
            finally:
                relay.shutdown()


@contextlib.contextmanager
def _mlflow(
    location: Location, port: int, say: Callable[[str], None]
) -> Iterator[Callable[[], None]]:
    command = [
        *(sys.executable, "-m", "mlflow", "server", f"--host={HOST}", f"--port={port}"),
        "--workers=1",
        f"--artifacts-destination={location.artifact_folder.as_uri()}",  # for sweeps into it
    ]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        variables = SILENT | {
            # A command line would show its password.
            "MLFLOW_BACKEND_STORE_URI": _servable(location, Path(folder), say),
            "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        }
        inherited = {
            key: value for key, value in os.environ.items() if not _WITHHELD.fullmatch(key)
        }
        server = psutil.Popen(
            command, env=inherited | variables, cwd=folder, stdout=log, stderr=subprocess.STDOUT
        )

        def wait(until: Callable[[], bool] = lambda: False) -> None:
            while not until():
                if server.poll() is not None:
                    log.seek(0)
                    last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                    raise InputError(f"MLflow's server ended: {last}")
                time.sleep(0.1)

        try:
            wait(lambda: _is_listening(server, port))
            yield wait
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


def _is_listening(server: psutil.Popen, port: int) -> bool:
    """Ask our own server, since another may have taken the port while this one started."""
    with contextlib.suppress(psutil.Error):
        return any(
            link.status == psutil.CONN_LISTEN and link.laddr.port == port
            for process in [server, *server.children(recursive=True)]
            for link in process.net_connections()
        )
    return False
