"""The ``problem`` keys read a file as the flags do."""

import dataclasses
import shlex

import pytest

from jrd import InputError
from jrd.tables.options import OPTIONS
from pipeline.cli import main
from pipeline.grid.points import item_file
from tests import DATA
from tests.pipeline.designs import points

ITEMS = "Item,Supplier,Sales (12 months),Cost,Sales price\nA,North 1,1200,7,9\nB,South,600,5,8\n"


def source(path, **keys):
    return dataclasses.asdict(item_file.ProblemConfig(name="", file=str(path), **keys))


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    item_file.forget_files()
    (tmp_path / "items.csv").write_text(ITEMS)
    return tmp_path / "items.csv"


def test_every_option_is_a_key():
    others = ("extra", "discontinued", "open_orders", "price_breaks")  # the model's, and a buyer's
    assert {name for name in OPTIONS if not name.startswith(others)} <= set(item_file.FILE_KEYS)


def test_the_suggested_sweep_works(path, capsys):
    assert main(["sweep", "problem.file=items.csv", "problem.group=South", "--dry-run"]) == 2
    suggested = shlex.split(capsys.readouterr().err.splitlines()[-1])
    assert '+problem.columns.demand="Sales (12 months)"' in suggested
    assert main([*suggested[1:], "--dry-run"]) == 0
    assert "Read 1 item from items.csv" in capsys.readouterr().err


def test_groups_have_to_be_named(path):
    with pytest.raises(InputError, match=r'problem\.group="North 1","South"'):
        item_file.read_file(source(path, group_by="Supplier"))


def test_a_file_stays_fixed_until_the_next_sweep(path):
    assert item_file.read_file(source(path)).names == ["A", "B"]
    path.write_text(ITEMS.replace("B,", "C,"))
    assert item_file.read_file(source(path, major_cost=5)).names == ["A", "B"]
    item_file.forget_files()
    assert item_file.read_file(source(path)).names == ["A", "C"]


def test_each_group_of_a_sweep_has_its_own_sales():
    files = DATA / "pitfalls" / "two-warehouses"
    found = points(
        f"problem.file={files}.csv problem.history={files}-sales.csv problem.major_cost=20 "
        "problem.order_cost=1 problem.holding_cost=2 problem.group_by=Warehouse "
        "problem.group=north,SOUTH"
    )
    weekly = [point.job.problem.instance.demand[0] * 7 / 365 for point in found]
    assert weekly == pytest.approx([75, 7.5])


def test_lines_of_sales_are_enough_for_a_sweep(path):
    path.write_text("Date,SKU,Qty\n2026-01-01,A,700\n2026-06-03,B,600\n2026-12-31,A,500\n")
    costs = "problem.major_cost=20 problem.order_cost=1 problem.holding_cost=2"
    (point,) = points(f"problem.file=items.csv {costs} solver=exact")
    assert point.job.problem.instance.demand.tolist() == [1200, 600]
