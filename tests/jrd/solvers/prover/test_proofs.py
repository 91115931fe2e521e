"""What the prover finds for known models, what it says it covers, and when it claims nothing."""

import inspect
import math
from dataclasses import dataclass

import numpy as np
import pytest

import jrd
from jrd import Exact, InfeasibleError, Instance, ModelError, Problem, solve, table1
from jrd.solvers.prover import scope, search
from tests.jrd.test_models import OPTIMA, Carbon

ONE = Instance(major_cost=10, demand=[1000], order_cost=10, warehouse_holding_cost=4)  # T = 0.1
TWO = Instance(major_cost=10, demand=[700, 2100], order_cost=10, warehouse_holding_cost=1)
TRUCKS = {"delivery_cost": 1, "retailer_holding_cost": 2}


def model(added=None, **methods):
    """Return a model whose methods are of ``q`` and ``x``. Its cost is added to Eq. (1)."""
    if added:
        methods["item_cost"] = added

    def method(name):
        def call(self, items, x, f):
            value = methods[name](items.demand * x, x)
            return jrd.Model.item_cost(self, items, x, f) + value if name == "item_cost" else value

        return call

    return type("Own", (jrd.Model,), {name: method(name) for name in methods})()


@pytest.mark.parametrize(("variant", "cost", "k", "f"), OPTIMA)
def test_the_variants_at_a_fixed_cycle(variant, cost, k, f):
    result = solve(Problem(table1(), cycle=0.025, model=variant))
    assert result.cost == pytest.approx(cost, abs=5e-5)
    assert (result.plan.k.tolist(), result.plan.f.tolist()) == (k, f)
    assert result.proven == (variant != "interdependent")
    assert result.covers == "plans with k up to 20, f up to 20 and a cycle of 0.025 years"


@pytest.mark.parametrize(
    ("variant", "cost", "cycle"),
    [
        (Carbon(), 12781.6923, pytest.approx(0.065266, abs=5e-7)),
        ("discount", 670136.8133, 2 / 35),
        ("truckloads", 10678.9659, 1 / 15),
        ("decay", 14162.7887, pytest.approx(0.043432, abs=5e-7)),
        ("budget", 8917.6287, pytest.approx(0.050491, abs=5e-7)),
    ],
)
def test_the_variants_with_a_free_cycle(variant, cost, cycle):
    result = solve(Problem(table1(), model=variant))
    assert (result.cost, result.plan.cycle) == (pytest.approx(cost, abs=5e-5), cycle)
    assert result.proven
    assert 0 <= result.cost - result.lower_bound <= 1e-9 * cost
    assert result.covers.endswith("f up to 20 and a cycle from an hour to 100 years")


def test_items_without_demand_are_left_out():
    items = TWO.replace(demand=[0, 2100], extra={"emission": [9, 2]})
    result = solve(Problem(items, model=Carbon()))
    assert result.plan.k.tolist() == [0, 1]
    assert result.cost == pytest.approx(math.sqrt(2 * (10 + 10 + 80) * 2100))


@pytest.mark.parametrize(
    ("own", "cycle", "cost"),
    [
        (model(allowed=lambda q, x: x == 0.25), 0.25, 580),
        (model(allowed=lambda q, x: x == 0.1875), 0.1875, 20 / 0.1875 + 375),  # in no sample
        (model(allowed=lambda q, x: (q >= 250) & (q <= 250)), 0.25, 580),
        (model(lambda q, x: np.where(x == 0.5, -1000, 0)), 0.5, 40),
        (model(lambda q, x: np.where(q >= 200, 0, 150) + np.where(q <= 200, 0, 150)), 0.2, 500),
        (model(lambda q, x: -900 * np.exp(-(((x - 0.5) * 1e7) ** 2))), 0.5, 140),  # a needle
        (model(lambda q, x: np.where(x < 0.05, np.sqrt(0.05 - x), 0)), 0.1, 400),
        (model(lambda q, x: 0 / np.maximum(x, 1e-9) + 1 / np.floor(q / 200)), 0.2, 501),
        (model(limits=lambda q, x: {"most": (q, 50), "least": (-q, -50)}), 0.05, 500),
    ],
)
def test_optima_at_a_single_cycle_are_found(own, cycle, cost):
    result = solve(Problem(ONE, model=own, max_k=1))
    assert result.proven
    assert (result.plan.cycle, result.cost) == (cycle, pytest.approx(cost, rel=1e-10))


def test_an_infimum_that_no_plan_attains_is_approached_from_the_allowed_side():
    result = solve(Problem(ONE, model=model(allowed=lambda q, x: x > 0.25), max_k=1))
    assert result.proven
    assert 0.25 < result.plan.cycle < 0.25 + 1e-12
    assert result.lower_bound <= 580 <= result.cost + 1e-12


def test_two_savings_that_exclude_each_other_at_a_jump_are_not_both_counted():
    own = model(lambda q, x: np.where(x > 0.125, -100, 0) + np.where(x <= 0.125, -100, 0))
    result = solve(Problem(ONE, model=own))
    assert result.proven
    assert result.cost == pytest.approx(300)


def test_a_cost_of_what_waits_in_the_warehouse_is_nothing_with_one_delivery():
    class Stored(jrd.Model):
        def item_cost(self, items, x, f):
            return super().item_cost(items, x, f) + np.where(x - x / f > 0, 0, 30) * (x <= x / f)

    result = solve(Problem(ONE, model=Stored(), max_k=1))
    assert result.proven
    assert result.cost == pytest.approx(430)


def test_caps_that_were_not_asked_for_grow_while_the_plan_is_at_one():
    items = TWO.replace(demand=[0.5, 2100])
    result, expected = solve(Problem(items, model=jrd.Model())), solve(Problem(items))
    assert result.plan.k.tolist() == expected.plan.k.tolist() == [46, 1]
    assert result.proven
    assert int(result.covers.split()[5]) > 46
    capped = solve(Problem(items, model=jrd.Model(), max_k=20))
    assert capped.proven
    assert capped.plan.k.tolist() == [20, 1]


@pytest.mark.parametrize("rules", [{"cycle": 0.01}, {"cycle_step": 0.01}, {}])
def test_a_price_break_far_past_the_caps_is_reached(rules):
    problem = Problem(TWO, model=model(lambda q, x: np.where(q >= 7000, -3600, 0)), **rules)
    problem = problem.replace(instance=TWO.replace(warehouse_holding_cost=[1, 90]))
    result, expected = solve(problem), solve(problem.replace(max_k=1500))
    assert result.proven
    assert result.plan.k[0] * result.plan.cycle == pytest.approx(10, rel=0.01)
    assert result.cost == pytest.approx(expected.cost, rel=1e-9)


def test_a_rebate_for_many_deliveries_is_reached():
    class Frequent(jrd.Model):
        def item_cost(self, items, x, f):
            return super().item_cost(items, x, f) - 5000 * (f >= 150)

    result = solve(Problem(ONE.replace(**TRUCKS), model=Frequent(), cycle=0.1))
    assert (result.proven, result.plan.f.tolist()) == (True, [150])


def test_a_least_order_of_the_model_far_past_the_caps_is_not_called_infeasible():
    result = solve(Problem(ONE, model=model(allowed=lambda q, x: q >= 900), cycle=0.001))
    assert (result.proven, result.plan.k.tolist()) == (True, [900])


def test_a_cheaper_plan_past_all_caps_that_fit_is_returned_without_a_claim():
    result = solve(Problem(ONE, model=model(lambda q, x: -1e5 * (q >= 5000)), cycle=0.001))
    assert (result.proven, result.lower_bound) == (False, None)
    assert 5000 <= result.plan.k[0] < 5050
    assert "past the caps" in result.why_unproven


def test_a_model_need_not_be_defined_far_past_the_caps():
    result = solve(Problem(ONE, model=model(lambda q, x: 0 * np.sqrt(5 - x)), cycle=0.1))
    assert (result.proven, result.cost) == (True, pytest.approx(400))


@pytest.mark.parametrize(
    ("terms", "cycle"),
    [
        *(({"moq": [2800, 0]}, cycle) for cycle in ({"cycle": 0.01}, {"cycle_step": 0.01}, {})),
        (TRUCKS | {"truck_capacity": [70, 0.5]}, {"cycle": 0.01}),
        (TRUCKS | {"truck_capacity": [70, 6]}, {}),
    ],
)
def test_caps_reach_past_what_the_terms_and_trucks_need(terms, cycle):
    problem = Problem(TWO.replace(**terms), **cycle)
    result = solve(problem.replace(model=jrd.Model()))
    assert result.proven
    assert result.cost == pytest.approx(solve(problem, Exact(compiled=False)).cost, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "rules", "edge"),
    [
        ({"warehouse_holding_cost": 0}, {"max_k": 2}, "the longest cycle searched, 100 years"),
        ({"major_cost": 0, "order_cost": 0}, {}, "the shortest cycle searched, an hour"),
        ({"warehouse_holding_cost": 0}, {"cycle": 0.1}, "at or past the caps"),
        (
            {"delivery_cost": 0, "retailer_holding_cost": 9},
            {"max_k": 1},
            "the best plan found has f=",
        ),
    ],
)
def test_a_plan_at_the_edge_of_the_search_is_not_called_optimal(changes, rules, edge):
    result = solve(Problem(ONE.replace(**changes), model=jrd.Model(), **rules))
    assert (result.proven, result.lower_bound) == (False, None)
    assert edge in result.why_unproven


def test_an_operation_without_bounds_is_named_with_its_line():
    wavy, line = model(lambda q, x: 50 * np.sin(90 * x)), inspect.currentframe().f_lineno
    result = solve(Problem(ONE, model=wavy))
    assert (result.proven, result.lower_bound) == (False, None)
    assert f"uses sin ({__file__}, line {line})" in result.why_unproven
    x = np.linspace(0.01, 1, 1_000_000)
    assert result.cost == pytest.approx((20 / x + 2000 * x + 50 * np.sin(90 * x)).min())


def test_a_conversion_to_plain_numbers_is_named_with_its_cure():
    result = solve(Problem(ONE, model=model(lambda q, x: np.asarray(x)), max_k=1))
    assert not result.proven
    assert "Leave out np.asarray" in result.why_unproven


@pytest.mark.parametrize("rules", [{"cycle": 0.01}, {"cycle_step": 0.01}])
def test_any_function_is_proven_at_a_fixed_or_stepped_cycle(rules):
    looped = model(lambda q, x: np.vectorize(lambda v: 50 * math.sin(90 * v))(x))
    result = solve(Problem(ONE, model=looped, **rules))
    cycles, k = np.arange(1, 2 if "cycle" in rules else 401)[:, None] * 0.01, np.arange(1, 21)
    x = cycles * k
    assert result.cost == pytest.approx(
        (10 / cycles + 10 / x + 2000 * x + 50 * np.sin(90 * x)).min()
    )
    assert result.proven
    assert result.covers.endswith("0.01 years" if "cycle" in rules else "1 to 400 steps (4 years)")


def test_a_change_that_ranges_cannot_see_voids_the_proof():
    def hidden(q, x):
        saving = np.zeros(x.shape)
        np.subtract(saving, 1000, out=saving, where=x == 0.3)
        return saving

    result = solve(Problem(ONE, model=model(hidden)))
    assert (result.proven, result.lower_bound) == (False, None)
    assert "changes an array through another name" in result.why_unproven


def test_bounds_that_never_close_are_given_up_and_stay_valid(monkeypatch):
    monkeypatch.setattr(search, "_MOST_SPANS", 300)
    result = solve(
        Problem(ONE, model=model(lambda q, x: np.where(x + 1 < 1 + x, -100, 0)), max_k=1)
    )
    assert (result.proven, result.cost) == (False, pytest.approx(400))
    assert 299 < result.lower_bound < 301
    assert "did not close" in result.why_unproven


def test_a_formula_that_loses_its_digits_gets_no_bound_above_its_values(monkeypatch):
    monkeypatch.setattr(search, "_MOST_SPANS", 300)
    own = model(lambda q, x: 4000 * (np.exp(1e-6 * x) - 1 - 1e-6 * x) / (1e-12 * x))
    problem = Problem(ONE, model=own, max_k=1)
    result, cycles = solve(problem), np.linspace(0.06, 0.08, 100_000)[:, None]
    assert not result.proven
    assert result.lower_bound <= (10 / cycles + problem.cost_function.items(cycles, 1, 1)).min()


def test_nan_that_only_the_search_meets_is_a_slip():
    own = model(lambda q, x: np.sqrt(np.abs(x - 0.1) - 1e-5))
    with pytest.raises(ModelError, match=r"gave nan for the item '1' at x=0\.(1|0999)"):
        solve(Problem(ONE, model=own))


def test_limits_that_no_plan_keeps_together_are_refused():
    own = model(limits=lambda q, x: {"most": (q, 300), "least": (-q, -301)})
    with pytest.raises(InfeasibleError, match=r"no plan keeps .* k up to 3 and a cycle from an"):
        solve(Problem(TWO, model=own, max_k=3))


@dataclass
class Shared(jrd.Model):
    """Items with the same k share a truck. The joint cost is negative, so the sum is no bound."""

    def joint_cost(self, items, cycle, k, f):
        return -12 * (k[:, 0] == k[:, 1]) / (k[:, 0] * cycle)

    def limits(self, items, x, f):
        return {"room": (items.demand * x, 150)}


def test_a_joint_cost_gets_a_good_plan_the_same_each_time_and_no_claim():
    problem = Problem(TWO.replace(demand=[100, 2100]), model=Shared())
    result = solve(problem)
    assert (result.proven, result.lower_bound) == (False, None)
    assert "joint_cost" in result.why_unproven
    assert result.plan == solve(problem).plan
    assert result.cost == pytest.approx(18 * 2200 / 150 + 75)


@pytest.mark.parametrize("variant", ["decay", jrd.Budget(200_000), "interdependent"])
def test_a_time_limit_leaves_a_plan_and_no_claim(variant):
    problem = Problem(jrd.random_instance(40), model=variant)
    result = solve(problem, Exact(time_limit=1e-9))
    assert (result.ended_by, result.proven, result.lower_bound) == ("time", False, None)
    assert problem.violations(result.plan) == []


def test_progress_is_reported_with_valid_bounds(monkeypatch):
    monkeypatch.setattr(search, "_FIRST_REPORT", 0.0)
    monkeypatch.setattr(search, "_BETWEEN_REPORTS", 0.0)
    seen = []
    result = solve(Problem(table1(), model="truckloads"), progress=seen.append)
    bounds = [status.lower_bound for status in seen]
    assert len(set(bounds)) > 10
    assert bounds == sorted(bounds)
    assert all(s.lower_bound <= result.cost <= s.cost * (1 + 1e-10) for s in seen)


def test_a_search_that_fills_its_memory_keeps_a_valid_bound(monkeypatch):
    monkeypatch.setattr(search, "_MOST_WAITING", 4000)
    result = solve(Problem(table1(), model="decay"))
    assert (result.ended_by, result.proven) == ("memory", False)
    assert result.lower_bound < 14162.7887 < result.cost + 1e-4


def test_caps_too_large_for_a_table_are_cut_and_no_bound_is_claimed(monkeypatch):
    monkeypatch.setattr(scope, "_MOST_ENTRIES", 10_000)
    result = solve(Problem(table1(), model="decay", cycle=0.025, max_k=10**6, max_f=10**6))
    assert (result.ended_by, result.lower_bound) == ("memory", None)
    assert result.cost == pytest.approx(15458.0999, abs=5e-5)
