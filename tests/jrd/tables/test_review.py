"""The account and the faults as plain data, and that each choice settles its question."""

import pytest

from jrd.planning.orders.purchase import NEEDS
from jrd.tables.options import Upload
from jrd.tables.review import answered, kind_of, review

COSTS = {"major_cost": "20", "order_cost": "1", "holding_rate": "25%"}
ITEMS = "SKU,Annual demand,Unit cost,Aisle\nA,3650,10,x\n"
SALES = "Date,SKU,Quantity\n01/02/2026,A,5\n02/03/2026,A,7\n"


def file(text, name="f.csv"):
    return Upload(name, text.encode())


def values(question):
    return [choice.settings[0].value for choice in question.choices]


def test_each_column_of_each_file():
    others = {"history": file(SALES, "s.csv"), "open_orders": file("SKU,Qty,ETA\nA,4,2027-01-05")}
    found = review(file(ITEMS, "i.csv"), NEEDS, date_order="dmy", **others, **COSTS)
    assert (found.table.names, found.questions) == (["A"], [])
    assert {f.kind: [column.field for column in f.columns] for f in found.files} == {
        "items": ["item", None, "unit_cost", None],
        "history": ["date", "item", "quantity"],
        "open_orders": ["item", "quantity", "due"],
    }
    assert found.files[0].columns[2] == ("Unit cost", "unit_cost", "money per unit", ["10"])
    assert found.files[2].option == "open_orders_columns"


def test_sales_alone_and_a_refused_file_show_their_columns():
    for order in (None, "dmy"):
        found = review(None, NEEDS, history=file(SALES), date_order=order, **COSTS)
        (sales,) = found.files
        assert [column.field for column in sales.columns] == ["date", "item", "quantity"]
        assert (sales.option, found.questions[0].file) == ("history_columns", "history")
    arguments = answered(COSTS, found.questions[0].choices[-1].settings)  # as it has no unit cost
    assert review(None, NEEDS, history=file(SALES), date_order="dmy", **arguments).table


@pytest.mark.parametrize("items", [None, ITEMS])
def test_columns_of_periods_are_shown_as_one(items):
    found = review(items and file(items), history=file("SKU,Jan,Feb,Mar\nA,1,2,3", "s"), **COSTS)
    columns = [column[:2] for column in found.files[-1].columns]
    assert columns == [("SKU", "item"), ("Jan..Mar", "sales by period")]
    assert found.files[-1].option == ("history_columns" if items else "columns")


def test_missing_costs_are_asked_for():
    found, arguments = review(file(ITEMS), NEEDS), {}
    assert (found.table, found.files[0].columns[1].field) == (None, "demand")
    for question in found.questions:
        assert question.choices[0].typed
        assert "=" not in question.text
        arguments = answered(arguments, question.choices[0].settings)
    assert arguments == {"order_cost": "25", "major_cost": "100", "holding_rate": "20%"}
    assert review(file(ITEMS), NEEDS, **arguments).table


@pytest.mark.parametrize(
    ("items", "arguments", "kind", "expected"),
    [
        (ITEMS, {"history": file(SALES, "s.csv")}, "history", ["dmy", "mdy"]),
        (
            "SKU,Annual demand,Unit cost,Lead time\nA,3650,10,7",
            {},
            "items",
            ["days", "weeks", "1.4d", ""],
        ),
        ("SKU,Usage,Demand,Unit cost\nA,1,2,10", {}, "items", ["Usage", "Demand"]),
        (
            "SKU,Demand YTD,Unit cost\nA,1,10",
            {},
            "items",
            ["month", "day", "week", "quarter", "year", "90d"],
        ),
        (ITEMS, {"columns": {"moq": "Gone"}}, "items", [None]),
        (ITEMS, {"group_by": "Gone"}, "items", [None]),
        (ITEMS, {"lead_time": "soon"}, "items", [None]),
        (ITEMS, {"open_orders": file("Lots,SKU\n4,A", "o.csv")}, "open_orders", ["Lots"]),
        (ITEMS.replace("10", "ten"), {}, "items", []),
    ],
)
def test_a_choice_settles_its_question(items, arguments, kind, expected):
    found = review(file(items), NEEDS, **COSTS, **arguments)
    (question,) = found.questions
    assert (question.file, values(question)[: len(expected) or None]) == (kind, expected)
    for choice in question.choices[: len(expected)]:
        assert review(file(items), NEEDS, **answered(COSTS | arguments, choice.settings)).table


def test_a_column_that_is_gone_puts_no_other_setting_in_doubt():
    given = {"group_by": "Aisle", "columns": {"demand": "Annual demand", "on_hand": "Gone"}}
    (question,) = review(file(ITEMS), NEEDS, **COSTS, **given).questions
    assert {change[::2] for choice in question.choices for change in choice.settings} == {
        ("columns", "on_hand")
    }


def test_defaults_that_may_surprise_have_choices():
    items = file("SKU,Vendor,Annual demand,Demand SD,Unit cost\nA,X,9,1,10\nB,Y,9,1,10")
    arguments = COSTS
    for warning in review(items, NEEDS, **COSTS).warnings:
        arguments = answered(arguments, warning.choices[0].settings)
    found = review(items, NEEDS, **arguments)
    assert (found.table.groups, found.warnings) == (["X", "Y"], [])


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (ITEMS, "items"),
        ("SKU,Unit cost,On hand,On order,Expected date\nA,1,2,3,2027-01-05", "items"),
        ("SKU,Supplier,Unit cost,MOQ,Lead time\nA,X,1,2,3d", "items"),
        ("SKU,Description,Unit cost,Date\nA,X,1,2026-01-01", "items"),
        pytest.param(SALES + "03/03/2026,A,7\n" * 9000, "history", id="long"),
        ("Order date,Customer,SKU,Qty,Delivery date\n2026-01-05,Z,A,1,2026-01-09", "history"),
        ("Week,SKU,Quantity,In stock\n2026-01-05,A,1,1", "history"),
        ("SKU,Jan,Feb,Mar\nA,1,2,3", "history"),
        ("item,quantity,due\n", "open_orders"),
        ("PO,Date,SKU,Qty,Price\n1,2026-01-05,A,4,2", "open_orders"),
        ("item,quantity,unit_cost\nA,500,8", "price_breaks"),
        ("Date,Name\n2027-01-01,New Year", "holidays"),
        ("2027-01-01\n2027-12-25\n", "holidays"),
        ("%PDF-1.4", None),
    ],
)
def test_what_a_file_is(text, kind):
    assert kind_of(file(text)) == kind
