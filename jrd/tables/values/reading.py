"""A column that has been read, and the account of how."""

from collections.abc import Iterator
from dataclasses import dataclass

from jrd.arrays import Floats
from jrd.model.fields import Kind
from jrd.tables.faults import Fault
from jrd.tables.history import History
from jrd.tables.language.measure import YEAR, Measure
from jrd.tables.meaning.fields import FIELDS
from jrd.tables.meaning.meanings import Meaning


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A column in the model's units. With faults, its values are not to be used."""

    header: str
    column: int | None = None  # none if it comes from sales
    values: Floats
    how: str = ""  # the unit and period that were taken
    currencies: frozenset[str] = frozenset()
    weight_unit: str = ""
    is_optional: bool = False  # the user did not name it, and a plan can be made without it
    is_description: bool = False  # its cells say what a unit is, such as "500 g" or "Roll"
    is_chosen: bool = False  # the user named it
    is_compared: bool = False  # it has decided between suppliers
    is_certain: bool = False  # by its header
    faults: tuple[Fault, ...] = ()
    warnings: tuple[str, ...] = ()
    gaps: tuple[str, ...] = ()  # warnings of empty cells, for a use that the column changes


@dataclass(frozen=True)
class Sales:
    """A history that has been read."""

    history: History
    source: str  # its file, or its columns
    how: str
    meaning: Meaning  # of its quantities
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()


def describe(meaning: Meaning, measures: list[Measure], weight_unit: str) -> Iterator[str]:
    """Yield the unit and the period that were taken, for each measure in the cells."""
    spec = FIELDS[meaning.field]
    kind, yearly, per = spec.kind, spec.yearly, spec.per
    for said in measures or [meaning.measure]:
        period = said.period or YEAR
        unit = {
            Kind.COUNT: f"{meaning.counted_in or 'unit'}s",
            Kind.MONEY: f"{said.currency or 'money'} per {(per or 'unit').split()[0]}",
            Kind.RATE: "%" if said.percent else "a fraction",
            Kind.DURATION: f"{period}s" if period.times == 1 else f"times {period}",
            Kind.WEIGHT: weight_unit or "no unit",
            Kind.PLAIN: "a count",
        }[kind]
        unit += " of unit_cost" * meaning.field.endswith("holding_rate")
        yield f"{unit} per {period}" if yearly else unit
        if yearly and said.period is None and not said.whole_year:
            yield "no period is named"
        if meaning.period_from and said.period == meaning.measure.period:
            yield meaning.period_from
        if said.scale != 1:
            yield f"times {said.scale:g}"
    if meaning.stated and meaning.stated.times:
        other, power = meaning.stated.times
        yield f"times {other}" if power > 0 else f"divided by {other}"
