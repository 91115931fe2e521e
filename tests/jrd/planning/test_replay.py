"""What a replay may know, what it counts, and the levels that it chooses."""

import pickle

import numpy as np
import pandas as pd
import pytest

import jrd
from jrd.planning.backtest.trials import replayed_figures
from jrd.planning.orders.step.ordering import Ordering

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COSTS = {"major_cost": 40, "order_cost": 5, "holding_cost": 2, "lead_time": "2w"}
WEEKLY = {"cycle": "1w", "max_k": 1}


def table_of(sales, period="7D", out=None, columns=None, **fields):
    """``out`` has the periods in which an item was out of stock."""
    dates = pd.date_range("2024-01-01", periods=len(next(iter(sales.values()))), freq=period)
    wide = pd.DataFrame(sales, index=pd.Index(dates, name="date"))
    lines = wide.reset_index().melt("date", var_name="item", value_name="quantity")
    if out:
        pairs = {(item, dates[at]) for item, periods in out.items() for at in periods}
        lines["in_stock"] = [
            int(pair not in pairs) for pair in zip(lines.item, lines.date, strict=True)
        ]
    items = pd.DataFrame({"item": list(sales), **(columns or {})})
    return jrd.read_item_table(items, history=lines, **COSTS | fields)


def real_life(periods, launch):
    """Seasons, drift, lumps, a launch and an end. A longer one starts with the same sales."""
    at = np.arange(periods)
    means = {
        "season": 40 + 25 * np.sin(at / 8.3),
        "drift": 10 + at / 4,
        "rare": np.full(periods, 0.2),
        "ended": 20.0 * (at < launch),
        "new": 30.0 * (at >= launch),
        "other supplier": 8.0 * (at > launch + 2),
        "too late": 9.0 * (at > launch + 18),
    }
    return {
        name: np.random.default_rng(i).poisson(mean) for i, (name, mean) in enumerate(means.items())
    }


def replayed(table, **arguments):
    return jrd.backtest(table, compare=False, **arguments)


@pytest.fixture
def placed(monkeypatch):
    """Record every order of every replay: its day, and its quantities."""
    orders, order = [], Ordering.order

    def recording(self, day, *arguments, **more):
        turn = order(self, day, *arguments, **more)
        orders.append((self, day, turn.order.quantity))
        return turn

    monkeypatch.setattr(Ordering, "order", recording)
    return orders


@pytest.mark.parametrize(
    ("period", "known", "fields", "arguments"),
    [
        ("7D", 70, {"service_level": "95%"}, {"cycle_step": "1w"}),
        ("7D", 44, {"shortage_cost": 3}, {"cycle": "2w", "max_k": 1, "lost_sales": True}),
        ("D", 60, {"service_level": "90%", "lead_time": "2d"}, {"cycle": "3d"}),
    ],
)
def test_deleting_later_sales_changes_no_order(placed, period, known, fields, arguments):
    def orders(periods, days, status):
        placed.clear()
        columns = {"supplier": list("AAAAABA"), "status": [status, *["active"] * 6]}
        sales, out = real_life(periods, known + 3), {"drift": range(known + 5, known + 7)}
        table = table_of(sales, period, out, columns, group_by="supplier", **fields)
        held = f"{(periods - known) * days}d"
        answer = replayed(table, hold_back=held, **arguments).answer
        by_replay = {}
        for ordering, day, quantity in placed:
            by_replay.setdefault(ordering, []).append((day, quantity.tolist()))
        return answer, list(by_replay.values())

    days = 7 if period == "7D" else 1
    early, cut = orders(known + 15, days, "active")
    late, whole = orders(known + 30, days, "discontinued")
    assert (early["new_items"], len(late["new_items"])) == (["new", "other supplier"], 3)
    assert early["shortage"] == late["shortage"]
    assert not early["shortage"] or early["shortage"]["chosen_on"]["to"] == early["fitted_on"]["to"]
    assert early["days"]["stock"] == late["days"]["stock"][: 15 * days]
    assert len(cut) == len(whole) >= 4
    for first, second in zip(cut, whole, strict=True):
        assert first == second[: len(first)]
        assert all(day >= 15 * days for day, _ in second[len(first) :])


def test_a_new_item_is_taken_in_within_a_week_and_what_it_missed_counts():
    table = table_of({"old": [70] * 44, "new": [0] * 29 + [70] * 15}, service_level="90%")
    answer = replayed(table, hold_back="16w", cycle="4w", max_k=1).answer
    old, new = answer["items"]
    assert answer["new_items"] == ["new"]
    # It sells from day 7, is ordered on day 14 and not on day 28, and is there two weeks later.
    assert np.flatnonzero(answer["days"]["items_out_of_stock"]).tolist() == list(range(7, 28))
    assert new["replayed"]["fill_rate"] == pytest.approx(12 / 15)
    assert answer["replayed"]["fill_rate"] == pytest.approx(28 / 31)
    intervals = old["replayed"]["intervals"] + new["replayed"]["intervals"]
    assert answer["launches"] == {
        "missed": 1,
        "service_level": pytest.approx(1 - 1 / (intervals + 1)),
    }


def test_a_launch_is_one_stock_out_however_long_the_lead_time():
    table = table_of({"old": [70] * 50, "new": [0] * 32 + [70] * 18}, lead_time="8w")
    answer = replayed(table, hold_back="30w", **WEEKLY).answer
    # Its sales are known from week 13, and the orders from then to week 21 arrive in time to count.
    new = answer["items"][1]["replayed"]
    assert (new["intervals"], new["service_level"]) == (9, 1)
    assert answer["launches"] == {"missed": 1, "service_level": 31 / 32}


def test_an_item_that_would_run_out_is_ordered_before_its_turn():
    table = table_of({"a": [70] * 56, "b": [70] * 41 + [280] * 15}, lead_time="1w")
    plan = jrd.Plan(7 / 365, [1, 8], [1, 1])
    early, late = (
        replayed(table, plans=plan, hold_back="16w", forecast=forecast).answer["items"][1][
            "replayed"
        ]
        for forecast in ("auto", "constant")
    )
    assert early["intervals"] == late["intervals"] == 1
    assert early["fill_rate"] > 0.8 > 0.3 > late["fill_rate"]


def test_periods_out_of_stock_are_no_evidence_of_service():
    sales, arguments = {"a": [70] * 30 + [0] * 4 + [70] * 16}, {"hold_back": "26w", **WEEKLY}
    told = replayed(table_of(sales, out={"a": range(30, 34)}), **arguments).answer
    untold = replayed(table_of(sales), **arguments).answer
    # An order lasts through three weeks, so six orders had one of those four in their time.
    assert (told["replayed"]["intervals"], untold["replayed"]["intervals"]) == (24 - 6, 24)
    assert told["replayed"]["service_level"] == 1 > untold["replayed"]["service_level"]
    assert any("'a' out of stock" in note for note in told["notes"])


@pytest.mark.parametrize("lost_sales", [False, True])
def test_a_short_sale_waits_or_is_lost_as_in_a_plain_simulation(lost_sales):
    sales = np.random.default_rng(0).poisson(np.repeat([10, 16, 8], 70)) - 2
    table = jrd.read_item_table(
        pd.DataFrame({"item": ["a"], "demand": [3650], "demand_sd": [0]}),
        history=pd.DataFrame(
            {"item": "a", "date": pd.date_range("2024-01-01", periods=210), "quantity": sales}
        ),
        columns={"demand": "demand", "demand_sd": "demand_sd"},
        **COSTS | {"lead_time": "10d", "shortage_cost": 3},
    )
    on_hand, due, short, held = 30, {3: 70}, 0, 0.0
    for day, sold in enumerate(sales.tolist()):
        if day % 7 == 0:
            left = on_hand
            for ahead in range(day, day + 10):
                left += due.get(ahead, 0) - 10
                left = max(left, 0) if lost_sales else left
            due[day + 10] = max(70 - left, 0)
        on_hand += due.pop(day, 0)
        short += max(sold - max(on_hand, 0), 0)
        held += (max(on_hand, 0) + max(on_hand - sold, 0)) / 2
        on_hand = max(on_hand - sold, 0) if lost_sales else on_hand - sold
    found = replayed(table, lost_sales=lost_sales, **WEEKLY).answer["replayed"]
    assert short > 100
    assert found["breakdown"]["shortage"] == pytest.approx(3 * short * 365 / 210)
    assert found["average_stock"] == pytest.approx(held / 210)
    assert found["cost"] == pytest.approx(sum(found["breakdown"].values()))


def test_groups_replayed_together_cost_what_they_cost_apart():
    sales = {name: sold for name, sold in real_life(60, 0).items() if name != "ended"}
    suppliers, arguments = (
        list("ABABCC"),
        {"hold_back": "20w", "cycle": "2w", "forecast": "constant"},
    )
    reading = {"columns": {"supplier": suppliers}, "group_by": "supplier", "service_level": 0.9}
    whole = replayed(table_of(sales, **reading), **arguments).answer
    apart = [replayed(table_of(sales, **reading, group=g), **arguments).answer for g in "ABC"]
    for row, own in zip(whole["items"], [r for one in apart for r in one["items"]], strict=True):
        assert (row["item"], row["replayed"]) == (own["item"], pytest.approx(own["replayed"]))
    for kind in ("promised", "replayed", "separate"):
        assert whole[kind]["cost"] == pytest.approx(sum(answer[kind]["cost"] for answer in apart))


def test_the_rules_are_compared_at_the_replayed_service():
    sales = {name: sold for name, sold in real_life(130, 0).items() if name in ("season", "drift")}
    table = table_of(sales, service_level="90%")
    answer = jrd.backtest(table, hold_back="26w", **WEEKLY).answer
    own, constant, usual = answer["comparison"]
    assert (own["rule"], own["stock"]) == ("auto", answer["replayed"]["average_stock"])
    for rule in (constant, usual):
        assert (rule["reaches"], rule["service_level"]) == (True, own["service_level"])
        enough = [p["stock"] for p in rule["curve"] if p["service_level"] >= own["service_level"]]
        too_little = [p["stock"] for p in rule["curve"] if p["stock"] not in enough]
        assert max(too_little) < rule["stock"] <= min(enough) * (1 + 1e-12)
    assert constant["stock"] > own["stock"]
    # Without safety stock, the rule's curve meets the backtest of the constant mean itself.
    plain = replayed(table_of(sales), hold_back="26w", forecast="constant", **WEEKLY).answer
    (point,) = (point for point in constant["curve"] if point["setting"] == 0)
    assert point["stock"] == pytest.approx(plain["replayed"]["average_stock"])


def test_a_comparison_does_not_hang_on_the_last_stock_outs():
    sales = {name: sold for name, sold in real_life(130, 0).items() if name in ("season", "drift")}
    found = jrd.backtest(table_of(sales, service_level="99.9%"), hold_back="26w", **WEEKLY)
    whole, rules = found.answer["replayed"], found.answer["comparison"]
    assert whole["service_level"] > 1 - 2 / whole["intervals"]
    for rule in rules:
        assert rule["service_level"] == pytest.approx(1 - 5 / whole["intervals"])
    assert rules[0]["curve"][0]["stock"] < rules[0]["stock"] < whole["average_stock"]
    assert "it rests on 5 stock-outs. The replay had fewer" in str(found.summary()["headline"])


def test_a_plan_cannot_be_fitted_on_a_time_without_sales():
    with pytest.raises(jrd.InputError, match="nothing was sold in the 70 days from 2024-01-01"):
        jrd.backtest(table_of({"a": [0] * 12 + [5] * 8}), hold_back="10w")


def test_a_rule_that_never_reaches_the_service_is_said_to():
    table = table_of({"a": [10] * 20 + [50] * 10}, service_level="95%")
    found = jrd.backtest(table, hold_back="10w", **WEEKLY)
    constant = found.answer["comparison"][1]  # with a deviation of 0, no setting adds stock
    assert (constant["reaches"], constant["service_level"]) == (False, 0)
    assert "The constant mean never reached" in " ".join(found.summary()["headline"])
    assert "never reaches it" in str(
        [t.get_text() for t in found.figure().axes[0].get_legend().texts]
    )


def test_the_fast_movers_are_the_top_fifth_by_units():
    sales = {f"slow {i}": [7] * 20 for i in range(4)} | {"fast": [70] * 10 + [140] * 10}
    answer = replayed(table_of(sales), hold_back="10w", forecast="constant", **WEEKLY).answer
    assert (answer["replayed"]["service_level"], answer["fast_movers"]["service_level"]) == (0.8, 0)


@pytest.mark.parametrize("forecast", ["auto", "constant"])
def test_orders_show_the_service_that_a_backtest_of_the_last_year_finds(forecast):
    table = table_of(real_life(100, 60), service_level="95%")
    arguments = {"forecast": forecast, **WEEKLY}
    service = jrd.purchase_orders(table, start="2025-12-01", horizon="1d", **arguments).answer[
        "service"
    ]
    answer = replayed(table, hold_back="auto", **arguments).answer
    assert (service["promised"], service["days"], service["to"]) == (0.95, 364, "2025-11-30")
    assert service["replayed"] == answer["replayed"]["service_level"]
    assert service["fill_rate"] == answer["replayed"]["fill_rate"]
    assert f"reached {service['replayed']:.1%} of {service['intervals']}" in service["message"]


@pytest.mark.parametrize(
    ("weeks", "says"),
    [
        (2, "the history is too short"),
        (5, "the history is too short"),
        (20, "With so few intervals"),
    ],
)
def test_a_short_history_claims_little(weeks, says):
    table = table_of(
        {"a": [7, 9] * 10},
        service_level="95%",
        history_to=str(np.datetime64("2023-12-31") + 7 * weeks),
    )
    service = jrd.purchase_orders(table, start="2024-06-03", **WEEKLY).answer["service"]
    assert says in service["message"]
    assert (service["replayed"] is None) == (weeks < 20)


def test_without_a_history_a_shortage_cost_is_the_critical_ratio():
    items = pd.DataFrame({"item": ["a", "b"], "demand": 3650, "demand_sd": 300, "on_hand": 0})
    ratio = 1 / (1 + 2 * 7 / 365)

    def first_order(lost_sales=False, **fields):
        table = jrd.read_item_table(items.assign(**fields), **COSTS)
        found = jrd.purchase_orders(
            table, start="2027-01-04", horizon="1d", lost_sales=lost_sales, **WEEKLY
        )
        return [row["quantity"] for row in found.rows()], found.answer

    by_service, _ = first_order(service_level=[ratio, 0.8])
    by_cost, answer = first_order(shortage_cost=[1, 0], service_level=[0.6, 0.8])
    assert by_cost == by_service
    assert answer["shortage"] == {
        "weight": 1,
        "median_quantile": pytest.approx(ratio),
        "chosen_on": None,
    }
    assert "has not been measured" in answer["service"]["message"]
    # What is lost in the two weeks before the order arrives is not bought.
    assert first_order(True, service_level=[ratio, 0.8])[0] == [units - 140 for units in by_service]


def test_the_chosen_quantile_costs_less_than_the_usual_ratio(monkeypatch):
    rng = np.random.default_rng(0)
    sales = {str(i): rng.poisson(rng.gamma(0.5, 20, 104)) for i in range(40)}
    table = table_of(sales, shortage_cost=0.4, lead_time="12w")
    arguments, plan = (
        {"hold_back": "26w", "lost_sales": True},
        jrd.Plan(14 / 365, [1] * 40, [1] * 40),
    )
    point = jrd.Problem(table.fitted_on(table.history.part(0, -26)).instance()), plan, table.history
    chosen = replayed_figures(*point, **arguments, buying=table.buying)["replayed"]
    monkeypatch.setattr("jrd.planning.orders.service.levels.WEIGHTS", (1.0,))
    usual = replayed_figures(*point, **arguments, buying=table.buying)["replayed"]

    def avoidable(found):
        return found["breakdown"]["holding"] + found["breakdown"]["shortage"]

    assert avoidable(chosen) < 0.9 * avoidable(usual)


def test_one_plan_gets_the_figures_of_its_backtest():
    table = table_of(real_life(40, 25), shortage_cost=1)
    arguments = {"hold_back": "20w", "lost_sales": True}
    known = table.fitted_on(table.history.part(0, -20))
    plan = jrd.recommend(known, cycle="2w").plans[""]
    answer = replayed(table, plans=plan, **arguments).answer
    point = jrd.Problem(known.instance()), plan, table.history
    found = replayed_figures(*point, **arguments, buying=table.buying)
    assert found == {key: answer[key] for key in ("promised", "replayed")}
    assert answer["promised"]["service_level"] is None


@pytest.mark.parametrize(
    "arguments", [{"forecast": "ets"}, {"lost_sales": "no"}, {"hold_back": "auto"}]
)
def test_what_cannot_be_meant_is_refused(arguments):
    with pytest.raises(jrd.InputError, match=next(iter(arguments)).replace("_", ".")):
        replayed(table_of({"a": [7, 9]}), **arguments)


def test_an_order_is_made_though_nothing_sold_in_the_year_that_measures_its_service():
    table = table_of({"a": [5] * 20 + [0] * 40}, service_level="95%")
    service = jrd.purchase_orders(table, start="2025-02-24", **WEEKLY).answer["service"]
    assert (service["replayed"], service["fill_rate"]) == (1, None)


@pytest.mark.parametrize("group_by", [None, "supplier"])
def test_later_sales_do_not_choose_the_supplier(group_by):
    offers = pd.DataFrame(
        {"item": "A", "supplier": ["Near", "Bulk"], "unit_cost": [10, 9], "moq": [1, 2000]}
    )
    weeks = pd.date_range("2025-01-06", periods=60, freq="7D")
    sales = pd.DataFrame({"item": "A", "date": weeks, "quantity": [2] * 40 + [400] * 20})
    given = {"major_cost": 20, "order_cost": 1, "holding_rate": "25%", "group_by": group_by}
    table = jrd.read_item_table(offers, history=sales, **given)
    assert table.suppliers == ["Bulk"]
    near = jrd.read_item_table(offers[:1], history=sales, **given)
    found, expected = (
        jrd.backtest(pickle.loads(pickle.dumps(one)), hold_back="20w", compare=False).answer
        for one in (table, near)
    )
    assert found["replayed"] == expected["replayed"]
