"""Intervals, effect sizes and the correction for many tests."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from jrd.arrays import Floats

ALPHA = 0.05
_Z = float(special.ndtri(1 - ALPHA / 2))
_POWER = 0.8


def mean_margin(values: Floats) -> float:
    """Return half of Student's 95% interval of the mean, or NaN for a single value."""
    if len(values) < 2:
        return np.nan
    student = special.stdtrit(len(values) - 1, 1 - ALPHA / 2)
    return float(student * values.std(ddof=1) / len(values) ** 0.5)


def rate_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return Wilson's 95% interval of a success rate."""
    middle = successes + _Z**2 / 2
    half = _Z * math.sqrt(successes * (trials - successes) / trials + _Z**2 / 4)
    return max((middle - half) / (trials + _Z**2), 0), min((middle + half) / (trials + _Z**2), 1)


def expected_running_time(to_success: Floats, in_all: Floats) -> Floats:
    """Return the effort spent per success, as COCO does, or infinity if there is none.

    ``to_success[..., run]`` is NaN for a failure.
    """
    failed = np.isnan(to_success)
    spent, successes = np.where(failed, in_all, to_success).sum(-1, float), (~failed).sum(-1)
    return np.where(successes, spent / np.maximum(successes, 1), np.inf)


def effect_word(a12: float) -> str:
    """Name an effect's size by Vargha and Delaney's thresholds."""
    size = round(max(a12, 1 - a12), 9)
    thresholds = {"large": 0.71, "medium": 0.64, "small": 0.56}
    return next((word for word, least in thresholds.items() if size >= least), "negligible")


def holm(p_values: Sequence[float], family: int | None = None) -> Floats:
    """Adjust p-values by Holm's method. ``family`` counts tests that were not made, too."""
    p = np.array(p_values, float)
    order = np.argsort(p)  # NaNs go last, and stay NaN
    steps = (family or np.count_nonzero(~np.isnan(p))) - np.arange(len(p))
    p[order] = np.minimum(np.maximum.accumulate(p[order] * steps), 1)
    return p


def size_to_confirm(size: int, p: float, family: int) -> int:
    """Estimate the sample that would find a lead 4 times in 5, if it is as large as it looked."""
    wanted = special.ndtri(1 - ALPHA / family / 2) + special.ndtri(_POWER)
    return math.ceil(size * (wanted / special.ndtri(p / 2)) ** 2)
