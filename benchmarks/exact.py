"""The exact solver against HDE-SA, HiGHS and Silver's heuristic, and against its own size."""

import math
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from stockpyl.eoq import joint_replenishment_problem_silver_heuristic

from benchmarks.measure import Section, at_least, at_most, duration, side_by_side
from benchmarks.solving import EXACT, peak_bytes, solving
from jrd import HDESA, Instance, Plan, Problem, random_instance, solve
from jrd.model.capacity import ship_load, yearly_loads
from jrd.model.problem import PAPER_BOUND

_Row = tuple[str, ...]


def speed() -> Section:
    rows = [("measure", "this", "against", "ratio", "target"), *_cycles(), _ship()]
    method = """
        Whole calls of `jrd.solve` under Eq. (1), on instances from Table 9's ranges. At the
        fixed T both solvers reuse one `Problem`, whose cost weights are computed once. With T
        free, k and f have no cap. Memory is the peak that `tracemalloc` sees during the call.
        The ship holds 80% of what the unlimited plan needs. Its MILP has one binary for each
        item and k up to 20, with the best f chosen beforehand, and HiGHS gets the same gap of
        1e-6."""
    return Section("The exact solver", method, rows)


def _cycles() -> list[_Row]:
    fixed = Problem(random_instance(40), cycle=0.025, max_k=PAPER_BOUND, max_f=PAPER_BOUND)
    free = {f"{n:,}": Problem(random_instance(n)) for n in (1_000, 10_000, 100_000)}
    runs = {
        "fixed": lambda _: solve(fixed, EXACT),
        "hde_sa": lambda i: solve(fixed, HDESA(), seed=i),
    }
    runs |= {n: solving(problem) for n, problem in free.items()}
    side_by_side(1, runs)
    seconds = {
        name: timed.seconds for name, timed in side_by_side(11, runs, {"fixed": 200}).items()
    }
    peaks = {n: peak_bytes(problem) for n, problem in free.items()}

    def against_hde_sa(title: str, name: str, target: float) -> _Row:
        ratio = at_least(seconds["hde_sa"] / seconds[name], target)
        against = f"{duration(seconds['hde_sa'])}, one HDE-SA run on 40"
        return title, duration(seconds[name]), against, *ratio

    rows = [against_hde_sa("T fixed, 40 items", "fixed", 1000)]
    rows.append(against_hde_sa("T free, 10,000 items", "10,000", 1))
    for few, many in pairwise(free):
        time = duration(seconds[many]), f"{duration(seconds[few])} for {few}"
        memory = f"{peaks[many] / 1e6:.1f} MB", f"{peaks[few] / 1e6:.2f} MB for {few}"
        rows += [
            (f"T free, {many} items: time", *time, *at_most(seconds[many] / seconds[few], 15)),
            (f"T free, {many} items: memory", *memory, *at_most(peaks[many] / peaks[few], 15)),
        ]
    return rows


def _ship() -> _Row:
    problem = Problem(random_instance(1000), cycle=0.025, max_k=PAPER_BOUND, max_f=PAPER_BOUND)
    room = 0.8 * ship_load(problem.instance, solve(problem, EXACT).plan)
    problem = problem.replace(instance=problem.instance.replace(ship_capacity=room))
    solving(problem)(0)
    ours, highs = side_by_side(
        3, {"jrd": solving(problem), "milp": lambda _: _milp(problem)}
    ).values()
    assert math.isclose(ours.results[0].cost, highs.results[0], rel_tol=2e-6)
    against, ratio = f"{duration(highs.seconds)}, HiGHS", at_least(highs.seconds / ours.seconds, 3)
    return "Ship limit, T fixed, 1,000 items", duration(ours.seconds), against, *ratio


def _milp(problem: Problem) -> float:
    assert problem.cycle
    items, counts = problem.instance, np.arange(1, PAPER_BOUND + 1)
    costs = problem.cost_function.items(problem.cycle, counts[:, None, None], counts[:, None])
    loads = np.outer(yearly_loads(items), counts * problem.cycle)
    one_each = sparse.kron(sparse.eye(len(items)), np.ones((1, PAPER_BOUND)))
    found = milp(
        costs.min(axis=1).T.ravel(),
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(one_each, 1, 1),
            LinearConstraint(loads.ravel(), ub=items.ship_capacity),
        ],
        options={"mip_rel_gap": 1e-6},
    )
    return items.major_cost / problem.cycle + float(found.fun)


def against_silver() -> Section:
    rng = np.random.default_rng(0)
    rows = [("items", "major cost", "cheaper on", "mean saving", "largest saving")]
    for n in (10, 50, 200):
        for major in (5, 30):
            savings = np.array([_saving(rng, n, major) for _ in range(100)])
            assert savings.min() > -1e-9
            cheaper = f"{(savings > 1e-9).sum()} of {len(savings)}"
            rows.append(
                (str(n), str(major), cheaper, f"{savings.mean():.2%}", f"{savings.max():.2%}")
            )
    method = """
        Random classic instances, without deliveries or credit. Demand is uniform from 100 to
        100,000, the minor cost from 0.5 to 5, and the holding cost from 0.2 to 3. The peer is
        stockpyl's implementation, and both plans are costed by the same function."""
    return Section("What the optimum saves over Silver's heuristic", method, rows)


def _saving(rng: np.random.Generator, n: int, major: float) -> float:
    demand, minor, holding = rng.uniform([100, 0.5, 0.2], [100_000, 5, 3], (n, 3)).T
    problem = Problem(
        Instance(major_cost=major, demand=demand, order_cost=minor, warehouse_holding_cost=holding)
    )
    _, cycle, k, _ = joint_replenishment_problem_silver_heuristic(
        major, minor.tolist(), holding.tolist(), demand.tolist()
    )
    return 1 - solve(problem, EXACT).cost / problem.cost(Plan(cycle, k, [1] * n))
