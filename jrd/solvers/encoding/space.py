"""The search space of a problem: gene ranges, and the table of costs at a fixed cycle."""

import math
from typing import NamedTuple

import numpy as np

from jrd.arrays import Counts, Floats, Genes
from jrd.errors import InputError
from jrd.model import capacity
from jrd.model.base import Model
from jrd.model.cost import EARLY
from jrd.model.problem import PAPER_BOUND, Problem
from jrd.solvers.layout import Layout, lay_out, least_k
from jrd.solvers.wellposed import require_optimum

_LARGEST_TABLE = 20_000_000  # entries; past this, costs are computed as they are needed
_LARGEST_K = 2_000_000_000  # the kernels count in 32 bits


class Space(NamedTuple):
    layout: Layout
    first_k: Counts  # what a gene of 0 decodes to: 1, or what a least order needs at a fixed cycle
    k_span: Genes  # each item's last k, minus its first
    max_f: int
    table: Floats  # [item, (k - first_k) * max_f + f - 1] at a fixed cycle, else empty
    ship_can_overflow: bool  # at the shortest cycle, with every k at its bound
    fitting_cycle: float  # one that meets all least orders, where they restrict the cycle; else 0
    dimension: int  # the number of genes
    # A model's limits, laid out like ``table``. A plan's cells add up to the share that it is over.
    excess: Floats = np.empty((0, 0, 0))
    fallback_cost: float = 0.0  # of the plan that a candidate over those limits stands for


def bounded(problem: Problem) -> Problem:
    """Genes need a range, so use the paper's bounds where ``problem`` has none.

    A least order can need any k. So then k gets no cap, and each gene reaches past what it needs.
    """
    if problem.max_k and problem.max_f:
        return problem
    least_orders = problem.has_terms and problem.intervals.shortest.any()
    max_k = problem.max_k or (None if least_orders else PAPER_BOUND)
    return problem.replace(max_k=max_k, max_f=problem.max_f or PAPER_BOUND)


def require_space(problem: Problem) -> Problem:
    """Return ``problem`` with its bounds. Raise ``InputError`` if they leave no best plan."""
    problem = bounded(problem)
    require_optimum(problem)
    problem.require_room()
    return problem


def build_space(problem: Problem) -> Space:
    problem = require_space(problem)
    layout = lay_out(problem)
    first_k, max_f, fitting_cycle = layout.min_k, int(layout.max_f), 0.0
    if layout.has_least_orders:
        layout = layout._replace(max_k=np.minimum(layout.max_k, _LARGEST_K))
        if problem.cycle:
            first_k = least_k(layout, problem.cycle)
        else:
            fitting_cycle = problem.intervals.fitting_cycle(problem.cycle_step) or 0.0
        if least_k(layout, problem.cycle or fitting_cycle).max() > _LARGEST_K:
            raise InputError(f"a least order lasts over {_LARGEST_K:,} cycles: check its demand")
    max_k = layout.max_k
    if not problem.max_k:
        needed = least_k(layout, problem.cycle or _short_cycle(layout, fitting_cycle))
        max_k = np.minimum(needed + PAPER_BOUND - 1, max_k)
    shortest = problem.shortest_cycle or 0.0
    if shortest:  # section 4.5 turns the limits into upper bounds on k
        longest = np.minimum(layout.longest_order, layout.longest_delivery * max_f)
        max_k = np.clip(np.floor(longest / shortest * capacity.SLACK), first_k, max_k)
    return Space(
        layout=layout,
        first_k=first_k.astype(np.int32),
        k_span=(max_k - first_k).astype(np.float32),
        max_f=max_f,
        table=_table(problem, layout, first_k, int((max_k - first_k).max()) + 1, max_f),
        ship_can_overflow=bool((layout.loads * max_k).sum() * shortest > layout.shared_ship),
        fitting_cycle=fitting_cycle,
        dimension=2 * len(first_k) + has_cycle_gene(problem),
    )


def has_cycle_gene(problem: Problem) -> bool:
    return not problem.cycle and is_modelled(problem)


def is_modelled(problem: Problem) -> bool:
    """Only Eq. (1) at one price has a closed form for a plan's best cycle."""
    return isinstance(problem.model, Model) or problem.instance.has_price_breaks


def fits_in_table(n: int, k_count: int, max_f: int) -> bool:
    return n * k_count * max_f <= _LARGEST_TABLE


def _short_cycle(layout: Layout, fitting_cycle: float) -> float:
    """Return a cycle that the best one seldom undercuts: a third of the best for k = f = 1."""
    per_x, x, per_t, t, _ = layout.weights[EARLY].sum(axis=1).tolist()
    together = math.sqrt((layout.major_cost + per_x + per_t) / (x + t)) if x + t > 0 else 0.0
    return max(min(together or math.inf, fitting_cycle) / 3, layout.cycle_step)


def _table(problem: Problem, layout: Layout, first_k: Floats, k_count: int, max_f: int) -> Floats:
    """Cost every item at every k and f, with f raised to what the truck limit needs."""
    items = problem.instance
    too_large = not fits_in_table(len(items), k_count, max_f)
    if too_large and problem.model == "published":
        raise InputError(
            f"under the published model, items x max_k x max_f must be at most {_LARGEST_TABLE:,}"
        )
    if too_large or not problem.cycle or problem.bound_model:
        return np.empty((0, 0))
    k, f = np.indices((k_count, max_f)).reshape(2, -1, 1) + 1
    if layout.has_least_orders:
        k = k - 1 + first_k.astype(np.int64)
    f = np.maximum(f, capacity.fewest_deliveries(k * problem.cycle, layout.longest_delivery))
    return np.ascontiguousarray(problem.cost_function.items(problem.cycle, k, f).T)
