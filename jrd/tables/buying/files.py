"""The files of open orders and of price breaks. Each line of them is about one of the items."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.tables.buying.columns import claims_of, unit_name, without_ranges
from jrd.tables.buying.prices import Prices, Tier
from jrd.tables.buying.shape import OpenOrders
from jrd.tables.buying.terms import NO_DATE, phrase, read_due
from jrd.tables.faults import Fault, call, counted, listing, refuse
from jrd.tables.language import buying_words
from jrd.tables.language.headers import Vocabulary, is_by_purchase_unit
from jrd.tables.language.measure import PACKS, measure
from jrd.tables.language.names import plain
from jrd.tables.language.words import tokens
from jrd.tables.layout.finding import find_table
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fit import basis
from jrd.tables.meaning.matching import rivalry
from jrd.tables.meaning.meanings import meaning_of
from jrd.tables.meaning.text_columns import gives_unit_of
from jrd.tables.options import ReadOptions
from jrd.tables.rows import texts_of
from jrd.tables.values.column import read_column
from jrd.tables.values.linking import Stored, link, link_groups
from jrd.tables.values.reading import Reading

WORDS = {
    "open_orders": Vocabulary(buying_words.OF_OPEN_ORDERS),
    "price_breaks": Vocabulary(buying_words.OF_PRICE_BREAKS),
}
_NOT_APPLIED = {
    "discount": "each price is taken as what you pay",
    "valid_to": "all prices are taken to hold today, so delete those that have ended",
}
_RECEIPT = re.compile(r"(?i)receiv|deliver")
_REQUIRED = {"open_orders": ("item", "quantity"), "price_breaks": ("item", "quantity", "unit_cost")}


class Subjects(NamedTuple):
    """What a line can be about: the items, or their offers."""

    table: Table  # with a row for each
    columns: Mapping[str, int]
    codes: list[str]
    aliases: Mapping[str, Sequence[str]]  # each column that names them
    stored: Stored
    factor: Floats  # of the purchase unit

    def texts(self, field: str) -> list[str]:
        return texts_of(self.table, self.columns, field)


class Told(NamedTuple):
    """How such a file was read."""

    label: str
    account: tuple[str, ...]
    warnings: tuple[str, ...]


def columns_of(table: Table, options: ReadOptions) -> dict[str, list[int]]:
    """Return the columns that could be each field of the file that ``options`` are for."""
    chosen = {f: [table.position(header)] for f, header in options.columns.items() if header}
    free = [j for j in range(len(table.headers)) if [j] not in chosen.values()]
    found = claims_of(table, WORDS[options.file], free)
    # "ID" may be the order's. Whichever of these names most items is taken.
    found["item"] = [j for j in free if table.headings[j].fields == ("item",)]
    return {f: js for f, js in found.items() if js and f not in options.columns} | chosen


def read_open_orders(items: Subjects, options: ReadOptions) -> tuple[OpenOrders, Told]:
    lines = _Lines(items, options.for_file("open_orders"))
    table, columns = lines.table, lines.columns
    rank = (WORDS["open_orders"].field(table.headers[columns["quantity"]]) or ("", np.inf))[1]
    is_net = rank < buying_words.NET_RANKS
    _leave_out_closed(lines, is_net)
    owners = lines.owners(("location", "group"))
    lines.refuse([len(own) > 1 for own in owners], "is in several places", "location")
    item = np.array([own[0] if own else 0 for own in owners], np.int64)
    quantity = lines.figures("quantity").values
    if "received" in columns and (not is_net or "received" in lines.options.columns):
        quantity = quantity - lines.figures("received").values
    elif not is_net and "received" not in lines.options.columns:
        lines.warnings += _may_be_received(lines)
    quantity = quantity * lines.per_unit("quantity", item)
    is_open = lines.counts & (quantity > 0)

    due = np.full(len(table), np.nan)
    if "due" in columns and is_open.any():
        reading = read_due(table, columns["due"], is_open, lines.options)
        due, lines.used["due"] = reading.values, reading.how
        lines.faults += reading.faults
        lines.warnings += reading.gaps
    elif is_open.any() and "due" not in lines.options.columns:
        way = lines.options.say("columns", "NAME", "due", table.headers)
        lines.warnings.append(
            f"no column is due, so all are taken to come in time. If one is: {way}"
        )
    return OpenOrders(item[is_open], quantity[is_open], as_dates(due[is_open])), lines.told()


def _leave_out_closed(lines: "_Lines", is_net: bool) -> None:
    """Any status can close a line, and so can a mark or a date below "Cancelled" or "Received"."""
    table, columns, chosen = lines.table, lines.columns, lines.options.columns
    if "received" in columns and not table.has_numbers(columns["received"]):
        lines.claims.setdefault("closed", []).append(columns.pop("received"))
    for j in lines.every("status"):
        codes, states, _ = table.coded(j)
        closed = [state for state in states if buying_words.NOT_OPEN.fullmatch(phrase(state))]
        lines.counts &= ~np.isin(states, closed)[codes]
        left_out = f"without those that are {listing([*map(repr, sorted(closed))])}"
        lines.also[j] = f"status ({left_out if closed else 'all count'})"
        others = [
            s for s in states if s not in closed and not buying_words.OPEN.fullmatch(phrase(s))
        ]
        if others and "status" not in chosen:
            lines.warnings.append(
                f"jrd does not know {listing([*map(repr, others)])} in {table.headers[j]!r}, and "
                f"takes those lines to be open. Confirm that with "
                + lines.options.say("columns", table.headers[j], "status")
            )
    for j in lines.every("closed"):
        # Beside what has come, the date on which it did may be that of a part.
        is_of_a_part = (is_net or "received" in columns) and _RECEIPT.search(table.headers[j])
        is_a_count = (table.figures(j).values(table.decimal) > 1).any()
        if "closed" in chosen or not (is_of_a_part or is_a_count):
            codes, marks, _ = table.coded(j)
            is_closed = np.array([_is_a_mark(mark) for mark in marks], bool)[codes]
            lines.counts &= ~is_closed
            lines.also[j] = f"closed (without {counted(int(is_closed.sum()), 'line')})"


def _is_a_mark(text: str) -> bool:
    said = phrase(text)
    is_open = buying_words.NO.fullmatch(said) or buying_words.OPEN.fullmatch(said)
    return not (is_open or said == "n/a" or NO_DATE.search(text) or re.fullmatch(r"[0\W]+", text))


def _may_be_received(lines: "_Lines") -> list[str]:
    """Warn of another column of quantities, where the one that is read is all that was ordered."""
    table, say = lines.table, lines.options.say
    return [
        f"{header!r} is not used, so all that was ordered is awaited. "
        f"If it has come: {say('columns', header, 'received')}, "
        f"or if it is what is left: {say('columns', header, 'quantity')}"
        for j, header in enumerate(table.headers)
        if j != lines.columns["quantity"] and j not in lines.also and table.has_numbers(j)
        if "quantity" not in lines.options.columns
        if "quantity" in tokens(header[:200]) or j in lines.every("closed")
    ]


def as_dates(days: Floats) -> np.ndarray:
    """Return the dates of what ``read_due`` gives."""
    dates = np.nan_to_num(days).astype(np.int64).astype("M8[D]")
    dates[np.isnan(days)] = "NaT"
    return dates


def read_price_breaks(offers: Subjects, options: ReadOptions) -> tuple[Prices, Told]:
    """A line holds for its item in all locations."""
    lines = _Lines(offers, options.for_file("price_breaks"))
    lines.table = without_ranges(lines.table, lines.columns["quantity"])
    owners, suppliers = lines.owners(("supplier",)), offers.texts("supplier")
    is_torn = [len({suppliers[i] for i in own}) > 1 for own in owners]
    lines.refuse(is_torn, "has several suppliers", "supplier")
    named: dict[int, str] = {}
    is_mixed = [
        bool(own) and named.setdefault(own[0], plain(supplier)) != plain(supplier) != ""
        for own, supplier in zip(owners, lines.texts("supplier"), strict=True)
    ]
    if "supplier" not in offers.columns:
        lines.refuse(is_mixed, "has the prices of two suppliers, and the items name none")
    offer = np.array([own[0] if own else 0 for own in owners], np.int64)
    quantity = lines.figures("quantity").values * lines.per_unit("quantity", offer)
    cost = lines.figures("unit_cost")
    price = cost.values / lines.per_unit("unit_cost", offer)
    for field, way in _NOT_APPLIED.items():
        if field in lines.columns and any(map(_is_a_mark, set(lines.texts(field)))):
            lines.warnings.append(
                f"{lines.table.headers[lines.columns[field]]!r} is not used: {way}"
            )
    told, tiers = lines.told(), dict[int, list[Tier]]()
    for i, own in enumerate(owners):
        for j in own:
            place = f"{lines.table.label}, {lines.table.place([i])}"
            tiers.setdefault(j, []).append(Tier(quantity[i], price[i], place))
    return Prices(tiers, cost.currencies, lines.table.label), told


class _Lines:
    """One such file, and all that has been found about it so far."""

    def __init__(self, subjects: Subjects, options: ReadOptions) -> None:
        self.subjects, self.options = subjects, options
        self.table = table = find_table(options.get(options.file), options, self._fit)
        self.claims = claims = columns_of(table, options)
        self.names, self.columns = claims.get("item", []), {f: js[0] for f, js in claims.items()}
        self.counts: Flags = np.ones(len(table), bool)
        self.used: dict[str, str] = {}  # how each field was read
        self.also: dict[int, str] = {}  # and any further column
        self.warnings = list(table.warnings)
        self.faults = list(table.faults)
        for field in (*_REQUIRED[options.file], "due"):
            if field != "item" and len(claims.get(field, ())) > 1:
                self.faults.append(rivalry(table, field, claims[field], options))
            elif field != "due" and field not in claims:
                headers = [header for header in table.headers if header]
                way = options.say("columns", "NAME", field, headers)
                present = listing([*map(repr, headers)], 30)
                self.faults.append(
                    Fault(f"No column is {field}. Name it with {way}. The columns are {present}")
                )
        refuse(table.label, self.faults, options.dialect)

    def _fit(self, table: Table) -> int:
        if not all(table.find(header) for header in self.options.columns.values() if header):
            return 0
        found = set(columns_of(table, self.options))
        return (found >= {*_REQUIRED[self.options.file]}) * (1 + len(found & {"due", "received"}))

    def texts(self, field: str) -> list[str]:
        return texts_of(self.table, self.columns, field)

    def every(self, field: str) -> list[int]:
        """Return all columns that could be ``field``, or the one that the user named."""
        headers = [] if field in self.options.columns else self.table.headers
        claimed = (WORDS[self.options.file].field(header) or ("",) for header in headers)
        others = [j for j, claim in enumerate(claimed) if claim[0] == field]
        return sorted({*self.claims.get(field, ()), *others})

    def owners(self, within: Sequence[str]) -> list[list[int]]:
        """Return the subjects of each line. ``within`` has what tells those of one code apart."""
        subjects, table = self.subjects, self.table
        found = {
            (j, header): self._linked(j, names)
            for j in self.names
            for header, names in subjects.aliases.items()
        }
        column, header = max(found, key=lambda pair: sum(map(bool, found[pair])))
        owners, self.columns["item"] = found[column, header], column
        for other in (other for (j, _), other in found.items() if j == column):
            owners = [own or more for own, more in zip(owners, other, strict=True)]
        self.used["item"], places = f"as in {header!r}", [""] * len(table)
        is_ours = np.array([bool(own) for own in owners], bool) | (self.options.group is None)
        for field in (field for field in within if field in subjects.columns):
            theirs = subjects.table.headers[subjects.columns[field]]
            is_by_supplier = field == "group" and subjects.columns[field] == subjects.columns.get(
                "supplier"
            )
            j = self.columns.get(within[0], next(iter(table.find(theirs)), None))
            if j is None or is_by_supplier or within[0] in self.used:
                continue
            ours, (codes, texts, stored) = subjects.texts(field), table.coded(j)
            every = [*dict.fromkeys(ours)]
            at = link_groups(texts, every, {**subjects.stored, **stored})
            if field != "supplier" and self.options.group is None and not (at >= 0).any():
                if named := [repr(text) for text in texts if text]:  # perhaps bins and warehouses
                    where = f"{listing(named)} in {table.headers[j]!r}"
                    self.warnings.append(f"no item is kept at {where}, so all lines count")
                continue
            places, meant = (
                table.texts(j),
                [every[i] if i >= 0 else None for i in at[codes].tolist()],
            )
            owners = [
                [i for i in own if not place or not ours[i] or ours[i] == name]
                for own, place, name in zip(owners, places, meant, strict=True)
            ]
            self.columns[within[0]], self.used[within[0]] = j, f"as in {theirs!r}"
            is_ours &= (at[codes] >= 0) | (self.options.group is None)
        is_known = np.array([bool(own) for own in owners], bool)
        if strange := np.flatnonzero(self.counts & ~is_known & is_ours).tolist():
            names = table.texts(column)
            unknown = listing([*dict.fromkeys(call(names[i], places[i]) for i in strange)])
            self.warnings.append(f"left out {table.place(strange)}, not among the items: {unknown}")
        self.counts &= is_known
        return [own if counts else [] for own, counts in zip(owners, self.counts, strict=True)]

    def _linked(self, column: int, names: Sequence[str]) -> list[list[int]]:
        """A description that several codes share names none of them."""
        members: dict[str, list[int]] = {}
        for i, name in enumerate(names):
            members.setdefault(name, []).append(i)
        sets = [own * (len({self.subjects.codes[i] for i in own}) == 1) for own in members.values()]
        codes, texts, stored = self.table.coded(column)
        at = link(texts, [*members], {**self.subjects.stored, **stored})[codes]
        return [sets[i] if i >= 0 else [] for i in at.tolist()]

    def refuse(self, flags: Sequence[bool], problem: str, lacking: str = "") -> None:
        if rows := np.flatnonzero(flags).tolist():
            problem = f"{self.texts('item')[rows[0]]!r} {problem}"
            if lacking:
                way = self.options.say("columns", "NAME", lacking, self.table.headers)
                problem += f". Give each line its {lacking}. If a column has it: {way}"
            self.faults.append(self.table.fault(rows, self.columns["item"], problem))

    def figures(self, key: str) -> Reading:
        """Return a column in the unit that ``per_unit`` then converts."""
        table, column = self.table, self.columns[key]
        field, said = key if key == "unit_cost" else "on_order", measure(table.headers[column])
        vouched = key in self.options.columns and not said.asides
        if WORDS[self.options.file].field(table.headers[column]) or vouched:
            said = dataclasses.replace(said, names=())
        if self._unit_of(key) in self._units("purchase_unit") | self._units("stock_unit"):
            said = dataclasses.replace(said, unit="", per="")
        units = self.options.units
        options = dataclasses.replace(
            self.options, units={k: u for k, u in units.items() if k == key}
        )
        meaning = meaning_of(table, field, column, options, key=key, said=said)
        if unit := not meaning.stated and basis(field, said):
            way = self.options.say("units", "per " * (key == "unit_cost") + "12", key)
            plain_way = self.options.say("units", 1, key)
            text = f"{table.headers[column]!r} is by the {unit}. If that is 12 of the items' units"
            meaning = meaning.doubted(Fault(f"{text}: {way}, or if it is their unit: {plain_way}"))
        for j in (j for j in range(len(table.headers)) if field in gives_unit_of(table, j)):
            if meaning.unit_column is None:  # such as "Per" or "Currency"
                meaning, self.also[j] = (
                    dataclasses.replace(meaning, unit_column=j),
                    f"the unit of {key}",
                )
            elif len(texts := set(table.texts(j)) - {""}) > 1:
                problem = f"{table.headers[j]!r} has {listing([*map(repr, sorted(texts))])}"
                self.faults.append(Fault(f"{problem}. Give all prices in the same way"))
        numeric = [
            self.columns[k] for k in ("quantity", "received", "unit_cost") if k in self.columns
        ]
        reading = read_column(table, meaning, numeric, options, self.counts)
        self.used[key] = reading.how
        self.faults += reading.faults
        if key == "quantity" and self.options.file == "open_orders":
            empty = np.flatnonzero(table.figures(column).blank & self.counts).tolist()
            self.warnings += (
                [table.fault(empty, column, "is empty, so taken as 0").text] if empty else []
            )
        return reading

    def _units(self, field: str) -> set[str]:
        return {unit_name(text) for text in set(self.subjects.texts(field)) if text}

    def _unit_of(self, key: str) -> str:
        field = key if key == "unit_cost" else "on_order"
        return basis(field, measure(self.table.headers[self.columns[key]]))

    def per_unit(self, key: str, subject: Ints) -> Floats:
        """Return the units of stock in what each line counts, or gives a price for."""
        factor = np.where(self.subjects.factor > 0, self.subjects.factor, 1.0)[subject]
        header, stated = self.table.headers[self.columns[key]], self.options.units.get(key)
        if "purchase_unit" in str(stated) or (stated is None and is_by_purchase_unit(header)):
            self.used[key] += "; by the purchase unit" * (stated is None)
            return factor
        if stated is not None:
            if other := next(
                (f for f in ("pack_size", "unit_cost", "unit_price") if f in str(stated)), ""
            ):
                self.faults.append(
                    Fault(f"{self.options.say('units', stated, key)}: give a number, not {other}")
                )
            return np.ones(len(factor))
        texts = [self._unit_of(key)] * len(factor) if self._unit_of(key) else self.texts("uom")
        of_items = [self.subjects.texts(field) for field in ("purchase_unit", "stock_unit")]
        names = {text: unit_name(text) for text in {*texts, *of_items[0], *of_items[1]}}
        said = np.array([names[text] for text in texts], object)
        bought, stocked = (np.array([names[t] for t in own], object)[subject] for own in of_items)
        is_bought = (
            (said != "")
            & (said == bought)
            & (said != stocked)
            & (self.subjects.factor[subject] > 0)
        )
        is_stocked = (said == stocked) | (said == "unit") | ((stocked == "") & (factor == 1))
        ways = [
            self.options.say("units", unit, key)
            for unit in ("1", "per " * (key == "unit_cost") + "purchase_unit")
        ]
        if odd := np.flatnonzero(self.counts & (said != "") & ~is_bought & ~is_stocked).tolist():
            problem = f"is by the {texts[odd[0]]}, and the items do not say how much that is"
            problem += f". If it is their unit: {ways[0]}"
            self.faults.append(self.table.fault(odd, self.columns[key], problem))
        is_open = ((said == "") & (factor != 1)) | (
            np.isin(said, PACKS) & (stocked == "") & ~is_bought
        )
        if (self.counts & is_open).any():
            doubt = f"{header!r} is taken by the unit of the stock. Confirm that with {ways[0]}"
            self.warnings.append(f"{doubt}, or give {ways[1]} if it is by the supplier's")
        if "uom" in self.columns:
            self.used["uom"] = f"the purchase unit in {counted(int(is_bought.sum()), 'line')}"
        return np.where(is_bought, factor, 1.0)

    def told(self) -> Told:
        """Raise one error for all faults, or else return the account."""
        table = self.table
        refuse(table.label, self.faults, self.options.dialect)
        used = {self.columns[field]: f"{field} ({how})" for field, how in self.used.items()}
        used |= self.also
        unused = [
            repr(header) for j, header in enumerate(table.headers) if header and j not in used
        ]
        lines = [f"{table.headers[j]!r} -> {used[j]}" for j in sorted(used)]
        lines += [*[f"not used: {', '.join(unused)}"] * bool(unused), *table.notes]
        what = self.options.file.replace("_", " ")
        title = f"Read {counted(len(table), 'line')} of {what} from {table.label}:"
        warnings = tuple(f"{table.label}, {text}" for text in self.warnings)
        return Told(table.label, (title, *(f"  {line}" for line in lines)), warnings)
