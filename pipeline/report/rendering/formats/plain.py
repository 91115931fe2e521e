"""Tables as CSV, and tables and sections as Markdown."""

import re
from collections.abc import Iterable
from typing import Any

from jrd.tables.export import csv_text
from pipeline.report.rendering.formats.content import Cell, Section, Shown, Table

# An underscore inside a word is only an underscore.
_SPECIAL = re.compile(r"([\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_]))")


def as_csv(table: Table) -> str:
    """Numbers keep every digit here."""

    def stored(value: Any) -> Any:
        value = value.value if isinstance(value, Shown) else value
        return None if value != value else value

    rows = (list(map(stored, row)) for row in table.rows)
    return csv_text([column.key for column in table.columns], rows)


def as_markdown(table: Table) -> str:
    return f"{_escaped(table.caption)}\n\n" * table.is_captioned + _grid(table) + "\n"


def section_as_markdown(section: Section) -> str:
    blocks = [f"## {section.title}", *map(_escaped, section.paragraphs)]
    if section.commands:
        # Indented, since a command may hold what would end a fence.
        lines = "\n".join(section.commands).splitlines()
        blocks.append("\n".join(f"    {line}" for line in lines))
    for table in section.tables:
        blocks += [_escaped(table.caption), _grid(table)]
    return "\n\n".join(blocks) + "\n"


def _grid(table: Table) -> str:
    def line(cells: Iterable[Cell]) -> str:
        return f"| {' | '.join(map(_cell, cells))} |"

    rule = "|" + "".join("--:|" if column.form else "---|" for column in table.header)
    titles = (Cell(column.title) for column in table.header)
    return "\n".join([line(titles), rule, *map(line, [*table.cells(), *table.footer])])


def _cell(cell: Cell) -> str:
    text = _escaped(cell.text)
    return " ".join(filter(None, [f"**{text}**" if cell.bold else text, cell.note, cell.mark]))


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\1", " ".join(text.split()))
