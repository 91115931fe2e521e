"""How fast a sweep's results reach the store, beside the first release."""

import os
import shutil
import tempfile
from pathlib import Path

from benchmarks import servers
from benchmarks.measure import Section, at_least, at_most, duration, side_by_side, times, verdict
from benchmarks.processes import RELEASE, ROOT, Steady, Version, sqlite_in, steady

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
#: Given the slots and a sweep's arguments. Both versions keep their Ray from one call to the next.
_WARM_SWEEP = """
import sys
from pipeline.sweep.app import sweep
slots, folder, solver, *design = sys.argv[1:]
common = [folder, solver, f"ray.num_cpus={slots}"]
sweep([*common, f"seed=range({5 * int(slots)})", "tracking.experiment=warm"])
sweep([*common, *design])
"""


def grid(*counts: int) -> list[str]:
    """Return a grid with so many values of Temp, r, T, Ie, Ip and M."""
    chosen = zip(_VALUES.items(), counts, strict=True)
    return [f"{key}={','.join(map(str, values[:count]))}" for (key, values), count in chosen]


def _steady(version: Version, *arguments: str, database: str | None = None) -> Steady:
    with tempfile.TemporaryDirectory() as folder:
        database = database or sqlite_in(folder)
        name = Path(folder).name
        where = f"tracking.uri={database}", f"tracking.experiment={name}"
        return steady(version.jrd(folder, "sweep", *arguments, *where), database, name)


def driver(ours: Version, old: Version) -> Section:
    cores = os.cpu_count() or 1
    rows = [
        (
            "store",
            "version",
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
            for name, version, size in ((RELEASE, old, (2, 3, 1, 3)), ("now", ours, (3, 3, 3, 3))):
                found = _steady(version, *grid(3, 3, *size), database=database)
                ratio, share = (
                    found.solver_cpu / found.driver_cpu,
                    found.solver_cpu / cores / found.seconds,
                )
                has_share_target = version is ours and database is None
                rows.append(
                    (
                        store,
                        name,
                        duration(found.driver_cpu / found.points),
                        duration(found.solver_cpu / found.points),
                        *(at_least(ratio, 30) if version is ours else (times(ratio), "")),
                        f"{share:.1%}",
                        f"at least 85%: {verdict(share >= 0.85)}" * has_share_target,
                    )
                )
    method = f"""
        Default points of 50 replications on a grid over Temp, r, T, Ie, Ip and M: 729 of them, and
        162 for {RELEASE}. CPU times are taken after start-up, from the first write to the store to
        the one that passes 90% of the points. The driver's includes all its threads and any helper
        process, but not Ray's raylet and GCS, nor PostgreSQL, which share the same cores."""
    return Section("The driver against the solvers", method, rows)


def whole_sweeps(ours: Version, old: Version) -> Section:
    def race(turns: int, *arguments: str, store: Path | None = None) -> tuple[float, float]:
        def sweep(version: Version) -> None:
            with tempfile.TemporaryDirectory() as folder:
                if store:
                    shutil.copytree(store, Path(folder, "mlruns"))
                version.jrd(folder, "sweep", *arguments)

        timed = side_by_side(turns, {"old": lambda _: sweep(old), "ours": lambda _: sweep(ours)})
        return timed["old"].seconds, timed["ours"].seconds

    with tempfile.TemporaryDirectory() as folder:
        old.jrd(folder, "sweep", "solver=exact")
        exact = race(1, "solver=exact", *grid(1, 1, 10, 10, 5, 2), store=Path(folder, "mlruns"))
        table2 = race(3, "experiment=table2", store=Path(folder, "mlruns"))
    rows = [
        ("", RELEASE, "now", "ratio", "target"),
        ("1,000 exact points", *map(duration, exact), *at_least(exact[0] / exact[1], 5)),
        ("Table 2", *map(duration, table2), *at_least(table2[0] / table2[1], 1)),
    ]
    method = "From the start of the process to its end, into an existing SQLite store."
    return Section("Whole sweeps against the first release", method, rows)


def scale(ours: Version, old: Version) -> Section:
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


def loading(ours: Version, old: Version) -> Section:
    load = "from pipeline import load_results; assert len(load_results('jrd')) == 50_000"
    with tempfile.TemporaryDirectory() as folder:
        ours.jrd(folder, "sweep", _TINY, *grid(*_THOUSAND))
        loads = {"old": lambda _: old.run(folder, load), "ours": lambda _: ours.run(folder, load)}
        slow, fast = (timed.seconds for timed in side_by_side(2, loads).values())
    rows = [
        (RELEASE, "now", "ratio", "target"),
        (duration(slow), duration(fast), *at_least(slow / fast, 5)),
    ]
    method = "A process that reads 1,000 of those points with `load_results`, from its start."
    return Section("Reading results", method, rows)


def slots(ours: Version, old: Version) -> Section:
    def sleeping(version: Version, count: int, *design: str) -> Steady:
        with tempfile.TemporaryDirectory() as folder:
            arguments = f"--config-dir={ROOT}/benchmarks/sleeper", "solver=sleeper"
            watched = version.run(folder, _WARM_SWEEP, count, *arguments, *design)
            return steady(watched, sqlite_in(folder))

    rows = [("Ray slots", RELEASE, "now", "ratio", "the driver, a point", "now, with 2 s a point")]
    few = 2, 2, 2, 2, 3, 2
    for count, counts in ((2, few), (8, (2, 2, 5, 4, 3, 2)), (32, (4, 2, 5, 5, 5, 2))):
        before, now = sleeping(old, count, *grid(*few)), sleeping(ours, count, *grid(*counts))
        dear = sleeping(ours, count, "solver.seconds=0.04", f"seed=range({10 * count})")
        rates = f"{before.rate:.1f}", f"{now.rate:.1f}", times(now.rate / before.rate)
        rows.append((str(count), *rates, duration(now.driver_cpu / now.points), f"{dear.rate:.2f}"))
    method = """
        Points a second into SQLite, with a solver that sleeps and leaves as much to record as the
        default HDE-SA. It sleeps 215 ms a point, about as long as that computes, or 2 s in the last
        column. A first sweep has warmed every worker. The workers still check plans and build
        records, on the same cores as the driver, which limits the short points on many slots."""
    return Section("Throughput by the number of slots", method, rows)


def through_a_server(ours: Version, old: Version) -> Section:
    rows = [("version", "points a second", "ratio", "the server's use of one core")]
    rates = []
    with tempfile.TemporaryDirectory() as folder:
        ours.jrd(folder, "sweep", "solver=exact")
        with servers.mlflow_server(Path(folder, "mlruns")) as server:
            family = [server, *server.children(recursive=True)]
            for name, version in ((RELEASE, old), ("now", ours)):
                where = (
                    f"tracking.uri=http://127.0.0.1:{server.port}",
                    f"tracking.experiment={name}",
                )
                before = sum(sum(each.cpu_times()[:2]) for each in family)
                watched = version.jrd(folder, "sweep", _TINY, *grid(2, 2, 3, 3, 2, 2), *where)
                a_point = (sum(sum(each.cpu_times()[:2]) for each in family) - before) / 144
                rates.append(steady(watched, sqlite_in(folder), name).rate)
                rows.append(
                    (
                        name,
                        f"{rates[-1]:.1f}",
                        times(rates[-1] / rates[0]),
                        f"{a_point * rates[-1]:.0%}",
                    )
                )
    method = """
        144 of those quick points through `mlflow server` with one worker process on SQLite, over
        loopback. jrd keeps eight requests in flight."""
    remark = f"""
        The server spends {duration(a_point)} of CPU on a point, so one of its processes cannot take
        more than {1 / a_point:.0f} points a second."""
    return Section("Through an MLflow server", method, rows, remark)
