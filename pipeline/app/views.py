"""A screenful of an answer, and its numbers and dates as text."""

import datetime
import hashlib
import itertools
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from jrd.planning.plans.answer import Answer
from jrd.planning.wording import about
from jrd.tables.review import Change
from pipeline.app.words import KINDS, plainly, sentence
from pipeline.text import counted

LINES_A_PAGE = 100
_SEARCHED = ("item", "description", "supplier", "location")


class Part(NamedTuple):
    """One page of a list."""

    rows: Sequence[Any]
    number: int
    pages: int
    first: int
    last: int
    total: int


def part_of(rows: Sequence[Any], number: int, size: int = LINES_A_PAGE) -> Part:
    pages = max(1, math.ceil(len(rows) / size))
    number = min(max(number, 1), pages)
    shown = rows[(before := (number - 1) * size) : before + size]
    return Part(shown, number, pages, before + 1, before + len(shown), len(rows))


def _matcher(query: str) -> Callable[..., bool]:
    """Return a test of whether some records together have each word of ``query``."""
    words = query.casefold().split()

    def matches(*records: Answer) -> bool:
        if not words:
            return True
        text = " ".join(r.get(key) or "" for r in records for key in _SEARCHED).casefold()
        return all(word in text for word in words)

    return matches


def matching(records: Iterable[Answer], query: str) -> list[Answer]:
    return list(filter(_matcher(query), records))


def to_place(answer: Answer) -> list[Answer]:
    return [order for order in answer["orders"] if not order["forecast"]]


def to_do(answer: Answer) -> list[Answer]:
    """Return the warnings, but for those that only repeat the reason of a line."""
    return [warning for warning in answer["warnings"] if warning["kind"] != "early"]


def run_outs(answer: Answer) -> dict[int, str]:
    """Return the day on which each row first runs out, if it does."""
    return {one["row"]: one["dates"][0] for one in answer["warnings"] if one["kind"] == "run_out"}


def later(answer: Answer, supplier: str) -> list[Answer]:
    return [o for o in answer["orders"] if o["forecast"] and supplier in ("", o["supplier"])]


def line_of(answer: Answer, row: int) -> Answer:
    """Return an item's line in the orders to place. It is empty if there is none."""
    lines = (line for order in to_place(answer) for line in order["lines"])
    return next((line for line in lines if line["row"] == row), {})


def lines_shown(orders: Sequence[Answer], query: str, supplier: str, page: int) -> Part:
    """Return a page of the lines of ``orders``. Its rows are an order's place and its lines."""
    matches = _matcher(query)
    lines = [
        (place, line)
        for place, order in enumerate(orders)
        if supplier in ("", order["supplier"])
        for line in order["lines"]
        if matches(line, order)
    ]
    part = part_of(lines, page)
    by_order = itertools.groupby(part.rows, key=lambda pair: pair[0])
    return part._replace(rows=[(place, [line for _, line in own]) for place, own in by_order])


def file_name(*parts: str | None) -> str:
    """Join names into one that any system takes for a plain file's."""
    return "-".join(re.findall(r"\w+", " ".join(filter(None, parts))))[:80]


def as_id(value: object) -> str:
    """Return a short name for any value, which is safe in an address and as an element's id."""
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{round(value, 0 if abs(value) >= 100 else 1 if abs(value) >= 1 else 2) + 0:,.12g}"


def _day(date: str | None, weekday: str = "%a", year: bool = True) -> str:
    day = datetime.date.fromisoformat(date) if date else None
    return f"{day:{weekday}} {day.day} {day:%b}" + f" {day.year}" * year if day else ""


def _share_done(progress: str) -> float | None:
    found = re.search(r"\(([\d,]+) of ([\d,]+)\)$", progress.replace(",", ""))
    return int(found[1]) / max(int(found[2]), 1) if found else None


def _as_json(settings: Sequence[Change]) -> str:
    return json.dumps([[setting.option, setting.value, setting.key] for setting in settings])


FILTERS: dict[str, Callable[..., Any]] = {
    "figure": _figure,
    "about": lambda value: "" if value is None else about(value),
    "exact": lambda value: "" if value is None else f"{value:,.12g}",
    "typed": lambda value: f"{value:.12g}",
    "money": lambda value: "" if value is None else f"{value:,.2f}",
    "price": lambda value: re.sub(r"0{1,3}$", "", f"{value:,.5f}"),
    "share": lambda value: f"{min(value, 0.999) if value < 1 else value:.1%}",  # 100% means all
    "counted": counted,
    "lines_to_send": lambda order: sum(line["quantity"] > 0 for line in order["lines"]),
    "kind_name": KINDS.get,
    "day": _day,
    "sentence": sentence,
    "share_done": _share_done,
    "as_json": _as_json,
    "as_id": as_id,
    "plainly": plainly,
}
