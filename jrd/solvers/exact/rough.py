"""A feasible plan and a weak bound from closed formulas, for when time allows no scan."""

import numpy as np

from jrd.arrays import Floats
from jrd.model import prices
from jrd.model.capacity import SLACK, fewest_deliveries
from jrd.model.cost import EARLY, PER_T, PER_X, T, X
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.solvers.layout import Layout, least_k

_LONGEST = 1e6  # years; it stands in for an endless interval


def rough_plan(problem: Problem, layout: Layout, cycle: float = 0.0) -> Plan:
    """Round each item's economic intervals to ``cycle``, or to a guess at the best one."""
    allowed, step = problem.intervals, problem.cycle_step
    orders = _economic_orders(layout)
    if load := float(layout.loads @ orders):
        orders = orders * min(1.0, layout.shared_ship / load)
    if not (cycle := layout.cycle or cycle):
        guess = max(guess_cycle(layout, orders, float(np.median(orders))), layout.cycle_step)
        cycle = allowed.fitting_cycle(step, guess) or allowed.fitting_cycle(step) or guess

    least = least_k(layout, cycle)
    most = np.minimum(np.floor(allowed.longest * SLACK / cycle), layout.max_k)
    extra = np.maximum(np.minimum(np.rint(orders / cycle), most) - least, 0.0)
    room = max(layout.shared_ship / cycle - float(layout.loads @ least), 0.0)
    if (wanted := float(layout.loads @ extra)) > room:
        extra = np.floor(extra * room / wanted)
    intervals = (least + extra) * cycle
    trucks = np.maximum(fewest_deliveries(intervals, layout.longest_delivery), 1.0)
    f = np.clip(np.rint(intervals / _economic_deliveries(layout)), trucks, layout.max_f)
    return Plan(cycle, least + extra, f)


def rough_bound(problem: Problem) -> float:
    """Give each item one delivery an order, and the best holding cost, interest and price."""
    items, purchases = problem.instance, 0.0
    if items.has_price_breaks:
        items = prices.at_price(items, prices.tiers(items)[1][-1])
        purchases = float(items.demand @ items.unit_cost)
    ordering, holding = items.order_cost, items.warehouse_holding_cost
    if items.delivery_cost is not None and items.retailer_holding_cost is not None:
        ordering = ordering + items.delivery_cost
        holding = np.minimum(holding, items.retailer_holding_cost)
    if problem.cycle and problem.max_k and problem.model == "published":
        credit = items.unit_cost * items.interest_charged * (problem.max_k * problem.cycle) ** 3 / 2
    else:
        credit = items.unit_price * items.interest_earned * items.credit_period
    least = np.sqrt(2 * ordering * holding * items.demand) - credit * items.demand
    return items.major_cost / (problem.cycle or np.inf) + float(least.sum()) + purchases


def guess_cycle(layout: Layout, orders: Floats, typical: float) -> float:
    """Guess the best cycle. Rounding to it costs an item about ``H T^2 / 12 x``."""
    curvature = float((layout.weights[EARLY, X] / np.maximum(orders, typical / 10)).sum())
    guess = (6 * layout.major_cost / curvature) ** (1 / 3) if curvature else 0.0
    return min(guess or np.inf, typical)


def most_deliveries(layout: Layout) -> float:
    """Estimate the largest f that an item will want."""
    orders = np.maximum(_economic_orders(layout), layout.cycle or layout.cycle_step)
    return min(float((orders / _economic_deliveries(layout)).max()), layout.max_f)


def _economic_orders(layout: Layout) -> Floats:
    weights = layout.weights[EARLY]
    holding = weights[X] + weights[T] if layout.max_f == 1 else weights[X]
    orders = np.maximum(_economic(weights[PER_X], holding), layout.shortest_order)
    return np.minimum(orders, layout.longest_order)


def _economic_deliveries(layout: Layout) -> Floats:
    weights = layout.weights[EARLY]
    return np.minimum(_economic(weights[PER_T], weights[T]), layout.longest_delivery)


def _economic(fixed: Floats, holding: Floats) -> Floats:
    return np.clip(np.sqrt(fixed / np.maximum(holding, 1e-100)), 1 / _LONGEST, _LONGEST)
