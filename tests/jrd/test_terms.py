"""Safety stock, least orders and shelf lives in the model: costs, violations and refusals."""

import dataclasses
import pickle
import re

import numpy as np
import pytest

from jrd import (
    Breakdown,
    InfeasibleError,
    InputError,
    Instance,
    Plan,
    Problem,
    solve,
    table1,
)
from jrd.model import stock

DAY = 1 / 365


def bakery(**changes):
    """Five invented ingredients, from weekly figures."""
    weeks = 365 / 7
    fields = {
        "major_cost": 120,
        "names": ["Flour", "Sugar", "Yeast", "Vanilla", "Salt"],
        "demand": np.array([420, 180, 14, 3, 25]) * weeks,
        "demand_sd": np.array([90, 35, 6, 2.5, 5]) * weeks**0.5,
        "order_cost": [25, 25, 15, 15, 15],
        "warehouse_holding_cost": 0.25 * np.array([3.2, 2.1, 6, 48, 0.8]),
        "lead_time": np.array([7, 7, 14, 28, 7]) * DAY,
        "moq": [0, 1500, 0, 40, 0],
        "pack_size": [50, 25, 1, 12, 20],
        "shelf_life": [np.inf, np.inf, 60 * DAY, np.inf, np.inf],
    }
    return Instance(**fields | changes)


NO_TERMS = {"moq": None, "pack_size": None, "shelf_life": None}
UNCERTAIN = table1().replace(
    service_level=0.95, demand_sd=0.1 * table1().demand, lead_time=10 * DAY
)
SERVED = bakery(service_level=0.95)


@pytest.mark.parametrize(
    ("problem", "cost", "cycle", "k", "f"),
    [
        (Problem(bakery(**NO_TERMS)), 3277.6107, 0.125091, "11113", "11111"),
        (Problem(SERVED.replace(**NO_TERMS)), 3887.2052, 0.116405, "11113", "11111"),
        (Problem(bakery()), 3474.3452, 0.159817, "11122", "11111"),
        (Problem(SERVED), 4207.3185, 0.159817, "11122", "11111"),
        (Problem(SERVED, cycle_step=7 * DAY), 4295.8140, 42 * DAY, "12133", "11111"),
        (Problem(UNCERTAIN), 14027.8855, 0.056112, "221111", "232222"),
        (Problem(UNCERTAIN, cycle=0.025), 16060.9703, 0.025, "533222", "323222"),
    ],
)
def test_the_reference_optima(problem, cost, cycle, k, f):
    result = solve(problem)
    assert result.cost == pytest.approx(cost, abs=5e-5)
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-9)
    assert result.plan.cycle == pytest.approx(cycle, abs=5e-7)
    assert ["".join(map(str, counts)) for counts in (result.plan.k, result.plan.f)] == [k, f]


def test_the_reference_order_up_to_levels():
    levels = stock.order_up_to_level(SERVED, np.array([1, 2, 1, 3, 3]) * 42 * DAY)
    assert levels == pytest.approx([3331.67, 2547.57, 139.91, 85.29, 510.85], abs=0.005)


def test_a_simulation_with_normal_demand_reaches_the_promised_service_and_cost():
    items = SERVED.replace(**NO_TERMS, service_level=[0.95, 0.9, 0.99, 0.8, 0.95])
    problem, orders = Problem(items, cycle_step=DAY), 8000
    result, rng = solve(problem), np.random.default_rng(0)
    levels = stock.order_up_to_level(items, result.plan.k * result.plan.cycle)
    cost = items.major_cost / result.plan.cycle
    for i, k in enumerate(result.plan.k):
        interval, lead = round(k * result.plan.cycle / DAY), round(items.lead_time[i] / DAY)
        daily = items.demand[i] * DAY, items.demand_sd[i] * DAY**0.5
        sales = rng.normal(*daily, (orders + 1) * interval)
        arrivals = np.zeros_like(sales)  # each order replaces the sales since the last one
        arrivals[interval + lead :: interval] = sales.reshape(-1, interval).sum(axis=1)[:orders]
        evening = levels[i] + np.cumsum(arrivals - sales)
        before_arrival = evening[interval + lead - 1 :: interval]
        assert (before_arrival >= 0).mean() == pytest.approx(items.service_level[i], abs=0.015)
        held = np.maximum(evening + sales / 2, 0).mean()
        cost += items.order_cost[i] / (interval * DAY) + items.warehouse_holding_cost[i] * held
    assert cost == pytest.approx(result.cost, rel=0.01)


def test_the_least_order_is_whole_packs():
    items = bakery(moq=[0, 1501, 2.1, 40, 7], pack_size=[50, 25, 0.3, 0, 20])
    assert stock.least_order(items) == pytest.approx([50, 1525, 2.1, 40, 20])


def test_safety_stock_is_part_of_warehouse_holding_and_no_seventh_component():
    plan = Plan(0.025, [5, 3, 3, 2, 2, 2], [3, 2, 3, 2, 2, 2])
    parts, certain = Problem(UNCERTAIN).breakdown(plan), Problem(table1()).breakdown(plan)
    safety = stock.safety_stock(UNCERTAIN, plan.k * plan.cycle) @ UNCERTAIN.warehouse_holding_cost
    assert parts.safety_stock_holding == pytest.approx(safety)
    assert parts.warehouse_holding == pytest.approx(certain.warehouse_holding + safety)
    assert parts.total == pytest.approx(Problem(UNCERTAIN).cost(plan))
    assert Breakdown(*dataclasses.astuple(parts)) == parts
    assert len(dataclasses.asdict(parts)) == len(vars(certain)) == 6
    assert pickle.loads(pickle.dumps(parts)).safety_stock_holding == parts.safety_stock_holding


def test_terms_change_the_digest_and_todays_stock_does_not():
    assert table1().replace(on_hand=5, on_order=1).digest == table1().digest
    assert table1().replace(moq=5).digest != table1().digest


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("service_level", 0.4),
        ("service_level", 1),
        ("shelf_life", 0),
        ("moq", -1),
        ("on_hand", np.nan),
    ],
)
def test_a_term_out_of_range_is_refused(field, value):
    with pytest.raises(InputError, match=f"{field}={value} for item 'Flour': must be"):
        bakery(**{field: value})


def test_terms_that_cannot_apply_are_refused():
    with pytest.raises(InputError, match="needs the deviation"):
        Problem(table1().replace(service_level=0.9))
    with pytest.raises(InputError, match="published model has no safety stock"):
        Problem(UNCERTAIN, cycle=0.025, model="published")


def test_violations_name_the_item_and_the_term():
    short, stale = Problem(bakery()).violations(Plan(35 * DAY, [1, 1, 2, 4, 1], [1] * 5))
    assert "'Sugar' is 900 units, under the 1500" in short
    assert "'Yeast' lasts 70 days, past its shelf life of 60 days" in stale


def test_the_terms_of_an_item_without_demand_do_not_count():
    items = SERVED.replace(demand=SERVED.demand * [1, 0, 1, 1, 1], shelf_life=[9, DAY, 9, 9, 9])
    assert solve(Problem(items)).cost == solve(Problem(items.select([0, 2, 3, 4]))).cost


def sugar(**changes):
    """Sugar's least order lasts 58 days and 8 hours."""
    return bakery(**changes).select([1])


CURES = {
    r"a shelf life of ([\d.]+) days": lambda p, x: with_items(p, shelf_life=x * DAY),
    r"a least order .*? at most ([\d.]+)": lambda p, x: with_items(p, moq=x, pack_size=0),
    r"a truck capacity of ([\d.]+)": lambda p, x: with_items(p, truck_capacity=x),
    r"a ship capacity of ([\d.]+)": lambda p, x: with_items(p, ship_capacity=x),
    r"a cap on k of (\d+)": lambda p, x: p.replace(max_k=x),
    r"--cycle (\d+)d": lambda p, x: p.replace(cycle=x * DAY, cycle_step=None),
    r"(a free cycle)": lambda p, _: p.replace(cycle=None, cycle_step=None),
}


def with_items(problem, **changes):
    return problem.replace(instance=problem.instance.replace(**changes))


@pytest.mark.parametrize(
    ("problem", "cause", "count"),
    [
        (Problem(sugar(shelf_life=50 * DAY)), "any cycle:\n  'Sugar'.* shelf life of 50 days", 2),
        (Problem(sugar(truck_capacity=1000)), "'Sugar'.* truck capacity of 1000", 2),
        (Problem(sugar(ship_capacity=1000), capacity_rule="paper"), "'Sugar'.* paper's rule", 2),
        (Problem(bakery(ship_capacity=1550)), "together weigh 1619 .*'Sugar' 1500", 1),
        (Problem(sugar(shelf_life=60 * DAY), cycle=7 * DAY), "'Sugar'.* 63 days in whole", 3),
        (Problem(sugar(shelf_life=60 * DAY), cycle_step=7 * DAY), "no cycle in steps of 7", 3),
        (Problem(sugar(shelf_life=58.5 * DAY), cycle_step=DAY), "no cycle in steps of 1 day", 3),
        (Problem(sugar(shelf_life=60 * DAY), cycle=70 * DAY), "'Sugar': an order every 70", 2),
        (Problem(sugar(), cycle=7 * DAY, max_k=4), "'Sugar'.* k=9, over the cap of 4", 3),
        (Problem(bakery(), max_k=1), "no cycle of 1 hour or more(.|\n)*'Yeast'", 2),
    ],
)
def test_a_conflict_names_its_item_and_every_cure_works(problem, cause, count):
    with pytest.raises(InfeasibleError, match=cause) as refusal:
        solve(problem)
    offered = [(cure, re.search(text, str(refusal.value), re.I)) for text, cure in CURES.items()]
    offered = [(cure, found[1]) for cure, found in offered if found]
    assert len(offered) == count
    for cure, figure in offered:
        assert solve(cure(problem, float(figure) if figure[0].isdigit() else None)).cost > 0


def exact_intervals(days):
    return Instance(
        major_cost=10,
        demand=[365, 365],
        order_cost=5,
        warehouse_holding_cost=1,
        moq=days,
        shelf_life=np.array(days) * DAY,
    )


def test_items_with_one_interval_each_get_their_common_divisor():
    result = solve(Problem(exact_intervals([60, 45])))
    assert result.plan.cycle == pytest.approx(15 * DAY)
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-9)


def test_items_whose_only_intervals_have_no_common_divisor_are_refused():
    with pytest.raises(InfeasibleError, match=r"no cycle of 1 hour or more(.|\n)*'2'"):
        solve(Problem(exact_intervals([60, 45 * 2**0.5])))
