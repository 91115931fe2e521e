"""Dated orders reach the breaks that the plan counts on, and a replay pays for those they miss."""

import datetime

import pytest

import jrd
from jrd import Instance, Plan, Problem
from jrd.planning.plans.packs import cost_of_rounding
from jrd.tables.options import Upload

MONDAY = datetime.date(2027, 1, 4)


def item(demand, quantity, price, **more):
    costs = {"major_cost": 20, "order_cost": 1, "unit_cost": 5, "warehouse_holding_cost": 1.25}
    breaks = {"price_breaks": {"1": [(quantity, price)]}, "holding_follows_price": True}
    return Instance(demand=[demand], **costs, **breaks, **more)


@pytest.mark.parametrize(
    ("demand", "pack", "ordered"), [(12, 0, 100), (100, 0, 100), (50, 24, 120)]
)
def test_a_planned_break_is_reached_though_it_lasts_a_year_or_more(demand, pack, ordered):
    items = item(demand, 100, 2, pack_size=pack, on_hand=5)
    (line,) = jrd.purchase_orders(items, start=MONDAY, horizon="1d").orders[0]["lines"]
    assert (line["quantity"], line["value"]) == (ordered, 2 * ordered)


def test_the_cost_in_whole_packs_counts_a_break_that_only_the_larger_pack_reaches():
    problem, plan = Problem(item(4900, 500, 4.5, pack_size=100)), Plan(0.1, [1], [1])
    every_order_500 = 1.25 * 500 / 2 - 4900 * 0.5 - 0.02 * 10
    mostly_500 = 1.25 * 100 / 2 - 4900 * 0.5 * (0.9 * 500 / 490)
    assert cost_of_rounding(problem, plan) == pytest.approx(min(every_order_500, mostly_500))


def test_a_replay_pays_the_prices_of_its_own_orders():
    """The plan's weekly 70 reach the break. Once sales have fallen, the shelf life forbids it."""
    weeks = [MONDAY + datetime.timedelta(7 * week) for week in range(40)]
    sales = "".join(f"A,{day},{119 if i < 20 else 21}\n" for i, day in enumerate(weeks))
    table = jrd.read_item_table(
        Upload("items.csv", b"item,unit cost,lead time (days),shelf life (days)\nA,5,0,8"),
        history=Upload("sales.csv", f"item,date,quantity\n{sales}".encode()),
        price_breaks=Upload("breaks.csv", b"item,quantity,unit_cost\nA,70,4"),
        major_cost=20,
        order_cost=1,
        holding_rate="25%",
        service_level="50%",
    )
    answer = jrd.backtest(table, cycle="1w").answer
    promised, replayed = (answer[key]["breakdown"]["purchases"] for key in ("promised", "replayed"))
    assert promised == pytest.approx(3650 * 4)
    assert 3650 * 4.02 < replayed < 3650 * 4.2
