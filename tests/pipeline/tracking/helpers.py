import hashlib
import shutil
import subprocess
from pathlib import Path

import pytest

from pipeline.tracking.location import locate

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


def require_mounts(folder):
    trial = [*PRIVATE, f"mount -t tmpfs small {folder}"]
    if not shutil.which("unshare") or subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("this machine lets no user mount a file system")
