"""Price breaks: an order that reaches a break's quantity gets its price on all units.

A ``quantity`` broadcasts, with the items on the last axis.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats
from jrd.errors import InputError

if TYPE_CHECKING:
    from jrd.model.instance import Instance

#: This share of a break's quantity reaches it, so that rounding cannot miss one.
REACHED = 1 - 1e-12
#: Each value of ``Instance.holding_follows_price``, and the fields that it names.
FOLLOWERS: dict[bool | str, tuple[str, ...]] = {
    False: (),
    True: ("warehouse_holding_cost", "retailer_holding_cost"),
    "warehouse": ("warehouse_holding_cost",),
    "retailer": ("retailer_holding_cost",),
}


def tiers(items: "Instance") -> tuple[Floats, Floats]:
    """Return the least quantity and the unit cost of each price, both by ``[tier, item]``.

    The first tier is ``unit_cost``, from 0. An item's spare tiers begin at infinity.
    """
    first = np.stack([np.zeros(len(items)), items.unit_cost])[:, None]
    if items.price_breaks is not None:
        first = np.concatenate([first, items.price_breaks.T], axis=1)
    return first[0], first[1]


def unit_cost(items: "Instance", quantity: ArrayLike) -> Floats:
    """Return the price of each unit in an order of ``quantity``."""
    quantity = np.asarray(quantity, float)
    paid: Floats = items.unit_cost + np.zeros_like(quantity)
    for least, price in zip(*(values[1:] for values in tiers(items)), strict=True):
        paid = np.where(quantity >= least * REACHED, price, paid)
    return paid


def holding_cost(items: "Instance", quantity: ArrayLike) -> Floats:
    """Return a year's cost, in the warehouse, of a unit from an order of ``quantity``."""
    paid = unit_cost(items, quantity)
    own = items.warehouse_holding_cost + np.zeros_like(paid)
    return fields_at(items, paid).get("warehouse_holding_cost", own)


def followers(items: "Instance") -> list[str]:
    """Name the holding costs that fall with the price."""
    return [f for f in FOLLOWERS[items.holding_follows_price] if getattr(items, f) is not None]


def fields_at(items: "Instance", paid: Floats) -> dict[str, Floats]:
    """Return the fields that depend on the price, where each unit costs ``paid``."""
    share = np.divide(paid, items.unit_cost, out=np.ones_like(paid), where=items.unit_cost > 0)
    return {"unit_cost": paid, **{f: getattr(items, f) * share for f in followers(items)}}


def at_price(items: "Instance", paid: Floats) -> "Instance":
    """Return the items without breaks, as if each unit always cost ``paid``."""
    return items.replace(price_breaks=None, **fields_at(items, paid))


def listed(items: "Instance") -> dict[str, list[tuple[float, float]]]:
    """Return the breaks of the items that have any, in the form that ``Instance`` takes."""
    table = [[]] * len(items) if items.price_breaks is None else items.price_breaks.tolist()
    breaks = ([(least, price) for least, price in row if least < np.inf] for row in table)
    return {name: own for name, own in zip(items.names, breaks, strict=True) if own}


def tabulated(given: Any, names: Sequence[str], first: Floats) -> Floats:
    """Return breaks as ``[item, break, (quantity, unit cost)]``, by rising quantity.

    ``first`` is the unit cost below them. A break that changes no price is left out, and an item
    with fewer than the others repeats its last price at an infinite quantity.
    """
    table = _by_item(given, names) if isinstance(given, Mapping) else given
    if not isinstance(table, np.ndarray) or table.shape[::2] != (len(names), 2):
        raise InputError("price_breaks must be {item: [(quantity, unit cost), ...]}")
    least, price = _by_quantity(table[..., 0], table[..., 1])
    is_real = least < np.inf
    before = np.column_stack([first, price])[:, :-1]
    repeated = least == np.column_stack([np.full(len(names), np.nan), least])[:, :-1]
    for faulty, fault in (
        (~(least >= 0), "its quantity must be at least 0"),
        (is_real & ~(price > 0), "its unit cost must be above 0"),
        (is_real & repeated & (price != before), "that quantity also has the unit cost {:g}"),
        (is_real & (price > before), "a smaller order costs {:g} a unit, and a price may not rise"),
    ):
        if faulty.any():
            i, j = np.argwhere(faulty)[0]
            at = f"the price break of {names[i]!r} at {least[i, j]:g} units for {price[i, j]:g}"
            raise InputError(f"{at}: {fault.format(before[i, j])}")
    is_real &= price < before
    least, price = _by_quantity(np.where(is_real, least, np.inf), np.where(is_real, price, np.inf))
    price = np.minimum(np.minimum.accumulate(price, axis=1), first[:, None])
    table = np.stack([least + 0.0, price], axis=2)[:, : is_real.sum(axis=1).max()].copy()
    table.flags.writeable = False
    return table


def _by_quantity(least: Floats, price: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(least, axis=1, kind="stable")
    return np.take_along_axis(least, order, 1), np.take_along_axis(price, order, 1)


def _by_item(given: Mapping[Any, Any], names: Sequence[str]) -> Floats:
    position, rows = {name: i for i, name in enumerate(names)}, {}
    for name, breaks in given.items():
        if str(name) not in position:
            raise InputError(f"price_breaks names {name!r}, which is not among the items")
        try:
            pairs = breaks.items() if isinstance(breaks, Mapping) else breaks
            rows[position[str(name)]] = [(float(least), float(price)) for least, price in pairs]
        except (TypeError, ValueError):
            fault = "must be pairs of a quantity and a unit cost, such as [(500, 8.0)]"
            raise InputError(f"the price breaks of {name!r} {fault}") from None
    table = np.full((len(names), max(map(len, rows.values()), default=0), 2), np.inf)
    for i, row in rows.items():
        table[i, : len(row)] = np.reshape(row, (-1, 2))
    return table
