"""Split text into words, and put them into the English that the rest of the reader knows."""

import functools
import re
import unicodedata
from collections.abc import Iterable

from jrd.tables.language.glossary import GLOSSARY, PERIOD_STEMS

_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_APOSTROPHES = re.compile(r"['\u2019]s\b|\b[dl]['\u2019](?=[a-z])")
_TOKEN = re.compile(r"(?<![a-z])[a-z]{1,2}\$|[^\W\d_]+|\d+(?:[.,]\d+)*|[%‰/()$€£¥₹₩₽₺]")
_REWRITES = (
    (re.compile(r"[\[{]"), "("),
    (re.compile(r"[]}]"), ")"),
    (re.compile(r"([$€£])\s*(?:/|per)\s*\1"), " "),  # a rate, as in $/$/year
    (re.compile(r"\bk\$"), "k $"),
    (re.compile(r"\bvalues\b"), "figures"),  # unlike a value, they are not money
    (re.compile(r"(?<=\()m3(?=\))"), "cbm"),
    (re.compile(r"[\u00d7*](?=\s*\d)"), " x "),
    (re.compile(r"(?<![\d.,'\u2019])['\u2019]?000[,']000s?(?!\d)"), " million "),
    (re.compile(r"(?<![\d.,'\u2019])(?<!\d )['\u2019]?000s?(?!\d)"), " thousand "),
    (re.compile(r"(?<!\d)(10+|1[,. ]000)s\b"), r" x \1 "),
    (re.compile(r"(?<![\d.,])1[,.' ]000(?!\d)"), "1000"),
)
#: English words that are glued into compounds, beside those of the glossary.
_GLUED = "item sku part id no usage ordering carrying selling lead time on hand size level life eur"
_LONGEST_PHRASE = 4


def fold(text: str) -> str:
    """Return ``text`` in lower case, without accents."""
    if text.isascii():
        return text.lower()
    parted = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in parted if not unicodedata.combining(char))


def _singular(word: str) -> str:
    return word[:-1] if len(word) > 2 and word.endswith("s") else word


def _split(text: str) -> list[str]:
    text = _APOSTROPHES.sub("", fold(_CAMEL.sub(" ", text)))
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return [_singular(token) for token in _TOKEN.findall(text)]


def words(text: str) -> list[str]:
    """Return the words and figures of ``text``, in lower case and in the singular."""
    return [token for token in _split(text) if token[0].isalnum()]


def tokens(text: str) -> list[str]:
    """Return the words of ``text`` in English, with its figures, brackets and signs."""
    found = [part for token in _split(text) for part in _parts(token) or (token,)]
    english: list[str] = []
    i = 0
    while i < len(found):
        sizes = range(min(_LONGEST_PHRASE, len(found) - i), 0, -1)
        size = next((n for n in sizes if tuple(found[i : i + n]) in _translations()), 1)
        english += _translations().get(tuple(found[i : i + size]), [found[i]])
        i += size
    return english


def hints_at_a_period(unknown: Iterable[str]) -> bool:
    return any(re.search(PERIOD_STEMS, word) for word in unknown)


@functools.cache
def _translations() -> dict[tuple[str, ...], list[str]]:
    return {
        tuple(_split(other)): _split(english)
        for english, others in GLOSSARY.items()
        for other in others.split("|")
    }


@functools.cache
def _known_parts() -> frozenset[str]:
    single = {
        phrase[0] for phrase, english in _translations().items() if english and not phrase[1:]
    }
    english = {word for phrase in _translations().values() for word in phrase}
    return frozenset({word for word in single | english if len(word) > 2} | {*_GLUED.split(), "nr"})


@functools.lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...]:
    """Return the known words that ``word`` is glued from, or none. German joins them with s."""
    known = _known_parts()
    if word in known or _singular(word) in known or (word,) in _translations():
        return (_singular(word),)
    for cut in range(len(word) - 2, 1, -1) if len(word) < 40 else ():
        head = word[:cut]
        stems = (head, _singular(head), head.removesuffix("es"))
        stem = next((stem for stem in stems if stem in known), None)
        rest = _parts(word[cut:]) or _parts(word[cut:] + "s") if stem else ()
        if stem and rest and rest[0] in known:
            return (stem, *rest)
    return ()
