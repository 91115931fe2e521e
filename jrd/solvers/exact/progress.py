"""The state of one search: the best plan so far, the gap to aim for, and the time left."""

import time

import numpy as np

from jrd.arrays import Floats

_GAP = 1e-10
#: A ship limit makes the problem NP-hard. A search that proves laborious settles for this gap.
_HARD_GAP = 5e-7
_PATIENCE = 300_000  # knapsack states


class Progress:
    def __init__(self, time_limit: float | None) -> None:
        self.cost = np.inf
        self.cycle = 0.0
        self.choice: tuple[Floats, Floats] | None = None  # k and f; None for the cheapest ones
        self.effort = 0
        self.has_branched = False
        self._deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)

    def offer(self, cost: float, cycle: float, choice: tuple[Floats, Floats] | None = None) -> None:
        if cost < self.cost:
            self.cost, self.cycle, self.choice = cost, cycle, choice

    def cutoff(self) -> float:
        """Return the bound at which a branch is not worth searching."""
        return self._less_gap(self.cost, 1.0)

    def target(self, cost: float) -> float:
        """Return what to prove, given a plan of ``cost``: past the cutoff, despite rounding."""
        return self._less_gap(min(cost, self.cost), 0.5)

    def _less_gap(self, cost: float, share: float) -> float:
        gap = _HARD_GAP if self.is_hard else _GAP
        return cost - share * gap * abs(cost) if cost < np.inf else cost

    @property
    def is_hard(self) -> bool:
        return self.has_branched or self.effort > _PATIENCE

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self._deadline
