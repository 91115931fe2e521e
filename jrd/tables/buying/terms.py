"""Read an item's state and its supplier's terms. Texts too become readings of numbers."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jrd.arrays import Flags, Floats
from jrd.tables.buying.columns import unit_name
from jrd.tables.faults import Refusal, counted, listing
from jrd.tables.language import buying_words
from jrd.tables.language.dates import DATE, parse_day
from jrd.tables.language.measure import PACKS
from jrd.tables.language.weekdays import parse_weekdays
from jrd.tables.language.words import fold, tokens
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import is_per_unit
from jrd.tables.meaning.fit import basis
from jrd.tables.options import ReadOptions
from jrd.tables.rows import texts_of
from jrd.tables.sales.calendar import read_days
from jrd.tables.values.reading import Reading

_ODD_ROWS = 0.1  # the share in which more may be available than there is, as exports lag
NO_DATE = re.compile(r"\b(?:0001|1753|1899|1900|1970)\b")
_MAY_BE_PAST = re.compile("(?:delivery|receipt|arrival) date")
_PACK_OF = re.compile(r"(?i)^\D+ (?:of|de|zu|\u00e0|x) ?(\d{1,6})$")  # Box of 12


def with_terms(
    table: Table, columns: Mapping[str, int], readings: Mapping[str, Reading], options: ReadOptions
) -> dict[str, Reading]:
    """Return ``readings`` with the columns of text, and with each figure as an order needs it."""
    terms = _Terms(table, columns, dict(readings), options)
    terms.status()
    terms.stock()
    terms.least_value()
    terms.purchase_unit()
    if "order_day" in columns:
        terms.order_day()
    if "due" in columns and "on_order" in readings and options.open_orders is None:
        terms.due()
    return terms.readings


def phrase(text: str) -> str:
    """Return a cell as the patterns of cells have it."""
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", fold(text[:80])).rstrip(".")


def read_due(table: Table, column: int, matters: Flags, options: ReadOptions) -> Reading:
    """Return the days since 1970 on which orders are due, and NaN where none is given."""
    texts = [
        text if wanted else "" for text, wanted in zip(table.texts(column), matters, strict=True)
    ]
    distinct, codes = np.unique(texts, return_inverse=True)
    reading = _reading(table, column, np.full(len(table), np.nan), "", "due" in options.columns)
    try:
        days, _, order = read_days(distinct.tolist(), table.label, options)
    except Refusal as refusal:
        return dataclasses.replace(reading, faults=refusal.faults)
    days[days <= np.datetime64("1970-01-01")] = "NaT"  # as systems write "no date"
    undated = np.flatnonzero(np.isnat(days[codes]) & matters).tolist()
    wrong = [i for i in undated if re.search("[1-9]", texts[i]) and not NO_DATE.search(texts[i])]
    problem = f"{texts[wrong[0]][:40]!r} is no date. Write it as 2027-01-31" if wrong else ""
    gap = "has no date, so that order is taken to come in time"
    return dataclasses.replace(
        reading,
        values=np.where(np.isnat(days), np.nan, days.astype(np.int64))[codes],
        how=f"a date, as {order}" if order else "a date",
        faults=(table.fault(wrong, column, problem),) if wrong else (),
        gaps=(table.fault(undated, column, gap).text,) if undated else (),
    )


def _reading(table: Table, column: int, values: Floats, how: str, is_chosen: bool) -> Reading:
    header, is_optional = table.headers[column], not is_chosen
    return Reading(header=header, column=column, values=values, how=how, is_optional=is_optional)


@dataclasses.dataclass(frozen=True)
class _Terms:
    table: Table
    columns: Mapping[str, int]
    readings: dict[str, Reading]
    options: ReadOptions

    def _each(self, field: str, meaning: Callable[[str], float]) -> Floats:
        codes, texts, _ = self.table.coded(self.columns[field])
        return np.array([meaning(text) for text in texts], float)[codes]

    def _texts(self, field: str) -> list[str]:
        return texts_of(self.table, self.columns, field)

    def _add(self, field: str, how: str = "", gap: str = "", **changes: Any) -> None:
        reading = self.readings[field]
        changes["how"] = "; ".join(filter(None, [reading.how, how]))
        changes["gaps"] = (*reading.gaps, *filter(None, [gap]))
        self.readings[field] = dataclasses.replace(reading, **changes)

    def status(self) -> None:
        """1 for an item that is discontinued."""
        given = self.options.discontinued or ()
        given = given.split(",") if isinstance(given, str) else [*map(str, given)]
        ended = {phrase(name.strip()) for name in given} - {""}

        def meaning(field: str, text: str) -> float:
            if text in ended or buying_words.DISCONTINUED.fullmatch(text):
                return 1
            if field in ("active", "discontinued", "blocked") and text:
                for answer, is_yes in ((buying_words.YES, True), (buying_words.NO, False)):
                    if answer.fullmatch(text):
                        return is_yes != (field == "active")
            # Once the user has said which statuses are discontinued, the others are not.
            return (
                0
                if self.options.discontinued is not None or buying_words.ACTIVE.fullmatch(text)
                else np.nan
            )

        fields, gaps = [field for field in buying_words.STATUS_COLUMNS if field in self.columns], []
        is_ended = np.zeros(len(self.table), bool)
        for field in fields:
            said = self._each(field, lambda text: meaning(field, phrase(text)))  # noqa: B023
            is_ended |= said == 1
            if unknown := np.flatnonzero(np.isnan(said)).tolist():
                texts = self._texts(field)
                found = [*dict.fromkeys(texts[i][:40] for i in unknown)]
                way = self.options.say("discontinued", ",".join(found[:8]))
                problem = f"jrd does not know {listing([*map(repr, found)])}, and orders as usual. "
                problem += f"To name the statuses that are not to be ordered: {way}"
                gaps.append(self.table.fault(unknown, self.columns[field], problem).text)
        if fields:
            how = f"{counted(int(is_ended.sum()), 'item')} discontinued"
            reading = _reading(self.table, self.columns[fields[0]], is_ended * 1.0, how, False)
            self.readings["status"] = dataclasses.replace(reading, gaps=tuple(gaps))

    def _passed_over(self, field: str, reading: Reading, why: str) -> Reading:
        """Return the reading of a column that is about something else, as if it were empty."""
        way = self.options.say("columns", reading.header, field)
        gap = f"{reading.header!r} is not used: {why}. If it is {field}: {way}"
        empty = np.full(len(self.table), np.nan)
        return dataclasses.replace(reading, values=empty, how="not used", faults=(), gaps=(gap,))

    def due(self) -> None:
        column, is_ordered = self.columns["due"], self.readings["on_order"].values > 0
        reading = read_due(self.table, column, is_ordered, self.options)
        is_dated = self._each(
            "due",
            lambda text: (
                bool(parse_day(text[:10]) or DATE.search(fold(text))) and not NO_DATE.search(text)
            ),
        )
        if "due" not in self.options.columns:
            if reading.faults and not is_dated.any():
                reading = self._passed_over("due", reading, "it has no dates")
            elif is_dated[~is_ordered].any() and _MAY_BE_PAST.fullmatch(phrase(reading.header)):
                why = "it has dates where nothing is on order, so they may be the last delivery's"
                reading = self._passed_over("due", reading, why)
        self.readings["due"] = reading

    def order_day(self) -> None:
        """A bit for each weekday, from Monday. No bit is any day."""

        def bits(text: str) -> float:
            if buying_words.NO.fullmatch(phrase(text)) or phrase(text) == "n/a":
                return 0
            return sum(1 << day for day in parse_weekdays(text) or ()) or np.nan

        column, values = self.columns["order_day"], self._each("order_day", bits)
        reading = _reading(
            self.table, column, values, "weekdays", "order_day" in self.options.columns
        )
        if wrong := np.flatnonzero(np.isnan(values)).tolist():
            text = self._texts("order_day")[wrong[0]][:40]
            problem = f"{text!r} is no day of the week. Write it as Thursday, mon,thu or mon-fri"
            reading = dataclasses.replace(
                reading, faults=(self.table.fault(wrong, column, problem),)
            )
            if not ((values > 0).any() or "order_day" in self.options.columns):
                reading = self._passed_over("order_day", reading, "it has no days of the week")
        self.readings["order_day"] = reading

    def stock(self) -> None:
        """Make ``on_hand`` all that is there, and ``reserved`` the part of it that is not free."""
        on_hand, reserved = self.readings.get("on_hand"), self.readings.get("reserved")
        available, ordered = self.readings.pop("available", None), self.readings.get("on_order")
        if on_hand is None:
            return
        heading = self.table.headings[self.columns["on_hand"]]
        if reserved and (heading.fields == ("available",) or "available" in heading.measure.names):
            how = f"with {reserved.header!r} added, as that is not available"
            self._add("on_hand", how, values=on_hand.values + np.nan_to_num(reserved.values))
        if (
            available is None
            or on_hand.faults
            or (reserved and (available.faults or reserved.faults))
        ):
            return
        is_said = ~self.table.figures(self.columns["available"]).blank
        incoming = np.nan_to_num(ordered.values) if ordered else np.zeros(len(self.table))
        taken = np.where(is_said, on_hand.values - available.values, 0)
        if reserved:
            fits = np.isclose(taken, reserved.values) | np.isclose(
                taken + incoming, reserved.values
            )
            fits |= ~is_said | ((available.values == 0) & (reserved.values > on_hand.values))
            if odd := np.flatnonzero(~fits).tolist():
                problem = (
                    f"is not {on_hand.header!r} less {reserved.header!r}, which is what counts"
                )
                self._add("reserved", gap=self.table.fault(odd, available.column, problem).text)
            return
        is_more = is_said & (available.values > np.maximum(on_hand.values, 0) + incoming)
        # A yes or no, or not filled in. A single 0 is an item that is all promised.
        is_a_mark = (
            set(available.values) <= {0, 1} and (taken > 1).sum() + available.values.sum() > 1
        )
        is_a_mark &= bool((taken > 1).any())
        if "available" not in self.options.columns and (
            is_a_mark or is_more.sum() > _ODD_ROWS * is_said.sum()
        ):
            way = self.options.say("columns", available.header, "available")
            doubt = f"{available.header!r} is not used: it looks like no part of {on_hand.header!r}"
            self._add("on_hand", gap=f"{doubt}. If it is the part that is free: {way}")
            return
        # Some systems count what is on order as available.
        counts_incoming = bool(((taken < 0) & (incoming > 0)).any())
        values = np.maximum(taken + incoming * (is_said & counts_incoming), 0)
        self.readings["reserved"] = dataclasses.replace(available, values=values)
        plus = f" and {ordered.header!r}" if ordered and counts_incoming else ""
        self._add("reserved", f"{on_hand.header!r}{plus} less this")

    def least_value(self) -> None:
        """A minimum order value is a supplier's, so it has to be the same on all of its rows."""
        reading = self.readings.get("min_order_value")
        if reading is None or reading.faults:
            return
        owners = self._texts("supplier" if "supplier" in self.columns else "group")
        first: dict[str, int] = {}
        rows = np.flatnonzero(reading.values).tolist()
        values = reading.values
        if odd := [i for i in rows if values[i] != values[first.setdefault(owners[i], i)]]:
            at, say = first[owners[odd[0]]], self.options.say
            problem = (
                f"is {values[odd[0]]:g}, but {values[at]:g} in {self.table.place([at])}, for the "
                "same supplier. Make them alike, or give "
                + say("min_order_value", f"{values[at]:g}")
            )
            self._add("min_order_value", faults=(self.table.fault(odd, reading.column, problem),))
        shared = [values[first[owner]] if owner in first else 0.0 for owner in owners]
        self._add("min_order_value", values=np.array(shared))

    def purchase_unit(self) -> None:
        """A factor of 0 is for an item that is bought as it is stocked."""
        if not {"purchase_unit", "purchase_factor"} & set(self.columns):
            return
        bought, stocked = self._texts("purchase_unit"), self._texts("stock_unit")
        names = {text: unit_name(text) for text in {*bought, *stocked}}
        pairs = zip(bought, stocked, strict=True)
        differ = np.array(
            [bool(a) and (names[a] != names[b] if b else names[a] in PACKS) for a, b in pairs]
        )
        if "purchase_factor" not in self.readings:
            none, column = np.zeros(len(self.table)), self.columns["purchase_unit"]
            self.readings["purchase_factor"] = _reading(
                self.table, column, none, "by its name", False
            )
        reading, pack = self.readings["purchase_factor"], self.readings.get("pack_size")
        factor = np.where((reading.values == 1) & ~differ, 0, reading.values)
        sizes = {text: float(size[1]) for text in names if (size := _PACK_OF.search(text))}
        named = [
            sizes.get(a, 0) * (names[a] != names[b]) for a, b in zip(bought, stocked, strict=True)
        ]
        factor = np.where(factor == 0, named, factor)
        if "demand" in self.columns and "demand" not in self.options.units:  # "Demand (cases)"
            sold = basis("demand", self.table.headings[self.columns["demand"]].measure)
            is_the_same = np.array([bool(sold) and names[text] == sold for text in bought])
            factor, differ = np.where(is_the_same, 0, factor), differ & ~is_the_same
        packs = np.nan_to_num(pack.values) if pack else np.zeros(len(factor))
        self._add("purchase_factor", values=factor)
        if lacking := np.flatnonzero(differ & (factor == 0) & (packs == 0)).tolist():
            way = self.options.say("columns", "NAME", "purchase_factor", self.table.headers)
            i = lacking[0]
            stocked[i] = stocked[i] or "units"
            problem = f"nothing says how many {stocked[i]} are in one {bought[i]}, so the order is "
            problem += f"in {stocked[i]}" + f". If a column does: {way}" * (not factor.any())
            self._add("purchase_factor", gap=self.table.fault(lacking, None, problem).text)
        if (factor > 0).any():
            i = int(np.argmax(factor > 0))
            one, many = bought[i] or "purchase unit", stocked[i] or "units"
            self._add("purchase_factor", f"1 {one} is {factor[i]:g} {many}")
            self._say_which_unit(one)

    def _say_which_unit(self, bought: str) -> None:
        """A supplier's figures may be in either unit. All are taken in that of the stock."""
        for field in ("unit_cost", "moq", "pack_size", "on_order", "break_quantity"):
            if field not in self.readings or field in self.options.units:
                continue
            header, per = self.readings[field].header, "per " * is_per_unit(field)
            if field != "unit_cost" or {"purchase", "supplier", "buying"} & {*tokens(header)}:
                ways = [
                    self.options.say("units", unit, field) for unit in ("1", f"{per}purchase_unit")
                ]
                doubt = f"{header!r} is taken by the unit of the stock. Confirm that with {ways[0]}"
                self._add(
                    "purchase_factor", gap=f"{doubt}, or give {ways[1]} if it is by the {bought}"
                )
            self._add(field, f"in the unit of the stock, not by the {bought}")
