"""The ``published`` model. It has no shape to lean on, but small bounds: so try every choice."""

import numpy as np

from jrd.arrays import Floats
from jrd.model import capacity
from jrd.model.problem import Problem
from jrd.solvers.exact.deadline import Deadline
from jrd.solvers.exact.engine import Pick
from jrd.solvers.exact.knapsack import find_price, pack
from jrd.solvers.exact.progress import Progress
from jrd.solvers.layout import Layout

_BLOCK = 200_000  # costs computed at a time


def solve_published(problem: Problem, layout: Layout, progress: Progress) -> None:
    """Leave the best plan and a lower bound in ``progress``."""
    costs, best_f = _best_f_for_each_k(problem, layout, progress.deadline)
    loads = np.outer(layout.loads, np.arange(1, costs.shape[1] + 1) * layout.cycle)
    rows, major = np.arange(len(costs)), layout.major_cost / layout.cycle

    def cheapest(price: float) -> Pick:
        at = rows, (costs + price * loads).argmin(axis=1)
        return Pick(costs[at].sum(), loads[at].sum(), at[1] + 1.0, best_f[at])

    ship = layout.shared_ship * capacity.SLACK
    price, pick, _ = find_price(cheapest, ship, 0.0)
    progress.offer(major + pick.cost, layout.cycle, (pick.k, pick.f))
    if price == 0:
        progress.bound = progress.cost
        return
    item, k = allowed = np.nonzero(costs < np.inf)
    progress.bound = major + pick.cost + price * (pick.load - ship)
    progress.bound, chosen, complete = pack(
        item.astype(np.int32), loads[allowed], costs[allowed], ship, price, major, progress
    )
    if chosen is not None:
        choice = (k[chosen] + 1).astype(float), best_f[allowed][chosen]
        progress.offer(major + costs[allowed][chosen].sum(), layout.cycle, choice)
    if not complete:
        progress.ended_by = "time" if progress.out_of_time else "memory"


def _best_f_for_each_k(
    problem: Problem, layout: Layout, deadline: Deadline
) -> tuple[Floats, Floats]:
    """Return the least cost and its f, by ``[item, k - 1]``. What breaks a limit costs infinity."""
    n, max_f = len(layout.loads), int(layout.max_f)
    costs, best_f = np.full((2, n, int(layout.max_k[0])), np.inf)
    block = max(1, _BLOCK // n)
    for first_f in range(1, max_f + 1, block):
        f = np.arange(first_f, min(first_f + block, max_f + 1), dtype=float)[:, None]
        longest = np.minimum(layout.longest_order, layout.longest_delivery * f) * capacity.SLACK
        for j in range(costs.shape[1]):
            deadline.require()
            by_f = problem.cost_function.items(layout.cycle, j + 1, f)
            by_f[(j + 1) * layout.cycle > longest] = np.inf
            better = (least := by_f.min(axis=0)) < costs[:, j]
            costs[better, j], best_f[better, j] = (
                least[better],
                by_f.argmin(axis=0)[better] + first_f,
            )
    return costs, best_f
