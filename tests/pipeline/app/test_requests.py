"""What the server does with requests that its page would not send, and the command around it."""

import datetime
import http.client
import json
import signal
import sys
import tomllib
import urllib.error
import urllib.request
from urllib.parse import urlsplit

import openpyxl
import pytest

from jrd.tables.cells.sheet import MOST_BYTES
from jrd.tables.options import Upload
from jrd.tables.review import Change, Choice
from pipeline.app import charts, forms, words
from pipeline.app.desk import Desk
from pipeline.cli.app import desk_from
from tests import ROOT
from tests.pipeline.harness import until
from tests.pipeline.test_install import SCRIPT, command_of, install

COSTS = b'major-cost = 80\norder-cost = 10\nholding-rate = "25%"\n'
STOCK = b"SKU,Annual demand,Unit cost,On hand\nA,3650,10,0\n"


def ask(address, data=None):
    data = json.dumps(data).encode() if isinstance(data, dict | list) else data
    try:
        answer = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, data)
    except urllib.error.HTTPError as refusal:
        answer = refusal
    with answer:
        return answer.status, answer.read().decode()


def page(address):
    return until(lambda: "data-working" not in (text := ask(address)[1]) and text)


def planned(desk):
    desk.reading().wait()
    assert not desk.ordering().wait().error
    return desk.orders()


@pytest.mark.parametrize(
    "option", ["history", "open_orders", "holidays", "plan", "model", "out", "extra", "columns"]
)
def test_the_page_can_name_no_file_and_no_model(link, option):
    path = str(ROOT / "examples" / "sales.csv")
    assert ask(link + "settings/set", {"option": option, "value": path})[0] == 400
    assert ask(link + "files/answer", {"settings": json.dumps([[option, path, ""]])})[0] == 400
    assert ask(link + "settings.toml")[1] == "format = 1\n"


def test_dropped_settings_name_no_file_and_no_model(link, tmp_path):
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "closed.csv").write_text("Date\n2027-01-04\n")
    named = f"""
        history = '{ROOT / "examples" / "sales.csv"}'
        model = '{tmp_path / "mine.py"}:Mine'
        order.holidays = '{tmp_path / "closed.csv"}'
        backtest.plan = '{tmp_path / "closed.csv"}'
        servise-level = "95%"
    """
    ask(link + "files/add?name=stock.csv", STOCK)
    ask(link + "files/add?name=theirs.toml", COSTS + named.encode())
    said = page(link + "orders")
    assert "Quantity of A" in said
    assert "for the sales: drop that in too" in said
    assert "does without “Servise level: 95%”" in said
    saved = tomllib.loads(ask(link + "settings.toml")[1])
    assert set(saved) == {"format", "major-cost", "order-cost", "holding-rate", "since"}
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("address", "data"),
    [
        ("files/add?name=a.toml", b"max-k = 'many'"),
        ("files/add?name=a.toml", b"\xff no settings"),
        ("files/add?name=pyproject.toml", b"project.name = 'other'"),
        ("settings/set", {"option": "max_k", "value": "many"}),
        ("settings/set", {"option": "start", "value": "soon"}),
        ("settings/set", {"option": "major_cost", "value": "-1"}),
        ("settings/set", {"option": "min_order_value", "value": "1.000"}),
        ("settings/set", {"option": "lead_time", "value": "1"}),
        ("settings/set", {"option": "order_days", "value": "often"}),
        ("settings/set", {"option": "horizon", "value": "20y"}),
        ("settings/set", [1]),
        ("files/answer", {"settings": "[]"}),
        ("files/assign", {"number": "0", "kind": "items"}),
        ("quantities/set", {"version": "0", "row": "0", "quantity": "5"}),
        ("order.csv?version=0&supplier=x", None),
    ],
)
def test_a_refusal_changes_nothing(link, address, data):
    ask(link + "files/add?name=stock.csv", STOCK)
    ask(link + "files/add?name=mine.toml", COSTS + b"start = 2027-01-04")
    before = page(link + "orders") and page(link + "files") and page(link + "orders")
    assert ask(link + address, data)[0] == 400
    assert page(link + "orders") == before


def test_settings_that_were_refused_can_be_mended_and_dropped_again(link):
    assert "mine.toml is no file of settings" in ask(link + "files/add?name=mine.toml", b"a = b")[1]
    ask(link + "files/add?name=mine.toml", b"major-cost = 7")
    assert ask(link + "settings.toml")[1] == "format = 1\nmajor-cost = 7\n"
    assert "This file has" not in page(link + "files")


def test_the_page_says_when_the_settings_differ_from_their_file(link):
    ask(link + "files/add?name=mine.toml", COSTS)
    ask(link + "settings/set", {"option": "start", "value": "2027-01-04"})  # which is never saved
    assert "Not yet saved" not in page(link + "settings")
    ask(link + "settings/set", {"option": "major_cost", "value": "9"})
    assert "Not yet saved" in page(link + "settings")
    ask(link + "settings.toml")
    assert "Not yet saved" not in page(link + "settings")


def test_a_file_of_holidays_has_its_account(link):
    ask(link + "files/add?name=holidays.csv", b"01/02/2027\n")
    assert "the order of day and month is not clear" in page(link + "files")
    ask(link + "files/add?name=holidays.csv", b"2027-12-24,2027-12-26\n")
    assert "Read 3 days from Fri 24 Dec 2027 to Sun 26 Dec 2027" in page(link + "files")


def test_an_upload_ends_at_the_limit_whatever_length_it_claims(link, monkeypatch):
    address = urlsplit(link)
    for claimed in ({"Content-Length": str(MOST_BYTES + 1)}, {"Transfer-Encoding": "chunked"}):
        connection = http.client.HTTPConnection(address.netloc)
        start = b"400\r\n" + b"x" * 0x400 + b"\r\n"  # and the rest never comes
        connection.request("POST", address.path + "files/add?name=big.csv", start, claimed)
        assert b"big.csv is too large" in connection.getresponse().read()
        connection.close()
        monkeypatch.setattr(forms, "MOST_BYTES", 1000)
    assert "big.csv" not in page(link + "files")


def test_settings_are_typed_as_numbers_are_written():
    desk = Desk()
    typed = {"order_cost": "2,50", "service_level": "97,5", "major_cost": "1 200"}
    desk.change(Change(*pair) for pair in (typed | {"lead_time": "1,5 Weeks"}).items())
    assert [*desk.work.settings.values()] == ["2.5", "97.5%", "1200", "1.5 weeks"]


def test_what_holds_for_one_export_alone_is_not_saved():
    desk = Desk()
    passing = {"start": "2027-01-04", "history_to": "2026-12-31", "skip_rows": "7"}
    desk.change(Change(*pair) for pair in (passing | {"history_skip_rows": "hidden"}).items())
    assert tomllib.loads(desk.saved_settings()) == {"format": 1, "history-skip-rows": "hidden"}


def test_a_quantity_outlasts_a_change_of_settings_and_the_date_is_today():
    desk, before = Desk(), str(datetime.date.today())
    desk.add(Upload("stock.csv", STOCK))
    desk.add(Upload("mine.toml", COSTS))
    assert before <= planned(desk).answer["start"] <= str(datetime.date.today())
    desk.change([Change("start", "2027-01-04")])
    proposed = planned(desk).orders[0]["lines"][0]["quantity"]
    desk.edit(0, 7)
    desk.change([Change("major_cost", "800")])
    desk.add(Upload("stock.csv", STOCK))  # the same again
    line = planned(desk).orders[0]["lines"][0]
    assert line["quantity"] == 7
    assert line["proposed"] > proposed


@pytest.mark.parametrize(
    ("header", "settings", "shown"),
    [(b"Warehouse", b"", "Quantity of A at South"), (b"Team", b"group-by = 'Team'", "<bdi>South")],
)
def test_an_item_in_two_places_is_shown_and_edited_in_each(served, link, header, settings, shown):
    stock = b"SKU,%b,Annual demand,Unit cost\nA,North,3650,10\nA,South,730,10\n" % header
    ask(link + "files/add?name=stock.csv", stock)
    ask(link + "files/add?name=mine.toml", COSTS + settings)
    assert shown in page(link + "orders")
    (desk := served[0].state.desk).edit(0, 7)
    now = [order for order in desk.orders().orders if not order["forecast"]]
    lines = [line for order in now for line in order["lines"]]
    assert [line["quantity"] == 7 for line in lines] == [True, False]


def test_one_workbook_can_have_the_items_and_the_sales(tmp_path):
    book = openpyxl.Workbook()
    for row in (["SKU", "Unit cost", "On hand", "Lead time (days)"], ["A", 10, 3, 7]):
        book.active.append(row)
    sales = book.create_sheet("Sales")
    for row in (["Date", "SKU", "Quantity"], *([f"2026-{m:02}", "A", 30] for m in range(1, 13))):
        sales.append(row)
    book.save(tmp_path / "all.xlsx")
    desk = Desk()
    desk.add(Upload("mine.toml", COSTS + b"start = 2027-01-01"))
    desk.add(Upload("all.xlsx", (tmp_path / "all.xlsx").read_bytes()))
    desk.use_again(desk.work.files[0].number)
    for file, kind in zip(desk.work.files, ("items", "history"), strict=True):
        desk.assign(file.number, kind)
    outlook = planned(desk).outlook("A")
    assert (outlook["position"], len(outlook["sales"])) == (3, 12)


def test_the_chart_marks_the_periods_out_of_stock():
    desk = Desk()
    sales = [f"2026-{m:02},A,{30 * (m != 5)},{int(m != 5)}" for m in range(1, 13)]
    desk.add(Upload("s.csv", "\n".join(["Date,SKU,Quantity,In stock", *sales]).encode()))
    desk.add(Upload("stock.csv", STOCK))
    desk.add(Upload("mine.toml", COSTS + b"start = 2027-01-01"))
    lines = charts.item_figure(planned(desk).outlook("A"), desk.table.history).axes[0].lines
    (marks,) = [line for line in lines if line.get_label() == "out of stock"]
    assert marks.get_xdata().astype(str).tolist() == ["2026-05-01"]


def test_the_settings_at_the_start_bring_the_files_beside_them(tmp_path):
    (tmp_path / "stock.csv").write_bytes(STOCK)
    (path := tmp_path / "mine.toml").write_bytes(COSTS + b'items = "stock.csv"\nhistory = "x.csv"')
    desk = desk_from(path)
    assert [line["item"] for line in planned(desk).orders[0]["lines"]] == ["A"]
    assert "They name x.csv for the sales" in desk.notices_on("files")[0]


def test_a_message_names_settings_as_the_page_does_and_leaves_the_users_names():
    said = "No column is order_cost, but 'order_cost --max-k' has one. Cap k (--max-k) of my_item"
    assert words.plainly(said) == (
        "No column has the “Cost of an order line”, but 'order_cost --max-k' has one. "
        "Cap k (“Longest wait”) of my_item"
    )


@pytest.mark.parametrize(
    ("change", "label"),
    [
        (("units", "1.4d", "lead_time"), "Lead time in working days"),
        (("units", "per pack_size", "unit_cost"), "Unit cost per pack size"),
        (("units", "month", "holding_cost"), "Holding cost per month"),
        (("demand_per", "month"), "Demand per month"),
        (("history_columns", "{Qty}", "quantity"), "“{Qty}” has the quantity"),
        (("date_order", "dmy"), "Dates are day, month, year"),
        (("group_by", None), "Forget “Plan separately by”"),
    ],
)
def test_an_answer_is_labelled_in_a_buyers_words(change, label):
    assert words.of_choice(Choice((Change(*change),))) == label


def test_from_the_wheel_it_opens_a_browser_has_the_example_and_ends_on_ctrl_c(shell, tmp_path):
    install("wheel", site := tmp_path / "site")
    (temporary := tmp_path / "temporary").mkdir()
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o755)
    watch = "import atexit; atexit.register(lambda: print({'ray', 'mlflow'} & set(sys.modules)))\n"
    code = SCRIPT.format(root=str(ROOT), site=str(site), code=watch + command_of(site))
    (script := tmp_path / "script.py").write_text(code)
    env = {"BROWSER": str(browser), "TMPDIR": str(temporary), "PYTHONDONTWRITEBYTECODE": "1"}
    app = shell.spawn(sys.executable, script, "app", **env)
    link = until(lambda: app.out.strip())
    opened = until(lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text())
    assert "Drop your exports here" in ask(opened.strip())[1]
    assert app.addresses() == {"127.0.0.1"}

    ask(link + "example/load", {})
    assert "Larder &amp; Co" in page(link + "orders")
    unfinished = http.client.HTTPConnection(urlsplit(link).netloc)
    path = urlsplit(link).path + "files/add?name=sales.csv"
    unfinished.request("POST", path, b"Date,", {"Content-Length": "100"})
    ask(link + "files/add?name=stock.csv", STOCK)
    app.popen.send_signal(signal.SIGINT)
    app.wait()
    unfinished.close()
    assert app.out.splitlines() == [link, "set()"]
    assert len(app.err.splitlines()) == 1
    assert not [*temporary.iterdir(), *shell.cwd.iterdir()]
