"""Make one item of all rows that have it, with its supplier, its prices and its open orders."""

import dataclasses
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats
from jrd.tables.assembly.assemble import assemble
from jrd.tables.assembly.missing import missing_fields
from jrd.tables.buying.choice import Offers
from jrd.tables.buying.files import Subjects, Told, as_dates, read_open_orders, read_price_breaks
from jrd.tables.buying.prices import Breaks, Prices, in_cells, offers_of, with_prices
from jrd.tables.buying.repeats import Repeats
from jrd.tables.buying.shape import Buying, OpenOrders
from jrd.tables.buying.terms import with_terms
from jrd.tables.faults import call, listing
from jrd.tables.layout.table import Table
from jrd.tables.meaning.matching import Matching
from jrd.tables.options import ReadOptions
from jrd.tables.rows import names_of, only, texts_of
from jrd.tables.values.linking import Stored
from jrd.tables.values.reading import Reading, Sales
from jrd.tables.values.values import Values, read_values

_MOST_CHOICES_SHOWN = 8


class Range(NamedTuple):
    """The items, each once."""

    table: Table  # with the row of each that holds
    rows: list[int]  # those rows, among all
    names: list[str]
    values: Values
    breaks: Breaks | None
    follows_price: bool | str | None  # if the table says whether its holding costs do
    buying: Buying  # but for what is among the values
    told: list[Told]  # of the files beside the items


@dataclass(frozen=True)
class RangeReader:
    repeats: Repeats
    matching: Matching
    sales: Sales | None  # of each item
    stored: Stored
    options: ReadOptions
    known: int | None = None  # suppliers are chosen by the sales of this many first periods

    def read(self) -> Range:
        columns, options = self.matching.columns, self.options
        rows, reasons, prices, told = self._choose()
        table = only(self.repeats.table, rows)
        codes, places = names_of(table, self.matching)[0], texts_of(table, columns, "location")
        groups = texts_of(table, columns, "group")
        counts = Counter(zip(codes, groups, strict=True))
        names = [
            f"{code} @ {place}" if place and counts[code, group] > 1 else code
            for code, place, group in zip(codes, places, groups, strict=True)
        ]
        called = [*map(call, names, groups if len(set(names)) < len(names) else [""] * len(names))]
        values = read_values(table, self.matching, self.sales, called, options)
        readings = with_terms(table, columns, values.readings, options)
        readings, breaks = self._priced(table, readings, prices.of_rows(rows), names)

        if any(reasons):
            readings |= self._compared(readings)
        if options.open_orders is None:
            orders = self._in_the_rows(readings)
        else:
            orders, of_orders = read_open_orders(self._subjects(table, readings), options)
            readings["on_order"] = _in_place_of(readings.get("on_order"), orders, of_orders, called)
            told.append(of_orders)
        texts = {"location": places, "supplier_reason": reasons}
        texts["purchase_unit"] = texts_of(table, columns, "purchase_unit")
        arrays = {name: np.array(column, object) for name, column in texts.items()}
        suppliers = texts_of(table, columns, "supplier")
        doubts = self._doubled(codes, names, readings)
        table = table.noting(notes=_choices(names, suppliers, reasons), warnings=doubts)
        values = dataclasses.replace(values, readings=readings)
        buying = Buying.of(codes, **arrays, open_orders=orders)
        said = texts_of(table, columns, "holding_follows_price")[0].lower()
        follows = {"": None, "true": True, "1": True, "false": False, "0": False}.get(said, said)
        # A run's file says that also where the purchases count without any break.
        counted = breaks if breaks or follows is not None else None
        return Range(table, rows, names, values, counted, follows, buying, told)

    @cached_property
    def _of_all_rows(self) -> dict[str, Reading]:
        table, options = self.repeats.table, self.options
        readings = read_values(table, self.matching, None, [], options).readings
        if self.sales:
            count = len(self.repeats.first)
            first = only(table, self.repeats.first)
            sales = self.sales
            if self.known:
                sales = dataclasses.replace(sales, history=sales.history.part(0, self.known))
            values = read_values(first, self.matching, sales, [""] * count, options)
            for field in values.fitted:
                fitted = values.readings[field]
                readings[field] = dataclasses.replace(
                    fitted, values=fitted.values[self.repeats.item]
                )
        return with_terms(table, self.matching.columns, readings, options)

    def _priced(
        self, table: Table, readings: dict[str, Reading], prices: Prices, names: list[str]
    ) -> tuple[dict[str, Reading], Breaks]:
        if prices.tiers or "price_breaks" not in self.matching.columns:
            return with_prices(readings, prices, names)
        reading, breaks = in_cells(table, self.matching.columns["price_breaks"])
        return {**readings, "price_breaks": reading}, breaks

    def _subjects(
        self, table: Table, readings: Mapping[str, Reading], rows: list[int] | None = None
    ) -> Subjects:
        reading = readings.get("purchase_factor")
        factor = np.nan_to_num(reading.values) if reading else np.zeros(len(table))
        if rows is not None:
            table, factor = only(table, rows), factor[rows]
        codes, aliases = names_of(table, self.matching)
        return Subjects(table, self.matching.columns, codes, aliases, self.stored, factor)

    def _choose(self) -> tuple[list[int], list[str], Prices, list[Told]]:
        """Return the row of each item, the reason for its supplier, and the prices of all rows."""
        repeats, options, told = self.repeats, self.options, []
        table, count = repeats.table, len(repeats.first)
        if not repeats.any and options.price_breaks is None:
            return repeats.first, [""] * count, Prices({}), []
        offers, prices = offers_of(repeats, self._of_all_rows)
        if options.price_breaks is not None:
            listed, of_breaks = read_price_breaks(
                self._subjects(table, self._of_all_rows, offers), options
            )
            tiers = {
                offers[i]: [*prices.tiers.get(offers[i], ()), *own]
                for i, own in listed.tiers.items()
            }
            prices = listed._replace(tiers=prices.tiers | tiers, faults=prices.faults)
            told.append(of_breaks)
        if len(offers) == count:
            return sorted(offers, key=lambda row: repeats.item[row]), [""] * count, prices, told
        readings, breaks = self._priced(table, self._of_all_rows, prices, [""] * len(table))
        assembly = assemble(
            readings, missing_fields(table, self.matching, (), options), options.given, options
        )
        fields = {field: reading.values for field, reading in readings.items()} | assembly.fields
        rivals = Offers(
            table, self.matching.columns, fields, breaks, bool(assembly.follows_price), count
        )
        return *rivals.choose(repeats.item.tolist(), offers), prices, told

    def _compared(self, readings: Mapping[str, Reading]) -> dict[str, Reading]:
        """The terms of a supplier that was not chosen may be empty, but not faulty."""
        found = {}
        for field in {"unit_cost", "moq", "lead_time"} & set(readings) & set(self._of_all_rows):
            own, every = readings[field], self._of_all_rows[field]
            faults = (*own.faults, *(f for f in every.faults if not f.text.endswith("is empty")))
            currencies = own.currencies | every.currencies
            found[field] = dataclasses.replace(
                own, faults=faults, currencies=currencies, is_compared=True
            )
        factor = self._of_all_rows.get("purchase_factor")
        if factor and "unit_cost" in found and "unit_cost" not in self.options.units:
            sizes = {*zip(self.repeats.item.tolist(), factor.values.tolist(), strict=True)}
            way, cost = (
                self.options.say("units", "per purchase_unit", "unit_cost"),
                found["unit_cost"],
            )
            gap = (
                f"suppliers sell in different units, and {cost.header!r} is compared by the unit "
                f"of the stock. Confirm that with {self.options.say('units', 1, 'unit_cost')}, "
                f"or give {way}"
            )
            gaps = (*cost.gaps, *[gap] * (len(sizes) > len(self.repeats.first)))
            found["unit_cost"] = dataclasses.replace(cost, gaps=gaps)
        return found

    def _in_the_rows(self, readings: dict[str, Reading]) -> OpenOrders:
        """Rows of an item that have the same quantity and date repeat one order."""
        of_rows = self._of_all_rows if self.repeats.any else readings
        if "on_order" not in of_rows:
            return Buying.of([]).open_orders
        ordered, item = of_rows["on_order"].values, self.repeats.item
        due = as_dates(of_rows["due"].values if "due" in of_rows else np.full(len(item), np.nan))
        rows = np.flatnonzero(ordered > 0).tolist()
        dated = {(item[i], ordered[i]) for i in rows if not np.isnat(due[i])}
        lines = {
            (item[i], ordered[i], due[i].item()): i
            for i in rows
            if not (np.isnat(due[i]) and (item[i], ordered[i]) in dated)
        }
        at = np.array([*lines.values()], np.int64)
        orders = OpenOrders(item[at], ordered[at], due[at])
        if self.repeats.any:
            reading, count = of_rows["on_order"], len(self.repeats.first)
            how = f"{reading.how}; summed over an item's rows where they differ"
            readings["on_order"] = dataclasses.replace(
                reading, values=_totals(orders, count), how=how
            )
            if "due" in readings:
                readings["due"] = dataclasses.replace(of_rows["due"], values=readings["due"].values)
        return orders

    def _doubled(
        self, codes: list[str], names: list[str], readings: Mapping[str, Reading]
    ) -> list[str]:
        """Warn of a demand that may be the item's whole, repeated for each of its locations."""
        demand, columns = readings.get("demand"), self.matching.columns
        if demand is None or demand.column is None or "location" in self.options.columns:
            return []
        figures: dict[str, list[float]] = {}
        for code, name, amount in zip(codes, names, demand.values.tolist(), strict=True):
            if code != name and amount:
                figures.setdefault(code, []).append(amount)
        same = [repr(code) for code, own in figures.items() if len(own) > len(set(own)) == 1]
        if not same:
            return []
        header = self.repeats.table.headers[columns["location"]]
        way = self.options.say("columns", header, "location")
        text = (
            f"each {header!r} has the same demand for {listing(same)}, and is supplied with all "
            f"of it. If that is the total, share it out. If not: {way}"
        )
        return [text]


def _choices(names: list[str], suppliers: list[str], reasons: list[str]) -> list[str]:
    each = zip(names, suppliers, reasons, strict=True)
    lines = [f"{name!r} is bought from {supplier}: {why}" for name, supplier, why in each if why]
    if (more := len(lines) - _MOST_CHOICES_SHOWN) > 1:
        lines[_MOST_CHOICES_SHOWN:] = [
            f"{more:,} more have several suppliers. Their orders say why"
        ]
    return lines


def _totals(orders: OpenOrders, count: int) -> Floats:
    return np.bincount(orders.item, orders.quantity, count).astype(float)


def _in_place_of(
    column: Reading | None, orders: OpenOrders, told: Told, names: list[str]
) -> Reading:
    """The file of open orders holds. A column has the same orders, and is only compared."""
    totals = _totals(orders, len(names))
    reading = Reading(header=told.label, values=totals, how="the sum of its lines")
    if column is None:
        return reading
    odd = np.flatnonzero(~np.isclose(column.values, totals) & ~np.isnan(column.values))
    both = listing([f"{names[i]} ({totals[i]:g}, not {column.values[i]:g})" for i in odd])
    gap = f"{told.label} holds in place of {column.header!r}, and differs from it for {both}"
    how = f"{reading.how}, in place of {column.header!r}"
    return dataclasses.replace(reading, how=how, gaps=(gap,) * bool(odd.size))
