"""Genes and their costs under a ``Model``.

At a fixed cycle, a sum over items goes into the table of the compiled kernels. Otherwise the model
is called once for each population.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt

from jrd.arrays import Counts, Flags, Floats, Genes, Ints
from jrd.jit import kernel
from jrd.model import prices
from jrd.model.base import Items, Model
from jrd.model.bound import with_slack
from jrd.model.capacity import SLACK
from jrd.model.plan import Plan
from jrd.model.probe import CENTURY
from jrd.model.problem import Problem
from jrd.model.terms import HOUR
from jrd.solvers.cycle import longest_cycle, shortest_cycle
from jrd.solvers.encoding.fallback import Choices, choices_at, fallback_plan
from jrd.solvers.encoding.fitness import FINE, Evaluation, charge, decode, evaluate
from jrd.solvers.encoding.outline import within_outline
from jrd.solvers.encoding.repair import fit_terms, fit_trucks
from jrd.solvers.encoding.space import Space, build_space, fits_in_table

_STAND_IN = 1e6  # times the fallback plan's cost, for a choice that has no finite one
_INSIDE = 1 - 2e-15  # of a limit, so that no way of rounding a load puts it over
_GRID = np.linspace(-1, 1, 33)  # of one round in the search for a plan's best cycle


class _PricePaid(Model):
    """Eq. (1) at the price that an order reaches, plus the purchases. The breaks are columns."""

    def __init__(self, breaks: list[tuple[str, str]], followers: list[str]) -> None:
        self.breaks, self.followers = breaks, followers
        self.columns = {name: None for names in breaks for name in names}

    def item_cost(self, items: Items, x: Any, f: Any) -> Any:
        quantity, paid = items.demand * x, items.unit_cost
        for least, price in self.breaks:
            is_reached = quantity >= getattr(items, least) * prices.REACHED
            paid = np.where(is_reached, getattr(items, price), paid)
        listed = items.unit_cost
        share = (paid + (listed == 0)) / np.where(listed == 0, 1.0, listed)
        holding = {name: getattr(items, name) * share for name in self.followers}
        return (
            super().item_cost(items.replace(unit_cost=paid, **holding), x, f) + items.demand * paid
        )


def as_model(problem: Problem) -> Problem:
    """Return the same problem with its price breaks, if it has any, in a ``Model``."""
    items = problem.instance
    if not items.has_price_breaks:
        return problem
    names = []
    columns: dict[str, Floats] = {}
    for j, pair in enumerate(items.price_breaks.transpose(1, 2, 0)):
        names.append((f"quantity_{j}", f"price_{j}"))
        columns |= dict(zip(names[-1], pair, strict=True))
    plain = items.replace(price_breaks=None, extra=columns)
    return problem.replace(instance=plain, model=_PricePaid(names, prices.followers(items)))


class Modelled:
    """What ``Objective`` needs of a problem that has a ``Model``."""

    def __init__(self, problem: Problem) -> None:
        assert problem.bound_model is not None
        self.problem, self.model, self.space = problem, problem.bound_model, build_space(problem)
        self.evaluation: Evaluation = self._evaluate
        self._choices: Choices | None = None
        self._stands_for: Ints | None = None  # by [cell, item], if the model rules any out
        k_count = int(self.space.k_span.max()) + 1
        if problem.cycle and fits_in_table(len(problem.instance), k_count, self.space.max_f):
            self._tabulate(
                choices_at(self.model, self.space, problem.cycle, k_count, self.space.max_f)
            )
        elif not problem.cycle and self.model.has_allowed:
            self.space = within_outline(self.model, self.space, self._fallback[0])

    def _tabulate(self, choices: Choices) -> None:
        self._choices = choices
        table, excess = choices.costs, choices.excess
        if not np.array_equal(choices.wanted, choices.usable):
            if not choices.usable.any(axis=0).all():
                _ = self._fallback  # which explains that there is none
            self._stands_for = _nearest(choices.usable, self.space.max_f)
            table = np.take_along_axis(table, self._stands_for, axis=0)
            excess = np.take_along_axis(excess, self._stands_for[None], axis=1)
        elif self.space.layout.shared_ship < np.inf:  # the last limit, which repair then keeps
            excess = excess[:-1]
        if not self.model.has_joint_cost:
            self.evaluation = evaluate
            self.space = self.space._replace(
                table=np.array(table.T, order="C"),
                excess=np.array(excess.transpose(0, 2, 1), order="C"),
                fallback_cost=self._fallback[1] if len(excess) else 0.0,
            )

    @cached_property
    def _most(self) -> list[float]:
        return list(self.model.most.values())

    @cached_property
    def _fallback(self) -> tuple[Plan, float]:
        return fallback_plan(self.problem, self.space, self._choices)

    def _evaluate(
        self, _: Space, genes: Genes, scale: Genes, counts: Counts, costs: Floats
    ) -> None:
        cycles, k, f, overweight = self._decode(genes, scale, counts)
        costs[:], over = self._assess(cycles, k, f)
        if over.any():
            charge(over, self._fallback[1], costs)
        if self.space.ship_can_overflow:
            costs += FINE * overweight * np.abs(costs)

    def _decode(
        self, genes: Genes, scale: Genes, counts: Counts
    ) -> tuple[Floats, Ints, Ints, Floats]:
        """Return the cycles, k and f, and the share by which each candidate was overweight."""
        space, n = self.space, len(self.space.k_span)
        cycles = np.full(len(scale), space.layout.cycle)
        if self._stands_for is None:
            overweight = _settle(space, genes, scale, counts, cycles)
        else:
            overweight = decode(space, genes, scale, counts)
        k, f = counts[:n].T.astype(np.int64), counts[n : 2 * n].T.astype(np.int64)
        if self._choices and self._stands_for is not None:
            everyone = np.arange(n)
            cells = self._stands_for[self._cells(k, f), everyone]
            k, f = self._choices.k[cells, everyone], self._choices.f[cells, everyone]
        return cycles, k, f, overweight

    def _cells(self, k: Ints, f: Ints) -> Ints:
        return (k - self.space.first_k) * self.space.max_f + f - 1

    def _assess(
        self, cycles: Floats, k: Ints, f: Ints, slack: float = 1.0
    ) -> tuple[Floats, Floats]:
        """Return the plans' costs, and by what share each is over the model's rules.

        ``slack`` is the part of a limit's allowance for rounding that a plan may use.
        """
        model, layout, x = self.model, self.space.layout, k * cycles[:, None]
        usable, costs, uses = model.assess(model.all_items, x, f)
        over = np.zeros(len(cycles))
        if not usable.all():
            over += (~usable).sum(axis=1)
            costs = np.where(np.isfinite(costs), costs, _STAND_IN * (abs(self._fallback[1]) + 1))
            uses = [np.where(usable, use, 0.0) for use in uses]
        limits = list(zip(uses, self._most, strict=True))
        if self._stands_for is not None and layout.shared_ship < np.inf:
            limits.append((layout.loads * x, layout.shared_ship))
        with np.errstate(over="ignore"):
            for use, most in limits:
                if most < np.inf:
                    room = most + slack * (with_slack(most) - most)
                    over += np.maximum(use.sum(axis=1) - room, 0.0) / (abs(most) or 1.0)
            totals = layout.major_cost / cycles + costs.sum(axis=1)
        if model.has_joint_cost:
            joint = model.joint_cost(model.all_items, cycles, k, f, over == 0)
            totals += np.where(np.isfinite(joint), joint, 0.0)
        return totals, over

    def plan(self, row: Floats) -> Plan:
        """Return the feasible plan that a row of genes stands for, at its best cycle nearby."""
        genes = np.array(row[:, None], np.float32, order="C")
        cycles, k, f, _ = self._decode(
            genes, np.ones(1, np.float32), np.empty(genes.shape, np.int32)
        )
        if self._choices:
            fits = self._choices.keep_limits(self._cells(k, f)[0])
            return Plan(cycles[0], k[0], f[0]) if fits else self._fallback[0]
        cycle = float(cycles[0])
        for candidate in (cycle,) if self.problem.cycle else (self._refined(cycle, k, f), cycle):
            if not self.problem.violations(plan := Plan(candidate, k[0], f[0])):
                return plan
        return self._fallback[0]

    def _refined(self, cycle: float, k: Ints, f: Ints) -> float:
        """Return the best cycle for one row of k and f, from ever finer grids around ``cycle``.

        This needs no smoothness, and so finds a cycle that lies on a jump or on a limit.
        """
        layout, step = self.space.layout, self.space.layout.cycle_step
        shortest = max(shortest_cycle(layout, k[0]), HOUR)
        longest = longest_cycle(layout, k[0], f[0]) * _INSIDE
        if step:
            shortest, longest = np.ceil(shortest / SLACK / step), np.floor(longest * SLACK / step)
            shortest, longest = max(shortest, 1) * step, longest * step
        k, f = (np.repeat(counts, len(_GRID), axis=0) for counts in (k, f))
        width = 0.5
        while width > max(1e-12, step / cycle / 16):
            cycles = cycle * np.exp(width * _GRID)
            cycles = np.clip(np.round(cycles / step) * step if step else cycles, shortest, longest)
            cycles[len(_GRID) // 2] = cycle
            costs, over = self._assess(cycles, k, f, slack=0.5)
            if over[len(_GRID) // 2]:
                break
            cycle, width = float(cycles[np.where(over > 0, np.inf, costs).argmin()]), width / 16
        return cycle


def _nearest(usable: Flags, max_f: int) -> Ints:
    """Return each cell's nearest usable one, in steps of k and f, for the same item."""
    cells, n = usable.shape
    ruled_out = ~usable.reshape(-1, max_f, n)
    k, f, _ = distance_transform_edt(ruled_out, (1, 1, 2 * cells), False, True)
    nearest: Ints = (k * max_f + f).reshape(cells, n)
    return nearest


@kernel
def _settle(space: Space, genes: Genes, scale: Genes, counts: Counts, cycles: Floats) -> Floats:
    """Do as ``decode``, give each individual its cycle, and fit it to the terms and capacities.

    The cycle gives way first. Only where none suits them do k and f change.
    """
    layout, step, n = space.layout, space.layout.cycle_step, len(space.k_span)
    overweight = decode(space, genes, scale, counts)
    for p in range(len(cycles)):
        k, f = counts[:n, p], counts[n : 2 * n, p]
        if layout.cycle:
            fit_trucks(layout, k, f, layout.cycle)
            continue
        total, inverse, largest = 0.0, 0.0, 1
        for i in range(n):
            total, inverse, largest = total + k[i], inverse + 1 / k[i], max(largest, k[i])
        # The gene is a typical order interval, and not the cycle itself. For like items the best
        # cycle goes with this root, so a change in k leaves the best gene almost where it was.
        interval = HOUR * (CENTURY / HOUR) ** np.float64(genes[2 * n, p])
        cycle = max(min(interval * np.sqrt(inverse / total), CENTURY / largest), HOUR)
        shortest, longest = shortest_cycle(layout, k), longest_cycle(layout, k, f) * _INSIDE
        if step:
            cycle = max(np.floor(cycle / step + 0.5), 1.0) * step
            shortest = max(np.ceil(shortest / SLACK / step), 1.0) * step
            longest = np.floor(longest * SLACK / step) * step
        if shortest <= longest * SLACK:
            cycles[p] = min(max(cycle, shortest), longest)
        else:
            cycles[p] = fit_terms(layout, k, f, cycle, space.fitting_cycle)
    return overweight
