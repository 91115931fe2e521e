"""Read an xlsx workbook, without being drowned by one that unpacks to far more than its size."""

import io
import re
import warnings
import zipfile
from typing import Any

from jrd.errors import InputError
from jrd.tables.cells.sheet import MOST_CELLS, MOST_ROWS, Cell, Sheet, refuse_size

_MOST_UNPACKED = 400_000_000
_MOST_RATIO = 100  # real workbooks unpack to between 5 and 30 times their size
_ROW_TAG = re.compile(rb"<(?:\w+:)?row[ >/]")


def read_workbook(label: str, data: bytes, wanted: str | None) -> list[Sheet]:
    """Return the sheet called ``wanted``, or else every visible one."""
    import openpyxl

    try:
        _check_size(label, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = [
                page
                for page in book.worksheets
                if (page.title == wanted if wanted else page.sheet_state == "visible")
            ]
            if not pages:
                raise InputError(f"{label} has no sheet {wanted!r}. It has {book.sheetnames}")
            return [_read_sheet(label, page, len(book.worksheets) > 1) for page in pages]
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the zip and XML readers
        raise InputError(f"{label} is not an xlsx workbook that can be read: {error}") from None


def _check_size(label: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that an entry declares.
        unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > min(_MOST_UNPACKED, max(_MOST_RATIO * len(data), 10_000_000)):
            refuse_size(label, f"its {len(data):,} bytes unpack to {unpacked:,}")
        for name in archive.namelist():
            if "worksheets/" in name and len(_ROW_TAG.findall(archive.read(name))) > MOST_ROWS:
                refuse_size(label, f"a sheet has more than {MOST_ROWS:,} rows")


def _read_sheet(label: str, page: Any, one_of_several: bool) -> Sheet:
    page.reset_dimensions()  # the stored ones are often wrong
    rows: list[list[Cell]] = []
    size = 0
    for row in page.iter_rows():
        size += len(row)
        if size > MOST_CELLS or len(rows) > 1_048_576:
            refuse_size(label, f"a sheet spans more than {MOST_CELLS:,} cells")
        rows.append([_cell(cell) for cell in row])
    label = f"{label}, sheet {page.title!r}" if one_of_several else label
    return Sheet(label, rows, name=page.title)


def _cell(cell: Any) -> Cell:
    """Keep what the display format adds to the meaning: a per cent sign, or leading zeros."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    shown = cell.number_format or ""
    if "%" in shown:
        # With an exponent the point cannot be taken for a thousands separator.
        return f"{value:.16e}%" if re.search(r'["\\]\s*%', shown) else f"{value * 100:.14e}%"
    if isinstance(value, int) and re.fullmatch("00+", shown):
        return f"{value:0{len(shown)}d}"
    return value
