"""Read an OpenDocument spreadsheet. Its rows and cells are stored once with a repeat count."""

import datetime
import io
import re
from typing import Any

from jrd.tables.cells.formats import percentage, shown, with_a_false_point
from jrd.tables.cells.sheet import MOST_CELLS, Cell, Sheet, Span, Uncalculated, refuse_size
from jrd.tables.language.measure import measure

_MOST_ROWS = 1_048_576
_DISPLAY = re.compile(r"(\D*)(\d(?:[\d.,' \u2019\xa0\u202f]*\d)?)(\D*)")
_TIME = re.compile(r"P(?:(\d+)D)?T(\d+)H(\d+)M([\d.]+)S")

#: What the number styles divide by, each with the decimal places that it shows.
_Divisors = set[tuple[float, int]]


def read_ods(data: bytes, wanted: str | None) -> tuple[list[str], list[Sheet]]:
    """Return the names of all sheets, and the one called ``wanted`` or every visible one."""
    from odfdo import Document

    document = Document(io.BytesIO(data))
    pages = document.body.tables
    divisors = {
        (float(found["number:display-factor"]), int(found.get("number:decimal-places", 0)))
        for part in ("content", "styles")
        if f"{part}.xml" in document.get_parts()
        for style in getattr(document, part).get_elements("//number:number[@number:display-factor]")
        for found in [style.attributes]
    }
    return [str(page.name) for page in pages], [
        _read_sheet(page, divisors)
        for i, page in enumerate(pages)
        if (page.name == wanted if wanted else document.get_table_displayed(i))
    ]


def _read_sheet(page: Any, divisors: _Divisors) -> Sheet:
    rows: list[list[Cell]] = []
    hidden: list[int] = []
    merged: list[Span] = []
    at = size = 0
    for row in page.get_elements("descendant::table:table-row"):
        cells, copies = _read_row(row, at, merged, divisors), row.repeated or 1
        size += len(cells) * copies
        if cells:  # the empty rows after the last one may number a million
            if size > MOST_CELLS or at + copies > _MOST_ROWS:
                refuse_size(f"the sheet {page.name!r}", f"it spans more than {MOST_CELLS:,} cells")
            rows += [[]] * (at - len(rows)) + [cells] * copies
            if row.get_attribute("table:visibility") in ("collapse", "filter"):
                hidden += range(at, at + copies)
        at += copies
    return Sheet("", rows, name=page.name, hidden_rows=frozenset(hidden), merged=tuple(merged))


def _read_row(row: Any, i: int, merged: list[Span], divisors: _Divisors) -> list[Cell]:
    cells: list[Cell] = []
    j = 0
    for element in row.children:
        attributes = element.attributes
        copies = int(attributes.get("table:number-columns-repeated", 1))
        if (cell := _cell(element, attributes, divisors)) != "":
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


def _cell(element: Any, attributes: dict[str, str], divisors: _Divisors) -> Cell:
    kind = attributes.get("office:value-type")
    if kind == "date":
        return attributes["office:date-value"]
    if time := _TIME.fullmatch(attributes.get("office:time-value", "")):
        days, hours, minutes, seconds = map(float, time.groups("0"))
        return str(datetime.timedelta(days, seconds, minutes=minutes, hours=hours))
    # The paragraphs alone: a comment on the cell is a child too.
    text = " ".join(p.inner_text.strip() for p in element.children if p.tag == "text:p").strip()
    if "office:value" not in attributes or attributes.get("calcext:value-type") == "error":
        if "table:formula" in attributes and kind != "string" and not text:
            return Uncalculated(attributes["table:formula"].removeprefix("of:"))
        return text or attributes.get("office:string-value", "").strip()
    value = float(attributes["office:value"])
    if kind == "percentage":
        return percentage(value)
    return _as_displayed(value, text, attributes.get("office:currency", ""), divisors)


def _as_displayed(value: float, text: str, currency: str, divisors: _Divisors) -> Cell:
    """Tell from a number's text what its style does: "500 g", "12K" for 12000, or "A-0041"."""
    is_whole = value.is_integer() and re.sub(r"\D", "", text).lstrip("0") == f"{value:.0f}"
    if not (parts := _DISPLAY.fullmatch(text)):  # such as 1.2E+04, 1 1/2 or 041-002
        return shown(value, currency, text=text * (is_whole and "E+" not in text))
    before, digits, after = parts.groups()
    unit = f"{before} {after}"
    if currency:  # its code says more than a sign, which may not even be known
        unit = f"{unit} {currency}" if measure(unit).currency else currency
    # "1.200" may be 1200 in full, or in thousands. Only the styles can tell.
    is_open = value != 0 and digits[-4:-3] in (".", ",")
    likely = [by for by, places in divisors if is_open and places == 3]
    others = {by for by, _ in divisors} | {1e3, 1e6, 1e9}
    tried = (by for by in (*sorted(likely), 1.0, *sorted(others)) if by > 0)
    divisor = next((by for by in tried if _rounds_to(value / by, digits)), None)
    if divisor is None and "%" in unit and _rounds_to(100 * value, digits):
        return percentage(value)
    if divisor is None and is_whole and "." in digits:
        return with_a_false_point(value, text)
    return shown(value, unit, divisor or 1.0, text * (is_whole and digits.isdigit()))


def _rounds_to(value: float, digits: str) -> bool:
    """Whether ``digits`` can be ``value``, with either decimal mark."""
    figures = float(re.sub(r"\D", "", digits))
    mark = re.search(r"[.,](\d+)$", digits)
    places = (0,) if mark is None else (3, 0) if len(mark[1]) == 3 else (min(len(mark[1]), 99),)
    return any(abs(abs(value) * 10.0**n - figures) <= 0.501 + 1e-12 * figures for n in places)
