"""The ``published`` model. It has no shape to lean on, but small bounds: so try every choice."""

import numpy as np

from jrd import capacity
from jrd.arrays import Floats
from jrd.plan import Plan
from jrd.problem import Problem
from jrd.solvers.exact.engine import Pick
from jrd.solvers.exact.knapsack import find_price, pack
from jrd.solvers.exact.progress import Progress
from jrd.solvers.layout import Layout


def solve_published(problem: Problem, layout: Layout, progress: Progress) -> tuple[Plan, float]:
    """Return the best plan and a lower bound."""
    costs, best_f = _best_f_for_each_k(problem, layout)
    loads = np.outer(layout.loads, np.arange(1, costs.shape[1] + 1) * layout.cycle)
    rows, major = np.arange(len(costs)), layout.major_cost / layout.cycle

    def cheapest(price: float) -> Pick:
        at = rows, (costs + price * loads).argmin(axis=1)
        return Pick(costs[at].sum(), loads[at].sum(), at[1] + 1.0, best_f[at])

    ship = layout.shared_ship * capacity.SLACK
    price, pick, _ = find_price(cheapest, ship, 0.0)
    progress.offer(major + pick.cost, layout.cycle)
    if price == 0:
        return Plan(layout.cycle, pick.k, pick.f), progress.cost
    item, k = allowed = np.nonzero(costs < np.inf)
    bound, chosen, _ = pack(
        item.astype(np.int32), loads[allowed], costs[allowed], ship, price, major, progress
    )
    if chosen is None:
        return Plan(layout.cycle, pick.k, pick.f), bound
    return Plan(layout.cycle, k[chosen] + 1, best_f[allowed][chosen]), bound


def _best_f_for_each_k(problem: Problem, layout: Layout) -> tuple[Floats, Floats]:
    """Return the least cost and its f, by ``[item, k - 1]``. What breaks a limit costs infinity."""
    costs, best_f = np.empty((2, len(layout.loads), int(layout.max_k[0])))
    f = np.arange(1, layout.max_f + 1)[:, None]
    longest = np.minimum(layout.longest_order, layout.longest_delivery * f) * capacity.SLACK
    for k in range(1, costs.shape[1] + 1):
        by_f = problem.cost_function.items(layout.cycle, k, f)
        by_f[k * layout.cycle > longest] = np.inf
        costs[:, k - 1], best_f[:, k - 1] = by_f.min(axis=0), by_f.argmin(axis=0) + 1
    return costs, best_f
