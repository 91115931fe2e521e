"""Problems of round numbers, whose limits and best choices coincide as random floats never do.

Every interval is a small multiple of one unit of time. The figures are worked out as fractions, so
each is the float that a user would type, and ties hold only up to rounding.
"""

import math
import random
from fractions import Fraction

import numpy as np

from jrd import Instance, Problem
from tests.jrd import oracle

UNITS = [Fraction(1, n) for n in (10, 10, 20, 40, 4, 12, 52)] + [Fraction(7, 365)]


def tied_problem(seed, n, cycles="free", cap=None, ship=False):
    """``cycles`` is "free", "stepped" or "fixed". ``cap`` is on both k and f."""
    pick = random.Random(seed).choice
    unit, credit, safety = pick(UNITS), pick([0, 0, 1]), pick([0, 0, 0, 1])
    rows = [_tied_item(pick, unit, credit, safety) for _ in range(n)]
    fields = {name: [float(row[name]) for row in rows] for name in rows[0]}
    if pick([0, 0, 0, 0, 0, 1]):
        del fields["delivery_cost"], fields["retailer_holding_cost"]
    if pick([0, 0, 0, 1]):
        del fields["moq"], fields["pack_size"], fields["shelf_life"]
    if ship:  # exactly full with the least orders, or with some units more
        more = pick([[0], [0, 1], [0, 1, 2], [1, 2, 4]])
        orders = [max(r["moq"], r["demand"] * unit) + r["demand"] * unit * pick(more) for r in rows]
        weight = sum(order * row["weight"] for order, row in zip(orders, rows, strict=True))
        fields["ship_capacity"] = float(weight or 1)
    holding = sum(row["demand"] * row["warehouse_holding_cost"] / 2 for row in rows)
    major = pick([1, 10, 100, 100, 500, holding * unit**2 or 20])
    cycle = float(unit / pick([1, 1, 2, 3, 5]))
    return Problem(
        Instance(major_cost=float(major), **fields),
        max_k=cap,
        max_f=cap,
        capacity_rule=pick(["exact"] * 5 + ["paper"]),
        **{"free": {}, "stepped": {"cycle_step": cycle}, "fixed": {"cycle": cycle}}[cycles],
    )


def _tied_item(pick, unit, credit, safety):
    demand = pick([20, 50, 100, 200, 500]) / unit
    lot, weight = demand * unit, pick([1, 1, 1, 2, Fraction(1, 10), Fraction(3, 10), 0])
    warehouse = pick([1, 2, 2, 5, 5, 10, Fraction(3, 10)] * 2 + [0])
    retailer = warehouse + pick([0, 0, 1, 3, 5, -Fraction(warehouse) / 2])
    # At these costs the best interval is a whole unit, or two neighbouring k or f cost the same.
    squares = [1, 1, 2, 4, 6, 9, 12, Fraction(1, 2), Fraction(1, 4), Fraction(3, 2), Fraction(2, 3)]
    slope = demand / 2 * (retailer - warehouse) * unit**2
    holding = demand / 2 * warehouse * unit**2
    delivery = pick([5, 20, 100, pick([0, 5, 5])] + [slope * pick(squares)] * 5 * (slope > 0))
    order = pick([0, 10, 20] + [holding * pick(squares)] * 4)
    least = pick([0, 0, 1, 1, 1, 2, 3, Fraction(1, 2)])
    truck = pick([math.inf] * 2 + [1, 1, 2, Fraction(1, 2)])
    if least and pick([0, 1]):  # the least order is the best one for a delivery more than it needs
        f = max(math.ceil(least / truck), 1) + 1
        ordering = max(holding + slope / f, 0) * least**2
        order, delivery = ordering / 5, ordering * 4 / 5 / f
    item = {
        "demand": demand,
        "order_cost": order,
        "warehouse_holding_cost": warehouse,
        "delivery_cost": delivery,
        "retailer_holding_cost": retailer,
        "weight": weight,
        "truck_capacity": lot * (weight or 1) * truck,
        "moq": lot * least,
        "pack_size": lot * pick([0, 0, 0, Fraction(1, 10), Fraction(1, 2), 1]),
        "shelf_life": unit * pick([math.inf] * 4 + [max(least, 1), max(least, 1), least + 1, 4]),
    }
    if credit:
        rates = [0, Fraction(1, 10), Fraction(1, 10), Fraction(1, 5)]
        item |= {"unit_cost": 10, "unit_price": pick([10, 20])}
        item |= {"interest_earned": pick(rates), "interest_charged": pick(rates)}
        item["credit_period"] = unit * pick([1, 1, 2, Fraction(1, 2)])
    if safety:
        item |= {"demand_sd": demand / 10, "service_level": pick([0, 0.5, 0.95])}
        item["lead_time"] = unit * pick([0, 1])
    return item


def critical_cycles(problem, most=6):
    """Return the allowed cycles at which an order or a delivery lands on a limit or a break."""
    if problem.cycle:
        return np.array([problem.cycle])
    items, counts = problem.instance, np.arange(1, most + 1)
    loads = items.demand * items.weight
    with np.errstate(divide="ignore"):
        deliveries = np.append(items.truck_capacity / loads, items.credit_period)
        ship = items.ship_capacity / np.append(loads, loads.sum())
    orders = np.concatenate([*oracle.allowed_intervals(items), ship, *np.outer(counts, deliveries)])
    if items.has_price_breaks:
        orders = np.append(orders, items.price_breaks[..., 0] / items.demand[:, None])
    cycles = np.outer(orders[(orders > 0) & (orders < np.inf)], 1 / counts).ravel()
    if step := problem.cycle_step:
        cycles = np.maximum(np.rint(cycles / step), 1) * step
    return cycles[np.unique(np.log(cycles).round(9), return_index=True)[1]]


def least_costs(problem, cycles, most=24):
    """Return the least cost at each cycle, over k and f up to ``most``, or else infinity.

    The ship is packed by keeping every load that no lighter one beats.
    """
    items, slack = problem.instance, 1 + 1e-13
    k = np.arange(1, (problem.max_k or most) + 1)[:, None, None]
    f = np.arange(1, (problem.f_limit or most) + 1)[:, None]
    least, life = oracle.allowed_intervals(items)
    loads, ship = items.demand * items.weight, items.ship_capacity * slack
    if problem.capacity_rule == "paper":
        life, ship = np.minimum(life, ship / loads.sum() if loads.any() else np.inf), np.inf
    totals = []
    for cycle in cycles:
        x = k * cycle
        fits = (least <= x * slack) & (x <= life * slack)
        fits = fits & (loads * x / f <= items.truck_capacity * slack)
        by_k = np.where(fits, oracle.item_costs(items, cycle, k, f, problem.model), np.inf).min(1)
        packed = _packed(by_k, x[:, 0] * loads, ship) if ship < np.inf else by_k.min(axis=0).sum()
        totals.append(items.major_cost / cycle + packed)
    return np.array(totals)


def _packed(costs, loads, ship):
    cost, load = np.zeros(1), np.zeros(1)
    for own_costs, own_loads in zip(costs.T, loads.T, strict=True):
        cost, load = np.add.outer(cost, own_costs).ravel(), np.add.outer(load, own_loads).ravel()
        order = np.lexsort((cost, load))
        cost, load = cost[order], load[order]
        kept = (load <= ship) & (cost < np.minimum.accumulate(np.append(np.inf, cost))[:-1])
        cost, load = cost[kept], load[kept]
    return cost.min(initial=np.inf)
