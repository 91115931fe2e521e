"""The ship limit at one cycle: a multiple-choice knapsack.

Pricing the weight gives a bound and a nearly optimal choice. Dynamic programming over the few
items for which another choice is almost as good then closes the gap. It compares loads directly,
so no solver tolerance can let an overweight plan through.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from jrd.arrays import Counts, Floats, Ints
from jrd.solvers.exact.progress import Progress

#: What one knapsack may hold. A state takes some 80 bytes in a step, and 16 afterwards.
_MOST_STATES_IN_A_STEP, _MOST_STATES_KEPT = 1_000_000, 3_000_000


class _Totals(Protocol):
    @property
    def cost(self) -> float: ...
    @property
    def load(self) -> float: ...


P = TypeVar("P", bound=_Totals)


def find_price(cheapest: Callable[[float], P], capacity: float, guess: float) -> tuple[float, P, P]:
    """Return the price of weight that maximises (E15), and two choices that tie there.

    The first fits. The second is too heavy, unless the price is 0.
    """
    heavy = cheapest(0.0)
    if heavy.load <= capacity:
        return 0.0, heavy, heavy
    price = guess or max(abs(heavy.cost), 1e-9) / capacity / 16
    while (light := cheapest(price)).load > capacity and price < 1e200:
        heavy, price = light, 4 * price
    for _ in range(60):
        # The price at which the two tie is the best one, unless a third choice beats them there.
        price = max(0.0, (light.cost - heavy.cost) / (heavy.load - light.load))
        third, tie = cheapest(price), light.cost + price * light.load
        if third.cost + price * third.load >= tie - 1e-13 * abs(tie):
            break
        light, heavy = (third, heavy) if third.load <= capacity else (light, third)
    return price, light, heavy


class Packing(NamedTuple):
    bound: float  # no choice that fits costs less
    chosen: Ints | None  # one option per item, if some choice beat the best plan so far
    complete: bool  # or else time or memory ran out, and the bound is only the priced one


def pack(
    item: Counts,
    load: Floats,
    cost: Floats,
    capacity: float,
    price: float,
    fixed_cost: float,
    progress: Progress,
) -> Packing:
    """Choose one option per item, within ``capacity``, at least cost. ``item`` is sorted.

    (E16): a choice costs ``floor``, its options' regrets, and the price of the capacity it leaves.
    """
    priced = cost + price * load
    starts = np.flatnonzero(np.diff(item, prepend=-1))
    base = np.lexsort((load, priced, item))[starts]
    regret, extra = priced - priced[base][item], load - load[base][item]
    floor = fixed_cost + priced[base].sum() - price * capacity
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.where(extra != 0, regret / np.abs(extra), np.inf)  # regret per weight moved
    rates, regrets = (
        np.minimum.reduceat(np.where(extra != 0, values, np.inf), starts)
        for values in (rate, regret)
    )
    order = np.argsort(rates, kind="stable")
    ends = np.append(starts[1:], len(item))

    # A state is a complete choice: the items not yet visited keep their base option.
    over, spent = np.array([load[base].sum() - capacity]), np.zeros(1)
    trail: list[tuple[int, Ints, Ints]] = []  # the item, and each state's parent and option
    best, chosen, stored = np.inf, None, 0
    for i in (*order, None):
        totals = np.where(over <= 0, floor + spent - price * over, np.inf)
        if totals.min() < min(best, progress.cost):
            best, chosen = totals.min(), _retrace(base, trail, int(totals.argmin()))
        cutoff = progress.target(best)
        if i is None or rates[i] == np.inf:
            break
        if floor + regrets[i] >= cutoff:
            continue
        # No later item moves weight more cheaply than this one.
        bounds = floor + spent + np.abs(over) * np.where(over > 0, rates[i], min(price, rates[i]))
        alive = np.flatnonzero(bounds < cutoff)
        if alive.size == 0:
            break
        options = starts[i] + np.flatnonzero(floor + regret[starts[i] : ends[i]] < cutoff)
        too_many = len(alive) * len(options) > _MOST_STATES_IN_A_STEP or stored > _MOST_STATES_KEPT
        if too_many or progress.out_of_time:
            return Packing(floor, chosen, complete=False)
        progress.report()
        over = np.add.outer(over[alive], extra[options]).ravel()
        spent = np.add.outer(spent[alive], regret[options]).ravel()
        progress.effort += len(over)
        kept = _undominated(over, spent - price * over)
        over, spent, stored = over[kept], spent[kept], stored + len(kept)
        trail.append((i, alive[kept // len(options)], options[kept % len(options)]))
    return Packing(max(floor, cutoff), chosen, complete=True)


def _undominated(load: Floats, cost: Floats) -> Ints:
    """Return the states that are cheaper than every lighter one."""
    order = np.lexsort((cost, load))
    cheapest = np.minimum.accumulate(cost[order])
    return order[np.diff(cheapest, prepend=np.inf) < 0]


def _retrace(base: Ints, trail: list[tuple[int, Ints, Ints]], state: int) -> Ints:
    chosen = base.copy()
    for i, parents, options in reversed(trail):
        chosen[i], state = options[state], parents[state]
    return chosen
