"""The steps of the genetic algorithm. The paper gives its two rates and leaves the rest open."""

import numpy as np

from jrd.arrays import Floats, Genes, Stream
from jrd.jit import kernel
from jrd.solvers.evolution.draws import below, fill_uniform, uniform

_SHARES = (np.arange(2048) + 0.5) / 2048
#: The quantiles of polynomial mutation's step, since a power for each gene is slow.
_STEPS = np.concatenate([_SHARES ** (1 / 21) - 1, 1 - _SHARES[::-1] ** (1 / 21)]).astype(np.float32)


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
    if rate == 0:
        return
    fill_uniform(stream, noise)
    threshold, last = np.float32(rate), np.float32(len(_STEPS) - 1)
    for j in range(len(children)):
        for p in range(children.shape[1]):
            # A draw below the rate is uniform below it, so it can pick the step as well.
            draw = noise[j, p]
            step = _STEPS[np.uint32(np.int32(min(draw / threshold * len(_STEPS), last)))]
            moved = min(np.float32(1), max(np.float32(0), children[j, p] + step))
            children[j, p] = moved if draw < threshold else children[j, p]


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
