"""What the solvers from other libraries must do beyond the conformance suite."""

import dataclasses
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import yaml
from threadpoolctl import threadpool_info, threadpool_limits

from jrd import CMA, LSHADE, InputError, Objective, Problem, random_instance, solve, table1

SIX = Problem(table1(), cycle=0.025, max_k=20, max_f=20)
both = pytest.mark.parametrize("kind", [CMA, LSHADE])


@both
def test_it_comes_close_to_the_optimum_of_the_papers_six_items(kind):
    found = solve(SIX, kind(population=30 if kind is LSHADE else None), max_evaluations=4000)
    assert found.cost == pytest.approx(solve(SIX).cost, rel=1e-3)


@both
@pytest.mark.parametrize("budget", [1, 7, 333])
def test_any_budget_is_spent_exactly(kind, budget):
    assert solve(SIX, kind(), max_evaluations=budget).evaluations[-1] == budget
    assert solve(SIX, kind(evaluations=budget), max_evaluations=400).evaluations[-1] == budget


def test_without_a_budget_it_spends_what_de_does():
    assert solve(SIX, LSHADE()).evaluations[-1] == 15_100


def test_lshade_shrinks_its_population_in_step_with_the_budget():
    spent = solve(SIX, LSHADE(), max_evaluations=6000).evaluations
    first = 18 * 12
    assert spent[0] == first
    assert np.diff(spent)[:-1] == pytest.approx(first + (4 - first) * spent[:-2] / 6000, abs=1)


def test_cma_starts_afresh_with_twice_the_population_once_it_has_converged():
    small = Problem(table1().select([2]), cycle=0.025, max_k=1, max_f=3)
    solver = CMA(population=4, margin=1e-6)
    assert {4, 8, 16} <= set(np.diff(solve(small, solver, max_evaluations=800).evaluations))


def test_cma_takes_a_problem_with_one_plan():
    assert list(solve(SIX.replace(max_k=1, max_f=1), CMA()).plan.k) == [1] * 6


@both
def test_other_threads_and_global_generators_change_nothing(kind):
    def curve(seed):
        np.random.seed(seed)
        return list(solve(SIX, kind(population=20), seed=3, max_evaluations=600).curve)

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(curve, range(3))) == [curve(9)] * 3


def test_cma_runs_on_one_blas_thread_and_gives_the_others_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    class Watching(Objective):
        def __call__(self, genes):
            seen.append(threads())
            return super().__call__(genes)

    seen = []
    CMA().prepare(SIX)
    with threadpool_limits(2):
        before = threads()
        CMA().search(Watching(SIX, 20), np.random.default_rng(0))
        assert (seen, threads()) == ([{1}, {1}], before)


@both
def test_ctrl_c_ends_it_as_ctrl_c(kind):
    class Interrupted(Objective):
        def __call__(self, genes):
            if not self.evaluations:
                signal.pthread_kill(main, signal.SIGINT)
            return super().__call__(genes)

    main = threading.get_ident()
    objective = Interrupted(SIX, 10_000_000)
    with pytest.raises(KeyboardInterrupt):
        kind().search(objective, np.random.default_rng(0))
    assert objective.evaluations < 10_000_000


@both
def test_a_missing_library_is_refused_with_the_name_of_the_extra(kind, monkeypatch):
    monkeypatch.setitem(sys.modules, kind.libraries[0], None)
    with pytest.raises(InputError, match=rf"needs {kind.libraries[0]}.*\[{kind.extra}\]"):
        kind().check(SIX, None)


def test_the_libraries_load_only_when_a_search_runs():
    code = (
        "import sys, jrd\n"
        "for solver in jrd.CMA(), jrd.LSHADE(): solver.check(jrd.Problem(jrd.table1()), None)\n"
        "print({'cmaes', 'minionpy', 'threadpoolctl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: CMA(sigma=0), "sigma=0"),
        (lambda: CMA(margin=0.5), "margin=0.5"),
        (lambda: CMA(population=3), "population=3"),
        (lambda: LSHADE(repair="wrap"), "one of reflect-random"),
        (lambda: LSHADE(memory=0), "memory=0"),
        (lambda: LSHADE(population=200).check(SIX, 100), "at most the 100 evaluations"),
        (lambda: CMA().check(Problem(random_instance(5000, 0)), None), "GB of memory"),
    ],
)
def test_bad_settings_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@both
def test_the_config_has_the_classs_defaults(kind):
    path = Path(__file__).parents[3] / "conf" / "solver" / f"{kind.extra}.yaml"
    expected = {"_target_": f"jrd.{kind.__name__}", **dataclasses.asdict(kind())}
    assert yaml.safe_load(path.read_text()) == expected
