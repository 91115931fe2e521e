"""Which field a header names, and what it says about the numbers below it."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from jrd.tables.language import sales_words, spellings
from jrd.tables.language.measure import CURRENCY_CODES, UNITS, Measure, measure
from jrd.tables.language.words import tokens, words

#: A certain header has no other words than these beside those of its spelling.
_PLAIN = {
    *words("per in of the at avg average mean dollar euro percent pct percentage qty mass"),
    *words("day daily week weekly wk month monthly mo mth quarter quarterly qtr"),
    *words("year yearly annual annum yr pa kg g lb t ton tonne unit pc piece each ea"),
    *CURRENCY_CODES,
}
_SYMBOLS = {symbol: field for field, all_ in spellings.SYMBOLS.items() for symbol in all_.split()}
_MOST_CERTAIN_RANK = 9
_BY_PURCHASE_UNIT = re.compile(r"(?i)(?:\bper |\bin |/ ?|\()purchas\w+ (?:units?|uom)\b\)?")
_Phrases = dict[frozenset[str], tuple[tuple[str, ...], int]]


class Heading(NamedTuple):
    fields: tuple[str, ...]  # none for an unrelated header, and two for a vague one
    measure: Measure
    rank: int = 0  # among the field's spellings
    certain: bool = False


@functools.lru_cache(maxsize=4096)
def interpret(header: str) -> Heading:
    header = header[:200]
    said = measure(header)
    if (
        is_by_purchase_unit(header)
        and (rest := interpret(_BY_PURCHASE_UNIT.sub("", header))).fields
    ):
        return rest._replace(
            measure=dataclasses.replace(rest.measure, per="purchase"), certain=False
        )
    if (field := _SYMBOLS.get("".join(said.names))) and not (said.figures or said.unclear_period):
        return Heading((field,), dataclasses.replace(said, names=()), 0, _is_plain(field, said, ()))
    # In "Case pack" and "Units per case" the packs are the name, and not the unit.
    whole = [token for token in tokens(header) if token not in "()"]
    if "pack_size" in _phrases().get(frozenset(whole), ((), 0))[0]:
        return Heading(("pack_size",), Measure(), _phrases()[frozenset(whole)][1])
    core = frozenset(said.names)
    for left_out in ((), ("unit",), ("order",), ("delivery",), ("unit", "item")):
        fields, rank = _phrases().get(core.difference(left_out), ((), 0))
        if fields in (("item",), ("supplier",)) and not said.is_only_a_name:
            break  # "SKU 1" is an item, and "Item value" is no name
        if fields == ("moq",) and said.currency and "minimum" in core:  # "Minimum order value"
            fields = ("min_order_value",)
        if fields and _may_leave_out(left_out, fields):
            is_common = set(words(header)) <= _PLAIN | _vocabulary(True)
            certain = rank <= _MOST_CERTAIN_RANK and is_common
            return Heading(fields, said, rank, certain and _is_plain(fields[0], said, left_out))
    return Heading((), said)


def resembled(header: str) -> set[str]:
    """Return the fields that an unknown header names among other words, or in short."""
    said = frozenset(tokens(header[:200]))
    if said & spellings.OTHER_FIGURES or interpret(header).fields:
        return set()
    short = {field for field, signs in spellings.SHORT.items() if said & set(signs.split())}
    return short | {fields[0] for phrase, (fields, _) in _phrases().items() if phrase <= said}


def _may_leave_out(left_out: tuple[str, ...], fields: tuple[str, ...]) -> bool:
    if left_out in (("order",), ("delivery",)):
        return fields in (("order_cost",), ("delivery_cost",), ("major_cost",))
    return not left_out or (len(fields) == 1 and fields[0] not in ("item", "supplier"))


def _is_plain(field: str, said: Measure, left_out: tuple[str, ...]) -> bool:
    """Whether the header has only the kinds of words that suit ``field``."""
    has_period = field in ("demand", "credit_period", "cycle") or field.startswith("interest")
    is_per_unit = field in ("demand", "unit_cost", "unit_price", "weight")
    is_weighed = field in ("weight", "truck_capacity")
    return not (
        said.unclear_period
        or said.scale != 1
        or "item" in left_out
        or (said.period and not has_period and "holding" not in field)
        or ("unit" in left_out and not is_per_unit and "holding" not in field)
        or ((said.unit in UNITS or said.per in UNITS) and not is_weighed)
    )


class Vocabulary:
    """The headers of one kind of table. ``patterns`` are by field, the best first."""

    def __init__(self, patterns: Mapping[str, Sequence[str]]) -> None:
        self._patterns, self.fields = patterns, frozenset(patterns)

    @functools.cached_property
    def phrases(self) -> _Phrases:
        return _expand(self._patterns)

    def field(self, header: str) -> tuple[str, int] | None:
        """Return the field that ``header`` names, and its rank."""
        said = measure(header[:200])
        whole = frozenset(token for token in tokens(header[:200]) if token not in "()/")
        for core in (whole, frozenset(said.names), frozenset(said.names) - {"unit"}):
            if core in self.phrases:
                (field,), rank = self.phrases[core]
                return field, rank
        return None


_SALES = Vocabulary(sales_words.SALES)
sales_field = _SALES.field


def is_by_purchase_unit(header: str) -> bool:
    return bool(_BY_PURCHASE_UNIT.search(header[:200]))


def names_a_date(header: str) -> bool:
    return (sales_field(header) or ("",))[0] == "date"


def is_about_sales(rest: str) -> bool:
    """Whether the words beside a period, as in "Sales Jan", leave it a column of sales."""
    is_quantity = (sales_field(rest) or ("",))[0] == "quantity"
    return measure(rest).is_only_a_unit or is_quantity or interpret(rest).fields == ("demand",)


def unknown_words(said: Measure) -> list[str]:
    """Return the words that are neither part of a measure nor of any field's name."""
    return [word for word in said.names if word not in _vocabulary(False)]


def as_exported(headers: Sequence[str]) -> tuple[list[str], str]:
    """Return the headers in plain terms, and the program whose export has them, if any."""
    present = [tuple(words(header[:200])) for header in headers]
    for program, (own, meanings) in spellings.EXPORTS.items():
        if {tuple(words(header)) for header in own.split("|")}.intersection(present):
            plain = {
                tuple(words(header)): meant
                for meant, theirs in meanings.items()
                for header in theirs.split("|")
            }
            if not any("_" in header for header in headers):  # unlike Odoo's qty_available
                plain.pop(("qty", "available"), None)
            return [plain.get(*pair) for pair in zip(present, headers, strict=True)], program
    return list(headers), ""


def _expand(patterns: Mapping[str, Sequence[str]], first_rank: int = 0) -> _Phrases:
    known: _Phrases = {}
    for field, lines in patterns.items():
        for rank, pattern in enumerate(lines, first_rank):
            parts = [[_names(text) for text in part.split("|")] for part in pattern.split("/")]
            for choice in itertools.product(*parts):
                known.setdefault(frozenset().union(*choice), ((field,), rank))
    return known


def _names(phrase: str) -> frozenset[str]:
    return frozenset(tokens(phrase))


@functools.cache
def _phrases() -> _Phrases:
    vague = {_names(phrase): (fields, 0) for phrase, fields in spellings.VAGUE.items()}
    return _expand(spellings.LIKELY, _MOST_CERTAIN_RANK + 1) | vague | _expand(spellings.CERTAIN)


@functools.cache
def _vocabulary(certain: bool) -> frozenset[str]:
    """Return the words of the certain spellings, or of all."""
    if certain:
        lines = itertools.chain(spellings.VAGUE, *spellings.CERTAIN.values())
        return frozenset(words(" ".join(lines)))
    return frozenset().union(*_phrases(), *_SALES.phrases, tokens(spellings.HARMLESS))
