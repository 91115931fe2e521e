"""An item's prices from each of its suppliers, by the quantity that is ordered."""

import dataclasses
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from jrd.tables.buying.repeats import Repeats
from jrd.tables.faults import Fault, counted, listing
from jrd.tables.layout.table import Table
from jrd.tables.values.reading import Reading

#: The quantities from which an item costs less, and its unit cost then.
Breaks: TypeAlias = dict[int, list[tuple[float, float]]]
_NUMBER = r"(\d+(?:\.\d+)?(?:e[+-]?\d+)?)"
_PAIR = re.compile(f"{_NUMBER} ?: ?{_NUMBER}")
_PAIRS = re.compile(rf"(?:{_PAIR.pattern}(?:[;,|]? |[;|]|$))+")


class Tier(NamedTuple):
    """The price of all units in an order of at least ``quantity``."""

    quantity: float
    price: float
    place: str  # as a fault names it
    is_a_row: bool = False  # of the items. Then no smaller order has a price


class Prices(NamedTuple):
    tiers: dict[int, list[Tier]]  # by the row of their offer
    currencies: frozenset[str] = frozenset()
    source: str = ""  # a file beside the items
    faults: tuple[Fault, ...] = ()

    def of_rows(self, rows: Sequence[int]) -> "Prices":
        return self._replace(
            tiers={i: self.tiers[r] for i, r in enumerate(rows) if r in self.tiers}
        )


def offers_of(repeats: Repeats, readings: Mapping[str, Reading]) -> tuple[list[int], Prices]:
    """Return the row of each offer that has its smallest orders, and the prices in its others."""
    table, cost = repeats.table, readings.get("unit_cost")
    steps = next((r for r in readings.values() if r.column == repeats.breaks is not None), None)
    least = np.zeros(len(table)) if steps is None else steps.values
    members: dict[int, list[int]] = {}
    for i in np.argsort(least, kind="stable").tolist():
        members.setdefault(repeats.offer[i], []).append(i)
    tiers = {
        rows[0]: [Tier(least[i], cost.values[i], table.place([i]), True) for i in rows]
        for rows in members.values()
        if cost and steps and (len(rows) > 1 or least[rows[0]] > 1)
    }
    return sorted(rows[0] for rows in members.values()), Prices(
        tiers, faults=steps.faults if steps else ()
    )


def with_prices(
    readings: Mapping[str, Reading], prices: Prices, names: Sequence[str]
) -> tuple[dict[str, Reading], Breaks]:
    """Return the readings with the price and the size of the smallest order, and the breaks."""
    if not prices.tiers:
        return dict(readings), {}
    blank = Reading(header=prices.source, values=np.full(len(names), np.nan), how="its first price")
    cost = readings.get("unit_cost", blank)
    moq = readings.get("moq") or dataclasses.replace(cost, column=None, values=np.zeros(len(names)))
    costs, moqs, breaks, faults = cost.values.copy(), moq.values.copy(), {}, [*prices.faults]
    demand = readings["demand"].values if "demand" in readings else np.ones(len(names))
    for i, unsorted in prices.tiers.items():
        tiers = sorted(unsorted)
        if not demand[i]:
            continue
        if not costs[i] > 0 or tiers[0].is_a_row:  # nothing less has a price
            moqs[i] = max(moqs[i], tiers[0].quantity * (tiers[0].quantity > 1))
        smallest = max(moqs[i], 1)
        costs[i] = [costs[i], *(tier.price for tier in tiers if tier.quantity <= smallest)][-1]
        if larger := [tier for tier in tiers if tier.quantity > smallest]:
            breaks[i] = [(tier.quantity, tier.price) for tier in larger]
        faults += _price_faults(tiers, larger[:1], costs[i], names[i])

    found = {**readings}
    is_replaced = cost is not blank and not np.array_equal(costs, cost.values, equal_nan=True)
    how = cost.how + "; or else its first price among the breaks" * is_replaced
    currencies, own = cost.currencies | prices.currencies, cost.faults
    if cost is blank:
        lacking = [repr(names[int(i)]) for i in np.flatnonzero(np.isnan(costs) & (demand != 0))]
        text = f"No column is unit_cost, and {prices.source} has no price for {listing(lacking)}"
        costs, own = np.nan_to_num(costs), (Fault(text),) * bool(lacking)
    found["unit_cost"] = dataclasses.replace(
        cost, values=costs, how=how, currencies=currencies, faults=own
    )
    if "moq" in readings:
        found["moq"] = dataclasses.replace(moq, values=moqs)
    elif moqs.any():
        header, how = prices.source or "price breaks", "the least quantity that has a price"
        found["moq"] = Reading(header=header, values=moqs, how=how)
    steps = found.pop("break_quantity", None)
    header, column = (steps.header, steps.column) if steps else (prices.source or moq.header, None)
    found["price_breaks"] = _reading_of(
        breaks, len(names), header=header, column=column, faults=tuple(faults)
    )
    return found, breaks


def in_cells(table: Table, column: int) -> tuple[Reading, Breaks]:
    """Read cells such as ``500:8 1000:7.5``, as a run's file of items has them."""
    breaks, wrong = {}, []
    for i, text in enumerate(table.texts(column)):
        if _PAIRS.fullmatch(text):
            breaks[i] = [(float(least), float(price)) for least, price in _PAIR.findall(text)]
        elif text:
            wrong.append(i)
    problem = "must be quantities and their unit costs, such as 500:8 1000:7.5"
    faults = (table.fault(wrong, column, problem),) if wrong else ()
    return _reading_of(
        breaks, len(table), header=table.headers[column], column=column, faults=faults
    ), breaks


def _reading_of(breaks: Breaks, items: int, **known: Any) -> Reading:
    """Its values are 1 for an item that has breaks."""
    values = np.bincount(np.array([*breaks], int), minlength=items).astype(float)
    return Reading(
        values=values, how=f"for {counted(len(breaks), 'item')}, on all units of an order", **known
    )


def _price_faults(tiers: list[Tier], first: list[Tier], cost: float, name: str) -> list[Fault]:
    if odd := [tier for tier in tiers if not (tier.price > 0 and tier.quantity >= 0)]:
        problem = f"a price break of {name!r} needs a quantity, and a price above 0"
        return [Fault(f"{odd[0].place}: {problem}")] * (len(tiers) > 1 or not odd[0].is_a_row)
    pairs = [*itertools.pairwise(tiers), *((Tier(0, cost, ""), tier) for tier in first)]
    for low, high in pairs:
        if high.price > low.price:
            rises = f"more than the {low.price:g} of a smaller order"
            problem = f"and also {low.price:g}" if low.quantity == high.quantity else rises
            return [
                Fault(
                    f"{high.place}: {name!r} costs {high.price:g} from {high.quantity:g}, {problem}"
                )
            ]
    return []
