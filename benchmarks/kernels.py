"""The compiled metaheuristics against NumPy, SciPy and pymoo."""

from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE as PymooDE
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize

from benchmarks.measure import Section, at_least, duration, side_by_side, times
from benchmarks.numpy_hde_sa import numpy_cost, numpy_hde_sa
from benchmarks.scipy_de import scipy_de
from jrd import DE, HDESA, Problem, Solver, random_instance, solve, table1
from jrd.solvers.run import gaps


def paper_problem(n: int) -> Problem:
    return Problem(table1() if n == 6 else random_instance(n), cycle=0.025, model="published")


def compiled(problem: Problem, solver: Solver, seed: int) -> tuple[float, int]:
    result = solve(problem, solver, seed=seed)
    return result.cost, result.convergence_iteration


def _quality(problem: Problem, costs: list[float]) -> tuple[str, str]:
    gap = gaps(np.array(costs), solve(problem).cost)
    return f"{(gap <= 0).sum()} of {len(gap)}", f"{gap.mean():.3%}"


def against_numpy() -> Section:
    rows = [
        ("n", "code", "time", "ratio", "target", "optimum found", "mean gap", "mean iteration"),
    ]
    for n, turns, target in ((6, 50, 25), (40, 20, 15)):
        problem = paper_problem(n)
        compiled(problem, HDESA(), 0)
        codes = {"jrd": compiled, "NumPy": numpy_hde_sa}
        timed = side_by_side(turns, {k: partial(run, problem, HDESA()) for k, run in codes.items()})
        for name, (seconds, results) in timed.items():
            costs, iterations = zip(*results, strict=True)
            ratio = ("", "") if name == "jrd" else at_least(seconds / timed["jrd"].seconds, target)
            quality = *_quality(problem, list(costs)), f"{np.mean(iterations):.1f}"
            rows.append((str(n), name, duration(seconds), *ratio, *quality))
    method = """
        One replication with the paper's settings, under the published model at T = 0.025: Table 1's
        six items, and 40 from Table 9's ranges. The NumPy version is the same algorithm on whole
        populations, with the same table of costs. Both run every cooling step."""
    return Section("HDE-SA against vectorised NumPy", method, rows)


def _scipy_de(problem: Problem, solver: DE, seed: int) -> float:
    return scipy_de(numpy_cost(problem), 2 * len(problem.instance), solver, seed)


def _pymoo_de(problem: Problem, solver: DE, seed: int) -> float:
    cost, n = numpy_cost(problem), len(problem.instance)

    class Genes(PymooProblem):
        def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = cost(genes)

    algorithm = PymooDE(
        solver.population, variant="DE/rand/1/bin", CR=solver.CR, F=solver.F, prob_mut=0.0
    )
    generations = "n_gen", solver.generations_for(n) + 1  # it counts the initial population
    return float(minimize(Genes(n_var=2 * n, xl=0, xu=1), algorithm, generations, seed=seed).F[0])


def against_libraries() -> Section:
    rows = [("n", "code", "time", "ratio", "target", "optimum found", "mean gap")]
    for n, turns, target in ((6, 20, 20), (40, 5, 10)):
        problem = paper_problem(n)
        compiled(problem, DE(), 0)
        codes = {"jrd": lambda *given: compiled(*given)[0], "SciPy": _scipy_de, "pymoo": _pymoo_de}
        timed = side_by_side(turns, {k: partial(run, problem, DE()) for k, run in codes.items()})
        for name, (seconds, costs) in timed.items():
            ratio = seconds / timed["jrd"].seconds
            cells = {"jrd": ("", ""), "SciPy": at_least(ratio, target), "pymoo": (times(ratio), "")}
            rows.append((str(n), name, duration(seconds), *cells[name], *_quality(problem, costs)))
    method = """
        DE/rand/1/bin on the same two problems, with F = 0.6, CR = 0.6, 100 individuals, and 150 or
        1500 generations. The peers cost a whole population at a time from the NumPy table."""
    remark = """
        The handling of bounds differs. jrd, as in the paper, and SciPy redraw a gene that leaves
        [0, 1] anywhere in that range. pymoo redraws it between the bound and the base vector,
        which suits these problems, whose best k and f lie near the lower bound."""
    return Section("DE against SciPy and pymoo", method, rows, remark)
