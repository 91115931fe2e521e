"""The estimate of the cost in whole packs, against ten years of jrd's own orders."""

import datetime

import numpy as np
import pytest

from jrd import Instance, Plan, Problem, purchase_orders, recommend, table1
from jrd.model import prices
from jrd.planning.plans.packs import cost_of_rounding

START, DAYS = datetime.date(2027, 1, 4), 3650


def shop(seed, pack_share):
    """Packs are around this share of an economic order."""
    rng, n = np.random.default_rng(seed), 5
    demand, holding = rng.uniform(300, 6000, n), rng.uniform(0.5, 4, n)
    economic = np.sqrt(2 * 12 * demand / holding)
    return Instance(
        major_cost=40,
        demand=demand,
        order_cost=6,
        unit_cost=4 * holding,
        warehouse_holding_cost=holding,
        pack_size=np.ceil(economic * pack_share * rng.uniform(0.5, 1.5, n)),
    )


def cost_of_ten_years(items, plan):
    """Cost the dated orders, from empty shelves. Each unit is held until demand reaches it."""
    orders = purchase_orders(items.replace(on_hand=0), plan, start=START, horizon="10y").orders
    total, bought = items.major_cost * len(orders), np.zeros(len(items))
    for order in orders:
        now = (datetime.date.fromisoformat(order["date"]) - START).days / 365
        for line in order["lines"]:
            i, quantity = items.names.index(line["item"]), line["quantity"]
            sold = np.minimum((bought[i] + np.linspace(0, quantity, 41)) / items.demand[i], 10)
            held = np.trapezoid(sold - now, dx=quantity / 40)
            used = (sold[-1] - sold[0]) * items.demand[i]
            total += items.order_cost[i] + held * prices.holding_cost(items, quantity)[i]
            total += used * prices.unit_cost(items, quantity)[i] * items.has_price_breaks
            bought[i] += quantity
    return total / 10


def errors(items):
    """Return by what share of the real cost, purchases aside, the two figures miss it."""
    found = recommend(items, cycle_step="1w")
    answer, real = found.answer, cost_of_ten_years(items, found.plans[""])
    rest = real - (answer["purchases"] or 0)
    return [(answer[key] - real) / rest for key in ("placed_cost", "cost_in_whole_packs")]


@pytest.mark.parametrize("pack_share", [0.1, 0.5])
def test_the_estimate_is_the_cost_of_the_real_orders(pack_share):
    proven, estimate = np.array([errors(shop(seed, pack_share)) for seed in range(3)]).T
    assert (proven < -pack_share / 4).all()
    assert np.abs(estimate).max() < 0.005


@pytest.mark.parametrize("off", [0.02, 0.1])
def test_the_estimate_allows_for_a_break_between_two_packs(off):
    items = shop(2, 0.5)
    economic = np.sqrt(2 * 12 * items.demand / items.warehouse_holding_cost)
    breaks = np.column_stack([np.ceil(economic / 25) * 50, items.unit_cost * (1 - off)])
    items = items.replace(price_breaks=breaks[:, None], holding_follows_price=True)
    proven, estimate = errors(items)
    assert abs(estimate) < 0.05 < -proven / 3


def test_slow_movers_skip_orders():
    demand = np.random.default_rng(0).uniform(2, 12, 12)
    items = Instance(major_cost=0, demand=demand, order_cost=2, warehouse_holding_cost=30)
    problem, plan = Problem(items), Plan(28 / 365, [1] * 12, [1] * 12)
    estimate = problem.cost(plan) + cost_of_rounding(problem, plan)
    assert estimate == pytest.approx(cost_of_ten_years(items, plan), rel=0.01)
    assert estimate != pytest.approx(problem.cost(plan) + 12 * 30 / 2, rel=0.1)


def test_the_estimate_adds_half_a_pack_of_each_item_that_is_ordered():
    items = shop(0, 0.3).replace(demand=[0, 900, 900, 900, 900])
    answer = recommend(items).answer
    half_packs = items.warehouse_holding_cost[1:] @ items.pack_size[1:] / 2
    assert answer["cost_in_whole_packs"] == pytest.approx(answer["placed_cost"] + half_packs)


def test_a_model_has_no_estimate():
    answer = recommend(table1(), model="decay", cycle=0.025, max_k=3, max_f=3).answer
    assert answer["cost_in_whole_packs"] is None
