"""The metaheuristics on a model of one's own: against their built-in speed, and against SciPy."""

import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import Section, at_least, duration, times
from benchmarks.scipy_de import scipy_de
from jrd import DE, GA, HDESA, Model, Objective, Problem, random_instance, solve, table1
from jrd.arrays import Floats
from jrd.model.probe import CENTURY
from jrd.model.problem import PAPER_BOUND
from jrd.model.terms import HOUR

_SOLVERS = {"HDE-SA": HDESA, "DE": DE, "GA": GA}


@dataclass
class _Carbon(Model):
    tax: float = 40.0

    def item_cost(self, items: Any, x: Any, f: Any) -> Any:
        return super().item_cost(items, x, f) + self.tax * f / x


def _problem(n: int, **rules: Any) -> Problem:
    items = table1() if n == 6 else random_instance(n)
    return Problem(items, max_k=PAPER_BOUND, max_f=PAPER_BOUND, **rules)


def _cpu_seconds(turns: int, runs: Mapping[str, Callable[..., Any]]) -> dict[str, float]:
    """Return each run's median CPU time. They take turns, after one call that is not timed."""
    spent: dict[str, list[float]] = {name: [] for name in runs}
    for seed in range(turns + 1):
        for name, run in runs.items():
            start = time.process_time()
            run(seed=seed)
            spent[name].append(time.process_time() - start)
    return {name: statistics.median(seconds[1:]) for name, seconds in spent.items()}


def sums_against_built_in() -> Section:
    rows = [("n", "model", "solver", "built in", "as a model", "speed", "target")]
    for n, turns in ((6, 100), (40, 5)):
        standard = _problem(n, cycle=0.025)
        ship = 1500.0 * n
        shipped = standard.replace(instance=standard.instance.replace(ship_capacity=ship))
        pairs = {
            "carbon tax": (standard, standard.replace(model=_Carbon())),
            "a limit": (shipped, standard.replace(model=_Ship(ship))),
        }
        for label, (built_in, own) in pairs.items():
            for name, kind in _SOLVERS.items():
                runs = {"built in": built_in, "own": own}
                spent = _cpu_seconds(turns, {k: partial(solve, p, kind()) for k, p in runs.items()})
                speed = at_least(spent["built in"] / spent["own"], 0.8)
                cells = duration(spent["built in"]), duration(spent["own"])
                rows.append((str(n), label, name, *cells, *speed))
    method = """
        The CPU time of a whole `solve` at T = 0.025 with the default settings, the table of costs
        and the check of the plan included. "Carbon tax" adds a charge for each delivery to Eq. (1),
        and is set against Eq. (1). "A limit" is the ship written as a model's `limits`, and is set
        against the built-in ship. A problem is checked for slips once, in a millisecond or two,
        which is not counted."""
    return Section("A sum over items at a fixed cycle", method, rows)


@dataclass
class _Ship(Model):
    capacity: float

    def limits(self, items: Any, x: Any, f: Any) -> dict[str, tuple[Any, float]]:
        return {"ship": (items.demand * items.weight * x, self.capacity)}


def _numpy_cost(problem: Problem) -> Callable[[Floats], Floats]:
    """Return the cost of rows of genes: the same decoding and model, with no check or repair."""
    bound, n = problem.bound_model, len(problem.instance)
    assert bound is not None
    model, items = bound.model, bound.all_items

    def cost(genes: Floats) -> Floats:
        counts = (genes[:, : 2 * n] * (PAPER_BOUND - 1) + 1.5).astype(np.int64)
        k, f = counts[:, :n], counts[:, n:]
        if problem.cycle:
            cycles = np.full(len(genes), problem.cycle)
        else:
            interval = HOUR * (CENTURY / HOUR) ** genes[:, -1]
            cycles = interval * np.sqrt((1 / k).sum(axis=1) / k.sum(axis=1))
        costs = model.item_cost(items, k * cycles[:, None], f).sum(axis=1)
        if bound.has_joint_cost:
            costs += model.joint_cost(items, cycles, k, f)
        total: Floats = costs + problem.instance.major_cost / cycles
        return total

    return cost


def calls_against_scipy() -> Section:
    rows = [("n", "model", "code", "a run", "against SciPy", "an evaluation", "speed", "target")]
    cases: dict[str, dict[str, Any]] = {
        "decay, free cycle": {"model": "decay"},
        "interdependent, T = 0.025": {"model": "interdependent", "cycle": 0.025},
    }
    for n, turns in ((6, 5), (40, 3)):
        for label, rules in cases.items():
            problem, peer = _problem(n, **rules), DE(generations=150)
            solvers = {name: kind(generations=150) for name, kind in _SOLVERS.items()}
            runs = {name: partial(solve, problem, solver) for name, solver in solvers.items()}
            scipy = partial(scipy_de, _numpy_cost(problem), Objective(problem).dimension, peer)
            spent = _cpu_seconds(turns, {"SciPy": scipy, **runs})
            each = {
                name: spent[name] / (solver.population + 150 * solver.evaluations_per_generation)
                for name, solver in {"SciPy": peer, **solvers}.items()
            }
            for name, seconds in spent.items():
                speed = at_least(each["SciPy"] / each[name], 1) if name in runs else ("", "")
                run = duration(seconds), times(spent["SciPy"] / seconds) if name in runs else ""
                rows.append((str(n), label, name, *run, f"{1e6 * each[name]:.2f} µs", *speed))
    method = """
        CPU time for 150 generations of 100 individuals. SciPy's vectorised DE calls the same
        methods of the same model once a generation, on genes that are decoded in the same way."""
    remark = """
        A run of HDE-SA takes longer than SciPy's, because its cooling schedule calls the model 23
        more times in each generation. The target is for an evaluation."""
    return Section("A free cycle or a joint cost, against SciPy", method, rows, remark)
