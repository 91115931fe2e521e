"""Purchase orders from Python."""

import csv
import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jrd

DAY = 1 / 365
MONDAY = datetime.date(2027, 1, 4)


def items(daily=10, **fields):
    fields = {"major_cost": 100, "order_cost": 10, "warehouse_holding_cost": 1} | fields
    return jrd.Instance(demand=np.atleast_1d(daily) * 365.0, **fields)


def ordered(instance, days, k=None, f=None, **more):
    ones = [1] * len(instance)
    plan = jrd.Plan(days * DAY, k or ones, f or ones)
    return jrd.purchase_orders(instance, plan, **{"start": MONDAY} | more)


def quantities(found):
    return {
        day_of(order["date"]): {line["item"]: line["quantity"] for line in order["lines"]}
        for order in found.orders
    }


def day_of(date):
    return (datetime.date.fromisoformat(date) - MONDAY).days


def messages(found, kind):
    return [warning["message"] for warning in found.warnings if warning["kind"] == kind]


def test_an_order_is_net_of_stock_in_whole_packs_and_at_least_the_moq():
    stock = {"on_hand": [100, 300, 250, 360], "on_order": [20, 0, 100, 0]}
    instance = items([10] * 4, lead_time=7 * DAY, pack_size=25, moq=[0, 110, 0, 0], **stock)
    found = ordered(instance, 28, horizon="29d")
    assert quantities(found) == {
        0: {"1": 250, "2": 125},
        28: {"1": 275, "2": 225, "3": 300, "4": 275},
    }
    assert [order["forecast"] for order in found.orders] == [False, True]
    assert found.orders[0]["lines"][0]["arrives"] == "2027-01-11"
    assert found.warnings == []


def test_sums_of_fractions_add_no_pack():
    found = ordered(items(0.1, pack_size=0.1), 7, horizon="10y")
    assert {lines["1"] for lines in quantities(found).values()} == {0.7}


def test_a_slow_item_is_bought_in_whole_units_when_it_needs_one():
    found = ordered(items(0.006), 100, horizon="500d")
    assert quantities(found) == {0: {"1": 1}, 100: {"1": 1}, 300: {"1": 1}}


def test_an_item_that_runs_out_before_a_delivery_is_named():
    stock = {"on_hand": [35, 70, 30, -5], "on_order": [0, 0, 40, 0]}
    found = ordered(items([10] * 4, lead_time=7 * DAY, **stock), 28)
    backlog, first = found.warnings
    assert (first["item"], first["kind"], first["dates"]) == ("1", "run_out", ["2027-01-07"])
    assert "arrives on 2027-01-11 at the earliest, and it is 35 short" in first["message"]
    assert backlog["message"].startswith("4: is out of stock")
    assert "3 needs the 40 on order by 2027-01-07" in found.answer["notes"][0]


def test_a_later_run_keeps_the_rhythm_and_takes_in_what_would_run_out_before_its_turn():
    instance = items([10] * 3, on_hand=[0, 150, 100])
    found = ordered(instance, 14, k=[1, 2, 2], since="2026-12-21", horizon="15d")
    assert quantities(found) == {0: {"1": 140, "3": 40}, 14: {"1": 140, "2": 270, "3": 280}}
    assert [warning["item"] for warning in found.warnings if warning["kind"] == "early"] == ["3"]


def test_between_two_turns_only_what_would_run_out_is_ordered():
    instance = items([10] * 2, lead_time=2 * DAY, on_hand=[50, 90])
    found = ordered(instance, 14, since="2026-12-28", horizon="2w")
    assert quantities(found) == {0: {"1": 40}, 7: {"1": 140, "2": 140}}
    assert [order["lines"][0]["reason"] for order in found.orders] == ["runs_out", "due"]
    assert messages(found, "run_out") == []


def test_orders_and_deliveries_fall_on_whole_days():
    found = ordered(items(lead_time=2.5 * DAY, on_hand=30), 9.4, horizon="30d")
    assert quantities(found) == {0: {"1": 90}, 9: {"1": 100}, 19: {"1": 90}, 28: {"1": 100}}
    assert found.orders[0]["arrives"] == "2027-01-07"
    assert sum("whole" in note for note in found.answer["notes"]) == 2
    (searched,) = jrd.purchase_orders(jrd.table3()).answer["plans"]
    assert (searched["cycle_days"], searched["proven"]) == (69, True)
    with pytest.raises(jrd.InputError, match="whole days"):
        ordered(items(), 0.5)


def test_rounding_down_keeps_the_ship_where_that_does_little_harm():
    instance = items([10, 1], pack_size=[6, 1], ship_capacity=110)
    found = ordered(instance, 10, horizon="1d")
    assert quantities(found) == {0: {"1": 96, "2": 10}}
    assert "has 96, not 102, to keep within the ship capacity" in messages(found, "rounded_down")[0]


@pytest.mark.parametrize(
    ("limit", "kind", "words"),
    [
        ({"ship_capacity": 100}, "ship", "weighs 120, over the ship capacity of 100: send it in 2"),
        ({"truck_capacity": 100}, "truck", "do not fit in one truck"),
        ({"shelf_life": 10 * DAY}, "shelf_life", "sold 12 days after it arrives"),
    ],
)
def test_a_limit_that_whole_packs_cannot_keep_is_named(limit, kind, words):
    found = ordered(items(pack_size=60, **limit), 10, horizon="1d")
    assert quantities(found) == {0: {"1": 120}}
    assert words in messages(found, kind)[0]
    assert found.rows()[0]["over"] == kind


@st.composite
def cases(draw):
    rng, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(1, 5))
    daily, weight = rng.lognormal(1, 1.5, n), rng.lognormal(0, 1, n)
    days, k = draw(st.integers(1, 20)), rng.integers(1, 4, n)
    usual, room = daily * days * k, rng.uniform(1, 1.3, (3, n))
    instance = items(
        daily,
        weight=weight,
        lead_time=rng.integers(0, 15, n) * DAY,
        demand_sd=daily * 365 * 0.03,
        service_level=draw(st.sampled_from([0, 0.95])),
        pack_size=rng.choice([0, 0.5, 4, 12], n),
        moq=usual * rng.choice([0, 0.9], n),
        on_hand=np.round(usual * rng.uniform(0, 2, n)),
        ship_capacity=usual @ weight * room[0, 0] if draw(st.booleans()) else np.inf,
        truck_capacity=usual * weight * room[1] if draw(st.booleans()) else np.inf,
        shelf_life=days * k * room[2] * DAY if draw(st.booleans()) else np.inf,
    )
    return instance, days, k.tolist()


@given(cases())
def test_no_order_breaks_a_term_and_none_passes_a_limit_or_runs_out_unannounced(case):
    instance, days, k = case
    found = ordered(instance, days, k, horizon="80d")
    said = {(w["kind"], w["item"], date) for w in found.warnings for date in w["dates"]}
    daily, arrivals = instance.demand / 365, np.zeros((100, len(instance)))
    for order in found.orders:
        load = 0
        for line in order["lines"]:
            i, quantity = int(line["item"]) - 1, line["quantity"]
            assert quantity % (instance.pack_size[i] or 1) == 0
            assert quantity >= instance.moq[i]
            load += (weight := quantity * instance.weight[i])
            if weight > instance.truck_capacity[i]:
                assert ("truck", line["item"], order["date"]) in said
            if quantity > instance.demand[i] * instance.shelf_life[i]:
                assert ("shelf_life", line["item"], order["date"]) in said
            arrivals[day_of(line["arrives"]), i] += quantity
        assert order["weight"] == pytest.approx(load)
        assert (load > instance.ship_capacity) == (("ship", None, order["date"]) in said)
    evening = instance.on_hand + (arrivals[:80] - daily).cumsum(axis=0)
    for i, name in enumerate(instance.names):
        lead = round(instance.lead_time[i] * 365)
        short = np.append(False, evening[:, i] < -1e-6)
        begins = set(np.flatnonzero(short[1:] & ~short[:-1]).tolist())
        warned = {day_of(date) for kind, item, date in said if (kind, item) == ("run_out", name)}
        assert begins <= warned
        assert all(short[day + 1] for day in warned if day < 80)
        lowered = any(w["kind"] == "rounded_down" and w["item"] == name for w in found.warnings)
        assert evening[lead:, i].min() >= -daily[i] * lowered - 1e-6


def test_what_is_unknown_is_not_made_up():
    found = ordered(items([10, 10], unit_cost=[2.5, 0], lead_time=7 * DAY), 7, horizon="1d")
    (order,) = found.orders
    assert [line["value"] for line in order["lines"]] == [350, None]
    assert (order["value"], found.warnings) == (350, [])
    notes = " ".join(found.answer["notes"])
    assert "leave out what has no unit cost: '2'" in notes
    assert "run-outs cannot be foreseen" in notes
    assert "run-outs cannot be foreseen" in found.answer["lacks"][0]
    assert ordered(items(), 7).orders[0]["value"] is None


def test_each_supplier_has_its_own_sheet_on_which_text_stays_text(tmp_path):
    groups = {"=North": items(names=["=1+1"], unit_cost=2), "a/b": items(names=["007"])}
    found = jrd.purchase_orders(groups, start="2027-01-04", horizon="1d", cycle="1w", max_k=1)
    found.write(tmp_path / "orders.xlsx")
    everything, north, other = openpyxl.load_workbook(tmp_path / "orders.xlsx")
    assert [cell.value for cell in everything["D"]] == ["item", "=1+1", "007"]
    assert {cell.data_type for page in (everything, north) for row in page for cell in row} <= set(
        "snd"
    )
    cells = [cell.value for row in north for cell in row]
    assert (cells.count(140), "007" in cells, other["A1"].value) == (
        2,
        False,
        "Purchase orders: a/b",
    )
    found.write(tmp_path / "orders.csv")
    first, _ = csv.DictReader((tmp_path / "orders.csv").read_text().splitlines())
    assert [first[key] for key in ("date", "supplier", "item", "quantity", "order_format")] == [
        "2027-01-04",
        "'=North",
        "'=1+1",
        "70",
        "1",
    ]


def test_a_file_without_orders_has_its_header(tmp_path):
    found = ordered(items(on_hand=1e6), 7)
    for name in ("orders.csv", "orders.xlsx"):
        found.write(tmp_path / name)
    assert found.orders == []
    assert (tmp_path / "orders.csv").read_text().startswith("date,supplier,status,item")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "4/1/2027"}, "2027-01-04"),
        ({"start": "9999-12-30", "horizon": "1y"}, "past the year 9999"),
        ({"horizon": "90"}, "90d"),
        ({"horizon": "0d"}, "from 1d"),
        ({"plans": jrd.Plan(0.1, [1, 1], [1, 1])}, "the plan has 2 items"),
        ({"plans": {"North": jrd.Plan(0.1, [1], [1])}}, "no plan for"),
        ({"model": "published", "cycle": "1w"}, "only for the paper's tables"),
        ({"solver": "best"}, "one of exact"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(jrd.InputError, match=message):
        jrd.purchase_orders(items(), **arguments)
