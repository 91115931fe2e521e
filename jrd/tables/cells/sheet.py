"""A grid of cells, before anything is known about its layout."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NoReturn, TypeAlias

from jrd.errors import InputError

#: Text as typed, or a number that the source already knew to be one. An empty cell is "".
Cell: TypeAlias = str | float

MOST_ITEMS = 500_000
MOST_ROWS = MOST_ITEMS + 1_000  # room for titles and notes
MOST_CELLS = 20_000_000

_ESCAPES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff\ud800-\udfff]+")


@dataclass
class Sheet:
    label: str  # how messages name it
    rows: list[list[Cell]]
    name: str = ""  # of a workbook's sheet
    decimal: str | None = None  # the decimal mark that the format suggests, if any
    notes: list[str] = field(default_factory=list)


def as_text(cell: Cell) -> str:
    """Return a cell as one line of printable text."""
    if not isinstance(cell, str):
        return str(int(cell)) if float(cell).is_integer() else str(cell)
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _CONTROLS.sub(" ", _ESCAPES.sub("", cell)))
    return cell.strip()


def refuse_size(label: str, what: str) -> NoReturn:
    raise InputError(
        f"{label} is too large: {what}. The limit is {MOST_ITEMS:,} items; "
        "split the table, or remove the columns and sheets that are not needed"
    )
