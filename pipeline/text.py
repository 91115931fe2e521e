"""Text that several commands share."""

import sys
import unicodedata
from collections.abc import Sequence

PUBLISHED_NOTE = (
    "The published model is the formula behind the paper's tables, whose interest terms differ "
    "from its Eq. (1); for Eq. (1) give {standard}."
)
UNPROVEN_NOTE = (
    "There is no proof for {where}, so gaps and success there are against the best known cost: "
    "the least that any run on the same problem reached."
)


def say(message: str) -> None:
    """Tell the user something on stderr, above the progress bar if there is one."""
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Set ``rows`` in columns: the first ``left`` flush left, the others flush right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def pad(j: int, cell: str) -> str:
        gap = " " * (widths[j] - _width(cell))
        return cell + gap if j < left else gap + cell

    return ["  ".join(pad(j, cell) for j, cell in enumerate(row)).rstrip() for row in rows]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        1 + (unicodedata.east_asian_width(c) in "WF") - bool(unicodedata.combining(c)) for c in text
    )
