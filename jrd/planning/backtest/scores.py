"""Service, stock and cost: as a plan promises them, and as a replay found them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jrd.arrays import Floats
from jrd.model import stock
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.planning.orders.replay import Replay
from jrd.planning.plans.answer import Answer
from jrd.units import DAYS_PER_YEAR


@dataclass(frozen=True)
class Score:
    """One group's figures. Arrays run over its items; costs and orders are by the year."""

    intervals: Floats
    served: Floats  # the intervals without a stock-out
    sold: Floats
    waited: Floats
    stock: Floats
    stock_value: float
    orders: float
    ordering: float
    holding: float
    onward: float  # deliveries, the retailer's dearer storage, and interest


def promised(problem: Problem, plan: Plan, order_share: float, intervals: Floats) -> Score:
    """The promise for as many ``intervals`` as were replayed. Empty cycles cost nothing."""
    items, interval = problem.instance, plan.k.clip(1) * plan.cycle
    held = items.demand * interval / 2 + stock.safety_stock(items, interval)
    service = np.nan if items.service_level is None else np.maximum(items.service_level, 0.5)
    orders = order_share / plan.cycle
    return Score(
        intervals=intervals,
        served=intervals * service,
        sold=np.zeros(len(items)),
        waited=np.zeros(len(items)),
        stock=held,
        stock_value=float(held @ items.unit_cost),
        orders=orders,
        ordering=orders * items.major_cost + float(items.order_cost @ ((plan.k > 0) / interval)),
        holding=float(held @ items.warehouse_holding_cost),
        onward=_onward(problem, plan, items.demand),
    )


def replayed(problem: Problem, plan: Plan, replay: Replay, alone: bool = False) -> Score:
    """``alone`` makes every line an order of its own."""
    items, ordered = problem.instance, plan.k > 0
    per_year = DAYS_PER_YEAR / len(replay.stock_by_day)
    orders = float(replay.lines.sum() if alone else replay.orders) * per_year
    held = replay.mean_stock * ordered
    return Score(
        intervals=replay.intervals.astype(float),
        served=replay.without_stock_out.astype(float),
        sold=replay.sold * ordered,
        waited=replay.waited * ordered,
        stock=held,
        stock_value=float(held @ items.unit_cost),
        orders=orders,
        ordering=orders * items.major_cost + float(items.order_cost @ replay.lines) * per_year,
        holding=float(held @ items.warehouse_holding_cost),
        onward=_onward(problem, plan, replay.net_sales.clip(0) * per_year),
    )


def _onward(problem: Problem, plan: Plan, demand: Floats) -> float:
    """Cost what follows the warehouse by the model's formula, at this yearly ``demand``.

    A replay has one stock for the warehouse and the retailer, and no money in it.
    """
    items, k, f = problem.instance, plan.k.clip(1), plan.f.clip(1)
    interval = k * plan.cycle
    held = items.demand * interval / 2 + stock.safety_stock(items, interval)
    replayed = items.order_cost / interval + items.warehouse_holding_cost * held
    deliveries = 0.0 if items.delivery_cost is None else items.delivery_cost * f / interval
    by_unit = problem.cost_function.items(plan.cycle, k, f) - replayed - deliveries
    by_unit[np.abs(by_unit) < 1e-12 * replayed] = 0.0
    scale = demand / np.where(items.demand > 0, items.demand, np.inf)
    return float(np.sum(deliveries + by_unit * scale, where=plan.k > 0))


def total(scores: Sequence[Score]) -> Answer:
    """Sum the groups' scores. The service level is the share of all items' intervals."""

    def summed(name: str) -> float:
        return float(sum(np.sum(getattr(score, name)) for score in scores))

    costs = {name: summed(name) for name in ("ordering", "holding", "onward")}
    return {
        "service_level": _share(summed("served"), summed("intervals")),
        "intervals": round(summed("intervals")),
        "fill_rate": _share(summed("sold") - summed("waited"), summed("sold")),
        "average_stock": summed("stock"),
        "stock_value": summed("stock_value") or None,
        "orders_a_year": summed("orders"),
        "cost": sum(costs.values()),
        "breakdown": costs,
    }


def of_item(score: Score, i: int) -> Answer:
    return {
        "service_level": _share(score.served[i], score.intervals[i]),
        "intervals": int(score.intervals[i]),
        "fill_rate": _share(score.sold[i] - score.waited[i], score.sold[i]),
        "average_stock": float(score.stock[i]),
    }


def _share(part: float, whole: float) -> float | None:
    return round(float(part / whole), 12) if whole > 0 and not np.isnan(part) else None
