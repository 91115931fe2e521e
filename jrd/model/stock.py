"""Uncertain demand and suppliers' terms: what they mean for each item's stock and orders.

``interval`` is the time between two orders of an item, ``k T``, in years. It broadcasts, with the
items on the last axis. A field that the instance lacks counts as no such term.
"""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats
from jrd.model.capacity import SLACK
from jrd.model.instance import Instance


def lead_time(instance: Instance) -> Floats:
    return _or_else(instance, instance.lead_time, 0.0)


def safety_factor(instance: Instance) -> Floats:
    """Return ``z sd``: the safety stock that covers one year. It is 0 without demand."""
    if instance.service_level is None or instance.demand_sd is None:
        return np.zeros(len(instance))
    levels, which = np.unique(instance.service_level, return_inverse=True)
    quantile = NormalDist().inv_cdf
    z = np.array([quantile(level) if level else 0.0 for level in levels.tolist()])
    return np.where(instance.demand > 0, z[which] * instance.demand_sd, 0.0)


def safety_stock(instance: Instance, interval: ArrayLike) -> Floats:
    """Return the units held against demand above its mean, until the next order has arrived."""
    return safety_factor(instance) * np.sqrt(np.add(interval, lead_time(instance)))


def order_up_to_level(instance: Instance, interval: ArrayLike) -> Floats:
    """Return the level to which an order brings the stock on hand and on order."""
    expected: Floats = instance.demand * np.add(interval, lead_time(instance))
    return expected + safety_stock(instance, interval)


def least_order(instance: Instance) -> Floats:
    """Return the fewest whole packs that reach the MOQ, in units. It is at least one pack."""
    moq, pack = (_or_else(instance, given, 0.0) for given in (instance.moq, instance.pack_size))
    packed = pack > 0
    # Rounding must not add a pack: 2.1 / 0.3 is a little over 7.
    packs = np.ceil(moq / np.where(packed, pack, 1.0) / SLACK)
    return np.where(packed, np.maximum(packs, 1.0) * pack, moq)


def shortest_interval(instance: Instance) -> Floats:
    """Return how long the least order lasts. It is 0 without demand."""
    return least_order(instance) / np.where(instance.demand > 0, instance.demand, np.inf)


def shelf_life(instance: Instance) -> Floats:
    return _or_else(instance, instance.shelf_life, np.inf)


def _or_else(instance: Instance, column: Floats | None, default: float) -> Floats:
    return np.full(len(instance), default) if column is None else column
