"""CMA-ES with margin (Hamano, Saito, Nomura and Shirakawa, 2022), from the library ``cmaes``."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd import checks
from jrd.arrays import Floats
from jrd.solvers.baselines.library import Baseline
from jrd.solvers.encoding.space import has_cycle_gene
from jrd.solvers.objective import Objective

_BLAS_IN_USE = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class CMA(Baseline):
    """CMA-ES with margin, the variant for whole numbers. It needs the extra ``cma``.

    It starts at a random point with the step size ``sigma``, a share of each gene's range.
    ``margin`` is the least chance that a gene takes another value than its mean's, by default
    1 / (genes x population). The default population is 4 + 3 ln(genes). A search that has
    converged starts afresh with twice the population.
    """

    extra = "cma"
    libraries = ("cmaes", "threadpoolctl")

    sigma: float = 0.3
    margin: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number("sigma", self.sigma, 1e-6, 10)
        if self.margin is not None:
            checks.number("margin", self.margin, 0, 0.5, strict=True)

    def _bytes_for(self, genes: int) -> int:
        return 16 * (self.population or 4 + int(3 * np.log(genes))) * genes**2

    def _run(self, objective: Objective, budget: int, rng: np.random.Generator) -> None:
        from cmaes import CMAwM

        spans = objective.levels - 1
        free = np.flatnonzero(spans)  # the library takes no gene that has just one value
        if not len(free):
            objective(np.zeros(objective.dimension))
            return

        def evaluate(candidates: Floats) -> Floats:
            genes = np.zeros((len(candidates), objective.dimension))
            genes[:, free] = np.clip(candidates, 0, 1)  # the last step can round to above 1
            return objective(genes[: budget - objective.evaluations])

        steps = 1 / spans[free]
        if has_cycle_gene(objective.problem):
            steps[-1] = 0  # the gene for the cycle is continuous
        population = self.population
        with _one_blas_thread():
            while objective.evaluations < budget:
                strategy = CMAwM(
                    mean=rng.random(len(free)),
                    sigma=self.sigma,
                    bounds=np.tile([0.0, 1.0], (len(free), 1)),
                    steps=steps,
                    seed=int(rng.integers(2**32)),
                    population_size=population,
                    margin=self.margin,
                )
                population = 2 * strategy.population_size
                while not strategy.should_stop():
                    rounded, raw = zip(
                        *(strategy.ask() for _ in range(strategy.population_size)), strict=True
                    )
                    costs = evaluate(np.array(rounded))
                    if objective.evaluations == budget:
                        return
                    strategy.tell(list(zip(raw, costs, strict=True)))


@contextlib.contextmanager
def _one_blas_thread() -> Iterator[None]:
    """Several threads add in another order, which changes the search. The limit is the whole
    process's, so searches in different Python threads take turns.
    """
    with _BLAS_IN_USE, _thread_pools().limit(limits=1, user_api="blas"):
        yield


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
