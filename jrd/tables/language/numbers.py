"""Numbers as people type them: ``$1,200.00``, ``45,00 €``, ``15/365``, ``22%``, ``1 234,5``."""

import math
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.tables.cells.sheet import Cell, Shown
from jrd.tables.language.measure import CURRENCY_CODES

_MONEY = rf"(?:[a-z]{{0,2}}\$|[€£¥₹₩₽₺]|(?:{'|'.join(CURRENCY_CODES)}|rs)(?![a-z])\.?)"
_CELL = re.compile(
    rf"(?P<sign>[+-]?)\s*(?P<money>{_MONEY})?\s*(?P<sign2>[+-]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[.,]-*)?)(?P<exponent>e[+-]?\d+)?"
    r"(?:\s*/\s*(?P<below>\d+))?(?P<sign3>-$)?\s*(?P<unit>(?:(?:/\s*)?[^\W\d_]|[%‰$€£¥₹₩₽₺]).*|)"
)
_FORMS = {
    mark: re.compile(
        # Plain, or in groups of three (India has twos) with one separator throughout.
        rf"(?:\d*|[1-9]\d{{0,2}}(?P<by>[{other}' ])(?:\d{{2,3}}(?P=by))*\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, other in ((".", ","), (",", "."))
}
_PLAIN = re.compile(r"[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2019": "'", "\u2044": "/"})
# Normalising would turn 10² into 102 and 1½ into 11/2.
_SUPERSCRIPTS = str.maketrans(dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "^") | {c: f" {c}" for c in "¼½¾⅓⅔⅛"})
_VAST = 1e100  # far too large for any field, yet safe to multiply

_Value = TypeVar("_Value", bound=Hashable)


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. NaN rules one out."""

    by_point: float
    by_comma: float
    unit: str = ""  # all the text around the digits
    below: int = 0  # the denominator, if it is written as a fraction

    @property
    def is_ambiguous(self) -> bool:
        return self.by_point < self.by_comma or self.by_point > self.by_comma

    def value(self, mark: str | None) -> float:
        prefers_comma = self.is_ambiguous and mark == ","
        return self.by_comma if prefers_comma or math.isnan(self.by_point) else self.by_point


def parse_number(cell: Cell) -> Number | None:
    """Return the readings of ``cell``, or ``None`` if it is no finite number."""
    if not isinstance(cell, str):
        value, unit = cell[:2] if isinstance(cell, Shown) else (cell, "")
        return Number(float(value), float(value), unit) if math.isfinite(value) else None
    if len(cell) < 30 and _PLAIN.fullmatch(cell):
        return Number(float(cell), math.nan if "." in cell else float(cell))
    text = cell[:99].translate(_SUPERSCRIPTS)
    text = unicodedata.normalize("NFKC", text).casefold().translate(_LOOKALIKES).strip()
    if text.startswith("(") and text.endswith(")"):  # as accountants write a negative
        text = "-" + text[1:-1]
    match = _CELL.fullmatch(text) if len(text) < 60 else None
    if match is None or (
        match["below"] and not (int(match["below"]) and match["digits"].isdigit())
    ):
        return None
    sign = -1 if "-" in match.group("sign", "sign2", "sign3") else 1
    values, written = [], match["digits"].rstrip("-")
    for mark, form in _FORMS.items():
        shape = form.fullmatch(written)
        if shape is None or (shape["by"] and match["exponent"]):
            values.append(math.nan)
            continue
        digits = re.sub(rf"[^\d{mark}]", "", written).replace(",", ".")
        values.append(sign * float(digits + (match["exponent"] or "")) / int(match["below"] or 1))
    if not any(map(math.isfinite, values)):
        return None
    unit = f"{match['money'] or ''} {match['unit']}".strip()
    return Number(values[0], values[1], unit, int(match["below"] or 0))


def factorize(values: Iterable[_Value]) -> tuple[Ints, list[_Value]]:
    """Return each value's place among the distinct ones, and those. Each is then read once."""
    values = values if isinstance(values, list) else list(values)
    places = {value: place for place, value in enumerate(dict.fromkeys(values))}
    return np.fromiter(map(places.__getitem__, values), np.int64, len(values)), list(places)


@dataclass(frozen=True)
class Figures:
    """A column of cells as ``Number`` arrays. Both readings are NaN where there is no number."""

    by_point: Floats
    by_comma: Floats
    below: Floats
    blank: Flags
    unit: Ints  # each cell's place in ``units``
    units: list[str]

    @property
    def is_number(self) -> Flags:
        return ~(np.isnan(self.by_point) & np.isnan(self.by_comma))

    @property
    def is_ambiguous(self) -> Flags:
        return (self.by_point < self.by_comma) | (self.by_point > self.by_comma)

    @property
    def marks(self) -> set[str]:
        """The decimal marks of those numbers that can be read in one way only."""
        others = {".": self.by_comma, ",": self.by_point}
        return {mark for mark, other in others.items() if (np.isnan(other) & self.is_number).any()}

    def values(self, mark: str | None) -> Floats:
        by_comma = np.isnan(self.by_point) | (self.is_ambiguous & (mark == ","))
        return np.where(by_comma, self.by_comma, self.by_point)


def parse_column(cells: Sequence[Cell]) -> Figures:
    codes, distinct = factorize(cells)
    nothing = Number(math.nan, math.nan)
    numbers = [parse_number(cell) or nothing for cell in distinct]
    unit, units = factorize(number.unit for number in numbers)
    arrays = np.array([(n.by_point, n.by_comma, n.below) for n in numbers], float).reshape(-1, 3)
    by_point, by_comma, below = np.clip(arrays, -_VAST, _VAST)[codes].T
    blank = np.array([cell == "" for cell in distinct], bool)
    return Figures(by_point, by_comma, below, blank[codes], unit[codes], units)
