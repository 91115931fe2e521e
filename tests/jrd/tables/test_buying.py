"""What a buyer's exports say: status, stock, open orders, suppliers, prices and locations."""

import io

import numpy as np
import pandas as pd
import pytest

import jrd
from jrd.tables.language.weekdays import parse_weekdays
from jrd.tables.meaning.fields import BESIDE_THE_PLAN
from jrd.tables.options import SIDE_FILES, Upload

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # they are in table.warnings too

COSTS = {"major_cost": 20, "order_cost": 1, "holding_rate": "25%"}
PLAIN = "SKU,Annual demand,Unit cost\nA,3650,10\nB,100,5\n"
SUPPLIERS = "SKU,Supplier,Annual demand,Unit cost,Lead time (days),On hand"
BAGS = "SKU,Annual demand,{},Stock UOM,Purchase UOM,Conversion Factor\nA,3650,{},Kg,Bag,25\n"


def read(items, **arguments):
    """Read texts as files, for an order."""
    for file in (file for file in SIDE_FILES if isinstance(arguments.get(file), str)):
        arguments[file] = Upload(f"{file}.csv", arguments[file].encode())
    table = jrd.read_item_table(Upload("items.csv", items.encode()), **COSTS | arguments)
    table = table.needing("lead_time", "on_hand", "on_order", *BESIDE_THE_PLAN)
    table.check()
    return table


def beside(headers, *cells, **arguments):
    """Read an item for each of ``cells``, which stand below further ``headers``."""
    rows = [f"I{i},3650,10,{own}" for i, own in enumerate(cells)]
    return read("\n".join([f"SKU,Annual demand,Unit cost,{headers}", *rows]), **arguments)


def orders(table):
    lines = zip(*table.buying.open_orders, strict=True)
    return [(table.names[i], quantity, str(due)) for i, quantity, due in lines]


def breaks(table):
    items = table.instance()
    return items.unit_cost.tolist(), jrd.model.prices.listed(items)


def warned(table, text):
    return any(text in warning for warning in table.warnings)


def test_none_of_it_changes_the_instance():
    headers = "Status,Reserved,Order day,Minimum order value,Shortage cost,Purchase UOM,Conversion"
    table = beside(headers, "Discontinued,5,Thu,2000,3,Bag,25", shortage_cost=4)
    assert table.instance().digest == beside("Note", "x").instance().digest
    assert (table.buying.shortage_cost, table.buying.min_order_value) == ([4], [2000])


def test_their_faults_stop_only_an_order():
    text = "SKU,Annual demand,Unit cost,On order,ETA,Order day,Reserved\nA,1,1,5,01/02/2027,4,-1\n"
    text += "B,1,1,0,,Thu,0\n"
    assert len(jrd.read_items(Upload("items.csv", text.encode()), **COSTS)) == 2
    with pytest.raises(jrd.InputError, match=r"(?s)3 faults.*ambiguous.*is negative.*no day of"):
        read(text)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Status", "Active Discontinued OBSOLETE End-of-life"),
        ("Item status", "new EOL Phase_out archived"),
        ("Active", "yes no FALSE 0"),
        ("Is active", "1 0 0 0"),
        ("Discontinued?", "0 1 x TRUE"),
        ("Artikelstatus", "aktiv Auslauf gesperrt inaktiv"),
        ("Statut", "Actif Arrêté Obsolète Inactif"),
        ("Estado", "Activo Descatalogado Obsoleto Baja"),
        ("Status,Disabled", "Active,0 Active,1 Obsolete,0 ,1"),
    ],
)
def test_statuses(header, cells):
    table = beside(header, *cells.split())
    assert (table.buying.discontinued.tolist(), table.warnings) == ([0, 1, 1, 1], [])


def test_an_unknown_status_is_said_and_not_guessed():
    table = beside("Status", "Z9", "Not discontinued", "")
    assert not table.buying.discontinued.any()
    assert warned(table, "rows 2 and 3, column 'Status': jrd does not know 'Z9' and 'Not disc")
    table = beside("Status", "Z9", "Z1", discontinued="z9")
    assert (table.buying.discontinued.tolist(), table.warnings) == ([True, False], [])


@pytest.mark.parametrize(
    ("headers", "cells", "arguments"),
    [
        ("On hand,Reserved,Available", "200,180,20", {}),
        ("On hand,Allocated qty", "200,180", {}),
        ("On hand,Available", "200,20", {}),
        ("Stock available,Committed", "20,180", {}),
        ("Qty available,Qty reserved", "20,180", {}),
        ("qty_available,reserved_quantity", "200,180", {}),
        ("Available,Reserved", "20,180", {}),
        ("On hand,Reserved,Available", "200,180,20", {"columns": {"on_hand": "Available"}}),
        ("On hand,On order,Available", "200,500,520", {}),
        ("In stock,Committed,On order,Available", "200,180,50,70", {}),
        ("Bestand,Reserviert,Verfügbar", "200,180,20", {}),
    ],
)
def test_reserved_stock_is_subtracted_once(headers, cells, arguments):
    table = beside(headers, cells, **arguments)
    assert (table.columns["on_hand"], table.buying.reserved, table.warnings) == ([200], [180], [])


def test_available_stock_that_does_not_fit():
    assert warned(beside("On hand,Reserved,Available", "200,180,5"), "is not 'On hand' less")
    for mark in ("1", "yes"):
        assert beside("On hand,Available", f"200,{mark}").buying.reserved == [0]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *[(text, {3}) for text in ("Thursday", "thurs.", "Thursdays", "Do", "jeudi", "Jueves")],
        *[(text, {0, 3}) for text in ("mon,thu", "Mon & Thu", "Mo/Do", "lundi et jeudi")],
        *[(text, {0, 1, 2, 3, 4}) for text in ("mon-fri", "Monday to Friday", "weekdays")],
        ("Mon-Wed-Fri", {0, 2, 4}),
        ("sat-mon", {5, 6, 0}),
        *[(text, None) for text in ("4", "T", "ma", "every other Monday", "mon-", "")],
    ],
)
def test_weekdays(text, days):
    assert parse_weekdays(text) == days


def test_a_supplier_has_its_terms_on_one_row():
    table = beside("Supplier,Order day,Mindestbestellwert", "X,Thu,2000", "x,,", "Y,,")
    assert table.buying.min_order_value.tolist() == [2000, 2000, 0]
    assert table.buying.order_days.sum(axis=1).tolist() == [1, 1, 7]
    assert table.buying.order_days[:2, 3].all()


@pytest.mark.parametrize(
    "header",
    ["Minimum order value", "Min order (€)", "MOV", "Min. order amount", "Valor mínimo de pedido"],
)
def test_a_minimum_value_is_no_moq(header):
    table = beside(header, "2000", "2000")
    assert (table.instance().moq, table.buying.min_order_value.tolist()) == (None, [2000, 2000])


def test_a_supplier_has_one_minimum_value():
    with pytest.raises(jrd.InputError, match=r"row 3.*is 500, but 2000 in row 2"):
        beside("Minimum order value", "2000", "500")
    table = beside("Minimum order value", "2000", "500", units={"moq": "unit_cost"})
    assert table.instance().moq.tolist() == [200, 50]


@pytest.mark.parametrize(
    ("headers", "cells", "arguments"),
    [
        ("Unit cost,MOQ,On hand", "10,50,80", {"units": {"moq": 1}}),
        ("Cost price per bag,MOQ (bags),On hand (kg)", "250,2,80", {}),
        ("Cost price per purchase unit,MOQ (purchase UOM),On hand", "250,2,80", {}),
        (
            "Purchase price,MOQ,On hand",
            "250,2,80",
            {"units": {"unit_cost": "per purchase_unit", "moq": "purchase_unit"}},
        ),
    ],
)
def test_a_purchase_unit(headers, cells, arguments):
    table = read(BAGS.format(headers, cells), **arguments)
    assert [table.columns[field] for field in ("unit_cost", "moq", "on_hand")] == [10, 50, 80]
    assert (table.buying.purchase_unit, table.buying.purchase_factor) == (["Bag"], [25])
    assert (table.instance().pack_size, table.warnings) == (None, [])


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("UOM,Purchase unit,Units per purchase unit", "kg,Bag,25"),
        ("Unit,Order unit,Factor", "kg,Bag,25"),
        ("Purchase UOM,Kg per bag", "Bag,25"),
        ("Purchase UOM", "Box of 25"),
    ],
)
def test_other_ways_to_give_a_purchase_unit(headers, cells):
    table = beside(headers, cells)
    assert (table.buying.purchase_factor, table.warnings) == ([25], [])


def test_what_a_purchase_unit_leaves_open_is_said():
    table = read(BAGS.format("Purchase price,On order", "250,2"))
    assert warned(table, "'Purchase price' is taken by the unit of the stock")
    assert warned(table, "units={'on_order': 'purchase_unit'} if it is by the Bag")
    table = beside("Stock UOM,Purchase UOM,Conversion factor", "Nos,Each,1", "Kg,Drum,")
    assert table.buying.purchase_factor.tolist() == [0, 0]
    assert warned(table, "row 3: nothing says how many Kg are in one Drum")
    assert beside("Conversion factor", "1.1").buying.purchase_factor == [0]  # a currency's


def test_items_that_are_counted_in_their_purchase_unit():
    text = "SKU,Annual demand (cases),Cost price per case,Purchase UOM,Conversion\nA,100,2,Case,12"
    table = read(text)
    assert (table.buying.purchase_factor, table.columns["unit_cost"]) == ([0], [2])


def test_a_date_beside_what_is_on_order():
    table = beside("On order,Expected date", "500,2027-06-01", "0,soon", "7,TBC")
    assert orders(table) == [("I0", 500, "2027-06-01"), ("I2", 7, "NaT")]
    assert warned(table, "row 4, column 'Expected date': has no date")
    rows = "A,3650,10,50,13/01/2027\nA,3650,10,50,01/02/2027\n"
    table = read("SKU,Annual demand,Unit cost,On order,Due date\n" + rows)
    assert orders(table) == [("A", 50, "2027-01-13"), ("A", 50, "2027-02-01")]
    assert (table.columns["on_order"], table.columns["demand"]) == ([100], [3650])


@pytest.mark.parametrize(
    "lines",
    [
        "item,quantity,due\nA,30,2027-01-05\na,20,2027-06-01\n",
        "ID,SKU,Order date,Ordered,Received,ETA\n1,A,2026-12-01,50,20,2027-01-05\n"
        "2,B,2026-12-01,9,10,2026-12-09\n3,A,2026-12-01,20,,2027-06-01\n",
        "SKU,Qty,Received qty,Outstanding,Due date,Status\n"
        "A,50,20,30,5 Jan 2027,Partially received\n"
        "A,20,0,20,1 Jun 2027,Open\nB,5,0,5,1 Jun 2027,Cancelled\n",
        "Open orders\nPrinted 2027-01-04\n"
        "Item,Outstanding,ETA\nA,30,2027-01-05\nB,0,\nA,20,2027-06-01",
        "Artikel;Offene Menge;Liefertermin\nA;30,0;20270105\nA;20,0;20270601\n",
        pd.DataFrame(
            {"item": "A", "quantity": [30, 20], "due": pd.to_datetime(["2027-01-05", "2027-06-01"])}
        ),
    ],
)
def test_open_orders(lines):
    table = read(PLAIN, open_orders=lines)
    assert orders(table) == [("A", 30, "2027-01-05"), ("A", 20, "2027-06-01")]
    assert (table.instance().on_order.tolist(), table.warnings) == ([50, 0], [])


def test_open_orders_hold_in_place_of_a_column():
    table = beside(
        "On order", "30", "9", open_orders="item,quantity,Date\nI0,30,2027-01-05\nZ,1,\n"
    )
    assert (orders(table), table.columns["on_order"].tolist()) == ([("I0", 30, "NaT")], [30, 0])
    for text in ("for 'I1' (0, not 9)", "row 3, not among the items: 'Z'", "no column is due"):
        assert warned(table, text)
    assert orders(beside("On order", "30", open_orders="item,quantity,due\n")) == []


def test_side_files_in_the_purchase_unit():
    lines = "item,quantity,UOM,due\nA,2,Bags,2027-01-05\nA,10,kg,2027-01-05\n"
    prices = "item,Min qty (bags),Price per bag\nA,20,200\n"
    table = read(BAGS.format("Unit cost", 10), open_orders=lines, price_breaks=prices)
    assert (table.columns["on_order"], breaks(table)) == ([60], ([10], {"A": [(500, 8)]}))
    with pytest.raises(jrd.InputError, match="row 3, column 'quantity': is by the Pallet"):
        read(BAGS.format("Unit cost", 10), open_orders=lines.replace("kg", "Pallet"))


def test_one_workbook_has_all_files():
    sheets = {
        "Items": PLAIN,
        "Orders": "SKU,Quantity,Due\nB,4,2027-01-05\n",
        "Prices": "SKU,From quantity,Price\nA,500,8\n",
    }
    with pd.ExcelWriter(data := io.BytesIO(), engine="openpyxl") as book:
        for name, text in sheets.items():
            pd.read_csv(io.StringIO(text)).to_excel(book, sheet_name=name, index=False)
    book = Upload("all.xlsx", data.getvalue())
    table = jrd.read_item_table(book, open_orders=book, price_breaks=book, **COSTS)
    assert (orders(table), breaks(table)[1]) == ([("B", 4, "2027-01-05")], {"A": [(500, 8)]})


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        (
            "open_orders",
            "item,quantity,due\nA,x,2027-01-05",
            "row 2, column 'quantity': 'x' is not",
        ),
        ("open_orders", "item,quantity,due\nA,-1,2027-01-05", "is negative"),
        (
            "open_orders",
            "item,quantity,due\nA,1,2027-13-45",
            "column 'due': '2027-13-45' is no date",
        ),
        ("open_orders", "item,quantity,due\nA,1,01/02/2027", "date_order='dmy'"),
        ("open_orders", "item,Lots,due\nA,1,", "open_orders_columns={'quantity': 'NAME'}"),
        ("open_orders", "item,Qty (cases),due\nA,1,", "open_orders_units={'quantity': '12'}"),
        ("price_breaks", "item,quantity,unit_cost\nA,500,", "row 2, column 'unit_cost': is empty"),
        ("price_breaks", "item,quantity,unit_cost\nA,500,0", "row 2: .* a price above 0"),
        ("price_breaks", "item,quantity,unit_cost\nA,500,11", "row 2: 'A' costs 11 .* than the 10"),
        ("price_breaks", "item,quantity,unit_cost\nA,500,8\nA,500,9", "row 3: .* and also 8"),
        ("price_breaks", "item,quantity,cost\nA,500,$8\nB,50,€4", "mix the currencies"),
        ("price_breaks", "item,Vendor,quantity,cost\nA,X,50,9\nA,Y,99,8", "of two suppliers"),
    ],
)
def test_faults_of_side_files(file, text, message):
    with pytest.raises(jrd.InputError, match=message.replace("{", r"\{")):
        read(PLAIN, **{file: text})


@pytest.mark.parametrize(
    "rows",
    [
        "Min qty\nA,Acme,5200,10,7,0,1\nA,Acme,5200,8,7,0,500",
        "From quantity\nA,Acme,5200,8,7,0,500\nA,Acme,,10,,,",
        "Qty from\nA,Acme,5200,10,7,0,1-499\nA,Acme,5200,8,7,0,500+",
        "Supplier price,Min qty\nA,Acme,5200,9,7,0,10,1\n,,,,,,8,500",
        "MOQ\nA,Acme,5200,10,7,0,0\n,,,8,,,500",
    ],
)
def test_price_breaks_as_rows(rows):
    table = read(f"{SUPPLIERS},{rows}")
    assert (breaks(table), table.columns["demand"]) == (([10], {"A": [(500, 8)]}), [5200])
    assert table.instance().holding_follows_price is True
    assert table.columns["lead_time"] == [7 / 365]


def test_price_breaks_in_a_cell():
    headers = "warehouse_holding_cost,price_breaks,holding_follows_price"
    table = beside(headers, "2,500.0:8 1e3:7.5,True", "2,,True", holding_rate=None)
    assert breaks(table) == ([10, 10], {"I0": [(500, 8), (1000, 7.5)]})
    assert table.instance().holding_follows_price is True
    assert warned(beside("Break qty,Break price", "500,8"), "If it has price breaks")


def test_the_lowest_break_is_the_smallest_order():
    table = read(f"{SUPPLIERS},Min qty\nA,Acme,5200,10,7,0,100\nA,Acme,5200,8,7,0,500")
    assert table.instance().moq == [100]
    prices = "item,quantity,unit_cost\nA,500,8\nA,100,10\nB,1,5\n"
    table = read("SKU,Annual demand\nA,5200\nB,10", price_breaks=prices)
    assert breaks(table) == ([10, 5], {"A": [(500, 8)]})
    assert table.instance().moq.tolist() == [100, 0]
    assert table.instance().warehouse_holding_cost.tolist() == [2.5, 1.25]


@pytest.mark.parametrize("group_by", [None, "Supplier"])
@pytest.mark.parametrize(
    ("header", "acme", "bolt", "reason"),
    [
        ("Note", "11,7,80,", "10,7,80,", "about 52,738.92 a year, against 57,974.98 from Acme"),
        ("Note", "10,9,80,", "10,7,,", "delivers sooner"),
        ("MOQ", "9.9,7,80,5000", "10,7,0,", "a year"),
        ("Min qty", "9,7,80,1", "10,7,80,1\nA,Bolt,5200,8,7,80,500", "a year"),
        ("Preferred", "9,7,80,no", "10,7,80,yes", "the file prefers it to Acme"),
        ("Preferred supplier", "9,7,80,bolt", "10,7,80,bolt", "prefers"),
        ("Priority", "9,7,80,2", "10,7,80,1", "prefers"),
        ("Status", "9,7,80,Obsolete", "10,7,80,Active", "discontinued at Acme"),
        ("Note", ",7,80,", "10,7,80,", "the terms of Acme are incomplete"),
    ],
)
def test_one_of_several_suppliers(header, acme, bolt, reason, group_by):
    text = f"{SUPPLIERS},{header}\nA,Acme,5200,{acme}\nA,Bolt,5200,{bolt}"
    table = read(text, group_by=group_by)
    assert (table.suppliers, table.groups) == (["Bolt"], group_by and ["Bolt"])
    assert [table.columns[field] for field in ("demand", "on_hand", "unit_cost")] == [5200, 80, 10]
    assert reason in table.buying.supplier_reason[0]
    assert any("'A' is bought from Bolt" in line for line in table.account)


def test_suppliers_are_compared_in_one_currency():
    text = f"{SUPPLIERS}\nA,Acme,5200,$10,7,0\nA,Bolt,5200,€9.5,7,0"
    with pytest.raises(jrd.InputError, match="mix the currencies"):
        read(text, holding_rate=None, holding_cost=2)
    assert read(text, exchange_rates={"EUR": 1.1}).suppliers == ["Acme"]


@pytest.mark.parametrize("terms", ["#DIV/0!,7", "9,soon"])
def test_a_faulty_cell_does_not_decide_the_supplier(terms):
    text = Upload("items.csv", f"{SUPPLIERS}\nA,Acme,5200,{terms},0\nA,Bolt,5200,8,7,0".encode())
    with pytest.raises(jrd.InputError, match=r"row 2, column .* is not a finite number"):
        jrd.read_items(text, **COSTS)


def test_a_long_lead_time_costs_safety_stock():
    text = f"{SUPPLIERS}\nA,Acme,5200,9.99,90,0\nA,Bolt,5200,10,7,0"
    assert read(text).suppliers == ["Acme"]
    assert read(text, service_level="95%", demand_cv="10%").suppliers == ["Bolt"]


def test_the_suppliers_of_an_item_share_its_sales_and_open_orders():
    text = "SKU,Supplier,Unit cost,On order\nA,Acme,10,30\nB,Acme,1,\nA,Bolt,11,20"
    sales = "Month,SKU,Supplier,Quantity\n2026-01,A,Acme,70\n2026-02,A,Bolt,30\n2026-02,B,Acme,1"
    prices = "item,supplier,quantity,unit_cost\nA,Bolt,50,8\nA,Cole,50,1"
    table = read(text, history=sales, price_breaks=prices, group_by="Supplier")
    assert (table.groups, table.columns["demand"].tolist()) == (["Bolt", "Acme"], [600, 6])
    assert table.columns["on_order"].tolist() == [50, 0]
    assert all(items.has_price_breaks for items in table.instances().values())
    assert warned(table, "not among the items: 'A' in 'Cole'")
    with pytest.raises(jrd.InputError, match="'A' has several suppliers"):
        read(text, history=sales, price_breaks="item,quantity,unit_cost\nA,50,8")


def test_suppliers_that_are_not_chosen_among():
    text = f"{SUPPLIERS}\nA,Acme,3000,10,7,0\nA,Bolt,2200,11,7,0"
    assert warned(table := read(text, group_by="Supplier"), "its own orders for 'A'")
    assert table.columns["demand"].tolist() == [3000, 2200]
    assert warned(read(text, group="Bolt"), "'Bolt' is not the only supplier of 'A'")
    with pytest.raises(jrd.InputError, match=r"row 3, column 'Annual demand': 'A' has 2200, but"):
        read(text)
    with pytest.raises(jrd.InputError, match="'A' is a duplicate of row 2"):
        read(text.replace("Bolt", "ACME"))


LOCATIONS = "SKU,Warehouse,Supplier,Unit cost,On hand\nA,North,Acme,10,5\nA,South,{},10,9\n"
SALES = "Month,SKU,Warehouse,Quantity\n2026-01,A,North,70\n2026-02,A,North,80\n2026-02,A,South,8\n"


@pytest.mark.parametrize(
    ("south", "group_by", "names"),
    [
        ("Acme", None, ["A @ North", "A @ South"]),
        ("Acme", "Supplier", ["A @ North", "A @ South"]),
        ("Acme", "Warehouse", ["A", "A"]),
        ("Bolt", "Supplier", ["A", "A"]),
    ],
)
def test_each_location_has_its_own(south, group_by, names):
    table = read(
        LOCATIONS.format(south),
        history=SALES,
        open_orders="item,quantity,due,Ship to\nA,4,2027-01-05,south\n",
        price_breaks="item,supplier,quantity,unit_cost\nA,Acme,500,8\nA,Bolt,500,8\n",
        group_by=group_by,
    )
    assert (table.names, table.buying.location.tolist()) == (names, ["North", "South"])
    figures = [table.columns[field] for field in ("demand", "on_hand", "on_order", "price_breaks")]
    assert np.array_equal(figures, [[900, 48], [5, 9], [0, 4], [1, 1]])
    assert table.buying.select(np.array([1])).open_orders.item.tolist() == [0]


def test_one_group_of_locations():
    lines = "item,quantity,due,Warehouse\nA,4,2027-01-05,South\nA,7,2027-01-05,North\n"
    for arguments in ({"group": "Bolt"}, {"group": "South", "group_by": "Warehouse"}):
        table = read(LOCATIONS.format("Bolt"), history=SALES, open_orders=lines, **arguments)
        assert (table.columns["demand"], table.columns["on_order"]) == ([48], [4])
        assert table.warnings == []


def test_what_names_no_location():
    items = LOCATIONS.format("Acme")
    with pytest.raises(jrd.InputError, match="'A' is in several places"):
        read(items, history=SALES, open_orders="item,quantity,due\nA,4,2027-01-05\n")
    with pytest.raises(jrd.InputError, match="cannot be shared out"):
        read(items, history="Month,SKU,Quantity\n2026-01,A,7\n2026-02,A,9\n")
    text = "SKU,Location,Annual demand,Unit cost\nA,A-01,3650,10\nA,B-07,3650,10"
    assert warned(read(text), "each 'Location' has the same demand for 'A'")


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("Order Quantity,Still to be delivered (qty),Deletion Indicator", "500,100,", "9,9,L"),
        ("Quantity,Qty. to Receive,Outstanding Quantity", "500,0,100", "9,0,0"),
        ("Qty ordered,Qty rec'd,Cancelled", "500,400,No", "9,0,Yes"),
        ("Quantity,Received", "100,No", "9,Yes"),
        ("Quantity,Date received", "100,", "9,2026-12-01"),
        ("Quantity,Received,Date received", "500,400,2026-12-01", "9,9,2026-12-01"),
        ("Quantity,Status", "100,Approved", "9,Deleted"),
        ("Quantity,Status,Receipt status", "100,Open,Not Received", "9,Open,Fully Received"),
    ],
)
def test_what_has_come_or_never_will_is_not_on_order(headers, first, second):
    table = read(PLAIN, open_orders=f"Item,{headers}\nA,{first}\nB,{second}\n")
    assert orders(table) == [("A", 100, "NaT")]
    assert not warned(table, "does not know")


@pytest.mark.parametrize(
    ("header", "cell", "text"),
    [("Status", "Z9", "does not know 'Z9'"), ("GRN qty", "400", "'GRN qty' is not used")],
)
def test_what_may_lessen_an_open_order_gets_a_warning(header, cell, text):
    assert warned(read(PLAIN, open_orders=f"Item,Qty,{header}\nA,500,{cell}\n"), text)


def test_a_price_list_may_say_for_how_many_units_and_in_which_currency():
    per = "Item,Min qty,Price,Per\nA,500,800,100\nB,50,4,1\n"
    money = "Item,Min qty,Price,Currency\nA,500,8,EUR\nB,50,8,USD\n"
    plain = breaks(read(PLAIN, price_breaks="Item,Min qty,Price\nA,500,8\nB,50,4\n"))
    assert breaks(read(PLAIN, price_breaks=per)) == plain
    assert breaks(read(PLAIN, price_breaks=money, exchange_rates={"USD": 0.5})) == plain
    with pytest.raises(jrd.InputError, match="currenc"):
        read(PLAIN, price_breaks=money)


@pytest.mark.parametrize(("header", "cell"), [("Discount %", "20"), ("Valid to", "2020-12-31")])
def test_a_term_of_a_price_that_is_not_applied_gets_a_warning(header, cell):
    table = read(PLAIN, price_breaks=f"Item,Min qty,Price,{header}\nA,500,8,{cell}\n")
    assert warned(table, f"{header!r} is not used")


@pytest.mark.parametrize(
    ("header", "cells", "ended"),
    [
        ("Blocked", ("0", "1", "25"), [False, False, False]),
        ("Status", ("Low", "Run out", "Reorder"), [False, False, False]),
        ("Blocked,Purchasing Blocked", ("No,No", "No,Yes", "Yes,No"), [False, True, True]),
        ("Discontinued", ("0", "-1", "0"), [False, True, False]),
    ],
)
def test_the_state_of_the_stock_is_not_that_of_the_item(header, cells, ended):
    assert beside(header, *cells).buying.discontinued.tolist() == ended


@pytest.mark.parametrize("cells", [("20,500", "20,3"), ("20,0", "20,0")])
def test_what_is_available_elsewhere_or_not_filled_in_reserves_nothing(cells):
    table = beside("On hand,Available", *cells)
    assert table.buying.reserved.tolist() == [0, 0]
    assert warned(table, "'Available' is not used")
    named = beside("On hand,Available", *cells, columns={"available": "Available"})
    assert named.buying.reserved[1] >= 17


@pytest.mark.parametrize("headers", ["Inventory,Qty. on Sales Order", "Quantity On Hand,Outgoing"])
def test_what_customers_have_ordered_is_reserved(headers):
    assert beside(headers, "20,15").buying.reserved.tolist() == [15]


def test_a_price_unit_is_how_many_units_the_price_is_for():
    items = "Material,Annual demand,Unit cost,Price unit\nA,3650,1000,100\nB,100,5,1\n"
    assert read(items).instance().unit_cost.tolist() == [10, 5]


@pytest.mark.parametrize(("first", "second", "chosen"), [("", "Blocked", "X"), ("EOL", "", "Y")])
def test_an_item_that_one_supplier_has_dropped_is_bought_from_the_other(first, second, chosen):
    table = read(f"{SUPPLIERS},Status\nA,X,3650,9,3,20,{first}\nA,Y,3650,9,3,20,{second}\n")
    assert (table.suppliers, table.buying.discontinued.tolist()) == ([chosen], [False])
    continued = read(f"{SUPPLIERS},Status\nA,X,3650,9,3,20,EOL\n,Y,,9,3,,\n")
    assert continued.buying.discontinued.tolist() == [True]


def test_prices_by_different_units_are_not_compared_in_silence():
    rows = "A,X,3650,240,3,20,Bag,25\nA,Y,3650,10,3,20,kg,1\n"
    items = f"{SUPPLIERS},Purchase unit,Conversion factor\n{rows}"
    assert warned(read(items), "suppliers sell in different units")
    assert read(items, units={"unit_cost": "per purchase_unit"}).suppliers == ["X"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ETA", ("14", "7")),
        ("Order day", ("Weekly", "15")),
        ("Delivery date", ("2026-10-01", "2026-11-02")),
        ("Price breaks", ("100: 5% off", "")),
    ],
)
def test_a_column_that_is_about_something_else_only_gets_a_warning(header, cells):
    table = beside(f"On order,{header}", f"100,{cells[0]}", f"0,{cells[1]}")
    assert orders(table) == [("I0", 100, "NaT")]
    assert table.buying.order_days.all()
    assert warned(table, f"{header!r} is not used")


def test_a_minimum_order_in_money_is_a_value():
    table = beside("Minimum order", "$500", "$500")
    assert table.buying.min_order_value.tolist() == [500, 500]
    assert "moq" not in table.columns


def test_lines_of_another_place_do_not_count_in_silence():
    sales = "Date,SKU,Store,Qty\n2026-01-01,I0,North,5\n2026-03-09,I0,South,5\n"
    awaited = "SKU,Qty,Location\nI0,500,South\n"
    table = beside("Warehouse", "North", history=sales, open_orders=awaited)
    assert warned(table, "no item is kept at 'South'")
    assert warned(table, "'North' and 'South' in 'Store' all count")
