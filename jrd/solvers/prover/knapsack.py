"""Shared limits: take one choice of each item, within all limits, at the least cost.

Pricing the limits gives a bound and a nearly optimal selection. Any other selection costs that
bound, its choices' *regrets*, and the price of what it leaves unused. So few choices matter, and
dynamic programming over those closes the gap.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.solvers.prover.interval import ROUNDING

_MOST_STATES_IN_A_STEP, _MOST_STATES_KEPT = 2_000_000, 10_000_000


class Priced(NamedTuple):
    prices: Floats
    costs: Floats  # [point, choice, item], with the price of what the choice uses
    least: Floats  # [point, item]
    bounds: Floats  # [point]


def at_prices(prices: Floats, lines: Floats, fixed: Floats, most: Floats) -> Priced:
    """``lines`` is indexed by ``[quantity, point, choice, item]``, and ``fixed`` by the point."""
    costs = lines[0]
    for price, use in zip(prices, lines[1:], strict=True):
        costs = costs + price * use if price else costs
    least = costs.min(axis=1)
    lowered = least * (1 - np.copysign(ROUNDING, least))
    return Priced(prices, costs, least, fixed + lowered.sum(axis=1) - prices @ most)


def find_prices(
    lines: Floats, fixed: Floats, most: Floats, cutoff: float
) -> tuple[Priced, list[Ints]]:
    """Return the prices that raise the least bound most, and the selections met on the way.

    This is the simplex method on the cheapest mix of selections that keeps the limits. It starts
    from an imagined one a little over ``cutoff``. Any prices give a valid bound, so its rounding
    cannot spoil a proof.
    """
    count, items = len(most), np.arange(lines.shape[-1])
    best = priced = at_prices(np.zeros(count), lines, fixed, most)
    selections: list[Ints] = []
    if not count or best.bounds.min() >= cutoff:
        return best, selections
    dearest = fixed.max() + np.where(lines[0] < np.inf, lines[0], -np.inf).max(axis=(0, 1)).sum()
    cutoff = min(cutoff, dearest + abs(dearest) + 1)
    scale = np.where(most != 0, np.abs(most), 1.0)
    inverse, costs = np.eye(count + 1), np.append(np.zeros(count), cutoff + abs(cutoff) / 100)
    mix = np.append(1e-13 * np.sqrt(np.arange(2, count + 2)), 1.0)  # not 0, against cycling
    duals = costs.copy()
    for _ in range(20 + 30 * count**2):
        if duals[:-1].max() > 0:  # a negative price: leave some of that limit unused
            cost, column = 0.0, np.eye(count + 1)[duals[:-1].argmax()]
        else:
            if selections:
                priced = at_prices(-duals[:-1] / scale, lines, fixed, most)
            point = priced.bounds.argmin()
            best = priced if priced.bounds[point] > best.bounds.min() else best
            selections.append(priced.costs[point].argmin(axis=0))
            if not best.bounds.min() < min(cutoff, duals[-1] - 1e-12 * abs(duals[-1])):
                break
            totals = lines[:, point, selections[-1], items].sum(axis=1)
            cost, column = fixed[point] + totals[0], np.append((totals[1:] - most) / scale, 1.0)
        step = inverse @ column
        room = np.where(step > 1e-14, mix / step, np.inf)
        if not room.min() < np.inf:
            break
        out = room.argmin()
        pivot = inverse[out] / step[out]
        inverse, mix = inverse - np.outer(step, pivot), mix - step * room[out]
        inverse[out], mix[out], costs[out] = pivot, room[out], cost
        duals = costs @ inverse
    if best.bounds.min() > dearest + 1e-9 * abs(dearest):  # so no selection keeps the limits
        best = best._replace(bounds=np.full_like(fixed, np.inf))
    return best, selections


def pack(
    values: Floats,
    fixed: float,
    most: Floats,
    target: Callable[[float], float],
    width: int,
    tick: Callable[[], None],
) -> tuple[float, Ints | None]:
    """Return a bound, and the best selection found below ``target(inf)``, if there is one.

    ``values`` is indexed by ``[quantity, choice, item]``. Given a selection of some cost, the bound
    reaches ``target`` of that cost, unless more than ``width`` states were needed at a time.
    """
    cutoff, items = target(np.inf), np.arange(values.shape[-1])
    priced, _ = find_prices(values[:, None], np.array([fixed]), most, cutoff)
    prices, floor = priced.prices, float(priced.bounds[0])
    if floor >= cutoff:
        return floor, None
    base = priced.costs[0].argmin(axis=0)
    regret, change = priced.costs[0] - priced.least, values - values[:, base, items][:, None]
    useful = (floor + regret < cutoff) & (change < 0).any(axis=0)
    moved = np.tensordot(prices, np.abs(change[1:]), 1)
    rates = np.where(useful, np.fmin(regret / moved, 1.0), np.inf).min(axis=0)
    least_regret = np.where(useful, regret, np.inf).min(axis=0)
    order = np.lexsort((least_regret, rates))[: useful.any(axis=0).sum()]
    # How far the items from each one on can still lower and raise each use.
    reach = np.where(useful, change[1:], 0.0)[:, :, order]
    down, up = (np.cumsum(r[:, ::-1], axis=1)[:, ::-1] for r in (reach.min(1), reach.max(1)))

    # A state is a whole selection, in which the items yet to come have their base choice. It has
    # its cost, its excess over each limit, and last its regret.
    states = np.append(values[:, base, items].sum(axis=1) - np.append(-fixed, most), 0.0)[:, None]
    trail: list[tuple[int, Ints, Ints]] = []  # an item, and each state's parent and choice
    chosen, dropped, stored, fresh = None, np.inf, 0, True
    for place, item in enumerate((*order.tolist(), -1)):
        if fresh:
            costs = np.where((states[1:-1] <= 0).all(axis=0), states[0], np.inf)
            if costs.min() < cutoff:
                chosen, cutoff = _retrace(base, trail, int(costs.argmin())), target(costs.min())
        fresh = item >= 0 and floor + least_regret[item] < cutoff
        if not fresh:
            continue
        tick()
        # No later item moves a use towards its limit at a lower rate of regret.
        bounds = floor + states[-1] + rates[item] * (prices @ np.abs(states[1:-1]))
        can_fit = (states[1:-1] + down[:, place, None] <= 0).all(axis=0)
        alive = np.flatnonzero(can_fit & (bounds < cutoff))
        if not alive.size:
            break
        options = np.flatnonzero(useful[:, item] & (floor + regret[:, item] < cutoff))
        options = np.append(base[item], options[_undominated(change[:, options, item])])
        safe = np.maximum(states[1:-1, alive], -up[:, place, None])  # more room is of no use
        alive = alive[_undominated(np.vstack([states[0, alive], safe]))]
        room = min(width, _MOST_STATES_IN_A_STEP // len(options), _MOST_STATES_KEPT - stored)
        if len(alive) > (room := max(room, 1)):
            alive = alive[np.argsort(bounds[alive], kind="stable")]
            alive, dropped = alive[:room], min(dropped, bounds[alive[room]])
        steps = np.vstack([change[:, options, item], regret[options, item]])
        states = (states[:, alive, None] + steps[:, None]).reshape(len(states), -1)
        trail.append((item, alive, options))
        stored += len(alive)
    return max(floor, min(cutoff, dropped)), chosen


def _undominated(states: Floats) -> Ints:
    """Return the states that are cheaper than all that use less of one limit and equal the rest."""
    order = np.lexsort(states)
    rank = np.argsort(np.argsort(states[0, order], kind="stable"))
    others = states[2:, order]
    group = np.append(0, np.cumsum((others[:, 1:] != others[:, :-1]).any(axis=0)))
    key = rank - group * len(order)
    kept: Ints = order[key == np.minimum.accumulate(key)]
    return kept


def _retrace(base: Ints, trail: list[tuple[int, Ints, Ints]], state: int) -> Ints:
    chosen = base.copy()
    for item, parents, options in reversed(trail):
        parent, option = divmod(state, len(options))
        chosen[item], state = options[option], int(parents[parent])
    return chosen
