"""What a buyer must know before sending the orders: warnings, and notes on what was assumed."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.model import stock
from jrd.planning.forecasts.demand import Constant
from jrd.planning.orders.catalogue import LONGEST_DELAY, Catalogue
from jrd.planning.orders.step.ordering import Ordering, Turn
from jrd.planning.orders.step.raising import MIN_VALUE
from jrd.planning.orders.step.rounding import MOQ, PACK, SHELF_LIFE, SHIP, TRUCK
from jrd.planning.orders.step.supply import Supply
from jrd.planning.orders.step.terms import packs_of
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.normality import too_sparse
from jrd.planning.plans.whole_days import Followed
from jrd.planning.wording import figure, in_days, some_of
from jrd.tables.items import ItemTable
from jrd.units import DAYS_PER_YEAR

#: The kinds of warning, the most urgent first.
KINDS = (
    *("unread", "stale", "run_out", "late", "overdue", MIN_VALUE, MOQ, PACK),
    *(SHIP, TRUCK, SHELF_LIFE, "plan", "rounded_down", "early"),
)
_LIMITS = {SHIP: "ship capacity", TRUCK: "truck capacity", SHELF_LIFE: "shelf life"}
_SATURDAY = 5
_MOST_AWAITED = 5  # items of a group that get a note each


def warning(kind: str, message: str) -> Answer:
    """Return a warning about no item in particular."""
    about = dict.fromkeys(("item", "location", "row", "group"))
    return {"kind": kind, **about, "dates": [], "message": message}


def by_urgency(warnings: Sequence[Answer]) -> list[Answer]:
    return sorted(warnings, key=lambda one: (KINDS.index(one["kind"]), one["dates"][:1]))


@dataclass
class _RunOut:
    """An item's first days without stock, and the days on which later ones begin."""

    first: int
    end: int
    units: float
    last_end: int
    later: list[int] = field(default_factory=list)


class Cautions:
    """Those of one group. A warning that repeats is given for its first order, with all dates."""

    def __init__(
        self, followed: Followed, catalogue: Catalogue, ordering: Ordering, supply: Supply
    ) -> None:
        self._followed, self._catalogue, self._ordering = followed, catalogue, ordering
        calendar = ordering.terms.calendar
        self._items, self._date, self._supply = catalogue.items, calendar.date, supply
        self._soonest = calendar.arrival(calendar.open_from(0))
        self._met: dict[tuple[str, object], Answer] = {}
        self._run_outs: dict[int, _RunOut] = {}

    def look_at(self, turn: Turn, orders: Sequence[Answer]) -> None:
        """Take in one day's ``orders``, and write into each the terms that it does not keep."""
        order, date = turn.order, self._date(turn.day)
        for i in turn.early[order.quantity[turn.early] > 0].tolist():
            text = (
                f"it would run out before the order of its turn on "
                f"{self._date(turn.day + turn.lasts[i])} arrives, so it is ordered {date}"
            )
            self._add("early", i, i, date, text)
        for limit, flags in order.lowered.items():
            for i in np.flatnonzero(flags & (order.quantity == order.proposed)).tolist():
                text = (
                    f"the order of {date} has {figure(order.quantity[i])}, not "
                    f"{figure(order.rounded_up[i])}, to keep within the {_LIMITS[limit]}"
                )
                self._add("rounded_down", (limit, i), i, date, text)
        if not any(flags.any() for flags in order.over.values()):
            return
        if order.over[SHIP].any():
            self._add(SHIP, None, None, date, over_ship := self._over_ship(turn, date))
        for one in orders:
            broken = [(limit, line["row"]) for line in one["lines"] for limit in line["over"]]
            limits = {limit for limit, _ in broken}
            if SHIP in limits:
                one["breaches"].append(_sentence("", over_ship))
            if MIN_VALUE in limits:
                text = self._too_small(one)
                self._add(MIN_VALUE, one["supplier"], None, date, text)
                one["breaches"].append(_sentence("", text))
            for limit, row in broken:
                if limit not in (SHIP, MIN_VALUE):
                    i = int(np.searchsorted(self._catalogue.rows, row))
                    self._add(limit, i, i, date, text := self._of_line(limit, turn, date, i))
                    one["breaches"].append(_sentence(self._items.names[i], text))

    def look_ahead(self, day: int, supply: Supply, until: Ints | int) -> None:
        """Take in the days from one order to the next, to see who runs out in them."""
        demand, lost_sales = self._ordering.demand, self._ordering.lost_sales
        for first, end, there, units in supply.shortages(demand, day, until, lost_sales):
            is_short = (units > 0) & self._ordering.bought
            if not self._catalogue.has_stock:
                is_short &= end > self._soonest
            if not is_short.any():
                continue
            begins = np.maximum(self._last_day(day, there, end), first)
            for i in np.flatnonzero(is_short).tolist():
                known = self._run_outs.setdefault(i, _RunOut(begins[i], begins[i], 0, begins[i]))
                if begins[i] == known.end:
                    known.end, known.units = end[i], units[i] + known.units * lost_sales
                elif begins[i] > known.last_end:
                    known.later.append(begins[i])
                known.last_end = end[i]

    def warnings(self) -> list[Answer]:
        met = []
        for one in self._met.values():
            more = len(one["dates"]) - 1
            again = f" So {'does 1 later order' if more == 1 else f'do {more} later orders'}."
            met.append(one | {"message": one["message"] + again * bool(more)})
        broken = self._followed.summary["violations"]
        given = [self._warning("plan", None, [], f"in the given plan, {text}") for text in broken]
        return [*self._of_run_outs(), *self._too_late(), *self._overdue(), *given, *met]

    def notes(self) -> Iterator[str]:
        yield from self._awaited()
        is_normal = isinstance(self._ordering.demand, Constant)
        if is_normal and (sparse := too_sparse(self._followed.problem, self._followed.plan)):
            yield (
                f"The service level assumes normal demand, and that of {some_of(sparse)} is too "
                "sparse or erratic."
            )
        year = self._ordering.demand.expected(0, int(DAYS_PER_YEAR))
        grown = (year > 2 * self._items.demand) & (self._followed.plan.k > 1)
        if names := [
            self._items.names[i] for i in np.flatnonzero(grown & self._ordering.bought).tolist()
        ]:
            yield (
                f"The forecast for {some_of(names)} is over twice the average that the rhythm "
                "rests on, so each order may last too long. Plan afresh, without --plan or on "
                "recent sales: --history-from."
            )

    def _last_day(self, today: int, units: Floats, end: Ints) -> Ints:
        """Return the day, before ``end``, on which the demand from ``today`` passes ``units``."""
        low, high = np.zeros_like(end), np.maximum(end - today, 1)
        while (high - low > 1).any():
            middle = (low + high) // 2
            lasts = self._ordering.demand.expected(today, middle) <= units * (1 + 1e-9)
            low, high = np.where(lasts, middle, low), np.where(lasts, high, middle)
        return today + low

    def _of_run_outs(self) -> Iterator[Answer]:
        """A forecast's fraction of a unit is a chance of a sale, and no shortage."""
        least = 0.0 if isinstance(self._ordering.demand, Constant) else 1 - 1e-9
        there, free = self._supply.before(1), self._catalogue.free
        for i, out in sorted(self._run_outs.items()):
            if out.units < least:
                continue
            is_out = out.first == 0 and there[i] <= 0
            text = "is out of stock" if is_out else f"runs out on {self._date(out.first)}"
            if out.end <= self._soonest[i]:
                text += ", even with what is on order" * bool(there[i] > free[i])
                text += f". A delivery arrives on {self._date(out.end)} at the earliest"
            else:
                text += f". Stock comes again on {self._date(out.end)}"
            text += f", and it is {_roughly(out.units)} short by then"
            if out.later:
                text += f". It runs out again on {self._date(out.later[0])}"
                text += f", and {len(out.later) - 1} more after that" * (len(out.later) > 1)
            yield self._warning("run_out", i, [*map(self._date, [out.first, *out.later])], text)

    def _too_late(self) -> Iterator[Answer]:
        """Name each item's first open order that comes after its stock has ended."""
        supply, demand = self._supply, self._ordering.demand
        if not self._catalogue.has_stock or not (supply.day > self._soonest[supply.item]).any():
            return
        last, waiting = np.zeros_like(self._soonest), self._ordering.bought.copy()
        np.maximum.at(last, supply.item, supply.day)
        for first, end, there, units in supply.shortages(demand, 0, last, False):
            late = waiting & (units > 0) & (end > self._soonest)
            waiting &= ~late
            ends = np.maximum(self._last_day(0, there, end), first)
            coming = supply.before(end + 1) - supply.before(end)
            for i in np.flatnonzero(late).tolist():
                text = (
                    f"the {figure(coming[i])} on order are due on {self._date(end[i])}, but the "
                    f"stock ends on {self._date(ends[i])}. They are no cover until they come: "
                    "chase that order"
                )
                yield self._warning("late", i, [self._date(end[i])], text)

    def _overdue(self) -> Iterator[Answer]:
        (item, quantity, _), days = self._catalogue.open_orders, self._catalogue.due_days
        for j in np.flatnonzero(days < 0).tolist():
            i, date = int(item[j]), self._date(days[j])
            text = f"the {figure(quantity[j])} on order were due on {date}. "
            if days[j] < -LONGEST_DELAY:
                text += f"After over {LONGEST_DELAY} days they are no cover: cancel that order, "
                text += "or give it a new date"
            else:
                text += f"They are counted from {self._date(self._soonest[i])}: chase that order"
            yield self._warning("overdue", i, [date], text)

    def _awaited(self) -> Iterator[str]:
        """Say when the undated orders are needed that a new order could not stand in for."""
        catalogue, (item, quantity, _) = self._catalogue, self._catalogue.open_orders
        if not catalogue.has_stock or not catalogue.undated.any():
            return
        undated = np.bincount(item, quantity * catalogue.undated, len(self._items))
        needed = self._ordering.demand.expected(0, self._soonest) * (1 - 1e-9)
        there = self._supply.before(self._soonest)
        awaited = np.flatnonzero((there - undated < needed) & (there >= needed) & (needed > 0))
        ends = self._last_day(0, catalogue.free, self._soonest)
        soonest_first = awaited[ends[awaited].argsort(kind="stable")].tolist()
        for i in soonest_first[:_MOST_AWAITED]:
            yield (
                f"{catalogue.name(i)} needs the {figure(undated[i])} on order by "
                f"{self._date(ends[i])}, when its stock on hand ends."
            )
        if others := [self._items.names[i] for i in soonest_first[_MOST_AWAITED:]]:
            yield f"What is on order without a date is needed soon for {some_of(others)} too."

    def _too_small(self, order: Answer) -> str:
        to = f" to {order['supplier']}" * (order["supplier"] not in (None, self._catalogue.group))
        value, least = order["value"] or 0.0, order["min_order_value"]
        text = f"the order of {order['date']}{to} is worth {value:,.2f}, which is "
        text += f"{least - value:,.2f} below the minimum order value of {least:,.2f}"
        if any(line["value"] is None for line in order["lines"]):
            return f"{text}. That leaves out the lines without a unit cost"
        if all(line["quantity"] == line["proposed"] for line in order["lines"]):
            text += ". Buying ahead does not reach it within shelf lives, capacities and a year"
        return text

    def _over_ship(self, turn: Turn, date: str) -> str:
        items, plan = self._items, self._followed.plan
        load = float(turn.order.quantity @ items.weight)
        usual = float((items.demand * items.weight * plan.k)[turn.due].sum()) * plan.cycle
        return (
            f"the order of {date} weighs {figure(load)}, over the ship capacity of "
            f"{figure(items.ship_capacity)}: send it in {math.ceil(load / items.ship_capacity)} "
            f"shipments. The plan has {figure(usual)}; packs and filling up stock add the rest"
        )

    def _of_line(self, limit: str, turn: Turn, date: str, i: int) -> str:
        items, quantity = self._items, turn.order.quantity[i]
        ordered = f"the {figure(quantity)} ordered on {date}"
        if limit == PACK:
            return f"{ordered} are no whole packs of {figure(self._ordering.terms.packs[i])}"
        if limit == MOQ and items.moq is not None:
            return f"{ordered} are below the MOQ of {figure(items.moq[i])}"
        if limit == TRUCK:
            f = int(self._followed.plan.f[i])
            return (
                f"{ordered} weigh {figure(quantity * items.weight[i])}, and do not fit in "
                f"{'one truck' if f <= 1 else f'its {f} deliveries'} at the truck capacity of "
                f"{figure(items.truck_capacity[i])}"
            )
        life, daily = in_days(stock.shelf_life(items)[i]), turn.pace.daily[i]
        if daily <= 1e-9:
            return f"{ordered} are not expected to sell within the shelf life of {life}"
        days = math.ceil((turn.pace.ahead[i] + quantity) / daily - 1e-9)
        return (
            f"the last of {ordered} is sold {days:,} days after it arrives, past the shelf life "
            f"of {life}"
        )

    def _add(self, kind: str, key: object, i: int | None, date: str, text: str) -> None:
        if (kind, key) not in self._met:
            self._met[kind, key] = self._warning(kind, i, [], text)
        self._met[kind, key]["dates"].append(date)

    def _warning(self, kind: str, i: int | None, dates: list[str], text: str) -> Answer:
        catalogue = self._catalogue
        message = _sentence(catalogue.group if i is None else catalogue.name(i), text)
        about = {"group": catalogue.group or None, "dates": dates}
        return warning(kind, message) | about | ({} if i is None else catalogue.about(i))


def _roughly(units: float) -> str:
    """An expected shortage is not known to the hundredth."""
    if units < 1 - 1e-9:
        return "less than a unit"
    return f"{units:,.0f}" if abs(units - round(units)) < 1e-6 else f"about {units:,.0f}"


def _sentence(about: str, text: str) -> str:
    return f"{about}: {text}." if about else f"{text[0].upper()}{text[1:]}."


def unread_columns(table: ItemTable | None) -> list[Answer]:
    """Warn of the columns that are left out. One that could change an order is refused."""
    return [
        warning("unread", f"These orders ignore {name}: {why.rstrip('.')}.")
        for name, why in (table.dropped if table else {}).items()
        if name in ("service_level", "unit_cost", "weight")
    ]


def assumptions(catalogues: Sequence[Catalogue]) -> Iterator[str]:
    """Say what the orders had to assume, because the items do not say."""
    instances = [catalogue.items for catalogue in catalogues]
    if not all(catalogue.has_stock for catalogue in catalogues):
        yield (
            "There is no stock on hand in the items, so the first order starts from none, and "
            "run-outs cannot be foreseen. Add a column on_hand."
        )
    if all(items.lead_time is None for items in instances):
        yield "There are no lead times, so orders arrive on the same day. Give --lead-time."
    has_cost = any(catalogue.buying.shortage_cost.any() for catalogue in catalogues)
    if not has_cost and all(items.service_level is None for items in instances):
        yield "There is no safety stock, because there is no --service-level."
    if unfit := [name for catalogue in catalogues for name in _unfit_packs(catalogue)]:
        yield (
            f"The pack size of {some_of(unfit)} does not fit the purchase unit. The orders are in "
            "whole purchase units, and need not be whole packs: check both."
        )
    if any(len(set(catalogue.suppliers)) > 1 for catalogue in catalogues):
        yield (
            "Several suppliers share one cycle, one major cost and one ship here. To plan each "
            "by itself, give --group-by with the column of suppliers."
        )


def _unfit_packs(catalogue: Catalogue) -> list[str]:
    items = catalogue.items
    if items.pack_size is None:
        return []
    step = packs_of(items, catalogue.buying)
    packs = step / np.where(items.pack_size > 0, items.pack_size, np.inf)
    return [items.names[i] for i in np.flatnonzero(np.abs(packs - packs.round()) > 1e-9).tolist()]


def left_out(table: ItemTable | None) -> Iterator[str]:
    if table and (ended := [table.names[i] for i in np.flatnonzero(table.buying.discontinued)]):
        yield f"Discontinued, and so not ordered: {some_of(ended)}."


def unpriced(orders: Sequence[Answer]) -> Iterator[str]:
    lines = [line for order in orders for line in order["lines"]]
    names = list(dict.fromkeys(line["item"] for line in lines if line["value"] is None))
    if names and any(line["value"] is not None for line in lines):
        yield f"The values leave out what has no unit cost: {some_of(names)}."
    elif names:
        yield "There are no unit costs, so the orders have no value. Add a column unit_cost."


def weekends(orders: Sequence[Answer]) -> Iterator[str]:
    dates = {order["date"] for order in orders}
    dates |= {line["arrives"] for order in orders for line in order["lines"]}
    if any(datetime.date.fromisoformat(date).weekday() >= _SATURDAY for date in dates):
        yield "Some orders or deliveries fall on a weekend. --working-days mon-fri moves them."
