"""Read an OpenDocument spreadsheet. Its rows and cells are stored once with a repeat count."""

import io
from typing import Any

from jrd.tables.cells.formats import percentage, with_unit
from jrd.tables.cells.sheet import MOST_CELLS, Cell, Sheet, Span, Uncalculated, refuse_size

_MOST_ROWS = 1_048_576


def read_ods(data: bytes, wanted: str | None) -> tuple[list[str], list[Sheet]]:
    """Return the names of all sheets, and the one called ``wanted`` or every visible one."""
    from odfdo import Document

    document = Document(io.BytesIO(data))
    pages = document.body.tables
    return [str(page.name) for page in pages], [
        _read_sheet(page)
        for i, page in enumerate(pages)
        if (page.name == wanted if wanted else document.get_table_displayed(i))
    ]


def _read_sheet(page: Any) -> Sheet:
    rows: list[list[Cell]] = []
    hidden: list[int] = []
    merged: list[Span] = []
    at = size = 0
    for row in page.get_elements("descendant::table:table-row"):
        cells, copies = _read_row(row, at, merged), row.repeated or 1
        size += len(cells) * copies
        if cells:  # the empty rows after the last one may number a million
            if size > MOST_CELLS or at + copies > _MOST_ROWS:
                refuse_size(f"the sheet {page.name!r}", f"it spans more than {MOST_CELLS:,} cells")
            rows += [[]] * (at - len(rows)) + [cells] * copies
            if row.get_attribute("table:visibility") in ("collapse", "filter"):
                hidden += range(at, at + copies)
        at += copies
    return Sheet("", rows, name=page.name, hidden_rows=frozenset(hidden), merged=tuple(merged))


def _read_row(row: Any, i: int, merged: list[Span]) -> list[Cell]:
    cells: list[Cell] = []
    j = 0
    for element in row.children:
        attributes = element.attributes
        copies = int(attributes.get("table:number-columns-repeated", 1))
        if (cell := _cell(element, attributes)) != "":
            if j + copies > MOST_CELLS:
                refuse_size(f"row {i + 1}", f"it spans more than {MOST_CELLS:,} cells")
            cells += [""] * (j - len(cells))
            cells += [cell] * copies
            down = int(attributes.get("table:number-rows-spanned", 1))
            across = int(attributes.get("table:number-columns-spanned", 1))
            if down * across > 1:
                merged.append(Span(i, j, i + down - 1, j + across - 1))
        j += copies
    return cells


def _cell(element: Any, attributes: dict[str, str]) -> Cell:
    kind = attributes.get("office:value-type")
    if kind == "date":
        return attributes["office:date-value"]
    # The paragraphs alone: a comment on the cell is a child too.
    text = " ".join(p.inner_text.strip() for p in element.children if p.tag == "text:p").strip()
    if "office:value" not in attributes or attributes.get("calcext:value-type") == "error":
        if "table:formula" in attributes and kind != "string" and not text:
            return Uncalculated(attributes["table:formula"].removeprefix("of:"))
        return text or attributes.get("office:string-value", "").strip()
    value = float(attributes["office:value"])
    if kind == "percentage":
        return percentage(value)
    if text.isdigit() and text.startswith("0") and float(text) == value:
        return text
    # A format's unit is seen only in the text: "500 g".
    shown = text.strip("0123456789.,'+-()\u2212\u2019 \xa0\u202f")
    unit = "" if any(map(str.isdigit, shown)) or shown.upper() in ("E", "/") else shown
    return with_unit(value, attributes.get("office:currency", unit))
