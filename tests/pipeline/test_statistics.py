"""Each expected value is worked out in the comment beside it, without SciPy."""

import math

import numpy as np
import pytest

from pipeline.report import measures


def test_mean_interval():
    # Mean 3, s = sqrt(2.5), and t(0.975, 4) = 2.7764 from the table.
    half = 2.7764 * math.sqrt(2.5 / 5)
    assert measures.mean_margin(np.arange(1.0, 6)) == pytest.approx(half, abs=1e-4)
    assert np.isnan(measures.mean_margin(np.ones(1)))


def test_wilsons_interval():
    z = 1.959964
    assert measures.rate_interval(50, 50) == pytest.approx((50 / (50 + z * z), 1))
    half = z * math.sqrt(8 * 2 / 10 + z * z / 4)
    expected = [(8 + z * z / 2 + sign * half) / (10 + z * z) for sign in (-1, 1)]
    assert measures.rate_interval(8, 10) == pytest.approx(expected)


def test_holm():
    # Sorted: 0.005 x 4, 0.01 x 3, 0.03 x 2, and 0.04 x 1 raised to the one before it.
    assert measures.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert measures.holm([0.01, 0.5], family=10) == pytest.approx([0.1, 1])
    assert measures.holm([np.nan, 0.02]) == pytest.approx([np.nan, 0.02], nan_ok=True)


def test_the_sample_that_would_confirm_a_lead():
    # p = 0.3173 is z = 1, and (1.960 + 0.842)^2 = 7.85 times the sample gives 80% power.
    assert measures.size_to_confirm(10, 0.3173, family=1) == 79


def test_expected_running_time():
    spent = np.full(3, 1000.0)
    assert measures.expected_running_time(np.array([100, np.nan, 300]), spent) == 1400 / 2
    assert measures.expected_running_time(np.full(3, np.nan), spent) == np.inf


@pytest.mark.parametrize(
    ("a12", "word"), [(0.55, "negligible"), (0.56, "small"), (0.64, "medium"), (0.2, "large")]
)
def test_effect_words(a12, word):
    assert measures.effect_word(a12) == word
