"""What the exact solver returns when time or memory runs out, and how it reports on the way."""

import os
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jrd import Exact, Problem, random_instance, solve, table1
from jrd.solvers.exact import deadline, knapsack, progress, search
from jrd.solvers.exact.solver import independent_optima
from tests.jrd import oracle
from tests.jrd.solvers.test_exact import laden
from tests.jrd.solvers.test_terms import COMPILED, FLAGS, drawn, solve_or_skip


def alarm_after(steps):
    """Stand in for a deadline that is met so many times, whatever the clock says."""
    looks = iter(range(steps))

    def require(self, seconds=0.0):
        if next(looks, None) is None:
            raise deadline.OutOfTime

    return require


def solve_until_step(problem, steps):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(deadline.Deadline, "require", alarm_after(steps))
        return solve(problem, COMPILED)


@given(oracle.seeds, FLAGS, FLAGS, oracle.cycles, oracle.rules, st.sampled_from([0, 0, 5, 30]))
def test_an_alarm_at_any_step_leaves_a_feasible_plan_and_a_true_bound(
    seed, ship, truck, cycle, rule, steps
):
    problem = drawn(seed, 4, ship, truck, cycle, rule, 15 if seed % 2 else None)
    if seed % 3 == 0:
        problem = problem.replace(instance=oracle.awkward_instance(seed, 4, ship, truck))
        problem = problem.replace(model="published") if problem.cycle else problem
    best, hurried = solve_or_skip(problem), solve_until_step(problem, steps)
    rounding = 1e-9 * abs(best.cost)
    assert -1e300 < hurried.lower_bound <= best.cost + rounding
    assert hurried.ended_by == "time" or hurried.cost <= best.cost + rounding


def test_a_full_queue_ends_the_search_with_the_gap_it_reached(monkeypatch):
    problem = Problem(laden(100))
    best = solve(problem, COMPILED)
    monkeypatch.setattr(search, "_MOST_QUEUED", 5000)
    monkeypatch.setattr(search, "_MOST_QUEUED_AN_ITEM", 0)
    result = solve(problem, COMPILED)
    assert result.ended_by == "memory"
    assert result.lower_bound < best.lower_bound <= best.cost <= result.cost


def test_a_full_knapsack_ends_the_published_models_search(monkeypatch):
    problem = Problem(laden(40), cycle=0.025, model="published")
    best = solve(problem)
    monkeypatch.setattr(knapsack, "_MOST_STATES_IN_A_STEP", 0)
    result = solve(problem)
    assert result.ended_by == "memory"
    assert result.lower_bound < best.cost <= result.cost


def test_only_a_long_search_reports_and_its_gap_only_narrows(monkeypatch):
    problem, seen = Problem(random_instance(50)), []
    monkeypatch.setattr(progress, "_FIRST_REPORT", 1e9)
    solve(problem, COMPILED, progress=seen.append)
    assert seen == []
    monkeypatch.setattr(progress, "_FIRST_REPORT", 0)
    monkeypatch.setattr(progress, "_BETWEEN_REPORTS", 0)
    result = solve(problem, COMPILED, progress=seen.append)
    gaps = [status.gap for status in seen]
    assert len(gaps) > 2
    assert gaps == sorted(gaps, reverse=True)
    assert seen[-1].lower_bound <= result.cost <= seen[-1].cost


def test_independent_optima_give_up_at_the_alarm(monkeypatch):
    problem = Problem(table1())
    assert independent_optima(problem, 100).tolist() == independent_optima(problem).tolist()
    monkeypatch.setattr(deadline.Deadline, "require", alarm_after(0))
    assert independent_optima(problem, 100) is None


def test_a_huge_time_limit_is_no_limit():
    assert solve(Problem(table1()), Exact(time_limit=1e300)).ended_by is None


COLD = """
import jrd
from numba.core import event
with event.install_recorder("numba:run_pass") as passes:
    result = jrd.solve(jrd.Problem(jrd.table1()), jrd.Exact(time_limit=100, compiled=True))
print(round(result.cost, 4), len(passes.buffer))
"""


def test_under_a_time_limit_the_solver_does_not_wait_for_the_compiler(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", COLD], env=environment, text=True)
    assert printed.split() == ["8470.0178", "0"]
