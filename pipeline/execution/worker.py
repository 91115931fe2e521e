"""What runs on a Ray worker. It imports neither Hydra nor MLflow."""

import os
import socket
import time
import traceback
from dataclasses import dataclass, field

import numpy as np

from jrd import Exact, Result, solve
from pipeline.execution.timeout import Timeout, limit
from pipeline.grid.point import Job


@dataclass(frozen=True)
class Batch:
    job: Job
    indices: range
    with_optimum: bool


@dataclass(frozen=True)
class Replication:
    index: int
    seed: int
    result: Result
    host: str
    node: str  # Ray's id of it
    pid: int


@dataclass
class BatchResult:
    replications: list[Replication] = field(default_factory=list)
    optimum: Result | None = None
    seconds: float = 0.0  # of the quickest replication, which had nothing to compile
    error: str | None = None  # one line, then the traceback


def replication_seed(seed: int, index: int) -> int:
    """Return the seed to give ``jrd.solve`` to repeat one replication."""
    return int(
        np.random.SeedSequence([seed, index]).generate_state(1, np.uint64)[0] >> np.uint64(11)
    )


def run_batch(batch: Batch, node: str) -> BatchResult:
    job, done = batch.job, BatchResult(seconds=np.inf)
    doing = "setting up"
    try:
        job.solver.unpack()
        for index in batch.indices:
            doing, seed = f"replication {index}", replication_seed(job.seed, index)
            solver = job.solver.build()  # a fresh one, so that no state carries over
            if type(solver).prepare.__module__.startswith("jrd."):
                solver.prepare(job.problem)  # our compilation is not the solver's time
            start = time.perf_counter()
            with limit(job.timeout):
                result = solve(job.problem, solver, seed=seed, max_evaluations=job.max_evaluations)
            done.seconds = min(done.seconds, time.perf_counter() - start)
            where = socket.gethostname(), node, os.getpid()
            done.replications.append(Replication(index, seed, result, *where))
        if batch.with_optimum:
            doing = "finding the optimum"
            done.optimum = solve(job.problem, Exact(time_limit=job.optimum_time_limit))
    except Timeout:
        done.error = f"{doing} ran past timeout={job.timeout:g} seconds\n{traceback.format_exc()}"
    except (Exception, SystemExit) as error:
        summary = " ".join(f"{type(error).__name__}: {error}".split())[:500]
        done.error = f"{doing}: {summary}\n{traceback.format_exc()}"
    return done
