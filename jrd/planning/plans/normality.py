"""Where the normal distribution is a poor model of demand, so that a service level is no promise.

What counts is the demand that one order has to cover: that of its interval and the lead time. The
thresholds are rules of thumb.
"""

import numpy as np

from jrd.arrays import Flags, Floats
from jrd.model import stock
from jrd.model.plan import Plan
from jrd.model.problem import Problem

#: Below this mean, demand comes in a few whole units.
FEWEST_UNITS = 10
#: Past this deviation over the mean, the normal model makes over 2% of all demands negative.
MOST_VARIATION = 0.5
#: Past this skewness, a stock for 95% service runs out over a third more often than promised.
_MOST_SKEWNESS = 0.75
#: Erratic demand is called sparse if this share of its periods has no sale.
_IDLE_SHARE = 0.25


def too_sparse(problem: Problem, plan: Plan) -> list[str]:
    """Name the items with safety stock whose mean and deviation do not suit the normal model."""
    items = problem.instance
    if items.demand_sd is None:
        return []
    covered = plan.k * plan.cycle + stock.lead_time(items)
    mean, deviation = items.demand * covered, items.demand_sd * np.sqrt(covered)
    unfit = (mean < FEWEST_UNITS) | (deviation > MOST_VARIATION * mean)
    relied_on = stock.safety_factor(items) > 0
    return [items.names[i] for i in np.flatnonzero(unfit & relied_on).tolist()]


def misfits(sales: Floats, covered: Floats) -> tuple[Flags, Flags]:
    """Flag the items whose sales are too sparse, and the others whose sales are too skewed.

    ``sales`` is by item and period, and an item's order has to cover ``covered`` periods.
    """
    periods, mean = sales.shape[1], sales.mean(axis=1)
    apart = sales - mean[:, None]
    deviation = np.sqrt((apart**2).mean(axis=1))
    varies = deviation > 1e-9 * np.abs(mean)
    skewness = (apart**3).mean(axis=1) / np.where(varies, deviation, np.inf) ** 3

    erratic = deviation > MOST_VARIATION * mean * np.sqrt(covered)
    often_idle = (sales <= 0).mean(axis=1) >= _IDLE_SHARE
    sparse = (mean * covered < FEWEST_UNITS) | (erratic & often_idle)
    # A sum of periods is less skewed than one. Normal sales show some skewness by chance.
    by_chance = 3 * np.sqrt(6 / periods)
    skewed = skewness > np.maximum(_MOST_SKEWNESS * np.sqrt(covered), by_chance)
    return sparse, ~sparse & (erratic | skewed)
