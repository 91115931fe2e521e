"""What a buyer must know before sending the orders: run-outs, and the limits that they meet."""

import math
from collections.abc import Iterator

import numpy as np

from jrd.arrays import Floats
from jrd.model import stock
from jrd.planning.orders.catalogue import Catalogue
from jrd.planning.orders.ordering import Calendar, Turn
from jrd.planning.orders.rounding import SHIP, TRUCK
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.normality import too_sparse
from jrd.planning.plans.whole_days import Followed
from jrd.planning.wording import figure, in_days, some_of
from jrd.units import DAYS_PER_YEAR

_LIMITS = {"ship": "ship capacity", "truck": "truck capacity", "shelf_life": "shelf life"}


class Warnings:
    """Those of one group. One that repeats is given for its first order, with the other dates."""

    def __init__(self, followed: Followed, catalogue: Catalogue, calendar: Calendar) -> None:
        self._followed, self._catalogue, self._calendar = followed, catalogue, calendar
        self._items = catalogue.items
        self._daily = self._items.demand / DAYS_PER_YEAR
        self._met: dict[tuple[str, str, int | None], Answer] = {}

    def look_at(self, turn: Turn) -> None:
        order, date = turn.order, self._calendar.date(turn.day)
        for i in turn.early[order.quantity[turn.early] > 0].tolist():
            text = (
                f"it would run out before the order of its turn on "
                f"{self._calendar.date(turn.day + turn.lasts[i])} arrives, so it is ordered {date}"
            )
            self._add("early", "", i, date, text)
        for limit, flags in order.lowered.items():
            for i in np.flatnonzero(flags).tolist():
                text = (
                    f"the order of {date} has {figure(order.quantity[i])}, not "
                    f"{figure(order.rounded_up[i])}, to keep within the {_LIMITS[limit]}"
                )
                self._add("rounded_down", limit, i, date, text)
        for limit, flags in order.over.items():
            lines = np.flatnonzero(flags).tolist()
            if limit == SHIP and lines:
                self._add(limit, limit, None, date, self._over_ship(turn, date))
            elif limit != SHIP:
                describe = self._over_truck if limit == TRUCK else self._past_shelf_life
                for i in lines:
                    self._add(limit, limit, i, date, describe(turn, date, i))

    def warnings(self) -> list[Answer]:
        met = []
        for warning in self._met.values():
            more = len(warning["dates"]) - 1
            again = f" So {'does 1 later order' if more == 1 else f'do {more} later orders'}."
            met.append(warning | {"message": warning["message"] + again * bool(more)})
        broken = self._followed.summary["violations"]
        given = [self._warning("plan", None, [], f"in the given plan, {text}") for text in broken]
        return [*self._run_outs(), *given, *met]

    def notes(self) -> Iterator[str]:
        catalogue, lasts = self._catalogue, self._demand_until_arrival() * (1 - 1e-9)
        awaited = (catalogue.on_hand < lasts) & (catalogue.position >= lasts) & (self._daily > 0)
        for i in np.flatnonzero(awaited if catalogue.has_stock else []).tolist():
            on_order = figure(catalogue.position[i] - catalogue.on_hand[i])
            yield (
                f"{self._name(i)} needs the {on_order} on order by "
                f"{self._calendar.date(self._days_of_stock(catalogue.on_hand[i], i))}, "
                "when its stock on hand ends."
            )
        if sparse := too_sparse(self._followed.problem, self._followed.plan):
            yield (
                f"The service level assumes normal demand, and that of {some_of(sparse)} is too "
                "sparse or erratic."
            )

    def _demand_until_arrival(self) -> Floats:
        return self._daily * self._calendar.first_arrivals

    def _days_of_stock(self, units: float, i: int) -> int:
        return max(0, math.floor(units / self._daily[i] + 1e-9))

    def _run_outs(self) -> Iterator[Answer]:
        """Each order lasts until the next has arrived, so only the first can come too late."""
        if not self._catalogue.has_stock:
            return
        position, needed = self._catalogue.position, self._demand_until_arrival()
        for i in np.flatnonzero((position < needed * (1 - 1e-9)) & (self._daily > 0)).tolist():
            day, arrival = self._days_of_stock(position[i], i), self._calendar.first_arrivals[i]
            date = self._calendar.date(day)
            counted = ", even with what is on order" * bool(
                position[i] > self._catalogue.on_hand[i]
            )
            state = f"runs out on {date}" if position[i] > 0 else "is out of stock"
            text = (
                f"{state}{counted}. A delivery arrives on {self._calendar.date(arrival)} at the "
                f"earliest, and it is {figure(needed[i] - position[i])} short by then"
            )
            if self._calendar.first_day > 0:
                text += f". An extra order today would arrive on {self._calendar.arrival(0, i)}"
            yield self._warning("run_out", i, [date], text)

    def _over_ship(self, turn: Turn, date: str) -> str:
        items, plan = self._items, self._followed.plan
        load = float(turn.order.quantity @ items.weight)
        usual = float((items.demand * items.weight * plan.k)[turn.due].sum()) * plan.cycle
        return (
            f"the order of {date} weighs {figure(load)}, over the ship capacity of "
            f"{figure(items.ship_capacity)}: send it in {math.ceil(load / items.ship_capacity)} "
            f"shipments. The plan has {figure(usual)}; packs and filling up stock add the rest"
        )

    def _over_truck(self, turn: Turn, date: str, i: int) -> str:
        items, f = self._items, int(self._followed.plan.f[i])
        quantity = turn.order.quantity[i]
        trucks = "one truck" if f == 1 else f"its {f} deliveries"
        return (
            f"the {figure(quantity)} ordered on {date} weigh {figure(quantity * items.weight[i])}, "
            f"and do not fit in {trucks} at the truck capacity of {figure(items.truck_capacity[i])}"
        )

    def _past_shelf_life(self, turn: Turn, date: str, i: int) -> str:
        quantity = turn.order.quantity[i]
        ahead = max(turn.position[i] / self._daily[i] - self._calendar.lead_days[i], 0)
        return (
            f"the last of the {figure(quantity)} ordered on {date} is sold "
            f"{math.ceil(ahead + quantity / self._daily[i]):,} days after it arrives, "
            f"past the shelf life of {in_days(stock.shelf_life(self._items)[i])}"
        )

    def _add(self, kind: str, limit: str, i: int | None, date: str, text: str) -> None:
        warning = self._met.setdefault((kind, limit, i), self._warning(kind, i, [], text))
        warning["dates"].append(date)

    def _warning(self, kind: str, i: int | None, dates: list[str], text: str) -> Answer:
        about = self._catalogue.group if i is None else self._name(i)
        return {
            "kind": kind,
            "item": None if i is None else self._items.names[i],
            "group": self._catalogue.group or None,
            "dates": dates,
            "message": f"{about}: {text}." if about else f"{text[0].upper()}{text[1:]}.",
        }

    def _name(self, i: int) -> str:
        also = ", ".join(filter(None, [self._catalogue.descriptions[i], self._catalogue.group]))
        return self._items.names[i] + f" ({also})" * bool(also)
