"""An instance's price breaks, and what a plan costs with them."""

import pickle

import numpy as np
import pytest

import jrd
from jrd import InputError, Instance, Plan, Problem
from jrd.model import prices

PLAIN = Instance(
    major_cost=20,
    names=["A", "B"],
    demand=[5200, 100],
    order_cost=1,
    unit_cost=[10, 4],
    warehouse_holding_cost=[2.5, 1],
)
ITEMS = PLAIN.replace(price_breaks={"A": [(1000, 7), (1, 10), (500, 8)]})
AT_A_RATE = ITEMS.replace(holding_follows_price=True)


def test_a_quantity_within_rounding_of_a_break_is_at_it():
    quantities = np.array([0, 500 * (1 - 2e-12), 500 * (1 - 5e-13), 999, 1000, 1e9])[:, None]
    assert prices.unit_cost(ITEMS, quantities).T.tolist() == [[10, 10, 8, 8, 7, 7], [4] * 6]
    assert prices.unit_cost(PLAIN, 1000).tolist() == [10, 4]


def test_only_a_holding_rate_follows_the_price():
    assert prices.holding_cost(ITEMS, 500).tolist() == [2.5, 1]
    assert prices.holding_cost(AT_A_RATE, 500).tolist() == [2, 1]


def test_breaks_stay_with_their_items():
    assert prices.listed(ITEMS.select([1, 0])) == {"A": [(500, 8), (1000, 7)]}
    assert prices.listed(ITEMS.select([1])) == {}
    assert ITEMS.select([1]).has_price_breaks  # so that all groups' totals have the purchases
    assert prices.listed(pickle.loads(pickle.dumps(ITEMS))) == prices.listed(ITEMS)


def test_the_digest_tells_prices_apart_but_not_their_spelling():
    other = PLAIN.replace(price_breaks={"A": [(500, 8), (1000, 6)]})
    assert len({items.digest for items in (PLAIN, ITEMS, AT_A_RATE, other)}) == 4
    assert PLAIN.replace(price_breaks={"A": {500: 8, 1000: 7}, "B": []}).digest == ITEMS.digest
    assert PLAIN.replace(holding_follows_price=True).digest == PLAIN.digest


@pytest.mark.parametrize(
    ("breaks", "said"),
    [
        ({"A": [(500, 11)]}, "'A' at 500 units for 11: a smaller order costs 10 a unit"),
        ({"A": [(500, 8), (600, 9)]}, "a smaller order costs 8 a unit"),
        ({"A": [(500, 8), (500, 7)]}, "also has the unit cost 8"),
        ({"A": [(500, 0)]}, "above 0"),
        ({"A": [(500, np.nan)]}, "above 0"),
        ({"A": [(np.nan, 8)]}, "at least 0"),
        ({"A": (500, 8)}, "must be pairs"),
        ({"C": [(500, 8)]}, "'C', which is not among the items"),
        ([(500, 8)], "must be {item"),
    ],
)
def test_faulty_breaks_are_refused(breaks, said):
    with pytest.raises(InputError, match=said):
        PLAIN.replace(price_breaks=breaks)


def test_the_purchases_count_beside_the_six_components():
    problem, plan = Problem(AT_A_RATE), Plan(500 / 5200, [1, 1], [1, 1])
    parts = problem.breakdown(plan)
    assert parts.purchases == 5200 * 8 + 100 * 4
    assert parts.ordering == pytest.approx(22 * 5200 / 500)
    assert parts.warehouse_holding == pytest.approx(2 * 500 / 2 + 100 * plan.cycle / 2)
    assert parts.total == pytest.approx(problem.cost(plan), rel=1e-14)


@pytest.mark.parametrize("model", ["published", "discount", jrd.Model()])
def test_other_models_refuse_breaks(model):
    with pytest.raises(InputError, match="know no price breaks"):
        Problem(ITEMS, model=model, cycle=0.1)
