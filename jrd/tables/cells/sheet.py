"""A grid of cells, before anything is known about its layout."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple, NoReturn, TypeAlias

from jrd.errors import InputError


class Shown(NamedTuple):
    """A number whose display format adds a unit or a currency."""

    value: float
    unit: str
    text: str = ""  # the whole display, if it may be a code or a header, such as SKU-0041


#: Text as typed, or a number that the source already knew to be one. An empty cell is "".
Cell: TypeAlias = str | float | Shown

MOST_ITEMS = 500_000
MOST_SALES_LINES = 5_000_000
MOST_CELLS = 20_000_000
MOST_BYTES = 200_000_000

_ESCAPES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff\ud800-\udfff]+")
_UNSEEN = {0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}  # spaces that look like any other


class Uncalculated(str):
    """A formula that has no result in the file."""


class Span(NamedTuple):
    """Merged cells. All four count from 0, and the last row and column belong to it."""

    row: int
    column: int
    last_row: int
    last_column: int


@dataclass(frozen=True)
class Sheet:
    label: str  # how messages name it
    rows: list[list[Cell]]
    name: str = ""  # of a workbook's sheet
    decimal: str | None = None  # the decimal mark that the format suggests, if any
    notes: tuple[str, ...] = ()
    hidden_rows: frozenset[int] = frozenset()  # counted from 0
    hidden_columns: frozenset[int] = frozenset()
    merged: tuple[Span, ...] = ()


def as_text(cell: Cell) -> str:
    """Return a cell as one line of printable text."""
    if isinstance(cell, Shown):
        return as_text(cell.text or cell.value)
    if not isinstance(cell, str):
        return str(int(cell)) if float(cell).is_integer() else str(cell)
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _CONTROLS.sub(" ", _ESCAPES.sub("", cell)))
        cell = cell.translate(_UNSEEN)
    return cell.strip()


def refuse_size(label: str, what: str) -> NoReturn:
    raise InputError(
        f"{label} is too large: {what}. The limit is {MOST_ITEMS:,} items, or "
        f"{MOST_SALES_LINES:,} lines of sales; "
        "split the table, or remove the columns and sheets that are not needed"
    )
