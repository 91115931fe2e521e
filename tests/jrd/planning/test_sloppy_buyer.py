"""A year of a buyer who runs late, skips weeks and changes the range, against a stock ledger.

Demand is constant. The buyer places what a run says to order now, and never a forecast order.
The ledger, its calendar and its prices share no code with the product. They hold each run to this:

- From the day on which its order could arrive, no item is short, until a later run's could. The
  one excuse is a turn that the run announced and the buyer let pass. A run that had to round down
  may leave an item short by a day's demand, if it warns of the run-out.
- Each order keeps its days, packs, MOQ, prices, ship, shelf life and minimum value, or warns.
- A line's level has the safety stock of the firm's service level, and its quantity reaches it.
- No line is more than the item needs until its next turn, unless a term raised it. Even then it is
  no more than that term takes.
"""

import datetime
import math
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import jrd
from jrd.tables.options import Upload

FIRST = datetime.date(2027, 1, 4)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MAX_K = 3
VARIATION = 0.03  # of a year's demand, as the firm believes


def date(day):
    return FIRST + datetime.timedelta(day)


def day_of(text):
    return (datetime.date.fromisoformat(text) - FIRST).days


@dataclass
class Item:
    name: str
    supplier: str
    daily: float
    price: float
    lead: int
    pack: int
    moq: int
    life: int
    discount_from: int
    on_hand: float
    reserved: int
    coming: list = field(default_factory=list)  # (day, quantity)
    discontinued: bool = False
    promises: list = field(default_factory=list)  # (from, until, units that may be short)

    def paid(self, quantity):
        return self.price * 0.75 if quantity >= self.discount_from else self.price


class Firm:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.lost_sales, self.keeps_plan, has_calendar, has_ship = rng.random(4) < (
            0.3,
            0.5,
            0.6,
            0.2,
        )
        self.minimum = {"Acme": int(rng.choice([0, 500, 4000])), "Bolt": int(rng.choice([0, 1500]))}
        self.order_day = {"Acme": None, "Bolt": rng.choice([None, "thu"])}
        self.working = range(5 if has_calendar else 7)
        self.closed = set(rng.integers(0, 400, 12 * has_calendar).tolist())
        self.group_by = rng.choice([None, "Supplier"])
        self.rules = {"cycle_step": "1w"} if rng.random() < 0.5 else {"cycle": "2w"}
        self.ship = 6000 if has_ship else None
        self.service = (None, 0.95)[seed % 2]
        self.count, self.plan = 0, None
        self.items = [self.new_item(0) for _ in range(5)]

    def new_item(self, today):
        pick, self.count = lambda *values: self.rng.choice(values).item(), self.count + 1
        daily = pick(1, 2, 10, 10.5, 25)
        item = Item(
            name=f"item-{self.count}",
            supplier=pick("Acme", "Bolt"),
            daily=daily,
            price=pick(2.0, 10.0),
            lead=pick(0, 3, 7, 20),
            pack=pick(1, 2 * math.ceil(daily), 4 * math.ceil(daily)),
            moq=pick(0, math.floor(6 * daily)),
            life=pick(14, 45, 900, 900),
            discount_from=pick(round(40 * daily), 10**6, 10**6),
            on_hand=round(daily * pick(0, 5, 30)),
            reserved=pick(0, 0, round(3 * daily)) * (not self.lost_sales),
        )
        if self.rng.random() < 0.5:
            item.coming.append((today + pick(2, 12, 25, 120), round(daily * pick(5, 30))))
        return item

    def change_the_range(self, today):
        what, item = self.rng.random(), self.items[self.rng.integers(1, len(self.items))]
        if what < 0.12:
            self.items.append(self.new_item(today))
        elif what < 0.18 and len(self.items) > 3:
            self.items.remove(item)
        elif what < 0.22:
            item.discontinued, item.promises = True, []

    def is_working(self, day):
        return day % 7 in self.working and day not in self.closed

    def order_from(self, day, item):
        while not self.is_working(day) or self.order_day[item.supplier] not in (
            None,
            WEEKDAYS[day % 7],
        ):
            day += 1
        return day

    def arrival(self, day, item):
        day += item.lead
        while not self.is_working(day):
            day += 1
        return day

    def safety(self, item, days):
        deviation = VARIATION * item.daily * 365 * math.sqrt(days / 365)
        return NormalDist().inv_cdf(self.service or 0.5) * deviation

    def table(self):
        rows = [
            {
                "SKU": item.name,
                "Supplier": item.supplier,
                "Annual demand": item.daily * 365,
                "Unit cost": item.price,
                "Lead time (days)": item.lead,
                "Pack size": item.pack,
                "MOQ": item.moq,
                "Shelf life (days)": item.life,
                "On hand": item.on_hand + item.reserved,
                "Reserved": item.reserved,
                "Status": "Discontinued" if item.discontinued else "Active",
                "Order day": self.order_day[item.supplier] or "",
                "Minimum order value": self.minimum[item.supplier],
            }
            for item in self.items
        ]
        coming = [(i.name, units, str(date(day))) for i in self.items for day, units in i.coming]
        breaks = [(item.name, item.discount_from, item.paid(10**6)) for item in self.items]
        return jrd.read_item_table(
            pd.DataFrame(rows),
            open_orders=pd.DataFrame(coming, columns=["item", "quantity", "due"])
            if coming
            else None,
            price_breaks=pd.DataFrame(breaks, columns=["item", "quantity", "unit_cost"]),
            group_by=self.group_by,
            major_cost=20,
            order_cost=2,
            holding_rate="25%",
            ship_capacity=self.ship,
            service_level=self.service,
            demand_cv=self.service and VARIATION,
        )

    def run(self, today):
        table = self.table()
        if self.keeps_plan and self.plan is None:
            rows = [
                f"{name},{group},{k},{plan.cycle!r}"
                for group, plan in jrd.recommend(table, max_k=MAX_K, **self.rules).plans.items()
                for name, k in zip(table.instances()[group].names, plan.k, strict=True)
            ]
            self.plan = Upload("plan.csv", "\n".join(["item,group,k,cycle_years", *rows]).encode())
        return jrd.purchase_orders(
            table,
            self.plan,
            start=date(today),
            since=FIRST,
            horizon="50d",
            lost_sales=bool(self.lost_sales),
            working_days="mon-fri" if len(self.working) == 5 else None,
            holidays=[date(day) for day in self.closed],
            max_k=MAX_K,
            **self.rules,
        )

    def place(self, today, found):
        items = {item.name: item for item in self.items}
        said = {(w["kind"], w["item"], day) for w in found.warnings for day in w["dates"]}
        cycles = {plan["group"]: round(plan["cycle_days"]) for plan in found.answer["plans"]}
        turns = {}
        for order in found.orders:
            day, cycle = day_of(order["date"]), cycles[order["group"]]
            for line in order["lines"]:
                item = items[line["item"]]
                if order["forecast"]:
                    assert any(self.order_from(t, item) == day for t in range(0, day + 1, cycle))
                    turns.setdefault(item.name, day)
                else:
                    assert day == self.order_from(today, item)
                    self.check_line(today, item, line, order["date"], cycle, said)
                    item.coming.append((self.arrival(day, item), line["quantity"]))
            value = sum(
                x["quantity"] * items[x["item"]].paid(x["quantity"]) for x in order["lines"]
            )
            assert order["value"] == pytest.approx(value)
            too_small = value < self.minimum[order["supplier"]]
            assert too_small == all("min_order_value" in line["over"] for line in order["lines"])
            assert not too_small or ("min_order_value", None, order["date"]) in said
            assert (
                order["weight"] <= (self.ship or math.inf) or ("ship", None, order["date"]) in said
            )
        for item in (item for item in self.items if not item.discontinued):
            kinds = {kind for kind, name, _ in said if name == item.name}
            first = self.arrival(self.order_from(today, item), item)
            end = self.arrival(turns.get(item.name, today + 50), item)
            item.promises.append((first, end, item.daily * ({"rounded_down", "run_out"} <= kinds)))

    def check_line(self, today, item, line, when, cycle, said):
        quantity, day = line["quantity"], day_of(when)
        assert not item.discontinued
        assert day_of(line["arrives"]) == self.arrival(day, item)
        assert (quantity % item.pack, quantity >= item.moq) == (0, True)
        assert quantity <= item.daily * item.life or ("shelf_life", item.name, when) in said
        arrives = self.arrival(day, item)
        latest = self.arrival(self.order_from(day + MAX_K * cycle, item), item)
        there = item.on_hand + sum(units for due, units in item.coming if due <= arrives)
        most = item.daily * (latest - today) + self.safety(item, latest - day) - there
        if not self.lost_sales:
            safety = self.safety(item, line["expected"] / item.daily)
            assert line["level"] - line["expected"] == pytest.approx(safety, abs=0.011)
        if "last until" in line["why"] or line["reason"] == "runs_out":
            is_enough = line["position"] + quantity >= line["level"] - 0.011
            assert is_enough or ("rounded_down", item.name, when) in said
        if "minimum" in line["why"]:
            most = max(most, 0) + self.minimum[item.supplier] / item.paid(10**6)
        if "break" in line["why"]:
            most = max(most, item.discount_from)
        assert most > 0
        assert quantity < max(most, item.moq) + item.pack

    def sell(self, today):
        for item in self.items:
            item.on_hand += sum(units for day, units in item.coming if day == today) - item.daily
            item.coming = [(day, units) for day, units in item.coming if day != today]
            begun = [promise for promise in item.promises if promise[0] <= today]
            if begun and today < begun[-1][1]:
                assert item.on_hand >= -begun[-1][2], (today, item)
                yield
            if self.lost_sales:
                item.on_hand = max(item.on_hand, 0)


def play_a_year(seed):
    """Return the days, over all items, on which a promise was tested."""
    firm, next_run, tested = Firm(seed), 0, 0
    for today in range(365):
        if today == next_run:
            firm.change_the_range(today)
            firm.place(today, firm.run(today))
            gaps = [1, 7 - today % 7, 8 - today % 7, 14 - today % 7, 16, 23, 35]
            next_run += firm.rng.choice(gaps).item()
        tested += len(list(firm.sell(today)))
    return tested


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_nothing_runs_out_that_a_run_could_have_saved_and_orders_keep_their_terms(seed):
    assert play_a_year(seed) > 500
