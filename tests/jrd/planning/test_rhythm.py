"""Under a forecast, the plan behind orders rests on the time in which each item could be sold."""

import numpy as np
import pandas as pd
import pytest

import jrd
from jrd.planning.orders.rhythm import while_on_sale
from jrd.tables.options import Upload

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WEEKS = pd.date_range("2025-01-06", periods=104, freq="7D")
START, RULES = "2027-01-04", {"cycle": "1w"}
COSTS = {"major_cost": 20, "order_cost": 5, "holding_rate": "25%"}


def table_of(sales, out=(), ended=(), **fields):
    """``sales`` end with the last week. The items ``out`` had no stock where they sold nothing."""
    lines = [
        (week, name, units, int(units > 0 or name not in out))
        for name, own in sales.items()
        for week, units in zip(WEEKS[-len(own) :], own, strict=True)
    ]
    items = pd.DataFrame({"SKU": list(sales), "Unit cost": 10.0, "On hand": 0})
    items["Status"] = ["Discontinued" if name in ended else "Active" for name in sales]
    history = pd.DataFrame(lines, columns=["Date", "SKU", "Quantity", "in_stock"])
    return jrd.read_item_table(items, history=history, **COSTS, **fields)


def first_lines(found):
    return {line["item"]: line["quantity"] for line in found.orders[0]["lines"]}


def test_the_mean_and_deviation_are_those_of_the_time_on_sale():
    own = [60, 80] * 4
    sales = {"old": own * 13, "new": own, "out": [*own[:4], *[0] * 96, *own[:4]]}
    table = table_of(sales, out=["out"])
    items = while_on_sale(table, table.history).instance()
    year = table.history.per_year
    assert items.demand == pytest.approx(70 * year)
    assert items.demand_sd[1:] == pytest.approx(np.std(own, ddof=1) * year**0.5)


def test_one_late_sale_among_slow_movers_is_no_weekly_demand():
    table = table_of({**{name: [1, *[0] * 12] * 8 for name in "abc"}, "late": [1]})
    assert while_on_sale(table, table.history).instance().demand[-1] < 5


@pytest.mark.parametrize("plan", [None, Upload("plan.csv", b"item,k\nold,2\n")])
def test_a_new_fast_seller_is_ordered_like_an_old_one(plan):
    table = table_of({"old": [70] * 104, "new": [70] * 6})
    found = jrd.purchase_orders(table, plan, start=START, **RULES)
    assert first_lines(found) == {"old": 140, "new": 140}
    assert any("mean of 'new' since the first sale" in note for note in found.answer["notes"])


def test_the_constant_mean_keeps_the_plan_of_jrd_solve():
    table = table_of({"old": [70] * 104, "new": [70] * 6, "gone": [900] * 104}, ended=["gone"])
    (plan,) = jrd.purchase_orders(table, start=START, forecast="constant", **RULES).answer["plans"]
    assert plan["total_cost"] == pytest.approx(jrd.recommend(table, **RULES).answer["total_cost"])


def test_a_discontinued_item_shapes_neither_the_plan_nor_the_measured_service():
    sales = {"old": [70] * 104, "gone": [9000] * 104}
    found, alone = (
        jrd.purchase_orders(table, start=START, cycle_step="1w").answer
        for table in (table_of(sales, ended=["gone"]), table_of({"old": sales["old"]}))
    )
    assert found["plans"][0]["total_cost"] == pytest.approx(alone["plans"][0]["total_cost"])
    assert found["service"] == alone["service"]
    assert "Discontinued, and so not ordered: 'gone'." in found["notes"]
    assert not jrd.purchase_orders(table_of(sales, ended=list(sales)), start=START).orders


def test_the_backtest_plans_as_the_orders_of_its_first_day_would():
    sales = {"old": [70] * 104, "new": [70] * 6}
    later = table_of({"old": [70] * 104, "new": [70] * 6 + [500] * 10}, ended=["new"])
    (tested,) = jrd.backtest(later, hold_back="10w", compare=False, **RULES).answer["plans"]
    (ordered,) = jrd.purchase_orders(table_of(sales), start=START, **RULES).answer["plans"]
    assert tested["total_cost"] == pytest.approx(ordered["total_cost"])


def test_a_ship_too_small_for_the_new_item_loses_no_order():
    table = table_of({"old": [70] * 104, "new": [70] * 6}, ship_capacity=120)
    found = jrd.purchase_orders(table, start=START, **RULES)
    assert set(first_lines(found)) == {"old", "new"}
    assert any(note.startswith("No plan keeps the limits") for note in found.answer["notes"])
