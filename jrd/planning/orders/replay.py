"""One plan, followed day by day against what was really sold.

The stock starts as the plan would have it if demand had been as expected until then. A sale that
finds no stock waits for the next delivery, and a return goes back into stock.
"""

from dataclasses import dataclass

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.model import stock
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.planning.orders.ordering import Ordering
from jrd.planning.orders.rounding import SHIP, TRUCK
from jrd.units import DAYS_PER_YEAR


@dataclass(frozen=True)
class Replay:
    """Arrays run over the items, unless they say otherwise."""

    #: From the arrival of one turn's order to that of the next. Only whole ones count.
    intervals: Ints
    without_stock_out: Ints  # of those
    net_sales: Floats
    sold: Floats  # on the days with more sales than returns
    waited: Floats  # of that, for a delivery
    mean_stock: Floats
    #: An order counts by the part of its interval that lies in the history, so that the last one
    #: is not charged in full.
    orders: float
    lines: Floats
    overloads: int  # orders over the ship or a truck
    expired: Flags  # some stock stayed past its shelf life
    stock_by_day: Floats  # weighted by ``worth``
    short_by_day: Ints  # items out of stock


def replay(items: Instance, plan: Plan, sold_by: Floats, worth: Floats) -> Replay:
    """``sold_by[day, item]`` is the sales before that day, up to the day after the last."""
    days, ordering = len(sold_by) - 1, Ordering(items, plan)
    arrivals, position = _steady_start(items, plan, ordering.lead_days, days)
    on_hand = position - arrivals.sum(axis=0)
    begins = np.zeros((days + 1, len(items)), bool)  # an interval
    orders, lines, overloads = 0.0, np.zeros(len(items)), 0
    for turn in ordering.turns(position, sold_by.__getitem__, days):
        quantity, arrives = turn.order.quantity, turn.day + ordering.lead_days
        in_time = turn.due[arrives[turn.due] <= days]
        arrivals[arrives[in_time], in_time] += quantity[in_time]
        for edge in (arrives, arrives + turn.lasts):
            reached = turn.due[edge[turn.due] <= days]
            begins[edge[reached], reached] = True
        within = np.minimum((days - turn.day) / turn.lasts, 1.0)
        lines += within * (quantity > 0)
        orders += within[plan.k > 0].max() * quantity.any()
        overloads += bool(turn.order.over[SHIP].any() or turn.order.over[TRUCK].any())

    supplied = np.cumsum(arrivals, axis=0, out=arrivals)
    supplied += on_hand
    noise = 1e-9 * (np.abs(sold_by[-1]) + np.abs(position))
    intervals, without_stock_out = np.zeros((2, len(items)), np.int64)
    begun, ran_out = np.zeros((2, len(items)), bool)
    sold, waited, held = np.zeros((3, len(items)))
    stock_by_day, short_by_day = np.zeros(days), np.zeros(days, np.int64)
    for day in range(days + 1):
        ends = begins[day] & begun
        intervals += ends
        without_stock_out += ends & ~ran_out
        begun |= begins[day]
        ran_out &= ~begins[day]
        if day == days:
            break
        morning, evening = supplied[day] - sold_by[day], supplied[day] - sold_by[day + 1]
        sales, short = np.maximum(morning - evening, 0), evening < -noise
        ran_out |= short
        sold += sales
        waited += np.minimum(sales, -evening) * short
        held += (today := (np.maximum(morning, 0) + np.maximum(evening, 0)) / 2)
        stock_by_day[day], short_by_day[day] = today @ worth, short[plan.k > 0].sum()
    return Replay(
        intervals=intervals,
        without_stock_out=without_stock_out,
        net_sales=sold_by[-1],
        sold=sold,
        waited=waited,
        mean_stock=held / days,
        orders=orders,
        lines=lines,
        overloads=overloads,
        expired=_expired(items, supplied, sold_by, noise),
        stock_by_day=stock_by_day,
        short_by_day=short_by_day,
    )


def _steady_start(items: Instance, plan: Plan, lead_days: Ints, days: int) -> tuple[Floats, Floats]:
    """Return what is on its way, by day and item, and the stock on hand and on order."""
    interval = plan.k.clip(1) * plan.cycle
    usual = items.demand * interval
    arrivals = np.zeros((days + 1, len(items)))
    position = np.ceil(stock.order_up_to_level(items, interval) - usual - 1e-9)
    arrives = lead_days - interval * DAYS_PER_YEAR
    while (under_way := np.flatnonzero(arrives >= 0.5)).size:
        day = np.minimum(np.rint(arrives[under_way]).astype(np.int64), days)
        arrivals[day, under_way] += np.floor(usual[under_way])
        arrives -= interval * DAYS_PER_YEAR
    return arrivals, position


def _expired(items: Instance, supplied: Floats, sold_by: Floats, noise: Floats) -> Flags:
    """Stock is sold in the order of its arrival."""
    lives, expired = np.ceil(stock.shelf_life(items) * DAYS_PER_YEAR - 1e-6), noise < 0
    for i in np.flatnonzero(lives < len(sold_by)).tolist():
        life = max(int(lives[i]), 1)
        expired[i] = (supplied[:-life, i] > sold_by[life:, i] + noise[i]).any()
    return expired
