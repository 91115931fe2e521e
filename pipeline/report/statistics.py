"""Intervals, rank tests and effect sizes. Smaller values are better throughout."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from jrd.arrays import Floats

ALPHA = 0.05


def mean_interval(values: Floats) -> tuple[float, float]:
    """Return Student's 95% interval of the mean, or NaNs for a single value."""
    if len(values) < 2:
        return np.nan, np.nan
    half = stats.t.ppf(1 - ALPHA / 2, len(values) - 1) * values.std(ddof=1) / len(values) ** 0.5
    return values.mean() - half, values.mean() + half


def rate_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return Wilson's 95% interval of a success rate."""
    interval = stats.binomtest(successes, trials).proportion_ci(1 - ALPHA, "wilson")
    return interval.low, interval.high


def expected_running_time(to_success: Floats, in_all: Floats) -> float:
    """Return the effort spent per success, as COCO does. ``to_success`` is NaN for a failure."""
    failed = np.isnan(to_success)
    if failed.all():
        return np.inf
    return float(np.where(failed, in_all, to_success).sum() / (~failed).sum())


class RankSum(NamedTuple):
    p: float  # two-sided; NaN if a sample has one value
    a12: float  # Vargha and Delaney: the chance that the first is smaller, with ties as half


def rank_sum(first: Floats, second: Floats) -> RankSum:
    """Compare two samples by the Mann-Whitney U test."""
    # Ranks, so that infinity, which stands for a target never reached, is a value like any other.
    ranks = stats.rankdata(np.concatenate([first, second]))
    test = stats.mannwhitneyu(ranks[: len(first)], ranks[len(first) :]) if np.ptp(ranks) else None
    a12 = 1 - test.statistic / (len(first) * len(second)) if test else 0.5
    if min(len(first), len(second)) < 2:
        return RankSum(np.nan, a12)
    return RankSum(test.pvalue if test else 1.0, a12)


def effect_word(a12: float) -> str:
    """Name an effect's size by Vargha and Delaney's thresholds."""
    size = max(a12, 1 - a12)
    thresholds = {"large": 0.71, "medium": 0.64, "small": 0.56}
    return next((word for word, least in thresholds.items() if size >= least), "negligible")


def holm(p_values: Sequence[float], family: int | None = None) -> Floats:
    """Adjust p-values by Holm's method. ``family`` counts tests that were not made, too."""
    p = np.array(p_values, float)
    order = np.argsort(p)  # NaNs go last, and stay NaN
    steps = (family or np.count_nonzero(~np.isnan(p))) - np.arange(len(p))
    p[order] = np.minimum(np.maximum.accumulate(p[order] * steps), 1)
    return p


class Friedman(NamedTuple):
    statistic: float
    p: float
    kendalls_w: float


def friedman(ranks: Floats) -> Friedman | None:
    """Test ``ranks[problem, contestant]``. It takes two problems and three contestants."""
    problems, contestants = ranks.shape
    if problems < 2 or contestants < 3:
        return None
    if not np.ptp(ranks):
        return Friedman(0.0, 1.0, 0.0)
    statistic, p = stats.friedmanchisquare(*ranks.T)
    return Friedman(statistic, p, statistic / (problems * (contestants - 1)))


def sign_test(wins: int, losses: int) -> float:
    return float(stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0
