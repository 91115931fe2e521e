"""Whole sweeps, each as a process of its own."""

import os
import secrets
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import hydra
import psutil
from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode

from benchmarks.measure import Section, at_least, at_most, duration, side_by_side, times, verdict
from pipeline.execution.connection import QUIET_ENVIRONMENT
from pipeline.grid.expansion import Expansion
from pipeline.grid.grid import Grid

_ROOT = Path(__file__).parents[1]
_CONFIG = str(_ROOT / "conf")
_AXES = (
    "T=0.02,0.025,0.03",
    "Ie=0.08,0.1,0.12",
    "Ip=0.12,0.15,0.18",
    "M=10d,15d,20d",
    "n=4,6,8",
    "Temp=500,750,1000",
    "r=0.5,0.6,0.7",
)


class _Sweep(NamedTuple):
    peak_bytes: int  # of the driver
    written: list[float]  # when each point reached the store, in seconds
    work: list[float]  # each point's solver CPU seconds

    @property
    def seconds_a_point(self) -> float:
        return (self.written[-1] - self.written[0]) / (len(self.written) - 1)


def _run(command: Sequence[object], folder: str, **variables: str) -> int:
    """Run ``command`` to its end, and return its peak resident memory."""
    quiet = QUIET_ENVIRONMENT | {"MLFLOW_DISABLE_TELEMETRY": "true"}
    env = os.environ | quiet | {"RAY_AUTH_TOKEN": secrets.token_hex(16), **variables}
    for name in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI", "PYTHONDONTWRITEBYTECODE"):
        env.pop(name, None)
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(
            list(map(str, command)), cwd=folder, env=env, stdout=log, stderr=subprocess.STDOUT
        )
        peak = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.05)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read()[-3000:]}")
    return peak


def _query(folder: str, sql: str) -> list[tuple[float, ...]]:
    with closing(sqlite3.connect(Path(folder, "mlruns", "mlflow.db"))) as connection:
        return connection.execute(sql).fetchall()


def _sweep(jrd: Path, *overrides: str) -> _Sweep:
    with tempfile.TemporaryDirectory() as folder:
        peak = _run([jrd, "sweep", *overrides], folder)
        rows = _query(
            folder,
            "SELECT start_time / 1000.0, sum(value) FROM runs JOIN metrics USING (run_uuid)"
            " WHERE key = 'replication/cpu_time' GROUP BY run_uuid ORDER BY start_time",
        )
    return _Sweep(peak, *map(list, zip(*rows, strict=True)))


def against_stock(jrd: Path) -> Section:
    with tempfile.TemporaryDirectory() as folder:

        def ours(turn: int) -> None:
            sweep = [jrd, "sweep", "experiment=table2", f"tracking.experiment=turn{turn}"]
            _run(sweep, folder, NUMBA_CACHE_DIR=f"{folder}/cache")

        def stock(compiled: bool) -> None:
            app = [sys.executable, _ROOT / "benchmarks/stock/app.py", "--multirun"]
            grid = "Temp=500,750,1000", "r=0.9,0.8,0.7,0.6", f"compiled={compiled}"
            store = f"store=sqlite:///{folder}/mlruns/mlflow.db"
            _run([*app, *grid, store], folder, NUMBA_CACHE_DIR=f"{folder}/cache")

        first = side_by_side(1, {"first": lambda _: ours(-1)})["first"].seconds
        runs = {"jrd": ours, "stock": lambda _: stock(False), "mixed": lambda _: stock(True)}
        warm, slow, mixed = (t.seconds for t in side_by_side(3, runs, {"jrd": 2}).values())
        [(finished,)] = _query(folder, "SELECT count(*) FROM runs WHERE status = 'FINISHED'")
        assert finished == 7 * 12 + 6 * 600
    rows = [
        ("", "time", "ratio", "target"),
        ("Stock parts", duration(slow), "", ""),
        ("Stock parts with jrd's kernel", duration(mixed), times(slow / mixed), ""),
        ("`jrd sweep experiment=table2`", duration(warm), *at_least(slow / warm, 10)),
        (
            "The same on a first run, which compiles and creates the store",
            duration(first),
            times(slow / first),
            "",
        ),
    ]
    method = """
        The paper's Table 2, 600 replications, from the start of the process to its end. The stock
        parts are hydra-ray-launcher, HDE-SA in vectorised NumPy, and one MLflow run a replication.
        Both sides have warm caches, an existing SQLite store, and no Ray dashboard."""
    kernel, pipeline = times(slow / mixed), times(mixed / warm)
    remark = f"The kernel gives {kernel} of the ratio, and the pipeline {pipeline}."
    return Section("A whole sweep against stock parts", method, rows, remark)


def use_of_cores(jrd: Path) -> Section:
    cores = os.cpu_count() or 1
    sweep = _sweep(jrd, "n=40", f"seed=range({14 * cores})")
    share = sum(sweep.work[1:]) / (cores * (sweep.written[-1] - sweep.written[0]))
    rows = [
        ("points", "solver CPU time", "share of all cores' time", "target"),
        (
            str(len(sweep.work)),
            duration(sum(sweep.work)),
            f"{share:.1%}",
            f"at least 90%: {verdict(share >= 0.9)}",
        ),
    ]
    method = """
        HDE-SA on 40 items, 50 replications a point. The clock runs from the first point's arrival
        in the store to the last one's, and the CPU time is what those runs record."""
    return Section("The solvers' share of the cores", method, rows)


def scale(jrd: Path) -> Section:
    cheap = "solver.population=4"
    sizes = _AXES[:5], _AXES, _AXES[:5]
    small, large, again = (_sweep(jrd, *axes, cheap, "replications=2") for axes in sizes)
    seconds = (small.seconds_a_point + again.seconds_a_point) / 2, large.seconds_a_point
    ceiling = 1 / _sweep(jrd, *_AXES[:5], cheap, "r=0.1").seconds_a_point
    cores = [ceiling * _sweep(jrd, size, "seed=0,1").work[-1] for size in ("n=6", "n=40")]
    memory = [f"{sweep.peak_bytes / 1e6:.0f} MB" for sweep in (small, large)]
    rows = [
        ("", f"{len(small.work):,} points", f"{len(large.work):,} points", "ratio", "target"),
        ("The driver's peak memory", *memory, *at_most(large.peak_bytes / small.peak_bytes, 1.3)),
        ("Time a point", *map(duration, seconds), *at_most(seconds[1] / seconds[0], 1.3)),
    ]
    method = """
        Five and then all seven axes at three values, with two replications of a tiny population, so
        that the driver is the limit. Time a point leaves start-up out, and the small grid runs
        before and after the large one."""
    remark = f"""
        With 50 replications a point, the driver's ceiling is {ceiling:.1f} points a second into
        SQLite, while it shares the cores with the workers. Multiplied by a point's CPU time, that
        is the cluster size at which the driver becomes the limit: {cores[0]:.0f} cores for the
        default HDE-SA on 6 items, and {cores[1]:.0f} cores on 40 items. Dearer points raise it
        in proportion. Most of the driver's time goes to MLflow's own handling of a run's 220
        metric values."""
    return Section("Large grids", method, rows, remark)


def expansion() -> Section:
    def ours(_: int) -> int:
        with hydra.initialize_config_dir(_CONFIG, version_base="1.3"):
            loader = GlobalHydra.instance().config_loader()
            master = loader.load_configuration("config", list(_AXES), RunMode.MULTIRUN)
            return len(Grid(Expansion(loader, master, {}, list(_AXES))).entries)

    def basic(_: int) -> int:
        jobs: list[object] = []
        with tempfile.TemporaryDirectory() as folder:
            argv = ["basic", *_AXES[:4], "hydra/sweeper=basic", f"hydra.sweep.dir={folder}"]
            with mock.patch.object(sys, "argv", argv):
                hydra.main(_CONFIG, "config", version_base="1.3")(lambda c: jobs.append(c))()
        return len(jobs)

    fast, slow = side_by_side(3, {"jrd": ours, "basic": basic}).values()
    each, theirs = (timed.seconds / timed.results[0] for timed in (fast, slow))
    rows = [
        ("", "points", "time a point", "ratio", "target"),
        ("jrd", f"{fast.results[0]:,}", duration(each), "", ""),
        (
            "Hydra's basic multirun",
            f"{slow.results[0]:,}",
            duration(theirs),
            *at_least(theirs / each, 30),
        ),
    ]
    method = """
        On the same config, jrd expands, validates and fingerprints every point, and Hydra runs a
        job that does nothing."""
    return Section("Expanding a grid", method, rows)
