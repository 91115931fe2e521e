"""Run a sweep as a process of its own, and watch it."""

import contextlib
import os
import secrets
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import sqlalchemy

from pipeline.execution.connection import QUIET_ENVIRONMENT

ROOT = Path(__file__).parents[1]

_RAYS_OWN = ("raylet", "gcs_server")


class Watched(NamedTuple):
    seconds: float
    peak_bytes: int  # resident
    clock: list[float]  # the times of the samples
    cpu: list[float]  # the CPU seconds by then, with those of all children but Ray


def watch(command: Sequence[object], folder: str | Path, **variables: str) -> Watched:
    """Run ``command`` to its end."""
    quiet = QUIET_ENVIRONMENT | {"MLFLOW_DISABLE_TELEMETRY": "true"}
    env = os.environ | quiet | {"RAY_AUTH_TOKEN": secrets.token_hex(16), **variables}
    for name in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI", "PYTHONDONTWRITEBYTECODE"):
        env.pop(name, None)
    peak, clock, cpu, start = 0, list[float](), list[float](), time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(list(map(str, command)), cwd=folder, env=env, stdout=log, stderr=log)
        helpers: list[psutil.Process] = []
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                if len(clock) % 40 == 0:
                    helpers = [each for each in process.children() if each.name() not in _RAYS_OWN]
                peak = max(peak, process.memory_info().rss)
                alive = [process, *(each for each in helpers if each.is_running())]
                cpu.append(sum(sum(each.cpu_times()[:2]) for each in alive))
                clock.append(time.time())
            time.sleep(0.05)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read()[-3000:]}")
    return Watched(time.perf_counter() - start, peak, clock, cpu)


class Steady(NamedTuple):
    """A sweep after start-up: from its first write to the store to the one that passes 90%."""

    points: int
    seconds: float
    solver_cpu: float
    driver_cpu: float

    @property
    def rate(self) -> float:
        return self.points / self.seconds


def steady(watched: Watched, database: str, experiment: str = "jrd") -> Steady:
    rows = query(
        database,
        "SELECT min(start_time) / 1000.0, sum(value) FROM runs JOIN metrics USING (run_uuid)"
        " JOIN experiments USING (experiment_id) WHERE key = 'replication/cpu_time'"
        f" AND experiments.name = '{experiment}' GROUP BY run_uuid ORDER BY 1",
    )
    written, work = np.array(rows, float).T
    # The runs of one transaction are a millisecond apart, and count as written at its start.
    starts = np.flatnonzero(np.diff(written, prepend=0) > 0.005)
    ends = np.append(starts[1:], len(written))
    last = max(int(np.searchsorted(ends, 0.9 * len(written))), 1)
    span, counted = written[starts[[0, last]]], slice(ends[0], ends[last])
    driver = np.ptp(np.interp(span, watched.clock, watched.cpu))
    return Steady(len(work[counted]), float(np.ptp(span)), work[counted].sum(), float(driver))


def query(database: str, sql: str) -> list[tuple[float, ...]]:
    with sqlalchemy.create_engine(database, poolclass=sqlalchemy.NullPool).connect() as connection:
        result = connection.exec_driver_sql(sql)
        return list(map(tuple, result)) if result.returns_rows else []


def sqlite_in(folder: str | Path) -> str:
    return f"sqlite:///{folder}/mlruns/mlflow.db"


class Install(NamedTuple):
    """jrd in an environment without the peers."""

    python: Path

    def jrd(self, folder: str | Path, *arguments: object, **variables: str) -> Watched:
        program = "import sys; from pipeline.cli import main; sys.exit(main())"
        return self.run(folder, program, *arguments, **variables)

    def run(
        self, folder: str | Path, program: str, *arguments: object, **variables: str
    ) -> Watched:
        return watch([self.python, "-c", program, *arguments], folder, **variables)


def warmed(python: Path) -> Install:
    with tempfile.TemporaryDirectory() as folder:
        (ours := Install(python)).jrd(folder, "sweep", "solver=hde_sa,exact", "replications=4")
    return ours
