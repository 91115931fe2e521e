"""Sales without a table of items: as lines, with a column an item, or with a column a period."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

from jrd import InputError, read_item_table
from jrd.tables.options import Upload
from tests.jrd.tables.test_exports import EXPORTS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # they are in table.warnings too

COSTS = {"major_cost": 1, "order_cost": 1, "holding_cost": 1}
DAYS = [datetime.date(2026, 1, 1) + datetime.timedelta(3 * i + i % 2) for i in range(12)]
WORKDAYS = pd.bdate_range("2026-01-05", periods=20)


def read(text, **arguments):
    table = read_item_table(Upload("sales.csv", text.encode()), **{**COSTS, **arguments})
    table.check()
    return table


def sold(table):
    return dict(zip(table.names, table.history.net_sales().tolist(), strict=True))


def lines(header, form):
    """Twelve days of two items, which sell 1 to 12 units and so 78 in all."""
    rows = (
        form.format(
            day=day, units=i + 1, k=k, cost=3 + k + (i > 8), total=2 * i + 2, at="NS"[i % 2]
        )
        for i, day in enumerate(DAYS)
        for k in (0, 1)
    )
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Date,SKU,Quantity", "{day},A{k},{units}"),
        ("date,store,item,sales", "{day},1,A{k},{units}"),
        ("ID,Product name,Created,Units sold", "{total},A{k},{day:%m/%d/%Y} 8:2{k} PM,{units}"),
        ("Belegdatum;Uhrzeit;Artikelnr;Menge", "{day:%d.%m.%Y};10:0{k};A{k};{units},00"),
        ("Data,Prodotto,Quantità", "{day:%d/%m/%Y},A{k},{units}"),
        ("Year,Month,SKU,Demand", "2026,{units},A{k},{units}"),
    ],
)
def test_lines_alone_give_the_items(header, form):
    assert sold(read(lines(header, form))) == {"A0": 78, "A1": 78}


@pytest.mark.parametrize("program", ["Odoo", "Shopify", "Zoho"])
def test_an_export_of_sales_reads_alone_as_it_does_beside_its_items(program):
    items, sales = EXPORTS[program]
    beside = read(items, history=Upload("sales.csv", sales.encode()))
    alone = read(sales)
    assert sorted(filter(None, sold(alone).values())) == sorted(filter(None, sold(beside).values()))


ERP = lines(
    "Order date,SKU,Product name,Vendor,Warehouse,Qty,Unit cost,Price,Shipping cost,MOQ",
    "{day},A{k},Lamp {k},Acme {k},{at},{units},{cost},9.5,4.95,10",
)


def test_the_lines_say_what_an_item_is_and_what_it_cost_last():
    table = read(ERP + "2026-02-04,a0,broken,,N,-500,0,0,,\nTotal,,,,,156,,,,\n")
    assert sold(table) == {"A0": 78, "A1": 78}
    assert (table.descriptions, table.suppliers) == (["Lamp 0", "Lamp 1"], ["Acme 0", "Acme 1"])
    assert [table.columns[field].tolist() for field in ("unit_cost", "moq")] == [[4, 5], [10, 10]]
    assert not {"delivery_cost", "unit_price"} & set(table.columns)
    assert "group_by='Warehouse'" in table.warnings[0]


def test_lines_alone_can_be_grouped():
    table = read(ERP, group_by="Warehouse")
    found = zip(table.names, table.groups, table.history.net_sales(), strict=True)
    assert list(found) == [("A0", "N", 36), ("A0", "S", 42), ("A1", "N", 36), ("A1", "S", 42)]
    assert sold(read(ERP, group="Acme 1")) == {"A1": 78}


@pytest.mark.parametrize(
    ("header", "cell"), [("Price", "5"), ("Unit price", "5"), ("Cost", "{total}")]
)
def test_neither_a_selling_price_nor_the_cost_of_a_line_is_a_unit_cost(header, cell):
    text = lines(f"Date,Item,Qty,{header}", "{day},A{k},{units}," + cell)
    with pytest.raises(InputError, match="No column is unit_cost"):
        read(text, holding_cost=None, holding_rate="20%")
    named = read(text, holding_cost=None, holding_rate="20%", columns={"unit_cost": header})
    assert any("changes with the quantity" in text for text in named.warnings) == (header == "Cost")


def test_a_cost_that_is_the_sum_of_others_is_no_total():
    rows = (
        f"{day},{name},5,{cost}\n" for day in DAYS for name, cost in zip("XYZ", "123", strict=True)
    )
    assert read("Date,Item,Qty,Unit cost\n" + "".join(rows)).columns["unit_cost"].tolist() == [
        1,
        2,
        3,
    ]


def test_an_unknown_header_is_asked_about_and_either_flag_names_it():
    text = lines("Päivä,Tuote,Määrä", "{day},A{k},{units}")
    with pytest.raises(InputError, match="'Määrä' may hold it"):
        read(text)
    for option, key in (
        ("columns", "quantity"),
        ("columns", "demand"),
        ("history_columns", "quantity"),
    ):
        assert sold(read(text, **{option: {key: "Määrä"}})) == {"A0": 78, "A1": 78}


@pytest.mark.parametrize(
    "text",
    [
        "SKU,Name,Created,Demand\nA,Bolt,2026-01-01,5\nB,Bolt,2026-02-03,7\n",
        "ID,Name,Date,Annual demand\nA,Bolt,2026-01-01,5\nB,Nut,2026-02-03,7\n",
        "SKU,Site,Date,Demand\nA,N,2026-01-01,5\nA,S,2026-02-03,7\n",
    ],
    ids=range(3),
)
def test_a_table_of_items_with_a_date_is_still_one(text):
    table = read(text, group_by="Site" if "Site" in text else None)
    assert (table.history, table.columns["demand"].tolist()) == (None, [5, 7])
    with pytest.raises(InputError, match="history_to needs history"):
        read(text, history_to="2026-01-31")


def test_a_named_demand_beside_dates_is_that_of_nameless_items():
    text = by_day("Date,Offtake,Notes", "{day:%Y-%m-%d},5,")
    assert len(read(text, columns={"demand": "Offtake"}).names) == 20


def test_the_command_takes_till_lines_as_its_only_file(jrd):
    till = lines("Date,Time,Transaction,Item", "{day},09:58:11,{units},A{k}")
    result = jrd(till, "--order-cost 0 --holding-cost 5")
    assert (result.items, "one unit" in result.err) == (["A0", "A1"], True)
    assert jrd(till, "--order-cost 0 --holding-cost 5 --history items.csv").cost == result.cost
    assert jrd(lines("", "{day},A{k},{units}"), "--order-cost 0 --holding-cost 5").suggested().items


def by_day(header, form):
    rows = (form.format(day=day, i=i, month=day.month) for i, day in enumerate(WORKDAYS))
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("datum;R03;N05B;Year;Month;Hour;Weekday Name", "{day:%m/%d/%Y};1.5;2;2026;1;248;{day:%A}"),
        ("Date,Day,R03,N05B,Total", "{day:%d/%m/%Y},{day:%a},1.5,2,3.5"),
        ("Year,Week,Date,R03,N05B", "2026,{day:%V},{day:%Y-%m-%d},1.5,2"),
        (",Date,R03,N05B", "{i},{day:%Y-%m-%d},1.5,2"),
        ("Date,R03,N05B", "{day:%m/%d/%Y} 8:00,1,2\n{day:%m/%d/%Y} 9:00,0.5,"),
    ],
)
def test_one_column_an_item_with_closed_weekends(header, form):
    text = by_day(header, form)
    table = read(text)
    assert sold(table) == {"R03": 30, "N05B": 40}
    assert table.history.sales()[1, :8].tolist() == [2, 2, 2, 2, 2, 0, 0, 2]
    beside = read("Item\nN05B\nR03\n", history=Upload("sales.csv", text.encode()))
    assert sold(beside) == sold(table)


def test_a_column_of_text_among_the_items_is_asked_about():
    text = by_day("Date,Rolls,Rye,Buns,Weather,Year", "{day:%Y-%m-%d},1,2,4,fine,2026")
    with pytest.raises(InputError, match="leave out 'Weather' with history_skip_rows='5'"):
        read(text)
    assert sold(read(text, history_skip_rows="5")) == {"Rolls": 20, "Rye": 40, "Buns": 80}


def test_a_workbook_with_one_column_an_item():
    frame = pd.DataFrame({"Datum": WORKDAYS, "Wochentag": WORKDAYS.day_name(), "Brot": 4, "Ei": 9})
    frame.to_excel(book := io.BytesIO(), index=False)
    table = read_item_table(Upload("sales.xlsx", book.getvalue()), history_period="week", **COSTS)
    assert table.history.sales().tolist() == [[20] * 3, [45] * 3]


MONTHS = "Part,Jan-26,Feb-26,Mar-26,Apr-26,May-26\nA,1,2,3,4,50\n"


@pytest.mark.parametrize(
    ("span", "kept"),
    [
        ({"history_to": "2026-04-30"}, [1, 2, 3, 4]),
        ({"history_to": "2026-04-15"}, [1, 2, 3]),
        ({"history_from": "2026-02-01", "history_to": "2030-01-01"}, [2, 3, 4, 50]),
        ({"history_from": "2020-01-01", "history_to": "2026-02-28"}, [1, 2]),
    ],
)
def test_a_span_cuts_one_column_a_period(span, kept):
    beside = read("Part\nA\n", history=Upload("sales.csv", MONTHS.encode()), **span)
    for table in (read(MONTHS, **span), beside):
        assert table.history.sales().tolist() == [kept]
        assert table.instance().demand[0] == pytest.approx(12 * np.mean(kept))


def test_a_span_needs_dates_and_some_of_the_columns():
    with pytest.raises(InputError, match="do not say which dates"):
        read(MONTHS.replace("-26", ""), history_to="2026-04-30")
    with pytest.raises(InputError, match="no sales in that span"):
        read(MONTHS, history_to="2025-04-30")
