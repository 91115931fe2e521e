"""Read delimited text: find its encoding and its separator."""

import codecs
import contextlib
import csv
import gc
import io
import itertools
import re
from collections.abc import Callable, Iterator
from typing import cast

from jrd.errors import InputError
from jrd.tables.cells.sheet import MOST_CELLS, Cell, Sheet, refuse_size
from jrd.tables.options import ReadOptions

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_PART, _MOST_SHARED = 1_000_000, 600_000  # letters, and cells
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has accented letters one or two at a time, and none of these signs.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff][\x80-\xff]{2}|[\x80-\xff]{4}|[\x81-\x83\x86-\x89\x8d\x8f\x90\x9d]"
)
_UTF8_LETTER = re.compile(rb"[\xc3-\xd1][\x80-\x9f\xa1-\xbf]|[\xe2-\xef][\x80-\xbf]{2}")


def read_text(
    label: str, data: bytes, options: ReadOptions, score: Callable[[list[list[Cell]]], int]
) -> Sheet:
    """Split ``data`` by the separator whose first rows ``score`` highest."""
    text, notes = _decode(label, data, options)
    # A blank line in their place keeps the row numbers.
    text = re.sub(r"(?m)^```\w*(?=\r|$)", "", text) if "```" in text else text
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        separator, text = declared[1], text[declared.end() :]
    else:
        head = "".join(line[:4000] + "\n" for line in text[:5_000_000].splitlines()[:60])
        separator = max(
            _SEPARATORS, key=lambda s: (score(_split(label, head, s, False)), head.count(s))
        )
    if text.count(separator) > MOST_CELLS:
        refuse_size(label, f"it has more than {MOST_CELLS:,} cells")
    # Where the comma is the decimal mark, spreadsheets separate by something else.
    decimal = "." if separator == "," else None
    return Sheet(label, _split(label, text, separator, True), decimal=decimal, notes=notes)


class _SharedCells(dict[Cell, str]):
    """One stripped text for all cells that are alike, as most are in millions of sales."""

    def __missing__(self, cell: str) -> str:
        if len(self) > _MOST_SHARED:
            self.clear()
        self[cell] = stripped = cell.strip()
        return stripped


def _lines(text: str) -> Iterator[str]:
    """Yield the lines a part at a time, since a ``StringIO`` takes four bytes for each letter."""
    ends = [0]
    while ends[-1] < len(text):
        ends.append(text.find("\n", ends[-1] + _PART) + 1 or len(text))
    parts = (io.StringIO(text[a:b], newline="") for a, b in itertools.pairwise(ends))
    return itertools.chain.from_iterable(parts)


def _split(label: str, text: str, separator: str, whole: bool) -> list[list[Cell]]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[Cell]] = []
    try:
        with _without_garbage_collection():
            shared = _SharedCells().__getitem__
            for row in cast("Iterator[list[Cell]]", reader):
                row[:] = map(shared, row)
                rows.append(row)
    except csv.Error as error:
        if whole:
            raise InputError(
                f"{label}, row {len(rows) + 1}: {error}. Is a quotation mark left open?"
            ) from None
    # An open quotation mark swallows the rows below it into one cell.
    width = max(map(len, rows[:60]), default=0)
    for number, cells in enumerate(rows if whole and reader.line_num > len(rows) else (), 1):
        for cell in map(str, cells if len(cells) < width else ()):
            if "\n" in cell and cell.count(separator) >= min(3, width - 1):
                raise InputError(f"{label}, row {number}: a quotation mark is left open")
    return rows


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Python would search a million new rows for cycles again and again, and they have none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _decode(label: str, data: bytes, options: ReadOptions) -> tuple[str, tuple[str, ...]]:
    encoding = options.encoding
    known = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known is None and data[:400].count(0) > len(data[:400]) // 3:
        known = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(known or "utf-8").removeprefix("\ufeff"), ()
    except LookupError:
        raise InputError(f"there is no text encoding called {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    western = options.say("encoding", "cp1252")
    if not (known or _NOT_WESTERN.search(data) or _UTF8_LETTER.search(data)):
        return data.decode("cp1252"), (f"not UTF-8, so read as if with {western}",)
    raise InputError(
        f"{label}, row {line}: this is not {known or 'UTF-8'} text. Save the file as 'CSV UTF-8', "
        f"or name its encoding: for example {western}, or cp1251, gbk, cp932 or cp949"
    )
