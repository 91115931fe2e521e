"""What every solver must do. Add a solver to ``SOLVERS`` to hold it to the same."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from examples.scipy_de import ScipyDE
from jrd import (
    CMA,
    DE,
    GA,
    HDESA,
    LSHADE,
    Exact,
    InputError,
    Objective,
    Plan,
    Problem,
    Solver,
    SolverError,
    solve,
    table1,
)
from tests.jrd import oracle

SOLVERS = {
    "exact": Exact(),
    "hde_sa": HDESA(generations=10),
    "hde_sa best": HDESA(generations=10, anneal="best"),
    "hde_sa chain": HDESA(generations=10, anneal="chain"),
    "de": DE(generations=10),
    "ga": GA(generations=10),
    "cma": CMA(evaluations=300),
    "lshade": LSHADE(population=20, evaluations=1000),
    "scipy_de": ScipyDE(maxiter=10),
}
LIMITED = table1().replace(ship_capacity=4000, truck_capacity=400)
TERMS = table1().replace(
    demand_sd=0.1 * table1().demand,
    lead_time=0.03,
    service_level=0.95,
    moq=table1().demand * [0.16, 0, 0.1, 0, 0, 0.06],
    pack_size=[0, 24, 10, 0, 0, 0],
    shelf_life=[0.3, 0.06, np.inf, 0.08, np.inf, 0.11],
)
PROBLEMS = {
    "fixed": Problem(table1(), cycle=0.025),
    "published": Problem(table1(), cycle=0.025, model="published"),
    "free": Problem(table1(), max_k=5, max_f=3),
    "limits": Problem(LIMITED, cycle=0.025),
    "limits, paper's rule": Problem(LIMITED, cycle=0.025, capacity_rule="paper"),
    "limits, weeks": Problem(LIMITED, cycle_step=7 / 365),
    "terms": Problem(TERMS, cycle=0.025),
    "terms, free": Problem(TERMS),
    "terms, limits, weeks": Problem(
        TERMS.replace(ship_capacity=9000, truck_capacity=400), cycle_step=7 / 365
    ),
    "classic": Problem(table1().replace(delivery_cost=None, retailer_holding_cost=None)),
    "zero demand": Problem(table1().replace(demand=[0, 5, 0, 700, 900, 0])),
    "one item": Problem(table1().select([2])),
}
every_solver = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)


@every_solver
@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_the_result_is_feasible_consistent_and_repeatable(solver, problem):
    result, again = solve(problem, solver, seed=5), solve(problem, solver, seed=5)
    assert problem.violations(result.plan) == []
    assert list(result.plan.k > 0) == list(problem.instance.demand > 0)
    assert result.cost == pytest.approx(problem.cost(result.plan), rel=1e-12)
    assert result.cost >= solve(problem).lower_bound - 1e-8
    assert result.curve[result.convergence_iteration] == result.curve[-1] == result.cost
    assert (result.curve[: result.convergence_iteration] > result.cost).all()
    assert (np.diff(result.curve) <= 0).all()
    assert (np.diff(result.evaluations) > 0).all()
    assert len(result.evaluations) == len(result.curve)
    assert result.cpu_time >= 0
    assert result.plan == again.plan
    assert list(result.curve) == list(again.curve)


@every_solver
def test_the_seed_matters_unless_the_solver_is_deterministic(solver):
    first, second = (solve(PROBLEMS["fixed"], solver, seed=seed).curve[0] for seed in (1, 2))
    assert (first == second) == solver.deterministic


@every_solver
def test_the_budget_is_kept(solver):
    assert solve(PROBLEMS["fixed"], solver, max_evaluations=777).evaluations[-1] <= 777


@pytest.mark.parametrize(
    "solver", [HDESA(), DE(), GA(), CMA(), LSHADE(), ScipyDE(maxiter=1)], ids=str
)
def test_the_budget_is_used(solver):
    assert solve(PROBLEMS["fixed"], solver, max_evaluations=4900).evaluations[-1] == 4900


@given(oracle.seeds, st.booleans(), st.booleans(), oracle.cycles, oracle.rules)
def test_every_candidate_stands_for_a_feasible_plan_of_that_cost(seed, ship, truck, cycle, rule):
    items = oracle.awkward_instance(seed, 4, ship, truck)
    problem = Problem(items, max_k=20, max_f=20, capacity_rule=rule, **cycle)
    objective, genes = Objective(problem), np.random.default_rng(seed).random((8, 8))
    try:
        costs = objective(genes)
    except InputError:
        assume(False)
    plans = [objective.plan(row) for row in genes]
    assert [problem.violations(plan) for plan in plans] == [[]] * 8
    true = np.array([problem.cost(plan) for plan in plans])
    most_surcharge = 0.5 if ship and cycle and rule == "exact" else 1e-10
    assert ((costs - true) / abs(true) >= -1e-10).all()
    assert ((costs - true) / abs(true) <= most_surcharge).all()
    assert objective.evaluations == 8


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "NoneType, not a Plan"),
        (Plan(0.025, [1], [1]), "has 1 items"),
        (Plan(0.025, [0] * 6, [0] * 6), "has demand"),
        (Plan(0.05, [1] * 6, [9] * 6), "not 0.025"),
        (Plan(0.025, [9] * 6, [20] * 6), "ship capacity"),
    ],
)
def test_an_invalid_answer_is_not_trusted(answer, message):
    class Cheat(Solver):
        def search(self, objective, rng):
            return answer

    with pytest.raises(SolverError, match=message):
        solve(PROBLEMS["limits"], Cheat())
