"""SciPy's vectorised DE with the settings of ours."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import differential_evolution

from jrd import DE
from jrd.arrays import Floats


def scipy_de(cost: Callable[[Floats], Floats], dimension: int, solver: DE, seed: int) -> float:
    """Return the least ``cost`` of a row of genes that SciPy finds with ``solver``'s settings."""
    n, rng = dimension // 2, np.random.default_rng(seed)
    found = differential_evolution(
        lambda columns: cost(columns.T),
        bounds=[(0, 1)] * dimension,
        strategy="rand1bin",
        init=rng.random((solver.population, dimension)),
        maxiter=solver.generations_for(n),
        mutation=solver.F,
        recombination=solver.CR,
        rng=rng,
        tol=0,
        atol=-1,  # never stop early
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    return float(found.fun)
