"""Run any solver on a problem: seed it, time it, and check what it returns."""

import contextlib
import math
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from jrd import checks, jit
from jrd.arrays import Floats, Ints
from jrd.errors import InfeasibleError, InputError, SolverError
from jrd.model.plan import Plan
from jrd.model.problem import ON_COST, Problem
from jrd.solvers.base import Outcome, Solver, Watcher, relative_gap
from jrd.solvers.exact.solver import Exact
from jrd.solvers.objective import BudgetSpent, Objective

#: Two costs this close, relative to their size, are the same cost.
COST_TOLERANCE = 1e-9
#: A plan this close to its lower bound, relative to its cost without purchases, is called proven.
PROVEN_GAP = 1e-6


def gaps(costs: Floats, optimum: float) -> Floats:
    """Return how far costs are above the optimum, relative to it. Within tolerance that is 0."""
    gap = (costs - optimum) / (abs(optimum) or 1.0)
    return np.where(np.abs(gap) <= COST_TOLERANCE, 0.0, gap)


@dataclass(frozen=True, eq=False)
class Result:
    """One solver run. ``cost`` is computed from ``plan``, never taken from the solver."""

    plan: Plan
    cost: float
    cpu_time: float  # seconds, without compilation
    curve: Floats  # the best cost so far, by generation; 0 is the initial population
    evaluations: Ints  # the evaluations spent so far, by generation
    lower_bound: float | None = None  # no plan costs less; only the exact solver gives one
    ended_by: str | None = None  # "time" or "memory", if that limit cut the exact solver short
    covers: str | None = None  # in words, the plans that the bound holds for; None if for all
    why_unproven: str | None = None  # what in the model stood in the way of a proof
    uncounted: bool = False  # whether a search found its plan by other means than evaluations
    purchases: float = 0.0  # the part of the cost that pays for goods; only with price breaks

    @property
    def proven(self) -> bool:
        """Whether the plan may be called optimal, among the plans that the proof ``covers``."""
        if self.lower_bound is None or self.ended_by or self.why_unproven:
            return False
        return bool(relative_gap(self.cost, self.lower_bound, self.purchases) <= PROVEN_GAP)

    @property
    def convergence_iteration(self) -> int:
        """The first generation that holds the final best cost."""
        return int(np.argmax(self.curve <= self.curve[-1]))


def solve(
    problem: Problem,
    solver: Solver | None = None,
    *,
    seed: int = 0,
    max_evaluations: int | None = None,
    progress: Watcher | None = None,
) -> Result:
    """Solve ``problem``, by default exactly. The result depends on the arguments alone.

    ``max_evaluations`` gives a search that budget in place of its default number of generations.
    An exact search that lasts over a second calls ``progress`` about twice a second, with a status
    that has ``seconds``, ``cost``, ``lower_bound`` and ``gap``.
    """
    started = time.monotonic()
    solver = Exact() if solver is None else solver
    if max_evaluations is not None:
        max_evaluations = checks.whole("max_evaluations", max_evaluations, 1)
    doubt = _require_feasible(problem, solver)
    demand = problem.instance.demand
    active = problem
    if not demand.all():
        active = problem.replace(instance=problem.instance.select(np.flatnonzero(demand)))
    objective = Objective(active, max_evaluations)
    objective.watcher, objective.started = progress, started
    seed = 0 if solver.deterministic else checks.whole("seed", seed, 0)
    rng = _UNUSED if solver.deterministic else np.random.default_rng(seed)
    is_users = not type(solver).__module__.startswith("jrd.")
    is_watched = is_users and not isinstance(solver, Exact)

    with seeded_globals() if is_users else _UNSEEDED as seed_globals:
        seed_globals(seed, 0)
        solver.check(active, max_evaluations)
        solver.prepare(active)
        seed_globals(seed, 1)  # afresh, since a solver may prepare only once
        start = jit.cpu_clock()
        try:
            with objective.counting_plans(is_watched) if is_watched or ON_COST.get() else _AS_IT_IS:
                found = solver.search(objective, rng)
        except BudgetSpent:
            found = objective.best_plan()
        except InfeasibleError as error:
            raise doubt or error from None
        except Exception:
            if objective.refusal:
                raise objective.refusal from objective.refusal.__cause__
            raise
        cpu_time = jit.cpu_clock() - start

    outcome = found if isinstance(found, Outcome) else Outcome(found)
    plan, cost = outcome.plan, _verified_cost(active, outcome.plan)
    curve, evaluations = _progress(outcome, objective, cost)
    uncounted = is_watched and outcome.curve is None and not objective.accounts_for(plan, cost)
    if active is not problem:
        k, f = np.zeros((2, len(demand)), np.int64)
        k[demand > 0], f[demand > 0] = plan.k, plan.f
        plan = Plan(plan.cycle, k, f)
    bound = None if outcome.lower_bound is None else min(outcome.lower_bound, cost)
    proof = bound, outcome.ended_by, outcome.covers, outcome.why_unproven
    purchases = problem.cost_function.purchases(plan)
    return Result(plan, cost, cpu_time, curve, evaluations, *proof, uncounted, purchases)


@contextlib.contextmanager
def seeded_globals() -> Iterator[Callable[..., None]]:
    """Give what seeds the global states of ``np.random`` and ``random``. Put the caller's back."""
    states = np.random.get_state(legacy=False), random.getstate()
    try:
        yield _seed_globals
    finally:
        np.random.set_state(states[0])
        random.setstate(states[1])


def _seed_globals(*seed: int) -> None:
    words = np.random.SeedSequence(seed, spawn_key=(1,)).generate_state(8)  # apart from ``rng``
    np.random.seed(words[:4])
    random.seed(words[4:].tobytes())


_UNSEEDED = contextlib.nullcontext(lambda *seed: None)
_AS_IT_IS = contextlib.nullcontext()
_UNUSED = np.random.default_rng(0)  # seeding takes longer than a small exact solve


def _require_feasible(problem: Problem, solver: Solver) -> InfeasibleError | None:
    """Raise if there is no plan. Return the error instead where the prover may yet find one.

    A model is checked on samples, which can miss the few cycles that it allows.
    """
    try:
        problem.require_feasible()
    except InfeasibleError as error:
        if problem.cycle or not problem.bound_model or not isinstance(solver, Exact):
            raise
        problem.require_room()
        return error
    return None


def _verified_cost(problem: Problem, plan: object) -> float:
    if not isinstance(plan, Plan):
        raise SolverError(f"the solver returned {type(plan).__name__}, not a Plan")
    try:
        faults = problem.violations(plan)
    except InputError as error:
        faults = [str(error)]
    if faults:
        raise SolverError("the solver returned an invalid plan: " + "; ".join(faults[:5]))
    cost = problem.cost_function.total(plan)
    if not math.isfinite(cost):
        raise InputError("the cost is too large to compute: rescale the demands or the costs")
    return cost


def _progress(outcome: Outcome, objective: Objective, cost: float) -> tuple[Floats, Ints]:
    """Return the curve and its evaluation counts, ending at the returned plan's true cost."""
    if outcome.curve is None or outcome.evaluations is None:
        curve, evaluations = objective.history()
    else:
        curve, evaluations = outcome.curve, outcome.evaluations
        if objective.evaluations:  # by a user's class that extends one of ours
            curve = np.append(curve, min(cost, curve[-1]))
            evaluations = np.append(evaluations, evaluations[-1] + objective.evaluations)
    if len(curve) == 0:
        return np.array([cost]), np.full(1, objective.evaluations)
    # Credit no progress beyond the plan that was handed in, and none to rounding.
    return np.where(curve <= max(cost + 1e-12 * abs(cost), curve[-1]), cost, curve), evaluations
