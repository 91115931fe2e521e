"""Find the item that a line of another file is about, by any of the item's names."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from jrd.arrays import Ints
from jrd.tables.export import inert

UNKNOWN, SHARED = -1, -2


def _loosely(name: str) -> str:
    """A spreadsheet drops leading zeros, and people mind neither case nor a full stop."""
    name = unicodedata.normalize("NFKC", name).rstrip(".")
    return (name.lstrip("0") or "0") if name.isdigit() else " ".join(name.casefold().split())


def link(texts: Sequence[str], names: Sequence[str]) -> Ints:
    """Return the place of each text among ``names``, or UNKNOWN, or SHARED if several have it."""
    spellings: tuple[Callable[[str], str], ...] = (str, inert, _loosely)
    exact, guarded, loose = (_places([spell(name) for name in names]) for spell in spellings)

    def place(text: str) -> int:
        # Odoo writes a product as "[code] name".
        bracketed = re.fullmatch(r"\[(.+?)\] (.+)", text)
        for known, key in (
            (exact, text),
            (guarded, text),
            (loose, _loosely(text)),
            *((exact, part) for part in (bracketed.groups() if bracketed else ())),
        ):
            if key in known:
                return known[key]
        return UNKNOWN

    return np.array([place(text) for text in texts], dtype=np.int64)


def _places(names: Sequence[str]) -> dict[str, int]:
    places: dict[str, int] = {}
    for i, name in enumerate(names):
        if name:
            places[name] = SHARED if name in places else i
    return places
