"""SciPy's differential evolution as a solver. Its config is ``solver/scipy_de.yaml``.

jrd sweep --config-dir examples solver=hde_sa,scipy_de max_evaluations=30000
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import differential_evolution

from jrd import Objective, Plan, Solver


@dataclass
class ScipyDE(Solver):
    strategy: str = "best1bin"
    popsize: int = 8  # individuals per gene
    maxiter: int = 150

    def search(self, objective: Objective, rng: np.random.Generator) -> Plan:
        # With a budget, run until the objective ends the search.
        generations = objective.max_evaluations or self.maxiter
        found = differential_evolution(
            lambda columns: objective(columns.T),
            bounds=[(0, 1)] * objective.dimension,
            strategy=self.strategy,
            popsize=self.popsize,
            maxiter=generations,
            rng=rng,
            tol=0,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        return objective.plan(found.x)
