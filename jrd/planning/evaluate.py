"""What a given plan costs, and what the optimum would save."""

from jrd.errors import InputError
from jrd.plan import Plan
from jrd.planning.answer import Answer, describe
from jrd.problem import Problem
from jrd.solvers.exact.solver import Exact
from jrd.solvers.run import solve


def evaluate(problem: Problem, plan: Plan, solver: Exact) -> Answer:
    broken = problem.violations(plan)
    try:
        best = solve(problem, solver)
        optimum = {"optimal_cost": best.cost, "lower_bound": best.lower_bound}
        optimum["saving"] = problem.cost(plan) - best.cost
        no_optimum = None
    except InputError as error:  # the plan still has a cost
        optimum, no_optimum = dict.fromkeys(("optimal_cost", "lower_bound", "saving")), str(error)
    return describe(
        problem, plan, feasible=not broken, violations=broken, no_optimum=no_optimum, **optimum
    )
