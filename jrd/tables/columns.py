"""Match a table's columns to fields, and read each as numbers in the model's units."""

from collections.abc import Collection, Mapping

import numpy as np

from jrd.arrays import Floats
from jrd.checks import one_of
from jrd.tables import headers
from jrd.tables.cells.sheet import Cell, as_text
from jrd.tables.headers import interpret
from jrd.tables.language.measure import measure
from jrd.tables.language.numbers import Number, parse_column, parse_number
from jrd.tables.table import Table
from jrd.units import DAYS_IN, DAYS_PER_YEAR

_TEXT_FIELDS = ("item", "group")


def match_columns(
    table: Table, fields: Collection[str], chosen: Mapping[str, str]
) -> tuple[dict[str, int], dict[str, str]]:
    """Return each field's column, and why a field has none if a vague header may hold it."""
    for field in chosen:
        one_of("--column", field, fields)
    matched = {field: table.position(header) for field, header in chosen.items() if header}
    claims: dict[str, list[int]] = {}
    vague = []
    for j, header in enumerate(table.headers):
        meant = [field for field in interpret(header).fields if field in fields]
        if j in matched.values() or not meant:
            continue
        if len(meant) > 1:
            vague.append((j, meant))
        elif meant[0] not in chosen:
            claims.setdefault(meant[0], []).append(j)
    for field, columns in claims.items():
        matched[field] = min(columns, key=lambda j: interpret(table.headers[j]).rank)
        if len(columns) > 1 and field != "item":
            rivals = " and ".join(repr(table.headers[j]) for j in columns)
            table.complain(f"{rivals} could each be {field}. Choose with --column {field}=NAME")

    doubts: dict[str, str] = {}
    for j, meant in vague:
        left = [field for field in meant if field not in matched and field not in chosen]
        if len(left) == 1 and left != ["major_cost"]:
            matched[left[0]] = j
        elif len(left) > 1:
            name = table.headers[j]
            doubt = f"{name!r} could be {' or '.join(left)}. Say which: --column '{left[0]}={name}'"
            doubts |= dict.fromkeys(left, doubt)
    return matched, doubts


def missing(field: str, doubts: dict[str, str]) -> str:
    """Say why no column holds ``field``, and how to name one."""
    return doubts.get(field, f"No column is {field}. Name it with --column {field}=NAME")


class NumberColumns:
    """Reads matched columns. All of them together decide what ``1.234`` means."""

    def __init__(self, table: Table, matched: Mapping[str, int], decimal: str | None) -> None:
        self._table = table
        self._decimal = decimal and one_of("--decimal", decimal, (".", ","))
        columns = {j for field, j in matched.items() if field not in _TEXT_FIELDS}
        self._parsed = {j: [parse_number(cell) for cell in table.cells(j)] for j in columns}
        self._marks = {j: parse_column(table.cells(j)).marks for j in columns}

    def has_percent(self, column: int) -> bool:
        in_cells = any(number and number.unit == "%" for number in self._parsed[column])
        return in_cells or interpret(self._table.headers[column]).percent

    def read(self, field: str, column: int, blank: Floats | float = np.nan) -> tuple[Floats, str]:
        """Return the values, and how they were converted. An empty cell takes ``blank``, if set."""
        table, numbers = self._table, self._parsed[column]
        meaning, mark = interpret(table.headers[column]), self._mark(column)
        values = np.full(len(numbers), blank)
        # Below a header with a per cent sign, 0.2 is as likely to be 20% as 0.2%.
        bare = [n.value(mark) for n in numbers if n and not n.unit] if meaning.percent else []
        doubtful = 0 < max(bare, default=0) < 1
        for i, (cell, number) in enumerate(zip(table.cells(column), numbers, strict=True)):
            try:
                if cell != "" or np.isnan(values[i]):
                    value = _value(cell, number, mark)
                    unit = number.unit if number else ""
                    values[i] = _convert(field, value, unit, meaning, doubtful)
            except ValueError as problem:
                table.fault(
                    i, column, f"{as_text(cell)[:40]!r} {problem}" if cell != "" else "is empty"
                )
        if len({n.unit.rstrip("s") for n in numbers if n and n.unit}) > 1 and field in _WEIGHED:
            table.complain(f"{table.headers[column]!r} mixes units. Use one throughout")

        how = []
        if meaning.period and meaning.period[1] != 1 and field in headers.FLOW_FIELDS:
            how.append(f"per {meaning.period[0]}, times {meaning.period[1]:.6g}")
        if meaning.period and field in headers.DURATION_FIELDS:
            how.append(f"in {meaning.period[0]}s")
        if any(number and number.is_ambiguous for number in numbers):
            how.append("1.000 is a thousand" if mark == "," else "1,000 is a thousand")
        return values, "; ".join(how)

    def _mark(self, column: int) -> str | None:
        if self._decimal:
            return self._decimal
        marks = self._marks[column] or set().union(*self._marks.values())
        if len(marks) == 1:
            return next(iter(marks))
        return None if marks else self._table.sheet.decimal


_WEIGHED = ("weight", "truck_capacity")


def _value(cell: Cell, number: Number | None, mark: str | None) -> float:
    if number is None:
        raise ValueError("is not a finite number")
    if number.is_ambiguous and mark is None:
        raise ValueError(
            f"could be {number.by_point:g} or {number.by_comma:g}. Give --decimal . or --decimal ,"
        )
    value = number.value(mark)
    if value < 0:
        raise ValueError("is negative")
    if value > 1e18:
        raise ValueError("is too large")
    return value


def _convert(
    field: str, value: float, unit: str, meaning: headers.Meaning, doubtful: bool
) -> float:
    """Return ``value`` per year, in years or as a fraction, whichever ``field`` is."""
    per_year = meaning.period[1] if meaning.period else 1.0
    if field in headers.DURATION_FIELDS:
        if unit in DAYS_IN:
            return value * DAYS_IN[unit] / DAYS_PER_YEAR
        if not unit and not meaning.period and value > 1:
            raise ValueError(
                f"would be {value:g} years. Write {value:g}d, or put days in the header"
            )
        value, per_year = value / per_year, 1.0
    elif field in headers.RATE_FIELDS:
        if not unit and doubtful and value:
            raise ValueError(f"could be {value:g}% or {value * 100:g}%. Write the % in the cell")
        if not unit and not meaning.percent and value >= 1:
            raise ValueError(f"would be {value * 100:g}%. Write {value:g}% or {value / 100:g}")
        if unit == "%" or meaning.percent:
            value, unit = value / 100, unit.strip("%")
    harmless = (
        headers.WEIGHT_UNITS if field in _WEIGHED else headers.COUNT_UNITS * (field == "demand")
    )
    if unit and not measure(unit).currency and unit.removesuffix("s") not in harmless:
        raise ValueError(f"has the unit {unit!r}, which does not fit {field}")
    return value * per_year if field in headers.FLOW_FIELDS else value
