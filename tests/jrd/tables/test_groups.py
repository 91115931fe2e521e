"""Groups in the items, in a history and in a plan, however they are spelled."""

import pandas as pd
import pytest

import jrd
from jrd.tables.language.names import near_misses
from jrd.tables.plans import read_plans
from tests import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # they are in table.warnings too

COSTS = {"major_cost": 20, "order_cost": 1, "holding_rate": "25%"}
ITEMS = "SKU,Warehouse,Unit cost\nA,North,10\nA,South,10\nB,North,10\n"
LINES = "2026-01,A,{0},70\n2026-02,A,{0},80\n2026-01,A,{1},7\n2026-02,A,{1},9\n2026-02,B,{0},2\n"
SALES = "Month,SKU,Warehouse,Quantity\n" + LINES.format("North", "South")


@pytest.fixture
def read(tmp_path):
    def table(items=ITEMS, history=SALES, group_by="Warehouse", **arguments):
        (tmp_path / "items.csv").write_text(items, "utf-8")
        (tmp_path / "sales.csv").write_text(history or "", "utf-8")
        arguments |= {"history": history and tmp_path / "sales.csv", "group_by": group_by}
        return jrd.read_item_table(tmp_path / "items.csv", **COSTS, **arguments)

    return table


def demands(table):
    return table.columns["demand"].tolist()


@pytest.mark.parametrize(("group", "ordered"), [("South", [8]), (None, [75, 8])])
def test_each_warehouse_orders_for_its_own_sales(group, ordered):
    table = jrd.read_item_table(
        DATA / "pitfalls" / "two-warehouses.csv",
        history=DATA / "pitfalls" / "two-warehouses-sales.csv",
        group_by="Warehouse",
        group=group,
        **COSTS,
    )
    found = jrd.purchase_orders(
        table, start="2026-01-19", horizon="1d", cycle="1w", max_k=1, forecast="constant"
    )
    assert [row["quantity"] for row in found.rows()] == ordered
    replayed = jrd.backtest(table, cycle="1w", max_k=1).answer["items"]
    assert [row["item"] for row in replayed] == ["A"] * len(ordered)


@pytest.mark.parametrize(
    "history",
    [
        SALES,
        "Month,SKU,Location,Quantity\n" + LINES.format("NORTH", "south "),
        "Month,SKU,From where,Quantity\n" + LINES.format("North", "So uth"),
        "Warehouse,SKU,Jan,Feb\nNorth,A,70,80\nSouth,A,7,9\nNorth,B,0,2\n",
        "Warehouse,Code of it,Jan,Feb\nNorth,A,70,80\nSouth,A,7,9\n,B,0,2\n",
    ],
)
def test_a_history_is_shared_out_by_its_column_of_groups(read, history):
    assert demands(read(history=history)) == [900, 96, 12]
    south = read(history=history, group="SOUTH")
    assert (demands(south), south.warnings) == ([96], [])


def test_groups_that_are_numbers(read):
    items = ITEMS.replace("North", "01").replace("South", "02")
    history = "Month,SKU,Site,Quantity\n" + LINES.format(1, 2)
    assert demands(read(items, history, group=2)) == [96]
    history = history.replace("Site", "No")
    with pytest.raises(jrd.InputError, match=r"history_columns=\{'group': 'NAME'\}"):
        read(items, history)
    assert demands(read(items, history, history_columns={"group": "No"})) == [900, 96, 12]


def test_sales_in_a_place_that_lacks_the_item_are_reported(read):
    history = SALES + "2026-02,B,South,5\n2026-02,A,Sout,1\n"
    for group, demand in ((None, [900, 96, 12]), ("South", [96])):
        table = read(history=history, group=group)
        assert demands(table) == demand
        assert "'B' in 'South' and 'A' in 'Sout'" in table.warnings[0]


def test_sales_that_name_no_group(read):
    history = "Month,SKU,Quantity\n2026-01,A,7\n2026-02,A,9\n"
    south = read(history=history, group="South")
    assert demands(south) == [96]
    assert "does not say which group sold 'A'" in south.warnings[0]
    with pytest.raises(jrd.InputError, match="'Warehouse' is empty"):
        read(history=SALES + "2026-02,A,,1\n")


def test_places_that_are_added_up_are_reported(read):
    table = read("SKU,Warehouse,Unit cost\nA,South,10\nB,South,10\n", group_by=None)
    assert demands(table) == [996, 12]
    assert "To plan each by itself: group_by='Warehouse'" in table.warnings[0]


def test_an_item_keeps_its_sales_when_it_changes_supplier(read):
    items = "SKU,Supplier,Unit cost\nA,North,10\nB,South,10\n"
    history = SALES.replace("Warehouse", "Supplier")
    assert demands(read(items, history, "Supplier")) == [996, 12]


def test_a_supplier_in_another_letter_case_is_the_same():
    path = DATA / "pitfalls" / "supplier-spelling.csv"
    table = jrd.read_item_table(path, group_by="Supplier", **COSTS)
    assert table.groups == table.suppliers == ["Acme", "Acme", "Acme."]
    assert "'Acme' beside 'Acme.'" in table.warnings[0]
    assert "read 'ACME' as 'Acme'" in "\n".join(table.account)
    assert jrd.read_item_table(path, **COSTS).suppliers == table.suppliers
    assert jrd.read_items(path, group=" acme", **COSTS).names == ("A", "B")


def test_a_plan_finds_its_groups_in_any_spelling(read):
    rows = [("NORTH", "A", 1, 0.1), ("north", "B", 2, 0.1), ("s outh", "A", 3, 0.2)]
    plan = pd.DataFrame(rows, columns=["group", "item", "k", "cycle"])
    found = read_plans(plan, read())
    assert {group: plan.k.tolist() for group, plan in found.items()} == {
        "North": [1, 2],
        "South": [3],
    }
    assert read_plans(plan, read(group="South"))[""].k.tolist() == [3]


@pytest.mark.parametrize(
    "other",
    ["Müller & Sons Ltd.", "Muller and Sons", "Müler & Sons", "Mülelr & Sons", "Müller Son"],
)
def test_near_misses(other):
    assert near_misses(["Müller & Sons", "Acme", other]) == [("Müller & Sons", other)]


def test_names_that_are_meant_to_differ_are_no_near_misses():
    names = ["North", "South", "East", "West", "Store 1", "Store 2", "Store 12", "Store A", ""]
    assert near_misses([*names, "Store B", "DC-A", "DC-B", "WHA", "WHB", "AG", "SA"]) == []


def test_a_plan_with_a_cycle_for_each_spelling_is_followed(tmp_path):
    """Release 0.2.0 planned Acme and ACME apart."""
    items = tmp_path / "items.csv"
    items.write_text("SKU,Supplier,Unit cost,Jan,Feb\nA,Acme,9,310,280\nB,ACME,9,31,28\n")
    table = jrd.read_item_table(items, group_by="Supplier", **COSTS)
    rows = [("Acme", "A", 1, 7 / 365), ("ACME", "B", 1, 14 / 365)]
    plan = pd.DataFrame(rows, columns=["group", "item", "k", "cycle"])
    for use in (jrd.purchase_orders, jrd.backtest):
        followed = use(table, read_plans(plan, table)).answer["plans"]
        assert [one["cycle_days"] for one in followed] == pytest.approx([7, 14])
    assert list(read_plans(plan.assign(cycle=0.1), table)) == ["Acme"]


def test_a_history_that_calls_the_warehouses_otherwise_is_refused(read):
    history = SALES.replace("North", "WH-N").replace("South", "WH-S")
    with pytest.raises(jrd.InputError, match="'Warehouse' has 'WH-N' and 'WH-S', but that of"):
        read(ITEMS, history, group="South")
