"""From genes to feasible plans and their costs: decode, repair, choose the cycle, add up."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from jrd.arrays import Counts, Floats, Genes
from jrd.jit import kernel
from jrd.model.plan import Plan
from jrd.solvers.cycle import best_cycle, cost_at, shortest_cycle, unlimited_cycle
from jrd.solvers.encoding.repair import fit_ship, fit_terms, fit_trucks
from jrd.solvers.encoding.space import Space
from jrd.solvers.layout import Layout

_HALF = np.float32(0.5)
#: Repair alone leaves wide plateaus on which a population stalls. So a candidate that needed it
#: also pays this part of its cost, times the share of its weight that was over the ship limit.
FINE = 0.5


#: ``evaluate``, or what does its work where that needs a model's Python code.
Evaluation: TypeAlias = Callable[[Space, Genes, Genes, Counts, Floats], None]


def costs_of(space: Space, evaluation: Evaluation, rows: Floats) -> Floats:
    """Return the cost of each row of genes."""
    genes = np.array(rows.T, np.float32, order="C")
    costs = np.empty(len(rows))
    ones, counts = np.ones(len(rows), np.float32), np.empty(genes.shape, np.int32)
    if len(rows):  # a model need not cope with no plans
        evaluation(space, genes, ones, counts, costs)
    return costs


def plan_of(space: Space, row: Floats | Genes) -> Plan:
    """Return the plan that one row of genes stands for."""
    genes = np.array(row[:, None], np.float32, order="C")
    counts = np.empty(genes.shape, np.int32)
    decode(space, genes, np.ones(1, np.float32), counts)
    if space.fitting_cycle:
        cycle, _ = settle_with_least_orders(space, counts, 0)
    else:
        cycle, _ = settle(space.layout, counts, 0)
    return Plan(cycle, *np.split(counts[:, 0], 2))


@kernel
def evaluate(space: Space, genes: Genes, scale: Genes, counts: Counts, costs: Floats) -> None:
    """Cost each individual with its k and f genes times its ``scale``. ``counts`` is scratch."""
    if needs_only_table(space):
        major = space.layout.major_cost / space.layout.cycle
        evaluate_by_table(
            space.table, space.k_span, space.max_f, major, genes, scale, counts, costs
        )
    else:
        _evaluate_in_steps(space, genes, scale, counts, costs)


@kernel
def needs_only_table(space: Space) -> bool:
    return space.table.size > 0 and not space.ship_can_overflow and space.excess.size == 0


@kernel
def evaluate_by_table(
    table: Floats,
    k_spans: Genes,
    max_f: int,
    major: float,
    genes: Genes,
    scale: Genes,
    counts: Counts,
    costs: Floats,
) -> None:
    """The steps below in one pass, for the case where most of a sweep's time goes.

    It gets only the arrays that it needs, since Numba counts references to each on every call.
    """
    n, row, f_span = len(k_spans), np.int32(max_f), np.float32(max_f - 1)
    for i in range(n):
        k_span = k_spans[i]
        for p in range(len(costs)):
            k = _steps(genes[i, p] * scale[p], k_span)
            counts[i, p] = k * row + _steps(genes[n + i, p] * scale[p], f_span)
    _look_up(table, counts, major, costs)


@kernel
def _evaluate_in_steps(
    space: Space, genes: Genes, scale: Genes, counts: Counts, costs: Floats
) -> None:
    n, max_f, layout = len(space.k_span), np.int32(space.max_f), space.layout
    overweight = decode(space, genes, scale, counts)
    if space.table.size:
        for i in range(n):
            first_k = space.first_k[i]
            for p in range(len(costs)):
                counts[i, p] = (counts[i, p] - first_k) * max_f + counts[n + i, p] - 1
        _look_up(space.table, counts, layout.major_cost / layout.cycle, costs)
        if space.excess.size:
            _charge_for_limits(space.excess, space.fallback_cost, counts, costs)
    elif space.fitting_cycle:
        for p in range(len(costs)):
            costs[p] = settle_with_least_orders(space, counts, p)[1]
    else:
        for p in range(len(costs)):
            costs[p] = settle(layout, counts, p)[1]
    for p in range(len(costs)):
        costs[p] += FINE * overweight[p] * abs(costs[p])


@kernel
def _charge_for_limits(excess: Floats, fallback_cost: float, cells: Counts, costs: Floats) -> None:
    over, shares = np.zeros(len(costs)), np.empty(len(costs))
    for limit in range(len(excess)):
        _look_up(excess[limit], cells, 0.0, shares)
        for p in range(len(costs)):
            over[p] += max(shares[p], 0.0)
    charge(over, fallback_cost, costs)


@kernel
def charge(over: Floats, fallback_cost: float, costs: Floats) -> None:
    """Charge the candidates that are ``over`` a model's rules by some share.

    They stand for the fallback plan, so they cost at least as much as it, and more the further
    over they are.
    """
    for p in range(len(costs)):
        if over[p] > 0:
            least = max(costs[p], fallback_cost)
            costs[p] = least + FINE * min(over[p], 1e100) * (abs(least) or 1.0)


@kernel
def _look_up(table: Floats, cells: Counts, major: float, costs: Floats) -> None:
    """Sum each individual's table cells. Unsigned indices skip the test for negative ones."""
    size, one = len(costs), np.uint64(1)
    for first in range(0, size - 3, 4):  # four sums stay in registers, and run side by side
        p = np.uint64(first)
        a = b = c = d = major
        for i in range(len(table)):
            a += table[i, np.uint32(cells[i, p])]
            b += table[i, np.uint32(cells[i, p + one])]
            c += table[i, np.uint32(cells[i, p + one + one])]
            d += table[i, np.uint32(cells[i, p + one + one + one])]
        costs[first], costs[first + 1], costs[first + 2], costs[first + 3] = a, b, c, d
    for last in range(size - size % 4, size):
        costs[last] = major
        for i in range(len(table)):
            costs[last] += table[i, np.uint32(cells[i, last])]


@kernel
def _steps(gene: np.float32, span: np.float32) -> np.int32:
    """Eq. (9), less its lower bound of 1."""
    return np.int32(gene * span + _HALF)


@kernel
def decode(space: Space, genes: Genes, scale: Genes, counts: Counts) -> Floats:
    """Write k into the first half of ``counts`` and f into the second, within the ship limit.

    Return the share of each individual's weight that was over that limit.
    """
    n = len(space.k_span)
    for j in range(2 * n):
        span = space.k_span[j] if j < n else np.float32(space.max_f - 1)
        first = space.first_k[j] if j < n else np.int32(1)
        for p in range(len(scale)):
            counts[j, p] = first + _steps(genes[j, p] * scale[p], span)
    overweight = np.zeros(len(scale))
    if space.ship_can_overflow:
        fit_ship(space.layout, space.first_k, counts, overweight)
    return overweight


@kernel
def settle(layout: Layout, counts: Counts, p: int) -> tuple[float, float]:
    """Fit individual ``p`` to the trucks. Return its best cycle and its ``standard`` cost there.

    If its least orders allow no cycle, that cost is infinite.
    """
    n = len(layout.loads)
    k, f = counts[:n, p], counts[n:, p]
    fit_trucks(layout, k, f, max(layout.cycle, layout.cycle_step))
    cycle = best_cycle(layout, k, f)
    cost = cost_at(layout, k, f, cycle)
    return cycle, cost if cycle else np.inf


@kernel
def settle_with_least_orders(space: Space, counts: Counts, p: int) -> tuple[float, float]:
    """Like ``settle``, where least orders may stand in the way of the best cycle.

    Then either the cycle or the k must give. The cheaper way is taken, so a candidate that was
    feasible never loses by it.
    """
    layout, n = space.layout, len(space.k_span)
    k, f = counts[:n, p], counts[n:, p]
    cycle, cost = settle(layout, counts, p)
    if cycle - layout.cycle_step > shortest_cycle(layout, k):
        return cycle, cost
    decoded = np.empty(2 * n, np.int32)
    for j in range(2 * n):
        decoded[j] = counts[j, p]
    fit_terms(layout, k, f, unlimited_cycle(layout, k, f), space.fitting_cycle)
    repaired = settle(layout, counts, p)
    if repaired[1] < cost:
        return repaired
    for j in range(2 * n):
        counts[j, p] = decoded[j]
    return cycle, cost
