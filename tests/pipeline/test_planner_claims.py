"""What ``jrd solve`` and ``jrd evaluate`` claim, and what they do not."""

import dataclasses
import io
import json
import sys
import threading
from pathlib import Path

import pytest

from jrd.planning.plans import empty_cycles, search
from pipeline.cli.planner import watch
from tests import DATA

HEADER = "item,demand,order_cost,holding_cost\n"
BASE = ["base.csv", "--major-cost", 100]
UNCERTAIN = [DATA / "uncertain.csv", "--major-cost", 120, "--service-level", "95%"]
SHIP = [DATA / "table3.csv", "--major-cost", 200, "--ship-capacity", 25000]


@pytest.fixture
def jrd(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("base.csv").write_text(HEADER + "Bolt,1200,10,2\nNut,600,10,1\n")
    return command


@pytest.mark.parametrize(
    ("flags", "family"),
    [
        ("", "periodic plans on one basic cycle: none costs less than 848.53"),
        ("--cycle-step 1w", "on one basic cycle in whole weeks:"),
        ("--cycle-step 3d --max-k 4", "that is a multiple of 3 days, with k at most 4:"),
        ("--cycle 15w --ship-capacity 900 --capacity-rule paper", "105 days, with the paper's"),
    ],
)
def test_a_proof_names_its_family(jrd, flags, family):
    (claim,) = [s for s in jrd("solve", *BASE, *flags.split()).out.splitlines() if "optimal" in s]
    assert family in claim


def test_a_short_fixed_cycle_gives_the_cost_of_the_orders_placed_and_a_better_cycle(jrd):
    out = jrd("solve", *BASE, "--cycle", "7d").out
    assert "80.0% of the cycles have no order" in out
    assert "The orders really placed cost 1,371.89 a year" in out
    assert "--cycle-step 7d in place of --cycle finds a better cycle: 105 days, for 848.65" in out
    found = json.loads(jrd("solve", *BASE, "--cycle", "7d", "--json", "--out", "plan.csv").out)
    assert (found["total_cost"], found["placed_cost"]) == pytest.approx(
        (5543.32, 1371.89), abs=0.01
    )
    for command in (["evaluate", "base.csv", "plan.csv"], ["order", "base.csv"]):
        out = jrd(*command, *BASE[1:], "--cycle", "7d").out
        assert "1,371.89" in out
        assert "--cycle-step 7d" in out
    assert "no order" not in jrd("solve", *BASE).out


def test_a_cost_that_is_only_a_bound_says_so(jrd, monkeypatch):
    monkeypatch.setattr(empty_cycles, "_MOST_STEPS", 0)
    Path("many.csv").write_text(HEADER + "".join(f"i{i},{5 + i},50,1\n" for i in range(40)))
    out = jrd("solve", "many.csv", "--major-cost", 100, "--cycle", "1d").out
    assert "\nAt least " in out
    assert "really placed cost at most" in out


def test_a_proof_does_not_contradict_the_line_after_it(jrd):
    Path("two.csv").write_text(HEADER + "A,1000,50,2\nB,450,50,2\n")
    proof, placed, separately = jrd("solve", "two.csv", "--major-cost", 1).out.splitlines()[-3:]
    assert "one basic cycle, with the major cost paid in every cycle: none costs less" in proof
    assert placed.startswith("33.3% of the cycles have no order")
    assert "753.18" in placed
    assert separately.startswith("Those orders save 1.47 a year")


@pytest.mark.parametrize(
    ("quantity", "days", "disagreement"),
    [
        (500, 103.23759005323593, "'Bolt': order_quantity is 500, not 339.411"),
        (339.4112549695428, 90, "'Bolt': order_every_days is 90, not 103.238"),
        (339, 103.2, None),
        ("", "", None),
    ],
)
def test_edited_quantities_are_not_called_optimal(jrd, quantity, days, disagreement):
    Path("plan.csv").write_text(
        "item,k,f,order_every_days,order_quantity,cycle_years,plan_format\n"
        "Nut,1,1,103.23759005323593,169.7056274847714,0.282842712474619,1\n"
        f"Bolt,1,1,{days},{quantity},0.282842712474619,1\n"
    )
    evaluate = "evaluate", "base.csv", "plan.csv", *BASE[1:]
    out, found = jrd(*evaluate).out, json.loads(jrd(*evaluate, "--json").out)
    assert found["disagreements"] == [disagreement] * bool(disagreement)
    assert ("disagree with its k" in out, "optimal" in out) == (
        bool(disagreement),
        not disagreement,
    )
    assert found["total_cost"] == pytest.approx(848.53, abs=0.01)


@pytest.mark.parametrize("limit", ["time", "memory"])
def test_a_search_that_a_limit_ended_is_never_called_optimal(jrd, monkeypatch, limit):
    jrd("solve", *SHIP, "--out", "plan.csv")
    flags, solve = ["--time-limit", 1e-9], search.solve
    if limit == "memory":
        flags = []
        monkeypatch.setattr(
            search, "solve", lambda *a, **k: dataclasses.replace(solve(*a, **k), ended_by=limit)
        )
    for command in (["solve", "--plot", "cost.svg"], ["order"], ["evaluate", "plan.csv"]):
        out = jrd(command[0], SHIP[0], *command[1:], *SHIP[1:], *flags).out
        assert f"The {limit} limit ended the search" in out
        assert "optim" not in out
    assert "optim" not in Path("cost.svg").read_text().replace("optimizeSpeed", "")
    found = json.loads(jrd("solve", *SHIP, *flags, "--json").out)
    assert (found["proven"], found["ended_by"]) == (False, limit)


def test_a_long_search_shows_its_progress(monkeypatch):
    class Log(io.StringIO):
        def flush(self):
            shown.set()

    shown, clock = threading.Event(), watch.Watch(60)
    monkeypatch.setattr(watch, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", log := Log())
    clock.report("planning North (1 of 2)")
    with clock:
        assert shown.wait(60)
    assert " of 60 s: planning North (1 of 2)\n" in log.getvalue()


def test_safety_stock_levels_and_terms_are_shown_and_read_back(jrd):
    flags = [*UNCERTAIN, "--cycle-step", "1w"]
    found = json.loads(jrd("solve", *flags, "--json", "--out", "plan.xlsx").out)
    assert [row["order_up_to_level"] for row in found["items"]] == pytest.approx(
        [3331.67, 2547.57, 139.91, 85.29, 510.85], abs=0.005
    )
    for command in (["solve", *flags], ["evaluate", flags[0], "plan.xlsx", *flags[1:]]):
        out = jrd(*command).out
        for part in ("4,295.81", "3,331.7", "of which safety stock", "MOQ", "60 d", "normally"):
            assert part in out
        assert "too sparse" not in out
    assert "Safety" not in jrd("solve", *BASE).out


def test_demand_too_sparse_for_the_promise_is_named(jrd):
    Path("few.csv").write_text(
        "item,demand,demand_sd,order_cost,holding_cost\n"
        "steady,5000,200,10,1\npump,3,0.3,10,90\nerratic,900,700,10,2\n"
    )
    out = jrd("solve", "few.csv", "--major-cost", 100, "--service-level", "95%").out
    assert "too sparse or erratic for that in 'pump' and 'erratic'." in out
