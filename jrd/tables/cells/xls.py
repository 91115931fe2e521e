"""Read a workbook in Excel's format of 1997 to 2003."""

import datetime
import io
from typing import Any

from jrd.tables.cells.formats import formatted
from jrd.tables.cells.sheet import Cell, Sheet, Span


def read_xls(data: bytes, wanted: str | None) -> tuple[list[str], list[Sheet]]:
    """Return the names of all sheets, and the one called ``wanted`` or every visible one."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def cell(found: Any) -> Cell:
        if found.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            shown = book.format_map.get(book.xf_list[found.xf_index].format_key)
            code = shown.format_str or "" if shown else ""
            if code.lower().startswith("[h"):  # hours that have passed, which are stored as days
                return str(datetime.timedelta(found.value))
            if found.ctype == xlrd.XL_CELL_NUMBER:
                return formatted(found.value, code)
            return str(xlrd.xldate_as_datetime(found.value, book.datemode))
        if found.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(found.value, "#N/A"))
        if found.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(found.value))
        return str(found.value).strip()

    return book.sheet_names(), [
        Sheet(
            "",
            [[cell(found) for found in row] for row in page.get_rows()],
            name=page.name,
            hidden_rows=frozenset(i for i, row in page.rowinfo_map.items() if row.hidden),
            hidden_columns=frozenset(j for j, col in page.colinfo_map.items() if col.hidden),
            merged=tuple(Span(i, j, end - 1, side - 1) for i, end, j, side in page.merged_cells),
        )
        for page in book.sheets()
        if (page.name == wanted if wanted else not page.visibility)
    ]
