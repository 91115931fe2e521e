"""Purchase orders as text."""

import datetime
from collections.abc import Callable, Iterator

from jrd.planning.orders.files import has_weights
from jrd.planning.plans.answer import Answer
from jrd.planning.wording import figure
from pipeline.cli.planner.verdict import of_followed_plan
from pipeline.text import aligned, counted

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def lines(answer: Answer) -> Iterator[str]:
    orders, weighed = answer["orders"], has_weights(answer)
    if not orders:
        span = counted(answer["horizon_days"], "day")
        yield from (f"Nothing needs ordering in the {span} from {answer['start']}.", "")
    elif orders[0]["forecast"]:
        yield from (f"Nothing needs ordering on {answer['start']}.", "")
    for before, order in zip([None, *orders], orders, strict=False):
        if order["forecast"] and not (before and before["forecast"]):
            yield "Later orders rest on expected demand. On their dates, run this again with the"
            yield from (f"stock of that day and --since {answer['since']}.", "")
        yield _heading(order, answer, weighed)
        yield from (f"  {line}" for line in _table(order["lines"]))
        yield ""
    for plan in answer["plans"]:
        yield from of_followed_plan(plan)
    yield from cautions(answer)


def cautions(answer: Answer) -> Iterator[str]:
    yield from (f"Note: {note}" for note in answer["notes"])
    yield from (f"Warning: {warning['message']}" for warning in answer["warnings"])


def _heading(order: Answer, answer: Answer, weighed: bool) -> str:
    weekday = _WEEKDAYS[datetime.date.fromisoformat(order["date"]).weekday()]
    facts = [counted(len(order["lines"]), "line")]
    if order["value"] is not None:
        facts.append(f"value {order['value']:,.2f} {answer['currency']}".rstrip())
    if weighed:
        facts.append(f"weight {figure(order['weight'])} {answer['weight_unit']}".rstrip())
    to = f", {order['supplier']}" * bool(order["supplier"])
    return f"{weekday} {order['date']}{to}{' (forecast)' * order['forecast']}: {', '.join(facts)}"


_COLUMNS: dict[str, tuple[str, Callable[[Answer], str]]] = {
    "item": ("Item", lambda line: line["item"]),
    "description": ("Description", lambda line: line["description"]),
    "quantity": ("Quantity", lambda line: f"{line['quantity']:,}"),
    "packs": ("Packs", lambda line: f"{line['packs']:,} x {line['pack_size']:,}"),
    "value": ("Value", lambda line: f"{line['value']:,.2f}"),
    "arrives": ("Arrives", lambda line: line["arrives"]),
}


def _table(lines: list[Answer]) -> list[str]:
    keys = [key for key in _COLUMNS if any(line[key] is not None for line in lines)]
    rows = [["" if line[key] is None else _COLUMNS[key][1](line) for key in keys] for line in lines]
    return aligned([[_COLUMNS[key][0] for key in keys], *rows], left=1 + ("description" in keys))
