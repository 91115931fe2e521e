"""HDE-SA, DE and GA: their parameters, whose defaults are the paper's or fit its tables.

The kernels are imported where they are called, because loading Numba takes a while.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from jrd import checks
from jrd.arrays import Floats, Genes
from jrd.errors import InputError
from jrd.model.problem import Problem
from jrd.solvers.base import Outcome, Solver
from jrd.solvers.objective import Objective, example, require_genes

Loop: TypeAlias = Callable[..., tuple[Genes, Floats]]

_ITEMS = (6, 10, 15, 20, 30, 40)
_GENERATIONS = (150, 500, 750, 1000, 1200, 1500)
_READINGS = ("last", "best", "chain")  # in the order of the kernel's constants
_MOST_GENERATIONS = 10_000_000
_MOST_STEPS = 1_000_000
_MOST_GENES = 200_000_000


@dataclass(frozen=True, kw_only=True)
class Evolution(Solver):
    """What the three share."""

    population: int = 100
    #: By default 150 for up to 6 items, rising to 1500 for 40 or more.
    generations: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "population", checks.whole("population", self.population, 4))
        if self.generations is not None:
            generations = checks.whole("generations", self.generations, 1, _MOST_GENERATIONS)
            object.__setattr__(self, "generations", generations)

    @property
    def evaluations_per_generation(self) -> int:
        return self.population

    def generations_for(self, n: int, max_evaluations: int | None = None) -> int:
        """Return the number of generations that a search on ``n`` items runs."""
        if max_evaluations is None:
            return self.generations or _usual_generations(n)
        checks.whole("max_evaluations", max_evaluations, self.population)
        affordable = (max_evaluations - self.population) // self.evaluations_per_generation
        return min(affordable, self.generations or _MOST_GENERATIONS)

    def check(self, problem: Problem, max_evaluations: int | None) -> None:
        n = len(problem.instance)
        self.generations_for(n, max_evaluations)
        require_genes(problem)
        if 2 * n * self.population > _MOST_GENES:
            raise InputError(
                f"population={self.population} is too large for {n} items: "
                f"it must be at most {_MOST_GENES // (2 * n):,}"
            )

    def prepare(self, problem: Problem) -> None:
        _warm_up(type(self), example(problem))

    def search(self, objective: Objective, rng: np.random.Generator) -> Outcome:
        generations = self.generations_for(objective.dimension // 2, objective.max_evaluations)
        genes, curve = self._evolve(objective, generations, rng)
        spent = self.population + self.evaluations_per_generation * np.arange(len(curve))
        return Outcome(objective.plan(genes), curve, spent)

    @abstractmethod
    def _evolve(
        self, objective: Objective, generations: int, rng: np.random.Generator
    ) -> tuple[Genes, Floats]:
        """Return the best genes found, and the best cost by generation."""


def _loop(
    loop: Loop,
    objective: Objective,
    rng: np.random.Generator,
    *settings: Any,
) -> tuple[Genes, Floats]:
    from jrd.solvers.evolution.draws import new_stream
    from jrd.solvers.evolution.loops import evaluating_by

    run: Loop = evaluating_by(objective.evaluation, loop)
    return run(new_stream(rng), objective.space, *settings)


@functools.lru_cache
def _usual_generations(n: int) -> int:
    return round(float(np.interp(n, _ITEMS, _GENERATIONS)))


@functools.cache
def _warm_up(kind: type[Evolution], problem: Problem) -> None:
    kind(generations=1).search(Objective(problem), np.random.default_rng(0))


@dataclass(frozen=True, kw_only=True)
class _Differential(Evolution):
    CR: float = 0.6

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("CR", self.CR, 0, 1)

    def _run(
        self,
        objective: Objective,
        rng: np.random.Generator,
        factors: Floats,
        temperatures: Floats,
        reading: int = 0,
    ) -> tuple[Genes, Floats]:
        from jrd.solvers.evolution.loops import differential_evolution

        settings = self.population, factors, float(self.CR), temperatures, reading
        return _loop(differential_evolution, objective, rng, *settings)


@dataclass(frozen=True, kw_only=True)
class DE(_Differential):
    """Differential evolution, DE/rand/1/bin, with mutation factor ``F`` and crossover ``CR``."""

    F: float = 0.6

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("F", self.F, 0, 2)

    def _evolve(
        self, objective: Objective, generations: int, rng: np.random.Generator
    ) -> tuple[Genes, Floats]:
        return self._run(objective, rng, np.full(generations, float(self.F)), np.empty(0))


@dataclass(frozen=True, kw_only=True)
class HDESA(_Differential):
    """DE with a falling mutation factor, and simulated annealing after each selection.

    The temperature starts at ``Temp`` and is multiplied by ``r`` until it reaches ``Temp_end``.
    The paper does not say how those steps combine, so ``anneal`` chooses:

    - ``last``: each step proposes from the selected vector, and the last step's outcome survives.
      The earlier steps cost time and have no effect. This reading matches the paper's tables.
    - ``best``: the cheapest of the selected vector and all proposals survives.
    - ``chain``: each step proposes from the last accepted vector, as in textbook annealing.
    """

    Temp: float = 1000
    r: float = 0.6
    Temp_end: float = 0.01
    F_min: float = 0.2
    F_max: float = 0.8
    anneal: str = "last"

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("Temp_end", self.Temp_end, strict=True)
        checks.number("Temp", self.Temp, self.Temp_end, strict=True)
        checks.number("r", self.r, 0, 1, strict=True)
        checks.number("F_max", self.F_max, checks.number("F_min", self.F_min, 0, 2), 2)
        checks.one_of("anneal", self.anneal, _READINGS)
        if self._steps > _MOST_STEPS:
            checks.refuse("r", self.r, f"low enough to cool down in {_MOST_STEPS:,} steps")

    @property
    def _steps(self) -> int:
        drop = math.log(self.Temp_end) - math.log(self.Temp)
        return max(1, math.ceil(drop / math.log(self.r) - 1e-9))

    @property
    def evaluations_per_generation(self) -> int:
        return self.population * (1 + self._steps)

    def temperatures(self) -> Floats:
        """Eq. (8): every temperature above ``Temp_end``."""
        return self.Temp * float(self.r) ** np.arange(self._steps)

    def mutation_factors(self, generations: int) -> Floats:
        """Eq. (3), for G = 1, ..., ``generations``."""
        remaining = np.arange(generations, 0, -1)  # GenM - G + 1
        return self.F_min + (self.F_max - self.F_min) * np.exp(1 - generations / remaining)

    def _evolve(
        self, objective: Objective, generations: int, rng: np.random.Generator
    ) -> tuple[Genes, Floats]:
        factors, reading = self.mutation_factors(generations), _READINGS.index(self.anneal)
        return self._run(objective, rng, factors, self.temperatures(), reading)


@dataclass(frozen=True, kw_only=True)
class GA(Evolution):
    """A genetic algorithm: binary tournaments, uniform crossover with probability ``Pc``,
    polynomial mutation of each gene with probability ``Pm``, and survival of the cheapest half
    of parents and children.
    """

    Pc: float = 0.8
    Pm: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("Pc", self.Pc, 0, 1)
        checks.number("Pm", self.Pm, 0, 1)

    def _evolve(
        self, objective: Objective, generations: int, rng: np.random.Generator
    ) -> tuple[Genes, Floats]:
        from jrd.solvers.evolution.loops import genetic_algorithm

        settings = self.population, generations, float(self.Pc), float(self.Pm)
        return _loop(genetic_algorithm, objective, rng, *settings)
