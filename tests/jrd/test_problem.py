import numpy as np
import pytest

from jrd import InputError, Plan, Problem, random_instance, table1, table3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [1, 2, -3, 4, 5, 6]}, "demand=-3 for item '3'"),
        ({"order_cost": np.nan}, "order_cost=nan"),
        ({"order_cost": [1, 2]}, "one per item"),
        ({"weight": "heavy"}, "weight must be"),
        ({"major_cost": -1}, "major_cost=-1"),
        ({"truck_capacity": 0}, "truck_capacity=0"),
        ({"ship_capacity": 0}, "ship_capacity=0"),
        ({"names": "aabcde"}, "'a' is repeated"),
        ({"delivery_cost": None}, "both delivery_cost and retailer_holding_cost"),
        ({"demand": np.zeros(6)}, "nothing to plan"),
        ({"unit_price": 0}, "interest_earned applies to unit_price"),
    ],
)
def test_a_bad_instance_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        table1().replace(**change)


@pytest.mark.parametrize(
    "rules",
    [
        {"cycle": 0},
        {"cycle": 1, "cycle_step": 1},
        {"model": "published"},
        {"model": "other"},
        {"max_k": 0},
        {"max_f": 1.5},
        {"capacity_rule": "other"},
    ],
)
def test_bad_rules_are_refused(rules):
    with pytest.raises(InputError):
        Problem(table1(), **rules)


@pytest.mark.parametrize("k", [[1.5], [-1], [], [[1]], ["1"], [np.inf]])
def test_a_plan_holds_whole_numbers(k):
    with pytest.raises(InputError, match="k must hold"):
        Plan(1, k, [1])


def test_an_instance_cannot_be_changed_through_its_arrays():
    demand = np.arange(1.0, 7.0)
    items = table3().replace(demand=demand)
    demand[0] = 99
    assert items.demand[0] == 1
    assert not items.demand.flags.writeable


def test_a_random_instance_is_fixed_by_its_size_and_seed_and_lies_in_table_9():
    items = random_instance(500, 3)
    assert items.digest == random_instance(500, 3).digest != random_instance(500, 4).digest
    assert 500 <= items.demand.min() < 600
    assert 4900 < items.demand.max() <= 5000
    assert 4 <= items.delivery_cost.min() <= items.delivery_cost.max() <= 5


def test_violations_name_each_broken_rule():
    items = table1().replace(ship_capacity=4000, truck_capacity=400)
    problem = Problem(items, cycle=0.025, max_k=3)
    assert (
        problem.violations(Plan(0.025, [3, 2, 2, 2, 2, 2], [2, 2, 2, 2, 3, 3])) == []
    )  # just full
    faults = " ".join(problem.violations(Plan(0.026, [4, 2, 2, 2, 2, 2], [2, 2, 2, 2, 3, 1])))
    for part in ("not 0.025", "k=4 for '1'", "ship capacity", "delivery of '6'"):
        assert part in faults


def test_an_item_with_demand_must_be_ordered():
    with pytest.raises(InputError, match="'2' has demand"):
        Problem(table3()).cost(Plan(0.1, [1, 0, 1, 1, 1, 1], [1] * 6))
