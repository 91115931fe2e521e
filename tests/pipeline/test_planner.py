"""``jrd solve`` and ``jrd evaluate``."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from tests import DATA

TABLE1 = [DATA / "table1.csv", "--major-cost", 100, "--credit-period", "15d"]
TABLE1 += ["--interest-earned", 0.1, "--interest-charged", "15%"]
LIMITS = ["--ship-capacity", 4000, "--truck-capacity", 400]
SUPPLIERS = """item,supplier,demand,order_cost,holding_cost
=1+1,North,1200,20,2
B,@South,800,30,4
=1+1,@South,90,30,4
old,Gone,0,1,1
007,North,300,25,1
"""


@pytest.fixture
def jrd(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("suppliers.csv").write_text(SUPPLIERS)
    return command


def answer(result):
    return json.loads(result.out)


def test_the_json(jrd):
    found = answer(jrd("solve", *TABLE1, "--cycle-step", "1w", "--json"))
    assert (found["total_cost"], found["lower_bound"]) == pytest.approx((8472.6811,) * 2, abs=1e-4)
    assert found["cycle"] == pytest.approx(28 / 365)
    parts = found["breakdown"]
    assert sum(parts.values()) - 2 * parts["interest_earned"] == pytest.approx(found["total_cost"])
    first = found["items"][0]
    assert (first["item"], first["k"], first["f"]) == ("SKU-1", 2, 3)
    assert (
        first["order_quantity"] == pytest.approx(600 * 56 / 365) == 3 * first["delivery_quantity"]
    )


def test_the_text(jrd):
    result = jrd("solve", *TABLE1, *LIMITS, "--cycle", 0.025)
    for part in (
        "every 9.125 days",
        "4,000.0 of 4,000 (100%)",
        "11,353.25",
        "proven optimal",
        "separately",
    ):
        assert part in result.out
    assert "'retailer_holding_cost'  -> retailer_holding_cost" in result.err
    assert "never ordered" in jrd("solve", DATA / "zero-demand.csv", "--major-cost", 10).out


def test_ordering_separately_is_the_sum_of_economic_order_costs(jrd):
    rows = csv.DictReader((DATA / "silver-1976.csv").read_text().splitlines())
    expected = sum(
        (2 * (10 + float(r["order_cost"])) * float(r["demand"]) * 0.2) ** 0.5 for r in rows
    )
    found = answer(jrd("solve", DATA / "silver-1976.csv", "--major-cost", 10, "--json"))
    assert found["separate_cost"] == pytest.approx(expected)


def test_a_cap_is_reported_only_when_it_binds(jrd):
    solve = "solve", DATA / "holding-rate.csv", "--major-cost", 120, "--max-k"
    assert "--max-k 20 binds: without it the cost is 3,262.59" in jrd(*solve, 20).out
    assert "binds" not in jrd(*solve, 31).out


def test_a_search_that_is_not_proven_says_so(jrd):
    assert "time limit ended the search" in jrd("solve", *TABLE1, *LIMITS, "--time-limit", 1e-9).out
    found = answer(jrd("solve", *TABLE1, "--solver", "hde_sa", "--json"))
    assert found["total_cost"] == pytest.approx(8470.0178, abs=1e-4)


def test_groups_are_planned_apart_and_listed_in_the_files_order(jrd):
    found = answer(
        jrd("solve", "suppliers.csv", "--major-cost", 50, "--group-by", "Supplier", "--json")
    )
    assert [row["item"] for row in found["items"]] == ["=1+1", "B", "=1+1", "old", "007"]
    assert found["items"][3]["k"] is None
    total = 0
    for supplier in ("North", "@South"):
        lines = [line for line in SUPPLIERS.splitlines() if supplier in line or "item" in line]
        Path("one.csv").write_text("\n".join(lines))
        total += answer(jrd("solve", "one.csv", "--major-cost", 50, "--json"))["total_cost"]
    assert found["total_cost"] == pytest.approx(total)


@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx"])
@pytest.mark.parametrize(
    "problem", [[*TABLE1, *LIMITS], ["suppliers.csv", "--major-cost", 50, "--group-by", "supplier"]]
)
def test_an_exported_plan_reads_back_at_the_same_cost(jrd, problem, plan):
    solved = answer(jrd("solve", *problem, "--out", plan, "--json"))
    found = answer(jrd("evaluate", problem[0], plan, *problem[1:], "--json"))
    assert found["total_cost"] == pytest.approx(solved["total_cost"], rel=1e-12)
    assert found["feasible"]
    assert "is optimal" in jrd("evaluate", problem[0], plan, *problem[1:]).out


def test_names_never_become_formulas(jrd):
    for plan in ("plan.csv", "plan.xlsx"):
        jrd("solve", "suppliers.csv", "--major-cost", 50, "--group-by", "supplier", "--out", plan)
    assert list(csv.reader(Path("plan.csv").read_text().splitlines()))[3][:2] == [
        "'=1+1",
        "'@South",
    ]
    page = openpyxl.load_workbook("plan.xlsx").active
    assert [(page[at].value, page[at].data_type) for at in ("A2", "A6")] == [
        ("=1+1", "s"),
        ("007", "s"),
    ]


def test_a_typed_plan_is_costed_and_its_broken_limits_listed(jrd):
    rows = zip(range(1, 7), [7, 4, 4, 2, 2, 2], [2, 2, 2, 1, 1, 1], strict=True)
    Path("plan.csv").write_text(
        "item;k;f\n" + "".join("SKU-{};{};{}\n".format(*row) for row in rows)
    )
    evaluate = "evaluate", TABLE1[0], "plan.csv", *TABLE1[1:], "--cycle", 0.025
    assert "The optimum costs 10,782.35, and saves 438.07" in jrd(*evaluate).out
    found = answer(jrd(*evaluate, *LIMITS, "--json"))
    assert found["total_cost"] == pytest.approx(11220.41, abs=0.01)
    assert len(found["violations"]) == 5  # the ship, and the trucks of the last four items


@pytest.mark.parametrize(
    ("plan", "faults"),
    [
        (
            "item,k,cycle\nactive,1.5,0.5\nother,1,0.5\n",
            ["1.5 is not a whole number", "'other' is not among"],
        ),
        ("item,k,cycle\nretired,1,0.5\n", ["'active' is missing"]),
        ("item,k,cycle\nactive,,0.5\n", ["row 2, column 'k': is empty"]),
        ("item,k\nactive,1\n", ["--cycle"]),
        ("item,k,cycle,plan_format\nactive,1,0.5,2\n", ["newer format"]),
    ],
)
def test_a_bad_plan_is_refused(jrd, plan, faults):
    Path("plan.csv").write_text(plan)
    err = jrd("evaluate", DATA / "zero-demand.csv", "plan.csv", "--major-cost", 10, code=2).err
    assert [fault for fault in faults if fault not in err] == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--major-cost"),
        ("--major-cost nan", "--major-cost=nan"),
        ("--major-cost 1 --credit-period 15", "15d"),
        ("--major-cost 1 --interest-earned 5%", "No column is unit_price"),
        (
            "--major-cost 1 --cycle 1w --ship-capacity 3",
            "North: the ship capacity of 3 is too small",
        ),
        ("--major-cost 1 --out suppliers.csv", "would overwrite the items"),
        ("--major-cost 1 --out plan.doc", ".csv or .xlsx"),
        ("--major-cost 1 --plot no/where.png", "no folder"),
        ("--major-cost 1 --column demand", "FIELD=NAME"),
        ("--major-cost 1 --column size=item", "must be one of"),
    ],
)
def test_bad_flags_exit_2_and_lose_nothing(jrd, flags, message):
    assert (
        message
        in jrd("solve", "suppliers.csv", "--group-by", "supplier", *flags.split(), code=2).err
    )
    assert Path("suppliers.csv").read_text() == SUPPLIERS


def test_the_plot_marks_the_optimum(jrd):
    jrd("solve", *TABLE1, "--plot", "cost.svg")
    assert "optimum: 8,470.02 at 26.43 days" in Path("cost.svg").read_text()


@pytest.mark.parametrize("arguments", [["--help"], ["solve", *TABLE1, *LIMITS]])
def test_a_planner_waits_for_no_heavy_import_and_no_compilation(arguments):
    command = [sys.executable, "-X", "importtime", "-c", "from pipeline.cli import main; main()"]
    done = subprocess.run(
        [*command, *map(str, arguments)], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"ray", "mlflow", "numba", "hydra", "pandas"}
