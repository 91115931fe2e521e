"""L-SHADE (Tanabe and Fukunaga, 2014), from the library ``minionpy``."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from jrd import checks
from jrd.solvers.baselines.library import Baseline
from jrd.solvers.objective import Objective

_PER_GENE = 18
_REPAIRS = ("reflect-random", "random", "clip")


@dataclass(frozen=True, kw_only=True)
class LSHADE(Baseline):
    """DE that learns F and CR from its successes, and shrinks its population as the budget goes.

    It needs the extra ``lshade``. The population falls from ``population``, by default 18 a gene,
    to 4. ``memory`` is the number of remembered pairs of F and CR, and ``archive`` the size of
    the archive of beaten parents, in populations. A gene that leaves its range is drawn again near
    that bound (``repair="reflect-random"``), drawn again anywhere (``random``), or put on the
    bound (``clip``).
    """

    extra = "lshade"
    libraries = ("minionpy",)

    memory: int = 6
    archive: float = 2.6
    repair: str = "reflect-random"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "memory", checks.whole("memory", self.memory, 1, 10_000))
        checks.number("archive", self.archive, 0, 100)
        checks.one_of("repair", self.repair, _REPAIRS)

    def _first_population(self, genes: int) -> int:
        return self.population or _PER_GENE * genes

    def _bytes_for(self, genes: int) -> int:
        return 80 * self._first_population(genes) * genes  # rows cross over as Python lists

    def _run(self, objective: Objective, budget: int, rng: np.random.Generator) -> None:
        # The library gets a thread of its own. Its random generator is the thread's, so no other
        # search shares it, and it would turn Ctrl-C or a timeout into a RuntimeError.
        stop = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            try:
                while objective.evaluations < budget:  # again, if the population shrank to a point
                    seed = int(rng.integers(2**31))
                    pool.submit(self._evolve, objective, budget, seed, stop).result()
            finally:
                stop.set()

    def _evolve(self, objective: Objective, budget: int, seed: int, stop: threading.Event) -> None:
        import minionpy

        def evaluate(rows: list[list[float]]) -> list[float]:
            """The library's last generation passes the budget. Its excess is not costed."""
            allowed = rows[: budget - objective.evaluations]
            costs = objective(allowed).tolist() if allowed else []
            return costs + [np.inf] * (len(rows) - len(costs))

        minionpy.LSHADE(
            evaluate,
            bounds=[(0.0, 1.0)] * objective.dimension,
            maxevals=budget - objective.evaluations,
            callback=lambda _: stop.is_set(),
            seed=seed,
            options={
                "population_size": self._first_population(objective.dimension),
                "memory_size": self.memory,
                "archive_size_ratio": float(self.archive),
                "bound_strategy": self.repair,
            },
        ).optimize()
