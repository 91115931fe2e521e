"""Dates and periods as people write them: ``2026-01-05``, ``5 janv. 26``, ``Jan-26``, ``Q1``."""

import datetime
import itertools
import re
from typing import NamedTuple

from jrd.tables.language.words import fold, tokens, words

ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    "january jan janvier janv januar janner enero ene",
    "february feb fevrier fevr fev februar febrero",
    "march mar mars marz maerz mrz marzo",
    "april apr avril avr abril abr",
    "may mai mayo",
    "june jun juin juni junio",
    "july jul juillet juil juli julio",
    "august aug aout agosto ago",
    "september sep sept septembre septiembre",
    "october oct octobre oktober okt octubre",
    "november nov novembre noviembre",
    "december dec decembre dezember dez diciembre dic",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in words(names)}

_TIME = re.compile(r"(?:(?<=\d)t|[\s,]+(?:at\s+)?)\d{1,2}:\d\d.*")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de|del)\b")
_SERIAL_DAYS = range(20_000, 80_000)  # 1954 to 2119, in a spreadsheet's count
_SERIAL_START = datetime.date(1899, 12, 30)

#: Finds whole dates in folded text.
DATE = re.compile(
    r"\d{{4}}[-/.]\d\d?[-/.]\d\d?(?:[t ]\d\d?:[\d:]+)?|\d\d?[-/.]\d\d?[-/.]\d{{2,4}}"
    r"(?: \d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)?"
    r"|\b\d\d?(?:st|nd|rd|th|\.)?[ -](?:{0})s?\.?[ -]\d{{4}}"
    r"|\b(?:{0})\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}}".format("|".join(MONTHS))
)


class Label(NamedTuple):
    """One period among others, such as March, week 12 or 2026."""

    period: str  # day, week, month, quarter or year; "" if it is only numbered
    number: int  # within its year
    year: int | None = None

    @property
    def start(self) -> datetime.date | None:
        if self.year is None:
            return None
        if self.period == "week":
            return datetime.date.fromisocalendar(self.year, self.number, 1)
        month = 3 * self.number - 2 if self.period == "quarter" else self.number
        return datetime.date(self.year, month, 1)


def parse_day(text: str) -> dict[str, datetime.date]:
    """Return the day that ``text`` is under each order of day, month and year that allows one."""
    text = _ORDINAL.sub(" ", _WEEKDAY.sub("", _TIME.sub("", fold(text[:80]))))
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and int(text[:5]) in _SERIAL_DAYS:
        return dict.fromkeys(ORDERS, _SERIAL_START + datetime.timedelta(int(text[:5])))
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:t?\d{6}z?)?", text):
        text = "-".join(compact.groups())
    parts = re.findall(r"\d+|[a-z]+", text)
    if len(parts) != 3:
        return {}
    found = {order: _day(dict(zip(order, parts, strict=True))) for order in ORDERS}
    days = {order: day for order, day in found.items() if day}
    is_spelled = len(parts[0]) == 4 or not all(part.isdigit() for part in parts)
    if days and is_spelled:  # 05-Jan-26 has its day first everywhere
        return dict.fromkeys(ORDERS, next(iter(days.values())))
    return days


def _day(parts: dict[str, str]) -> datetime.date | None:
    month = MONTHS.get(parts["m"]) or MONTHS.get(parts["m"].removesuffix("s"))
    try:
        if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
            return None
        return datetime.date(_year(parts["y"]), month or int(parts["m"]), int(parts["d"]))
    except (ValueError, OverflowError):
        return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 70 else 1900)


_YEAR = r"(?:fy )?(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"(?:fy )?(?P<year>(?:19|20)?\d\d)"
_NUMBER = r"(?P<number>\d\d?)"
_NAMED = rf"(?P<number>{'|'.join(MONTHS)})"
_MARKS = {
    "week": "week|w",
    "month": "month|m",
    "quarter": "quarter|q",
    "day": "day",
    "": "period|p",
}
_LABELS = [
    ("month", rf"{_YEAR} {_NAMED}"),
    ("month", rf"{_NAMED}(?: {_ANY_YEAR})?"),
    *((period, rf"{_YEAR} (?:{marks}) {_NUMBER}") for period, marks in _MARKS.items()),
    *(
        (period, rf"(?<!per )(?:{marks}) (?P<number>\d{{1,3}})(?: {_ANY_YEAR})?")
        for period, marks in _MARKS.items()
    ),
    ("month", rf"{_YEAR} ?{_NUMBER}"),
    ("month", rf"{_NUMBER} {_YEAR}"),
    ("year", _YEAR),
    ("year", r"fy (?P<year>\d\d)"),
]
_LABEL_PATTERNS = [(period, re.compile(rf"\b{pattern}\b")) for period, pattern in _LABELS]
_IN_A_YEAR = {"month": (12,), "quarter": (4,), "week": (52, 53)}
_MOST = {"week": 53, "month": 12, "quarter": 4}


def find_label(text: str) -> tuple[Label, str] | None:
    """Return the period that ``text`` names, and the words around it."""
    line = " ".join(token for token in tokens(text[:200]) if token not in "/()")
    line = re.sub(r"(?<=\d)\.(?=\d)", " ", line)
    for period, pattern in _LABEL_PATTERNS:
        if match := pattern.search(line):
            named = match.groupdict().get("number") or "1"
            number = MONTHS.get(named) or int(named)
            year = _year(match["year"]) if match["year"] and period in (*_MOST, "year") else None
            if year is None or _exists(Label(period, number, year)):
                return Label(period, number, year), " ".join(pattern.sub("", line, 1).split())
    return None


def follow(labels: list[Label]) -> bool:
    """Whether each period is the one after the last. December is followed by January."""
    return all(
        b.number == a.number + 1 or (b.number == 1 and a.number in _IN_A_YEAR.get(a.period, ()))
        for a, b in itertools.pairwise(labels)
    )


def are_regular(texts: list[str]) -> bool:
    """Whether the texts are days, each about as far from the last, in some order of their parts."""
    readings = [parse_day(text) for text in texts]
    for order in (order for order in ORDERS if all(order in days for days in readings)):
        gaps = [(b[order] - a[order]).days for a, b in itertools.pairwise(readings)]
        if gaps and max(gaps) - min(gaps) <= 3 and 0 < abs(gaps[0]) < 100:
            return True
    return False


def _exists(label: Label) -> bool:
    try:
        return label.start is not None
    except ValueError:
        return False
