import contextlib
import hashlib
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
import sqlalchemy

from benchmarks import servers
from pipeline.tracking.location import locate
from pipeline.tracking.record import new_id
from pipeline.tracking.stores.base import NewRun
from pipeline.tracking.stores.opening import open_to_write
from pipeline.tracking.writing.writer import Writer

SECRET = "s3cr3t-Pa55"
#: Runs a script in which it may mount things, unseen by the rest of the machine.
PRIVATE = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]


def client(uri=None):
    from mlflow import MlflowClient

    return MlflowClient(locate(uri and str(uri)).uri)


def runs(experiment="jrd", uri=None):
    """Return an experiment's active runs as MLflow shows them, oldest first."""
    found = client(uri).search_runs([client(uri).get_experiment_by_name(experiment).experiment_id])
    return sorted(found, key=lambda run: run.info.start_time)


def ids(experiment="jrd", uri=None):
    return [run.info.run_id for run in runs(experiment, uri)]


def contents(folder):
    """Return all that is in a folder, to show that nothing has changed it."""
    return {
        path: path.is_file() and hashlib.sha256(path.read_bytes()).digest()
        for path in Path(folder).rglob("*")
    }


def sql(uri, *statements):
    """Run statements on any database, and return the rows of the last."""
    options = {"poolclass": sqlalchemy.NullPool, "isolation_level": "AUTOCOMMIT"}
    with sqlalchemy.create_engine(uri, **options).connect() as connection:
        for statement in statements:
            result = connection.execute(sqlalchemy.text(statement))
        return [tuple(row) for row in result] if result.returns_rows else None


def write_at_once(uri, name, writers=3):
    """Open a store, create an experiment and add a run, as several shards do at one moment."""
    together = threading.Barrier(writers, timeout=200)

    def write(_):
        with open_to_write(locate(uri), print) as store:
            together.wait()
            run = NewRun(new_id(), "run", "FINISHED", 1, 2, {}, {}, {"m": ([0], [1.0])})
            store.add(Writer(store).admit(name, None), [run])

    with ThreadPoolExecutor(writers) as pool:
        list(pool.map(write, range(writers)))


@contextlib.contextmanager
def frozen(uri):
    """Suspend the test's own server on that port."""
    server = servers.processes(uri)[0]
    server.suspend()  # first, so that it starts no more children
    family = [server, *server.children(recursive=True)]
    try:
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.suspend()
        yield
    finally:
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.resume()


def require_mounts(folder):
    trial = [*PRIVATE, f"mount -t tmpfs small {folder}"]
    if not shutil.which("unshare") or subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("this machine lets no user mount a file system")
