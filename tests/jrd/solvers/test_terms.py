"""The solvers under safety stock, least orders and shelf lives."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from jrd import (
    DE,
    GA,
    HDESA,
    Exact,
    InfeasibleError,
    InputError,
    Objective,
    Problem,
    random_instance,
    solve,
)
from jrd.solvers.exact import screen
from jrd.solvers.exact import solver as exact
from tests.jrd import oracle
from tests.jrd.test_terms import DAY, SERVED, UNCERTAIN, bakery

COMPILED = Exact(compiled=True)
FLAGS = st.booleans()


def drawn(seed, n, ship, truck, cycle, rule, cap=None):
    items = oracle.with_terms(oracle.awkward_instance(seed, n, ship, truck), seed)
    return Problem(items, max_k=cap, max_f=cap, capacity_rule=rule, **cycle)


def solve_or_skip(problem, solver=COMPILED):
    try:
        return solve(problem, solver)
    except InputError:
        assume(False)


def check_against_brute_force(problem):
    expected = oracle.brute_force(problem)
    if expected == np.inf:
        with pytest.raises(InfeasibleError, match="would do"):
            solve(problem)
        return
    problem.require_feasible()
    result = solve_or_skip(problem)
    assert result.cost == pytest.approx(expected, rel=1e-9)
    assert expected - 1e-9 * abs(expected) <= result.lower_bound <= expected + 1e-11 * abs(expected)


@settings(max_examples=250)
@given(oracle.seeds, st.integers(1, 3), FLAGS, FLAGS, oracle.cycles, oracle.rules)
def test_the_exact_solver_agrees_with_brute_force(seed, n, ship, truck, cycle, rule):
    check_against_brute_force(drawn(seed, n, ship, truck, cycle, rule, {1: 25, 2: 6, 3: 3}[n]))


@given(oracle.seeds, st.integers(1, 6), FLAGS)
def test_without_caps_no_cycle_and_choice_beats_the_bound(seed, n, truck):
    problem = drawn(seed, n, False, truck, {}, "exact")
    items, result = problem.instance, solve_or_skip(problem)
    least, life = oracle.allowed_intervals(items)
    k, f = np.indices((90, 50 if items.has_deliveries else 1)).reshape(2, -1, 1) + 1
    for cycle in result.plan.cycle * np.array([0.4, 0.7, 0.95, 1, 1.05, 1.5, 2.3]):
        fits = items.demand * items.weight * k * cycle / f <= items.truck_capacity
        fits &= (least <= k * cycle) & (k * cycle <= life)
        costs = np.where(fits, oracle.item_costs(items, cycle, k, f), np.inf)
        best = items.major_cost / cycle + costs.min(axis=0).sum()
        assert best >= result.lower_bound - 1e-11 * abs(result.cost)
    assert result.cost - result.lower_bound <= 1e-9 * abs(result.cost)


@settings(max_examples=100)
@given(oracle.seeds, st.integers(1, 12), FLAGS, FLAGS, st.sampled_from([None, DAY]))
def test_the_screen_cuts_off_no_optimum(seed, n, truck, cap, step):
    problem = drawn(seed, n, False, truck, {"cycle_step": step}, "exact", 12 if cap else None)
    # A small major cost makes the k large, as many items would.
    problem = problem.replace(instance=problem.instance.replace(major_cost=0.1 ** (seed % 3)))
    expected = solve_or_skip(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_WORTH_A_SCREEN", 1)
        patch.setattr(screen, "_FEW_JUMPS", 0.05)
        result = solve(problem, COMPILED)
    assert result.cost == pytest.approx(expected.cost, rel=1e-9)
    assert result.cost - result.lower_bound <= 1e-9 * abs(result.cost)


def test_a_large_problem_has_the_same_optimum_with_and_without_the_screen(monkeypatch):
    items = oracle.with_terms(random_instance(2000), 0)
    least, life = oracle.allowed_intervals(items)
    problem = Problem(items.replace(shelf_life=np.maximum(life, 1.05 * least)))
    screened = solve(problem, COMPILED)
    monkeypatch.setattr(exact, "_WORTH_A_SCREEN", np.inf)
    assert solve(problem, COMPILED).cost == pytest.approx(screened.cost, rel=1e-10)
    assert screened.cost - screened.lower_bound <= 1e-9 * screened.cost


@settings(max_examples=100)
@given(oracle.seeds, st.integers(1, 5), FLAGS, FLAGS, oracle.cycles, oracle.rules, FLAGS)
def test_any_genes_give_a_feasible_plan_at_its_true_cost(seed, n, ship, truck, cycle, rule, cap):
    problem = drawn(seed, n, ship, truck, cycle, rule, 12 if cap else None)
    bound = solve_or_skip(problem.replace(max_f=problem.max_f or 20)).lower_bound
    objective = Objective(problem)
    rows = np.random.default_rng(seed).random((12, 2 * n)) ** 2
    rows[0], rows[1] = 0, 1
    for genes, score in zip(rows, objective(rows), strict=True):
        plan = objective.plan(genes)
        assert problem.violations(plan) == []
        cost = problem.cost(plan)
        assert bound - 1e-9 * abs(bound) <= cost <= score + 1e-9 * abs(cost)
        assert ship or score == pytest.approx(cost, rel=1e-9)


LIMITED = UNCERTAIN.replace(
    moq=[150, 0, 0, 130, 0, 0], shelf_life=0.3, ship_capacity=5000, truck_capacity=400
)


@pytest.mark.parametrize(
    "solver", [HDESA(generations=60), DE(generations=300), GA()], ids=lambda s: type(s).__name__
)
@pytest.mark.parametrize(
    "problem",
    [
        Problem(SERVED),
        Problem(SERVED, cycle_step=7 * DAY),
        Problem(LIMITED, cycle=0.025, max_k=12, max_f=8),
        Problem(bakery(moq=[0, 1500, 0, 900, 0]), cycle=7 * DAY),  # which takes k = 300
    ],
)
def test_each_metaheuristic_reaches_the_optimum(problem, solver):
    best = min(solve(problem, solver, seed=seed).cost for seed in range(3))
    assert best == pytest.approx(solve(problem).cost, rel=1e-9)


def test_genes_reach_the_k_that_a_long_least_order_needs():
    problem = Problem(bakery(moq=[0, 1500, 0, 900, 0]))
    best, objective = solve(problem).plan, Objective(problem)
    assert best.k[3] > 20
    genes = (np.concatenate([best.k, best.f]) - 1) / np.maximum(objective.levels - 1, 1)
    assert objective.plan(genes) == best
