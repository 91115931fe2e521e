"""What PostgreSQL spends on a point when several shards write to it at once."""

import contextlib
import math
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import psutil

from benchmarks import servers
from benchmarks.measure import Section, duration
from benchmarks.processes import Install, query
from benchmarks.throughput import grid

_SHARDS, _COUNTS, _AIM = 4, (3, 3, 3, 3, 2, 2), 1000
_STORED = """
    SELECT count(*), count(DISTINCT tags.value), sum(50 * latest_metrics.value)
    FROM tags JOIN latest_metrics USING (run_uuid) JOIN runs USING (run_uuid)
    JOIN experiments USING (experiment_id) WHERE experiments.name = 'jrd'
    AND tags.key = 'jrd.fingerprint' AND latest_metrics.key = 'cpu_time_mean'"""


def into_postgresql(ours: Install) -> Section:
    with servers.postgres("benchmark") as server, tempfile.TemporaryDirectory() as folder:
        database = f"{server}/postgres"
        sweep = "sweep", f"tracking.uri={database}", "ray.num_cpus=1"
        ours.jrd(folder, *sweep, "solver=exact", "tracking.experiment=first")
        before = _spent(database)
        with ThreadPoolExecutor(_SHARDS) as pool:
            shards = (f"shard={number + 1}/{_SHARDS}" for number in range(_SHARDS))
            list(pool.map(lambda shard: ours.jrd(folder, *sweep, *grid(*_COUNTS), shard), shards))
        seconds, log = (now - then for now, then in zip(_spent(database), before, strict=True))
        [(points, distinct, solving)] = query(database, _STORED)
    if not points == distinct == math.prod(_COUNTS):
        raise RuntimeError(f"the shards stored {points} runs of {distinct} points")
    rows = [
        (
            "PostgreSQL, a point",
            "the solvers",
            "cores that one of PostgreSQL's serves",
            "write-ahead log, a point",
            f"{_AIM:,} cores would need",
        ),
        (
            duration(seconds / points),
            duration(solving / points),
            f"{solving / seconds:.0f}",
            f"{log / points / 1e3:.0f} kB",
            f"{_AIM * seconds / solving:.0f} cores and {_AIM * log / solving / 1e6:.0f} MB/s",
        ),
    ]
    method = f"""
        {_SHARDS} shards at once, each a driver with a Ray of its own, store {points} default points
        of 50 replications in one experiment, each point once. PostgreSQL has its default settings.
        Its CPU time is that of all its processes, from before the shards connect to the end of a
        checkpoint after them. The last column is in proportion, and was not run."""
    return Section("Shards into PostgreSQL", method, rows)


def _spent(database: str) -> tuple[float, float]:
    """Return the server's CPU seconds and its bytes of log, once all that it holds is on disk."""
    query(database, "CHECKPOINT")
    [(pid, log)] = query(
        database,
        "SELECT pid, pg_current_wal_lsn() - '0/0' FROM pg_stat_activity"
        " WHERE backend_type = 'checkpointer'",
    )
    time.sleep(1)  # a process that has ended counts once its parent has waited for it
    parent = psutil.Process(psutil.Process(int(pid)).ppid())
    seconds = sum(parent.cpu_times()[:4])
    for process in parent.children():
        with contextlib.suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times()[:2])
    return seconds, float(log)
