"""The ship and truck limits of the paper's section 4.5."""

from typing import Any

import numpy as np

from jrd.arrays import Floats
from jrd.errors import InfeasibleError
from jrd.jit import portable
from jrd.model.instance import Instance
from jrd.model.plan import Plan

#: ``exact`` limits the ship's true load. ``paper`` loads every item as if it had the largest k.
RULES = ("exact", "paper")

#: Every search widens every limit and term by this factor, so that rounding cannot refuse a plan
#: that just fits. It is 1 + 1.8e-12, and no round number: typed figures would tie with that too.
SLACK = 1 + 2.0**-39
#: The check of a finished plan allows more, so that it passes whatever a search can find.
_TOLERANCE = 1 + 1e-11


def exceeds(amount: Any, limit: Any) -> Any:
    """Whether a finished plan's ``amount`` is over ``limit`` by more than rounding."""
    return amount > limit * _TOLERANCE


def yearly_loads(instance: Instance) -> Floats:
    return instance.demand * instance.weight


def longest_intervals(instance: Instance, rule: str) -> tuple[Floats, Floats]:
    """Return the delivery interval that fills a truck, and the order interval that fills the ship.

    Each item has the ship to itself here. Weightless items have no limit.
    """
    loads = yearly_loads(instance)
    on_ship = np.full_like(loads, loads.sum()) if rule == "paper" else loads
    with np.errstate(divide="ignore"):
        return instance.truck_capacity / loads, instance.ship_capacity / on_ship


def ship_load(instance: Instance, plan: Plan, rule: str = "exact") -> float:
    """Return the weight of an order that includes every item."""
    k = plan.k if rule == "exact" else np.full_like(plan.k, plan.k.max())
    return float((yearly_loads(instance) * k).sum()) * plan.cycle


def truck_loads(instance: Instance, plan: Plan) -> Floats:
    """Return the weight of one delivery of each item."""
    return yearly_loads(instance) * plan.k * plan.cycle / np.maximum(plan.f, 1)


@portable
def fewest_deliveries(interval: Any, longest_delivery: Any) -> Any:
    """Return the least f that fits the trucks, for orders every ``interval`` years."""
    return np.ceil(interval / longest_delivery / SLACK)


def overloads(instance: Instance, plan: Plan, rule: str) -> list[str]:
    """Describe each limit that ``plan`` exceeds."""
    faults = []
    if instance.ship_capacity < np.inf:
        load = ship_load(instance, plan, rule)
        if exceeds(load, instance.ship_capacity):
            faults.append(
                f"a full order weighs {load:.10g}, "
                f"over the ship capacity of {instance.ship_capacity:.10g}"
            )
    if instance.truck_capacity.min() < np.inf:
        loads = truck_loads(instance, plan)
        faults += [
            f"a delivery of {instance.names[i]!r} weighs {loads[i]:.10g}, "
            f"over the truck capacity of {instance.truck_capacity[i]:.10g}"
            for i in np.flatnonzero(exceeds(loads, instance.truck_capacity)).tolist()
        ]
    return faults


def require_room(instance: Instance, cycle: float, max_f: int | None) -> None:
    """Refuse limits that even the lightest plan at ``cycle`` exceeds: k = 1 and f = ``max_f``."""
    loads = yearly_loads(instance) * cycle
    if loads.sum() > instance.ship_capacity * SLACK:
        longest = cycle * instance.ship_capacity / loads.sum()
        raise InfeasibleError(
            f"the ship capacity of {instance.ship_capacity:.10g} is too small: at a cycle of "
            f"{cycle:.6g} years it must be at least {rounded_up(loads.sum())}. "
            f"A cycle of at most {rounded_down(longest)} years would also do"
        )
    if max_f is None:
        return
    excess = loads / max_f / instance.truck_capacity
    worst = int(excess.argmax())
    if excess[worst] > SLACK:
        deliveries = int(np.ceil(excess[worst] * max_f / SLACK))
        or_split = f", or {deliveries} deliveries an order," if instance.has_deliveries else ""
        raise InfeasibleError(
            f"the truck capacity of {instance.truck_capacity[worst]:.10g} is too small for "
            f"{instance.names[worst]!r}: at a cycle of {cycle:.6g} years it must be at least "
            f"{rounded_up(loads[worst] / max_f)}. "
            f"A cycle of at most {rounded_down(cycle / excess[worst])} years{or_split} "
            "would also do"
        )


def rounded_up(value: float) -> str:
    """Round up to six digits, so that the figure suffices when it is typed back in."""
    unit = 10.0 ** (np.floor(np.log10(value)) - 5)
    return f"{np.ceil(value / unit - 1e-7) * unit:.10g}"


def rounded_down(value: float) -> str:
    unit = 10.0 ** (np.floor(np.log10(value)) - 5)
    return f"{np.floor(value / unit + 1e-7) * unit:.10g}"
