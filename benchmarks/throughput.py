"""How fast a sweep's results reach the store."""

import os
import tempfile
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import Section, at_least, at_most, duration, side_by_side, verdict
from benchmarks.processes import ROOT, Install, Steady, sqlite_in, steady

_VALUES = {
    "Temp": (500, 750, 1000, 1250, 1500),
    "r": (0.6, 0.5, 0.7, 0.55, 0.65),
    "T": tuple(round(0.02 + 0.002 * i, 3) for i in range(10)),
    "Ie": tuple(f"{percent}%" for percent in range(4, 14)),
    "Ip": tuple(f"{percent}%" for percent in range(12, 17)),
    "M": ("15d", "10d", "20d", "25d"),
}
_THOUSAND = 2, 2, 5, 5, 5, 2
_TINY = "solver.population=4"
#: Given the slots and a sweep's arguments. Ray is kept from one call to the next.
_WARM_SWEEP = """
import sys
from pipeline.sweep.app import sweep
slots, folder, solver, *design = sys.argv[1:]
common = [folder, solver, f"ray.num_cpus={slots}"]
sweep([*common, f"seed=range({5 * int(slots)})", "tracking.experiment=warm"])
sweep([*common, *design])
"""
_BY_THE_CLIENT = """
import sys, mlflow, pandas
mlflow.set_tracking_uri(sys.argv[1])
runs = mlflow.search_runs(experiment_names=["jrd"])
files = map(mlflow.artifacts.download_artifacts, runs.artifact_uri + "/replications.parquet")
rows = pandas.concat(map(pandas.read_parquet, files), keys=runs.run_id).reset_index(level=0)
assert len(rows.merge(runs, on="run_id")) == 50_000
"""


def grid(*counts: int) -> list[str]:
    """Return a grid with so many values of Temp, r, T, Ie, Ip and M."""
    chosen = zip(_VALUES.items(), counts, strict=True)
    return [f"{key}={','.join(map(str, values[:count]))}" for (key, values), count in chosen]


def _steady(ours: Install, *arguments: str, database: str | None = None) -> Steady:
    with tempfile.TemporaryDirectory() as folder:
        database = database or sqlite_in(folder)
        name = Path(folder).name
        where = f"tracking.uri={database}", f"tracking.experiment={name}"
        return steady(ours.jrd(folder, "sweep", *arguments, *where), database, name)


def driver(ours: Install) -> Section:
    cores = os.cpu_count() or 1
    rows = [
        (
            "store",
            "the driver, a point",
            "the solvers",
            "ratio",
            "target",
            "the solvers' share of the cores",
            "target",
        )
    ]
    with servers.postgres("benchmark") as server:
        for store, database in (("SQLite", None), ("PostgreSQL", f"{server}/postgres")):
            found = _steady(ours, *grid(3, 3, 3, 3, 3, 3), database=database)
            share = found.solver_cpu / cores / found.seconds
            rows.append(
                (
                    store,
                    duration(found.driver_cpu / found.points),
                    duration(found.solver_cpu / found.points),
                    *at_least(found.solver_cpu / found.driver_cpu, 30),
                    f"{share:.1%}",
                    f"at least 85%: {verdict(share >= 0.85)}" * (database is None),
                )
            )
    method = """
        729 default points of 50 replications, on a grid over Temp, r, T, Ie, Ip and M. CPU times
        are taken after start-up, from the first write to the store to the one that passes 90% of
        the points. The driver's includes all its threads and any helper process, but not Ray's
        raylet and GCS, nor PostgreSQL, which share the same cores."""
    return Section("The driver against the solvers", method, rows)


def scale(ours: Install) -> Section:
    sweeps = [["sweep", _TINY, *grid(*counts)] for counts in (_THOUSAND, (5, 4, 5, 5, 5, 4))]
    with tempfile.TemporaryDirectory() as few, tempfile.TemporaryDirectory() as many:
        small, large = ours.jrd(few, *sweeps[0]), ours.jrd(many, *sweeps[1])
        paces = [1 / steady(run, sqlite_in(at)).rate for run, at in ((small, few), (large, many))]
        resumed, report = (
            ours.jrd(many, *sweeps[1]).seconds,
            ours.jrd(many, "report", "jrd").seconds,
        )
        page = Path(many, "report", "index.html").stat().st_size
    memory = [f"{run.peak_bytes / 1e6:.0f} MB" for run in (large, small)]
    running = f"{duration(large.seconds)} to run them"
    rows = [
        ("", "this", "against", "ratio", "target"),
        (
            "Time a point, 10,000 points",
            duration(paces[1]),
            f"{duration(paces[0])} for 1,000",
            *at_most(paces[1] / paces[0], 1.3),
        ),
        (
            "The driver's peak memory",
            memory[0],
            f"{memory[1]} for 1,000",
            *at_most(large.peak_bytes / small.peak_bytes, 1.3),
        ),
        (
            "Resuming 10,000 finished points",
            duration(resumed),
            running,
            *at_most(resumed / large.seconds, 0.1),
        ),
        ("The report on them", duration(report), running, *at_most(report / large.seconds, 1)),
    ]
    method = """
        A grid over the same six axes into SQLite, with 50 replications of a population of 4. A run
        is then as large as a default one but quicker to compute, which makes these ratios harder to
        meet. Time a point leaves start-up out, and the other times are of whole processes."""
    return Section("Large grids", method, rows, f"That report's page has {page / 1e6:.1f} MB.")


def loading(ours: Install) -> Section:
    load = "from pipeline import load_results; assert len(load_results('jrd')) == 50_000"
    with tempfile.TemporaryDirectory() as folder:
        ours.jrd(folder, "sweep", _TINY, *grid(*_THOUSAND))
        loads = {
            "client": lambda _: ours.run(folder, _BY_THE_CLIENT, sqlite_in(folder)),
            "ours": lambda _: ours.run(folder, load),
        }
        slow, fast = (timed.seconds for timed in side_by_side(2, loads).values())
    rows = [
        ("MLflow's client and pandas", "`load_results`", "ratio", "target"),
        (duration(slow), duration(fast), *at_least(slow / fast, 5)),
    ]
    method = """
        A process that reads the replications of 1,000 of those points, from its start. The peer
        searches the runs, and downloads and reads each one's Parquet file."""
    return Section("Reading results", method, rows)


def slots(ours: Install) -> Section:
    def sleeping(count: int, *design: str) -> Steady:
        with tempfile.TemporaryDirectory() as folder:
            arguments = f"--config-dir={ROOT}/benchmarks/sleeper", "solver=sleeper"
            watched = ours.run(folder, _WARM_SWEEP, count, *arguments, *design)
            return steady(watched, sqlite_in(folder))

    rows = [("Ray slots", "215 ms a point", "the driver, a point", "2 s a point")]
    sizes = {2: (2, 2, 2, 2, 3, 2), 8: (2, 2, 5, 4, 3, 2), 32: (4, 2, 5, 5, 5, 2)}
    for count, counts in sizes.items():
        cheap = sleeping(count, *grid(*counts))
        dear = sleeping(count, "solver.seconds=0.04", f"seed=range({10 * count})")
        driver = duration(cheap.driver_cpu / cheap.points)
        rows.append((str(count), f"{cheap.rate:.1f}", driver, f"{dear.rate:.2f}"))
    method = """
        Points a second into SQLite, with a solver that sleeps and leaves as much to record as the
        default HDE-SA. It sleeps 215 ms a point, about as long as that computes, or 2 s in the last
        column. A first sweep has warmed every worker. The workers still check plans and build
        records, on the same cores as the driver, which limits the short points on many slots."""
    return Section("Throughput by the number of slots", method, rows)


def through_a_server(ours: Install) -> Section:
    with tempfile.TemporaryDirectory() as folder:
        ours.jrd(folder, "sweep", "solver=exact", "tracking.experiment=first")
        with servers.mlflow_server(Path(folder, "mlruns")) as server:
            family = [server, *server.children(recursive=True)]
            where = f"tracking.uri=http://127.0.0.1:{server.port}"
            before = sum(sum(each.cpu_times()[:2]) for each in family)
            watched = ours.jrd(folder, "sweep", _TINY, *grid(2, 2, 3, 3, 2, 2), where)
            a_point = (sum(sum(each.cpu_times()[:2]) for each in family) - before) / 144
            rate = steady(watched, sqlite_in(folder)).rate
    rows = [
        (
            "points a second",
            "the server's CPU, a point",
            "the most that this allows",
            "share of it",
        ),
        (f"{rate:.1f}", duration(a_point), f"{1 / a_point:.1f}", f"{a_point * rate:.0%}"),
    ]
    method = """
        144 of those quick points through `mlflow server` with one worker process on SQLite, over
        loopback. jrd keeps eight requests in flight."""
    return Section("Through an MLflow server", method, rows)
