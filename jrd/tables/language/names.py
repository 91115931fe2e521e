"""The names of suppliers and groups, as several people type them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

from jrd.tables.language.words import fold

_SPACING = re.compile(r"(?<!\d) | (?!\d)")  # "1 12" is not "11 2"
_FILLERS = re.compile(
    r"\b(?:the|and|und|et|ltd|limited|inc|llc|plc|co|corp|corporation|company|gmbh|kg|ag|sa|sarl"
    r"|sas|sl|srl|bv|nv|ab|pty)\b"
)
_SHORTEST = 4  # letters of a word in which one slip is still a slip


def plain(name: str) -> str:
    """Return what is the same for names that differ only in letter case or spacing."""
    return _SPACING.sub("", " ".join(unicodedata.normalize("NFKC", name).casefold().split()))


def usual_spellings(names: Iterable[str]) -> dict[str, str]:
    """Map each name to its commonest spelling, or else to the first."""
    counts, usual = Counter(names), dict[str, str]()
    for name, _ in counts.most_common():
        usual.setdefault(plain(name), name)
    return {name: usual[plain(name)] for name in counts}


def near_misses(names: Iterable[str]) -> list[tuple[str, str]]:
    """Return the pairs that differ only in punctuation, accents, a legal form or one slip."""
    first: dict[object, str] = {}
    pairs = [
        (other, name)
        for name in dict.fromkeys(names)
        for likeness in _likenesses(name)
        if (other := first.setdefault(likeness, name)) != name
    ]
    return list(dict.fromkeys(pairs))


def _likenesses(name: str) -> Iterator[object]:
    """Yield what a name shares with those that are near it. Store 1 is not near Store 2."""
    spaced = re.sub(r"[\W_]+", " ", fold(name[:80]).replace(".", ""))
    parts = re.findall(r"\d+|[^\W\d]+", _FILLERS.sub("", spaced).strip() or spaced)
    text, start = "".join(parts), 0
    if text:
        yield text
    for part in parts:
        if part.isalpha() and len(part) >= _SHORTEST:
            for i in range(start, start + len(part)):
                yield text[:i], text[i + 1 :]  # another letter
                yield text[:i], frozenset(text[i : i + 2]), text[i + 2 :]  # two swapped
        if part.isalpha() and len(part) >= _SHORTEST - 1:
            yield from ((text[:i], text[i:]) for i in range(start, start + len(part) + 1))
        start += len(part)
