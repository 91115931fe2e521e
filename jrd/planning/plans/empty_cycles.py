"""The cycles in which no item is due. The model pays the major cost for them, and a buyer does not.

Cycle number j is empty if no k divides j. Write E(K) for the share of such j, given the set K of
all k. A further k takes away the multiples of k that were empty, so

    E(K and k) = E(K) - E({a / gcd(a, k) for a in K}) / k

and a k that shares no factor with the others simply multiplies E by 1 - 1/k.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jrd.arrays import Ints
from jrd.model.plan import Plan
from jrd.model.problem import Problem

#: The recursion can grow exponentially. This many steps take a few tenths of a second.
_MOST_STEPS = 4_000_000


class Placed(NamedTuple):
    """The orders that a plan really places. If not ``exact``, both figures are upper bounds."""

    share: float  # of the cycles
    cost: float  # a year
    exact: bool


def orders_placed(problem: Problem, plan: Plan, effort: float = 1.0) -> Placed:
    share, exact = share_with_order(plan.k, effort)
    unpaid = (1 - share) * problem.instance.major_cost / plan.cycle
    # A joint cost may charge for the empty cycles too.
    may_be_less = share < 1 and problem.bound_model and problem.bound_model.has_joint_cost
    return Placed(share, problem.cost(plan) - unpaid, exact and not may_be_less)


def share_with_order(k: Ints, effort: float = 1.0) -> tuple[float, bool]:
    """Return the share of cycles with an order, and whether it is exact or an upper bound.

    ``effort``, up to 1, is the part of the usual work that there is time for.
    """
    if (k == 1).any():
        return 1.0, True
    counter, waiting = _Counter(effort * _MOST_STEPS), np.unique(k[k > 0])
    counted: list[int] = []
    empty = 1.0
    try:
        while waiting.size:
            least = int(waiting[0])
            empty -= counter.empty_multiples(least, counted)
            counted.append(least)
            waiting = waiting[waiting % least > 0]
    except _OutOfSteps:
        # Behrend's inequality: E(A and B) is at least E(A) E(B).
        return 1 - empty * float(np.prod(1 - 1 / waiting)), False
    return 1 - empty, True


class _OutOfSteps(Exception):
    pass


class _Counter:
    def __init__(self, steps: float) -> None:
        self._steps = max(steps, 5000)
        self._known: dict[tuple[int, ...], float] = {}

    def empty_multiples(self, k: int, others: Sequence[int]) -> float:
        """Return the share of all cycles that ``k`` divides and none of ``others`` does."""
        reduced = self._reduced(k, others)
        if reduced not in self._known:
            self._known[reduced] = self._empty(reduced)
        return self._known[reduced] / k

    def _empty(self, ks: tuple[int, ...]) -> float:
        product = math.prod(ks)
        linked = [k for k in ks if math.gcd(k, product // k) > 1]
        empty = 1 - sum(self.empty_multiples(k, linked[:i]) for i, k in enumerate(linked))
        return empty * math.prod(1 - 1 / k for k in ks if k not in linked)

    def _reduced(self, k: int, others: Sequence[int]) -> tuple[int, ...]:
        """Divide ``others`` by what they share with ``k``, and drop the multiples that result."""
        same = [a for a in others if math.gcd(a, k) == 1]
        changed = sorted({a // shared for a in others if (shared := math.gcd(a, k)) > 1})
        self._steps -= 5 * len(others) + 50
        kept = []
        while changed and self._steps > 0:
            kept.append(least := changed[0])
            same, changed = [a for a in same if a % least], [a for a in changed if a % least]
            self._steps -= len(same) + len(changed) + 10
        if self._steps <= 0:
            raise _OutOfSteps
        return tuple(sorted(kept + same))
