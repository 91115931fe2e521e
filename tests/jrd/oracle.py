"""Slow, plain re-statements of the model that share no code with the package."""

import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
from hypothesis import strategies as st
from scipy.special import ndtri

from jrd import Instance


def item_costs(items, cycle, k, f, model="standard"):
    if not items.has_price_breaks:
        return _at_one_price(items, cycle, k, f, model)
    paid = items.unit_cost
    for least, price in items.price_breaks.transpose(1, 2, 0):
        paid = np.where(k * cycle * items.demand >= least * (1 - 1e-12), price, paid)
    bought = SimpleNamespace(
        **vars(items) | {"unit_cost": paid}, has_deliveries=items.has_deliveries
    )
    for side in ("warehouse", "retailer")[: 1 + items.has_deliveries]:
        if items.holding_follows_price in (True, side):
            name = f"{side}_holding_cost"
            setattr(bought, name, getattr(items, name) / items.unit_cost * paid)
    return _at_one_price(bought, cycle, k, f, model) + items.demand * paid


def _at_one_price(items, cycle, k, f, model):
    x = k * cycle
    t = x / f
    d, period = items.demand, items.credit_period
    if items.has_deliveries:
        base = items.order_cost / x + (f - 1) * t * d * items.warehouse_holding_cost / 2
        base = base + items.delivery_cost / t + t * d * items.retailer_holding_cost / 2
    else:
        base = items.order_cost / x + x * d * items.warehouse_holding_cost / 2
    if items.service_level is not None:
        z = ndtri(np.maximum(items.service_level, 0.5))
        lead = 0 if items.lead_time is None else items.lead_time
        base = base + items.warehouse_holding_cost * z * items.demand_sd * np.sqrt(x + lead)
    earned = items.unit_price * items.interest_earned * d * period**2 / (2 * t)
    paid = items.unit_cost * items.interest_charged * d * (t - period) ** 2 / (2 * t)
    early = items.unit_price * d * items.interest_earned * (period - t / 2)
    late = t >= period * (1 - 1e-12)
    if model == "published":
        return base + np.where(late, (earned - paid) * x**2, early)
    return base + np.where(late, paid - earned, -early)


def allowed_intervals(items):
    """Return each item's shortest and longest order interval under its supplier's terms."""
    zeros, least = np.zeros(len(items)), []
    for moq, pack in zip(
        *(zeros if c is None else c for c in (items.moq, items.pack_size)), strict=True
    ):
        packs = math.ceil(Fraction(str(moq)) / Fraction(str(pack))) if pack else 0
        least.append(max(packs, 1) * pack if pack else moq)
    return least / items.demand, zeros + np.inf if items.shelf_life is None else items.shelf_life


def brute_force(problem):
    """Return the least cost over every k and f, or infinity if no plan is feasible."""
    items, n = problem.instance, len(problem.instance)
    max_f = problem.max_f if items.has_deliveries else 1
    choices = list(itertools.product(range(1, problem.max_k + 1), range(1, max_f + 1)))
    k, f = np.array(list(itertools.product(choices, repeat=n))).transpose(2, 0, 1)
    loads = items.demand * items.weight
    ship = k @ loads if problem.capacity_rule == "exact" else k.max(axis=1) * loads.sum()
    with np.errstate(divide="ignore"):
        trucks = (items.truck_capacity * f / (loads * k)).min(axis=1)
        longest = np.minimum(items.ship_capacity / ship, trucks)
    least, life = allowed_intervals(items)
    shortest, longest = (least / k).max(axis=1), np.minimum(longest, (life / k).min(axis=1))

    possible = shortest * (1 - 1e-12) <= longest * (1 + 1e-12)
    if not possible.any():
        return np.inf
    k, f, shortest, longest = k[possible], f[possible], shortest[possible], longest[possible]

    def total(cycle):
        costs = item_costs(items, cycle[:, None], k, f, problem.model).sum(axis=1)
        fits = (cycle >= shortest * (1 - 1e-12)) & (cycle <= longest * (1 + 1e-12))
        return np.where(fits, items.major_cost / cycle + costs, np.inf)

    if problem.cycle:
        return total(np.full(len(k), problem.cycle)).min()
    low, high = np.maximum(shortest, 1e-7), np.minimum(longest, 1e4)
    for _ in range(42):  # bisection by the slope, on a log scale
        middle = np.sqrt(low * high)
        shift = np.minimum((high / low) ** 0.5, 1 + 1e-6)
        rises = total(middle / shift) < total(middle * shift)
        low, high = np.where(rises, low, middle), np.where(rises, middle, high)
    if step := problem.cycle_step:
        steps = np.maximum(np.floor(low / step), 1)
        return min(total(steps * step).min(), total((steps + 1) * step).min())
    return min(total(low).min(), total(high).min())


def simulate(items, i, cycle, k, f, ticks=200_000):
    """Follow item ``i``'s stock and cash through one order cycle. Return the six yearly costs."""
    length, d = k * cycle, items.demand[i]
    dt = length / f / ticks
    since_delivery = (np.arange(ticks) + 0.5) * dt
    period = items.credit_period[i]
    warehouse, costs = d * length, np.zeros(6)
    costs[0] = items.order_cost[i]
    for _ in range(f):
        lot = d * length / f
        warehouse -= lot
        shelf = lot - d * since_delivery
        costs[1] += warehouse * items.warehouse_holding_cost[i] * dt * ticks
        costs[2] += items.delivery_cost[i]
        costs[3] += shelf.sum() * items.retailer_holding_cost[i] * dt
        # The takings from this lot earn interest until its bill falls due.
        clock = (np.arange(ticks) + 0.5) * period / ticks
        account = np.minimum(d * clock, lot) * items.unit_price[i]
        costs[4] += account.sum() * items.interest_earned[i] * period / ticks
        financed = shelf * np.clip((since_delivery - period) / dt + 0.5, 0, 1) * items.unit_cost[i]
        costs[5] += financed.sum() * items.interest_charged[i] * dt
    return costs / length


def awkward_instance(seed, n, ship=False, truck=False):
    """Draw widely, with zeros, cheap retailers and any order of the two interest rates."""
    rng = np.random.default_rng(seed)

    def spread(low, high, zeros=0.0):
        return np.exp(rng.uniform(np.log(low), np.log(high), n)) * (rng.random(n) >= zeros)

    fields = {
        "major_cost": float(spread(2, 400)[0]),
        "demand": spread(30, 8000),
        "order_cost": spread(2, 200, 0.15),
        "warehouse_holding_cost": spread(0.3, 20, 0.1),
        "weight": spread(0.5, 10, 0.1),
    }
    if rng.random() < 0.85:
        fields["delivery_cost"] = spread(0.5, 30, 0.1)
        fields["retailer_holding_cost"] = spread(0.3, 30, 0.1)
    if rng.random() < 0.75:
        fields["unit_cost"], fields["unit_price"] = spread(5, 90), spread(5, 150)
        fields["interest_earned"] = spread(0.01, 0.4, 0.1)
        fields["interest_charged"] = spread(0.01, 0.4, 0.1)
        fields["credit_period"] = spread(0.005, 0.3, 0.1)
    loads = fields["demand"] * fields["weight"] + 1
    if ship:
        fields["ship_capacity"] = loads.sum() * spread(0.02, 0.2)[0]
    if truck:
        fields["truck_capacity"] = loads * spread(0.008, 0.2)
    return Instance(**fields)


def with_terms(items, seed, scale=0.06):
    """Add each term to some items. Least orders and shelf lives are around ``scale`` years."""
    rng, n = np.random.default_rng([seed, 1]), len(items)

    def some(values, share, otherwise=0.0):
        return np.where(rng.random(n) < share, values, otherwise)

    def around(years):
        return years * np.exp(rng.uniform(-1, 1, n))

    lasting = around(scale)
    return items.replace(
        demand_sd=some(items.demand * around(0.15), 0.9),
        service_level=some(rng.uniform(0.5, 0.999, n), 0.8),
        lead_time=some(around(0.04), 0.7),
        moq=some(np.ceil(items.demand * lasting), 0.5),
        pack_size=some(np.ceil(items.demand * around(scale / 5)), 0.4),
        shelf_life=some(lasting * (0.7 + around(1)), 0.4, np.inf),
    )


def heavy_tailed(seed, n, deliveries=False, room=0.5):
    """Draw demands from 1 to a million. The ship holds ``room`` of the items' economic orders."""
    rng = np.random.default_rng(seed)
    demand = np.ceil(10 ** (6 * rng.random(n) ** 2))
    order, holding, weight = rng.uniform(10, 60, n), *10 ** rng.uniform(-0.7, 0.9, (2, n))
    ship = room * (np.sqrt(2 * order * demand / holding) * weight).sum()
    items = Instance(
        major_cost=50,
        demand=demand,
        order_cost=order,
        warehouse_holding_cost=holding,
        weight=weight,
        ship_capacity=ship,
    )
    if not deliveries:
        return items
    return items.replace(delivery_cost=order / 8, retailer_holding_cost=1.5 * holding)


seeds = st.integers(0, 2**32)
cycles = st.sampled_from(
    [{}, {}, {"cycle": 0.01}, {"cycle": 0.025}, {"cycle_step": 1 / 365}, {"cycle_step": 7 / 365}]
)
rules = st.sampled_from(["exact", "exact", "paper"])
