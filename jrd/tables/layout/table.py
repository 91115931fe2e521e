"""A header and its records, with all that the sheet says around them."""

import dataclasses
import operator
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Ints
from jrd.errors import InputError
from jrd.tables.cells.sheet import Cell, Shown, as_text
from jrd.tables.faults import Fault, listing
from jrd.tables.language.headers import Heading, as_exported, interpret
from jrd.tables.language.numbers import Figures, factorize, parse_column
from jrd.tables.language.words import words


class Caption(NamedTuple):
    """A title, a footnote or other text that is no part of a header."""

    text: str
    columns: range | None = None  # those that it stands over; None for the whole table


class Coded(NamedTuple):
    """A long column of few texts."""

    codes: Ints  # each record's place among them
    texts: list[str]
    stored: Mapping[str, str]  # the numbers behind those that a format makes: 41 for SKU-0041

    def at(self, record: int) -> str:
        return self.texts[self.codes[record]]

    @property
    def blank(self) -> Flags:
        flags: Flags = np.array([not text for text in self.texts])[self.codes]
        return flags


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    label: str  # how messages name it
    sheet: str = ""
    headers: list[str]
    own_headers: list[str]  # without what was joined to them from above or below
    records: list[list[Cell]]  # none is shorter than the header
    numbers: list[int]  # each record's row, or its column if the items run across
    across: bool = False
    decimal: str | None = None  # the decimal mark that the format suggests
    captions: tuple[Caption, ...] = ()
    hidden: frozenset[int] = frozenset()  # of ``numbers``
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()
    _figures: dict[int, Figures] = field(default_factory=dict, init=False, repr=False)
    _coded: dict[int, Coded] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.records)

    @cached_property
    def exported(self) -> tuple[list[str], str]:
        """The headers in plain terms, and the program that writes such headers, if any."""
        return as_exported(self.headers)

    @cached_property
    def headings(self) -> list[Heading]:
        return [interpret(header) for header in self.exported[0]]

    def cells(self, column: int) -> list[Cell]:
        return list(map(operator.itemgetter(column), self.records))

    def coded(self, column: int) -> Coded:
        if column not in self._coded:
            codes, distinct = factorize(self.cells(column))
            shown = [cell for cell in distinct if isinstance(cell, Shown) and cell.text]
            stored = {as_text(cell): as_text(cell.value) for cell in shown}
            self._coded[column] = Coded(codes, [as_text(cell) for cell in distinct], stored)
        return self._coded[column]

    def texts(self, column: int) -> list[str]:
        codes, texts, _ = self.coded(column)
        return [texts[code] for code in codes.tolist()]

    def figures(self, column: int) -> Figures:
        if column not in self._figures:
            self._figures[column] = parse_column(self.cells(column))
        return self._figures[column]

    def has_numbers(self, column: int) -> bool:
        """Whether most of the first cells that are filled hold numbers."""
        first = parse_column([record[column] for record in self.records[:200]])
        return bool(2 * first.is_number.sum() > (~first.blank).sum())

    def find(self, header: str) -> list[int]:
        """Return the columns called ``header``: exactly, or else in any case and punctuation."""
        for spell in (as_text, words):
            for headers in (self.headers, self.own_headers):
                if found := [j for j, name in enumerate(headers) if spell(name) == spell(header)]:
                    return found
        return []

    def position(self, header: str) -> int:
        found = self.find(header)
        if len(found) != 1:
            present = ", ".join(repr(name) for name in self.headers if name)
            count = f"{len(found)} columns" if found else "no column"
            raise InputError(
                f"{self.label} has {count} called {header!r}. Its columns are {present}"
            )
        return found[0]

    def place(self, records: Sequence[int]) -> str:
        """Return ``row 4``, or ``rows 4, 5, 6 and 20 more``."""
        lines = listing([self.numbers[i] for i in records[:3]] + [0] * (len(records) - 3), 3)
        return f"{'column' if self.across else 'row'}{'s' * (len(records) > 1)} {lines}"

    def lines(self, records: Sequence[int]) -> str:
        """Return ``4,7-9``, as ``skip_rows`` takes it."""
        numbers = {self.numbers[i] for i in records}
        firsts = sorted(number for number in numbers if number - 1 not in numbers)
        lasts = sorted(number for number in numbers if number + 1 not in numbers)
        return ",".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))

    def fault(self, records: Sequence[int], column: int | None, problem: str) -> Fault:
        """Return one fault for all of ``records``."""
        where = self.place(records)
        if column is not None:
            where += f", {'row' if self.across else 'column'} {self.headers[column]!r}"
        return Fault(f"{where}: {problem}", line=self.numbers[records[0]])

    def without(self, records: Collection[int], why: str = "") -> "Table":
        """Return the table without these records, and with a note that says ``why``."""
        if not len(records):
            return self
        left_out = set(records)
        kept = [i for i in range(len(self)) if i not in left_out]
        return dataclasses.replace(
            self.noting(notes=[f"left out {self.place(sorted(left_out))}: {why}"] * bool(why)),
            records=[self.records[i] for i in kept],
            numbers=[self.numbers[i] for i in kept],
        )

    def noting(
        self, notes: Sequence[str] = (), warnings: Sequence[str] = (), faults: Sequence[Fault] = ()
    ) -> "Table":
        """Return the same table with more to report."""
        noted = dataclasses.replace(
            self,
            notes=(*self.notes, *notes),
            warnings=(*self.warnings, *warnings),
            faults=(*self.faults, *faults),
        )
        noted._figures.update(self._figures)
        noted._coded.update(self._coded)
        return noted
