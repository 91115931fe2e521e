"""Write tables for spreadsheets. Text stays text, and a failed write harms no earlier file."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from jrd.errors import InputError

SUFFIXES = (".csv", ".xlsx")


def inert(value: Any) -> Any:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    runs = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if runs else value


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in (header, *rows))
    return text.getvalue()


def write_table(path: Path, records: Sequence[Mapping[str, Any]]) -> None:
    """Write ``records``, which share their keys, in the format that the suffix names."""
    header, rows = list(records[0]), [list(record.values()) for record in records]
    if path.suffix.lower() == ".xlsx":
        write_whole(path, _workbook(header, rows))
    else:
        text = csv_text(header, rows)
        # Excel needs the byte-order mark to read anything beyond ASCII.
        write_whole(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_whole(path: Path, data: bytes) -> None:
    """Replace ``path`` by ``data`` in one step, or leave it as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        try:
            draft.write_bytes(data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _workbook(header: list[str], rows: list[list[Any]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    page = book.create_sheet("Plan")
    page.freeze_panes = "A2"
    for j, name in enumerate(header, 1):
        page.column_dimensions[get_column_letter(j)].width = 24 if name == "item" else len(name) + 5

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(page, value)
        text.data_type, text.number_format = "s", "@"
        return text

    for row in (header, *rows):
        page.append([cell(value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
