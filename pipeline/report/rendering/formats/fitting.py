"""Cut a table into pieces that each fit the page of LaTeX's default article.

The type stays at 8 points. A table that is too wide first has its text wrapped, then its notes set
below their numbers, and at last its columns dealt out to pieces that each repeat the rows' names.
Lines are broken here and not by TeX, so that each piece's height is known too. Lengths are points.
"""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pipeline.report.rendering.formats.content import Cell, Column, Table

SIZE, LEADING, PADDING = 8, 10, 4
_WIDTH = 340  # the narrowest article's is 345
_LINE, _RULES = LEADING + 0.5, 36  # an accent may stand out of its line
ROW_GAP = 2  # between rows of several lines
_TEXT_WIDTHS = (_WIDTH, 240, 200, 170, 145, 120, 100, 85, 70)  # tried in turn
_WIDEST_VALUE, _WIDEST_KEY = 120, 100
_MOST_LINES = 10  # of a title. A cell may have twice as many
_ROUNDING = 1e-6
#: No letter of Computer Modern at this size is wider than its class says, in ems.
_EMS = {
    **dict.fromkeys("BCDEFLPRSTZJ", 0.82),
    **dict.fromkeys("AGHKNOQUVXY&@=+<>±w", 0.85),
    **dict.fromkeys('bdhknopquvxy"', 0.6),
    **dict.fromkeys("0123456789agce?z/\\*$~^{}†‡\N{EN DASH}", 0.535),
    **dict.fromkeys("rstI()", 0.44),
    **dict.fromkeys(" -_fj!", 0.39),
    **dict.fromkeys("il.,:;'`|[]", 0.3),
    **dict.fromkeys("m%#", 0.89),
}
_WIDEST_EM, _BOLD = 1.1, 1.17

#: A cell's lines. Each is a ``Cell`` again, so it has its own weight and mark.
Lines: TypeAlias = list[Cell]
Row: TypeAlias = list[Lines]


class Piece(NamedTuple):
    columns: list[Column]
    titles: Row
    rows: list[Row]
    footer: list[Row]

    @property
    def height(self) -> float:
        return _RULES + sum(map(_height, [self.titles, *self.rows, *self.footer]))


def pieces(table: Table, height: float, spelled: Callable[[str], str]) -> Iterator[Piece]:
    """``spelled`` gives a text in the letters that will be printed."""

    def respelled(row: Sequence[Cell]) -> list[Cell]:
        return [Cell(spelled(cell.text), *cell[1:]) for cell in row]

    header, rows = table.header, list(map(respelled, [*table.cells(), *table.footer]))
    titles = respelled([Cell(" ".join(column.title.split())) for column in header])
    widths, stacked = _widths(header, titles, rows)
    for chosen in _dealt(header, widths):
        head = [_lines(titles[j], widths[j], stacked, _MOST_LINES) for j in chosen]
        body = [[_lines(r[j], widths[j], stacked, 2 * _MOST_LINES) for j in chosen] for r in rows]
        empty = Piece([header[j] for j in chosen], head, [], [])
        for part in _evenly(list(map(_height, body)), height - empty.height):
            yield empty._replace(
                rows=[body[i] for i in part if i < len(table.rows)],
                footer=[body[i] for i in part if i >= len(table.rows)],
            )


def _widths(
    header: Sequence[Column], titles: Sequence[Cell], rows: Sequence[Sequence[Cell]]
) -> tuple[list[float], bool]:
    """Return each column's width, and whether notes go on a line of their own."""
    for stacked in (False, True):
        natural = [
            max(_title_width(title.text), *(_cell_width(cell, stacked) for cell in cells))
            for title, *cells in zip(titles, *rows, strict=True)
        ]
        for most in _TEXT_WIDTHS:
            widths = [
                min(width, _WIDEST_VALUE if column.form else most)
                for column, width in zip(header, natural, strict=True)
            ]
            if _total(widths) <= _WIDTH:
                return widths, stacked
    for most in range(_WIDEST_KEY, 0, -5):
        caps = (most if column.is_key else _WIDEST_VALUE for column in header)
        widths = list(map(min, natural, caps))
        keys = [width for column, width in zip(header, widths, strict=True) if column.is_key]
        if _total([*keys, max(*widths, _WIDEST_KEY)]) <= _WIDTH:
            break
    return widths, True


def _dealt(header: Sequence[Column], widths: Sequence[float]) -> list[list[int]]:
    """Return the columns of each piece."""
    keys = [j for j, column in enumerate(header) if column.is_key]
    rest = [j for j, column in enumerate(header) if not column.is_key]
    room = _WIDTH - _total([widths[j] for j in keys])
    parts = _evenly([widths[j] + 2 * PADDING for j in rest], room)
    return [sorted([*keys, *(rest[i] for i in part)]) for part in parts]


def _evenly(sizes: Sequence[float], room: float) -> list[range]:
    """Cut a sequence into as few parts as fit ``room``, so that the last is no small remnant."""

    def within(most: float) -> list[range]:
        starts, used = [0], 0.0
        for i, size in enumerate(sizes):
            if used and used + size > most + _ROUNDING:
                starts.append(i)
                used = 0
            used += size
        return list(itertools.starmap(range, itertools.pairwise([*starts, len(sizes)])))

    fewest = len(within(room))
    tried = (within(room * tenths / 10) for tenths in range(5, 11))
    return next(parts for parts in tried if len(parts) <= fewest)


def _lines(cell: Cell, width: float, stacked: bool, most: int) -> Lines:
    if not (stacked and cell.note) and _cell_width(cell, stacked=False) <= width:
        return [cell]
    texts = list(_wrapped(cell.text, width / _BOLD if cell.bold else width))
    if len(texts) > most:  # its end is what tells it from others. The CSV has it whole
        texts[most - 3 : -2] = ["..."]
    lines = [Cell(text, bold=cell.bold) for text in texts]
    lines[-1] = lines[-1]._replace(mark=cell.mark)
    return lines + [Cell(text) for text in _wrapped(cell.note, width)[:2] if text]


@functools.lru_cache(maxsize=4096)
def _wrapped(text: str, width: float) -> tuple[str, ...]:
    """Break at spaces; in a word that is too long after its punctuation; and else anywhere."""
    width += _ROUNDING

    def parts(whole: str, patterns: Sequence[str]) -> Iterator[str]:
        if not patterns or _width(whole.rstrip()) <= width:
            yield whole
        else:
            for part in re.findall(patterns[0], whole):
                yield from parts(part, patterns[1:])

    lines = [""]
    for part in parts(text, (r"\S+ ?", r"[^/_,=-]+[/_,=-]* ?|[/_,=-]+ ?", r"\S ?")):
        if lines[-1] and _width((lines[-1] + part).rstrip()) > width:
            lines.append("")
        lines[-1] += part
    return tuple(line.rstrip() for line in lines)


def _title_width(title: str) -> float:
    """A title is wrapped, to about three lines."""
    longest = max(map(_width, title.split()), default=0)
    return min(max(longest, _width(title) / 3, 2 * SIZE), _WIDEST_KEY)


def _cell_width(cell: Cell, stacked: bool) -> float:
    own = _width(cell.text) * (_BOLD if cell.bold else 1)
    if not cell.note:
        return own
    return max(own, _width(cell.note)) if stacked else own + _width(f" {cell.note}")


@functools.lru_cache(maxsize=4096)
def _width(text: str) -> float:
    return SIZE * math.fsum(map(_EMS.get, text, itertools.repeat(_WIDEST_EM)))


def _total(widths: Sequence[float]) -> float:
    return sum(widths) + 2 * PADDING * (len(widths) - 1)


def _height(row: Row) -> float:
    return _LINE * max(map(len, row)) + ROW_GAP
