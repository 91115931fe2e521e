"""What it adds to a plan's cost that real orders are whole packs, or whole units.

An order brings the stock up to its level and is rounded up, so the stock lies anywhere from the
level to a pack above it: half a pack more on average. That is an estimate for steady demand.
"""

import numpy as np

from jrd.arrays import Floats
from jrd.model import prices
from jrd.model.capacity import SLACK
from jrd.model.plan import Plan
from jrd.model.problem import Problem


def cost_of_rounding(problem: Problem, plan: Plan) -> float | None:
    """Return the yearly cost that whole packs add. Only the ``standard`` model has one."""
    if problem.model != "standard":
        return None
    items, k, f = problem.instance, plan.k.clip(1), plan.f.clip(1)
    interval = k * plan.cycle
    quantity = items.demand * interval
    packs = np.zeros(len(items)) if items.pack_size is None else items.pack_size
    pack = np.where(packs > 0, packs, 1.0)
    an_order = items.order_cost + (f * items.delivery_cost if items.has_deliveries else 0.0)

    def in_lots_of(lot: Floats) -> Floats:
        """A lot that outlasts the interval lets the item skip some of its orders."""
        skipped = np.maximum(1 - quantity / lot, 0.0)
        return prices.holding_cost(items, quantity) * lot / 2 - skipped * an_order / interval

    added = in_lots_of(pack)
    if items.has_price_breaks:
        # Orders alternate between the whole packs on either side of the mean. Where a break lies
        # between them, either each pays its own price, or all are raised to the larger.
        larger = np.maximum(np.ceil(quantity / pack / SLACK), 1.0) * pack
        smaller = larger - pack
        high, planned, low = items.demand * prices.unit_cost(items, [smaller, quantity, larger])
        in_smaller = (larger - quantity).clip(0) / pack * smaller / np.maximum(quantity, 1e-300)
        cheaper_habit = np.minimum(added + in_smaller * (high - low), in_lots_of(larger))
        added = np.where(high > low, cheaper_habit + low - planned, added)
    return float(added.sum(where=(plan.k > 0) & (items.demand > 0)))
