"""Find the table in a source: its sheet, its header, its orientation and its records."""

import dataclasses
import itertools
from collections.abc import Callable, Collection, Sequence

from jrd.errors import InputError
from jrd.tables.cells.files import read_sheets
from jrd.tables.cells.sheet import Cell, Sheet, Span, as_text
from jrd.tables.faults import Fault, listing, refuse
from jrd.tables.language.dates import DATE, are_regular
from jrd.tables.language.headers import interpret
from jrd.tables.language.numbers import parse_number
from jrd.tables.layout.header import join_above, join_below
from jrd.tables.layout.orientation import Header, best_header, span_of, split_score, with_years
from jrd.tables.layout.table import Caption, Table
from jrd.tables.options import ReadOptions, Source

_USUAL_HEADERS = {
    "history": "item,date,quantity",
    "open_orders": "item,quantity,due",
    "price_breaks": "item,quantity,unit_cost",
}


def find_table(
    source: Source, options: ReadOptions, fit: Callable[[Table], int], items: Collection[str] = ()
) -> Table:
    """Return the table in ``source``. In a workbook, take the sheet that ``fit`` rates highest.

    ``items`` are the names that another file gives them.
    """
    sheets = read_sheets(source, options, lambda rows: split_score(rows, options))
    tables = [_cut(sheet, options, items) for sheet in sheets]
    tables = [table for table in tables if table.records] or tables
    fits = [fit(table) for table in tables] if len(tables) > 1 else [0]
    best = [table for table, rating in zip(tables, fits, strict=True) if rating == max(fits)]
    if len(best) > 1 and max(fits):
        names = " and ".join(repr(table.sheet) for table in best)
        text = f"there is such a table on the sheets {names}. Choose with "
        cure = options.setting("sheet", best[0].sheet)
        text += options.say("sheet", "NAME", among=[table.sheet for table in best])
        refuse(str(source), [Fault(text, (cure,))], options.dialect)
    table = best[0]
    options.on_table(options.file, table)
    _require_header(table, options)
    may_be_empty = options.file in ("open_orders", "price_breaks") and any(table.headers)
    if not (table.records or may_be_empty):
        state = "has a header but no items" if any(table.headers) else "is empty"
        raise InputError(f"{table.label} {state}")
    return table


def _cut(sheet: Sheet, options: ReadOptions, items: Collection[str]) -> Table:
    """Take the header, what stands above it, and the records after it."""
    lines, merged, hidden = with_years(sheet.rows), sheet.merged, sheet.hidden_rows
    found = best_header(lines, options, items)
    by_rows, start = found.is_row or options.header is not None, found.at
    notes, beside = sheet.notes, found.beside or {}
    if not by_rows:
        lines = [list(line) for line in itertools.zip_longest(*lines, fillvalue="")]
        merged = tuple(Span(s.column, s.row, s.last_column, s.last_row) for s in merged)
        hidden = sheet.hidden_columns
        if labels := [repr(label) for label in beside.values() if label]:
            notes += (f"left out {listing(labels)}: about the date, and no item",)
        lines = [[] if j in beside else line for j, line in enumerate(lines)]
    skipped, skips_hidden = options.rows("skip_rows")
    if skipped or skips_hidden or merged:
        lines = _filled_down(lines, merged, start)
        gone = {number - 1 for span in skipped for number in span[: len(lines)]}
        gone |= hidden if skips_hidden else set()
        lines = [[] if i in gone else line for i, line in enumerate(lines)]
        if by_rows and skipped:
            start = best_header(lines, options).at

    own = [as_text(cell) for cell in lines[start]] if lines else []
    if options.header is not None:
        start, own = -1, [name.strip() for name in options.header.split(",")]
    above = start if found.beside is None else min(start, 0)  # items may stand before their dates
    headers, captions = join_above(own, lines[: max(above, 0)], merged)
    width = len(headers)
    numbers = [
        i + 1 for i, line in enumerate(lines) if above <= i != start and line.count("") < len(line)
    ]
    records = [lines[number - 1] for number in numbers]
    records = [r if len(r) >= width else r + [""] * (width - len(r)) for r in records]
    if len(records) > 1 and (longer := join_below(headers, records[0])):
        headers, records, numbers = longer, records[1:], numbers[1:]
    if not by_rows:  # a title or a note is then a header without values
        captions += [Caption(h) for j, h in enumerate(headers) if all(r[j] == "" for r in records)]
    table = Table(
        label=sheet.label,
        sheet=sheet.name,
        headers=headers,
        own_headers=own,
        records=records,
        numbers=numbers,
        across=not by_rows,
        decimal=sheet.decimal,
        captions=(*captions, *[Caption(sheet.name)] * bool(sheet.name)),
        hidden=frozenset(i + 1 for i in hidden),
        notes=notes,
    )
    return _tidied(_with_doubt(table, lines, found, options), options)


def _with_doubt(
    table: Table, lines: list[list[Cell]], found: Header, options: ReadOptions
) -> Table:
    """Ask, or warn, if the items' codes could be the periods, and the periods the items."""
    if found.rival is None or options.header is not None:
        return table
    crossing = [line[found.rival] for line in lines if len(line) > found.rival]
    taken, other = span_of(table.own_headers), span_of(crossing)
    if not (taken and other):
        return table
    way, other_way = (options.say("columns", span, "demand") for span in (taken, other))
    if found.is_open:
        text = (
            f"either {taken!r} or {other!r} could be the periods. Choose with {way} or {other_way}"
        )
        return table.noting(faults=[Fault(text, (options.setting("columns", taken, "demand"),))])
    text = f"took {taken!r} for the periods, and {other!r} for items. Confirm that with {way}"
    return table.noting(warnings=[f"{text}, or swap them with {other_way}"])


def _filled_down(lines: list[list[Cell]], merged: Sequence[Span], start: int) -> list[list[Cell]]:
    """Repeat a text that is merged down several records, such as their supplier."""
    lines = list(lines)
    for span in merged:
        cell = next(iter(lines[span.row][span.column :]), "") if span.row < len(lines) else ""
        if span.row > start and cell != "" and parse_number(cell) is None:
            for i in range(span.row + 1, min(span.last_row + 1, len(lines))):
                line = lines[i] + [""] * (span.column + 1 - len(lines[i]))
                lines[i] = [*line[: span.column], cell, *line[span.column + 1 :]]
    return lines


def _tidied(table: Table, options: ReadOptions) -> Table:
    """Leave out footnotes and repeats of the header, and report hidden and overlong records."""
    records, numbers = table.records, table.numbers
    start = len(records)
    while start and len(records[start - 1]) - records[start - 1].count("") == 1:
        start -= 1
    texts = {i: "".join(map(as_text, records[i])) for i in range(max(start, 1), len(records))}
    # Without an empty row before it, a lone text may be an item that lacks its numbers.
    begins = (i for i, text in texts.items() if numbers[i] > numbers[i - 1] + 1 or _is_note(text))
    notes = range(next(begins, len(records)), len(records))
    captions = (*table.captions, *(Caption(texts[i]) for i in notes))
    table = dataclasses.replace(table, captions=captions).without(notes, "a note below the table")
    repeats = [i for i, record in enumerate(table.records) if record == table.own_headers]
    table = table.without(repeats, "the header again")

    if hidden := [i for i, number in enumerate(table.numbers) if number in table.hidden]:
        cure = options.say("skip_rows", "hidden")
        table = table.noting(
            warnings=[f"{table.place(hidden)}: hidden, but read. To leave out: {cure}"]
        )
    # In delimited text a stray separator shifts every cell after it.
    width = max((j + 1 for j, header in enumerate(table.headers) if header), default=0)
    if overlong := [
        i
        for i, record in enumerate(() if table.sheet else table.records)
        if len(record) > len(table.headers) and any(cell != "" for cell in record[width:])
    ]:
        problem = "has more cells than the header. Is a separator inside a value?"
        table = table.noting(faults=[table.fault(overlong, None, problem)])
    return table


def _is_note(text: str) -> bool:
    return text.startswith(("*", "#")) or ": " in text


def _require_header(table: Table, options: ReadOptions) -> None:
    filled = [header for header in table.own_headers if header]
    numbers = [header for header in filled if (n := parse_number(header)) and len(n.unit) < 4]
    is_known = any(len(header) > 2 and interpret(header).fields for header in filled)
    is_named = any(table.find(header) for header in options.columns.values() if header)
    # Down a first column, items called A, B, C and D look like the paper's symbols.
    are_names = table.across and {h.lower() for h in filled} <= set("abcdefg")
    has_values = bool(numbers) and 3 * len(numbers) >= len(filled)
    has_values &= bool(table.own_headers[:1] != [""] or not are_regular(numbers))  # or else dates
    if (has_values or (are_names and len(filled) > 1)) and not (is_known or is_named):
        usual = _USUAL_HEADERS.get(options.file, "item,demand,order_cost,holding_cost")
        width = len(table) + 1 if table.across else len(table.headers)
        names = [*usual.split(","), *[""] * width][:width]
        cells = table.own_headers
        kinds = ["date" if DATE.match(c) else "quantity" if c in numbers else "item" for c in cells]
        if sorted(kinds) == ["date", "item", "quantity"] and options.file in ("", "history"):
            names = kinds
        text = (
            f"there is no header row: {', '.join(filled[:4])} are values. "
            f"Add one, or name the columns in order with {options.say('header', 'NAME,NAME,...')}"
        )
        cure = options.setting("header", ",".join(names))
        refuse(table.label, [Fault(text, (cure,))], options.dialect)
