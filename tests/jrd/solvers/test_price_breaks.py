"""The proof with price breaks, where a break ties with an MOQ, a truck, a shelf life or a step."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.breaks import with_breaks
from jrd import (
    DE,
    Discount,
    Exact,
    InfeasibleError,
    InputError,
    Instance,
    Objective,
    Problem,
    random_instance,
    solve,
    table1,
)
from jrd.solvers.exact import solver as exact
from jrd.solvers.wellposed import require_optimum
from tests.jrd import oracle, ties
from tests.jrd.solvers.test_ties import CAPS, COMPILED, CYCLES, HURRIED, solve_as_if_large


def with_tied_breaks(problem, seed):
    """Put breaks on whole lots, as the limits are. Some discounts just pay for their stock."""
    items, pick = problem.instance, random.Random(seed + 1).choice
    unit = Fraction(random.Random(seed).choice(ties.UNITS))
    costs = (
        items.unit_cost if items.unit_cost.any() else [pick([10, 10, 1000]) for _ in items.names]
    )
    breaks = {}
    for name, demand, cost in zip(items.names, items.demand, costs, strict=True):
        lots = sorted({pick([0.5, 1, 1, 2, 2, 3, 4, 6, 12]) for _ in range(pick([0, 1, 2, 3, 3]))})
        off = np.cumsum([pick([0.01, 0.05, 0.1, 0.5, 2, float(unit)]) for _ in lots])
        breaks[name] = [
            (round(demand * unit) * lot, cost - less) for lot, less in zip(lots, off, strict=True)
        ]
    follows = pick([False, True, True, "warehouse", "retailer"])
    items = items.replace(unit_cost=costs, price_breaks=breaks, holding_follows_price=follows)
    return problem.replace(instance=items)


def check_the_proof(problem):
    cycles = ties.critical_cycles(problem)
    costs = ties.least_costs(problem, cycles)
    try:
        problem.require_feasible()
        require_optimum(problem)
    except InfeasibleError:
        assert costs.min(initial=np.inf) == np.inf
        return
    except InputError:
        assume(False)

    proofs = [solve(problem, COMPILED), solve_as_if_large(problem)]
    results = [*proofs, solve(problem, HURRIED)]
    own = proofs[0].plan.cycle * np.array([1] if problem.shortest_cycle else [1, 0.9, 0.99, 1.01])
    known = [*costs, *ties.least_costs(problem, own), *(result.cost for result in results)]
    for result in results:
        plan, items = result.plan, problem.instance
        each = oracle.item_costs(items, plan.cycle, plan.k, plan.f)
        assert result.cost == pytest.approx(items.major_cost / plan.cycle + each.sum(), rel=1e-12)
    check_the_bounds(problem, results, proofs, min(known))


def check_the_bounds(problem, results, proofs, best):
    gap = 1e-6 if problem.instance.ship_capacity < np.inf else 1e-9
    for result in results:
        assert result.lower_bound <= best + 1e-11 * abs(best)
    for result in proofs:
        allowed = gap * abs(result.cost - result.purchases) + 2e-13 * result.purchases
        assert result.cost - result.lower_bound <= allowed
        assert result.proven


@settings(max_examples=80)
@given(oracle.seeds, st.integers(1, 4), CYCLES, CAPS, st.booleans())
def test_no_plan_beats_the_bound_where_breaks_and_limits_coincide(seed, n, cycles, cap, ship):
    check_the_proof(with_tied_breaks(ties.tied_problem(seed, n, cycles, cap, ship), seed))


@settings(max_examples=40)
@given(oracle.seeds, st.integers(1, 4), CYCLES, CAPS, st.booleans())
def test_no_plan_beats_the_bound_where_breaks_miss_by_a_hair(seed, n, cycles, cap, ship):
    problem = with_tied_breaks(ties.tied_problem(seed, n, cycles, cap, ship), seed)
    table = problem.instance.price_breaks.copy()
    hairs = np.random.default_rng(seed).choice([-2, -0.5, 0.5, 1.5, 2.5, 4], table.shape[:2])
    table[..., 0] *= 1 + 1e-12 * hairs
    problem = problem.replace(instance=problem.instance.replace(price_breaks=table))
    try:
        proofs = [solve(problem, COMPILED), solve_as_if_large(problem)]
    except InputError:
        assume(False)
    check_the_bounds(problem, proofs, proofs, min(result.cost for result in proofs))


def as_breaks(items, model):
    pairs = list(zip(model.breaks, model.off, strict=True))
    breaks = {
        name: [(least, cost * (1 - off)) for least, off in pairs]
        for name, cost in zip(items.names, items.unit_cost, strict=True)
    }
    return items.replace(price_breaks=breaks)


@settings(max_examples=8)
@given(oracle.seeds, st.integers(1, 3), CYCLES, st.booleans())
def test_the_prover_finds_the_same_optimum_under_the_discount_model(seed, n, cycles, ship):
    problem = ties.tied_problem(seed, n, cycles, 5, ship)
    items, model = (
        problem.instance.replace(unit_cost=10),
        Discount([100, 200, 500], [0.01, 0.02, 0.1]),
    )
    try:
        ours = solve(problem.replace(instance=as_breaks(items, model)), COMPILED)
    except InputError:
        assume(False)
    theirs = solve(problem.replace(instance=items, model=model))
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-6)
    assert ours.lower_bound <= theirs.cost * (1 + 1e-11)
    assert theirs.lower_bound <= ours.cost * (1 + 1e-11)


@pytest.mark.parametrize("solver", [COMPILED, Exact(compiled=False)])
def test_the_known_optima_of_the_discount_model(solver):
    problem = Problem(as_breaks(table1(), Discount()), max_k=20, max_f=20)
    free, fixed = solve(problem, solver), solve(problem.replace(cycle=0.025), solver)
    assert (free.cost, fixed.cost) == pytest.approx((670136.8133, 672673.0211), abs=1e-4)
    assert free.plan.cycle == pytest.approx(2 / 35, rel=1e-14)
    assert fixed.plan.k.tolist() == [6, 4, 9, 7, 11, 10]
    assert fixed.plan.f.tolist() == [3, 3, 8, 7, 10, 9]


def test_a_distant_break_needs_no_cap_on_k():
    items = Instance(major_cost=20, demand=[5200, 365], order_cost=1, warehouse_holding_cost=0.25)
    items = items.replace(unit_cost=10, price_breaks={"2": [(3650, 5), (1e300, 4)]})
    result = solve(Problem(items, cycle=1 / 365), COMPILED)
    assert result.plan.k[1] == 3650


@pytest.mark.parametrize("ship", [np.inf, 9000])
def test_large_purchases_hide_no_dearer_plan(ship):
    """The breaks are out of reach, so the plan must be that without them."""
    plain = table1().replace(unit_cost=1e8, interest_charged=0, ship_capacity=ship)
    priced = plain.replace(price_breaks={plain.names[0]: [(1e15, 9e7)]})
    without, result = solve(Problem(plain), COMPILED), solve(Problem(priced), COMPILED)
    assert result.purchases > 1e7 * without.cost
    assert Problem(plain).cost(result.plan) == pytest.approx(without.cost, rel=1e-5)


def test_the_screen_changes_no_optimum(monkeypatch):
    problem = Problem(with_breaks(random_instance(600)))
    screened = solve(problem, COMPILED)
    monkeypatch.setattr(exact, "_WORTH_A_SCREEN", np.inf)
    proofs = [screened, solve(problem, COMPILED)]
    check_the_bounds(problem, proofs, proofs, min(result.cost for result in proofs))


@pytest.mark.parametrize("rules", [{}, {"cycle": 0.025}, {"cycle_step": 7 / 365}])
def test_the_heuristics_search_with_the_breaks(rules):
    items = as_breaks(table1(), Discount(off=[0.05, 0.2])).select([0, 1, 2])
    problem = Problem(items.replace(holding_follows_price=True), **rules)
    objective = Objective(problem)
    genes = np.random.default_rng(0).random((5, objective.dimension))
    costs = [problem.cost(objective.plan(row)) for row in genes]
    if problem.cycle:
        assert objective(genes) == pytest.approx(costs, rel=1e-12)
    else:  # a plan that is handed in gets its best cycle
        assert (objective(genes) >= np.multiply(costs, 1 - 1e-12)).all()
    found = solve(problem, DE(population=20, generations=30))
    assert found.cost >= solve(problem, COMPILED).lower_bound
    assert found.purchases < 0.9 * items.demand @ items.unit_cost


def test_there_must_be_an_optimum_at_every_price():
    """Deliveries are free, and stock at the retailer is dearer only at the lower price."""
    items = Instance(
        major_cost=1,
        demand=100,
        order_cost=1,
        unit_cost=10,
        warehouse_holding_cost=2,
        delivery_cost=0,
        retailer_holding_cost=2,
        price_breaks={"1": [(50, 5)]},
        holding_follows_price="warehouse",
    )
    with pytest.raises(InputError, match="deliveries cost nothing"):
        solve(Problem(items))
    assert solve(Problem(items.replace(holding_follows_price=True)), COMPILED).proven
