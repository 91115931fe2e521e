"""The instances of Zeng, Peng, Zhang and Wang (2016)."""

from typing import Any

import numpy as np

from jrd import checks
from jrd.model.instance import Instance

_WEIGHT = 6.25  # section 4.5
CREDIT = {"interest_earned": 0.1, "interest_charged": 0.15, "credit_period": 15 / 365}
_TABLE9 = {
    "demand": (500, 5000),
    "order_cost": (30, 50),
    "warehouse_holding_cost": (4, 12),
    "delivery_cost": (4, 5),
    "retailer_holding_cost": (5, 14),
    "unit_cost": (20, 70),
    "unit_price": (35, 45),
}


def table1() -> Instance:
    """Return the six items with trade credit behind Tables 2 and 5 to 8."""
    return Instance(
        major_cost=100,
        demand=[600, 1200, 1800, 2400, 3000, 3500],
        order_cost=[30, 33, 36, 39, 42, 45],
        warehouse_holding_cost=[4, 5, 6, 8, 10, 12],
        delivery_cost=[3, 4, 5, 6, 7, 8],
        retailer_holding_cost=[5, 7, 9, 11, 12, 13],
        unit_cost=[20, 30, 40, 50, 60, 70],
        unit_price=[35, 37, 39, 41, 43, 45],
        weight=_WEIGHT,
    ).replace(**CREDIT)


def table3() -> Instance:
    """Return the six items without trade credit behind Table 4."""
    return Instance(
        major_cost=200,
        demand=[10000, 5000, 3000, 1000, 600, 200],
        order_cost=[45, 46, 47, 44, 45, 47],
        warehouse_holding_cost=1,
        delivery_cost=5,
        retailer_holding_cost=1.5,
        weight=_WEIGHT,
    )


def random_instance(n: int, seed: int = 0) -> Instance:
    """Draw ``n`` items uniformly from Table 9's ranges. ``n`` and ``seed`` fix the instance."""
    n, seed = checks.whole("n", n, 1, 1_000_000), checks.whole("instance_seed", seed, 0)
    # NumPy promises a stable stream for the bit generator's raw output, not for its distributions.
    bits = np.random.PCG64([seed, n]).random_raw((len(_TABLE9), n))
    draws = (bits >> np.uint64(11)) / 2.0**53
    columns: dict[str, Any] = {
        name: low + (high - low) * row
        for (name, (low, high)), row in zip(_TABLE9.items(), draws, strict=True)
    }
    return Instance(major_cost=100, weight=_WEIGHT, **columns).replace(**CREDIT)
