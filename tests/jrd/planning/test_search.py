"""One time limit for all groups, on a clock that only the solver moves."""

import dataclasses
from types import SimpleNamespace

import pytest

import jrd
from jrd.planning.plans import heuristics, search
from jrd.solvers.base import Status

HARD = jrd.Problem(jrd.table3().replace(ship_capacity=25000), max_k=2)
EASY = jrd.Problem(jrd.table1().select([0, 1]), max_k=2)


@pytest.fixture
def clock(monkeypatch):
    """A search under a ship limit takes ``needs`` seconds, and is cut short if it has fewer."""
    clock = SimpleNamespace(now=0.0, needs=1000.0)

    def solve(problem, solver, progress):
        progress(Status(1.0, cost=200.0, lower_bound=150.0))
        if problem.instance.ship_capacity == float("inf"):
            return jrd.solve(problem)
        clock.now += min(solver.time_limit, clock.needs)
        done = solver.time_limit >= clock.needs
        return jrd.solve(problem, dataclasses.replace(solver, time_limit=None if done else 1e-9))

    monkeypatch.setattr(search, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(search, "solve", solve)
    return clock


def test_groups_and_what_ifs_share_the_limit(clock):
    lines = []
    groups = {"a": HARD, "b": HARD, "c": EASY}
    answer = jrd.recommend(groups, time_limit=10, progress=lines.append).answer
    assert 8 <= clock.now <= 10
    assert [part["ended_by"] for part in answer["groups"]] == ["time", "time", None]
    assert not answer["proven"]
    assert {
        "planning c (1 of 3)",
        "lifting --max-k: the best plan costs 200.00, gap 25.0000%",
    } <= set(lines)


def test_a_hard_group_gets_the_time_that_easy_ones_leave(clock):
    clock.needs = 5
    others = {str(i): jrd.Problem(jrd.table1()) for i in range(4)}
    answer = jrd.recommend({"hard": HARD, **others}, time_limit=10).answer
    assert answer["proven"]
    assert clock.now <= 10


@pytest.mark.parametrize("name", ["hde_sa", "cma"])
def test_a_heuristic_without_time_hands_in_a_plan_and_says_so(name):
    if name == "cma":
        pytest.importorskip("cmaes")
    result, hurried = heuristics.run_heuristic(HARD, name, 0, 0.0)
    assert hurried
    assert HARD.violations(result.plan) == []


def test_a_limit_that_is_not_reached_changes_no_heuristics_result():
    unlimited, _ = heuristics.run_heuristic(HARD, "hde_sa", 3, float("inf"))
    limited, hurried = heuristics.run_heuristic(HARD, "hde_sa", 3, 1e6)
    assert (limited.curve.tolist(), hurried) == (unlimited.curve.tolist(), False)
