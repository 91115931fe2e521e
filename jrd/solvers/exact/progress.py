"""The state of one search: the best plan and bound so far, the gap to aim for, the time left."""

import time
from collections.abc import Callable

import numpy as np

from jrd.arrays import Floats
from jrd.solvers.base import Status, Watcher
from jrd.solvers.exact.deadline import Deadline

_GAP = 1e-10
#: A ship limit makes the problem NP-hard. A search that proves laborious settles for this gap.
_HARD_GAP = 5e-7
_ROUNDING = 1e-13  # of the purchases; no gap is smaller
_PATIENCE = 300_000  # knapsack states
_FIRST_REPORT, _BETWEEN_REPORTS = 1.0, 0.5  # seconds

Choice = tuple[Floats, Floats] | None  # k and f; None for the cheapest ones


class Progress:
    """Purchases would dwarf the rest of the cost, so the gap is a share of that rest alone."""

    def __init__(
        self,
        deadline: Deadline,
        watcher: Watcher | None = None,
        purchases_of: Callable[[float, Choice], float] | None = None,
    ) -> None:
        self._purchases, self._purchases_of = 0.0, purchases_of
        self.cost = np.inf
        self.cycle = 0.0
        self.choice: Choice = None
        self.bound = -np.inf
        self.ended_by: str | None = None
        self.effort = 0
        self.has_branched = False
        self.deadline, self._watcher = deadline, watcher
        self._start = time.monotonic()
        self._next_report = _FIRST_REPORT

    def offer(self, cost: float, cycle: float, choice: Choice = None) -> None:
        if cost < self.cost:
            self.cost, self.cycle, self.choice = cost, cycle, choice
            if self._purchases_of:
                self._purchases = self._purchases_of(cycle, choice)

    def report(self) -> None:
        """Tell the watcher how the search stands, if that is due."""
        seconds = time.monotonic() - self._start
        if self._watcher and seconds >= self._next_report and self.cost - self.bound < np.inf:
            self._next_report = seconds + _BETWEEN_REPORTS
            bound = float(min(self.bound, self.cost))
            self._watcher(Status(seconds, float(self.cost), bound, self._purchases))

    def cutoff(self) -> float:
        """Return the bound at which a branch is not worth searching."""
        return self._less_gap(self.cost, 1.0)

    def target(self, cost: float) -> float:
        """Return what to prove, given a plan of ``cost``: past the cutoff, despite rounding."""
        return self._less_gap(min(cost, self.cost), 0.5)

    def _less_gap(self, cost: float, share: float) -> float:
        gap = _HARD_GAP if self.is_hard else _GAP
        allowed = max(gap * abs(cost - self._purchases), _ROUNDING * self._purchases)
        return cost - share * allowed if cost < np.inf else cost

    @property
    def is_hard(self) -> bool:
        return self.has_branched or self.effort > _PATIENCE

    @property
    def out_of_time(self) -> bool:
        return self.deadline.left < 0
