"""The cheapest plan, with its proof and what puts it in perspective."""

from jrd.plan import Plan
from jrd.planning.answer import Answer, describe
from jrd.planning.what_if import binding_caps, separate_cost
from jrd.problem import Problem
from jrd.solvers.baselines.cma import CMA
from jrd.solvers.baselines.lshade import LSHADE
from jrd.solvers.evolution.solvers import DE, GA, HDESA
from jrd.solvers.evolution.space import bounded
from jrd.solvers.exact.solver import Exact
from jrd.solvers.run import solve

HEURISTICS = {"hde_sa": HDESA, "de": DE, "ga": GA, "cma": CMA, "lshade": LSHADE}


def recommend(problem: Problem, solver: str, seed: int, exact: Exact) -> tuple[Plan, Answer]:
    if solver == "exact":
        result = best = solve(problem, exact)
    else:
        problem = bounded(problem)
        result = solve(problem, HEURISTICS[solver](), seed=seed)
        best = solve(problem, exact)
    bound = result.cost if best.lower_bound is None else min(best.lower_bound, result.cost)
    return result.plan, describe(
        problem,
        result.plan,
        lower_bound=bound,
        gap=(result.cost - bound) / (abs(result.cost) or 1),
        solver=solver,
        separate_cost=separate_cost(problem),
        binding_caps=[
            {"cap": cap, "value": getattr(problem, cap), "cost_without": cost}
            for cap, cost in binding_caps(problem, best.plan, exact).items()
        ],
    )
