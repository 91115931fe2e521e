"""Purchase orders as text: what to order now, what needs attention, and then what follows."""

import datetime
import itertools
from collections.abc import Callable, Iterator

from jrd.planning.orders.files import has_weights
from jrd.planning.plans.answer import Answer
from jrd.planning.wording import about, figure, some_of
from pipeline.cli.planner.verdict import in_whole_packs, of_followed_plan, yearly_cost
from pipeline.text import aligned, counted

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MOST = 5  # of the warnings of one kind, the later dates and the plans, unless all are asked for


def lines(answer: Answer, in_full: bool = False) -> Iterator[str]:
    now = [order for order in answer["orders"] if not order["forecast"]]
    later, weighed = [o for o in answer["orders"] if o["forecast"]], has_weights(answer)
    if not now:
        span = f"in the {counted(answer['horizon_days'], 'day')} from"
        yield from (f"Nothing needs ordering {'on' if later else span} {answer['start']}.", "")
    for order in now:
        yield from _order(order, answer, weighed)
    if said := list(cautions(answer, in_full)):
        yield from (*said, "")
    if later:
        yield "Later orders rest on expected demand. On their dates, run this again with the"
        yield f"stock of that day and --since {answer['since']}."
        if in_full:
            yield from ("", *(line for order in later for line in _order(order, answer, weighed)))
        else:
            yield from (*(f"  {line}" for line in _summary(later)), "")
    yield from _plans(answer["plans"], in_full)
    if answer["forecast"] != "constant":
        yield "The rhythm is planned at average demand. The levels follow a forecast of your sales."
    yield answer["service"]["message"]


def cautions(answer: Answer, in_full: bool = False) -> Iterator[str]:
    """An order out of turn has its reason on its line, and needs no warning here."""
    for kind, own in itertools.groupby(answer["warnings"], lambda warning: warning["kind"]):
        warnings = list(own) if in_full or kind != "early" else []
        shown = len(warnings) if in_full or len(warnings) <= _MOST + 1 else _MOST
        yield from (f"Warning: {warning['message']}" for warning in warnings[:shown])
        if more := warnings[shown:]:
            names = list(dict.fromkeys(filter(None, (w["item"] or w["group"] for w in more))))
            about = f", for {some_of(names)}" if names else ""
            yield f"Warning: {len(more):,} more of this kind{about}. --all lists them."
    yield from (f"Note: {note}" for note in answer["notes"])


def _order(order: Answer, answer: Answer, weighed: bool) -> Iterator[str]:
    facts = [counted(len(order["lines"]), "line")]
    if order["value"] is not None:
        facts.append(f"value {order['value']:,.2f} {answer['currency']}".rstrip())
    if order["min_order_value"]:
        facts.append(f"minimum {order['min_order_value']:,.2f}")
    if weighed:
        facts.append(f"weight {figure(order['weight'])} {answer['weight_unit']}".rstrip())
    to = f", {order['supplier']}" * bool(order["supplier"])
    when = " (forecast)" if order["forecast"] else " (the next order day)"
    when *= order["date"] != answer["start"]
    yield f"{_day(order['date'])}{to}{when}: {', '.join(facts)}"
    yield from (f"  {line}" for line in _table(order["lines"]))
    if not order["forecast"]:
        chosen = {line["item"]: line["supplier_reason"] for line in order["lines"]}
        yield from (f"  {item}: {why}" for item, why in chosen.items() if why)
    yield ""


def _day(date: str) -> str:
    return f"{_WEEKDAYS[datetime.date.fromisoformat(date).weekday()]} {date}"


def _packs(line: Answer) -> str:
    if line["purchase_unit"] and line["purchase_quantity"]:
        size = figure(line["quantity"] / line["purchase_quantity"])
        return f"{line['purchase_quantity']:,} {line['purchase_unit']} of {size}"
    return f"{line['packs']:,} x {line['pack_size']:,}"


_REASONS = {
    "due": "its turn",
    "runs_out": "would run out",
    "missed": "below its level",
    "price_break": "price break",
    "min_order_value": "minimum value",
}
_TEXTS: dict[str, tuple[str, Callable[[Answer], str]]] = {
    "item": ("Item", lambda line: line["item"]),
    "description": ("Description", lambda line: line["description"]),
    "location": ("Location", lambda line: line["location"]),
    "reason": ("Reason", lambda line: _REASONS[line["reason"]]),
}
_COLUMNS = _TEXTS | {
    "position": ("Position", lambda line: about(line["position"], round)),
    "expected": ("Expected", lambda line: about(line["expected"])),
    "level": ("Level", lambda line: about(line["level"])),
    "quantity": ("Quantity", lambda line: f"{line['quantity']:,}"),
    "packs": ("Packs", _packs),
    "value": ("Value", lambda line: f"{line['value']:,.2f}"),
    "arrives": ("Arrives", lambda line: line["arrives"]),
}


def _table(lines: list[Answer]) -> list[str]:
    keys = [key for key in _COLUMNS if any(line[key] is not None for line in lines)]
    rows = [["" if line[key] is None else _COLUMNS[key][1](line) for key in keys] for line in lines]
    return aligned([[_COLUMNS[key][0] for key in keys], *rows], left=len(_TEXTS.keys() & keys))


def _summary(orders: list[Answer]) -> Iterator[str]:
    """Give a row to each of the next dates, and one to all that follows."""
    days = [list(own) for _, own in itertools.groupby(orders, lambda order: order["date"])]
    parts = {_day(own[0]["date"]): own for own in days[: _MOST + (len(days) == _MOST + 1)]}
    if rest := [order for own in days[len(parts) :] for order in own]:
        parts[f"then, until {rest[-1]['date']}"] = rest
    rows = []
    for when, own in parts.items():
        suppliers = list(dict.fromkeys(filter(None, (order["supplier"] for order in own))))
        values = [order["value"] for order in own if order["value"] is not None]
        to = ", ".join(suppliers) if len(suppliers) <= 2 else counted(len(suppliers), "supplier")
        count = counted(sum(len(order["lines"]) for order in own), "line")
        rows.append([when, to, count, f"{sum(values):,.2f}" if values else ""])
    yield from aligned(rows, left=2)
    yield "--all lists their lines."


def _plans(plans: list[Answer], in_full: bool) -> Iterator[str]:
    """Many plans are summed up, unless a search has left them without a proof."""
    kinds = {
        "Each is proven optimal among the periodic plans that were allowed": [
            plan for plan in plans if plan["proven"]
        ],
        "They were given, not searched for": [p for p in plans if p["lower_bound"] is None],
    }
    summed = {said: own for said, own in kinds.items() if len(own) > _MOST and not in_full}
    for said, own in summed.items():
        cycles = sorted(plan["cycle_days"] for plan in own)
        span = " to ".join(dict.fromkeys(f"{days:.6g}" for days in (cycles[0], cycles[-1])))
        total = _together(own)
        cost = f"cost {yearly_cost(total)}"
        yield f"The plans of {len(own):,} groups have cycles of {span} days and {cost}. {said}."
        yield from in_whole_packs(total, "they cost")
    done = {plan["group"] for own in summed.values() for plan in own}
    for plan in plans:
        yield from () if plan["group"] in done else of_followed_plan(plan)


def _together(plans: list[Answer]) -> Answer:
    packed = [plan["cost_in_whole_packs"] for plan in plans]
    return {
        **{key: sum(plan[key] for plan in plans) for key in ("total_cost", "placed_cost")},
        "purchases": sum(plan["purchases"] or 0.0 for plan in plans) or None,
        "cost_in_whole_packs": None if None in packed else sum(packed),
        "has_packs": any(plan["has_packs"] for plan in plans),
    }
