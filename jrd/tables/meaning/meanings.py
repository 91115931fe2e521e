"""Settle each column's measure, from its header, the captions, the user and the other columns."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from jrd.model.fields import Kind
from jrd.tables.faults import Fault, listing
from jrd.tables.language.measure import KILOGRAMS, PACKS, UNITS, YEAR, Measure, Period
from jrd.tables.language.words import fold
from jrd.tables.layout.table import Table
from jrd.tables.meaning import fit
from jrd.tables.meaning.advice import period_advice, unit_advice
from jrd.tables.meaning.captions import remarks_on
from jrd.tables.meaning.fields import FIELDS, is_per_unit
from jrd.tables.meaning.matching import Matching
from jrd.tables.options import ReadOptions


@dataclass(frozen=True, kw_only=True)
class Meaning:
    """All that is known about a column before its cells are read."""

    field: str
    key: str  # what the user calls it in ``units``
    column: int
    measure: Measure
    stated: fit.Stated | None = None
    period_from: str = ""  # if not from the header
    unit_column: int | None = None  # gives its unit row by row
    counted_in: str = ""  # the demand's pack or measure, if it is not the unit
    faults: tuple[Fault, ...] = ()
    warnings: tuple[str, ...] = ()

    def changed(self, **changes: Any) -> "Meaning":
        return dataclasses.replace(self, measure=dataclasses.replace(self.measure, **changes))

    def doubted(self, fault: Fault) -> "Meaning":
        return dataclasses.replace(self, faults=(*self.faults, fault))


def meanings_of(
    table: Table, matching: Matching, options: ReadOptions, sales: Meaning | None = None
) -> dict[str, Meaning]:
    """Return the meaning of each numeric column. ``sales`` stands in for a demand column."""
    meanings = {"quantity": sales} if sales else {}
    for key, column in matching.columns.items():
        if key in FIELDS:
            field = _cost_or_rate(table, key, matching, options)
            meaning = meaning_of(table, field, column, options, key=key)
            if key in matching.doubts:
                meaning = dataclasses.replace(meaning, faults=(matching.doubts[key],))
            warnings = (*meaning.warnings, *filter(None, [matching.warnings.get(key)]))
            unit_column = matching.units.get(key)
            meanings[field] = dataclasses.replace(
                meaning, unit_column=unit_column, warnings=warnings
            )
    demand = meanings.get("demand", sales)
    if "demand_sd" in meanings:
        meanings["demand_sd"] = _like_demand(table, meanings["demand_sd"], demand, options)
    return _in_one_unit(table, meanings, options)


def _cost_or_rate(table: Table, field: str, matching: Matching, options: ReadOptions) -> str:
    """A holding cost in per cent is a rate."""
    rate, column = field.replace("holding_cost", "holding_rate"), matching.columns[field]
    if rate in matching.columns:
        return field
    if stated := str(options.units.get(field) or options.units.get(rate) or ""):
        is_share = "%" in stated or "fraction" in stated
        if is_share or "money" in stated:
            return rate if is_share else field
    in_cells = any("%" in unit for unit in table.figures(column).units)
    return rate if in_cells or table.headings[column].measure.percent else field


def meaning_of(
    table: Table,
    field: str,
    column: int,
    options: ReadOptions,
    key: str | None = None,
    said: Measure | None = None,
) -> Meaning:
    """Return one column's meaning. ``said`` stands in for what its header says."""
    key = field if field in options.units else key or field
    said = said or table.headings[column].measure
    meaning = Meaning(field=field, key=key, column=column, measure=said)
    header = fold(table.headers[column])
    doubtful = [w + "s" * (f"{w}s" in header) for w in fit.not_understood(field, said)]
    if key in options.units:
        meaning, doubtful = _as_stated(meaning, fit.stated_unit(field, key, options)), []
    per = fit.stated_period(options)
    if per and (field == "demand" or (field == "demand_sd" and said.period is None)):
        # Words after "per", and figures, were most likely the period that has now been given.
        keeps = said.per in (*UNITS, "unit") and not meaning.stated
        meaning = meaning.changed(period=per, unclear_period="", per=said.per if keeps else "")
        words = listing([*map(repr, doubtful)])
        ignored = f"{words} in {table.headers[column]!r} is taken to change nothing"
        meaning = dataclasses.replace(
            meaning,
            period_from=f"by {options.dialect.name('demand_per')}",
            warnings=(ignored,) * bool(doubtful),
        )
        doubtful = []
    if doubtful:
        problem = f"has {listing([*map(repr, doubtful)])}, which may change its numbers"
        if not FIELDS[field].yearly or said.period:
            return _ask(table, meaning, problem, options)
        ways = unit_advice(field, key, said, options)[0]
        return _ask_period(table, meaning, f"{problem}. {ways}. Or it is a period", options)
    if FIELDS[field].yearly and meaning.measure.unclear_period:
        problem = f"has no clear period ({meaning.measure.unclear_period})"
        return _ask_period(table, meaning, problem, options)
    unscaled = meaning.changed(scale=1.0) if meaning.stated else meaning
    if problem := fit.misfit(field, unscaled.measure):
        return _ask(table, meaning, f"{problem}, which {field} is not", options)
    return _with_captions(table, meaning, options)


def _as_stated(meaning: Meaning, stated: fit.Stated) -> Meaning:
    """The user's unit holds. A period that it leaves out, and a currency, stay as they were."""
    kind, yearly = FIELDS[meaning.field].kind, FIELDS[meaning.field].yearly
    old, new = meaning.measure, stated.measure
    if new.period is None and (yearly or kind is Kind.DURATION):
        new = dataclasses.replace(new, period=old.period, unclear_period=old.unclear_period)
    if kind is Kind.MONEY and new.currency in ("", "money"):
        new = dataclasses.replace(new, currency=old.currency)
    new = dataclasses.replace(new, whole_year=old.whole_year)
    return dataclasses.replace(meaning, measure=new, stated=stated)


def _with_captions(table: Table, meaning: Meaning, options: ReadOptions) -> Meaning:
    """Fill in what the header leaves open from the captions, or doubt it."""
    kind, yearly = FIELDS[meaning.field].kind, FIELDS[meaning.field].yearly
    own = meaning.measure
    lacks_period = own.period is None and (yearly or kind is Kind.DURATION)
    for text, said, is_statement in remarks_on(table, meaning.field, meaning.column):
        is_unclear = said.unclear_period and not own.whole_year
        if lacks_period and (is_unclear or said.period not in (None, YEAR)):
            if is_statement and said.period and meaning.measure.period in (None, said.period):
                meaning = meaning.changed(period=said.period)
                meaning = dataclasses.replace(meaning, period_from=f"by {text!r}")
            elif yearly and (said.period is None or said.period.per_year != 1):
                problem = f"names no period, but the sheet says {text!r}"
                return _ask_period(table, meaning, problem, options, said.period)
        if meaning.stated:
            continue
        if said.scale != 1 and own.scale == 1 and kind in (Kind.COUNT, Kind.MONEY):
            if not is_statement or (kind is Kind.COUNT and (said.currency or said.scale < 1)):
                problem = f"names no scale, but the sheet says {text!r}"
                return _ask(table, meaning, problem, options)
            meaning = meaning.changed(scale=said.scale)
        if is_statement and kind is Kind.COUNT and said.currency and not own.unit:
            return _ask(table, meaning, f"is money by {text!r}", options)
        if is_statement and kind in (Kind.COUNT, Kind.WEIGHT) and said.unit and not own.unit:
            meaning = meaning.changed(unit=said.unit)
        if is_statement and is_per_unit(meaning.field) and said.per in UNITS and not own.per:
            meaning = meaning.changed(per=said.per)
    return meaning


def _like_demand(
    table: Table, sd: Meaning, demand: Meaning | None, options: ReadOptions
) -> Meaning:
    """A deviation whose header names no period has the demand's."""
    if sd.measure.period is None:
        period = demand.measure.period if demand else None
        if period is None and (demand is None or demand.field == "quantity"):
            return _ask_period(table, sd, "names no period", options)
        sd = dataclasses.replace(sd.changed(period=period), period_from="as the demand")
    elif (
        demand
        and demand.field == "demand"
        and options.demand_per
        and sd.measure.period == table.headings[demand.column].measure.period
    ):
        sd = dataclasses.replace(
            sd.changed(period=demand.measure.period), period_from=demand.period_from
        )
    is_scaled = demand and (demand.measure.scale != 1 or (demand.stated and demand.stated.times))
    if is_scaled and sd.measure.scale == 1 and not sd.stated:
        return _ask(table, sd, "names no scale, but the demand has one", options)
    return sd


def _in_one_unit(
    table: Table, meanings: Mapping[str, Meaning], options: ReadOptions
) -> dict[str, Meaning]:
    """Counts, and amounts for one unit, must all be in the unit of the demand."""
    name = "quantity" if "quantity" in meanings else "demand"
    demand = meanings.get(name)
    unit = fit.basis(name, demand.measure) if demand else ""
    settled, silent = {}, []
    for field, meaning in meanings.items():
        own = fit.basis(field, meaning.measure)
        meaning = dataclasses.replace(meaning, counted_in=unit)
        if own in KILOGRAMS and unit in KILOGRAMS:
            ratio = (KILOGRAMS[own] / KILOGRAMS[unit]) ** (-1 if is_per_unit(field) else 1)
            meaning = meaning.changed(scale=meaning.measure.scale * ratio)
        elif own and own != unit and not meaning.stated:
            problem = f"is by the {own}, but the demand is by the {unit or 'unit'}"
            meaning = _ask(table, meaning, problem, options)
        elif not own and is_per_unit(field) and field not in ("weight", "shortage_cost"):
            silent.append(repr(table.headers[meaning.column]))
        settled[field] = meaning
    if demand and unit and not demand.stated and (silent or len(settled) == 1):
        problem = f"the demand is by the {unit}, but {listing(silent) or 'the costs'} may not be"
        if unit in PACKS:
            is_history = name == "quantity" and options.history is not None
            of_file = options.for_history() if is_history else options
            ways, cure = unit_advice(name, demand.key, demand.measure, of_file)
            settled[name] = settled[name].doubted(Fault(f"{problem}. {ways}", (cure,)))
        else:
            warning = f"{problem}. All are taken by the {unit}"
            settled[name] = dataclasses.replace(settled[name], warnings=(warning,))
    return settled


def _ask(table: Table, meaning: Meaning, problem: str, options: ReadOptions) -> Meaning:
    """Return the meaning with a doubt about its unit, and the settings that settle it."""
    ways, cure = unit_advice(meaning.field, meaning.key, meaning.measure, options)
    works = cure.value not in FIELDS or any(h.fields == (cure.value,) for h in table.headings)
    header = table.headers[meaning.column]
    if meaning.field == "moq" and meaning.measure.currency:
        ways += f". If it is for a whole order: {options.say('columns', header, 'min_order_value')}"
    text = f"{header!r} {problem}. {ways}"
    return meaning.doubted(Fault(text, (cure,) * works))


def _ask_period(
    table: Table, meaning: Meaning, problem: str, options: ReadOptions, likely: Period | None = None
) -> Meaning:
    ways, cure = period_advice(meaning.field, meaning.key, likely, options)
    return meaning.doubted(Fault(f"{table.headers[meaning.column]!r} {problem}. {ways}", (cure,)))
