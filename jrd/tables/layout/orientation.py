"""Find the line that is the header. It is a row, or a column if the items run across."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from jrd.tables.cells.sheet import Cell, as_text
from jrd.tables.language.dates import DATE, find_label, follow
from jrd.tables.language.headers import interpret, is_about_sales, names_a_date, sales_field
from jrd.tables.language.words import fold, words
from jrd.tables.options import ReadOptions

_HEADER_ROWS, _HEADER_COLUMNS = 60, 300  # how far the search goes
_MAY_BE_A_CODE = re.compile(r"[a-z]\W?\d+|[\d\W]{1,8}")  # M4, P-01, 2024-01 or 10-11-12


class _Line(NamedTuple):
    """What speaks for a row or a column as the header."""

    fields: int  # that it names, and twice the columns that the user named
    has_words: bool  # after its first cell it names a column, and by more than a symbol
    is_mostly_periods: bool
    periods: int  # how surely it has any: 1 if they may be codes, or else 2; and 1 more in a row
    starts_with_time: bool  # as in "Week" or "Date"

    @property
    def score(self) -> int:
        return self.fields + self.is_mostly_periods


def best_header(rows: list[list[Cell]], options: ReadOptions) -> tuple[int, bool, int]:
    """Return the best line's score, whether it is a row, and its index negated."""
    corner = [row[:_HEADER_COLUMNS] for row in rows[:_HEADER_ROWS]]
    if not corner:
        return 0, True, 0
    lines = [_judge(row, options) for row in corner]
    i = max(range(len(lines)), key=lambda i: lines[i].score)
    score = lines[i].score
    if score <= 1:
        # With next to nothing recognised, it is the first row that is about as full as any.
        filled = [sum(cell != "" for cell in row) for row in corner]
        i = next((i for i, count in enumerate(filled) if 2 * count > max(filled)), 0)
    columns = itertools.islice(itertools.zip_longest(*corner, fillvalue=""), 10)
    # Text that is split by the wrong separator is a single column, and no header.
    if not options.is_history and any(len(row) > 1 for row in corner):
        across = [_judge(column, options) for column in columns]
        row = lines[i]._replace(has_words=lines[i].has_words or lines[0].has_words)
        for j in sorted(range(len(across)), key=lambda j: -across[j].score):
            if _beats(across[j], row, options):
                return max(across[j].score, score, 2), False, -j
    return score, True, -i


def _beats(column: _Line, row: _Line, options: ReadOptions) -> bool:
    """Whether the items run across. Their codes may look like periods, or like symbols."""
    if column.has_words:
        return row.fields < 3 and column.score > max(row.fields + (row.periods > 2), 1)
    if row.has_words:
        return False
    is_surer = column.periods + column.starts_with_time > max(row.periods, 1)
    if is_surer and column.is_mostly_periods and options.history is None:
        return row.fields < 3 or column.periods > 2
    return row.fields < 3 and row.periods < 2 and column.fields > max(row.fields, 1)


def _judge(cells: Sequence[Cell], options: ReadOptions) -> _Line:
    texts = [text for text in map(as_text, cells) if 0 < len(text) < 200]
    worded = [text for text in texts if not text[0].isdigit()]
    known = {interpret(text).fields for text in worded} - {()}
    if options.is_history:
        known |= {found[:1] for found in map(sales_field, worded) if found}
    named = [words(header) for header in options.columns.values() if header]
    chosen = [cell for cell in cells if named and isinstance(cell, str) and words(cell) in named]
    others = [text for text in worded if len(text) > 2 and text != as_text(cells[0])]
    # A figure by itself is a code or a value, though it may look like a year.
    periods = [t for t in texts[:30] if not t.replace(".", "", 1).isdigit() and _is_period(t)]
    return _Line(
        fields=len(known) + 2 * len(chosen),
        has_words=any(interpret(t).fields or sales_field(t) or t in chosen for t in others),
        is_mostly_periods=len(periods) > min(2 * len(known) + 1, max(len(texts) - 2, 2)),
        periods=_sureness(periods),
        starts_with_time=any(map(names_a_date, texts[:1])),
    )


def _is_period(text: str) -> bool:
    return bool(DATE.search(fold(text)) or find_label(text))


def _sureness(periods: list[str]) -> int:
    """Rate the texts that name a period. "Sales Jan" counts, but "Bolt M4" does not."""
    dates = [text for text in periods if DATE.search(fold(text))]
    found = {text: find_label(text) for text in periods if text not in dates}
    labels = {text: pair[0] for text, pair in found.items() if pair and is_about_sales(pair[1])}
    may_be_codes = any(_MAY_BE_A_CODE.fullmatch(fold(text)) for text in (*dates, *labels))
    if len(dates) + len(labels) < 2 + may_be_codes:
        return 0
    in_order = list(labels.values())
    in_a_row = follow(in_order) or follow(in_order[::-1])
    return 2 - may_be_codes + in_a_row
