"""Read a list of holidays: a date on each row, or the first and last day of a closure."""

import datetime

from jrd.errors import InputError
from jrd.tables.cells.files import read_sheets
from jrd.tables.cells.sheet import Cell, as_text
from jrd.tables.language.dates import ORDERS, parse_day
from jrd.tables.options import ReadOptions, Source

_LONGEST_CLOSURE = 366  # days


def read_holidays(source: Source) -> tuple[datetime.date, ...]:
    """Other cells, such as a holiday's name, are passed over, and so are the rows above a date."""
    sheet = read_sheets(source, ReadOptions(), lambda rows: sum(map(len, map(_dates, rows))))[0]
    rows: dict[int, list[dict[str, datetime.date]]] = {}
    for number, row in enumerate(sheet.rows, 1):
        if dates := _dates(row):
            rows[number] = dates
        elif (text := " ".join(filter(None, map(as_text, row)))) and (rows or text[0].isdigit()):
            raise InputError(f"{sheet.label}, row {number}: {text[:40]!r} has no date")
    if not rows:
        raise InputError(f"{sheet.label} has no holidays. Give a date such as 2027-12-24 a row")
    readings = {
        tuple(tuple(date[order] for date in dates) for dates in rows.values())
        for order in ORDERS
        if all(order in date for dates in rows.values() for date in dates)
    }
    if len(readings) != 1:
        raise InputError(
            f"{sheet.label}: the order of day and month is not clear. Write dates as 2027-12-24"
        )
    days = []
    for number, reading in zip(rows, readings.pop(), strict=True):
        first, last = reading[0], reading[-1]
        if len(reading) > 2 or not 0 <= (last - first).days < _LONGEST_CLOSURE:
            raise InputError(
                f"{sheet.label}, row {number}: give one date, or the first and the last day of a "
                "closure of up to a year"
            )
        days += [first + datetime.timedelta(day) for day in range((last - first).days + 1)]
    return tuple(days)


def _dates(row: list[Cell]) -> list[dict[str, datetime.date]]:
    return [date for cell in row if (date := parse_day(as_text(cell)))]
