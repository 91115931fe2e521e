"""Purchase orders from today's state, under suppliers' terms, and as a buyer edits them."""

import csv
import datetime
import io
import json

import openpyxl
import pytest

import jrd
from jrd.tables.options import Upload
from tests import DATA
from tests.jrd.planning.test_orders import DAY, MONDAY, items, messages, ordered, quantities

COSTS = {"major_cost": 20, "order_cost": 1, "holding_rate": "25%"}
HEADER = "SKU,Annual demand,Unit cost,Lead time (days),On hand"


def upload(*rows):
    return Upload("file.csv", "\n".join(rows).encode())


def table(*rows, more="", **options):
    return jrd.read_item_table(upload(HEADER + f",{more}" * bool(more), *rows), **COSTS | options)


def weekly(read, **more):
    usual = {"start": MONDAY, "cycle": "1w", "max_k": 1, "horizon": "1d"}
    return jrd.purchase_orders(read, **usual | more)


def awaiting(*orders, on_hand=80, **more):
    due = upload("item,quantity,due", *(f"A,{order}" for order in orders))
    return weekly(table(f"A,3650,10,7,{on_hand}", open_orders=due), **more)


def first_line(found):
    return found.orders[0]["lines"][0]


def test_a_run_on_time_gives_the_quantities_of_the_release():
    for case in json.loads((DATA / "orders-0.2.0.json").read_text()):
        costs = {"major_cost": 100, "order_cost": 10, "warehouse_holding_cost": 1}
        days, since = case["cycle_days"], MONDAY - datetime.timedelta(case["elapsed"])
        instance = jrd.Instance(**costs, **case["items"])
        found = ordered(instance, days, case["k"], since=since, horizon=f"{int(days * 5)}d")
        lines = {o["date"]: {x["item"]: x["quantity"] for x in o["lines"]} for o in found.orders}
        assert lines == case["orders"]


@pytest.mark.filterwarnings("ignore:.*has no date")
@pytest.mark.parametrize(
    ("due", "quantity", "position", "kinds"),
    [
        ("2027-01-12", 0, None, []),  # on the morning after the last unit is sold
        ("2027-01-15", 30, 80, ["late"]),  # only the days before it are bought
        ("2027-01-18", 60, 80, ["late"]),
        ("", 0, None, []),
        ("2026-12-20", 0, None, ["overdue"]),
        ("2026-11-20", 60, 80, ["overdue"]),
    ],
)
def test_an_open_order_is_cover_from_its_date(due, quantity, position, kinds):
    found = awaiting(f"500,{due}")
    lines = [(x["quantity"], x["position"]) for order in found.orders for x in order["lines"]]
    assert lines == [(quantity, position)] * bool(quantity)
    assert [warning["kind"] for warning in found.warnings] == kinds


def test_a_gap_is_not_ordered_again_on_the_next_day():
    rhythm = {"cycle": "4w", "since": "2026-12-28"}
    assert quantities(awaiting("500,2027-06-01", **rhythm)) == {0: {"A": 200}}
    again = awaiting("500,2027-06-01", "200,2027-01-11", on_hand=70, start="2027-01-05", **rhythm)
    assert again.orders == []


def test_a_missed_turn_is_made_up_also_where_the_safety_stock_would_last():
    uncertain = {"demand_sd": 400, "service_level": 0.95, "lead_time": 7 * DAY}
    instance = items([10] * 3, on_hand=[180, 200, 300], on_order=[0, 20, 0], **uncertain)
    found = ordered(instance, 7, since="2027-01-03", horizon="1d")
    assert quantities(found) == {0: {"1": 75}}  # 130 expected, and 124.2 of safety stock
    assert first_line(found)["reason"] == "missed"


@pytest.mark.parametrize(
    ("lead", "on_hand", "on_order", "quantity"),
    [
        (2, 250, 0, 173),  # the missed order would have come: 250 expected, 172.2 of safety stock
        (35, 80, 520, 243),  # an earlier one is still on its way: 580, and 262.3
        (2, 300, 0, 0),  # it lacks 123, and its usual order is 280
    ],
)
def test_a_missed_turn_shows_in_what_an_item_lacks(lead, on_hand, on_order, quantity):
    uncertain = {"demand_sd": 400, "service_level": 0.95, "lead_time": lead * DAY}
    instance = items([10], on_hand=[on_hand], on_order=[on_order], **uncertain)
    found = ordered(instance, 28, since="2026-12-30", horizon="1d")
    assert quantities(found) == ({0: {"1": quantity}} if quantity else {})


def test_lost_sales_are_not_made_up():
    waiting, lost = (awaiting("10,2027-01-10", on_hand=20, lost_sales=x) for x in (False, True))
    assert (first_line(waiting)["quantity"], first_line(lost)["quantity"]) == (110, 70)
    assert [first_line(lost)[key] for key in ("position", "expected", "level")] == [30, 100, 100]
    assert "runs out on 2027-01-06" in messages(lost, "run_out")[0]
    assert "40 short" in messages(lost, "run_out")[0]
    assert [day["units"] for day in lost.outlook("A")["stock"]] == [10, 0, 0, 0, 0, 0, 0, 60]


def test_a_shortage_from_rounding_down_is_named_on_each_of_its_days():
    instance = items(10.5, pack_size=20, shelf_life=14 * DAY, on_hand=0)
    found = ordered(instance, 14, horizon="1y")
    bought, short = quantities(found), []
    for day in range(365):
        if sum(lines["1"] for d, lines in bought.items() if d <= day) < 10.5 * (day + 1):
            short.append(str(MONDAY + datetime.timedelta(day)))
    (warning,) = (w for w in found.warnings if w["kind"] == "run_out")
    assert short
    assert warning["dates"][: len(short)] == short


def test_a_minimum_value_is_reached_by_what_is_needed_soonest():
    rows = "A,3650,10,0,0", "B,3650,10,0,100", "C,3650,10,0,900"
    (order,) = weekly(table(*rows, min_order_value=2000)).orders
    assert [(x["item"], x["quantity"], x["reason"]) for x in order["lines"]] == [
        ("A", 150, "min_order_value"),
        ("B", 50, "min_order_value"),
    ]
    assert order["lines"][1]["why"].startswith("brought forward")


@pytest.mark.parametrize(
    "limit",
    [
        {"shelf_life": "10d"},
        {"ship_capacity": 150},
        {"truck_capacity": 150},
        {"min_order_value": 1e5},
    ],
)
def test_a_minimum_out_of_reach_is_named_and_nothing_is_bought_for_it(limit):
    read = table("A,3650,10,0,0", **{"min_order_value": 2000} | limit)
    found = weekly(read, max_f=1)
    assert (first_line(found)["quantity"], first_line(found)["over"]) == (70, ["min_order_value"])
    assert "is worth 700.00" in messages(found, "min_order_value")[0]


def test_each_supplier_on_a_shared_cycle_has_its_own_minimum():
    rows = "A,3650,10,0,0,Acme,1000", "B,3650,10,0,0,Bolt,0", "C,3650,10,0,500,Cole,1000"
    found = weekly(table(*rows, more="Supplier,Minimum order value"))
    assert [(o["supplier"], o["value"]) for o in found.orders] == [("Acme", 1000), ("Bolt", 700)]


@pytest.mark.parametrize(
    ("breaks", "limit", "quantity", "price"),
    [
        ([(700, 9.9)], {}, 700, 9.9),  # saves 0.10 a unit, for 0.086 of holding
        ([(700, 9.92)], {}, 70, 10),
        ([(100, 9), (3000, 8.99)], {}, 100, 9),
        ([(90, 8)], {"pack_size": 35}, 105, 8),
        ([(700, 8)], {"shelf_life": 60 * DAY}, 70, 10),
        ([(700, 8)], {"ship_capacity": 699}, 70, 10),
        ([(50, 8)], {}, 70, 8),
    ],
)
def test_a_line_is_raised_to_a_break_where_that_pays(breaks, limit, quantity, price):
    instance = items(unit_cost=10, price_breaks={"1": breaks}, **limit)
    line = first_line(ordered(instance, 7, horizon="1d"))
    assert (line["quantity"], line["unit_cost"]) == (quantity, price)
    assert line["value"] == pytest.approx(quantity * price)
    assert (line["reason"] == "price_break") == (quantity > 70)


def test_the_minimum_counts_at_the_price_that_is_paid():
    read = table(
        "A,3650,10,0,0",
        min_order_value=1000,
        price_breaks=upload("item,quantity,unit_cost", "A,80,8"),
    )
    assert (first_line(weekly(read))["quantity"], weekly(read).orders[0]["value"]) == (125, 1000)


def test_the_level_covers_the_longer_gap_around_holidays():
    instance = items(lead_time=3 * DAY, on_hand=30)
    easter = {"start": "2027-03-16", "horizon": "15d", "working_days": "mon-fri", "holidays": "DE"}
    found = ordered(instance, 7, **easter)
    assert [(o["date"], o["arrives"], o["lines"][0]["quantity"]) for o in found.orders] == [
        ("2027-03-16", "2027-03-19", 110),
        ("2027-03-23", "2027-03-30", 30),
        ("2027-03-30", "2027-04-02", 70),
    ]
    assert found.warnings == []


def test_an_item_keeps_its_own_order_day_and_the_others_the_buyers():
    rows = "A,3650,10,0,30,Thursday", "B,3650,10,0,10,"
    found = weekly(table(*rows, more="Order day"), order_days="tue", holidays=["2027-01-14"])
    assert quantities(found) == {1: {"B": 70}, 3: {"A": 140}}
    assert not any(order["forecast"] for order in found.orders)


def test_a_file_of_holidays_has_days_and_closures():
    closed = upload(
        "From;To;Name", "04.01.2027;06.01.2027;Stocktaking", "07.01.2027;;", "24.12.2027;;"
    )
    assert list(quantities(ordered(items(), 7, horizon="1d", holidays=closed))) == [4]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order_days": "1,4"}, "such as mon,thu"),
        ({"order_days": "sat", "working_days": "mon-fri"}, "none of the working days"),
        ({"holidays": "DE-XX"}, "a region such as DE-BY"),
        ({"holidays": 5}, "a country, a file"),
        ({"holidays": upload("01/02/2027")}, "order of day and month"),
        ({"holidays": upload("2027-01-05", "2027-02-30")}, "row 2"),
        ({"holidays": upload("2027-03-05,2027-02-01")}, "the first and the last day"),
        ({"holidays": upload("Date")}, "has no holidays"),
        ({"forecast": "best"}, "auto"),
        ({"plans": "plan.csv"}, "read_item_table"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(jrd.InputError, match=message):
        jrd.purchase_orders(items(), **arguments)


def test_a_kept_plan_takes_in_new_items_and_groups_and_drops_old_ones():
    plan = upload("item,group,k,cycle_years", f"A,Acme,2,{7 * DAY}", f"Old,Acme,1,{7 * DAY}")
    rows = (
        "A,3650,10,0,0,Acme,900",
        "Slow,365,1,0,0,Acme,900",
        "Fresh,365,1,0,0,Acme,3",
        "B,3650,10,0,0,Bolt,900",
    )
    read = table(*rows, more="Supplier,Shelf life (days)", group_by="Supplier")
    found = jrd.purchase_orders(read, plan, start=MONDAY, horizon="1d")
    assert [(row["item"], row["quantity"]) for row in found.rows()] == [
        ("A", 140),
        ("Slow", 56),
        ("Fresh", 7),
        ("B", 250),
    ]
    notes = " ".join(found.answer["notes"])
    assert "added on its cycle: 'Slow' and 'Fresh'" in notes
    assert "planned afresh: 'Bolt'" in notes
    assert "no longer among the items: 'Old'" in notes
    assert "Fresh" in messages(found, "plan")[0]
    with pytest.raises(jrd.InputError, match="'A' is not among the items"):
        jrd.purchase_orders(table("Z,3650,10,0,0"), plan)


@pytest.fixture(scope="module")
def proposed():
    rows = "A,3650,10,7,70,=Acme,10,40", "B,3650,10,7,900,=Acme,10,40", "C,3650,10,7,70,Bolt,0,0"
    breaks = upload("item,quantity,unit_cost", "B,200,9.99")
    more = {"more": "Supplier,Pack size,MOQ", "group_by": "Supplier", "price_breaks": breaks}
    return weekly(table(*rows, min_order_value=700, **more), horizon="8d")


def test_edited_quantities_are_judged_and_not_corrected(proposed):
    found = proposed.edited({"A": 35})
    line = first_line(found)
    assert [line[key] for key in ("quantity", "proposed", "value", "reason")] == [
        35,
        70,
        350,
        "edited",
    ]
    assert line["over"] == ["moq", "pack_size", "min_order_value"]
    assert "350.00 below the minimum order value of 700.00" in found.orders[0]["breaches"][0]
    assert "runs out on 2027-01-14" in messages(found, "run_out")[0]
    assert found.orders[2]["lines"][0]["quantity"] == 110  # the next order makes up for it
    assert (proposed.warnings, first_line(proposed)["quantity"]) == ([], 70)

    mended = found.edited({0: 70, 1: 200})
    assert (mended.orders[0]["value"], mended.warnings) == (2698, [])
    assert mended.edited({"B": 0}).answer == proposed.answer


@pytest.mark.parametrize(
    "edit", [{"A": -1}, {"A": "7"}, {"A": float("nan")}, {3: 1}, {"Z": 1}, {True: 1}]
)
def test_a_bad_edit_is_refused(proposed, edit):
    with pytest.raises(jrd.InputError):
        proposed.edited(edit)


def test_a_suppliers_file_has_only_what_is_ordered_from_it_now(proposed):
    found = proposed.edited({"A": 0, "B": 80})
    (line,) = csv.DictReader(io.StringIO(found.file(".csv", "=Acme").decode()))
    assert (line["Item"], line["Quantity"], line["Order date"]) == ("B", "80", "2027-01-04")
    assert not {"Position", "Reason", "position", "reason"} & set(line)
    (sheet,) = openpyxl.load_workbook(io.BytesIO(found.file(".xlsx", "=Acme")))
    assert {"B", 80, 800} <= (cells := {cell.value for row in sheet for cell in row})
    assert not {"A", "C"} & cells
    with pytest.raises(jrd.InputError, match="nothing to order now from Bolt"):
        found.edited({"C": 0}).file(".csv", "Bolt")


def test_an_items_outlook_follows_its_orders(proposed):
    assert [(i["item"], i["position"], i["next_order"]) for i in proposed.items()] == [
        ("A", 70, "2027-01-04"),
        ("B", 900, None),
        ("C", 70, "2027-01-04"),
    ]
    outlook = json.loads(json.dumps(proposed.edited({"C": 100}).outlook("C")))
    assert outlook["arrivals"] == [
        {"date": "2027-01-11", "quantity": 100, "kind": "order"},
        {"date": "2027-01-18", "quantity": 70, "kind": "forecast"},
    ]
    assert [day["units"] for day in outlook["stock"]][5:9] == [10, 0, 90, 80]
    assert (outlook["forecast"][0], outlook["level"]) == ({"date": "2027-01-04", "units": 70}, 140)


def test_exported_orders_keep_the_columns_of_their_format(proposed):
    released = "date supplier status item description quantity packs pack_size unit_cost value "
    released += "weight arrives over order_format"
    row = proposed.rows()[0]
    assert (list(row)[:14], row["order_format"]) == (released.split(), 1)
    assert [row[key] for key in ("position", "expected", "level", "reason")] == [
        70,
        140,
        140,
        "due",
    ]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("pack", "quantity", "bags"), [(50, 100, 4), (1, 75, 3)])
def test_an_order_is_whole_units_of_the_supplier(pack, quantity, bags):
    more = "Pack size,Purchase UOM,Conversion Factor"
    line = first_line(weekly(table(f"A,3650,10,0,0,{pack},Bag,25", more=more)))
    assert (line["quantity"], line["purchase_quantity"]) == (quantity, bags)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_pack_that_does_not_fit_the_purchase_unit_is_named():
    rows = [f"{name},3650,10,7,0,{pack},Case,8" for name, pack in (("A", 12), ("B", 4), ("C", 16))]
    found = weekly(table(*rows, more="Pack size,Purchase UOM,Conversion Factor"))
    assert any(note.startswith("The pack size of 'A' does") for note in found.answer["notes"])


@pytest.mark.parametrize(
    ("on_hand", "short"), [(60, "10"), (56.47, "about 14"), (69.5, "less than a unit")]
)
def test_a_shortage_is_no_more_exact_than_it_is_known(on_hand, short):
    (message,) = messages(weekly(table(f"A,3650,10,7,{on_hand}")), "run_out")
    assert f"it is {short} short" in message
