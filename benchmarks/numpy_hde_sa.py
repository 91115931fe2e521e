"""HDE-SA in vectorised NumPy: the peer of the compiled kernel.

It runs the same algorithm, every cooling step included, on whole populations at a time. Like the
kernel it looks costs up in a table per item, and keeps only the scale of a proposal.
"""

from collections.abc import Callable

import numpy as np

from jrd import HDESA, Problem
from jrd.arrays import Floats
from jrd.model.problem import PAPER_BOUND


def numpy_cost(problem: Problem) -> Callable[[Floats], Floats]:
    """Return the cost of rows of genes, at a fixed cycle without limits."""
    assert problem.cycle
    n, bound = len(problem.instance), PAPER_BOUND
    k, f = np.indices((bound, bound)).reshape(2, -1, 1) + 1
    table = problem.cost_function.items(problem.cycle, k, f).T.ravel()
    starts, major = np.arange(n) * bound**2, problem.instance.major_cost / problem.cycle

    def cost(genes: Floats) -> Floats:
        steps = (genes * (bound - 1) + 0.5).astype(np.intp)
        return major + table.take(starts + steps[:, :n] * bound + steps[:, n:]).sum(axis=1)

    return cost


def numpy_hde_sa(problem: Problem, solver: HDESA, seed: int) -> tuple[float, int]:
    """Return the best cost and its convergence iteration."""
    rng, n, size = np.random.default_rng(seed), len(problem.instance), solver.population
    cost, everyone = numpy_cost(problem), np.arange(size)

    def donors() -> list[np.ndarray]:
        taken = [everyone]
        for count in range(1, 4):  # draw among the rest, then step over those already taken
            pick = rng.integers(size - count, size=size)
            for earlier in np.sort(taken, axis=0):
                pick += pick >= earlier
            taken.append(pick)
        return taken[1:]

    genes = rng.random((size, 2 * n))
    costs = cost(genes)
    curve = [costs.min()]
    for factor in solver.mutation_factors(solver.generations_for(n)):
        r1, r2, r3 = donors()
        mutants = genes[r1] + factor * (genes[r2] - genes[r3])
        mutants = np.where((mutants < 0) | (mutants > 1), rng.random(genes.shape), mutants)
        crossed = rng.random(genes.shape) < solver.CR
        crossed[everyone, rng.integers(2 * n, size=size)] = True
        trials = np.where(crossed, mutants, genes)
        trial_costs = cost(trials)
        better = trial_costs < costs
        genes[better], costs[better] = trials[better], trial_costs[better]
        for temperature in solver.temperatures():
            scale = rng.random(size)
            proposed = cost(genes * scale[:, None])
            accepted = proposed - costs < temperature * rng.standard_exponential(size)
        genes[accepted] *= scale[accepted, None]
        costs[accepted] = proposed[accepted]
        curve.append(min(curve[-1], costs.min()))
    return float(curve[-1]), int(np.argmax(np.array(curve) <= curve[-1]))
