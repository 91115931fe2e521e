"""What the baselines share: an optional library, and a budget that is spent exactly."""

import importlib
import importlib.util
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from jrd import checks
from jrd.errors import InputError
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.solvers.base import Solver
from jrd.solvers.evolution.solvers import DE
from jrd.solvers.objective import Objective

_MOST_SPENT = 2**31 - 1  # minionpy counts in 32 bits
_MOST_BYTES = 4e9


@dataclass(frozen=True, kw_only=True)
class Baseline(Solver):
    #: The extra of jrd that installs ``libraries``.
    extra: ClassVar[str]
    #: The packages that it runs on. Their versions can change its results.
    libraries: ClassVar[tuple[str, ...]]

    #: The first generation's size. By default the algorithm's own rule sets it from the genes.
    population: int | None = None
    #: The most to spend. By default ``max_evaluations``, or else as many as ``DE`` spends.
    evaluations: int | None = None

    def __post_init__(self) -> None:
        for key, least in (("population", 4), ("evaluations", 1)):
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, checks.whole(key, value, least))

    def budget_for(self, n: int, max_evaluations: int | None = None) -> int:
        """Return the number of evaluations that a search on ``n`` items spends."""
        given = [limit for limit in (self.evaluations, max_evaluations) if limit is not None]
        return min(given, default=DE.population * (1 + DE().generations_for(n)))

    def check(self, problem: Problem, max_evaluations: int | None) -> None:
        for library in self.libraries:
            if importlib.util.find_spec(library) is None:
                raise InputError(
                    f"the solver {self.extra} needs {library}, which is not installed. It comes "
                    f"with jrd's extra {self.extra}: in jrd's folder, pip install '.[{self.extra}]'"
                )
        n = len(problem.instance)
        budget = checks.whole(
            "max_evaluations", self.budget_for(n, max_evaluations), 1, _MOST_SPENT
        )
        if self.population is not None and self.population > budget:
            checks.refuse("population", self.population, f"at most the {budget:,} evaluations")
        if (size := self._bytes_for(2 * n)) > _MOST_BYTES:
            raise InputError(
                f"the solver {self.extra} would need about {size / 1e9:,.0f} GB of memory for "
                f"{n:,} items. Give it a smaller population, or choose another solver"
            )
        DE().check(problem, None)  # the genes are DE's, and so are the problems they can stand for

    def prepare(self, problem: Problem) -> None:
        super().prepare(problem)
        for library in self.libraries:
            importlib.import_module(library)

    def search(self, objective: Objective, rng: np.random.Generator) -> Plan:
        budget = self.budget_for(objective.dimension // 2, objective.max_evaluations)
        self._run(objective, budget, rng)
        return objective.best_plan()

    @abstractmethod
    def _bytes_for(self, genes: int) -> int:
        """Estimate the memory that the library needs."""

    @abstractmethod
    def _run(self, objective: Objective, budget: int, rng: np.random.Generator) -> None:
        """Search until ``objective`` has counted ``budget`` evaluations, and no more."""
