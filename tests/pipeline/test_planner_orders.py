"""``jrd order``."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest

from tests import DATA, ROOT

UNCERTAIN = [DATA / "uncertain.csv", "--major-cost", 120, "--service-level", "95%"]
BAKERY = ["items.csv", "--history", "sales.csv", "--major-cost", 80, "--order-cost", 10]
BAKERY += ["--holding-rate", "25%", "--service-level", "95%"]
MONDAY = ["--start", "2027-01-04"]


@pytest.fixture
def jrd(command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "here")
    monkeypatch.chdir(tmp_path / "here")
    return command


@pytest.mark.parametrize("week", ["7d", "1w"])
def test_the_reference_orders(jrd, week):
    found = json.loads(jrd("order", *UNCERTAIN, "--cycle-step", week, *MONDAY, "--json").out)
    assert [order["date"] for order in found["orders"]] == [
        "2027-01-04",
        "2027-02-15",
        "2027-03-29",
    ]
    first = found["orders"][0]
    assert first["value"] == 15758
    assert [
        [line[key] for key in ("item", "quantity", "value", "arrives")] for line in first["lines"]
    ] == [
        ["Flour", 2750, 8800, "2027-01-11"],
        ["Sugar", 1500, 3150, "2027-01-11"],
        ["Yeast", 96, 576, "2027-01-18"],
        ["Vanilla", 60, 2880, "2027-02-01"],
        ["Salt", 440, 352, "2027-01-11"],
    ]
    assert (found["warnings"], found["plans"][0]["proven"]) == ([], True)


def test_suppliers_get_their_own_orders_also_on_a_shared_cycle(jrd):
    result = jrd("order", *BAKERY, *MONDAY, "--forecast", "constant", "--json", "--out", "o.xlsx")
    found = json.loads(result.out)
    today = [order["supplier"] for order in found["orders"] if not order["forecast"]]
    assert (today, len(found["plans"])) == (["Millbrook", "Larder & Co"], 1)
    assert "Note: Several suppliers share one cycle" in result.err
    assert "Warning: FL-02 (Rye flour 16 kg): runs out on 2027-01-09" in result.err
    assert openpyxl.load_workbook("o.xlsx").sheetnames == ["All orders", *today]


def test_an_exported_plan_is_followed(jrd):
    jrd("solve", *BAKERY, "--cycle", "3w", "--out", "plan.csv")
    out = jrd("order", *BAKERY, *MONDAY, "--plan", "plan.csv", "--max-k", 1).out
    assert "Monday 2027-01-25" in out
    assert "It was given, not searched for" in out
    assert "is over the cap of 1" in out


@pytest.mark.parametrize("name", ["items.csv", "./sales.csv", "link.csv", "plan.csv"])
def test_no_input_is_overwritten(jrd, name):
    Path("link.csv").symlink_to("sales.csv")
    Path("plan.csv").write_text("item,k,cycle\n")
    before = Path(name).read_bytes()
    err = jrd("order", *BAKERY, "--plan", "plan.csv", "--out", name, code=2).err
    assert "would overwrite" in err
    assert Path(name).read_bytes() == before


def test_stock_that_cannot_be_read_stops_the_orders_but_not_the_plan(jrd):
    Path("own.csv").write_text(
        "item,demand,order_cost,holding_cost,On hand\nBolt,1200,10,2,lots\nNut,600,10,1,5\n"
    )
    own = "own.csv", "--major-cost", 100
    jrd("solve", *own)
    assert "--column on_hand=" in jrd("order", *own, code=2).err
    assert "starts from none" in jrd("order", *own, "--column", "on_hand=").out


def test_a_line_adds_up_and_an_order_for_another_day_says_so(jrd):
    Path("one.csv").write_text("SKU,Annual demand,Unit cost,On hand\nA,2617,10,0\n")
    flags = "--major-cost", "20", "--order-cost", "1", "--holding-rate", "25%", "--cycle", "1w"
    flags += "--max-k", "1", "--start", "2027-01-04"
    line = jrd("order", "one.csv", *flags).out.splitlines()[2]
    assert line.split()[3:7] == ["0", "51", "51", "51"]  # 50.2 are expected
    later = jrd("order", "one.csv", *flags, "--order-days", "thu").out
    assert later.startswith("Thursday 2027-01-07 (the next order day):")
