"""Real processes for the tests: the command, Ray nodes and servers, all on loopback."""

import contextlib
import os
import sqlite3
import subprocess
import sys
import tarfile
import time
from pathlib import Path

import psutil
import pytest

from benchmarks.servers import free_port as free_port
from pipeline.execution.connection import QUIET_ENVIRONMENT
from tests import ROOT

BIN = Path(sys.executable).parent
TOY = ["--config-dir", str(ROOT / "tests" / "pipeline" / "toy"), "solver=toy"]

#: Keeps the Ray and MLflow processes that the tests start to this machine.
QUIET = QUIET_ENVIRONMENT | {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
}


def lacking(what):
    """Skip a test on a machine without ``what``. CI installs everything, so there it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def until(condition, seconds=220):
    """By default wait nearly as long as a test may take, since the machine may be busy."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def unpack(archive, folder):
    with tarfile.open(archive) as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)  # since Python 3.11.4
        packed.extractall(folder)


def is_running(process):
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def query(database, sql):
    """Look into a store without MLflow, which is quick enough to poll."""
    if not Path(database).exists():
        return []
    with contextlib.closing(sqlite3.connect(database, timeout=30)) as connection:
        return connection.execute(sql).fetchall()


class Process:
    """A command in the background, with its output in files."""

    def __init__(self, command, folder, env):
        stem = Path(folder) / f"{time.time_ns()}"
        self._paths = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._paths[0].open("wb") as out, self._paths[1].open("wb") as err:
            self.popen = psutil.Popen(
                [str(part) for part in command],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                env=env,
                cwd=env["PWD"],
                start_new_session=True,
            )

    @property
    def out(self):
        return self._paths[0].read_text(errors="replace")

    @property
    def err(self):
        return self._paths[1].read_text(errors="replace")

    def wait(self, code=0, seconds=180):
        assert self.popen.wait(seconds) == code, self.out + self.err
        assert "Traceback" not in self.err, self.err
        return self

    def family(self):
        with contextlib.suppress(psutil.Error):
            return [self.popen, *self.popen.children(recursive=True)]
        return []

    def kill_all(self):
        family = self.family() if self.popen.poll() is None else []
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.kill()
        until(lambda: not any(map(is_running, family)))
        self.popen.wait()

    def addresses(self):
        """Return every address that this process or its children listen on or talk to."""
        found = set()
        for process in self.family():
            with contextlib.suppress(psutil.Error):
                for link in process.net_connections():
                    found |= {
                        end.ip.removeprefix("::ffff:") for end in (link.laddr, link.raddr) if end
                    }
        return found


class Shell:
    """A user in an empty working folder. Whatever they start is ended with ``close``."""

    def __init__(self, root, ray_folder):
        self.root, self.cwd = root, root / "work"
        self.cwd.mkdir()
        inherited = {
            k: v for k, v in os.environ.items() if not k.startswith(("RAY_", "MLFLOW_", "JRD_"))
        }
        self.env = inherited | {
            "PWD": str(self.cwd),
            "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
            "XDG_STATE_HOME": str(root / "state"),
            "XDG_DATA_HOME": str(root / "data"),
            "RAY_TMPDIR": str(ray_folder),
            **dict.fromkeys(("no_proxy", "NO_PROXY"), QUIET["no_proxy"]),
        }
        self._started = []

    @property
    def database(self):
        return self.cwd / "mlruns" / "mlflow.db"

    def spawn(self, *command, **env):
        self._started.append(Process(command, self.root, self.env | env))
        return self._started[-1]

    def start(self, *arguments, **env):
        return self.spawn(BIN / "jrd", *arguments, **env)

    def jrd(self, *arguments, code=0, **env):
        return self.start(*arguments, **env).wait(code)

    def statuses(self, database=None):
        sql = "SELECT status FROM runs WHERE lifecycle_stage = 'active' ORDER BY status"
        return [status for (status,) in query(database or self.database, sql)]

    def close(self):
        for process in self._started:
            process.kill_all()
