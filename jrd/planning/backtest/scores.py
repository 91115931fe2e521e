"""Service, stock and cost: as a plan promises them, and as a replay found them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.model import stock
from jrd.model.plan import Plan
from jrd.planning.orders.service.policy import Policy
from jrd.planning.orders.service.replay import Replay, share
from jrd.planning.plans.answer import Answer


@dataclass(frozen=True)
class Score:
    """One batch's figures. Arrays run over its items; costs and orders are by the year."""

    intervals: Ints
    served: Floats | Ints  # the intervals without a stock-out
    sold: Floats
    short: Floats
    stock: Floats
    stock_value: float
    orders: float
    costs: dict[str, float]


def promised(policy: Policy, intervals: Ints) -> Score:
    """The promise for as many ``intervals`` as were replayed. Empty cycles cost nothing."""
    items, plan = policy.priced, policy.plan
    interval = plan.k.clip(1) * plan.cycle
    held = items.demand * interval / 2 + stock.safety_stock(items, interval)
    orders, nothing = policy.batch.order_share / plan.cycle, np.zeros(len(items))
    costs = {
        "ordering": orders * items.major_cost + float(items.order_cost @ ((plan.k > 0) / interval)),
        "holding": float(held @ items.warehouse_holding_cost),
        **_by_formula(policy, plan, items.demand),
    }
    served = np.where(intervals > 0, intervals * policy.promised, 0.0)
    value = float(held @ items.unit_cost)
    return Score(intervals, served, nothing, nothing, held, value, orders, costs)


def replayed(policy: Policy, replay: Replay, alone: Plan | None = None) -> Score:
    """``alone`` is the plan of a replay in which every line was an order of its own."""
    costs = replay.costs(policy.priced, policy.buying.shortage_cost, alone is not None)
    if not policy.by_cost.any():
        del costs["shortage"]
    sales = replay.net_sales.clip(0) / replay.years
    costs |= _by_formula(policy, alone or policy.plan, sales)
    if "purchases" in costs:  # what was sold, at the mean price that its orders really paid
        price = policy.priced_at(alone or policy.plan).unit_cost.copy()
        np.divide(replay.paid, replay.bought, out=price, where=replay.bought > 0)
        costs["purchases"] = float(sales @ price)
    return Score(
        intervals=replay.intervals,
        served=replay.without_stock_out,
        sold=replay.sold,
        short=replay.short,
        stock=replay.mean_stock,
        stock_value=float(replay.mean_stock @ policy.priced.unit_cost),
        orders=float(replay.lines.sum() if alone else replay.orders) / replay.years,
        costs=costs,
    )


def _by_formula(policy: Policy, plan: Plan, demand: Floats) -> dict[str, float]:
    """Cost the rest by the model's formula, at this yearly ``demand``.

    ``onward`` is the deliveries, the retailer's dearer storage, and interest: a replay has one
    stock for the warehouse and the retailer, and no money in it. ``purchases`` count only where
    price breaks make them depend on the plan.
    """
    problem, k, f = policy.batch.problem, plan.k.clip(1), plan.f.clip(1)
    interval, has_breaks = k * plan.cycle, problem.instance.has_price_breaks
    items = policy.priced_at(plan)
    held = items.demand * interval / 2 + stock.safety_stock(items, interval)
    replayed = items.order_cost / interval + items.warehouse_holding_cost * held
    replayed += items.demand * items.unit_cost * has_breaks
    deliveries = 0.0 if items.delivery_cost is None else items.delivery_cost * f / interval
    by_unit = problem.cost_function.items(plan.cycle, k, f) - replayed - deliveries
    by_unit[np.abs(by_unit) < 1e-12 * replayed] = 0.0
    scale = demand / np.where(items.demand > 0, items.demand, np.inf)
    onward = {"onward": float(np.sum(deliveries + by_unit * scale, where=plan.k > 0))}
    return onward | ({"purchases": float(demand @ items.unit_cost)} if has_breaks else {})


def total(scores: Sequence[Score]) -> Answer:
    """Sum the scores. The service level is the share of all items' intervals."""

    def summed(name: str) -> float:
        return float(sum(np.sum(getattr(score, name)) for score in scores))

    names = dict.fromkeys(name for score in scores for name in score.costs)
    costs = {name: sum(score.costs.get(name, 0.0) for score in scores) for name in names}
    return {
        "service_level": share(summed("served"), summed("intervals")),
        "intervals": round(summed("intervals")),
        "fill_rate": share(summed("sold") - summed("short"), summed("sold")),
        "average_stock": summed("stock"),
        "stock_value": summed("stock_value") or None,
        "orders_a_year": summed("orders"),
        "cost": sum(costs.values()),
        "breakdown": costs,
    }


def of_item(score: Score, i: int) -> Answer:
    return {
        "service_level": share(score.served[i], score.intervals[i]),
        "intervals": int(score.intervals[i]),
        "fill_rate": share(score.sold[i] - score.short[i], score.sold[i]),
        "average_stock": float(score.stock[i]),
    }
