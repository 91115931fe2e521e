"""What a text says about the numbers that it describes: their scale, unit and period.

Every token is accounted for. It is part of the measure, or it is left in ``names`` or ``figures``
for the caller to judge.
"""

import functools
import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from jrd.tables.language.dates import DATE, MONTHS, parse_day
from jrd.tables.language.words import fold, tokens
from jrd.units import DAYS_PER_YEAR, PERIODS_PER_YEAR

CURRENCY_CODES = (
    *("usd", "eur", "gbp", "chf", "cad", "aud", "nzd", "jpy", "cny", "rmb", "inr", "sek", "nok"),
    *("dkk", "pln", "czk", "brl", "mxn", "zar", "kr", "hkd", "sgd", "krw", "huf", "aed", "rub"),
    *("twd", "thb", "idr", "myr", "php", "vnd", "ils", "sar", "egp", "ngn", "pkr", "clp", "uah"),
)
_CURRENCIES = {
    **{code: code.upper() for code in CURRENCY_CODES},
    **{"€": "EUR", "euro": "EUR", "£": "GBP", "₹": "INR", "rupee": "INR", "rs": "INR"},
    **{"$": "$", "dollar": "$", "¥": "¥", "yen": "JPY", "yuan": "CNY", "rmb": "CNY", "kr": "kr"},
    **{"₩": "KRW", "₽": "RUB", "₺": "TRY", "us$": "USD", "c$": "CAD", "ca$": "CAD", "a$": "AUD"},
    **{"au$": "AUD", "nz$": "NZD", "r$": "BRL", "hk$": "HKD", "s$": "SGD", "mx$": "MXN"},
}
#: The currencies that share a sign.
SIGNS = {
    "$": {"USD", "CAD", "AUD", "NZD", "MXN", "HKD", "SGD", "BRL"},
    "¥": {"JPY", "CNY"},
    "kr": {"SEK", "NOK", "DKK"},
}
_MONEY_WORDS = ("value", "revenue", "spend", "money")
#: Masses in kilograms. A ton is missing, because there are three.
KILOGRAMS = {"mg": 1e-6, "g": 1e-3, "kg": 1.0, "tonne": 1e3, "lb": 0.45359237, "oz": 0.028349523125}
PACKS = (
    "case",
    "carton",
    "box",
    "pallet",
    "pack",
    "roll",
    "bag",
    "bottle",
    "pair",
    "drum",
    "crate",
)
UNITS = (*KILOGRAMS, "ton", "litre", "ml", "gallon", "cbm", "metre", "ft", *PACKS)
_SCALES = {"thousand": 1e3, "k": 1e3, "million": 1e6, "hundred": 1e2, "dozen": 12.0}
_SCALES |= {"lakh": 1e5, "crore": 1e7, "billion": 1e9, "cent": 0.01}
_LETTERS = {"d": "day", "j": "day", "w": "week", "m": "month", "y": "year"}

_FIGURE = r"\d+(?:\.\d+)?"
_PERIOD = "|".join(PERIODS_PER_YEAR)
_YEAR = r"(?:19|20)\d\d"
_MONTH = "|".join(MONTHS)
_PER = "(?:per|/)"


class Period(NamedTuple):
    name: str  # a key of PERIODS_PER_YEAR
    times: float = 1.0

    @property
    def per_year(self) -> float:
        return PERIODS_PER_YEAR[self.name] / self.times

    def __str__(self) -> str:
        return self.name if self.times == 1 else f"{self.times:g} {self.name}s"


YEAR = Period("year")


@dataclass(frozen=True)
class Measure:
    scale: float = 1.0
    period: Period | None = None
    unclear_period: str = ""  # one of unknown length, or two at once
    whole_year: bool = False  # it names a year, such as 2026, or that year's ends
    percent: bool = False
    currency: str = ""  # "money" if it is not said which
    unit: str = ""  # one of UNITS, or "unit"
    per: str = ""  # what an amount is for, such as "kg" or "order"
    names: tuple[str, ...] = ()  # the other words
    asides: frozenset[str] = frozenset()  # those of them in brackets, or after "per" or "in"
    figures: tuple[str, ...] = ()  # the other figures and signs

    @property
    def is_only_a_name(self) -> bool:
        return self == Measure(names=self.names, asides=self.asides)

    @property
    def is_only_a_unit(self) -> bool:
        return not self.figures and set(self.names) <= {"unit", "order", "delivery"}


class _Line:
    """Tokens in a row, from which each rule takes what it understands."""

    def __init__(self, text: str) -> None:
        self.text = f" {' '.join(tokens(text))} "

    def take(self, pattern: str) -> list[re.Match[str]]:
        rule = re.compile(rf"(?<= )(?:{pattern})(?= )")
        found = list(rule.finditer(self.text))
        self.text = rule.sub("_", self.text)
        return found

    def spell_out(self, pattern: str, replacement: str) -> None:
        self.text = re.sub(rf"(?<= )(?:{pattern})(?= )", replacement, self.text)


@functools.lru_cache(maxsize=4096)
def measure(text: str) -> Measure:
    text = text[:400]
    dates = DATE.findall(fold(text))
    line = _Line(DATE.sub(" ", fold(text)) if dates else text)
    _spell_out_letters(line)
    scale = _scale(line)
    period, unclear, whole_year = _period(line, dates)
    percent = bool(line.take("(?:in )?(?:%|percent)"))
    signs = line.take(f"(?:in )?({'|'.join(map(re.escape, _CURRENCIES))})")
    currency = "money" if line.take(f"(?:in )?(?:{'|'.join(_MONEY_WORDS)})") else ""
    bases = [match[1] for match in line.take(rf"{_PER} ({'|'.join(UNITS)})")]
    # The other words after "per" also tell fields apart, so they stay.
    bases += re.findall(r" (?:per|/(?= (?:unit|order|delivery) )) ([^\W\d_]+)(?= )", line.text)
    units = [match[1] for match in line.take(rf"(?:in )?({'|'.join(UNITS)})")]
    units = units or ["unit"] * (" unit " in line.text and not bases)
    names, asides, figures = _leftovers(line.text.split())
    return Measure(
        scale=scale,
        period=period,
        unclear_period=unclear,
        whole_year=whole_year,
        percent=percent,
        currency=_CURRENCIES[signs[-1][1]] if signs else currency,
        unit=units[0] if units else "",
        per=bases[0] if bases else "",
        names=names,
        asides=asides,
        figures=(*figures, *(unit for unit in units if unit != units[0])),
    )


def _spell_out_letters(line: _Line) -> None:
    """Read a single letter as a unit only where it cannot be one of the paper's symbols."""
    for letter, name in _LETTERS.items():
        line.spell_out(rf"(?:l )?({_FIGURE}|per|/) {letter}", rf"\1 {name}")
    line.spell_out(r"\( [dj] \)", "day")
    line.spell_out(r"t (eur|€)", r"thousand \1")
    line.spell_out(r"(?<=\S )t", "tonne")
    line.spell_out(r"(?<=\S )l(?! \d)", "litre")
    line.spell_out(r"k(?= \S)|(?<=\S )k(?! i )", "thousand")
    line.spell_out("thousand i", "k i")


def _scale(line: _Line) -> float:
    named = "|".join(name for name in _SCALES if name != "k")
    below = line.take(
        rf"(?<!\d{{4}} ){_PER} ({named}|(?!{_YEAR} )\d+)(?! (?:{_PERIOD}) )(?: unit)?"
    )
    above = line.take(rf"(?:in |x )?({named})")
    above += line.take(rf"(?:x|in(?= 10+ )) ({_FIGURE})(?! (?:{_PERIOD}) )")
    above += line.take(rf"(10+)(?= (?:unit|{'|'.join(map(re.escape, _CURRENCIES))}) )")

    def product(matches: list[re.Match[str]]) -> float:
        return math.prod({_SCALES.get(match[1]) or float(match[1]) for match in matches})

    return product(above) / product(below) if product(below) else 0.0


def _period(line: _Line, dates: list[str]) -> tuple[Period | None, str, bool]:
    """Return the period, or why it is unclear, and whether a calendar year is named."""
    unclear = line.take(
        rf"(?:{_PER} )?(?:{_FIGURE} )?(?:workday|[ymqw]td|to date|bi(?:week|month)ly|biannual"
        rf"|season(?:al)?|shift|hour(?:ly)?)|{_PER} (?:period|cycle)"
    )
    labels = line.take(
        rf"(?:(?!may (?!\d))(?:{_MONTH})|[qh] [1-4]"
        rf"|{_YEAR} \d\d?(?! (?:{_PERIOD}) )|\d\d? / {_YEAR}"
        rf"|(?<!per )(?<!\d )(?:week|month|quarter) \d\d?(?! (?:{_PERIOD}) ))(?: \d\d(?! \D))?"
    )
    years = line.take(rf"(?:year |fy )?{_YEAR}(?: / \d\d)?|fy \d\d")
    is_average = bool(line.take("average"))
    found = line.take(rf"({_PER} )?(?:in |for )?(last )?(?:({_FIGURE}) )?({_PERIOD})")
    periods = [(bool(match[1]), Period(match[4], float(match[3] or 1))) for match in found]
    rates = {period for is_rate, period in periods if is_rate}
    spans = {period for is_rate, period in periods if not is_rate}

    named = [match[0] for match in labels] + dates
    whole_year = _is_a_year(named) or (len({match[0] for match in years}) == 1 and not labels)
    if unclear or any(not 0 < period.times < 1e6 for _, period in periods):
        return None, (unclear or found)[0][0].removeprefix("per "), False
    # "Monthly demand, last 12 months" is a rate, and the span that it was measured over.
    if len(rates) == 1 and all(span.per_year <= min(rates).per_year for span in spans):
        return min(rates), "", whole_year
    if len(rates | spans) > 1:
        return None, " or ".join(map(str, sorted(rates | spans))), False
    if spans and is_average and (found[0][2] or found[0][3]):
        return None, f"average over {min(spans)}", False
    if not spans and not whole_year and (labels or len(dates) > 1 or len(years) > 1):
        return None, " ".join(named or [match[0] for match in years]), False
    return min(spans, default=None), "", whole_year


def _is_a_year(named: list[str]) -> bool:
    """Whether these are the first and last months, or days, of twelve months."""
    if len(named) != 2:
        return False
    first, last = map(MONTHS.get, named)
    if first and last:
        return (last - first) % 12 == 11
    starts, ends = map(parse_day, named)
    lengths = [(ends[order] - day).days for order, day in starts.items() if order in ends]
    return any(abs(length - DAYS_PER_YEAR) <= 1 for length in lengths)


def _leftovers(found: list[str]) -> tuple[tuple[str, ...], frozenset[str], list[str]]:
    names, asides, figures, depth = [], set(), [], 0
    for before, token in zip(["", *found], found, strict=False):
        depth += (token == "(") - (token == ")")
        if token in ("(", ")", "/", "_", "per", "in"):
            continue
        if token.isalpha():
            names.append(token)
            if depth > 0 or before in ("per", "/", "in"):
                asides.add(token)
        else:
            figures.append(token)
    return tuple(names), frozenset(asides), figures


def currency_of(text: str) -> str:
    """Return the currency that a sign, code or name stands for."""
    return measure(text).currency or text.strip().upper()
