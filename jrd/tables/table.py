"""Find the table in a file or a DataFrame: its header, its orientation and its records."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass, field

from jrd.errors import InputError
from jrd.tables.cells.files import read_sheets
from jrd.tables.cells.sheet import MOST_ITEMS, Cell, Sheet, as_text, refuse_size
from jrd.tables.headers import interpret, is_unit, words
from jrd.tables.options import ReadOptions, Source

_HEADER_ROWS, _HEADER_COLUMNS = 60, 300  # how far the search for a header goes
_MOST_FAULTS_SHOWN = 200


@dataclass
class Table:
    """Headers, and one record an item. Faults gather here, to be reported all at once."""

    sheet: Sheet
    headers: list[str]
    records: list[list[Cell]]
    numbers: list[int]  # each record's row, or its column if the items run across
    across: bool
    faults: list[tuple[int, int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def cells(self, column: int) -> list[Cell]:
        return [record[column] for record in self.records]

    def position(self, header: str) -> int:
        """Return the one column called ``header``, in any letter case and punctuation."""
        found = [j for j, name in enumerate(self.headers) if name == header.strip()]
        found = found or [j for j, name in enumerate(self.headers) if words(name) == words(header)]
        if len(found) != 1:
            present = ", ".join(repr(name) for name in self.headers if name)
            raise InputError(
                f"{self.sheet.label} has {len(found) or 'no'} columns called {header!r}. "
                f"Its columns are {present}"
            )
        return found[0]

    def place(self, record: int) -> str:
        return f"{'column' if self.across else 'row'} {self.numbers[record]}"

    def fault(self, record: int, column: int | None, problem: str) -> None:
        where = self.place(record)
        if column is not None:
            where += f", {'row' if self.across else 'column'} {self.headers[column]!r}"
        self.faults.append((self.numbers[record], column or 0, f"{where}: {problem}"))

    def complain(self, problem: str) -> None:
        """Note a fault of the table as a whole."""
        self.faults.append((0, 0, problem))

    def drop(self, records: Collection[int], why: str) -> None:
        self.notes += [f"{self.place(i)} is {why}, and is left out" for i in sorted(records)]
        self.records = [record for i, record in enumerate(self.records) if i not in records]
        self.numbers = [number for i, number in enumerate(self.numbers) if i not in records]

    def raise_faults(self) -> None:
        lines = list(dict.fromkeys(text for *_, text in sorted(self.faults)))
        if len(lines) == 1:
            raise InputError(f"{self.sheet.label}: {lines[0]}")
        if lines:
            rest = len(lines) - _MOST_FAULTS_SHOWN
            shown = lines[:_MOST_FAULTS_SHOWN] + [f"and {rest:,} more"] * (rest > 0)
            raise InputError(
                "\n  ".join([f"{self.sheet.label} has {len(lines):,} faults:", *shown])
            )


def read_table(source: Source, options: ReadOptions, key_field: str) -> Table:
    """Read the table in ``source``. In a workbook, take the sheet that has ``key_field``."""
    named = [words(header) for header in options.columns.values() if header]

    def score(cells: list[Cell]) -> int:
        texts = [cell for cell in cells[:_HEADER_COLUMNS] if isinstance(cell, str) and cell]
        known = {interpret(text).fields for text in texts} - {()}
        return len(known) + 2 * sum(words(text) in named for text in texts if named)

    def best_header(rows: list[list[Cell]]) -> tuple[int, bool, int]:
        """Return the best line's score, whether it is a row, and its index negated."""
        corner = [row[:_HEADER_COLUMNS] for row in rows[:_HEADER_ROWS]]
        columns = itertools.islice(itertools.zip_longest(*corner, fillvalue=""), 10)
        lines = [(score(row), True, -i) for i, row in enumerate(corner)]
        lines += [(score(list(column)), False, -j) for j, column in enumerate(columns)]
        # A first row wins a near tie, so that items called "b", "c" and "d" are not symbols.
        return max(lines, key=lambda line: (line[1] and line[0] >= 3, line), default=(0, True, 0))

    def has_key(table: Table) -> bool:
        wanted = options.columns.get(key_field)
        return any(
            words(header) == words(wanted) if wanted else key_field in interpret(header).fields
            for header in table.headers
        )

    sheets = read_sheets(source, options, lambda rows: best_header(rows)[0])
    tables = [_cut(sheet, *best_header(sheet.rows)[1:]) for sheet in sheets]
    candidates = [table for table in tables if has_key(table)] or tables[:1]
    if len(candidates) > 1:
        names = " and ".join(repr(table.sheet.name) for table in candidates)
        raise InputError(f"{source} has such a table on the sheets {names}. Choose with --sheet")
    table = candidates[0]
    if not table.records:
        raise InputError(
            f"{table.sheet.label} "
            + ("has a header but no items" if any(table.headers) else "is empty")
        )
    if len(table.records) > MOST_ITEMS:
        refuse_size(table.sheet.label, f"it has {len(table.records):,} items")
    return table


def _cut(sheet: Sheet, by_rows: bool, negated_index: int) -> Table:
    """Take the header at that line, and the records after it."""
    lines = sheet.rows
    if not by_rows:
        lines = [list(line) for line in itertools.zip_longest(*sheet.rows, fillvalue="")]
    start = -negated_index
    headers = [as_text(cell) for cell in lines[start]] if lines else []
    table = Table(sheet, headers, [], [], across=not by_rows)
    for number, line in enumerate(lines[start + 1 :], start + 2):
        if any(cell != "" for cell in line):
            table.records.append(line + [""] * (len(headers) - len(line)))
            table.numbers.append(number)
    _absorb_units(table)
    _drop_footnotes(table)
    # In delimited text a stray separator shifts every cell after it.
    width = max((j + 1 for j, header in enumerate(headers) if header), default=0)
    for i, record in enumerate(table.records if not sheet.name else ()):
        if len(record) > len(headers) and any(cell != "" for cell in record[width:]):
            table.fault(i, None, "has more cells than the header. Is a separator inside a value?")
    return table


def _absorb_units(table: Table) -> None:
    """Join a row of units, such as ``per month``, to the header above it."""
    if len(table.records) < 2:
        return
    pairs = list(zip(table.headers, table.records[0], strict=False))
    measured = [cell for header, cell in pairs if interpret(header).fields not in ((), ("item",))]
    names = [cell for header, cell in pairs if interpret(header).fields == ("item",)]
    if any(measured) and all(isinstance(cell, str) and is_unit(cell) for cell in measured + names):
        table.headers = [f"{header} ({cell})" if cell else header for header, cell in pairs]
        del table.records[0], table.numbers[0]


def _drop_footnotes(table: Table) -> None:
    """Leave out lone texts that follow the table after an empty row."""
    start = len(table.records)
    while start and sum(cell != "" for cell in table.records[start - 1]) == 1:
        start -= 1
    gaps = range(max(start, 1), len(table.records))
    if first := next((i for i in gaps if table.numbers[i] > table.numbers[i - 1] + 1), None):
        table.drop(range(first, len(table.records)), "a note below the table")
