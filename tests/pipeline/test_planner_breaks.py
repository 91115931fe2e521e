"""Price breaks and whole packs, from the files to what the commands say."""

import json
import math

import pytest

from pipeline.bundle.jobs import _items
from pipeline.tracking.writing.files import items_csv
from tests.pipeline.designs import points

ITEMS = """SKU,Supplier,Annual demand,Unit cost,Pack size
A,Acme,5200,10,
B,Acme,900,4,50
C,Bolt,600,5,
"""
COSTS = ["--major-cost", "20", "--order-cost", "1"]
BREAKS = ["items.csv", *COSTS, "--holding-rate", "25%", "--price-breaks", "breaks.csv"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "items.csv").write_text(ITEMS)
    (tmp_path / "one.csv").write_text(ITEMS[: ITEMS.index("B,")])
    (tmp_path / "breaks.csv").write_text("item,quantity,unit_cost\nA,500,8\n")
    (tmp_path / "other.csv").write_text("item,quantity,unit_cost\nA,500,9\n")
    (tmp_path / "plan.csv").write_text(f"item,k,f,cycle\nA,1,1,{400 / 5200}\n")


@pytest.mark.parametrize(
    ("holding", "a_unit"), [(("--holding-rate", "25%"), 2.0), (("--holding-cost", "2.5"), 2.5)]
)
def test_the_plan_lies_on_the_break(command, holding, a_unit):
    flags = *COSTS, *holding, "--price-breaks", "breaks.csv", "--json"
    answer = json.loads(command("solve", "one.csv", *flags).out)
    (row,), rest = answer["items"], 21 * 5200 / 500 + a_unit * 250
    assert (row["order_quantity"], row["price_paid"]) == pytest.approx((500, 8), rel=1e-14)
    assert (answer["purchases"], answer["total_cost"]) == pytest.approx((41_600, 41_600 + rest))
    assert answer["separate_cost"] == pytest.approx(answer["total_cost"])
    assert answer["proven"]


def test_a_saving_is_split_and_is_no_share_of_the_purchases(command):
    out = command("evaluate", "one.csv", "plan.csv", *BREAKS[1:]).out
    assert "saves 10,454.60 a year (10,400.00 in purchases and 54.60 in the other costs)" in out


def test_all_groups_count_their_purchases_and_a_written_plan_reads_back(command):
    grouped = *BREAKS, "--group-by", "Supplier"
    out = command("solve", *grouped, "--out", "best.csv").out
    assert "sum without purchases" in out
    assert "without the purchases)." in out
    assert "In whole packs the plan costs an estimated" in out
    answer = json.loads(command("evaluate", "items.csv", "best.csv", *grouped[1:], "--json").out)
    assert answer["purchases"] == answer["breakdown"]["purchases"] == 41_600 + 3600 + 3000
    assert answer["saving"] == pytest.approx(0, abs=1e-6)


def test_a_model_refuses_the_breaks(command):
    assert "know no price breaks" in command("solve", *BREAKS, "--model", "decay", code=2).err


def test_the_service_is_not_claimed_as_proven(command, tmp_path):
    weeks = "".join(f"A,2026-03-{day:02},{90 + day}\n" for day in (2, 9, 16, 23, 30))
    (tmp_path / "sales.csv").write_text("item,date,quantity\n" + weeks)
    out = command("solve", "one.csv", *BREAKS[1:7], "--history", "sales.csv").out
    assert "proven at average demand. The service has to be measured: run `jrd backtest`" in out


def test_the_breaks_are_part_of_a_point_and_are_stored_with_it():
    design = "problem.file=one.csv problem.major_cost=20 problem.order_cost=1 "
    found = points(
        design + "problem.holding_rate=25% problem.price_breaks=null,breaks.csv,other.csv"
    )
    assert len({point.fingerprint for point in found}) == 3
    for point in found:
        items = point.job.problem.instance
        assert _items(items_csv(items), math.inf).digest == items.digest
