"""Read one column's cells by its meaning. A fault that repeats down the column is one fault."""

import dataclasses
import re
from collections.abc import Collection, Iterator

import numpy as np

from jrd.arrays import Flags, Floats
from jrd.model.fields import Kind
from jrd.tables.cells.sheet import Shown, Uncalculated, as_text
from jrd.tables.faults import Fault
from jrd.tables.language.measure import PACKS, UNITS, YEAR, Measure
from jrd.tables.language.numbers import Figures, factorize, parse_column
from jrd.tables.layout.table import Table
from jrd.tables.meaning import fit
from jrd.tables.meaning.advice import period_advice, unit_advice
from jrd.tables.meaning.fields import FIELDS, OPTIONAL_FIELDS
from jrd.tables.meaning.meanings import Meaning
from jrd.tables.options import ReadOptions
from jrd.tables.values import bare, conversion
from jrd.tables.values.durations import has_discount, in_days
from jrd.tables.values.reading import Reading, describe

_NOTHING = {"-", "\u2013", "\u2014", "none", "false", "unlimited"}
#: These say that an item has no such term. Of a stock or a lead time, "n/a" may mean unknown.
_NO_TERM = {
    "moq": r"n/?a|n\.a\.|no|no (moq|min\.?|minimum)|any",
    "pack_size": r"n/?a|n\.a\.|no|each|ea|single|loose",
    "shelf_life": r"n/?a|n\.a\.|no|indefinite|non.?perishable|never|no expiry",
}
_LONGEST_ROW_LIST = 80
_MEASURES = set(UNITS) - set(PACKS)
#: Under a header that is not certain, these may be something else.
_EXTRAS = ("delivery_cost", "truck_capacity", "interest_earned", "interest_charged")


def decimal_mark(
    table: Table, column: int, others: Collection[int], options: ReadOptions
) -> str | None:
    """The column decides what ``1.234`` means. If it cannot, the others do, and then the format."""
    if options.decimal:
        return options.decimal
    for some in ([column], [j for j in others if table.headings[j].certain], others):
        if marks := set().union(*(table.figures(j).marks for j in some)):
            return marks.pop() if len(marks) == 1 else None
    return table.decimal


def read_column(
    table: Table,
    meaning: Meaning,
    others: Collection[int],
    options: ReadOptions,
    matters: Flags | None = None,
) -> Reading:
    """Read a column beside the numeric ``others``. Only a cell that ``matters`` has faults."""
    return _Reader(table, meaning, options, matters).read(others)


class _Reader:
    def __init__(
        self, table: Table, meaning: Meaning, options: ReadOptions, matters: Flags | None
    ) -> None:
        self.table, self.meaning, self.options = table, meaning, options
        self.field, self.spec = meaning.field, FIELDS[meaning.field]
        self.matters = np.ones(len(table), bool) if matters is None else matters
        self.faulty = np.zeros(len(table), bool)
        self.faults: list[Fault] = []
        self.remarks: list[str] = []
        self.gaps: list[str] = []

    def read(self, others: Collection[int]) -> Reading:
        table, meaning = self.table, self.meaning
        figures = self._figures()
        values = self._numbers(figures, others)
        measures: list[Measure] = []
        periodless = np.zeros(len(table), bool)
        for text, rows in () if meaning.faults else self._by_unit(figures):
            try:
                said = conversion.with_cell_unit(meaning, text)
            except conversion.UnclearError as problem:
                self._refuse(rows, str(problem), settle=True, unit=text)
                continue
            said = self._if_bare(said, text, rows, values, figures)
            values[rows] = conversion.convert(self.field, values[rows], said, bool(text))
            if worth := conversion.exchange_rate(said.currency, self.options):
                values[rows] *= worth
                self.remarks.append(f"{said.currency} at {worth:g}")
                said = dataclasses.replace(said, currency="")
            measures += [said] * bool((rows & self.matters).any())
            periodless |= rows & (values != 0) & (said.period is None)
        if self.spec.yearly and any(said.period not in (None, YEAR) for said in measures):
            way = period_advice(self.field, meaning.key, None, self.options)[0]
            self._refuse(periodless, f"names no period, and other rows do. {way}")
        unit = self._in_one_weight(figures, values) if self.spec.kind is Kind.WEIGHT else ""
        empty = self._blanks(figures)
        self._check_range(values)
        values[empty] = self.spec.blank
        values[self.faulty & self.matters] = np.nan
        values[self.faulty & ~self.matters] = self.spec.blank or 0.0
        is_chosen = meaning.key in self.options.columns or meaning.stated is not None
        is_certain = table.headings[meaning.column].certain
        is_optional = self.field in OPTIONAL_FIELDS or (self.field in _EXTRAS and not is_certain)
        return Reading(
            header=table.headers[meaning.column],
            column=meaning.column,
            values=values,
            how="; ".join(dict.fromkeys([*describe(meaning, measures, unit), *self.remarks])),
            currencies=frozenset(conversion.one_currency({m.currency for m in measures})),
            weight_unit=unit,
            is_optional=not is_chosen and is_optional,
            is_description=self._is_description(figures),
            is_certain=is_certain,
            is_chosen=is_chosen,
            faults=(*meaning.faults, *self.faults),
            warnings=meaning.warnings,
            gaps=tuple(self.gaps),
        )

    def _is_description(self, figures: Figures) -> bool:
        if any(fit.after_a_number(text).unit in _MEASURES for text in figures.units[:50]):
            return True
        column = self.meaning.column
        return bool(self.faults) and not re.search(r"\d", "".join(self.table.coded(column).texts))

    def _figures(self) -> Figures:
        if self.spec.kind is not Kind.DURATION:
            return self.table.figures(self.meaning.column)
        codes, cells = factorize(self.table.cells(self.meaning.column))
        plain = [in_days(self.field, cell) for cell in cells]
        if self.field == "credit_period" and any(map(has_discount, cells)):
            self.remarks.append("without the discount for paying early")
        return parse_column([plain[code] for code in codes.tolist()])

    def _numbers(self, figures: Figures, others: Collection[int]) -> Floats:
        mark, ambiguous = None, figures.is_ambiguous
        if ambiguous.any():
            mark = decimal_mark(self.table, self.meaning.column, others, self.options)
            self.remarks.append("1.000 is a thousand" if mark == "," else "1,000 is a thousand")
        if ambiguous.any() and mark is None:
            i = int(np.argmax(ambiguous & self.matters))
            choice = f"{self.options.say('decimal', '.')} or {self.options.say('decimal', ',')}"
            both = f"{figures.by_point[i]:g} or {figures.by_comma[i]:g}"
            self._refuse(ambiguous, f"could be {both}. Give {choice}")
        values = figures.values(mark)
        self._refuse((values < 0) & (not self.spec.signed), "is negative")
        self._refuse(np.abs(values) > 1e18, "is too large")
        return values

    def _by_unit(self, figures: Figures) -> Iterator[tuple[str, Flags]]:
        """Yield each unit that stands beside a number, or in its row, and its rows."""
        codes, texts = figures.unit, figures.units
        if self._takes_unit_column():
            cells = self.table.texts(self.meaning.unit_column or 0)
            beside = [f"per {text}" if self._is_per(text) else text for text in cells]
            pairs = zip(codes.tolist(), beside, strict=True)
            codes, texts = factorize(texts[code] or text for code, text in pairs)
        for code, text in enumerate(texts[:50]):
            if (rows := (codes == code) & figures.is_number).any():
                yield text, rows
        self._refuse(codes >= 50, "has one of too many different units")

    def _takes_unit_column(self) -> bool:
        """A header that says what the other column would say holds: "Variant Grams" is grams."""
        if (column := self.meaning.unit_column) is None:
            return False
        own, of_rows = self.meaning.measure, self.table.headings[column].measure.names
        if "period" in of_rows or "currency" in of_rows:
            return not (own.period if "period" in of_rows else own.currency)
        return not (self.spec.kind is Kind.WEIGHT and own.unit in UNITS)

    def _is_per(self, text: str) -> bool:
        """Whether a unit column's "100" or "month" is what the number is for."""
        has_period = self.spec.yearly and fit.after_a_number(text).period
        return text[:1].isdigit() or bool(has_period and not fit.is_per_period(text))

    def _if_bare(
        self, said: Measure, text: str, rows: Flags, values: Floats, figures: Figures
    ) -> Measure:
        """Refuse the numbers that need a unit and have none."""
        stated, doubts = self.meaning.stated, []
        is_settled = "%" in text or (stated and (said.percent or stated.is_fraction))
        if self.spec.kind is Kind.DURATION:
            header = self.table.headers[self.meaning.column]
            doubts = [
                *bare.doubtful_durations(self.field, header, said, values, figures.below, rows)
            ]
        elif self.field == "service_level" and not is_settled:  # at least a half, so never in doubt
            said = dataclasses.replace(said, percent=bool(values[rows].max() > 1))
        elif self.spec.kind is Kind.RATE and not is_settled:
            doubts = [bare.doubtful_rates(said, values, rows)]
        for doubt in doubts:
            self._refuse(*doubt)
        return said

    def _in_one_weight(self, figures: Figures, values: Floats) -> str:
        """Bring all weights to one unit, which is the kilogram if they differ."""
        units = {}
        for text, rows in self._by_unit(figures):
            if (rows & ~self.faulty).any() and not self.meaning.faults:
                unit = conversion.with_cell_unit(self.meaning, text).unit
                units[text] = (unit if unit in UNITS else "", rows)
        named = {unit for unit, _ in units.values()} - {""}
        header = self.meaning.measure.unit
        target = header if header in UNITS else "kg" if len(named) > 1 else next(iter(named), "")
        for unit, rows in units.values():
            if ratio := conversion.weight_ratio(unit, target):
                values[rows] *= ratio
            else:
                problem = f"cannot be put in {target}" if unit else "has no unit, and others have"
                self._refuse(rows & (values > 0), problem, settle=not unit)
        return target

    def _blanks(self, figures: Figures) -> Flags:
        """Refuse what is no number, and return the cells that mean "none"."""
        odd = np.flatnonzero(~figures.is_number & ~figures.blank)
        cells = {i: self.table.records[i][self.meaning.column] for i in odd.tolist()}
        empty, pending, wrong = figures.blank.copy(), *np.zeros((2, len(self.table)), bool)
        for i, cell in cells.items():
            pending[i] = isinstance(cell, Uncalculated)
            text = as_text(cell).lower()
            is_none = text in _NOTHING or re.fullmatch(_NO_TERM.get(self.field, "-"), text)
            empty[i] = self.spec.blank is not None and bool(is_none)
            wrong[i] = not (pending[i] or empty[i])
        why = "is a formula that was never calculated. Open the file in a spreadsheet, and save it"
        self._refuse(pending, why)
        self._refuse(wrong, "is not a finite number")
        if self.spec.blank is None:
            self._refuse(empty, "is empty")
            return np.zeros_like(empty)
        lacking = np.flatnonzero(empty & self.matters).tolist()
        if lacking and self.field in ("lead_time", "service_level"):
            self.remarks.append(f"none in {self.table.place(lacking)}")
        if lacking and self.field == "lead_time":
            problem = "has no lead time, so an order is taken to arrive at once"
            self.gaps.append(self.table.fault(lacking, self.meaning.column, problem).text)
        return empty

    def _check_range(self, values: Floats) -> None:
        if self.meaning.faults:
            return
        if self.field == "shelf_life":
            values[values == 0] = np.inf  # as stock systems write "does not expire"
        holds, allowed = self.spec.range
        way = ". Leave it empty for no limit" * (self.spec.blank == np.inf)
        self._refuse(~holds(values) & ~np.isnan(values), f"must be {allowed}{way}")

    def _refuse(self, rows: Flags, problem: str, settle: bool = False, unit: str = "") -> None:
        """Note one fault for ``rows``. ``settle`` offers a unit in place of ``unit``."""
        new = np.flatnonzero(rows & ~self.faulty & self.matters).tolist()
        self.faulty |= rows
        if not new:
            return
        meaning, cell = self.meaning, self.table.records[new[0]][self.meaning.column]
        shown = as_text(cell)
        if isinstance(cell, Shown) and not cell.text:
            shown += f" {cell.unit}"
        problem = f"{shown[:40]!r} {problem}" if shown else problem
        offers, lines = self.options.dialect.has_settings, self.table.lines(new)
        if offers and not shown and self.field == "demand" and len(lines) < _LONGEST_ROW_LIST:
            problem += f". Fill it in, or give {self.options.say('skip_rows', lines)}"
        fault = self.table.fault(new, meaning.column, problem)
        if offers and settle:
            said = fit.after_a_number(unit) if unit else meaning.measure
            ways, cure = unit_advice(self.field, meaning.key, said, self.options)
            fault = Fault(f"{fault.text}. {ways}", (cure,), fault.line)
        self.faults.append(fault)
