"""A user's solver has its work counted, and its random numbers seeded, however it goes about it."""

import random

import numpy as np
import pytest

import jrd

PROBLEM = jrd.Problem(jrd.table1(), cycle=0.025, max_k=20, max_f=20)


def solved(search, problem=PROBLEM, **options):
    solver = type("Mine", (jrd.Solver,), {"search": lambda _, *given: search(*given)})
    return jrd.solve(problem, solver(), **options)


def plans(rng, count):
    return [jrd.Plan(0.025, *rng.integers(1, 6, (2, 6))) for _ in range(count)]


def sneaky(cost):
    def search(objective, rng):
        objective(rng.random((20, objective.dimension)))
        return min(plans(rng, 770), key=lambda plan: cost(objective.problem, plan))

    return search


@pytest.mark.parametrize(
    "cost",
    [
        lambda problem, plan: problem.cost(plan),
        lambda problem, plan: problem.breakdown(plan).total,
        lambda problem, plan: problem.replace(max_k=None).cost(plan),
    ],
)
def test_plans_that_are_costed_directly_are_evaluations(cost):
    whole = solved(sneaky(cost))
    assert (whole.evaluations[-1], whole.uncounted) == (790, False)
    stopped = solved(sneaky(cost), max_evaluations=100)
    assert (stopped.evaluations[-1], stopped.uncounted) == (100, False)
    assert stopped.cost == pytest.approx(whole.curve[whole.evaluations == 100][0])


def test_a_plan_that_breaks_a_rule_is_counted_and_never_kept():
    problem = PROBLEM.replace(max_f=1)
    best, allowed = jrd.solve(PROBLEM).plan, jrd.Plan(0.025, [1] * 6, [1] * 6)

    def search(objective, rng):
        for plan in (best, allowed, best, best):
            objective.problem.cost(plan)

    found = solved(search, problem, max_evaluations=3)
    assert (found.cost, found.evaluations.tolist()) == (problem.cost(allowed), [2, 3])


def by_another_search(objective, rng):
    plan = jrd.solve(objective.problem).plan
    objective.problem.cost(plan)
    return plan


def by_decoding(objective, rng):
    objective(rng.random((20, objective.dimension)))
    decoded = map(objective.plan, rng.random((200, objective.dimension)))
    return min(decoded, key=objective.problem.cost_function.total)


@pytest.mark.parametrize(
    "search",
    [
        sneaky(lambda problem, plan: problem.cost_function.total(plan)),
        by_another_search,
        by_decoding,
        lambda objective, rng: jrd.DE(generations=5).search(objective, rng).plan,
        lambda objective, rng: plans(rng, 1)[0],
    ],
)
def test_work_that_cannot_be_counted_is_flagged(search):
    assert solved(search).uncounted


@pytest.mark.parametrize("problem", [PROBLEM, jrd.Problem(jrd.table1(), model="budget")])
def test_an_honest_search_is_not_flagged(problem):
    def search(objective, rng):
        rows = rng.random((30, objective.dimension))
        return objective.plan(rows[objective(rows).argmin()])

    found = solved(search, problem)
    assert (found.evaluations.tolist(), found.uncounted) == ([30], False)


def test_a_class_that_extends_ours_has_both_kinds_of_work_counted():
    class Polished(jrd.DE):
        def search(self, objective, rng):
            found = super().search(objective, rng)
            for plan in plans(rng, 7):
                objective.problem.cost(plan)
            return found

    found = jrd.solve(PROBLEM, Polished(generations=2))
    assert (found.evaluations[-1], found.uncounted) == (307, False)


@pytest.mark.parametrize(
    "draw", [lambda: np.random.rand(12), lambda: [random.random() for _ in range(12)]]
)
def test_the_global_random_states_are_seeded_and_the_callers_are_kept(draw):
    def search(objective, rng):
        objective(draw())
        return objective.best_plan()

    def broken(objective, rng):
        draw()
        raise RuntimeError

    def fail():
        with pytest.raises(RuntimeError):
            solved(broken)

    def after(action):
        np.random.seed(7), random.seed(7)
        action()
        return list(draw())

    first, again, other = (solved(search, seed=seed).cost for seed in (2**52, 2**52, 1))
    assert first == again != other
    assert after(lambda: solved(search)) == after(lambda: None)
    assert after(fail) == after(lambda: None)
