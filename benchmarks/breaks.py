"""The exact solver with price breaks."""

import time

import numpy as np

from benchmarks.measure import Section, at_most, duration, side_by_side
from benchmarks.solving import peak_bytes, solving
from benchmarks.terms import with_terms
from jrd import HDESA, Instance, Problem, random_instance, solve
from jrd.model import prices
from jrd.model.problem import PAPER_BOUND
from jrd.units import DAYS_PER_YEAR


def with_breaks(items: Instance, seed: int = 0) -> Instance:
    """Give every item three breaks in round lots, around and beyond its economic order quantity."""
    rng, n = np.random.default_rng([seed, 2]), len(items)
    economic = np.sqrt(2 * items.order_cost * items.demand / items.warehouse_holding_cost)
    first = np.ceil(economic * rng.uniform(0.5, 3, n) / 10) * 10
    off = np.cumsum(rng.uniform(0.001, 0.02, (n, 3)), axis=1)
    breaks = np.stack([np.outer(first, [1, 2, 5]), items.unit_cost[:, None] * (1 - off)], axis=2)
    return items.replace(price_breaks=breaks, holding_follows_price=True)


def speed(n: int = 2000) -> Section:
    items = with_breaks(random_instance(n))
    problems = {
        "free": Problem(items),
        "whole days": Problem(items, cycle_step=1 / DAYS_PER_YEAR),
        "free, with all terms": Problem(with_terms(items)),
    }
    yardstick = Problem(random_instance(40), cycle=0.025, max_k=PAPER_BOUND, max_f=PAPER_BOUND)
    runs = {name: solving(problem) for name, problem in problems.items()}
    runs["hde_sa"] = lambda i: solve(yardstick, HDESA(), seed=i)
    side_by_side(1, runs)
    timed = side_by_side(3, runs, clock=time.process_time)
    peer = timed["hde_sa"].seconds
    rows: list[tuple[str, ...]] = [
        ("cycle", "past a break", "largest k", "memory", "this", "against", "ratio", "target")
    ]
    for name, problem in problems.items():
        result, seconds = timed[name].results[0], timed[name].seconds
        assert result.proven
        paid = prices.unit_cost(items, items.demand * result.plan.k * result.plan.cycle)
        plan = f"{(paid < items.unit_cost).mean():.0%}", f"{result.plan.k.max():,}"
        times = duration(seconds), f"{duration(peer)}, one HDE-SA run on 40"
        memory = f"{peak_bytes(problem) / 1e6:.1f} MB"
        rows.append((name, *plan, memory, *times, *at_most(seconds / peer, 100)))
    method = f"""
        CPU time of whole calls of `jrd.solve` on {n:,} items from Table 9's ranges, with credit,
        deliveries, and no cap on k or f. Each item has three invented breaks: at 0.5 to 3 economic
        order quantities, and at twice and five times that. Each takes a further 0.1 to 2% off the
        price, and the holding costs follow it. The terms are those of the solver with all terms.
        HDE-SA runs compiled, without breaks, at a fixed cycle. Memory is the peak that
        `tracemalloc` sees."""
    return Section("The exact solver with price breaks", method, rows)
