"""Each expected value is worked out in the comment beside it, without SciPy."""

import math

import numpy as np
import pytest

from pipeline.report import statistics


def test_mean_interval():
    # Mean 3, s = sqrt(2.5), and t(0.975, 4) = 2.7764 from the table.
    half = 2.7764 * math.sqrt(2.5 / 5)
    assert statistics.mean_interval(np.arange(1.0, 6)) == pytest.approx(
        (3 - half, 3 + half), abs=1e-4
    )
    assert np.isnan(statistics.mean_interval(np.ones(1))).all()


def test_wilsons_interval():
    z = 1.959964
    assert statistics.rate_interval(50, 50) == pytest.approx((50 / (50 + z * z), 1))
    half = z * math.sqrt(8 * 2 / 10 + z * z / 4)
    expected = [(8 + z * z / 2 + sign * half) / (10 + z * z) for sign in (-1, 1)]
    assert statistics.rate_interval(8, 10) == pytest.approx(expected)


def test_rank_sum_without_ties():
    # Of the C(8, 4) = 70 orders, 2 have U <= 1, on either side. 15 of the 16 pairs are won.
    found = statistics.rank_sum(np.array([1.0, 2, 3, 5]), np.array([4.0, 6, 7, 8]))
    assert found == pytest.approx((4 / 70, 15 / 16))


def test_rank_sum_with_ties_and_targets_never_reached():
    # U = 1, from two tied pairs. Ties of 3, 3 and 2 give a variance of 16/12 (9 - 54/56).
    first, second = np.array([0.0, 0, 0, 1]), np.array([1.0, 1, np.inf, np.inf])
    z = (abs(1 - 8) - 0.5) / math.sqrt(16 / 12 * (9 - 54 / 56))
    assert statistics.rank_sum(first, second) == pytest.approx(
        (math.erfc(z / math.sqrt(2)), 15 / 16)
    )


def test_rank_sum_when_all_tie_or_one_value_is_all_there_is():
    assert statistics.rank_sum(np.zeros(5), np.zeros(5)) == (1, 0.5)
    assert statistics.rank_sum(np.zeros(1), np.ones(1)) == pytest.approx((np.nan, 1), nan_ok=True)


def test_holm():
    # Sorted: 0.005 x 4, 0.01 x 3, 0.03 x 2, and 0.04 x 1 raised to the one before it.
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.01, 0.5], family=10) == pytest.approx([0.1, 1])
    assert statistics.holm([np.nan, 0.02]) == pytest.approx([np.nan, 0.02], nan_ok=True)


def test_friedman():
    # Rank sums 5, 8 and 11: 12 / (4 x 3 x 4) x 210 - 48 = 4.5. With 2 degrees, p = exp(-x / 2).
    ranks = np.array([[1.0, 2, 3], [1, 2, 3], [1, 3, 2], [2, 1, 3]])
    assert statistics.friedman(ranks) == pytest.approx((4.5, math.exp(-2.25), 4.5 / 8))
    assert statistics.friedman(np.full((4, 3), 2.0)) == (0, 1, 0)
    assert statistics.friedman(ranks[:1]) is None


def test_sign_test():
    assert statistics.sign_test(7, 1) == pytest.approx(2 * (1 + 8) / 256)
    assert statistics.sign_test(0, 0) == 1


def test_expected_running_time():
    spent = np.full(3, 1000.0)
    assert statistics.expected_running_time(np.array([100, np.nan, 300]), spent) == 1400 / 2
    assert statistics.expected_running_time(np.full(3, np.nan), spent) == np.inf


@pytest.mark.parametrize(
    ("a12", "word"), [(0.55, "negligible"), (0.56, "small"), (0.64, "medium"), (0.2, "large")]
)
def test_effect_words(a12, word):
    assert statistics.effect_word(a12) == word
