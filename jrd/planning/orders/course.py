"""One group's orders from today on, if demand is as expected, and what becomes of an item."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.planning.orders.catalogue import Catalogue
from jrd.planning.orders.cautions import Cautions
from jrd.planning.orders.lines import orders_of, plain
from jrd.planning.orders.step.ordering import Ordering
from jrd.planning.orders.step.supply import Supply
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.whole_days import Followed
from jrd.tables.history import History

_LONGEST_OUTLOOK = 730  # days
_WEEK = 7


class Outcome(NamedTuple):
    orders: list[Answer]
    warnings: list[Answer]
    notes: list[str]
    supply: Supply  # today's, with all those orders
    levels: Floats  # on the first day on which each item can be ordered


@dataclass(frozen=True)
class Course:
    followed: Followed
    catalogue: Catalogue
    ordering: Ordering
    horizon: int  # days
    edits: Mapping[int, float] = field(default_factory=dict)  # the buyer's quantities, by item

    def edited(self, edits: Mapping[int, float]) -> "Course":
        return dataclasses.replace(self, edits={**self.edits, **edits})

    @cached_property
    def _first_days(self) -> Ints:
        """Today, or else the first day on which each item can be ordered."""
        return self.ordering.terms.calendar.open_from(0)

    @cached_property
    def _today(self) -> Supply:
        return self.catalogue.supply(self.ordering.terms.calendar.arrival(self._first_days))

    @cached_property
    def outcome(self) -> Outcome:
        """An item can be ordered out of turn on its first day. That order lasts until its turn."""
        ordering, supply, everything = self.ordering, self._today, self._today
        cautions, orders = Cautions(self.followed, self.catalogue, ordering, supply), []
        own, levels = np.full(len(self._first_days), np.nan), np.zeros(len(self._first_days))
        own[list(self.edits)] = list(self.edits.values())
        before = 0
        for day in sorted({*self._first_days.tolist(), *ordering.days(self.horizon)}):
            cautions.look_ahead(before, supply, day)
            supply = supply.later(ordering.demand, before, day, ordering.lost_sales)
            now, before = self._first_days == day, day
            turn = ordering.order(day, supply, now, np.where(now, own, np.nan))
            levels[now] = turn.need.level[now]
            placed = list(orders_of(turn, self.catalogue, ordering.terms, now))
            cautions.look_at(turn, placed)
            orders += placed
            supply = supply.expecting(turn.order.quantity, turn.arrives)
            everything = everything.expecting(turn.order.quantity, turn.arrives)
        cautions.look_ahead(before, supply, turn.until)
        return Outcome(orders, cautions.warnings(), list(cautions.notes()), everything, levels)

    @cached_property
    def items(self) -> list[Answer]:
        catalogue = self.catalogue
        first: dict[int, str] = {}
        for order in reversed(self.outcome.orders):
            first |= {line["row"]: order["date"] for line in order["lines"] if line["quantity"]}
        return [
            catalogue.about(i)
            | {"description": catalogue.descriptions[i], "supplier": catalogue.suppliers[i]}
            | {"position": position, "next_order": first.get(catalogue.rows[i])}
            for i, position in enumerate(plain(self._today.total.round(2)))
        ]

    def outlook(self, i: int, history: History | None) -> Answer:
        """Return an item's sales and forecast by period, and its stock on each evening."""
        calendar, supply = self.ordering.terms.calendar, self.outcome.supply
        days = min(self.horizon + int(calendar.lead_days[i]), _LONGEST_OUTLOOK)
        demand = np.array([self.ordering.demand.expected(0, day)[i] for day in range(days + 1)])
        own = np.flatnonzero(supply.item == i)
        arriving = np.bincount(supply.day[own].clip(0, days), supply.quantity[own], days + 1)
        left = supply.on_hand[i] + arriving.cumsum()[:-1] - demand[1:]
        if self.ordering.lost_sales:
            owed = (supply.on_hand[i] + arriving.cumsum()[:-1]).clip(None, 0)
            left -= np.minimum.accumulate(left - owed).clip(None, 0)

        def kind(j: int) -> str:
            if j < len(self._today.item):
                return "open"
            return "order" if j == placed_now else "forecast"

        is_ordered_now = self.items[i]["next_order"] == calendar.date(self._first_days[i])
        placed_now = own[own >= len(self._today.item)][0] if is_ordered_now else None
        period = _WEEK if history is None else round(float(history.days.mean()))
        firsts = range(0, max(days - period, 0) + 1, period)
        sums = np.diff(
            [self.ordering.demand.expected(0, d)[i] for d in (*firsts, firsts[-1] + period)]
        )
        return self.items[i] | {
            "period": history.period if history else "week",
            "sales": [] if history is None else self._sales(i, history),
            "forecast": _series([calendar.date(day) for day in firsts], sums),
            "stock": _series([calendar.date(day) for day in range(days)], left),
            "arrivals": [
                {"date": calendar.date(supply.day[j]), "quantity": quantity, "kind": kind(j)}
                for j, quantity in zip(own.tolist(), plain(supply.quantity[own]), strict=True)
            ],
            "level": round(float(self.outcome.levels[i]), 2),
        }

    def _sales(self, i: int, history: History) -> list[Answer]:
        """A history without dates is taken to end just before the start."""
        dates = history.dates
        if dates is None:
            before = np.cumsum(history.days[::-1])[::-1].round().astype(np.int64)
            dates = np.datetime64(self.catalogue.start, "D") - before
        sold = history.sales(self.catalogue.rows[i : i + 1])[0]
        return _series(dates.astype(str).tolist(), sold)


def _series(dates: list[str], units: Floats) -> list[Answer]:
    return [{"date": d, "units": u} for d, u in zip(dates, plain(units.round(2)), strict=True)]
