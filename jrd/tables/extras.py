"""A model's own columns. Their units are the model's, so their numbers are taken as they stand."""

import dataclasses
import difflib
import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple, TypeAlias

import numpy as np

from jrd.arrays import Flags, Floats
from jrd.tables.cells.sheet import as_text
from jrd.tables.faults import Fault, refuse
from jrd.tables.language.measure import measure
from jrd.tables.language.words import words
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import ITEM_COLUMNS
from jrd.tables.meaning.fit import after_a_number
from jrd.tables.meaning.matching import rivalry
from jrd.tables.options import ReadOptions
from jrd.tables.values.column import decimal_mark
from jrd.tables.values.reading import Reading

#: Each column's default, or ``None`` if the file must have it.
Declared: TypeAlias = Mapping[str, float | None]

_ASIDE = re.compile(r"[(\[][^)\]]*[)\]]")
_INFINITE = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


class Extras(NamedTuple):
    readings: dict[str, Reading]  # of the columns that the table has
    notes: list[str]
    warnings: list[str]
    faults: list[Fault]


def columns_called(table: Table, name: str, options: ReadOptions) -> list[int]:
    """Return the columns of ``name``. A header may add a unit in brackets, but no scale."""
    if name in options.columns:
        return [table.position(options.columns[name])] if options.columns[name] else []
    wanted = "".join(words(name))
    return table.find(name) or [
        j
        for j, header in enumerate(table.headers)
        if "".join(words(_ASIDE.sub("", header))) == wanted and measure(header).scale == 1
    ]


def without_extras(table: Table, options: ReadOptions) -> Table:
    """Hide the headers of the model's columns, so that "storage" or "q1" is nothing else."""
    own = [name for name in options.extra or () if name not in ITEM_COLUMNS]
    hidden = {j for name in own for j in columns_called(table, name, options)}
    named = [header for field, header in options.columns.items() if field not in own]
    hidden -= {j for header in filter(None, [*named, options.group_by]) for j in table.find(header)}
    # A column that was named for the model may still be what its header says.
    hidden -= {j for j in hidden if table.headings[j].fields and not _is_called(table, j, own)}
    if not hidden:
        return table
    headers, own_headers = (
        ["" if j in hidden else header for j, header in enumerate(texts)]
        for texts in (table.headers, table.own_headers)
    )
    return dataclasses.replace(table, headers=headers, own_headers=own_headers)


def _is_called(table: Table, column: int, names: list[str]) -> bool:
    return any(column in columns_called(table, name, ReadOptions()) for name in names)


@dataclass(frozen=True)
class ExtraReader:
    """Reads such columns whenever a model asks for them, which may be long after the others."""

    table: Table
    used: frozenset[int]  # the columns that have another meaning
    matters: Flags  # the items that have demand
    options: ReadOptions

    def __call__(self, declared: Declared) -> dict[str, Floats]:
        """Return the values of those columns that the table has."""
        settled = self.options.extra or ()
        found = self.read({name: value for name, value in declared.items() if name not in settled})
        for text in found.warnings:
            warnings.warn(text, stacklevel=2)
        refuse(self.table.label, found.faults, self.options.dialect)
        return {name: reading.values for name, reading in found.readings.items()}

    def read(self, declared: Declared) -> Extras:
        table, options, found = self.table, self.options, Extras({}, [], [], [])
        # The model's own checks name a declaration that is of no use, with its line.
        declared = {
            name: default
            for name, default in declared.items()
            if isinstance(name, str) and isinstance(default, Real | None)
        }
        columns = {name: columns_called(table, name, options) for name in declared}
        taken = self.used.union(*columns.values())
        for name, default in declared.items():
            if len(columns[name]) > 1:
                found.faults.append(rivalry(table, name, columns[name], options))
            elif columns[name]:
                found.readings[name] = reading = self._column(columns[name][0], default)
                found.faults.extend(reading.faults)
            else:
                near = None if name in options.columns else self._near_miss(name, taken)
                cure = options.setting("columns", near or "NAME", name)
                way = f"If it is {near!r}: " if near else "Name it with "
                way += options.dialect.spell(cure)
                if default is None:
                    text = f"No column is {name}, which the model needs. {way}"
                    found.faults.append(Fault(text, (cure,) * bool(near)))
                    continue
                text = f"no column is {name}, so the model's default of {default} holds"
                (found.warnings if near else found.notes).append(text + f". {way}" * bool(near))
        return found

    def _near_miss(self, name: str, taken: frozenset[int]) -> str | None:
        wanted = "".join(words(name))
        for j, header in enumerate(self.table.headers):
            text = "".join(words(_ASIDE.sub("", header)))
            is_within = min(len(text), len(wanted)) > 2 and (wanted in text or text in wanted)
            is_near = is_within or difflib.SequenceMatcher(None, wanted, text).ratio() > 0.75
            if is_near and j not in taken and self.table.has_numbers(j):
                return header
        return None

    def _column(self, column: int, default: float | None) -> Reading:
        table, options, faults = self.table, self.options, []
        figures, cells = table.figures(column), table.cells(column)

        def fault(flags: Flags, problem: str) -> None:
            if rows := np.flatnonzero(flags & self.matters).tolist():
                shown = as_text(cells[rows[0]])[:40]
                faults.append(table.fault(rows, column, f"{shown!r} " * bool(shown) + problem))

        numeric = [j for j in sorted(self.used) if table.has_numbers(j)]
        mark = decimal_mark(table, column, numeric, options)
        if mark is None:
            choice = f"{options.say('decimal', '.')} or {options.say('decimal', ',')}"
            fault(figures.is_ambiguous, f"has two readings. Give {choice}")
        values, units = figures.values(mark), set()
        in_percent = table.headings[column].measure.percent
        for code, text in enumerate(figures.units[:50]):
            rows, said = (figures.unit == code) & figures.is_number, after_a_number(text)
            values[rows] = values[rows] * said.scale / (100 if said.percent or in_percent else 1)
            if (rows & self.matters & (values != 0)).any():
                units.add(dataclasses.replace(said, scale=1.0, percent=said.percent or in_percent))
                if len(units) > 1:
                    fault(rows, "has another unit than the cells above it")
        fault(figures.unit >= 50, "has one of too many different units")
        for i in np.flatnonzero(~figures.is_number & ~figures.blank).tolist():
            values[i] = _INFINITE.get(as_text(cells[i]).lower(), np.nan)
        fault(np.isnan(values) & ~figures.blank, "is not a number")
        how = ["a fraction" if any(said.percent for said in units) else "as it stands"]
        if default is None:
            fault(figures.blank, "is empty, and the model has no default")
        elif empty := np.flatnonzero(figures.blank & self.matters).tolist():
            how.append(f"the model's default of {default} in {table.place(empty)}")
        values[np.isnan(values)] = default or 0.0
        return Reading(
            header=table.headers[column],
            column=column,
            values=values,
            how="; ".join(["for the model", *how]),
            faults=tuple(faults),
        )
