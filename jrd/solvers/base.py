"""What a solver is, and what it hands back."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.model.plan import Plan
from jrd.model.problem import Problem

if TYPE_CHECKING:
    from jrd.solvers.objective import Objective


@dataclass(frozen=True)
class Outcome:
    """What a built-in solver returns, because it does its own counting or proves a bound."""

    plan: Plan
    curve: Floats | None = None  # the best cost so far, by generation
    evaluations: Ints | None = None  # the evaluations spent so far, by generation
    lower_bound: float | None = None
    ended_by: str | None = None
    covers: str | None = None
    why_unproven: str | None = None


@dataclass(frozen=True)
class Status:
    """How a long exact search stands."""

    seconds: float  # since it began
    cost: float  # of the best plan so far
    lower_bound: float
    purchases: float = 0.0  # the part of the cost that pays for goods, with price breaks

    @property
    def gap(self) -> float:
        return relative_gap(self.cost, self.lower_bound, self.purchases)


def relative_gap(cost: float, bound: float, purchases: float) -> float:
    """Return how far a cost is above its bound, as a share of that cost without the purchases.

    That counts as at least a millionth of them, since it is known only to their rounding.
    """
    return (cost - bound) / (max(abs(cost - purchases), 1e-6 * purchases) or 1.0)


Watcher = Callable[[Status], object]


class Solver(ABC):
    """Subclass this and write ``search``. The constructor's arguments are the parameters."""

    #: True if the result ignores ``rng``. A sweep then runs one replication.
    deterministic: ClassVar[bool] = False

    @abstractmethod
    def search(self, objective: "Objective", rng: np.random.Generator) -> Plan | Outcome:
        """Return the best plan found for ``objective.problem``, in which all items have demand."""

    def check(self, problem: Problem, max_evaluations: int | None) -> None:  # noqa: B027
        """Raise ``InputError`` if this solver cannot take the job. A sweep asks before it runs."""

    def prepare(self, problem: Problem) -> None:
        """Compile or load what ``search`` needs. This runs before the clock starts."""
        from jrd.solvers.objective import warm_up

        warm_up(problem)
