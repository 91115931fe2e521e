"""Find some plan that keeps a model's rules, without regard to its cost.

Those rules are any function, so a candidate that breaks them cannot be repaired. It stands for
this plan instead.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.errors import InfeasibleError
from jrd.model import capacity, probe
from jrd.model.bound import BoundModel, with_slack
from jrd.model.capacity import SLACK
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.model.terms import HOUR
from jrd.solvers.encoding.space import Space
from jrd.solvers.layout import Layout, least_k
from jrd.units import DAYS_PER_YEAR

_MOST_CELLS = 4_000_000  # at one cycle, where the choices need not all be tried
_EFFORT = 100_000_000  # cells, over all cycles
_ROUNDS, _PROGRAMS = 50, 3


class Choices(NamedTuple):
    """Choices at one cycle, by ``[cell, item]``. The cells count through f, and then through k."""

    k: Ints
    f: Ints  # raised to what the trucks need
    wanted: Flags  # by the terms, the capacities and the caps
    usable: Flags  # by the model too
    costs: Floats
    excess: Floats  # by [limit, cell, item]. A plan's cells add up to the share that it is over

    def keep_limits(self, cells: Ints) -> bool:
        """Whether the plan with these ``cells``, one for each item, keeps all limits."""
        return bool((self.excess[:, cells, np.arange(len(cells))].sum(axis=1) <= 0).all())


def choices_at(
    model: BoundModel, space: Space, cycle: float, k_count: int, f_count: int
) -> Choices:
    """Assess each item's first values of k and f, and a few more up to their caps."""
    layout = space.layout
    first_k = least_k(layout, cycle)
    steps = probe.spread(float(space.k_span.max()) + 1, k_count)[:, None] - 1
    k = (first_k + steps).astype(np.int64)
    x: Floats = np.multiply(k, cycle, dtype=float)
    fewest = capacity.fewest_deliveries(x, layout.longest_delivery)
    f = np.maximum(probe.spread(space.max_f, f_count), fewest).astype(np.int64)
    wanted = (steps <= space.k_span) & (k <= layout.max_k) & (x <= layout.longest_order * SLACK)
    wanted = wanted & (f <= space.max_f)
    cells = (-1, len(first_k))
    k, f = np.repeat(k, f.shape[1], axis=1).reshape(cells), f.reshape(cells)
    x, wanted = np.multiply(k, cycle, dtype=float), wanted.reshape(cells)
    uses, most = model.uses_and_most(model.all_items, x, f)
    usable, costs, _ = model.assess(model.all_items, x, f, wanted, uses)
    if layout.shared_ship < np.inf:
        uses, most = [*uses, layout.loads * x], [*most, layout.shared_ship]
    excess = np.zeros((len(most), *k.shape))
    for limit, use, shares in zip(map(float, most), uses, excess, strict=True):
        if limit < np.inf:
            shares[:] = np.where(usable, use, 0.0) / (abs(limit) or 1.0)
            shares[:, 0] -= with_slack(limit) / (abs(limit) or 1.0)
    return Choices(k, f, wanted, usable, costs, excess)


def fallback_plan(
    problem: Problem, space: Space, choices: Choices | None = None
) -> tuple[Plan, float]:
    """Return a feasible plan and its cost, or raise ``InfeasibleError``.

    ``choices`` are those at a fixed cycle, if the caller has them.
    """
    model, n = problem.bound_model, len(space.k_span)
    assert model is not None
    count, programs = max(2, int((_MOST_CELLS / n) ** 0.5)), _PROGRAMS
    cells = n * min(count, int(space.k_span.max()) + 1) * min(count, space.max_f)
    for cycle in islice(_cycles(space.layout, space.fitting_cycle), 20 + _EFFORT // cells):
        found = choices or choices_at(model, space, cycle, count, count)
        if not found.usable.any(axis=0).all():
            continue
        picks, is_open = _lightest(found)
        if is_open and programs:
            picks, programs = _by_program(found), programs - 1
        if picks is not None and found.keep_limits(picks):
            k, f, costs = (a[picks, np.arange(n)] for a in (found.k, found.f, found.costs))
            plan, cost = Plan(cycle, k, f), space.layout.major_cost / cycle + float(costs.sum())
            return plan, problem.cost_function.total(plan) if model.has_joint_cost else cost
    where = f"at a cycle of {problem.cycle:.6g} years" if problem.cycle else "at the cycles tried"
    k_cap = int((space.first_k + space.k_span).max())
    raise InfeasibleError(
        f"no plan was found that keeps the rules of the model {problem.model_name} {where}, "
        f"with k up to {k_cap} and f up to {space.max_f}. "
        "Loosen them, or raise the caps (--max-k, --max-f)"
        + ("" if problem.cycle else ", or fix a cycle at which they can be kept (--cycle)")
    )


def _cycles(layout: Layout, fitting_cycle: float) -> Iterator[float]:
    """Yield the cycles to try: the usual ones first, and then ever finer grids."""
    if layout.cycle:
        yield layout.cycle
        return
    days = np.array([14, 7, 28, 1, 91, 365]) / DAYS_PER_YEAR
    grids = [np.geomspace(HOUR, probe.CENTURY, size) for size in (21, 321)]
    round_ones = np.arange(1, 366) / DAYS_PER_YEAR, np.arange(1, 201) / 200
    cycles = np.concatenate([[fitting_cycle] if fitting_cycle else [], days, grids[0]])
    cycles = np.concatenate([cycles, *round_ones, grids[1]])
    if step := layout.cycle_step:
        cycles = np.maximum(np.round(cycles / step), 1) * step
    yield from dict.fromkeys(cycles.tolist())


def _lightest(choices: Choices) -> tuple[Ints | None, bool]:
    """Give each item the cell that uses least of the limits, weighing more those that are passed.

    Return cells that keep all limits, or else ``None`` and whether there may still be some.
    """
    weights, everyone = np.ones(len(choices.excess)), np.arange(choices.k.shape[1])
    for turn in range(_ROUNDS):
        weighed = np.einsum("l,lci->ci", weights, choices.excess)
        picks = np.where(choices.usable, weighed, np.inf).argmin(axis=0)
        over = choices.excess[:, picks, everyone].sum(axis=1)
        if (over <= 0).all():
            return picks, False
        if weights @ over > 0:  # and no other cells make that sum smaller
            return None, False
        weights *= np.exp(np.sign(over) / (1 + turn / 4))
    return None, True


def _by_program(choices: Choices) -> Ints | None:
    """Settle limits that pull against each other by a whole-number program."""
    from scipy import optimize, sparse

    cells, items = np.nonzero(choices.usable)
    one_each = sparse.csr_array((np.ones(len(items)), (items, np.arange(len(items)))))
    found = optimize.milp(
        np.zeros(len(items)),
        integrality=1,
        bounds=(0, 1),
        constraints=[(one_each, 1, 1), (1e4 * choices.excess[:, cells, items], -np.inf, 0)],
        options={"node_limit": 1000},
    )
    if found.x is None:
        return None
    taken = found.x > 0.5
    picks: Ints = cells[taken][np.argsort(items[taken])]
    return picks
