"""Find the line that is the header. It is a row, or a column if the items run across."""

import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from jrd.tables.cells.sheet import Cell, as_text
from jrd.tables.language.dates import DATE, are_regular, find_label, follow
from jrd.tables.language.headers import interpret, is_about_sales, names_a_date, sales_field
from jrd.tables.language.numbers import parse_column
from jrd.tables.language.sales_words import detail_of
from jrd.tables.language.words import fold, tokens, words
from jrd.tables.layout.totals import TOTAL_WORD
from jrd.tables.options import SIDE_FILES, ReadOptions

_HEADER_ROWS, _HEADER_COLUMNS = 60, 300  # how far the search goes
_MAY_BE_A_CODE = re.compile(r"[a-z]\W?\d+|[\d\W]{1,8}")  # M4, P-01, 2024-01 or 10-11-12
_SURE = 3  # periods in a row that are spelled out


class Header(NamedTuple):
    score: int
    is_row: bool
    at: int
    rival: int | None = None  # a line across it, which could be the periods as well
    is_open: bool = False  # the evidence points both ways
    #: If it is a column of dates among the items, those that only describe it, as "Weekday" does.
    beside: Mapping[int, str] | None = None


class _Line(NamedTuple):
    """What speaks for a row or a column as the header."""

    fields: int  # that it names, and twice the columns that the user named
    has_words: bool  # after its first cell it names a column, and by more than a symbol
    is_chosen: bool  # it has an end of the periods that the user named
    items: int  # of its cells that are known to be items
    is_mostly_periods: bool
    periods: int  # how surely it has any: 1 if they may be codes, or else 2; and 1 more in a row
    period: str  # their kind, such as "week"; "date"; or "" if they are only numbered
    is_long: bool  # it has four or more that start with a letter

    @property
    def score(self) -> int:
        return self.fields + self.is_mostly_periods


def split_score(rows: list[list[Cell]], options: ReadOptions) -> int:
    """Rate a way to split text into cells. Sales may have few known headers, but dates."""
    texts = (as_text(cell) for row in rows[:10] if len(row) > 1 for cell in row[:30])
    is_dated = any(DATE.fullmatch(fold(text)) for text in texts)
    return best_header(rows, options).score + 2 * is_dated


def best_header(
    rows: list[list[Cell]], options: ReadOptions, items: Collection[str] = ()
) -> Header:
    """``items`` are the names that another file gives them."""
    corner = [row[:_HEADER_COLUMNS] for row in rows[:_HEADER_ROWS]]
    if not corner:
        return Header(0, True, 0)
    lines = [_judge(row, options, items) for row in corner]
    i = max(range(len(lines)), key=lambda i: lines[i].score)
    score = lines[i].score
    if score <= 1:
        # With next to nothing recognised, it is the first row that is about as full as any.
        filled = [sum(cell != "" for cell in row) for row in corner]
        i = next((i for i, count in enumerate(filled) if 2 * count > max(filled)), 0)
    if (dates := _dates_beside_items(corner[i:], options)) is not None:
        return Header(max(score, 2), False, dates, beside=_calendar_columns(corner[i], dates))
    row = lines[i]._replace(has_words=lines[i].has_words or lines[0].has_words)
    # Text that is split by the wrong separator is a single column, and no header.
    # Open orders and price breaks are always lines.
    dated = [j for j, cell in enumerate(corner[i][:10]) if names_a_date(as_text(cell))]
    are_sales = row.has_words and any(_are_lines(corner[i + 1 :], j, options) for j in dated)
    if row.is_chosen or are_sales or max(map(len, corner)) < 2 or options.file in SIDE_FILES[1:]:
        return Header(score, True, i)
    columns = [*itertools.islice(itertools.zip_longest(*corner, fillvalue=""), 10)]
    across = [_judge(column, options, items) for column in columns]
    for j in sorted(range(len(across)), key=lambda j: -across[j].score):
        column, label, is_sure, is_open = across[j], as_text(columns[j][i]), True, False
        if not column.is_chosen and _are_lines(corner[i + 1 :], j, options):
            wins = False
        elif column.is_chosen:
            wins = not row.has_words
        elif options.is_history:
            has_the_items = row.items > max(line.items for line in across)
            wins = has_the_items and column.is_mostly_periods and not row.has_words
        elif options.history is None and _are_rivals(column, row):
            wins, is_sure, is_open = _between(column, row, label, options)
        else:
            wins = _beats(column, row, label, options)
        if wins:
            return Header(max(column.score, score, 2), False, j, None if is_sure else i)
        if not is_sure:
            return Header(score, True, i, j, is_open)
    return Header(score, True, i)


def with_years(rows: list[list[Cell]]) -> list[list[Cell]]:
    """Write the year into the month or the week beside it, where the other columns are items."""
    header = [as_text(cell) for cell in rows[0]] if len(rows) > 3 else []
    said = {" ".join(tokens(text[:80])): j for j, text in enumerate(header[:10])}
    period = next((name for name in ("week", "month", "quarter") if name in said), "")
    others = (text for text in header if detail_of(text) != "calendar")
    if (
        not period
        or "year" not in said
        or any(interpret(t).fields or sales_field(t) for t in others)
    ):
        return rows
    year, at, joined = said["year"], said[period], [rows[0]]
    for row in rows[1:]:
        own, of = (as_text(row[j]) if j < len(row) else "" for j in (at, year))
        text = f"{period} {own} {of}" if own.isdigit() else f"{own} {of}"
        joined.append([*row[:at], text, *row[at + 1 :]] if own and of else row)
    has_dates = any(_dates(column) for column in itertools.zip_longest(*rows[1:20], fillvalue=""))
    are_periods = _are_dated_periods([row[at] for row in joined[1:] if at < len(row)])
    return joined if are_periods and not has_dates else rows


def _calendar_columns(header: Sequence[Cell], dates: int) -> dict[int, str]:
    """Return those such as "Year" and "Weekday", and a nameless index before the dates."""
    return {
        j: text
        for j, text in enumerate(map(as_text, header))
        if j != dates and (detail_of(text) == "calendar" or (j < dates and not text))
    }


def _dates_beside_items(rows: list[list[Cell]], options: ReadOptions) -> int | None:
    """Return the column of dates, if it is not the first or others describe it, beside items."""
    if len(rows) < 4 or (options.history is not None and not options.is_history):
        return None
    columns = [*itertools.zip_longest(*rows[1:], fillvalue="")]
    for j in sorted({*range(len(columns))[:10], *range(len(columns))[-3:]}):
        if _dates(columns[j]) or _are_dated_periods(columns[j]):
            beside = _calendar_columns(rows[0], j)
            others = [k for k in range(len(rows[0])) if k != j and k not in beside]
            headers = [as_text(rows[0][k]) for k in others]
            is_plain = not any(interpret(text).fields or sales_field(text) for text in headers)
            is_plain &= not any(words(h) in map(words, options.columns.values()) for h in headers)
            rest = [[row[k] if k < len(row) else "" for k in (j, *others)] for row in rows[1:]]
            is_first = all(k > j for k in others)
            has_figures = all(parse_column(columns[k]).is_number.any() for k in others if k < j)
            fits = others and is_plain and (beside if is_first else has_figures and all(headers))
            return j if fits and not _are_lines(rest, 0, options) else None
    return None


def _dates(cells: Sequence[Cell]) -> list[str]:
    """Return the full dates in a column, if it has hardly anything else."""
    texts = [text for text in map(as_text, cells) if text]
    dates = [text for text in texts if DATE.fullmatch(fold(text))]
    return dates if len(dates) >= max(len(texts) - 2, 3) else []


def _are_dated_periods(cells: Sequence[Cell]) -> bool:
    """Whether they are such as 2026-01 or "Jan 2026", each once."""
    texts = [text for text in map(as_text, cells[:12]) if not text.isdigit()]
    found = [find_label(text) for text in texts]
    labels = [pair[0] for pair in found if pair and pair[0].year and not pair[1]]
    return len(labels) >= max(len(cells[:12]) - 1, 3) and follow(labels)


def _are_lines(records: list[list[Cell]], column: int, options: ReadOptions) -> bool:
    """Whether a column of dates heads no table of figures: they repeat, or stand beside names."""
    columns = [*itertools.zip_longest(*records, fillvalue="")]
    dates = _dates(columns[column]) if column < len(columns) and not options.skip_rows else []
    others = (parse_column(cells) for cells in columns[column + 1 : column + 10])
    return bool(dates) and (
        len(set(dates)) < len(dates)
        or any((~other.is_number & ~other.blank).mean() > 0.9 for other in others)
    )


def _beats(column: _Line, row: _Line, label: str, options: ReadOptions) -> bool:
    """Whether the items run across. ``label`` is the cell that both lines have."""
    if column.has_words:
        return row.fields < 3 and column.score > max(row.fields + (row.periods == _SURE), 1)
    if row.has_words:
        return False
    has_periods = column.is_mostly_periods and column.periods + names_a_date(label) > 1
    if has_periods and options.history is None:
        return row.fields < 3 or column.periods > 1
    return row.fields < 3 and row.periods < 2 and column.fields > max(row.fields, 1)


def _are_rivals(column: _Line, row: _Line) -> bool:
    has_words = column.has_words or row.has_words
    return bool(column.is_mostly_periods and column.periods and row.periods and not has_words)


def _between(
    column: _Line, row: _Line, label: str, options: ReadOptions
) -> tuple[bool, bool, bool]:
    """Weigh two lines of periods: whether the column wins, if that is sure, and if it is open."""
    is_time = names_a_date(label)
    if is_time and column.periods == row.periods and column.period != row.period:
        said = tokens(label)  # as "Week" does for W1 to W5
        if column.period in said or (row.period in said and column.period != "date"):
            return column.period in said, column.period in said, False
    # P1 to P5 are periods only if something says so.
    is_numbered = not (column.period or is_time or options.demand_per)
    periods = column.periods - is_numbered
    wins = periods + is_time > row.periods
    if periods == row.periods and not wins:
        # "SKU" is usually above the items, but the longer run is usually the periods.
        return False, periods < 2, bool(column.fields and column.is_long and not row.is_long)
    if wins:
        return True, periods == _SURE > row.periods or (is_time and row.periods < 2), False
    return False, True, False


def _judge(cells: Sequence[Cell], options: ReadOptions, items: Collection[str]) -> _Line:
    texts = [text for text in map(as_text, cells) if 0 < len(text) < 200]
    worded = [text for text in texts if not text[0].isdigit()]
    known = {interpret(text).fields for text in worded} - {()}
    if options.file:  # the lines of each side file have a quantity, and most of them a date
        known |= {found[:1] for found in map(sales_field, worded) if found}
    named = [words(header) for header in options.columns.values() if header]
    chosen = [cell for cell in cells if named and isinstance(cell, str) and words(cell) in named]
    others = [text for text in worded if len(text) > 2 and text != as_text(cells[0])]
    ends = {end for text in options.columns.values() if ".." in text for end in text.split("..")}
    # A figure by itself is a code or a value, though it may look like a year.
    periods = [t for t in texts[:30] if not t.replace(".", "", 1).isdigit() and _is_period(t)]
    after = texts[texts.index(periods[0]) : 30] if periods else []
    is_mixed = any(t not in periods and not TOTAL_WORD.search(fold(t)) for t in after)
    sureness, period = _sureness(periods, is_mixed)
    return _Line(
        fields=len(known) + 2 * len(chosen),
        has_words=any(interpret(t).fields or sales_field(t) or t in chosen for t in others),
        is_chosen=bool(ends.intersection(periods)),
        items=sum(text in items for text in texts),
        is_mostly_periods=len(periods) > min(2 * len(known) + 1, max(len(texts) - 2, 2)),
        periods=sureness,
        period=period,
        is_long=sum(not text[0].isdigit() for text in periods) > 3,
    )


def _is_period(text: str) -> bool:
    return bool(DATE.search(fold(text)) or find_label(text))


def span_of(cells: Sequence[Cell]) -> str:
    """Return a line's periods as ``FIRST..LAST``."""
    texts = [text for text in map(as_text, cells) if _is_period(text)]
    return f"{texts[0]}..{texts[-1]}" if texts else ""


def _sureness(periods: list[str], is_mixed: bool) -> tuple[int, str]:
    """Rate the texts that name a period, and give their kind. "Sales Jan" is one, "Bolt M4" not."""
    dates = [text for text in periods if DATE.search(fold(text))]
    found = {text: find_label(text) for text in periods if text not in dates}
    labels = {text: pair[0] for text, pair in found.items() if pair and is_about_sales(pair[1])}
    may_be_codes = any(_MAY_BE_A_CODE.fullmatch(fold(text)) for text in (*dates, *labels))
    if len(dates) + len(labels) < 2 + may_be_codes:
        return 0, ""
    if len(dates) > len(labels):
        return 1 + are_regular(dates) if may_be_codes else _SURE, "date"
    in_order = list(labels.values())
    in_a_row = follow(in_order) or follow(in_order[::-1])
    # Before Rose, April and May are perhaps names too.
    return 2 - (may_be_codes or is_mixed) + in_a_row, in_order[0].period
