"""The backtest, and the model's promise, against a simulation that shares no code with them."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import jrd

#: Daily mean and deviation, lead time in days, service level, order cost and holding cost.
ITEMS = {
    "fast": (400, 70, 3, 0.95, 10, 1.0),
    "far": (150, 30, 25, 0.90, 20, 2.0),
    "slow": (30, 6, 0, 0.98, 40, 1.0),
}
MAJOR_COST = 40


def lines_of(sales):
    """Turn each item's daily sales into an export's lines."""
    days = pd.date_range("1990-01-01", periods=len(next(iter(sales.values()))))
    wide = pd.DataFrame(sales, index=pd.Index(days.strftime("%Y-%m-%d"), name="date"))
    return wide.reset_index().melt("date", var_name="item", value_name="quantity")


def table_of(sales, **fields):
    fields = {"major_cost": 100, "order_cost": 10, "holding_cost": 1} | fields
    items = pd.DataFrame({"item": list(sales), **fields.pop("more", {})})
    return jrd.read_item_table(items, history=lines_of(sales), **fields)


def simulate(sales, level, every, lead, usual):
    """Return one item's share of intervals without a stock-out, its mean stock, and order days."""
    due = dict.fromkeys(range(lead - every, 0, -every), usual)
    on_hand = math.ceil(level - usual) - sum(due.values())
    held, stock_outs, ordered = 0.0, [], set()
    for day, sold in enumerate(sales):
        if day % every == 0 and (need := level - on_hand - sum(due.values())) > 0:
            due[day + lead] = math.ceil(need)
            ordered.add(day)
        if day >= lead and (day - lead) % every == 0:
            stock_outs.append(False)
        on_hand += due.pop(day, 0)
        held += (max(on_hand, 0) + max(on_hand - sold, 0)) / 2
        on_hand -= sold
        if stock_outs and on_hand < 0:
            stock_outs[-1] = True
    return 1 - np.mean(stock_outs[:-1]), held / len(sales), ordered


def normal(years):
    """So many years of normal demand, and items whose true demand and deviation are known."""
    rng = np.random.default_rng(0)
    sales = {name: rng.normal(*item[:2], years * 365).round() for name, item in ITEMS.items()}
    mean, sd, lead, service, order_cost, holding_cost = np.array(list(ITEMS.values())).T
    items = {"item": list(ITEMS), "demand": mean * 365, "demand_sd": sd * 365**0.5}
    items |= {"Lead time (days)": lead, "service_level": service}
    items |= {"order_cost": order_cost, "holding_cost": holding_cost}
    own = {"demand": "demand", "demand_sd": "demand_sd"}
    table = jrd.read_item_table(
        pd.DataFrame(items), history=lines_of(sales), columns=own, major_cost=MAJOR_COST
    )
    found = jrd.recommend(table, cycle_step="1d")

    simulated, cost, order_days = {}, 0.0, set()
    for row in found.answer["items"]:
        mean, sd, lead, service, order_cost, holding_cost = ITEMS[row["item"]]
        every = round(row["order_every_days"])
        level = mean * (every + lead) + NormalDist().inv_cdf(service) * sd * (every + lead) ** 0.5
        assert row["order_up_to_level"] == pytest.approx(level)
        usual = mean * every
        served, held, ordered = simulate(sales[row["item"]].tolist(), level, every, lead, usual)
        simulated[row["item"]] = served, held, years * 365 // every
        cost += holding_cost * held + order_cost * len(ordered) / years
        order_days |= ordered
    return table, found, simulated, cost + MAJOR_COST * len(order_days) / years


def test_a_simulation_with_normal_demand_reaches_the_promised_service_and_cost():
    _, found, simulated, cost = normal(60)
    assert found.plans[""].k.max() > 1
    for name, (served, _, intervals) in simulated.items():
        promised = ITEMS[name][3]
        assert served == pytest.approx(
            promised, abs=3 * (promised * (1 - promised) / intervals) ** 0.5
        )
    assert cost == pytest.approx(found.total_cost, rel=0.01)


def test_the_backtest_agrees_with_that_simulation():
    table, found, simulated, cost = normal(15)
    answer = jrd.backtest(table, compare=False).answer
    for row in answer["items"]:
        served, held, intervals = simulated[row["item"]]
        # The simulation may leave out a last interval that ends with the sales.
        assert row["replayed"]["service_level"] == pytest.approx(served, abs=3 / intervals)
        assert row["replayed"]["average_stock"] == pytest.approx(held, rel=0.002)
    assert answer["replayed"]["cost"] == pytest.approx(cost, rel=0.002)
    assert answer["promised"]["cost"] == pytest.approx(found.total_cost)
    assert answer["separate"]["cost"] == pytest.approx(found.answer["separate_cost"], rel=0.01)
    assert (answer["too_sparse"], answer["too_skewed"]) == ([], [])
    assert (answer["same_history"], answer["fitted_on"]) == (False, None)


def test_steady_sales_cost_what_was_promised_with_deliveries_credit_and_a_long_lead_time():
    more = {"warehouse_holding_cost": [1, 1], "retailer_holding_cost": [3, 2]}
    more |= {"delivery_cost": [5, 5], "unit_cost": [8, 4], "unit_price": [12, 6]}
    terms = {"credit_period": "5d", "interest_earned": "5%", "interest_charged": "10%"}
    sales = {"a": [50] * 280, "b": [5] * 280}
    table = table_of(sales, more=more, holding_cost=None, lead_time="45d", **terms)
    answer = jrd.backtest(table, jrd.Plan(14 / 365, [1, 2], [3, 2]), compare=False).answer
    assert answer["replayed"]["breakdown"] == pytest.approx(answer["promised"]["breakdown"])
    assert answer["replayed"]["cost"] == pytest.approx(answer["plans"][0]["total_cost"])
    assert (answer["replayed"]["service_level"], answer["promised"]["service_level"]) == (1, None)


def test_only_the_orders_really_placed_are_paid_and_the_last_in_part():
    table = table_of({"a": [10] * 100})
    answer = jrd.backtest(table, jrd.Plan(7 / 365, [6], [1])).answer
    for column in ("promised", "replayed"):
        assert answer[column]["breakdown"]["ordering"] == pytest.approx(110 * 365 / 42)


def test_held_back_sales_do_not_reach_the_plan():
    table = table_of({"a": [10] * 140 + [20] * 70, "new": [0] * 140 + [1] * 70}, service_level=0.9)
    flattered = jrd.backtest(table, cycle="1w", max_k=1, compare=False).answer
    assert (flattered["same_history"], flattered["history"]["days"]) == (True, 210)
    answer = jrd.backtest(table, hold_back="10w", cycle="1w", max_k=1, forecast="constant").answer
    assert not answer["same_history"]
    assert answer["fitted_on"] == {"from": "1990-01-01", "to": "1990-05-20", "days": 140}
    assert answer["history"] == {"from": "1990-05-21", "to": "1990-07-29", "days": 70}
    assert answer["promised"]["average_stock"] == pytest.approx(35)
    replayed = answer["replayed"]
    assert (replayed["service_level"], replayed["intervals"], replayed["fill_rate"]) == (0, 10, 0.5)
    assert "no demand for 'new'" in answer["notes"][0]
    assert jrd.backtest(table, hold_back="50%", compare=False).answer["history"]["days"] == 105


def test_sparse_and_skewed_items_are_named():
    rng = np.random.default_rng(1)
    bulk = rng.poisson(20, 728)
    bulk[[100, 400, 600]] += 400
    sales = {
        "normal": rng.poisson(20, 728),
        "weekly": rng.poisson(140, 728) * (np.arange(728) % 7 == 0),
        "rare": rng.poisson(0.05, 728),
        "lumpy": 500 * (rng.random(728) < 0.03),
        "bulk": bulk,
    }
    table = table_of(sales, service_level="95%")
    answer = jrd.backtest(table, cycle="3w", max_k=1, forecast="constant", compare=False).answer
    assert (answer["too_sparse"], answer["too_skewed"]) == (["rare", "lumpy"], ["bulk"])


def test_stock_that_outlives_its_shelf_life_is_named():
    sales = {"kept": [10] * 140, "stale": [20] * 70 + [1] * 70}
    table = table_of(sales, more={"Shelf life (days)": [14, 14]})
    (note,) = jrd.backtest(table, cycle="2w").answer["notes"]
    assert "Stock of 'stale' stayed past its shelf life" in note


def test_a_replay_shorter_than_an_interval_measures_no_service():
    answer = jrd.backtest(table_of({"a": [10] * 28}), cycle="8w").answer
    assert (answer["replayed"]["service_level"], answer["replayed"]["intervals"]) == (None, 0)
    assert "no whole order interval of 'a'" in answer["notes"][0]


@pytest.mark.parametrize("hold_back", ["0d", "99%", "1y", "90", "soon"])
def test_a_hold_back_that_leaves_nothing_is_refused(hold_back):
    with pytest.raises(jrd.InputError, match="hold-back"):
        jrd.backtest(table_of({"a": [10] * 28}), hold_back=hold_back)
