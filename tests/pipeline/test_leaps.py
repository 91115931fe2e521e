"""Which real searches the report suspects of work that was done outside the objective."""

import numpy as np
import pytest

import jrd
from tests.pipeline.invented import analysed, invented


class Mine(jrd.Solver):
    def __init__(self, way):
        self.way = way

    def search(self, objective, rng):
        self.way(objective, rng)
        return objective.best_plan()


def one_large_sample(objective, rng):
    objective(rng.random((2000, objective.dimension)))


def a_gene_at_a_time(objective, rng):
    best = np.zeros(objective.dimension)
    for gene in [*range(objective.dimension)] * 2:
        rows = np.tile(best, (20, 1))
        rows[:, gene] = np.linspace(0, 1, 20)
        best = rows[objective(rows).argmin()]


def cross_entropy(objective, rng):
    mean, spread = 0.5, 0.3
    for _ in range(8):
        rows = rng.normal(mean, spread, (250, objective.dimension)).clip(0, 1)
        elite = rows[objective(rows).argsort()[:10]]
        mean, spread = elite.mean(axis=0), elite.std(axis=0) + 0.01


def own_formula(objective, rng):
    problem, choices = objective.problem, np.arange(1, 21)
    costs = problem.cost_function.items(problem.cycle, choices[:, None, None], choices[:, None])
    k, f = np.unravel_index(costs.reshape(400, -1).argmin(axis=0), (20, 20))
    objective(np.r_[k, f] / 19)


def own_formula_after_a_show(objective, rng):
    objective(rng.random((500, objective.dimension)))
    own_formula(objective, rng)


STEADY = one_large_sample, a_gene_at_a_time, cross_entropy


@pytest.mark.parametrize("way", [*STEADY, own_formula, own_formula_after_a_show])
@pytest.mark.parametrize("n", [6, 20])
def test_a_solvers_own_formula_is_doubted_and_steady_searches_are_not(way, n):
    problem = jrd.Problem(jrd.random_instance(n, 7), cycle=0.025)
    runs = [
        jrd.solve(problem, solver, seed=seed, max_evaluations=2000)
        for solver in (jrd.DE(), Mine(way))
        for seed in range(5)
    ]
    assert not any(run.uncounted for run in runs)
    points = [{"n": n}, {"n": n, "solver": "mine", "solver.class": "my.Mine"}]
    results = invented(  # in which mine leads, whatever its curves
        points, lambda p: p["solver"] == "de", optimum=lambda _: jrd.solve(problem).cost
    )
    results.replications["curve"] = [run.curve for run in runs]
    verdict = analysed(results)[0].verdicts[0]
    assert (verdict.leaps, verdict.ranking.uncounted) == (way not in STEADY, [])
