"""Durations that are written as more than a number and a unit."""

import re

from jrd.tables.cells.sheet import Cell
from jrd.tables.language.words import fold

_DAYS = r"(?:d|days?|tagen?|jours?|dias?)"
_DISCOUNT = rf"(?:\d+(?:\.\d+)? *%? */? *\d+ *{_DAYS}?[ ,;]*)?"
_NET = re.compile(
    rf"{_DISCOUNT}(?:n|net|netto|neto) */? *(\d+) *{_DAYS}?"
    rf"|(\d+) *{_DAYS} (?:net|netto|neto)s?"
)
_AT_ONCE = re.compile(
    r"cod|cia|cash(?: on delivery| in advance)?|immediate(?: payment)?|prepaid"
    r"|due (?:up)?on receipt|sofort|comptant|(?:al )?contado"
)
_CLOCK = re.compile(r"(?:(\d+)(?: days?,?)? +)(\d+):(\d\d):\d\d(?:\.\d+)?")


def in_days(field: str, cell: Cell) -> Cell:
    """Return "30 days" for "Net 30" or "30 00:00:00". Any other cell stays as it is."""
    text = fold(cell[:80]) if isinstance(cell, str) else ""
    if field == "credit_period":
        # In "2/10 net 30" the discount for paying early is no part of the model.
        if net := _NET.fullmatch(text):
            return f"{net[1] or net[2]} days"
        if _AT_ONCE.fullmatch(text):
            return "0 days"
    if clock := _CLOCK.fullmatch(text):
        return f"{int(clock[1]) + int(clock[2]) / 24 + int(clock[3]) / 1440:.6f} days"
    return cell


def has_discount(cell: Cell) -> bool:
    terms = isinstance(cell, str) and _NET.fullmatch(fold(cell[:80]))
    return bool(terms and terms[1] and terms[0][0].isdigit())
