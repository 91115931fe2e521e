import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jrd import InputError, read_items
from jrd.tables.language.numbers import parse_number
from tests import DATA

HEAD = "item,demand,order_cost,holding_cost\n"
BODY = "Café,1200,20,2.5\nB,800,30,4\n"


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "items.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_items(path, major_cost=10, **options)

    return run


def assert_is_the_sample(items):
    assert items.names == ("Café", "B")
    columns = items.demand, items.order_cost, items.warehouse_holding_cost
    assert np.array(columns) == pytest.approx(np.array([[1200, 800], [20, 30], [2.5, 4]]))


SAME_TABLE = {
    **{name: (HEAD + BODY).encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "old Mac line ends": (HEAD + BODY).replace("\n", "\r"),
    "tabs": (HEAD + BODY).replace(",", "\t"),
    "spaces": (HEAD + BODY).replace(",", " , "),
    "decomposed accent": HEAD + BODY.replace("é", "e\u0301"),
    "control codes": HEAD + BODY.replace("B", "\x1b[1mB\x1b[0m\0"),
    "separator line": "sep=;\n" + (HEAD + BODY).replace(",", ";"),
    "code fence": f"```csv\n{HEAD}{BODY}```\n",
    "groups of columns": f"Details,Values,Costs,\n{HEAD}{BODY}",
    "a wide title": f",,,,,Acme,Ltd\n{HEAD}{BODY}",
    "unseen spaces": HEAD + BODY.replace("B", "\u200bB\xa0"),
    "titles and notes": f"Stock, 2027\n\n{HEAD}\n{BODY},,,\nSource: our books\n",
    "total": HEAD + BODY + "Total,2000,50,6.5\n",
    "units row": HEAD + ",per quarter,$,$/unit/month\nCafé,300,20,5/24\nB,200,30,1/3\n",
    "German": "item;demand;order cost;holding cost\nCafé;1.200;20,00 €;2,5\nB;800;30 EUR;4\n",
    "French": "item;demand;order cost;holding cost\nCafé;1\u202f200;20;2,5\nB;800;30;4\n",
    "American": HEAD + 'Café,"1,200",$20,2.5E0\nB,800 pcs,USD 30,4\n',
    "quoted decimal commas": HEAD + 'Café,1.200,20,"2,5"\nB,800,30,4\n',
    "rate": (
        "Part No,Annual Usage,SetupCost,Cost per unit,Carrying (%)\n"
        "Café,1200,20,10,25\nB,800,30,20,20\n"
    ),
    "rate in cells": (
        "sku,demand,cost per order,unit cost,holding cost\nCafé,1200,20,10,25%\nB,800,30,20,20%\n"
    ),
    "unnamed names": "Artikel,demand,order_cost,holding_cost\n" + BODY,
    "across": "Title\nitem,Café,B\nd_i,1200,800\norder cost,20,30\nh,2.5,4\n",
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_many_ways_to_save_one_table(read, content):
    assert_is_the_sample(read(content))


@pytest.mark.parametrize(
    ("content", "message", "cure"),
    [
        (
            HEAD.replace(",", ";") + "Café;1.200;20;5/2\nB;800;30;4\n",
            "could be 1.2 or 1200",
            {"decimal": ","},
        ),
        (
            "item,demand,Annual demand,order_cost,holding_cost\nCafé,1200,1,20,2.5\nB,800,1,30,4\n",
            "'demand' and 'Annual demand' could each be demand",
            {"columns": {"demand": "demand"}},
        ),
        (
            HEAD.replace("order_cost", "Cost") + BODY,
            "'Cost' could be order_cost or unit_cost",
            {"columns": {"order_cost": "cost"}},
        ),
        (
            HEAD.replace("demand", "Monthly pull") + "Café,100,20,2.5\nB,200/3,30,4\n",
            "not recognised: 'Monthly pull'",
            {"columns": {"demand": "Monthly pull"}},
        ),
        (
            "item,demand,order_cost,h_w,h_R\nCafé,1200,20,2.5,9\nB,800,30,4,9\n",
            "'h_w' and 'h_R' could each be holding_cost",
            {"columns": {"holding_cost": "h_w"}},
        ),
        (
            "item,demand,order_cost,holding_cost,delivery_cost\nCafé,1200,20,2.5,9\nB,800,30,4,9\n",
            "both warehouse_holding_cost and retailer_holding_cost",
            {"columns": {"delivery_cost": ""}},
        ),
        (
            ("Заказ\n" + HEAD + BODY).encode("gb18030"),
            "row 1: this is not UTF-8",
            {"encoding": "gb18030"},
        ),
    ],
)
def test_two_meanings_are_both_named_and_an_option_settles_it(read, content, message, cure):
    with pytest.raises(InputError, match=message):
        read(content)
    assert_is_the_sample(read(content, **cure))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEAD, "no items"),
        (HEAD + "A,1,200,20,2\n", "row 2: has more cells than the header"),
        (HEAD + '"A,1,2,3\nB,1,2,3\nC,1,2,3\n', "row 2: a quotation mark is left open"),
        (HEAD + "A,12m,20,2\n", "the unit 'm'"),
        (HEAD + "A,10²,20,2\n", "not a finite number"),
        (HEAD + "A,1e308,1e308,2\nB,1e308,1,1\n", "is too large"),
        (HEAD + "A,1e999,20,2\n", "not a finite number"),
        (HEAD + BODY + "Total,7,1,1\n", "row 4: is called a total but does not add up"),
        (HEAD[:-1] + ",c,Ip,M\nA,1,2,3,4,5%,15\n", "Write 15d"),
        (HEAD[:-1] + ",c,Ip\nA,1,2,3,4,10\n", "Write 10%"),
        (HEAD[:-1] + ",price,Ip\nA,1,2,3,4,10%\n", "'price' could be unit_cost or unit_price"),
        (HEAD[:-1] + ",interest rate\nA,1,2,3,5%\n", "interest_earned or interest_charged"),
        (HEAD[:-1] + ",weight,B_R\nA,1,2,3,5 kg,9\nB,1,2,3,500,9\n", "has no unit, and others"),
        ("item,demand,order_cost,c,holding %\nA,1,2,3,0.2\n", "could be 0.2% or 20%"),
        ("item,demand,order_cost,holding rate\nA,1,2,0.2\n", "applies to unit_cost"),
        (b"PK\x03\x04 damaged", "not an xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "Save it as plain xlsx"),
        (HEAD + "A,1,1,1\n" * 600_000, "limit is 500,000 items"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_what_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@given(st.text(',;\t"\n\r.%/-e$ 0123456789abdemand\0é', max_size=60))
def test_any_text_gives_items_or_a_clear_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    for content in (text, HEAD + text):
        path.write_text(content, "utf-8")
        try:
            outcome = len(read_items(path, major_cost=1))
        except InputError as error:
            outcome = len(str(error))
        assert outcome > 0


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1'234", 1234),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("1234.567", 1234.567),
        ("12,34,567", 1234567),
        (".5", 0.5),
        ("\uff11\uff12", 12),
        ("\u22125", -5),
        ("-$5", -5),
        ("1,5e3", 1500),
    ],
)
def test_numbers_with_one_reading(text, value):
    number = parse_number(text)
    assert (number.is_ambiguous, number.value(None)) == (False, value)


@pytest.mark.parametrize(
    "text", ["1,23,4", "1.2.3", "12 34", "1/0", "1½", "2026-01-05", "about 5", "1_000"]
)
def test_what_is_no_number(text):
    assert parse_number(text) is None


@pytest.mark.parametrize(
    "header",
    ["Annual ordering cost", "Order cost per unit", "Holding cost per kg", "Demand (000s)"],
)
def test_headers_that_only_look_familiar_give_way_to_the_plain_one(read, header):
    assert_is_the_sample(read(f"{HEAD[:-1]},{header}\n" + BODY.replace("\n", ",7\n")))


def test_limits_and_credit_terms_may_differ_by_item(read):
    head = HEAD[:-1] + ",c,Ip,Credit period (days),Truck capacity\n"
    items = read(head + "A,1,2,3,4,15%,30,\nB,1,2,3,4,0.2,2w,70\n")
    assert list(items.credit_period) == pytest.approx([30 / 365, 14 / 365])
    assert (list(items.interest_charged), list(items.truck_capacity)) == ([0.15, 0.2], [np.inf, 70])


def test_a_dataframe():
    frame = pd.read_csv(DATA / "table1.csv")
    expected = read_items(DATA / "table1.csv", major_cost=1).digest
    for shape in (frame, frame.set_index("item"), frame.set_index("item").T):
        assert read_items(shape, major_cost=1).digest == expected
    with pytest.raises(InputError, match="row 2, column 'demand': is empty"):
        read_items(frame.assign(demand=frame.demand.shift()), major_cost=1)


def test_a_workbook_with_a_cover_formats_and_two_tables(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "items.xlsx"
    book.active["A1"] = "Read me first"
    page = book.create_sheet("North")
    for row in (
        ["Title"],
        [],
        ["SKU", "Demand", "Order cost", "Unit cost", "Holding cost"],
        [41, 1.234, 5, 8, 0.25],
    ):
        page.append(row)
    page["A4"].number_format, page["E4"].number_format = "0000", "0%"
    book.save(path)
    items = read_items(path, major_cost=1)
    assert (items.names, items.demand[0], items.warehouse_holding_cost[0]) == (("0041",), 1.234, 2)

    book.copy_worksheet(page).title = "South"
    book.save(path)
    with pytest.raises(InputError, match="'North' and 'South'"):
        read_items(path, major_cost=1)
    assert read_items(path, sheet="South", major_cost=1).digest == items.digest


def test_a_workbook_that_unpacks_to_far_more_than_its_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 30_000_000)
    with pytest.raises(InputError, match="unpack to 30,000,000"):
        read_items(tmp_path / "big.xlsx", major_cost=1)
