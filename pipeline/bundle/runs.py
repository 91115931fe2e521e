"""What a run claims, against what its own rows, its problem and its solver give here.

Each check returns the faults that it found, or raises ``CannotCheck``.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from jrd import Exact, InputError, Plan, Problem, Solver, solve
from jrd.solvers.baselines.library import Baseline
from jrd.solvers.evolution.solvers import Evolution
from jrd.solvers.run import COST_TOLERANCE, PROVEN_GAP
from pipeline.bundle import limits
from pipeline.execution.worker import Batch, Piece, Replication, replication_seed, run_batch
from pipeline.grid.points.point import Job, Point
from pipeline.tracking import frame, names
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.writing.describe import summary_of

#: A row of ``replications.parquet``.
Row: TypeAlias = Mapping[str, Any]

_MACHINES_FAULT = re.compile(r"ran past timeout|: \w*(Memory|Import|ModuleNotFound)Error")


class CannotCheck(Exception):
    """The message says why."""


def plan_faults(row: Row, problem: Problem) -> list[str]:
    which, plan = f"replication {row['replication']}", Plan(row["cycle"], row["k"], row["f"])
    faults = [f"the plan of {which} is infeasible: {x}" for x in problem.violations(plan)[:3]]
    if not _close(cost := problem.cost(plan), row["final_tc"]):
        faults.append(f"{which} has the cost {row['final_tc']!r}, but its plan costs {cost!r}")
    return faults


def summary_faults(run: StoredRun, rows: Sequence[Row], job: Job) -> Iterator[str]:
    if sorted(row["replication"] for row in rows) != list(range(len(rows))) or (
        len(rows) != run.replications
    ):
        yield f"it claims {run.replications:,} replications, but its rows are not those"
        return
    for row in rows:
        curve, spent = np.asarray(row["curve"]), np.asarray(row["curve_evaluations"])
        holds = {
            "seed": row["seed"] == replication_seed(job.seed, row["replication"]),
            "final_tc": _close(curve[-1], row["final_tc"]),
            "evaluations": len(spent) == len(curve) and spent[-1] == row["evaluations"],
            "convergence_iteration": np.argmax(curve <= curve[-1]) == row["convergence_iteration"],
            "curve": (curve[1:] <= curve[:-1]).all() and (spent[1:] >= spent[:-1]).all(),
        }
        if broken := ", ".join(key for key, ok in holds.items() if not ok):
            yield f"replication {row['replication']} is at odds with its own record in {broken}"
    reference = run.metrics.get(names.BEST_KNOWN, run.metrics.get(names.OPTIMUM, math.nan))
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    for key, value in (summary_of(columns, reference) | {names.OPTIMUM: reference}).items():
        noise = 1e-12 * (abs(reference) if key == "final_tc_std" else 1)
        if not math.isclose(run.metrics.get(key, value), value, rel_tol=1e-9, abs_tol=noise):
            yield f"its {key} is {run.metrics[key]!r}, but its replications give {value!r}"


class Optimum:
    """The exact search of one problem, which is run when a claim needs it."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        self._problem, self._seconds = problem, seconds
        self._found: tuple[float, float, bool] | None = None
        self.least = math.inf  # of the stored plans that were found right

    def faults(self, run: StoredRun) -> list[str]:
        claim, is_proven = frame.reference_of(run.metrics)
        slack = (PROVEN_GAP if is_proven else COST_TOLERANCE) * (abs(claim) or 1)
        says = f"it gives {claim!r} as the {'optimum' if is_proven else 'best known cost'}"
        if is_proven and self.least < claim - slack and not self._problem.bound_model:
            return [f"{says}, but a stored plan costs {self.least!r}"]
        if not is_proven and self.least <= claim + slack:
            return []
        cost, bound, has_proof = self._search()
        if not claim >= bound - slack:
            return [f"{says}, but no plan costs less than {bound!r}"]
        if is_proven and cost < claim - slack:
            return [f"{says}, but there is a plan that costs {cost!r}"]
        if has_proof if is_proven else cost <= claim + slack:
            return []
        raise CannotCheck(f"the exact search did not get as far here, given {self._seconds:g} s")

    def _search(self) -> tuple[float, float, bool]:
        if self._found is None:
            best = solve(self._problem, Exact(time_limit=self._seconds))
            bound = -math.inf if best.lower_bound is None else best.lower_bound
            self._found = best.cost, bound, best.proven
        return self._found


def rerun(job: Job, index: int, trust: bool) -> Replication | str:
    """Compute a replication as a worker does. Return it, or else its error."""
    job.unpack()
    solver = job.solver.build()
    try:
        solver.check(job.problem, job.max_evaluations)
    except InputError as error:  # such as a library that is not installed
        raise CannotCheck(str(error)) from None
    if not trust and _effort(solver, job) > limits.EFFORT:
        raise CannotCheck("their settings ask for more work than is done without --trust")
    point = Point(job, 1, "", "", "", None, {}, {}, ())
    piece = Piece(point, range(index, index + 1), with_optimum=False, finish=None)
    computed = run_batch(Batch([piece], math.inf, shows_output=True), node="")[0].computed
    assert computed
    if not computed.error:
        return computed.replications[0]
    if _MACHINES_FAULT.search(error_line := computed.error.partition("\n")[0]):
        raise CannotCheck(re.sub(r"^replication \d+", "a rerun", error_line))
    return error_line


def rerun_faults(row: Row, again: Replication | str, is_exact: bool) -> list[str]:
    """Among equally cheap plans, the exact solver owes no particular one."""
    which = f"a rerun of replication {row['replication']}"
    if isinstance(again, str):
        return [f"{which} fails: {again.partition(': ')[2]}"]
    if not _close(again.final_tc, row["final_tc"], PROVEN_GAP if is_exact else COST_TOLERANCE):
        return [f"{which} costs {again.final_tc!r}, not {row['final_tc']!r}"]
    keys = () if is_exact else ("cycle", "k", "f", "curve", "curve_evaluations")
    other = [key for key in keys if not _all_close(getattr(again, key), row[key])]
    return [f"{which} has the same cost, but another {', '.join(other)}"] if other else []


def _effort(solver: Solver, job: Job) -> int:
    n = len(job.rules.instance)
    if isinstance(solver, Evolution):
        generations = solver.generations_for(n, job.max_evaluations)
        return n * (1 + generations) * solver.evaluations_per_generation
    return n * solver.budget_for(n, job.max_evaluations) if isinstance(solver, Baseline) else 0


def _close(one: float, other: float, tolerance: float = COST_TOLERANCE) -> bool:
    return math.isclose(one, other, rel_tol=tolerance)


def _all_close(one: Any, other: Any) -> bool:
    return np.shape(one) == np.shape(other) and np.allclose(one, other, COST_TOLERANCE, 0)
