"""A buyer's week in a real browser."""

import csv
import json
import re
import threading
import tomllib

import openpyxl
import pytest
from playwright.sync_api import expect

import jrd
from pipeline.app import desk
from tests import ROOT

pytestmark = pytest.mark.xdist_group("app")

ITEMS, SALES = ROOT / "examples" / "items.csv", ROOT / "examples" / "sales-seasons.csv"
COSTS = 'major-cost = 80\norder-cost = 10\nholding-rate = "25%"\nstart = 2027-01-04\n'
SMALL = """\
SKU,Supplier,Annual demand,Unit cost,Lead time (days),On hand,Case pack,Minimum order value
A,Acme,3650,10,7,80,20,2000
B,Acme,730,5,7,5000,1,2000
"""
FLAG = re.compile(r"(?<!\S)--[a-z]|\b(major|order|holding)_(cost|rate)\b")


def to_place(command, *arguments):
    orders = json.loads(command("order", *arguments, "--json").out)["orders"]
    return [
        [order["supplier"], line["item"], line["quantity"], line["value"]]
        for order in orders
        for line in order["lines"]
        if not order["forecast"]
    ]


def file_of(buyer, name):
    return buyer.page.get_by_role("region", name=name, exact=True)


def kinds(buyer):
    lists = buyer.page.get_by_label("This file has")
    return lists.evaluate_all("all => all.map(list => list.value)")


def test_a_first_week_and_the_next_give_the_orders_of_the_command(buyer, link, command, tmp_path):
    page = buyer.page
    (coming := tmp_path / "a.csv").write_text("SKU,Quantity,Due\nYE-01,120,2027-01-08\n")
    (breaks := tmp_path / "b.csv").write_text("SKU,Quantity,Unit cost\nFL-02,300,15\n")
    (closed := tmp_path / "c.csv").write_text("Date,Name\n2027-01-11,Stocktaking\n")
    files = [SALES, coming, ITEMS, breaks, closed]
    page.get_by_label("Choose files").set_input_files(files)
    buyer.settle()
    assert kinds(buyer) == ["history", "open_orders", "items", "price_breaks", "holidays"]
    lead_time = file_of(buyer, "items.csv").get_by_role("row", name="Lead time (days)")
    assert lead_time.get_by_label("is read as").input_value() == "lead_time"
    assert lead_time.get_by_role("cell").nth(2).inner_text() == "days"
    assert not FLAG.search(buyer.text)

    assert "What does it cost you to hold stock?" in buyer.text
    page.get_by_label("Holding rate").fill("25%")  # it goes with the next answer
    buyer.click("Plan each Supplier separately")
    page.get_by_label("Cost of an order", exact=True).fill("80")
    buyer.type("Cost of an order line", "10")
    buyer.go("Next: the settings")
    buyer.type("Service level", "nearly all")
    expect(page.get_by_role("alert")).to_contain_text("Service level")
    buyer.type("Service level", "95")
    buyer.type("Working days", "mon-fri")
    buyer.choose(page.get_by_label("Time between orders", exact=True), "whole weeks")
    buyer.choose(page.get_by_label("Without stock"), "buys elsewhere")
    buyer.go("Show the orders")
    buyer.type("Order date", "2027-01-04")

    saved = buyer.download("Save the settings")
    given = [ITEMS, "--history", SALES, "--open-orders", coming, "--price-breaks", breaks]
    given += ["--holidays", closed, "--settings", saved]
    assert len(first := buyer.lines) == 8
    assert first == to_place(command, *given, "--start", "2027-01-04")
    assert "Tue 12 Jan" in page.get_by_role("row", name="FL-01").inner_text()  # not the holiday
    assert "FL-02" in page.locator("#first").inner_text()
    assert not FLAG.search(buyer.text)
    settings = tomllib.loads(saved.read_text())
    assert (settings["since"], settings["lost-sales"]) == ("2027-01-04", True)
    assert "start" not in settings

    buyer.comes_back(link)
    buyer.drop({file.name: file for file in [saved, *files]})
    buyer.go("Show the orders")
    buyer.type("Order date", "2027-01-11")
    assert first != buyer.lines == to_place(command, *given, "--start", "2027-01-11")


def test_an_edit_is_valued_and_judged_and_downloaded_and_can_be_undone(buyer):
    page = buyer.page
    buyer.drop({"stock.csv": SMALL, "mine.toml": COSTS})
    buyer.go("Show the orders")
    order, proposed = page.get_by_role("region", name="Acme"), buyer.lines
    assert [line[1] for line in proposed] == ["A"]
    assert "below the minimum" not in buyer.text

    buyer.type("Quantity of A", "130")
    expect(order).to_contain_text("value 1,300.00")
    expect(order).to_contain_text("700.00 below the minimum order value")
    expect(order.get_by_role("row").last).to_contain_text("not whole packs")
    expect(page.get_by_label("Quantity of A")).to_be_focused()
    for typed, said in [("many", "no quantity"), ("-5", "no quantity"), ("1,200", "1.2 or 1200")]:
        buyer.type("Quantity of A", typed)
        expect(page.get_by_role("alert")).to_contain_text(said)
        assert buyer.lines == [["Acme", "A", 130, 1300]]

    buyer.go("Items")
    buyer.go("B")
    buyer.type("Quantity of B", "200")
    assert page.get_by_role("img").evaluate("image => image.naturalWidth") > 0
    page.keyboard.press("Escape")
    expect(page.get_by_role("link", name="B", exact=True)).to_be_focused()
    buyer.go("Orders")
    page.reload()
    assert buyer.lines == [["Acme", "A", 130, 1300], ["Acme", "B", 200, 1000]]
    assert "below the minimum" not in buyer.text

    page.get_by_label("Quantity of A").fill("140")  # and straight to the download
    sent = buyer.download("Download the order for Acme as CSV")
    assert sent.name == "order-2027-01-04-Acme.csv"
    rows = csv.DictReader(sent.read_text().splitlines())
    assert [(row["Item"], row["Quantity"]) for row in rows] == [("A", "140"), ("B", "200")]

    buyer.click("Reset all quantities")
    assert buyer.lines == proposed
    buyer.click("Undo")
    buyer.click("Undo")
    assert [line[2] for line in buyer.lines] == [130, 200]

    buyer.drop({"stock.csv": SMALL.replace(",80,", ",70,")})  # a newer export
    buyer.go("Orders")
    assert "set aside" in buyer.text
    assert 130 not in [line[2] for line in buyer.lines]
    buyer.click("Undo")
    assert [line[2] for line in buyer.lines] == [130, 200]


def test_a_download_has_the_quantities_on_the_screen_or_does_not_happen(buyer):
    page, downloads = buyer.page, []
    buyer.drop({"stock.csv": SMALL, "mine.toml": COSTS})
    buyer.go("Show the orders")
    page.on("download", count := lambda download: downloads.append(download))
    button = page.get_by_role("link", name="Download the order for Acme as CSV")
    page.get_by_label("Quantity of A").fill("14o")
    button.hover()
    page.mouse.down()  # the refusal comes before the click ends
    buyer.settle()
    page.mouse.up()
    buyer.settle()
    assert "“14o” is no quantity" in buyer.text

    buyer.app.state.desk.edit(0, 40)  # as another tab does
    button.click()
    buyer.settle()
    assert "changed in another tab" in buyer.text
    assert buyer.lines[0][2] == 40
    assert ",40," in buyer.download("Download the order for Acme as CSV").read_text()
    page.remove_listener("download", count)
    assert len(downloads) == 1
    buyer.type("Quantity of A", "0")
    assert "0 orders with 0 lines" in buyer.text
    assert not button.count()


def test_back_closes_a_chart_and_a_double_click_acts_once(buyer):
    page = buyer.page
    buyer.drop({"stock.csv": SMALL, "mine.toml": COSTS, "a.pdf": "%PDF", "b.pdf": "%PDF"})
    page.get_by_role("button", name="Remove a.pdf").click()
    buyer.settle()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    buyer.settle()
    assert kinds(buyer) == ["items", ""]
    buyer.go("Show the orders")
    for close in (page.go_back, lambda: buyer.go("Close")):
        buyer.go("A")
        close()
        expect(page.locator("dialog")).to_have_count(0)
        assert page.url.endswith("/orders")
    page.go_back()
    assert page.url.endswith("/files")


def test_the_example_has_a_chart_and_a_backtest_and_leaves_nothing_behind(buyer, monkeypatch):
    page, go_on = buyer.page, threading.Event()

    def backtest(table, *, hold_back=None, progress=None, **arguments):
        while not go_on.wait(0.05):
            progress("replaying (1 of 4)")
        return jrd.backtest(table, hold_back=hold_back, progress=progress, **arguments)

    monkeypatch.setattr(desk, "backtest", backtest)
    buyer.drop({"mine.toml": "major-cost = 7"})
    buyer.click("Load the example")
    expect(page.get_by_role("heading", level=1)).to_have_text("Orders for Monday 4 Jan 2027")
    assert len(buyer.lines) == 8
    # A level of just over 235, less the 35 in stock, takes 21 packs of 10. So it must not read 235.
    expect(page.locator("tr", has_text="Rye flour").first).to_contain_text("236")
    buyer.go("YE-01")
    chart = page.request.get(page.get_by_role("img").evaluate("image => image.src")).text()
    for words in ("Sales a week", "forecast", "Projected stock", "on order", "this order"):
        assert f">{words}<" in chart
    buyer.go("Close")

    page.get_by_role("button", name="Test on past sales").click()
    expect(page.get_by_role("progressbar")).to_have_attribute("value", "0.25")
    buyer.click("Stop")
    go_on.set()
    buyer.click("Run the backtest")
    assert "These sales were held back" in buyer.text
    assert page.get_by_role("img").evaluate("image => image.naturalWidth") > 0
    assert not FLAG.search(buyer.text)

    buyer.drop({"stock.csv": SMALL})
    assert kinds(buyer) == ["items"]
    assert buyer.download("Save the settings").read_text() == "format = 1\nmajor-cost = 7\n"


def test_a_faulty_file_is_settled_by_choosing_and_by_mending(buyer):
    page = buyer.page
    faulty = "Code,Annual demand,Unit cost,Lead time,Shelf A\nA,36500,10,2,80\nB,lots,5,1,0\n"
    buyer.drop({"stock.csv": faulty, "mine.toml": COSTS, "scan.pdf": "%PDF-1.7"})
    assert kinds(buyer) == ["items", ""]
    expect(page.locator("#questions")).to_contain_text("row 3, column 'Annual demand': 'lots'")
    assert not FLAG.search(buyer.text)
    buyer.click("Lead time in weeks")
    buyer.go("Orders")
    buyer.go("Go to the files")
    buyer.drop({"stock.csv": faulty.replace("lots", "730")})

    column = page.get_by_label("Shelf A is read as")
    column.press("ArrowDown")  # passing over a field does not choose it
    buyer.settle()
    assert page.get_by_label("Code is read as").input_value() == "item"
    buyer.choose(column, "stock on hand")
    buyer.type("Unit of Shelf A", "10")
    buyer.go("Show the orders")
    cells = page.get_by_role("row").nth(1).get_by_role("cell").all_inner_texts()
    assert (cells[0], cells[5]) == ("800", "Mon 18 Jan")

    buyer.drop({"stock.csv": faulty.replace("lots", "730").replace("Shelf A", "On hand")})
    expect(page.locator("#questions")).to_contain_text("'Shelf A'")
    buyer.click("Let jrd find the stock on hand")
    assert page.get_by_label("On hand is read as").input_value() == "on_hand"

    buyer.choose(file_of(buyer, "scan.pdf").get_by_label("This file has"), "sales")
    expect(page.locator("#questions")).to_contain_text("scan.pdf is no CSV file")
    buyer.click("Remove scan.pdf")
    expect(page.get_by_role("link", name="Show the orders")).to_be_visible()


def test_sales_alone_are_enough(buyer):
    buyer.drop({"export.csv": ROOT / "examples" / "sales.csv"})
    assert file_of(buyer, "export.csv").get_by_label("Date is read as").input_value() == "date"
    for label in ("Cost of an order", "Cost of an order line", "Holding cost"):
        buyer.type(label, "8")
    buyer.go("Orders")
    buyer.type("Order date", "2027-01-04")
    assert len(buyer.lines) == 8
    assert "no stock on hand" in buyer.text
    assert not FLAG.search(buyer.text)
    assert buyer.download("Download the order for No supplier named as Excel").stat().st_size


def test_names_stay_text_in_the_page_the_charts_and_the_files(buyer):
    page = buyer.page
    names = ["<img src=x onerror=alert(1)>", "=1+1", "$\\frac{$ {{ 7 * 7 }} 小麦"]
    supplier = '../<script>alert(2)</script>"; x=.exe'
    items = [["SKU", "Supplier", "Unit cost", "On hand", "<b>Aisle</b>"]]
    items += [[name, supplier, "10", "0", "</select><i>"] for name in names]
    sales = [["Date", "SKU", "Quantity"]]
    sales += [[f"2026-{m:02}", name, str(20 + m % 3)] for m in range(1, 13) for name in names]
    texts = [
        "\n".join(",".join('"' + cell.replace('"', '""') + '"' for cell in row) for row in rows)
        for rows in (items, sales)
    ]
    buyer.drop({"<u>stock.csv": texts[0], "sales.csv": texts[1], "<u>.toml": COSTS})
    for shown in ("<u>stock.csv", "<u>.toml", "<b>Aisle</b>", "</select><i>"):
        assert shown in buyer.text
    buyer.go("Show the orders")
    assert [line[:2] for line in buyer.lines] == [[supplier, name] for name in names]
    buyer.go(names[0])
    expect(page.get_by_role("dialog").get_by_role("heading")).to_have_text(names[0])
    buyer.go("Close")

    sent = buyer.download(f"Download the order for {supplier} as Excel")
    assert sent.name == "order-2027-01-04-script-alert-2-script-x-exe.xlsx"
    cells = [cell for row in openpyxl.load_workbook(sent).active for cell in row]
    assert {cell.data_type for cell in cells if cell.value in names} == {"s"}
    assert "'=1+1" in buyer.download(f"Download the order for {supplier} as CSV").read_text()
    buyer.click("Test on past sales")
    assert all(name in buyer.text for name in names)
    assert page.get_by_role("img").evaluate("image => image.naturalWidth") > 0


def test_many_lines_come_a_page_at_a_time_and_can_be_searched(buyer):
    page = buyer.page
    rows = [f"P{i:03},{'Acme' if i < 150 else 'Bolt'},3650,10,0" for i in range(230)]
    stock = "\n".join(["SKU,Supplier,Annual demand,Unit cost,On hand", *rows])
    buyer.drop({"stock.csv": stock, "mine.toml": COSTS + 'cycle = "2w"'})
    buyer.go("Show the orders")
    assert [line[1] for line in buyer.lines] == [f"P{i:03}" for i in range(100)]
    page.locator("#quantity-0").press("ArrowDown")
    expect(page.locator("#quantity-1")).to_be_focused()
    page.locator("#page-after").click()
    buyer.settle()
    assert [line[0] for line in buyer.lines] == ["Acme"] * 50 + ["Bolt"] * 50
    buyer.type("Find a line", "bolt p22")
    assert [line[1] for line in buyer.lines] == [f"P{i}" for i in range(220, 230)]
    assert len(buyer.download("Download the order for Bolt as CSV").read_text().splitlines()) == 81
    page.set_viewport_size({"width": 1024, "height": 600})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.get_by_role("rowheader").first.bounding_box()["width"] > 140
    page.set_viewport_size({"width": 1280, "height": 640})


def test_a_file_over_the_limit_is_not_even_sent(buyer):
    buyer.page.evaluate("document.body.dataset.mostBytes = 1000")
    buyer.drop({"sales.csv": SALES, "stock.csv": SMALL})
    expect(buyer.page.get_by_role("alert")).to_contain_text("sales.csv is too large")
    assert kinds(buyer) == ["items"]
