import csv
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from jrd import (
    Exact,
    InfeasibleError,
    InputError,
    Instance,
    Problem,
    random_instance,
    solve,
    table1,
)
from jrd.solvers.exact import engine
from tests import DATA
from tests.jrd import oracle

COMPILED = Exact(compiled=True)
OPTIMA = list(csv.DictReader((DATA / "optima.csv").read_text().splitlines()))


@pytest.mark.parametrize("model", ["standard", "published"])
@pytest.mark.parametrize("row", OPTIMA)
def test_the_48_optima_of_tables_5_to_8(row, model):
    items = table1().replace(
        interest_earned=float(row["Ie"]),
        interest_charged=float(row["Ip"]),
        credit_period=int(row["M_days"]) / 365,
    )
    result = solve(Problem(items, cycle=float(row["T"]), model=model, max_k=20, max_f=20))
    assert result.cost == pytest.approx(float(row[f"{model}_tc"]), abs=1e-4)
    assert " ".join(map(str, result.plan.k)) == row[f"{model}_k"]
    assert " ".join(map(str, result.plan.f)) == row[f"{model}_f"]


def solve_or_skip(problem, solver=COMPILED):
    try:
        return solve(problem, solver)
    except InputError:
        assume(False)


@settings(max_examples=250)
@given(oracle.seeds, st.integers(1, 3), st.booleans(), st.booleans(), oracle.cycles, oracle.rules)
def test_it_agrees_with_brute_force(seed, n, ship, truck, cycle, rule):
    cap = {1: 25, 2: 5, 3: 3}[n]
    model = "published" if "cycle" in cycle and seed % 3 == 0 else "standard"
    items = oracle.awkward_instance(seed, n, ship, truck)
    problem = Problem(items, max_k=cap, max_f=cap, capacity_rule=rule, model=model, **cycle)
    expected = oracle.brute_force(problem)
    if expected == np.inf:
        with pytest.raises(InfeasibleError):
            solve(problem)
        return
    result = solve_or_skip(problem)
    assert result.cost == pytest.approx(expected, rel=1e-9)
    assert expected - 1e-9 * abs(expected) <= result.lower_bound <= expected + 1e-12 * abs(expected)


@given(oracle.seeds, st.integers(1, 6), st.booleans())
def test_without_caps_no_cycle_and_choice_beats_the_bound(seed, n, truck):
    items = oracle.awkward_instance(seed, n, truck=truck)
    result = solve_or_skip(Problem(items))
    k, f = np.indices((90, 50 if items.has_deliveries else 1)).reshape(2, -1, 1) + 1
    for cycle in result.plan.cycle * np.array([0.4, 0.7, 0.95, 1, 1.05, 1.5, 2.3]):
        fits = items.demand * items.weight * k * cycle / f <= items.truck_capacity
        costs = np.where(fits, oracle.item_costs(items, cycle, k, f), np.inf)
        best = items.major_cost / cycle + costs.min(axis=0).sum()
        assert best >= result.lower_bound - 1e-11 * abs(best)
    assert result.cost - result.lower_bound <= 1e-9 * abs(result.cost)


@settings(max_examples=25)
@given(oracle.seeds, st.booleans(), oracle.cycles)
def test_interpreted_compiled_and_finely_bounded_searches_agree(seed, ship, cycle):
    problem = Problem(oracle.awkward_instance(seed, 4, ship), max_k=9, max_f=9, **cycle)
    expected = solve_or_skip(problem).cost
    assert solve(problem, Exact(compiled=False)).cost == pytest.approx(expected, rel=1e-9)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "_MANY_ITEMS", 1)
        assert solve(problem, COMPILED).cost == pytest.approx(expected, rel=1e-9)


def test_a_large_problem_beats_every_fixed_cycle_near_its_own():
    problem = Problem(random_instance(3000))
    result = solve(problem, COMPILED)
    cycles = result.plan.cycle * np.linspace(0.7, 1.5, 200)
    assert result.lower_bound <= min(solve(problem.replace(cycle=c), COMPILED).cost for c in cycles)
    assert result.cost - result.lower_bound <= 1e-9 * result.cost


def test_the_gap_closes_where_a_truck_limit_cuts_off_a_tempting_choice():
    problem = Problem(oracle.awkward_instance(1249, 3, ship=True, truck=True))
    result = solve(problem, COMPILED)
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-6)


def laden(n):
    items = random_instance(n)
    return items.replace(ship_capacity=0.04 * (items.demand * items.weight).sum())


def test_the_ship_limit_agrees_with_a_milp():
    from scipy.optimize import LinearConstraint, milp

    items = laden(40)
    k, f = np.arange(1, 9)[:, None, None], np.arange(1, 21)[None, :, None]
    costs = oracle.item_costs(items, 0.025, k, f).min(axis=1).T
    loads = np.outer(items.demand * items.weight * 0.025, k)
    limits = [
        LinearConstraint(np.kron(np.eye(40), np.ones(8)), 1, 1),
        LinearConstraint(loads.ravel(), ub=items.ship_capacity),
    ]
    found = milp(costs.ravel(), constraints=limits, integrality=1, options={"mip_rel_gap": 1e-10})
    assert solve(Problem(items, cycle=0.025)).cost == pytest.approx(4000 + found.fun, rel=1e-9)


@pytest.mark.parametrize("cycle", [{}, {"cycle": 0.025}, {"cycle_step": 1 / 365}])
def test_a_time_limit_gives_a_feasible_plan_and_an_honest_gap(cycle):
    problem = Problem(laden(300), **cycle)
    hurried, best = solve(problem, Exact(time_limit=1e-9, compiled=True)), solve(problem, COMPILED)
    assert hurried.lower_bound <= best.cost <= hurried.cost
    assert hurried.lower_bound < best.lower_bound
    assert (hurried.ended_by, best.ended_by) == ("time", None)
    assert best.cost - best.lower_bound <= 1e-6 * best.cost


def pair(**changes):
    fields = {"major_cost": 50, "demand": [1000, 300], "order_cost": [10, 20]}
    fields |= {"warehouse_holding_cost": 2, "delivery_cost": 3, "retailer_holding_cost": 5}
    return Instance(**fields | changes)


PRICES = {"unit_cost": 20, "unit_price": 60, "credit_period": 0.1}


@pytest.mark.parametrize(
    "changes",
    [
        {"order_cost": 0},
        {"retailer_holding_cost": 1},
        {"retailer_holding_cost": 1, "delivery_cost": 0},
        {"interest_earned": 0.3, "interest_charged": 0.02, **PRICES},
        {"interest_earned": 0.3, "retailer_holding_cost": 0.5, **PRICES},
        {"retailer_holding_cost": 0, "truck_capacity": 80},
        {"warehouse_holding_cost": 0, "ship_capacity": 300},
    ],
    ids=str,
)
def test_degenerate_problems_with_an_optimum(changes):
    problem = Problem(pair(**changes))
    expected = oracle.brute_force(problem.replace(max_k=4, max_f=30))
    assert solve(problem).cost == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "cause", "cure"),
    [
        ({"major_cost": 0}, "major cost of 0.*--cycle-step", {"cycle_step": 1 / 365}),
        ({"major_cost": 0}, "--max-k", {"max_k": 4}),
        ({"delivery_cost": [0, 3]}, "'1': deliveries cost nothing.*--max-f", {"max_f": 4}),
        ({"delivery_cost": [3, 1e-15]}, "'2': deliveries cost nothing", {"max_f": 4}),
        ({"warehouse_holding_cost": [2, 0]}, "'2': stock can be held at no cost", {"max_k": 4}),
        ({"retailer_holding_cost": [0, 5]}, "'1': stock .*--max-k", {"max_k": 4}),
        ({"warehouse_holding_cost": [2, 0], "order_cost": 0}, "'2': stock", {"max_k": 4}),
    ],
    ids=str,
)
def test_problems_without_an_optimum_name_the_cause_and_a_cure_that_works(changes, cause, cure):
    problem = Problem(pair(**changes))
    with pytest.raises(InputError, match=cause):
        solve(problem)
    result = solve(problem.replace(**cure))
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-9)


def test_no_holding_cost_at_all_needs_a_fixed_cycle():
    items = pair(warehouse_holding_cost=0, retailer_holding_cost=0)
    with pytest.raises(InputError, match="no best cycle"):
        solve(Problem(items, max_k=3))
    assert solve(Problem(items, max_k=3, cycle=1)).cost == pytest.approx(50 + 36 / 3)


@pytest.mark.parametrize("major", [0, 10])
def test_one_item_gives_the_economic_order_quantity(major):
    result = solve(
        Problem(Instance(major_cost=major, demand=100, order_cost=5, warehouse_holding_cost=2))
    )
    assert result.cost == pytest.approx((2 * (major + 5) * 100 * 2) ** 0.5)
    assert list(result.plan.k) == [1]


def test_nearly_free_deliveries_are_solved_without_a_cap():
    result = solve(Problem(pair(delivery_cost=1e-6)), COMPILED)
    assert result.plan.f.min() > 1000
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-9)


def test_a_dust_of_demand_is_solved_or_named():
    items = Instance(major_cost=100, demand=[1000, 1e-9], order_cost=30, warehouse_holding_cost=2)
    result = solve(Problem(items))
    assert result.cost == pytest.approx((2 * 130 * 2000) ** 0.5 + (2 * 30 * 2e-9) ** 0.5, rel=1e-10)
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-9)
    with pytest.raises(InputError, match="'2': the demand is so small"):
        solve(Problem(items.replace(demand=[1000, 1e-30])))


@pytest.mark.parametrize("limit", ["ship_capacity", "truck_capacity"])
def test_an_infeasible_capacity_says_what_would_suffice(limit):
    rules = {"cycle": 1 / 37, "max_f": 2}
    with pytest.raises(InfeasibleError) as refusal:
        solve(Problem(table1().replace(**{limit: 50}), **rules))
    enough, cycle = map(float, re.findall(r"at (?:least|most) (\d+\.?\d*)", str(refusal.value)))
    assert solve(Problem(table1().replace(**{limit: enough}), **rules)).cost > 0
    assert solve(Problem(table1().replace(**{limit: 50}), cycle=cycle, max_f=2)).cost > 0
    with pytest.raises(InfeasibleError):
        solve(Problem(table1().replace(**{limit: enough * 0.9999}), **rules))
