"""A table, and its text as CSV, Markdown and LaTeX. In each, users' names stay text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from jrd.tables.export import csv_text

_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # these would join the \\ that ends the row above
}


class Column(NamedTuple):
    key: str  # the CSV's header
    title: str
    form: str = ""  # how a number is shown; none for text


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]

    def cells(self) -> list[list[str]]:
        return [
            [_shown(v, column.form) for v, column in zip(row, self.columns, strict=True)]
            for row in self.rows
        ]


def _shown(value: Any, form: str) -> str:
    if isinstance(value, str):
        return " ".join(value.split())
    if value is None or math.isnan(value):
        return ""
    return "inf" if math.isinf(value) else format(value, form)


def as_csv(table: Table) -> str:
    """Numbers keep every digit here."""
    rows = [[None if value != value else value for value in row] for row in table.rows]
    return csv_text([column.key for column in table.columns], rows)


def as_markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        # An underscore inside a word is only an underscore.
        marks = r"([\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_]))"
        return "| " + " | ".join(re.sub(marks, r"\\\1", cell) for cell in cells) + " |"

    rule = "|" + "".join("--:|" if column.form else "---|" for column in table.columns)
    titles = [column.title for column in table.columns]
    return "\n".join([line(titles), rule, *map(line, table.cells())]) + "\n"


def as_latex(table: Table) -> str:
    """Return a ``tabular`` for the booktabs package."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"

    alignment = "".join("r" if column.form else "l" for column in table.columns)
    head = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line([c.title for c in table.columns]),
    ]
    return "\n".join(
        [*head, r"\midrule", *map(line, table.cells()), r"\bottomrule", r"\end{tabular}", ""]
    )
