"""Read an xlsx workbook, with its hidden rows, merged cells and formulas that have no result."""

import io
import re
import warnings
import zipfile
from typing import Any

from jrd.tables.cells.formats import formatted
from jrd.tables.cells.sheet import MOST_CELLS, Cell, Sheet, Span, Uncalculated, refuse_size

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_TAG = rb"<(?:\w+:)?%s\b([^>]*)>"
_HIDDEN = re.compile(rb"""\bhidden=["'](?:1|true)""")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^>/]*)>\s*<(?:\w+:)?f\b[^>]*>([^<]*)(?:</(?:\w+:)?f>)?\s*"
    rb"(?:<(?:\w+:)?v>([^<]*))?"
)


def read_xlsx(data: bytes, wanted: str | None) -> tuple[list[str], list[Sheet]]:
    """Return the names of all sheets, and the one called ``wanted`` or every visible one."""
    import openpyxl

    with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        # A library that cannot calculate stores 0, and leaves the work to the next spreadsheet.
        settings = b"".join(archive.read(n) for n in archive.namelist() if n == "xl/workbook.xml")
        pending = re.search(rb"""fullCalcOnLoad=["'](?:1|true)""", settings) is not None
        return book.sheetnames, [
            # In read-only mode openpyxl gives the cells alone, so the rest comes from the XML.
            _read_sheet(page, archive.read(page._worksheet_path), pending)
            for page in book.worksheets
            if (page.title == wanted if wanted else page.sheet_state == "visible")
        ]


def _read_sheet(page: Any, xml: bytes, pending: bool) -> Sheet:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    page.reset_dimensions()  # the stored ones are often wrong
    rows: list[list[Cell]] = []
    size = 0
    for row in page.iter_rows():
        size += len(row)
        if size > MOST_CELLS or len(rows) > _MOST_ROWS:
            refuse_size(f"the sheet {page.title!r}", f"it spans more than {MOST_CELLS:,} cells")
        rows.append([_cell(cell) for cell in row])

    for tag, formula, result in _FORMULA.findall(xml) if re.search(rb"[<:]f[ >]", xml) else ():
        is_text = _attribute(tag, "t") == "str"
        if (result == b"0" and pending) or not (result or is_text):
            i, j = coordinate_to_tuple(_attribute(tag, "r"))
            rows[i - 1][j - 1] = Uncalculated("=" + formula.decode(errors="replace"))

    def hidden(name: bytes) -> list[bytes]:
        tags = re.findall(_TAG % name, xml) if _HIDDEN.search(xml) else ()
        return [tag for tag in tags if _HIDDEN.search(tag)]

    ranges = [range_boundaries(_attribute(t, "ref")) for t in re.findall(_TAG % b"mergeCell", xml)]
    return Sheet(
        "",
        rows,
        name=page.title,
        hidden_rows=frozenset(int(_attribute(tag, "r") or 0) - 1 for tag in hidden(b"row")),
        hidden_columns=frozenset(
            j
            for tag in hidden(b"col")
            for j in range(_MOST_COLUMNS)[
                int(_attribute(tag, "min")) - 1 : int(_attribute(tag, "max"))
            ]
        ),
        merged=tuple(Span(r - 1, c - 1, last_r - 1, last_c - 1) for c, r, last_c, last_r in ranges),
    )


def _attribute(tag: bytes, name: str) -> str:
    found = re.search(rf"""\b{name}=["']([^"']*)""".encode(), tag)
    return found[1].decode() if found else ""


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    return formatted(value, cell.number_format or "")
