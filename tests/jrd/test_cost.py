from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jrd import Plan, Problem, table1
from tests.jrd import oracle

PRINTED = Plan(0.025, [7, 4, 4, 2, 2, 2], [2, 2, 2, 1, 1, 1])


@pytest.mark.parametrize(("model", "cost"), [("published", 11987.68), ("standard", 11220.41)])
def test_the_papers_plan_under_both_models(model, cost):
    problem = Problem(table1(), cycle=0.025, model=model)
    assert problem.cost(PRINTED) == pytest.approx(cost, abs=0.005)
    assert problem.breakdown(PRINTED).total == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(("k", "f"), [(1, 1), (2, 3), (2, 1), (7, 2), (12, 5)])
def test_each_component_agrees_with_a_simulation_of_stock_and_cash(k, f):
    items = table1()
    simulated = sum(oracle.simulate(items, i, 0.025, k, f, ticks=20_000) for i in range(6))
    simulated[0] += items.major_cost / 0.025
    breakdown = Problem(items).breakdown(Plan(0.025, [k] * 6, [f] * 6))
    assert astuple(breakdown) == pytest.approx(tuple(simulated), rel=1e-6, abs=1e-6)


@given(oracle.seeds, st.sampled_from(["standard", "published"]), st.floats(0.002, 0.5))
def test_the_cost_is_the_formula_as_printed(seed, model, cycle):
    items = oracle.awkward_instance(seed, 5)
    k, f = np.random.default_rng(seed).integers(1, 21, (2, 5))
    f = f if items.has_deliveries else np.ones(5, int)
    expected = items.major_cost / cycle + oracle.item_costs(items, cycle, k, f, model).sum()
    problem, plan = Problem(items, cycle=cycle, model=model), Plan(cycle, k, f)
    assert problem.cost(plan) == pytest.approx(expected, rel=1e-10)
    assert problem.breakdown(plan).total == pytest.approx(expected, rel=1e-10)


def test_rounding_does_not_decide_the_credit_case():
    period = 15 / 365
    problem = Problem(table1(), cycle=period, model="published")
    paid = [problem.breakdown(Plan(period, [k] * 6, [k] * 6)).interest_earned for k in range(1, 21)]
    assert np.array(paid) / np.arange(1, 21) ** 2 == pytest.approx(paid[0])
