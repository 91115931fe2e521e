"""The main loops. Each returns the best genes it saw, and the best cost by generation."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jrd.arrays import Counts, Floats, Genes, Stream
from jrd.jit import interpreted, kernel
from jrd.solvers.encoding.fitness import Evaluation, evaluate
from jrd.solvers.encoding.space import Space
from jrd.solvers.evolution.draws import fill_uniform
from jrd.solvers.evolution.genetic import breed, perturb, survive
from jrd.solvers.evolution.operators import anneal, crossover, mutate, pick_donors, redraw, select


def evaluating_by(other: Evaluation, loop: Callable[..., Any]) -> Callable[..., Any]:
    """Return ``loop`` with ``other`` in place of ``evaluate``, which may be any Python function.

    The loop's own few lines then run as Python, and its steps stay compiled.
    """
    if other is evaluate:
        return loop
    steps = {step.__name__: interpreted(step, evaluate=other) for step in (_populate, anneal)}
    return interpreted(loop, evaluate=other, **steps)


@kernel
def differential_evolution(
    stream: Stream,
    space: Space,
    size: int,
    factors: Floats,
    crossover_rate: float,
    temperatures: Floats,
    reading: int,
) -> tuple[Genes, Floats]:
    """Run one generation for each mutation factor. With no temperatures this is plain DE."""
    genes, costs, ones, counts = _populate(stream, space, size)
    trials, noise, trial_costs = np.empty_like(genes), np.empty_like(genes), np.empty(size)
    donors = np.empty((3, size), np.int32)
    best, curve = np.empty(len(genes), np.float32), np.empty(len(factors) + 1)
    curve[0] = _remember(genes, costs, best, np.inf)
    for generation in range(1, len(curve)):
        pick_donors(stream, donors)
        mutate(genes, donors, factors[generation - 1], trials)
        redraw(stream, trials, noise)
        crossover(stream, genes, crossover_rate, trials, noise)
        evaluate(space, trials, ones, counts, trial_costs)
        select(genes, costs, trials, trial_costs)
        if len(temperatures):
            anneal(stream, space, genes, costs, temperatures, reading, counts)
        curve[generation] = _remember(genes, costs, best, curve[generation - 1])
    return best, curve


@kernel
def genetic_algorithm(
    stream: Stream,
    space: Space,
    size: int,
    generations: int,
    crossover_rate: float,
    mutation_rate: float,
) -> tuple[Genes, Floats]:
    genes, costs, ones, counts = _populate(stream, space, size)
    children, noise, child_costs = np.empty_like(genes), np.empty_like(genes), np.empty(size)
    best, curve = np.empty(len(genes), np.float32), np.empty(generations + 1)
    curve[0] = _remember(genes, costs, best, np.inf)
    for generation in range(1, len(curve)):
        breed(stream, genes, costs, crossover_rate, children, noise)
        perturb(stream, children, mutation_rate, noise)
        evaluate(space, children, ones, counts, child_costs)
        survive(genes, costs, children, child_costs)
        curve[generation] = _remember(genes, costs, best, curve[generation - 1])
    return best, curve


@kernel
def _populate(stream: Stream, space: Space, size: int) -> tuple[Genes, Floats, Genes, Counts]:
    """Return random genes, their costs, and the scale and scratch that ``evaluate`` takes."""
    genes = np.empty((space.dimension, size), np.float32)
    costs, ones, counts = np.empty(size), np.ones(size, np.float32), np.empty(genes.shape, np.int32)
    fill_uniform(stream, genes)
    evaluate(space, genes, ones, counts, costs)
    return genes, costs, ones, counts


@kernel
def _remember(genes: Genes, costs: Floats, best: Genes, record: float) -> float:
    """Copy an individual that beats ``record`` into ``best``, and return the new record."""
    for p in range(len(costs)):
        if costs[p] < record:
            record = costs[p]
            for j in range(len(genes)):
                best[j] = genes[j, p]
    return record
