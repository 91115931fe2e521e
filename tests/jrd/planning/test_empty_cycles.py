"""The share of cycles with an order, against counting them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jrd.planning.plans.empty_cycles import share_with_order

PERIOD = 2**4 * 3**2 * 5 * 7 * 11 * 13
DIVISORS = [k for k in range(2, 3000) if PERIOD % k == 0]


def counted(ks):
    has_order = np.zeros(PERIOD, bool)
    for k in ks:
        has_order[::k] = True
    return has_order.mean()


@given(st.lists(st.sampled_from(DIVISORS), min_size=1, max_size=40))
def test_the_share_is_what_counting_gives(ks):
    assert share_with_order(np.array([0, *ks])) == (pytest.approx(counted(ks), abs=1e-12), True)


def test_large_k_need_no_counting():
    a, b = 6 * 10**14, 10**15
    share, exact = share_with_order(np.array([a, b, 2, 2 * 999_983]))
    assert (share, exact) == (0.5, True)
    share, exact = share_with_order(np.array([999_983 * 6, 999_979 * 4]))
    both = 1 / math.lcm(999_983 * 6, 999_979 * 4)
    assert share == pytest.approx(1 / (999_983 * 6) + 1 / (999_979 * 4) - both, rel=1e-8)


def test_when_the_work_runs_out_the_share_is_an_upper_bound_and_says_so():
    ks = np.array([k for k in DIVISORS if k > 100])
    assert share_with_order(ks) == (pytest.approx(counted(ks), abs=1e-12), True)
    bound, exact = share_with_order(ks, effort=0)
    assert not exact
    assert counted(ks) < bound < 1
