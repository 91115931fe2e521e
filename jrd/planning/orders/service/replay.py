"""An ordering, followed day by day against what was really sold.

A sale that finds no stock waits for the next delivery, or is lost. A return goes back into stock.
"""

import heapq
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.model import prices, stock
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.planning.orders.service.past import NEVER, Past
from jrd.planning.orders.step.ordering import Ordering
from jrd.planning.orders.step.rounding import SHIP, TRUCK
from jrd.planning.orders.step.supply import Supply
from jrd.planning.plans.answer import Answer
from jrd.units import DAYS_PER_YEAR

_WEEK = 7
_CELLS = 2**17  # days times items that are booked at once, so that they stay in the cache
_FAST_SHARE = 0.2
_Days = TypeVar("_Days", Floats, Ints)


class Replay:
    """The tally of one replay. Arrays run over the items, unless they say otherwise."""

    def __init__(self, volume: Floats, days: int) -> None:
        items = len(volume)
        self.volume, self.years = volume, days / DAYS_PER_YEAR
        #: From the arrival of one turn's order to that of the next. Only whole ones count.
        self.intervals, self.without_stock_out = np.zeros((2, items), np.int64)
        #: ``sold`` is on the days with more sales than returns. Of it, ``short`` found no stock.
        self.sold, self.short, self.net_sales, self.mean_stock = np.zeros((4, items))
        #: An order counts by the part of its interval that lies in the history, so that the last
        #: one is not charged in full.
        self.orders, self.lines = 0.0, np.zeros(items)
        self.bought, self.paid = np.zeros((2, items))  # units and money; only with price breaks
        self.overloads = 0  # orders over the ship or a truck
        self.expired: Flags = np.zeros(items, bool)  # some stock stayed past its shelf life
        self.missed_launch: Flags = np.zeros(items, bool)  # it ran out before it was known to sell
        self.stock_by_day = np.zeros(days)  # weighted by each item's worth
        self.short_by_day = np.zeros(days, np.int64)  # items out of stock

    def costs(self, items: Instance, shortage_cost: Floats, alone: bool = False) -> Answer:
        """Return the costs of a year. ``alone`` makes every line an order of its own."""
        orders = float(self.lines.sum()) if alone else self.orders
        ordering = orders * items.major_cost + float(items.order_cost @ self.lines)
        return {
            "ordering": ordering / self.years,
            "holding": float(self.mean_stock @ items.warehouse_holding_cost),
            "shortage": float(self.short @ shortage_cost) / self.years,
        }


class Run:
    """A replay under way. Items with a ``k`` of 0 are no part of it.

    Each item is a ``member`` of a group, by its number, and each group's orders count apart.
    On the days of ``reviews``, an item that would run out before its turn is ordered early. The
    ``newcomers`` were not planned: a weekly look at the sales finds them, for a first order.
    """

    def __init__(
        self,
        ordering: Ordering,
        items: Instance,
        plan: Plan,
        past: Past,
        worth: Floats,
        newcomers: Flags,
        member: Ints,
        reviews: Iterable[int],
    ) -> None:
        self.ordering, self._items, self._past, self._kept = ordering, items, past, plan.k > 0
        self._worth, self._waiting, self._loses = worth, newcomers.copy(), ordering.lost_sales
        self._groups = np.flatnonzero(np.diff(member, prepend=-1))  # the first item of each
        self._today, self._supply = 0, _steady_start(ordering, items, plan)
        self._noise = 1e-9 * (np.abs(past.sold_by[-1]) + self._supply.total)
        self._lives = np.ceil(stock.shelf_life(items) * DAYS_PER_YEAR - 1e-6).clip(1)
        self._last_short = np.full(len(items), -1)
        self._open: Ints = np.zeros((3, 0), np.int64)  # intervals: the item, the start and the end
        self._reviews = set(reviews)
        self._turns = {*ordering.days(past.days), *self._reviews}
        self.tally = Replay(past.volume * self._kept, past.days)

    def days(self) -> list[int]:
        """Return the days on which it may order."""
        weekly = range(0, self._past.days, _WEEK) if self._waiting.any() else ()
        return sorted({*self._turns, *weekly})

    def order(self, day: int) -> None:
        found = self._waiting & (self._past.sold_by[day] > 0)
        if day not in self._turns and not found.any():
            return
        self._sell_until(day)
        turn = self.ordering.order(day, self._supply, rescue=found | (day in self._reviews))
        tally, quantity = self.tally, turn.order.quantity
        self._supply = self._supply.expecting(quantity, turn.arrives)
        self._waiting &= ~(found & (turn.need.level > 0))

        due = np.delete(turn.due, turn.due.searchsorted(turn.early))  # an early order starts none
        start, end = turn.arrives[due], turn.until[due]
        counts = self._past.shows(due, day, start, end)
        self._open = np.hstack([self._open, [due[counts], start[counts], end[counts]]])
        within = np.minimum((self._past.days - day) / turn.lasts, 1.0)
        tally.lines += within * (quantity > 0)
        within = np.maximum.reduceat(within * self._kept, self._groups)
        tally.orders += float(within @ np.logical_or.reduceat(quantity > 0, self._groups))
        if self._items.has_price_breaks:
            tally.bought += quantity
            tally.paid += quantity * prices.unit_cost(self._items, quantity)
        over = turn.order.over[SHIP] | turn.order.over[TRUCK]
        tally.overloads += int(np.logical_or.reduceat(over, self._groups).sum())

    def finish(self) -> Replay:
        self._sell_until(self._past.days)
        tally, lost = self.tally, self.tally.short * self._loses
        tally.net_sales += self._past.sold_by[-1] - lost
        for figure in (tally.sold, tally.short, tally.mean_stock):
            figure *= self._kept
        return tally

    def _sell_until(self, day: int) -> None:
        while self._today < day:
            self._sell(self._today, min(day, self._today + max(_CELLS // len(self._kept), 1)))

    def _sell(self, first: int, stop: int) -> None:
        """Book the deliveries and the sales of these days. Arrays are ``[day, item]``."""
        supply, tally, sold_by = self._supply, self.tally, self._past.sold_by[first : stop + 1]
        sales, comes = np.diff(sold_by, axis=0), supply.day < stop
        cells = (supply.day[comes] - first).clip(0) * len(self._kept) + supply.item[comes]
        arrivals = np.bincount(cells, supply.quantity[comes], sales.size).reshape(sales.shape)
        change = arrivals - sales
        change[0] += supply.on_hand
        evening = _running(np.add, change)
        on_hand = evening[-1].copy()
        if self._loses:
            lost = _running(np.maximum, np.maximum(-evening, 0))
            evening[1:] += lost[:-1]
            on_hand += lost[-1]
        morning, short = evening + sales, evening < -self._noise
        days, known = np.arange(first, stop)[:, None], self._past.known_from
        self._today, self._supply = stop, replace(supply.only(~comes), on_hand=on_hand)

        np.maximum(sales, 0, out=sales)
        tally.sold += sales.sum(axis=0)
        tally.short += (np.minimum(sales, -evening) * short).sum(axis=0)
        held = np.maximum(morning, 0) + np.maximum(evening, 0)
        tally.mean_stock += held.sum(axis=0) / (2 * self._past.days)
        tally.stock_by_day[first:stop] = held @ (self._worth * self._kept / 2)
        tally.short_by_day[first:stop] = np.count_nonzero(short & self._kept, axis=1)
        if (new := np.flatnonzero((known > first) & (known != NEVER))).size:
            tally.missed_launch[new] |= (short[:, new] & (days < known[new])).any(axis=0)
        self._close_intervals(first, stop, np.where(short, days, self._last_short))
        self._find_expired(first, stop, morning)

    def _close_intervals(self, first: int, stop: int, last: Ints) -> None:
        """``last`` has each day on which an item was short, and else the last such before them."""
        self._last_short = _running(np.maximum, last)[-1]
        over = self._open[2] <= stop
        (item, start, end), self._open = self._open[:, over], self._open[:, ~over]
        served = last[end - 1 - first, item] < start
        self.tally.intervals += np.bincount(item, minlength=len(self._kept))
        self.tally.without_stock_out += np.bincount(item[served], minlength=len(self._kept))

    def _find_expired(self, first: int, stop: int, morning: Floats) -> None:
        """Stock is sold in the order of its arrival."""
        items, sold_by = np.flatnonzero(self._lives <= self._past.days), self._past.sold_by
        if items.size:
            ends = np.arange(first, stop)[:, None] + self._lives[items].astype(np.int64)
            sold = sold_by[ends.clip(0, self._past.days), items] - sold_by[first:stop, items]
            left = morning[:, items] > sold + self._noise[items]
            self.tally.expired[items] |= (left & (ends <= self._past.days)).any(axis=0)


def replay(runs: Sequence[Run], report: Callable[[int], None] | None = None) -> list[Replay]:
    """Take ``runs`` through the days together, so that they can share each day's forecast."""
    agendas = ([(day, i) for day in run.days()] for i, run in enumerate(runs))
    for day, entries in itertools.groupby(heapq.merge(*agendas), lambda entry: entry[0]):
        if report:
            report(day)
        for _, i in entries:
            runs[i].order(day)
    return [run.finish() for run in runs]


def service_of(replays: Iterable[Replay], fast_movers: bool = False) -> Answer:
    """Return the service of all items, or of the top fifth by the units of the whole history.

    By the replay's own units, the fast movers would be those that sold more than anyone expected.
    """
    parts = [
        [one.intervals, one.without_stock_out, one.sold, one.short, one.volume] for one in replays
    ]
    figures = np.hstack(parts)
    if fast_movers:
        count = int(np.ceil(_FAST_SHARE * np.sum(figures[4] > 0) - 1e-9))
        figures = figures[:, np.argsort(-figures[4].round(6), kind="stable")[:count]]
    intervals, served, sold, short, _ = figures.sum(axis=1)
    return {
        "service_level": share(served, intervals),
        "intervals": int(intervals),
        "fill_rate": share(sold - short, sold),
    }


def launches_of(replays: Sequence[Replay]) -> Answer:
    """Return how many items ran out before a first order, and the service with each as a miss."""
    missed = sum(int(one.missed_launch.sum()) for one in replays)
    served = sum(int(one.without_stock_out.sum()) for one in replays)
    intervals = sum(int(one.intervals.sum()) for one in replays)
    return {"missed": missed, "service_level": share(served, intervals + missed)}


def share(part: float, whole: float) -> float | None:
    return round(float(part / whole), 12) if whole > 0 and not np.isnan(part) else None


def _running(step: np.ufunc, days: _Days) -> _Days:
    """Accumulate along the first axis, in place. NumPy's own way is slow on long rows."""
    if days.shape[1] < 100:
        step.accumulate(days, axis=0, out=days)
    else:
        for before, today in itertools.pairwise(days):
            step(before, today, out=today)
    return days


def _steady_start(ordering: Ordering, items: Instance, plan: Plan) -> Supply:
    """Return what the plan would have, had demand always been as it is expected on day 0."""
    interval = plan.k.clip(1) * plan.cycle
    days = interval * DAYS_PER_YEAR
    usual = ordering.demand.expected(0, days)
    # The plan's own figure, where that is the same but for noise, which could cost a whole unit.
    planned = items.demand * interval
    usual = np.where(np.isclose(usual, planned, rtol=1e-12, atol=0), planned, usual)
    level = ordering.demand.level(0, days + ordering.lead_days)
    supply, arrives = Supply(np.zeros(len(items))), ordering.lead_days - days
    while (under_way := (arrives >= 0.5) & (usual >= 1)).any():
        supply = supply.expecting(np.floor(usual) * under_way, np.rint(arrives).astype(np.int64))
        arrives -= days
    return replace(supply, on_hand=(np.ceil(level - usual - 1e-9) - supply.total).clip(0))
