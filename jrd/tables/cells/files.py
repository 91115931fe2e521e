"""Open a source, and tell its format from its first bytes."""

import dataclasses
import io
import os
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

from jrd.errors import InputError
from jrd.tables.cells.frame import read_frame
from jrd.tables.cells.ods import read_ods
from jrd.tables.cells.sheet import (
    MOST_BYTES,
    MOST_ITEMS,
    MOST_SALES_LINES,
    Cell,
    Sheet,
    refuse_size,
)
from jrd.tables.cells.text import read_text
from jrd.tables.cells.xls import read_xls
from jrd.tables.cells.xlsx import read_xlsx
from jrd.tables.options import ReadOptions, Source, Upload

STANDARD_INPUT = "-"

_MOST_UNPACKED = 400_000_000
_MOST_RATIO = 100  # real workbooks unpack to between 5 and 30 times their size
_ROOM_FOR_NOTES = 1_000  # rows
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKUP = (b"<?xml", b"<html", b"<!doc", b"<tabl")


def read_sheets(
    source: Source, options: ReadOptions, score: Callable[[list[list[Cell]]], int]
) -> list[Sheet]:
    """Return the sheets that may hold the table. ``score`` judges a way to split text."""
    may_be_sales = options.is_history or options.history is None
    most_rows = (MOST_SALES_LINES if may_be_sales else MOST_ITEMS) + _ROOM_FOR_NOTES
    if not isinstance(source, str | os.PathLike | Upload):
        return [read_frame(source, most_rows)]
    label, data = _read_bytes(source)
    if data.startswith((_ZIP, _OLD_OFFICE)):
        return _read_workbook(label, data, options.sheet)
    if (
        data.startswith((b"%PDF", b"\x1f\x8b", b"PAR1"))
        or data[:99].lstrip()[:5].lower() in _MARKUP
    ):
        raise InputError(f"{label} is no CSV file and no workbook. Save it as CSV or xlsx")
    if max(data.count(b"\n"), data.count(b"\r")) > most_rows:
        refuse_size(label, f"it has more than {most_rows:,} rows")
    return [read_text(label, data, options, score)]


def _read_bytes(source: "str | os.PathLike[str] | Upload") -> tuple[str, bytes]:
    name = source.name if isinstance(source, Upload) else os.fspath(source)
    label = "standard input" if source == STANDARD_INPUT else name
    try:
        if isinstance(source, Upload):
            data = source.data
        elif source == STANDARD_INPUT:
            data = sys.stdin.buffer.read(MOST_BYTES + 1)
        elif Path(source).stat().st_size > MOST_BYTES:
            refuse_size(label, f"it has more than {MOST_BYTES:,} bytes")
        else:
            with Path(source).open("rb") as file:
                data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {label}: {error.strerror}") from None
    if len(data) > MOST_BYTES:  # a pipe does not know its size
        refuse_size(label, f"it has more than {MOST_BYTES:,} bytes")
    return label, data


def _read_workbook(label: str, data: bytes, wanted: str | None) -> list[Sheet]:
    kind = "xls" if data.startswith(_OLD_OFFICE) else "xlsx"
    try:
        if kind == "xlsx" and "content.xml" in _checked_entries(label, data):
            kind = "ods"
        names, sheets = {"xls": read_xls, "xlsx": read_xlsx, "ods": read_ods}[kind](data, wanted)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the libraries
        advice = ". It may be encrypted. Save it as plain xlsx" * (kind == "xls")
        raise InputError(
            f"{label} is not an {kind} workbook that can be read: {error}{advice}"
        ) from None
    if not sheets:
        raise InputError(f"{label} has no sheet {wanted!r}. It has {names}")
    return [
        dataclasses.replace(sheet, label=label + f", sheet {sheet.name!r}" * (len(names) > 1))
        for sheet in sheets
    ]


def _checked_entries(label: str, data: bytes) -> list[str]:
    """Return the names in an archive, unless it unpacks to far more than its size."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that an entry declares.
        unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > min(_MOST_UNPACKED, max(_MOST_RATIO * len(data), 10_000_000)):
            refuse_size(label, f"its {len(data):,} bytes unpack to {unpacked:,}")
        return archive.namelist()
