"""The rank tests against a list of every arrangement, and what a comparison counts as evidence."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pipeline.report.stats.comparison import Runs, compare, compare_rows, least_streams
from pipeline.report.stats.rank_tests import rank_sum, signed_rank

TIED = st.lists(st.sampled_from([0, 0, 1, 2, 3, 7, np.inf]), min_size=1, max_size=6)


def twice_the_tail(sums, seen):
    return min(1, 2 * np.mean(np.array(sums) <= seen), 2 * np.mean(np.array(sums) >= seen))


@given(TIED, TIED)
def test_the_rank_sum_test_is_exact(first, second):
    ranks = stats.rankdata(first + second)
    sums, seen = (
        list(map(sum, itertools.combinations(ranks, len(first)))),
        ranks[: len(first)].sum(),
    )
    found = rank_sum(np.array(first, float), np.array(second, float))
    assert found.p == pytest.approx(1 if seen == np.mean(sums) else twice_the_tail(sums, seen))
    assert found.p == 1 or found.first_is_smaller == (seen < np.mean(sums))


@given(st.lists(st.integers(-3, 3), max_size=9))
def test_the_signed_rank_test_is_exact(differences):
    signs = np.array([d for d in differences if d])
    ranks = stats.rankdata(abs(signs))
    sums = [ranks @ np.array(chosen) for chosen in itertools.product((0, 1), repeat=len(ranks))]
    found = signed_rank(np.array(differences, float))
    assert found.p == pytest.approx(twice_the_tail(sums, ranks[signs > 0].sum()))


def test_five_against_five_with_ties_and_no_overlap():
    # 2 of the C(10, 5) arrangements are as extreme. The normal approximation gives 0.0107.
    found = rank_sum(np.array([0.0, 0, 1, 1, 2]), np.array([3.0, 3, 4, 4, 5]))
    assert found == (pytest.approx(2 / 252), True)


def test_large_samples():
    successes = np.repeat([0.0, 1], [190, 10]), np.repeat([0.0, 1], [175, 25])
    assert rank_sum(*successes).p == pytest.approx(
        stats.fisher_exact([[190, 10], [175, 25]]).pvalue
    )
    first, second = np.random.default_rng(0).normal([[0], [0.2]], size=(2, 300))
    assert rank_sum(first, second).p == pytest.approx(stats.mannwhitneyu(first, second).pvalue)
    expected = stats.wilcoxon(first - second, correction=True).pvalue
    assert signed_rank(first - second).p == pytest.approx(expected, rel=0.01)


def runs(values, seed=0, instances=False, deterministic=False):
    """``values[problem, replication]``."""
    problem, index = np.indices(np.shape(values)).reshape(2, -1)
    flat = np.ravel(values).astype(float)
    return Runs(flat, 1000 * seed + index, problem, problem * instances, deterministic)


@pytest.mark.parametrize("instances", [False, True])
def test_problems_that_repeat_a_streams_luck_add_no_evidence(instances):
    first, second = [1, 2, 3, 6, 8], [4, 5, 7, 9, 10]
    once = compare(runs([first]), runs([second]))
    often = compare(runs([first] * 8, instances=instances), runs([second] * 8, instances=instances))
    assert (often.p, often.streams, often.a12) == pytest.approx((once.p, 5, 20 / 25))
    assert often.p > 0.05
    assert not often.p_new_instances < often.p


def test_shared_streams_are_paired_and_other_seeds_are_not():
    luck = np.arange(12.0)[None]
    paired = compare(runs(luck), runs(luck + 0.1))
    assert (paired.test, paired.p, paired.first_is_ahead) == ("signed-rank", 2 / 2**12, True)
    apart = compare(runs(luck), runs(luck + 0.1, seed=1))
    assert (apart.test, apart.p > 0.5) == ("rank-sum", True)


def test_solvers_without_chance():
    fixed = runs([[1]], deterministic=True)
    assert compare(fixed, runs([np.arange(2, 10)])).p == 2 / 2**8
    assert math.isnan(compare(fixed, runs([[2]], deterministic=True)).p)
    many = (runs([[value]] * 7, instances=True, deterministic=True) for value in (1, 2))
    assert compare(*many).p == 2 / 2**7


def test_the_fewest_replications_that_can_be_significant():
    # 2 / C(6, 3) = 0.1, 2 / C(8, 4) = 0.029, and 6 x 2 / C(10, 5) = 0.048.
    assert [least_streams(family, 0.05) for family in (1, 3, 6, 7)] == [4, 5, 5, 6]


def test_rows_are_compared_on_the_problems_that_both_have():
    def rows(gap, instance_seeds):
        cells = itertools.product(instance_seeds, range(12))
        frame = pd.DataFrame(cells, columns=["instance_seed", "replication_seed"])
        return frame.assign(gap=gap, problem="table9", n=10, problem_id=frame.instance_seed)

    found = compare_rows(rows(0.01, range(10)), rows(0.02, range(8)))
    assert (found.p, found.streams, found.instances, found.a12) == pytest.approx((2**-11, 12, 8, 1))
    assert 2 / 2**8 < found.p_new_instances < 0.05
    with pytest.raises(ValueError, match="no problem in common"):
        compare_rows(rows(0, [0]), rows(0, [1]))
