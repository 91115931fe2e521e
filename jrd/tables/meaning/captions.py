"""What titles and footnotes say about a field's numbers.

"Demand is per month" is taken at its word. "Monthly report" may or may not be about the demand,
so it raises a doubt.
"""

import dataclasses
import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from jrd.model.fields import Kind
from jrd.tables.language.dates import DATE
from jrd.tables.language.measure import Measure, measure
from jrd.tables.language.words import fold, hints_at_a_period, tokens
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import FIELDS, HOLDING_FIELDS
from jrd.tables.meaning.fit import misfit

_COUNTS = tuple(field for field, kind in FIELDS.items() if kind.kind is Kind.COUNT)
_MONEY = tuple(field for field, kind in FIELDS.items() if kind.kind is Kind.MONEY)
_DEMAND = ("demand", "quantity")
#: The words that say which fields a sentence is about. The first line that fits decides.
_SUBJECTS = (
    ("holding carrying storage", HOLDING_FIELDS),
    ("interest", ("interest_earned", "interest_charged")),
    ("lead", ("lead_time",)),
    ("shelf", ("shelf_life",)),
    ("credit payment", ("credit_period",)),
    ("weight", ("weight",)),
    ("cost", _MONEY),
    ("price", ("unit_cost", "unit_price")),
)
_DEMAND_WORDS = {"demand", "usage", "consumption", "sale", "sold", "forecast", "volume", "quantity"}
_EVERYTHING = {"figure", "number", "value", "amount", "data"}
_HEDGES = {"not", "except", "unless", "some", "report", "review", "reviewed", "plan", "updated"}
_CLAUSES = re.compile(r"[;|]|[.,](?=\s+[^\W\d])|\s(?:and|und|et|y)\s(?=\S+\s+\S+\s+\S)")
_AS_OF = re.compile(
    r"\b(?:as (?:of|at)|printed|exported|updated|created|generated|revised|valid|stand)\b"
    r":?(?: on| in| from| until)? *[^\W\d]*\.? *[\d/.-]*"
    r"|\b(?:by|author|contact):? (?:jan|april|may|june)\b"  # who are people
)
_STATES = re.compile(r"\b(?:per|pro|par|por|je|in|en|are|is|for|sind|sont|son)\b|/|000")
_FROM_TO = re.compile(
    r"\b(?:from|period|between|since|start|von|zeitraum|desde|periode?|periodo)\b"
)


class Remark(NamedTuple):
    text: str
    measure: Measure
    is_statement: bool  # it names the field, and says outright what its numbers are


def remarks_on(table: Table, field: str, column: int) -> Iterator[Remark]:
    """Yield what the captions say that may be about this column."""
    captions = [c.text for c in table.captions if c.columns is None or column in c.columns]
    spans = [text for text in captions if DATE.search(fold(text))]
    if len(spans) > 1 and any(_FROM_TO.search(fold(text)) for text in spans):
        captions = [*(text for text in captions if text not in spans), " ".join(spans)]
    for caption in captions:
        over_it = any(c.text == caption and c.columns for c in table.captions)
        for text, said, subjects, is_outright in _clauses(caption):
            if subjects and field in subjects:
                yield Remark(text, said, is_outright)
            elif not subjects and (over_it or _may_be_about(field, said, text)):
                yield Remark(text, said, False)


def _may_be_about(field: str, said: Measure, text: str) -> bool:
    """Whether a sentence that names no field may be about this one."""
    if said.scale != 1:
        return field in (_MONEY if said.currency not in ("", "money") else (*_COUNTS, *_MONEY))
    return field in _DEMAND or bool(_EVERYTHING.intersection(tokens(text)))


@functools.lru_cache(maxsize=256)
def _clauses(caption: str) -> list[tuple[str, Measure, tuple[str, ...], bool]]:
    clauses = []
    for text in filter(str.strip, _CLAUSES.split(caption[:1000])):
        plain = fold(text)
        if len(DATE.findall(plain)) == 1 and not _FROM_TO.search(plain):
            plain = DATE.sub(" ", plain)
        plain = _AS_OF.sub(" ", plain) if len(DATE.findall(plain)) < 2 else plain
        said = set(tokens(plain))
        subjects = next((of for names, of in _SUBJECTS if said.intersection(names.split())), ())
        has_two = bool(subjects and said & _DEMAND_WORDS)
        if said & _DEMAND_WORDS and "price" not in said:
            subjects = (*subjects, *_DEMAND)
        is_outright = bool(_STATES.search(plain)) and not has_two and not said & _HEDGES
        clauses.append((text.strip(), _measure(plain, subjects), subjects, is_outright))
    return clauses


def _measure(clause: str, subjects: tuple[str, ...]) -> Measure:
    """Prose has many words that do not matter. One after "demand per" may be a period."""
    said = measure(clause)
    is_about_demand = "demand" in subjects or tokens(clause)[:1] == ["per"]
    is_per_other = is_about_demand and misfit("demand", Measure(per=said.per))
    if said.period is None and (is_per_other or hints_at_a_period(said.names)):
        return dataclasses.replace(said, unclear_period=said.unclear_period or clause)
    return said
