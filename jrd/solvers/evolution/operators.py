"""The steps of DE and HDE-SA. Equation numbers are those of Zeng et al. (2016)."""

import numpy as np

from jrd.arrays import Counts, Floats, Genes, Stream
from jrd.jit import kernel
from jrd.solvers.encoding.fitness import evaluate, evaluate_by_table, needs_only_table
from jrd.solvers.encoding.space import Space
from jrd.solvers.evolution.draws import below, fill_uniform

LAST, BEST, CHAIN = range(3)  # how the steps of one cooling schedule combine


@kernel
def pick_donors(stream: Stream, donors: Counts) -> None:
    """Pick r1, r2 and r3 for each individual: distinct, and none the individual itself."""
    size = donors.shape[1]
    for p in range(size):
        r1 = r2 = r3 = p
        while r1 == p:
            r1 = below(stream, size)
        while r2 in (p, r1):
            r2 = below(stream, size)
        while r3 in (p, r1, r2):
            r3 = below(stream, size)
        donors[0, p], donors[1, p], donors[2, p] = r1, r2, r3


@kernel
def mutate(genes: Genes, donors: Counts, factor: float, mutants: Genes) -> None:
    """Eq. (2)."""
    weight = np.float32(factor)
    for j in range(len(genes)):
        for p in range(genes.shape[1]):
            r1, r2, r3 = np.uint32(donors[0, p]), np.uint32(donors[1, p]), np.uint32(donors[2, p])
            mutants[j, p] = genes[j, r1] + weight * (genes[j, r2] - genes[j, r3])


@kernel
def redraw(stream: Stream, mutants: Genes, noise: Genes) -> None:
    """Replace the genes that left [0, 1] by fresh ones."""
    fill_uniform(stream, noise)
    for j in range(len(mutants)):
        for p in range(mutants.shape[1]):
            gene, fresh = mutants[j, p], noise[j, p]
            mutants[j, p] = gene if (gene >= 0) & (gene <= 1) else fresh


@kernel
def crossover(stream: Stream, genes: Genes, rate: float, trials: Genes, noise: Genes) -> None:
    """Eq. (4). ``trials`` comes in holding the mutants."""
    fill_uniform(stream, noise)
    for p in range(genes.shape[1]):
        noise[below(stream, len(genes)), p] = -1  # this gene always comes from the mutant
    threshold = np.float32(rate)
    for j in range(len(genes)):
        for p in range(genes.shape[1]):
            mutant, target = trials[j, p], genes[j, p]
            trials[j, p] = mutant if noise[j, p] < threshold else target


@kernel
def select(genes: Genes, costs: Floats, trials: Genes, trial_costs: Floats) -> None:
    """Eq. (5)."""
    for p in range(len(costs)):
        if trial_costs[p] < costs[p]:
            costs[p] = trial_costs[p]
            for j in range(len(genes)):
                genes[j, p] = trials[j, p]


@kernel
def accepts(rise: float, temperature: float, draw: float) -> bool:
    """Eq. (7). A fall gives a chance of 1, which is above every draw."""
    return bool(_decay(np.float32(rise * (1 / temperature))) > np.float32(draw))


@kernel
def _decay(x: np.float32) -> np.float32:
    """Return exp(-x), at most 1, to five digits. Unlike the library's, this vectorises.

    It is the series of exp(x / 32), squared five times. Past x = 17, where it is less exact, it is
    below the smallest positive draw anyway.
    """
    y = min(max(x, np.float32(0)), np.float32(64)) * np.float32(1 / 32)
    growth = np.float32(1)
    for term in range(7, 0, -1):
        growth = np.float32(1) + growth * (y * np.float32(1 / term))
    for _ in range(5):
        growth *= growth
    return np.float32(1) / growth if x < 17 else np.float32(0)


@kernel
def anneal(
    stream: Stream,
    space: Space,
    genes: Genes,
    costs: Floats,
    temperatures: Floats,
    reading: int,
    counts: Counts,
) -> None:
    """Give every individual one cooling schedule, Eqs. (6) to (8).

    A proposal is the individual times one number, so only that number is kept until the end.
    """
    size = len(costs)
    draws, kept_scale = np.empty((2, size), np.float32), np.ones(size, np.float32)
    scale, luck = draws[0], draws[1]
    proposed, kept = np.empty(size), costs.copy()
    by_table, table, k_span = needs_only_table(space), space.table, space.k_span
    major = space.layout.major_cost / space.layout.cycle if by_table else 0.0
    for temperature in temperatures:
        fill_uniform(stream, draws)
        _propose(reading, costs, scale, kept, kept_scale)
        if by_table:  # which spares the innermost call the whole of ``space``
            evaluate_by_table(table, k_span, space.max_f, major, genes, scale, counts, proposed)
        else:
            evaluate(space, genes, scale, counts, proposed)
        _judge(reading, temperature, luck, proposed, scale, kept, kept_scale)
    _keep(genes[: 2 * len(k_span)], costs, kept, kept_scale)  # a gene for the cycle is not scaled


@kernel
def _propose(reading: int, costs: Floats, scale: Genes, kept: Floats, kept_scale: Genes) -> None:
    if reading == CHAIN:
        for p in range(len(costs)):
            scale[p] *= kept_scale[p]
    elif reading == LAST:  # each step starts from the selected vector again
        for p in range(len(costs)):
            kept_scale[p], kept[p] = 1, costs[p]


@kernel
def _judge(
    reading: int,
    temperature: float,
    luck: Genes,
    proposed: Floats,
    scale: Genes,
    kept: Floats,
    kept_scale: Genes,
) -> None:
    for p in range(len(kept)):
        old, new, old_scale, new_scale = kept[p], proposed[p], kept_scale[p], scale[p]
        moves = (new < old) | ((reading != BEST) & accepts(new - old, temperature, luck[p]))
        kept[p], kept_scale[p] = new if moves else old, new_scale if moves else old_scale


@kernel
def _keep(genes: Genes, costs: Floats, kept: Floats, kept_scale: Genes) -> None:
    for j in range(len(genes)):
        for p in range(len(costs)):
            genes[j, p] *= kept_scale[p]
    for p in range(len(costs)):
        costs[p] = kept[p]
