"""The steps of the genetic algorithm. The paper gives its two rates and leaves the rest open."""

import numpy as np

from jrd.arrays import Floats, Genes, Stream
from jrd.jit import kernel
from jrd.solvers.evolution.draws import below, fill_uniform, uniform


@kernel
def tournament(stream: Stream, costs: Floats) -> int:
    """Return the cheaper of two random individuals."""
    first, second = below(stream, len(costs)), below(stream, len(costs))
    return first if costs[first] <= costs[second] else second


@kernel
def breed(
    stream: Stream, genes: Genes, costs: Floats, rate: float, children: Genes, noise: Genes
) -> None:
    """Make each child by uniform crossover with probability ``rate``, else copy one parent."""
    fill_uniform(stream, noise)
    for p in range(len(costs)):
        mother = tournament(stream, costs)
        father = tournament(stream, costs) if uniform(stream) < rate else mother
        for j in range(len(genes)):
            children[j, p] = genes[j, np.uint32(mother if noise[j, p] < 0.5 else father)]


@kernel
def perturb(stream: Stream, children: Genes, rate: float, noise: Genes) -> None:
    """Mutate each gene with probability ``rate``: polynomial mutation, distribution index 20."""
    fill_uniform(stream, noise)
    for j in range(len(children)):
        for p in range(children.shape[1]):
            if noise[j, p] < rate:
                u = 2.0 * uniform(stream)
                step = u ** (1 / 21) - 1 if u < 1 else 1 - (2 - u) ** (1 / 21)
                children[j, p] = min(1.0, max(0.0, children[j, p] + step))


@kernel
def survive(genes: Genes, costs: Floats, children: Genes, child_costs: Floats) -> None:
    """Keep the cheapest half of parents and children together, so the best is never lost."""
    while True:
        worst, best = _extreme(costs, 1.0), _extreme(child_costs, -1.0)
        if child_costs[best] >= costs[worst]:
            return
        costs[worst], child_costs[best] = child_costs[best], np.inf
        for j in range(len(genes)):
            genes[j, worst] = children[j, best]


@kernel
def _extreme(costs: Floats, sign: float) -> int:
    found = 0
    for p in range(len(costs)):
        if sign * costs[p] > sign * costs[found]:
            found = p
    return found
