"""Lines of a history that are no plain sales: write-offs, stock-outs and lines without a number."""

import datetime

import numpy as np
import pytest

from jrd import InputError, read_item_table
from jrd.tables.options import Upload

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # they are in table.warnings too


def read(history, items="Item\nBolt\nNut\n", **arguments):
    items, history = Upload("items.csv", items.encode()), Upload("sales.csv", history.encode())
    costs = {"major_cost": 1, "order_cost": 1, "holding_cost": 1}
    return read_item_table(items, history=history, **costs, **arguments)


def sold(history, **arguments):
    return read(history, **arguments).history.net_sales().tolist()


def told(table):
    return "\n".join(table.account + table.warnings)


RETAIL = """InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID
536365,Bolt,Bolt M4,100,2026-01-01 08:26,2.55,17850
536366,Nut,Nut M4,40,2026-02-03 09:00,1.00,17850
C536379,Bolt,Bolt M4,-10,2026-03-02 09:41,2.55,17850
536589,Bolt,damaged,-500,2026-04-07 16:50,0,
536590,Nut,found,70,2026-05-08 16:50,0.00,
536591,Nut,Nut M4,20,2026-12-31 10:00,,13047
"""


def test_lines_at_a_price_of_0_are_no_demand_but_a_return_counts():
    table = read(RETAIL)
    assert list(table.instance().demand) == [90, 60]
    assert "left out 2 lines as write-offs or corrections: 'UnitPrice' is 0" in told(table)
    assert "history_columns={'price': ''}" in told(table)
    assert sold(RETAIL, history_columns={"price": ""}) == [-410, 130]


@pytest.mark.parametrize("header", ["Price", "Line total", "Prix unitaire", "Net sales (€)"])
def test_the_price_may_be_that_of_the_line(header):
    assert sold(RETAIL.replace("UnitPrice", header)) == [90, 60]


def test_what_is_always_free_is_still_demand():
    lines = "".join(f"Nut,2026-01-{day},5,0\n" for day in (10, 12, 19))
    assert sold(f"Item,Date,Qty,Price\nBolt,2026-01-01,7,2\n{lines}") == [7, 15]
    assert sold(f"Item,Date,Qty,Price\nBolt,2026-01-01,7,0\n{lines}") == [7, 15]


def each_week(header, *lines):
    """Twelve weeks, each with these ``lines``. In them, ``{}`` is 0 for eight weeks and then 3."""
    days = np.datetime64("2026-01-05") + 7 * np.arange(12)
    rows = [f"{day},{line.format(3 * (i > 7))}" for i, day in enumerate(days) for line in lines]
    return "\n".join([f"Date,Item,Qty,{header}", *rows, ""])


def test_sales_from_a_time_without_prices_count():
    history = each_week("Price", "Bolt,10,{}") + "2026-01-05,Nut,5,0\n2026-03-23,Nut,-4,0\n"
    assert sold(history) == [120, 5]
    assert "too many for corrections" in told(read(history))
    assert sold(history, history_columns={"price": "Price"}) == [40, 0]


def test_a_free_item_does_not_excuse_the_corrections_of_another():
    assert sold(each_week("Price", "Bolt,10,2", "Nut,1,0") + "2026-01-05,Bolt,70,0\n") == [120, 12]


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        ("Return reason", ["Bolt,12,", "Bolt,-2,Damaged"]),
        ("Discount reason", ["Bolt,6,", "Bolt,4,Price adjustment"]),
        ("Transaction type", ["Bolt,6,Online", "Bolt,4,Transfer"]),
        ("Type", ["Bolt,10,Shrink wrap", "Nut,0,"]),
        ("Status", ["Bolt,10,Paid", "Bolt,4,Deleted"]),
        ("Movement Type", ["Bolt,11,601", "Bolt,1,602", "Bolt,40,101", "Bolt,2,551"]),
    ],
)
def test_a_column_beside_the_sales_is_taken_for_what_it_is(header, lines):
    assert sold(each_week(header, *lines)) == [120, 0]


@pytest.mark.parametrize(("header", "sign"), [("Rate (%)", ""), ("Rate", "%")])
def test_a_rate_in_per_cent_is_no_price(header, sign):
    assert sold(each_week(header, f"Bolt,10,20{sign}") + f"2026-01-05,Nut,5,0{sign}\n") == [120, 5]


def test_a_ledger_has_its_sales_as_negative_lines():
    history = each_week("Amount", "Bolt,-10,20", "Nut,-1,0")
    assert sold(history, history_units={"quantity": "-1"}) == [120, 12]


def test_lines_alone_give_a_status_and_a_cost_but_no_postage():
    lines = "Bolt,10,5,Active", "Nut,1,2,Discontinued", "POSTAGE,1,9,"
    history = each_week("Unit cost,Item status", *lines) + "2026-03-30,Bolt,10,0,Active\n"
    costs = {"major_cost": 1, "order_cost": 1, "holding_rate": "20%"}
    table = read_item_table(Upload("sales.csv", history.encode()), **costs)
    assert table.names == ["Bolt", "Nut"]
    assert table.instance().unit_cost.tolist() == [5, 2]
    assert table.buying.discontinued.tolist() == [False, True]
    assert "left out 12 lines of 'POSTAGE'" in told(table)


def labelled(header, usual, odd, quantity=-30):
    return (
        f"Item,Date,Qty,{header}\nBolt,2026-01-01,100,{usual}\n"
        f"Bolt,2026-02-03,{quantity},{odd}\nNut,2026-03-09,50,{usual}\n"
    )


@pytest.mark.parametrize("quantity", [-30, 30])
@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        ("Type", "Sale", "Write-off"),
        ("Type", "", "Transfer"),
        ("Transaction type", "Order", "STOCK_ADJUSTMENT"),
        ("Entry Type", "Sale", "Negative Adjmt."),
        ("Reason", "", "Damaged in transit"),
        ("Reason code", "", "SCRAP"),
        ("Bewegungsart", "Verkauf", "Schwund"),
        ("Motif", "", "Périmé"),
    ],
)
def test_a_type_or_a_reason_marks_a_write_off(header, usual, odd, quantity):
    assert sold(labelled(header, usual, odd, quantity)) == [100, 50]


def test_the_account_names_the_reason_and_the_way_to_count_it():
    history = labelled("Reason", "", "Damaged")
    assert "1 line as write-offs or corrections: 'Reason' is 'Damaged'" in told(read(history))
    assert sold(history, history_columns={"reason": ""}) == [70, 50]


@pytest.mark.parametrize(
    ("history", "bolts"),
    [
        (labelled("Type,Reason", "Sale,", "Return,Damaged"), 70),
        (labelled("Type,Reason", "Sale,", "Sale,Damaged box", 30), 130),
        (labelled("Reason", "", "Customer return: broken"), 70),
        (labelled("Reason", "", "Cancelled by customer"), 70),
        (labelled("Type", "Cash", "Transfer", 30), 130),
        (labelled("Type", "Transfer", "Transfer", 30), 130),
        (
            labelled("Type", "Waste bags", "Waste bags", 30).replace("50,Waste bags", "50,Tools"),
            130,
        ),
    ],
    ids=range(7),
)
def test_what_only_sounds_like_a_write_off_counts(history, bolts):
    assert sold(history) == [bolts, 50]


TILL = """Date,Time,Transaction,Item
2026-01-01,09:58:11,1,Bolt
2026-01-01,10:05:34,2,Nut
2026-01-01,10:05:34,2,Nut
2026-02-09,10:07:57,3,Nut
"""


def with_column(header, *cells):
    rows = zip(TILL.splitlines(), (header, *cells), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in rows)


def test_a_till_without_quantities_has_a_line_for_each_unit():
    assert sold(TILL) == [1, 3]
    assert "'each line' -> quantity (one unit, as no column is a quantity)" in told(read(TILL))
    assert sold(with_column("Price", 2, 1, 1, -1)) == [1, 1]
    assert sold(TILL, history_units={"quantity": "6"}) == [6, 18]


@pytest.mark.parametrize("header", ["Ilość", "Count", "Number", "Amount", "Orders", "Total", ""])
@pytest.mark.parametrize("cells", [(1, 2, 1, 4), ("", 2, "", "")])
def test_lines_are_not_counted_beside_figures_that_are_not_understood(header, cells):
    with pytest.raises(InputError, match="may hold it"):
        read(with_column(header, *cells))
    assert sold(with_column(header, *cells), history_columns={"quantity": ""}) == [1, 3]


def weekly(header, *cells):
    """Four weeks of both items. Bolt sold nothing in the second and the third."""
    days = np.datetime64("2026-01-05") + 7 * np.arange(4)
    rows = zip(days, (9, 0, 0, 9), cells, strict=True)
    lines = (f"{day},Bolt,{units},{cell}\n{day},Nut,5,{cells[0]}\n" for day, units, cell in rows)
    return f"Week,Item,Qty,{header}\n" + "".join(lines)


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("in_stock", 1, 0),
        ("In stock", "", "No"),
        ("Available", 35, 0),
        ("is_in_stock", "TRUE", "FALSE"),
        ("Auf Lager", "ja", "nein"),
        ("Stock status", "In stock", "Out of stock"),
        ("Out of stock", "", "x"),
        ("OOS", 0, 1),
        ("Days out of stock", 0, 7),
    ],
)
def test_periods_out_of_stock(header, yes, no):
    history = read(weekly(header, yes, no, no, yes)).history
    assert history.in_stock().tolist() == [[1, 0, 0, 1], [1, 1, 1, 1]]
    assert history.select(np.array([1, 0])).part(2).in_stock().tolist() == [[1, 1], [0, 1]]
    assert history.demand()[0] == pytest.approx(18 / 28 * 365)


@pytest.mark.parametrize(
    ("history", "says"),
    [
        (weekly("Stock in", 50, 0, 0, 50), ""),
        (weekly("In stock", 1, "?", 0, 1), "'?' is neither yes nor no"),
        (weekly("In stock", 0, 0, 0, 0), "may be today's stock"),
    ],
    ids=range(3),
)
def test_a_column_that_may_mean_something_else_marks_nothing(history, says):
    table = read(history)
    assert not table.history.has_stock_outs
    assert says in told(table)


def test_days_out_of_stock_add_up_to_a_share_of_a_week_and_last_through_a_weekend():
    days = np.datetime64("2026-01-05") + np.arange(22)
    is_in = (days < np.datetime64("2026-01-08")) | (days > np.datetime64("2026-01-18"))
    lines = [
        f"{day},Bolt,{flag:d},{flag:d}\n" for day, flag in zip(days, is_in.tolist(), strict=True)
    ]
    history = "Date,Item,Qty,In stock\n" + "".join(np.array(lines)[np.is_busday(days)])
    assert read(history).history.in_stock().tolist() == [is_in.tolist(), [1] * 22]
    by_week = read(history, history_period="week").history
    assert by_week.in_stock()[0] == pytest.approx([3 / 7, 0, 1])


def test_an_items_days_out_of_stock_go_to_its_longest_run_without_a_sale():
    weeks = np.datetime64("2026-01-05") + 7 * np.arange(8)
    lines = [f"{week},Nut,5\n" for week in weeks] + [f"{weeks[i]},Bolt,9\n" for i in (1, 3, 7)]
    history, items = "Week,Item,Qty\n" + "".join(lines), "Item,Days out of stock\nBolt,21\nNut,7\n"
    table = read(history, items)
    assert table.history.in_stock().tolist() == [[1, 1, 1, 1, 0, 0, 0, 1], [1] * 8]
    assert "does not say when, so 21 of its 28 days" in told(table)
    assert not read(history, items, history_columns={"in_stock": ""}).history.has_stock_outs


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Year,Month,Bolt,Nut", "2026,{n},{sold},5"),
        ("Month,Year,Bolt,Nut", "{day:%b},2026,{sold},5"),
        ("Bolt,Nut,Year,Month", "{sold},5,2026,{day:%B}"),
        ("Bolt,Nut,Date", "{sold},5,{day}"),
        ("Bolt,Date,Nut", "{sold},{day:%Y-%m},5"),
    ],
)
def test_the_periods_beside_one_column_an_item_may_be_split_or_last(header, row):
    rows = [row.format(n=n, day=datetime.date(2026, n, 1), sold=20 + n) for n in range(1, 13)]
    text, costs = "\n".join([header, *rows]), {"major_cost": 1, "order_cost": 1, "holding_cost": 1}
    for table in (read(text), read_item_table(Upload("sales.csv", text.encode()), **costs)):
        assert table.names == ["Bolt", "Nut"]
        assert table.history.sales().tolist() == [[*range(21, 33)], [5] * 12]
        assert str(table.history.dates[-1]) == "2026-12-01"


@pytest.mark.parametrize(
    ("name", "header", "lines"),
    [
        ("Item", "Size,SKU", ["Beans,1,Small,B-S", "Beans,2,Large,B-L", "Mug,3,Regular,M1"]),
        ("Description", "Note,InventoryItemCode", ["Beans,1,,B-S", "Beans,2,,B-L", "Mug {},3,,M1"]),
    ],
)
def test_lines_alone_are_told_apart_by_their_codes(name, header, lines):
    history = each_week(header, *lines).replace("Date,Item,", f"Date,{name},")
    costs = {"major_cost": 1, "order_cost": 1, "holding_cost": 1}
    table = read_item_table(Upload("sales.csv", history.encode()), **costs)
    assert (table.names, table.history.net_sales().tolist()) == (["B-S", "B-L", "M1"], [12, 24, 36])


def test_a_backtest_knows_no_stock_out_that_is_inferred_from_later_sales():
    history = each_week("Price", "Bolt,{},1", "Nut,1,1") + "2026-01-05,Bolt,3,1\n"
    table = read(history, "Item,Days out of stock\nBolt,21\nNut,0\n")
    assert table.history.has_stock_outs
    assert not table.without_hindsight().history.has_stock_outs


@pytest.mark.parametrize(
    "header", ["Total cost", "COGS", "Cost of goods sold", "Cost Amount (Actual)"]
)
def test_the_cost_of_a_line_gives_that_of_a_unit(header):
    history = each_week(header, "Bolt,10,50", "Nut,4,6") + "2026-03-30,Bolt,2,11\n"
    costs = {"major_cost": 1, "order_cost": 1, "holding_rate": "20%"}
    table = read_item_table(Upload("sales.csv", history.encode()), **costs)
    assert table.instance().unit_cost.tolist() == [5.5, 1.5]


@pytest.mark.parametrize(("last", "is_partial"), [(90, False), (30, True)])
def test_a_steady_decline_is_no_partial_week(last, is_partial):
    days = np.datetime64("2026-01-05") + 7 * np.arange(32)
    lines = (f"{day},Bolt,{n}\n" for day, n in zip(days, [*range(400, 90, -10), last], strict=True))
    assert ("far less" in told(read("Date,Item,Qty\n" + "".join(lines)))) == is_partial


def test_a_service_level_is_not_called_a_yearly_rate():
    with pytest.raises(InputError, match="must be a share such as"):
        read(RETAIL, service_level="97,5%").instance()
