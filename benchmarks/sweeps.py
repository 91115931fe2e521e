"""A sweep against the stock parts that it replaces."""

import os
import sys
import tempfile
from unittest import mock

import hydra

from benchmarks.measure import Section, at_least, duration, side_by_side, times, verdict
from benchmarks.processes import ROOT, Install, query, sqlite_in, steady, watch
from pipeline.grid.grid import Grid
from pipeline.grid.reading.design import read_design
from pipeline.grid.reading.expansion import Expansion
from pipeline.grid.schema import register_schemas

_AXES = (
    "T=0.02,0.025,0.03",
    "Ie=0.08,0.1,0.12",
    "Ip=0.12,0.15,0.18",
    "M=10d,15d,20d",
    "n=4,6,8",
    "Temp=500,750,1000",
    "r=0.5,0.6,0.7",
)


def against_stock(install: Install) -> Section:
    with tempfile.TemporaryDirectory() as folder:
        caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), f"{folder}/cache")

        def ours(turn: int) -> None:
            sweep = "sweep", "experiment=table2", f"tracking.experiment=turn{turn}"
            install.jrd(folder, *sweep, **caches)

        def stock(compiled: bool) -> None:
            app = [sys.executable, ROOT / "benchmarks/stock/app.py", "--multirun"]
            grid = "Temp=500,750,1000", "r=0.9,0.8,0.7,0.6", f"compiled={compiled}"
            watch([*app, *grid, f"store={sqlite_in(folder)}"], folder, **caches)

        first = side_by_side(1, {"first": lambda _: ours(-1)})["first"].seconds
        runs = {"jrd": ours, "stock": lambda _: stock(False), "mixed": lambda _: stock(True)}
        warm, slow, mixed = (t.seconds for t in side_by_side(2, runs, {"jrd": 2}).values())
        [(finished,)] = query(
            sqlite_in(folder), "SELECT count(*) FROM runs WHERE status = 'FINISHED'"
        )
        assert finished == 5 * 12 + 4 * 600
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


def use_of_cores(install: Install) -> Section:
    cores = os.cpu_count() or 1
    with tempfile.TemporaryDirectory() as folder:
        watched = install.jrd(folder, "sweep", "n=40", f"seed=range({10 * cores})")
        found = steady(watched, sqlite_in(folder))
    share = found.solver_cpu / (cores * found.seconds)
    rows = [
        ("points", "solver CPU time", "share of all cores' time", "target"),
        (
            str(found.points),
            duration(found.solver_cpu),
            f"{share:.1%}",
            f"at least 90%: {verdict(share >= 0.9)}",
        ),
    ]
    method = """
        HDE-SA on 40 items, 50 replications a point. The clock runs from the first write to the
        store to the one that passes 90% of the points. The CPU time is what the runs record."""
    return Section("The solvers' share of the cores on dear points", method, rows)


def expansion() -> Section:
    def ours(_: int) -> int:
        return len(Grid(Expansion(read_design(list(_AXES)))).entries)

    def basic(_: int) -> int:
        jobs: list[object] = []
        register_schemas()
        with tempfile.TemporaryDirectory() as folder:
            argv = ["basic", *_AXES[:4], "hydra/sweeper=basic", f"hydra.sweep.dir={folder}"]
            with mock.patch.object(sys, "argv", argv):
                hydra.main(str(ROOT / "conf"), "config", version_base="1.3")(
                    lambda c: jobs.append(c)
                )()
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
