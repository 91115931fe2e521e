"""Find the item that a line of another file is about, by any of the item's names."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from jrd.arrays import Ints
from jrd.tables.export import inert
from jrd.tables.language.names import plain
from jrd.tables.layout.table import Coded

UNKNOWN, SHARED = -1, -2
#: The numbers behind the codes that a workbook displays. The other file may have them bare.
Stored = Mapping[str, str]


def _loosely(name: str) -> str:
    """A spreadsheet drops leading zeros, and people mind neither case nor a full stop."""
    name = unicodedata.normalize("NFKC", name).rstrip(".")
    return (name.lstrip("0") or "0") if name.isdigit() else " ".join(name.casefold().split())


def link(texts: Sequence[str], names: Sequence[str], stored: Stored) -> Ints:
    """Return the place of each text among ``names``, or UNKNOWN, or SHARED if several have it."""
    spellings: tuple[Callable[[str], str], ...] = (str, inert, _loosely)
    exact, guarded, loose = (_places([spell(name) for name in names]) for spell in spellings)
    bare = _places([stored.get(name, "") for name in names])

    def place(text: str) -> int:
        # Odoo writes a product as "[code] name".
        bracketed = re.fullmatch(r"\[(.+?)\] (.+)", text)
        for known, key in (
            (exact, text),
            (guarded, text),
            (loose, _loosely(text)),
            (bare, _loosely(text)),
            (loose, stored.get(text, "")),
            *((exact, part) for part in (bracketed.groups() if bracketed else ())),
        ):
            if key in known:
                return known[key]
        return UNKNOWN

    return np.array([place(text) for text in texts], dtype=np.int64)


def link_groups(texts: Sequence[str], groups: Sequence[str], stored: Stored) -> Ints:
    """Return the place of each text among ``groups``, in any letter case and spacing."""
    places = {plain(group): i for i, group in enumerate(groups)}
    found = zip(texts, link(texts, groups, stored).tolist(), strict=True)
    return np.array([i if i >= 0 else places.get(plain(t), UNKNOWN) for t, i in found], np.int64)


def link_within(
    column: Coded,
    groups: Coded | None,
    names: Sequence[str],
    own_groups: Sequence[str] | None,
    stored: Stored,
    every: Sequence[str] = (),
) -> Ints:
    """Link each record to the names of its group, or to all if it has none.

    ``every`` has all groups, if there are more than those of ``names``.
    """
    stored = {**stored, **column.stored, **(groups.stored if groups else {})}
    if groups is None or own_groups is None:
        return link(column.texts, names, stored)[column.codes]
    members: dict[str, list[int]] = {group: [] for group in (*every, *own_groups)}
    for i, group in enumerate(own_groups):
        members[group].append(i)
    count = len(column.texts)
    both, codes = np.unique(groups.codes * count + column.codes, return_inverse=True)
    pairs = [(groups.texts[code // count], column.texts[code % count]) for code in both.tolist()]
    asked: dict[str, list[int]] = {}
    for i, (group, _) in enumerate(pairs):
        asked.setdefault(group, []).append(i)
    choices, found = [*members.values(), []], np.full(len(pairs), UNKNOWN)
    places = link_groups([*asked], [*members], stored)
    for (group, at), g in zip(asked.items(), places, strict=True):
        among = choices[g] if group else range(len(names))
        within = link([pairs[i][1] for i in at], [names[i] for i in among], stored)
        found[at] = [among[i] if i >= 0 else i for i in within.tolist()]
    return found[codes]


def _places(names: Sequence[str]) -> dict[str, int]:
    places: dict[str, int] = {}
    for i, name in enumerate(names):
        if name:
            places[name] = SHARED if name in places else i
    return places
