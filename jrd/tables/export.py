"""Write tables for spreadsheets. Text stays text, and a failed write harms no earlier file."""

import csv
import datetime
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jrd.errors import InputError

SUFFIXES = (".csv", ".xlsx")

_NOT_IN_SHEET_NAMES = re.compile(r"[\\/*?:\[\]\x00-\x1f]")
_NOT_IN_CELLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_LONGEST_SHEET_NAME = 31
_WIDEST_COLUMN = 50


@dataclass(frozen=True)
class Page:
    """One sheet of a workbook. ``formats`` and ``widths`` are by column name."""

    name: str
    records: Sequence[Mapping[str, Any]]  # they share their keys
    title: Sequence[str] = ()  # lines above the header
    formats: Mapping[str, str] = field(default_factory=dict)  # a spreadsheet's, such as "0.00"
    widths: Mapping[str, float] = field(default_factory=dict)  # by default they fit the contents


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
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, [Page("Plan", records)])
    else:
        write_whole(path, csv_bytes(records))


def csv_bytes(records: Sequence[Mapping[str, Any]]) -> bytes:
    header = list(records[0]) if records else []
    text = csv_text(header, [list(record.values()) for record in records])
    # Excel needs the byte-order mark to read anything beyond ASCII.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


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


def write_workbook(path: Path, pages: Sequence[Page]) -> None:
    write_whole(path, workbook_bytes(pages))


def workbook_bytes(pages: Sequence[Page]) -> bytes:
    """Make one sheet a page. A name that a sheet cannot have is changed until it can."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for page in pages:
        _fill(book.create_sheet(_sheet_name(page.name, book.sheetnames)), page)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _sheet_name(wanted: str, taken: Sequence[str]) -> str:
    stem = _NOT_IN_SHEET_NAMES.sub(" ", wanted)[:_LONGEST_SHEET_NAME].strip("' ") or "Sheet"
    barred = {"history", *(name.lower() for name in taken)}  # Excel keeps the first for itself
    name, copy = stem, 1
    while name.lower() in barred:
        copy += 1
        name = f"{stem[: _LONGEST_SHEET_NAME - len(str(copy)) - 3]} ({copy})"
    return name


def _fill(sheet: Any, page: Page) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any, shown: str | None = None, bold: bool = False, side: str = "") -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, _NOT_IN_CELLS.sub(" ", value))
            made.data_type, made.number_format = "s", "@"
        elif shown or isinstance(value, datetime.date):
            made = WriteOnlyCell(sheet, value)
            made.number_format = shown or "yyyy-mm-dd"
        else:
            return value
        if bold:
            made.font = Font(name="Calibri", size=11, bold=True)
        if side := side or "left" * isinstance(value, datetime.date):
            made.alignment = Alignment(horizontal=side)
        return made

    def heading(name: str) -> Any:
        has_numbers = any(isinstance(record[name], int | float) for record in page.records)
        return cell(name, bold=True, side="right" if has_numbers else "left")

    header = list(page.records[0]) if page.records else []
    above = [[cell(line, bold=i == 0)] for i, line in enumerate(page.title)]
    above += [[]] * bool(above)
    sheet.freeze_panes = f"A{len(above) + 2}"
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    for j, name in enumerate(header, 1):
        fitting = max(map(_width, [name, *(record[name] for record in page.records)])) + 3
        width = page.widths.get(name, min(fitting, _WIDEST_COLUMN))
        sheet.column_dimensions[get_column_letter(j)].width = width
    for row in (*above, [heading(name) for name in header]):
        sheet.append(row)
    for record in page.records:
        sheet.append([cell(record[name], page.formats.get(name)) for name in header])


def _width(value: Any) -> int:
    return len(f"{value:,.2f}" if isinstance(value, float) else str(value))
