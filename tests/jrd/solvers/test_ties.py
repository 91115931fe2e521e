"""The proof where round numbers tie: no plan that any method finds may beat the lower bound."""

import contextlib
import itertools

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from jrd import (
    DE,
    GA,
    HDESA,
    Exact,
    InfeasibleError,
    InputError,
    Instance,
    Plan,
    Problem,
    read_items,
    solve,
)
from jrd.solvers.exact import bounds, engine, screen
from jrd.solvers.exact import solver as exact
from jrd.solvers.wellposed import require_optimum
from tests import DATA
from tests.jrd import oracle, ties

COMPILED = Exact(compiled=True)
HURRIED = Exact(compiled=True, time_limit=1e-9)
SEARCHES = [kind(population=8, generations=6) for kind in (HDESA, DE, GA)]
CYCLES = st.sampled_from(["free", "free", "stepped", "fixed"])
CAPS = st.sampled_from([None, None, 2, 5])


def solve_as_if_large(problem, solver=COMPILED):
    """Screen, scan in chunks and fine cells, and branch on k."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_WORTH_A_SCREEN", 1)
        patch.setattr(screen, "_FEW_JUMPS", 0.05)
        patch.setattr(bounds, "_CHUNK", 2)
        patch.setattr(engine, "_MANY_ITEMS", 1)
        patch.setattr(engine, "_MOST_OPTIONS", 3 - 2 * len(problem.instance))
        return solve(problem, solver)


def check_the_proof(problem):
    cycles = ties.critical_cycles(problem)
    costs = ties.least_costs(problem, cycles)
    known = [costs.min(initial=np.inf)]
    if problem.max_k and problem.max_k ** (2 * len(problem.instance)) < 1000:
        known.append(oracle.brute_force(problem))
    try:
        problem.require_feasible()
    except InfeasibleError:
        assert min(known) == np.inf
        return
    try:
        require_optimum(problem)
    except InputError:
        assume(False)

    # ``solve`` also holds each of these plans to ``violations``.
    proofs = [solve(problem, COMPILED), solve_as_if_large(problem)]
    results = [*proofs, solve(problem, HURRIED)]
    known += [result.cost for result in results]
    for search in SEARCHES:
        with contextlib.suppress(InfeasibleError):  # within the genes' own caps
            known.append(solve(problem, search).cost)
    for at in np.argsort(costs)[: min(3, np.isfinite(costs).sum())]:
        known.append(solve(problem.replace(cycle=cycles[at], cycle_step=None), COMPILED).cost)
        assert known[-1] <= costs[at] + 1e-9 * abs(costs[at])

    best, gap = min(known), 1e-6 if problem.instance.ship_capacity < np.inf else 1e-9
    for result in results:
        assert result.lower_bound <= best + 1e-10 * abs(best)
    for result in proofs:
        assert result.cost - result.lower_bound <= gap * abs(result.cost)


@settings(max_examples=300)
@given(oracle.seeds, st.integers(1, 4), CYCLES, CAPS)
@example(43, 3, "free", None)
@example(418, 2, "free", 5)
@example(513, 3, "free", None)
@example(521, 2, "free", None)
def test_no_plan_beats_the_bound_where_terms_and_trucks_coincide(seed, n, cycles, cap):
    check_the_proof(ties.tied_problem(seed, n, cycles, cap))


@settings(max_examples=150)
@given(oracle.seeds, st.integers(1, 7), CYCLES, CAPS)
def test_no_plan_beats_the_bound_where_the_ship_is_exactly_full(seed, n, cycles, cap):
    check_the_proof(ties.tied_problem(seed, n, cycles, cap, ship=True))


@settings(max_examples=150)
@given(oracle.seeds, st.integers(1, 4), CYCLES, CAPS, st.booleans())
def test_no_plan_beats_the_bound_where_limits_miss_by_a_hair(seed, n, cycles, cap, ship):
    problem, rng = ties.tied_problem(seed, n, cycles, cap, ship), np.random.default_rng(seed)
    limits = {
        name: limit * (1 + 1e-12 * rng.integers(-2, 3, np.shape(limit)))
        for name in ("moq", "shelf_life", "truck_capacity", "ship_capacity")
        if (limit := getattr(problem.instance, name)) is not None
    }
    problem = problem.replace(instance=problem.instance.replace(**limits))
    try:
        results = [solve(problem, COMPILED), solve_as_if_large(problem), solve(problem, HURRIED)]
    except InputError:
        assume(False)
    best = min(result.cost for result in results)
    assert max(result.lower_bound for result in results) <= best + 1e-10 * abs(best)


@pytest.mark.parametrize("solver", [COMPILED, Exact(compiled=False)])
def test_an_moq_of_one_truckload(solver):
    result = solve(Problem(read_items(DATA / "truckload-moq.csv", major_cost=100)), solver)
    assert (result.cost, result.lower_bound) == pytest.approx((27_530, 27_530), rel=1e-9)
    assert result.plan.cycle == pytest.approx(0.1)
    assert (result.plan.k.tolist(), result.plan.f.tolist()) == ([1, 1], [25, 1])


@pytest.mark.parametrize("loads", [1, 2, 3])
@pytest.mark.parametrize("major", [1, 100, 500])
@pytest.mark.parametrize("lasts", [0.05, 0.1, 0.25])
def test_a_choice_that_fits_at_one_cycle_beats_a_neighbour_that_is_flat_there(loads, major, lasts):
    """The MOQ fills ``loads`` trucks, and is also the best order for one delivery more."""
    items = read_items(DATA / "truckload-moq.csv", major_cost=major)
    ordering = 5000 * lasts**2  # what makes ``lasts`` the best interval at a holding cost of 5
    items = items.replace(
        order_cost=[20, ordering / 5],
        delivery_cost=[100, 0.8 * ordering / (loads + 1)],
        moq=[0, 2000 * lasts],
        truck_capacity=[20, 2000 * lasts / loads],
    )
    problem = Problem(items)
    best = ties.least_costs(problem, lasts / np.arange(1, 5), most=70).min()
    assert solve(problem, COMPILED).lower_bound <= best * (1 + 1e-11)


def test_a_ship_loses_no_order_for_which_two_f_cost_the_same():
    for cycle, k, f, demand in itertools.product((0.02, 0.1), (3, 6), (1, 2, 3), (1200, 3000)):
        items = Instance(
            major_cost=100,
            demand=[demand, 100],
            order_cost=[5000, 40],
            warehouse_holding_cost=2,
            delivery_cost=[round(demand * (k * cycle) ** 2 / (f * (f + 1)), 9), 5],
            retailer_holding_cost=[4, 5],
            ship_capacity=round((k * demand + 100) * cycle, 9),
        )
        problem = Problem(items, cycle=cycle)
        (best,), result = ties.least_costs(problem, [cycle]), solve(problem, COMPILED)
        assert (result.cost, result.lower_bound) == pytest.approx((best, best), rel=1e-9)


def test_the_interpreted_screen_takes_an_item_that_is_free_to_hold():
    items = Instance(
        major_cost=10,
        demand=[1000, 500],
        order_cost=20,
        warehouse_holding_cost=[5, 0],
        moq=[200, 0],
        shelf_life=[np.inf, 0.1],
    )
    result = solve_as_if_large(Problem(items), Exact(compiled=False))
    assert result.cost == pytest.approx(10 / 0.1 + 20 / 0.2 + 2500 * 0.2 + 20 / 0.1, rel=1e-9)


@pytest.mark.parametrize("limit", ["truck_capacity", "ship_capacity", "shelf_life", "moq"])
def test_every_limit_forgives_rounding_and_no_more(limit):
    items = Instance(major_cost=1, demand=1000, order_cost=1, warehouse_holding_cost=1)
    problem = Problem(items.replace(**{limit: 0.1 if limit == "shelf_life" else 100}))
    way = -1 if limit == "moq" else 1
    assert not problem.violations(Plan(0.1 * (1 + way * 5e-12), [1], [1]))
    assert problem.violations(Plan(0.1 * (1 + way * 2e-11), [1], [1]))
