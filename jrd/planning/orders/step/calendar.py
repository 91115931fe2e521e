"""The days on which orders can be placed and can arrive.

Both move forward, to the next day that allows them. A lead time counts calendar days.
"""

import datetime
import functools
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from jrd import checks
from jrd.arrays import Flags, Ints
from jrd.errors import InputError
from jrd.tables.holidays import read_holidays
from jrd.tables.language.weekdays import parse_weekdays
from jrd.tables.options import Upload

_WEEK = frozenset(range(7))
_COUNTRY = re.compile(r"([A-Za-z]{2,3})(?:-([\w ]+))?")
_YEARS_AHEAD = 15  # of public holidays: past the longest horizon, and the orders that it covers


@dataclass(frozen=True)
class Workdays:
    """Weekdays count from Monday as 0."""

    order_days: frozenset[int] = _WEEK  # for the items that have none of their own
    working_days: frozenset[int] = _WEEK
    country: str | None = None  # whose public holidays count
    closed: tuple[datetime.date, ...] = ()

    @classmethod
    def of(
        cls,
        order_days: str | None = None,
        working_days: str | None = None,
        holidays: Any = None,
        name: Callable[[str], str] = str,
    ) -> "Workdays":
        """``holidays`` is a country, a file or a list of dates. ``name`` spells an argument."""
        working = _weekdays(name("working_days"), working_days)
        ordering = _weekdays(name("order_days"), order_days) & working
        if not ordering:
            raise InputError(
                f"{name('order_days')}={order_days} has none of the working days, {working_days}"
            )
        if isinstance(holidays, str) and is_country(holidays):
            return cls(ordering, working, country=holidays)
        return cls(ordering, working, closed=_closed(name("holidays"), holidays))

    def holidays(self, start: datetime.date) -> tuple[datetime.date, ...]:
        return self.closed + (_public(self.country, start.year) if self.country else ())


def countries() -> list[str]:
    """Return the codes of the countries whose holidays are known. ``DE-BY`` names a region."""
    import holidays

    return sorted(holidays.list_supported_countries(include_aliases=False))


def is_country(text: str) -> bool:
    return _of_country(text, ()) is not None


def _of_country(text: str, years: Iterable[int]) -> Iterable[datetime.date] | None:
    import holidays

    if not (match := _COUNTRY.fullmatch(text.strip())):
        return None
    country, region = match[1].upper(), match[2]
    region = region.upper() if region and len(region) <= 3 else region
    try:
        return holidays.country_holidays(country, subdiv=region, years=years).keys()
    except NotImplementedError:
        return None


@functools.lru_cache(maxsize=8)
def _public(country: str, year: int) -> tuple[datetime.date, ...]:
    years = range(max(year - 1, 1), min(year + _YEARS_AHEAD, datetime.MAXYEAR))
    return tuple(_of_country(country, years) or ())


def _closed(key: str, given: Any) -> tuple[datetime.date, ...]:
    if given is None:
        return ()
    if isinstance(given, list | tuple | set | frozenset) and not isinstance(given, Upload):
        return tuple(date_of(day, key) for day in given)
    if isinstance(given, str) and not os.path.exists(given):  # noqa: PTH110, for any length
        checks.refuse(
            key, given, "a country such as DE, a region such as DE-BY, or a file of dates"
        )
    if not isinstance(given, str | os.PathLike | Upload) and not hasattr(given, "columns"):
        checks.refuse(key, given, "a country, a file or a list of dates")
    return read_holidays(given)


def _weekdays(key: str, text: str | None) -> frozenset[int]:
    if text is None:
        return _WEEK
    if not isinstance(text, str) or (days := parse_weekdays(text)) is None:
        checks.refuse(key, text, "days of the week, such as mon,thu or mon-fri")
    return days


def date_of(given: datetime.date | str, key: str) -> datetime.date:
    if isinstance(given, datetime.date):
        return datetime.date(given.year, given.month, given.day)
    try:
        return datetime.date.fromisoformat(given)
    except (TypeError, ValueError):
        checks.refuse(key, given, "a date such as 2027-01-04")


class _Week(NamedTuple):
    days: Flags  # from Monday
    items: Flags  # that have those


class Calendar:
    """Day 0 is ``start``. Without that date, every day is open. Arrays run over the items."""

    def __init__(
        self,
        lead_days: Ints,
        start: datetime.date | None = None,
        workdays: Workdays | None = None,
        own_days: Flags | None = None,
    ) -> None:
        """``own_days`` is items by weekdays, and all true for an item without order days."""
        self.lead_days, self._start = lead_days, start
        self._dates: dict[int, str] = {}
        workdays = workdays or Workdays()
        self._closed = np.array(workdays.holidays(start) if start else (), "M8[D]")
        own = np.ones((len(lead_days), 7), bool) if own_days is None else own_days
        usual, working = (
            np.isin(range(7), list(days)) for days in (workdays.order_days, workdays.working_days)
        )
        self._ordering = self._weeks(np.where(own.all(axis=1, keepdims=True), usual, own))
        self._arriving = self._weeks(np.broadcast_to(working, own.shape))

    def _weeks(self, days: Flags) -> list[_Week]:
        """Sort the items by their weekdays. Those for which every day is open are left out."""
        if self._start is None or (days.all() and not self._closed.size):
            return []
        return [_Week(week, (days == week).all(axis=1)) for week in np.unique(days, axis=0)]

    def open_from(self, days: Ints | int) -> Ints:
        """Return the first day from this one on which each item can be ordered."""
        return self._moved(days, self._ordering, "forward")

    def open_until(self, days: Ints | int) -> Ints:
        return self._moved(days, self._ordering, "backward")

    def arrival(self, days: Ints | int) -> Ints:
        """Return the day on which an order of that day arrives."""
        return self._moved(days + self.lead_days, self._arriving, "forward")

    def _moved(
        self, days: Ints | int, weeks: list[_Week], way: Literal["forward", "backward"]
    ) -> Ints:
        moved = np.full(len(self.lead_days), days, np.int64)
        for week, items in weeks:
            start = np.datetime64(self._start, "D")
            dates = np.busday_offset(start + moved[items], 0, way, week, self._closed)
            moved[items] = (dates - start).astype(np.int64)
        return moved

    def date(self, day: int) -> str:
        """Return a day's date in ISO form."""
        if day not in self._dates:
            assert self._start is not None
            try:
                self._dates[day] = (self._start + datetime.timedelta(days=int(day))).isoformat()
            except OverflowError:
                raise InputError(
                    f"{day:,} days from {self._start} is past the year 9999: "
                    "check the dates and the lead times"
                ) from None
        return self._dates[day]
