"""One day's joint order as purchase orders: a supplier each, with the grounds of every line."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.model import prices
from jrd.planning.orders.catalogue import Catalogue
from jrd.planning.orders.step.ordering import Turn
from jrd.planning.orders.step.raising import MIN_VALUE, PRICE_BREAK
from jrd.planning.orders.step.terms import Terms
from jrd.planning.plans.answer import Answer
from jrd.planning.wording import figure

DUE, RUNS_OUT, MISSED, EDITED = "due", "runs_out", "missed", "edited"


def orders_of(turn: Turn, catalogue: Catalogue, terms: Terms, now: Flags) -> Iterator[Answer]:
    """``now`` flags the items for which this is the first day on which they can be ordered."""
    at = np.flatnonzero((turn.order.quantity > 0) | (turn.order.proposed > 0))
    by_supplier: dict[int, list[tuple[int, Answer]]] = {}
    for i, code, line in zip(
        at.tolist(), terms.supplier[at].tolist(), _lines(turn, catalogue, terms, at), strict=True
    ):
        by_supplier.setdefault(code, []).append((i, line))
    for own in by_supplier.values():
        members, lines = [i for i, _ in own], [line for _, line in own]
        values = [line["value"] for line in lines if line["value"] is not None]
        locations = {line["location"] for line in lines}
        yield {
            "date": terms.calendar.date(turn.day),
            "supplier": catalogue.suppliers[members[0]],
            "group": catalogue.group or None,
            "forecast": not now[members].any(),
            "value": round(sum(values), 2) if values else None,
            "weight": round(sum(line["weight"] for line in lines), 9),
            "arrives": max(line["arrives"] for line in lines),
            "location": locations.pop() if len(locations) == 1 else None,
            "min_order_value": float(terms.min_value[members[0]]) or None,
            "breaches": [],
            "lines": lines,
        }


def _lines(turn: Turn, catalogue: Catalogue, terms: Terms, at: Ints) -> Iterator[Answer]:
    """Describe the lines of the items ``at``. A unit cost of 0 is an unknown one."""
    items, buying, order = catalogue.items, catalogue.buying, turn.order
    quantity, paid = order.quantity[at], prices.unit_cost(items, order.quantity)[at]
    over: list[list[str]] = [[] for _ in at]
    for limit, flags in order.over.items():
        for j in np.flatnonzero(flags[at]).tolist():
            over[j].append(limit)
    reasons, whys = _reasons(turn, terms, at, paid)
    columns: dict[str, Any] = {
        "item": buying.code[at],
        "description": [catalogue.descriptions[i] for i in at.tolist()],
        "quantity": plain(quantity),
        "packs": _counted(quantity, terms.packs[at]),
        "pack_size": [pack or None for pack in plain(terms.packs[at])],
        "unit_cost": [cost or None for cost in paid.tolist()],
        "value": [
            round(units * cost, 2) if cost else None
            for units, cost in zip(quantity.tolist(), paid.tolist(), strict=True)
        ],
        "weight": (quantity * items.weight[at]).round(9).tolist(),
        "arrives": map(terms.calendar.date, turn.arrives[at].tolist()),
        "over": over,
        "location": [text or None for text in buying.location[at]],
        "position": plain(turn.need.position[at].round(2)),
        "expected": plain(turn.need.expected[at].round(2)),
        "level": plain(turn.need.level[at].round(2)),
        "reason": reasons,
        "why": whys,
        "purchase_quantity": _counted(quantity, buying.purchase_factor[at]),
        "purchase_unit": [text or None for text in buying.purchase_unit[at]],
        "supplier_reason": [text or None for text in buying.supplier_reason[at]],
        "proposed": plain(order.proposed[at]),
        "row": catalogue.rows[at].tolist(),
    }
    return (dict(zip(columns, line, strict=True)) for line in zip(*columns.values(), strict=True))


def _reasons(turn: Turn, terms: Terms, at: Ints, paid: Floats) -> tuple[list[str], list[str]]:
    """Return each line's reason as a code, and in words. A run-out is named before a raise."""
    order, date, until = turn.order, terms.calendar.date, turn.need.until[at].tolist()
    usual = {day: f"its turn: it has to last until {date(day)}" for day in set(until)}
    reasons, whys = [DUE] * len(at), [usual[day] for day in until]
    early, edited = np.isin(at, turn.early), order.quantity[at] != order.proposed[at]
    raised = {reason: flags[at] for reason, flags in order.raised.items()}
    missed = np.isin(at, turn.missed)
    bridges = turn.need.until[at] < turn.until[at]
    for j in np.flatnonzero(
        np.any([early, missed, edited, bridges, *raised.values()], axis=0)
    ).tolist():
        i, said = at[j], {}
        delivery = "the open order due" if bridges[j] else "its next regular delivery"
        if order.rounded_up[i] and early[j]:
            said[RUNS_OUT] = f"it would run out before {delivery} on {date(until[j])}"
        elif order.rounded_up[i] and missed[j]:
            said[MISSED] = (
                "it is below its level, as if its last turn had no order, and has to last until "
                + date(until[j])
            )
        elif order.rounded_up[i]:
            said[DUE] = whys[j] + ", when an open order is due" * bool(bridges[j])
        if raised and raised[MIN_VALUE][j]:
            minimum = f"the minimum order value of {terms.min_value[i]:,.2f}"
            said[MIN_VALUE] = f"{'raised' if said else 'brought forward'} to reach {minimum}"
        if raised and raised[PRICE_BREAK][j]:
            said[PRICE_BREAK] = "raised to a price break" + f", at {paid[j]:,.2f}" * (not edited[j])
        if edited[j]:
            said[EDITED] = f"changed from {figure(order.proposed[i])}"
        ranked = (EDITED, RUNS_OUT, MISSED, PRICE_BREAK, MIN_VALUE, DUE)
        reasons[j], whys[j] = min(said, key=ranked.index), "; ".join(said.values())
    return reasons, whys


def _counted(quantity: Floats, size: Floats) -> list[float | None]:
    counts = plain((quantity / np.where(size > 0, size, 1.0)).round(6))
    return [count if each else None for count, each in zip(counts, size.tolist(), strict=True)]


def plain(amounts: Floats) -> list[float]:
    """Return a list in which whole numbers have no decimals."""
    return [int(amount) if amount.is_integer() else amount for amount in amounts.tolist()]
