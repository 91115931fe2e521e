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
# An underscore inside a word is only an underscore.
_MARKDOWN = re.compile(r"([\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_]))")


class Column(NamedTuple):
    key: str  # the CSV's header
    title: str
    form: str = ""  # how a number is shown; none for text
    in_print: bool = True  # or else only in the CSV
    note: str = ""  # on the page it goes under the column before, with this in front


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]

    @property
    def printed(self) -> list[Column]:
        return [column for column in self.columns if column.in_print]

    def cells(self, most_rows: int | None = None) -> list[list[str]]:
        """Return the text of the printed columns."""
        forms = [(j, column.form) for j, column in enumerate(self.columns) if column.in_print]
        return [[_shown(row[j], form) for j, form in forms] for row in self.rows[:most_rows]]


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
        return "| " + " | ".join(_MARKDOWN.sub(r"\\\1", cell) for cell in cells) + " |"

    rule = "|" + "".join("--:|" if column.form else "---|" for column in table.printed)
    titles = [column.title for column in table.printed]
    return "\n".join([line(titles), rule, *map(line, table.cells())]) + "\n"


def as_latex(table: Table) -> str:
    """Return a ``tabular`` for the booktabs package."""
    escapes = str.maketrans(_LATEX)

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell.translate(escapes) for cell in cells) + r" \\"

    alignment = "".join("r" if column.form else "l" for column in table.printed)
    head = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line([c.title for c in table.printed]),
    ]
    return "\n".join(
        [*head, r"\midrule", *map(line, table.cells()), r"\bottomrule", r"\end{tabular}", ""]
    )
