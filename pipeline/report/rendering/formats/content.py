"""What a report is made of, in no format yet: sections, and their tables."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pipeline.report.rendering.figures.canvas import Chart


class Column(NamedTuple):
    key: str  # the CSV's header
    title: str
    form: str = ""  # how a number is shown; none for text
    in_print: bool = True  # or else only in the CSV
    note: str = ""  # it is printed as a note to the column before, with this in front
    is_key: bool = False  # it names the row, so each piece of a wide table repeats it


class Cell(NamedTuple):
    text: str
    note: str = ""
    bold: bool = False
    mark: str = ""  # raised, at the end


class Shown(NamedTuple):
    """A value of a table that is printed as ``cell``. The CSV has ``value``."""

    value: Any
    cell: Cell


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    footer: Sequence[Sequence[Cell]] = ()  # below the ``header``'s columns, and not in the CSV
    is_captioned: bool = False  # in its Markdown and LaTeX files too

    @property
    def header(self) -> list[Column]:
        return [column for column in self.columns if column.in_print and not column.note]

    def cells(self, most_rows: int | None = None) -> list[list[Cell]]:
        """Return what is printed below the ``header``."""
        printed = [(j, column) for j, column in enumerate(self.columns) if column.in_print]
        rows = []
        for values in self.rows[:most_rows]:
            row: list[Cell] = []
            for j, column in printed:
                cell = _cell(values[j], column.form)
                if not column.note:
                    row.append(cell)
                elif cell.text:
                    row[-1] = row[-1]._replace(
                        note=f"{row[-1].note}{column.note}{cell.text}".lstrip()
                    )
            rows.append(row)
        return rows


def _cell(value: Any, form: str) -> Cell:
    if isinstance(value, Shown):
        return value.cell
    if isinstance(value, str):
        return Cell(" ".join(value.split()))
    if value is None or math.isnan(value):
        return Cell("")
    return Cell("inf" if math.isinf(value) else format(value, form))


class Headline(str):
    """A paragraph that stands out."""


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    charts: Iterable[Chart] = ()
    tables: Sequence[Table] = ()
    is_verdict: bool = False
    commands: Sequence[str] = ()  # for a shell. They follow the paragraphs
    name: str = ""  # of its files, if it is written as Markdown and LaTeX too
