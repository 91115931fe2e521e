"""The exact solver where slow movers share a tight ship."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jrd import Instance, Problem, solve
from jrd.solvers.exact import knapsack
from tests.jrd import oracle
from tests.jrd.solvers.test_terms import COMPILED, FLAGS, solve_or_skip

DAY = 1 / 365
SLOW_MOVERS = Instance(
    major_cost=50,
    demand=[300_000, 100_000, 5, 6, 10, 1, 30],
    order_cost=[60, 30, 30, 50, 10, 60, 40],
    warehouse_holding_cost=[7, 0.3, 4, 0.2, 0.2, 0.8, 8],
    weight=[3, 2, 0.6, 3, 4, 2, 0.3],
    ship_capacity=3800,
)


def test_slow_movers_reach_the_optimum_that_a_table_over_whole_weights_finds():
    # At one day a cycle, the only one that fits, every load is a whole number of 1/365.
    items, k = SLOW_MOVERS, np.arange(1, 4000)
    loads, room = np.rint(items.demand * items.weight).astype(int), 3800 * 365
    costs = oracle.item_costs(items, DAY, k[:, None], 1)
    spare = room - loads.sum()
    best = np.zeros(spare + 1)  # the least cost of the items so far, by the room given to them
    for load, cost in zip(loads, costs.T, strict=True):
        useful = range(min(cost.argmin(), spare // load) + 1)
        before, best = best, np.full(spare + 1, np.inf)
        for j in useful:
            np.minimum(
                best[j * load :], before[: spare + 1 - j * load] + cost[j], out=best[j * load :]
            )
    optimum = 50 / DAY + best[-1]
    result = solve(Problem(items, cycle_step=DAY))
    assert result.lower_bound <= optimum * (1 + 1e-12)
    assert result.cost - result.lower_bound <= 1e-6 * result.cost


@given(oracle.seeds, st.sampled_from([3, 5, 7, 40]), FLAGS, FLAGS, oracle.cycles)
def test_heavy_tailed_demands_close_the_gap(seed, n, deliveries, terms, cycle):
    items = oracle.heavy_tailed(seed, n, deliveries, room=0.2 + seed % 7 / 10)
    if terms:
        items = oracle.with_terms(items, seed, scale=0.01).replace(shelf_life=None)
    result = solve_or_skip(Problem(items, **cycle))
    assert result.cost - result.lower_bound <= 1e-6 * result.cost


def check_bound_and_gap(problem, solver):
    expected = oracle.brute_force(problem)
    if expected < np.inf:
        result = solve_or_skip(problem, solver)
        assert result.lower_bound <= expected + 1e-11 * abs(expected)
        assert result.cost - result.lower_bound <= 1e-6 * abs(result.cost)


@settings(max_examples=25)
@given(oracle.seeds, oracle.cycles)
def test_heavy_tailed_demands_agree_with_brute_force(seed, cycle):
    items = oracle.heavy_tailed(seed, 2, room=0.2 + seed % 7 / 10)
    check_bound_and_gap(Problem(items, max_k=60, **cycle), COMPILED)


@settings(max_examples=100)
@given(oracle.seeds, FLAGS, FLAGS, oracle.cycles)
def test_branching_alone_agrees_with_brute_force(seed, truck, terms, cycle):
    items = oracle.awkward_instance(seed, 3, ship=True, truck=truck)
    items = oracle.with_terms(items, seed, scale=0.02) if terms else items
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(knapsack, "_MOST_STATES_IN_A_STEP", 0)
        check_bound_and_gap(Problem(items, max_k=4, max_f=2, **cycle), COMPILED)
