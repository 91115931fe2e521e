"""The search space of a problem: gene ranges, and the table of costs at a fixed cycle."""

from typing import NamedTuple

import numpy as np

from jrd import capacity
from jrd.arrays import Floats, Genes
from jrd.errors import InputError
from jrd.problem import PAPER_BOUND, Problem
from jrd.solvers.layout import Layout, lay_out
from jrd.solvers.wellposed import require_optimum

_LARGEST_TABLE = 20_000_000  # entries; past this, costs are computed as they are needed


class Space(NamedTuple):
    layout: Layout
    k_span: Genes  # each item's upper bound on k, minus 1
    max_f: int
    table: Floats  # [item, (k - 1) * max_f + f - 1] at a fixed cycle, else empty
    ship_can_overflow: bool  # at the shortest cycle, with every k at its bound


def bounded(problem: Problem) -> Problem:
    """Genes need a range, so use the paper's bounds where ``problem`` has none."""
    if problem.max_k and problem.max_f:
        return problem
    return problem.replace(max_k=problem.max_k or PAPER_BOUND, max_f=problem.max_f or PAPER_BOUND)


def build_space(problem: Problem) -> Space:
    problem = bounded(problem)
    require_optimum(problem)
    problem.require_feasible()
    layout = lay_out(problem)
    max_k, max_f = np.full_like(layout.loads, layout.max_k), int(layout.max_f)
    shortest = problem.shortest_cycle or 0.0
    if shortest:  # section 4.5 turns the limits into upper bounds on k
        longest = np.minimum(layout.longest_order, layout.longest_delivery * max_f)
        max_k = np.clip(np.floor(longest / shortest * capacity.SLACK), 1, max_k)
    return Space(
        layout=layout,
        k_span=(max_k - 1).astype(np.float32),
        max_f=max_f,
        table=_table(problem, layout, int(max_k.max()), max_f),
        ship_can_overflow=bool((layout.loads * max_k).sum() * shortest > layout.shared_ship),
    )


def _table(problem: Problem, layout: Layout, max_k: int, max_f: int) -> Floats:
    """Cost every item at every k and f, with f raised to what the truck limit needs."""
    items = problem.instance
    too_large = len(items) * max_k * max_f > _LARGEST_TABLE
    if too_large and problem.model == "published":
        raise InputError(
            f"under the published model, items x max_k x max_f must be at most {_LARGEST_TABLE:,}"
        )
    if too_large or not problem.cycle:
        return np.empty((0, 0))
    k, f = np.indices((max_k, max_f)).reshape(2, -1, 1) + 1
    f = np.maximum(f, capacity.fewest_deliveries(k * problem.cycle, layout.longest_delivery))
    return np.ascontiguousarray(problem.cost_function.items(problem.cycle, k, f).T)
