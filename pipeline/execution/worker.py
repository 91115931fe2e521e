"""What runs on a Ray worker. It imports neither Hydra nor MLflow."""

import contextlib
import functools
import math
import os
import platform
import re
import socket
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from jrd import Exact, InputError, ModelError, Plan, Result, Solver, solve
from jrd.arrays import Floats, Ints
from jrd.solvers.run import seeded_globals
from pipeline.execution.output import captured
from pipeline.execution.timeout import Timeout, limiting
from pipeline.grid.points.identity import problem_digest
from pipeline.grid.points.point import Job, Point

_MOST_RESULTS = 1024
_results: dict[object, Result] = {}


class Replication(NamedTuple):
    """A row of ``replications.parquet``."""

    replication: int
    seed: int
    final_tc: float
    convergence_iteration: int
    cpu_time: float
    evaluations: int
    cycle: float
    k: Ints
    f: Ints
    curve: Floats
    curve_evaluations: Ints
    host: str
    node: str  # Ray's id of it
    pid: int


class Optimum(NamedTuple):
    """What the exact solver made of a problem."""

    cost: float  # infinite if it found no plan
    lower_bound: float | None
    doubt: str | None = None  # why this is not proven, to follow "because"
    covers: str | None = None  # the plans that were searched, if not all of the problem's


class Replayed(NamedTuple):
    """The backtest of the cheapest plan among some replications. The least is the point's."""

    final_tc: float
    replication: int
    figures: dict[str, float]


@dataclass
class Computed:
    """Some or all of a point's replications."""

    replications: list[Replication] = field(default_factory=list)
    optimum: Optimum | None = None
    seconds: float = 0.0
    error: str | None = None  # one line, then the traceback
    uncounted: bool = False  # whether a replication's plan was found outside the objective
    processors: set[str] = field(default_factory=set)  # on which the replications ran
    replayed: Replayed | None = None

    def absorb(self, more: "Computed") -> None:
        self.replications += more.replications
        self.optimum, self.error = self.optimum or more.optimum, self.error or more.error
        self.seconds += more.seconds
        self.uncounted |= more.uncounted
        self.processors |= more.processors
        both = filter(None, (self.replayed, more.replayed))
        self.replayed = min(both, key=lambda each: each[:2], default=None)

    def columns(self) -> dict[str, list[Any]]:
        rows = sorted(self.replications, key=lambda row: row.replication)
        return {name: [row[i] for row in rows] for i, name in enumerate(Replication._fields)}


#: Makes of a complete point what the sweep wants of it.
Finish: TypeAlias = Callable[[Point, Computed], Any]


class Piece(NamedTuple):
    point: Point
    indices: range
    with_optimum: bool
    finish: Finish | None  # if this piece is all that the point needs


class Batch(NamedTuple):
    pieces: Sequence[Piece]
    seconds: float  # past this the worker hands the rest back, since the estimate was wrong
    shows_output: bool


class Answer(NamedTuple):
    """What became of a piece: what ``finish`` made of it, or else its replications so far."""

    done: int  # replications
    pace: float  # the seconds of the quickest replication, which had nothing to compile
    output: str
    computed: Computed | None
    finished: Any = None


@functools.lru_cache(maxsize=4096)
def replication_seed(seed: int, index: int) -> int:
    """Return the seed to give ``jrd.solve`` to repeat one replication."""
    return int(
        np.random.SeedSequence([seed, index]).generate_state(1, np.uint64)[0] >> np.uint64(11)
    )


@functools.cache
def processor() -> str:
    """Name this machine's processor, as far as its system does."""
    name = ""
    with contextlib.suppress(OSError):
        found = re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
        name = " ".join(found[1].split()) if found else ""
    return f"{name or 'an unnamed processor'} ({platform.machine()}, {platform.system()})"


def run_batch(batch: Batch, node: str) -> list[Answer]:
    """Answer the pieces in order, and at least one replication, until the time is up."""
    deadline, answers = time.monotonic() + batch.seconds, []
    where = socket.gethostname(), node, os.getpid()
    for piece in batch.pieces:
        with captured(batch.shows_output) as output:
            computed, pace = _compute(piece, deadline, where)
        head = len(computed.replications), pace, output.getvalue()
        if piece.finish and not computed.error and head[0] == len(piece.indices):
            answers.append(Answer(*head, None, piece.finish(piece.point, computed)))
        else:
            answers.append(Answer(*head, computed))
        if time.monotonic() > deadline:
            break
    return answers


def _compute(piece: Piece, deadline: float, where: tuple[str, str, int]) -> tuple[Computed, float]:
    job, done, pace = piece.point.job, Computed(), math.inf
    doing, began = "setting up", time.monotonic()
    try:
        job.unpack()
        with limiting(job.timeout) as limit, _solvers(job) as solver_for:
            for index in piece.indices:
                doing, seed = f"replication {index}", replication_seed(job.seed, index)
                solver, start = solver_for(seed), time.perf_counter()
                with limit():
                    result = solve(
                        job.problem, solver, seed=seed, max_evaluations=job.max_evaluations
                    )
                pace = min(pace, time.perf_counter() - start)
                done.uncounted |= result.uncounted
                done.processors.add(processor())
                done.replications.append(_row(index, seed, result, where))
                if time.monotonic() > deadline:
                    break
            if job.backtest and done.replications:
                doing, start = "the backtest", time.perf_counter()
                with limit():
                    done.replayed = _replayed(job, done.replications)
                pace += (time.perf_counter() - start) / piece.point.replications
        if piece.with_optimum:
            doing = "solving exactly"
            is_exact = (
                done.replications and job.solver.target == "jrd.Exact" and not result.ended_by
            )
            done.optimum = _optimum(job, result if is_exact else None)
    except Timeout:
        done.error = f"{doing} ran past timeout={job.timeout:g} seconds\n{traceback.format_exc()}"
    except (Exception, SystemExit) as error:
        summary = " ".join(f"{type(error).__name__}: {error}".split())
        done.error = f"{doing}: {summary}\n{traceback.format_exc()}"
    done.seconds = time.monotonic() - began
    return done, pace


def _replayed(job: Job, rows: Sequence[Replication]) -> Replayed:
    assert job.backtest
    best = min(rows, key=lambda row: row.final_tc)
    figures = job.backtest.figures(job.problem, Plan(best.cycle, best.k, best.f))
    return Replayed(best.final_tc, best.replication, figures)


def _solved(job: Job) -> Result:
    """Under a ``Model`` this takes longer than most points, and many have the same problem."""
    key = job.model and (problem_digest(job), job.optimum_time_limit)
    if (best := _results.get(key)) is None:
        best = solve(job.problem, Exact(time_limit=job.optimum_time_limit))
        if key and not best.ended_by:
            if len(_results) >= _MOST_RESULTS:
                _results.clear()
            _results[key] = best
    return best


def _optimum(job: Job, best: Result | None) -> Optimum:
    try:
        best = best or _solved(job)
    except InputError as error:
        if isinstance(error, ModelError) or not job.model:
            raise
        return Optimum(math.inf, None, "the exact search found no plan")
    ended = f"the exact search ran out of {best.ended_by}" if best.ended_by else None
    doubt = best.why_unproven or ended or "the exact search left a gap"
    return Optimum(best.cost, best.lower_bound, None if best.proven else doubt, best.covers)


@contextlib.contextmanager
def _solvers(job: Job) -> Iterator[Callable[[int], Solver]]:
    """Give what makes a seed's solver. A user's is fresh each time, since it may keep state."""
    solver = job.solver.build()
    if type(solver).prepare.__module__.startswith("jrd."):
        solver.prepare(job.problem)  # our compilation is not the solver's time
    if type(solver).__module__.startswith("jrd."):
        yield lambda _: solver
        return

    def fresh(seed: int) -> Solver:
        seed_globals(seed, 2)  # its constructor may draw numbers too
        return job.solver.build()

    with seeded_globals() as seed_globals:
        yield fresh


def _row(index: int, seed: int, result: Result, where: tuple[str, str, int]) -> Replication:
    plan, spent = result.plan, result.evaluations
    measures = result.cost, result.convergence_iteration, result.cpu_time, int(spent[-1])
    return Replication(
        index, seed, *measures, plan.cycle, plan.k, plan.f, result.curve, spent, *where
    )
