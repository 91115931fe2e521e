"""Numbers as people type them: ``$1,200.00``, ``45,00 €``, ``15/365``, ``22%``, ``1 234,5``."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from jrd.tables.cells.sheet import Cell, Shown

CURRENCIES = (
    *("usd", "eur", "gbp", "chf", "cad", "aud", "nzd", "jpy", "cny", "rmb"),
    *("inr", "sek", "nok", "dkk", "pln", "czk", "brl", "mxn", "zar", "kr"),
)

_MONEY = rf"(?:[a-z]{{0,2}}\$|[€£¥₹₩₽₺]|(?:{'|'.join(CURRENCIES)})(?![a-z]))"
_CELL = re.compile(
    rf"(?P<sign>[+-]?)\s*{_MONEY}?\s*(?P<sign2>[+-]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?P<exponent>e[+-]?\d+)?"
    rf"(?:\s*/\s*(?P<below>\d+))?\s*{_MONEY}?\s*(?P<unit>%|[a-z]*)"
)
_FORMS = {
    mark: re.compile(
        # Plain, or in groups of three (India has twos) with one separator throughout.
        rf"(?:\d*|[1-9]\d{{0,2}}(?P<by>[{other}' ])(?:\d{{2,3}}(?P=by))*\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, other in ((".", ","), (",", "."))
}
_PLAIN = re.compile(r"[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. NaN rules one out."""

    by_point: float
    by_comma: float
    unit: str = ""

    @property
    def is_ambiguous(self) -> bool:
        return self.by_point < self.by_comma or self.by_point > self.by_comma

    def value(self, mark: str | None) -> float:
        prefers_comma = self.is_ambiguous and mark == ","
        return self.by_comma if prefers_comma or math.isnan(self.by_point) else self.by_point


def parse_number(cell: Cell) -> Number | None:
    """Return the readings of ``cell``, or ``None`` if it is no finite number."""
    if not isinstance(cell, str):
        value, unit = cell if isinstance(cell, Shown) else (cell, "")
        return Number(float(value), float(value), unit) if math.isfinite(value) else None
    if len(cell) < 30 and _PLAIN.fullmatch(cell):
        return Number(float(cell), math.nan if "." in cell else float(cell))
    text = cell.translate(_SUPERSCRIPTS)
    text = unicodedata.normalize("NFKC", text).casefold().translate(_LOOKALIKES).strip()
    match = _CELL.fullmatch(text) if len(text) < 60 else None
    if match is None or (match["below"] and not int(match["below"])):
        return None
    if match["below"] and not match["digits"].isdigit():
        return None
    sign = -1 if "-" in (match["sign"], match["sign2"]) else 1
    values = []
    for mark, form in _FORMS.items():
        shape = form.fullmatch(match["digits"])
        if shape is None or (shape["by"] and match["exponent"]):
            values.append(math.nan)
            continue
        digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
        values.append(sign * float(digits + (match["exponent"] or "")) / int(match["below"] or 1))
    if not any(map(math.isfinite, values)):
        return None
    return Number(values[0], values[1], match["unit"])


_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2019": "'", "\u2044": "/"})
# Normalising would turn 10² into 102 and 1½ into 11/2.
_SUPERSCRIPTS = str.maketrans(dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "^") | {c: f" {c}" for c in "¼½¾⅓⅔⅛"})


def marks_shown(numbers: Iterable[Number | None]) -> set[str]:
    """Return the decimal marks of those numbers that can be read in one way only."""
    marks = set()
    for number in numbers:
        if number is not None and number.by_point != number.by_comma:
            if math.isnan(number.by_comma):
                marks.add(".")
            elif math.isnan(number.by_point):
                marks.add(",")
    return marks
