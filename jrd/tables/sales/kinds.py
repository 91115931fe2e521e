"""Tell the sales and returns among a history's lines from cancellations and write-offs."""

import re
from typing import NamedTuple

import numpy as np

from jrd.arrays import Flags, Ints
from jrd.tables.faults import counted, listing
from jrd.tables.language import sales_words as say
from jrd.tables.language.numbers import factorize
from jrd.tables.language.words import fold
from jrd.tables.layout.table import Table
from jrd.tables.options import ReadOptions
from jrd.tables.sales.columns import SalesColumns

_FEWEST_GIFTS = 3  # lines at a price of 0, for those to be sales
_USUAL = 0.2  # and as many for each line that has a price
_NOTHING_ELSE = re.compile(f"^(?:{say.LOSS.pattern}|{say.CORRECTION.pattern})$")


class Kinds(NamedTuple):
    counts: Flags  # the lines that are a sale or a return of a known item
    is_return: Flags
    notes: list[str]
    warnings: list[str]


class _Labels:
    """A column of types or reasons."""

    def __init__(self, table: Table, column: int) -> None:
        self.header = table.headers[column]
        self.codes, self.texts, _ = table.coded(column)
        self._folded = [fold(text).replace("_", " ") for text in self.texts]
        is_coded = all(re.fullmatch(r"(\d{3})?", text) for text in self.texts)
        if is_coded and say.MOVEMENT.search(fold(self.header)):
            self._folded = [say.SAP_MOVEMENTS.get(text, "receipt") for text in self.texts]

    def say(self, words: re.Pattern[str]) -> Flags:
        flags: Flags = np.array([bool(words.search(text)) for text in self._folded])[self.codes]
        return flags

    def of(self, lines: Flags) -> str:
        return listing([repr(self.texts[code]) for code in np.unique(self.codes[lines])], 4)


def kinds_of(table: Table, found: SalesColumns, item: Ints, options: ReadOptions) -> Kinds:
    """``item`` is that of each line, or negative."""
    columns = [("kind", _Labels(table, j)) for j in found.kinds]
    is_void = _void(table, found, [labels for _, labels in columns]) & (item >= 0)
    is_return, is_sale = np.zeros((2, len(table)), bool)
    for _, labels in columns:
        is_return |= labels.say(say.RETURN)
        is_sale |= labels.say(say.SALE)
    counts = (item >= 0) & ~is_void
    notes = [f"left out {_lines(is_void)}: cancelled, or no sale"] * bool(is_void.any())

    is_back, is_zero = np.zeros((2, len(table)), bool)
    if "quantity" in found.columns:
        sold = table.figures(found.columns["quantity"]).values(None)
        is_ledger = str(options.units.get("quantity")).startswith("-")  # its sales are negative
        is_back, is_zero = sold > 0 if is_ledger else sold < 0, np.nan_to_num(sold) == 0
    # What is called a sale or a return is one, whatever its reason or its price.
    is_sure = is_return | (is_sale & ~is_back) | is_zero
    if "reason" in found.columns:
        columns.append(("reason", _Labels(table, found.columns["reason"])))
        is_sure |= columns[-1][1].say(say.RETURN)

    for field, labels in columns:
        if (lines := _written_off(labels, item, field == "reason") & counts & ~is_sure).any():
            notes.append(_note(lines, f"{labels.header!r} is {labels.of(lines)}", field, options))
            counts &= ~lines
    warnings = []
    if (column := found.columns.get("price")) is not None:
        header, price = table.headers[column], table.figures(column).values(None)
        is_paid = counts & (np.abs(price) > 0)
        is_free = counts & (price == 0) & ~is_sure & is_paid.any()
        is_usual = _free_as_a_rule(item, is_free, is_paid, is_back)
        is_usual &= "price" not in options.columns
        if (lines := is_free & ~is_usual).any():
            notes.append(_note(lines, f"{header!r} is 0", "price", options))
            counts &= ~lines
        if (lines := is_usual & np.isin(item, item[is_paid])).any():
            warnings.append(
                f"{header!r} is 0 in {_lines(lines)}, too many for corrections, so they count as "
                f"sales. If they are write-offs: {options.say('columns', header, 'price')}"
            )
    return Kinds(counts, is_return, notes, warnings)


def _lines(flags: Flags) -> str:
    return counted(int(flags.sum()), "line")


def _note(lines: Flags, why: str, field: str, options: ReadOptions) -> str:
    way = options.say("columns", "", field)
    return f"left out {_lines(lines)} as write-offs or corrections: {why}. To count them: {way}"


def _void(table: Table, found: SalesColumns, kinds: list[_Labels]) -> Flags:
    is_void = np.zeros(len(table), bool)
    for labels in kinds:
        # Among sales, a purchase is a receipt of stock. Without them, it is the customer's.
        issued = labels.say(say.ISSUE)
        is_void |= labels.say(say.VOID) | (labels.say(say.MOVE) & ~issued & issued.any())
    if "cancelled" in found.columns:
        codes, marks, _ = table.coded(found.columns["cancelled"])
        is_void |= np.array([mark.lower() not in ("", "0", "no", "false") for mark in marks])[codes]
    if table.exported[1] == "Shopify" and table.headers[0] == "Name":
        order = factorize(table.cells(0))[0]  # only an order's first line has its state
        is_void = np.isin(order, order[is_void])
    return is_void


def _written_off(labels: _Labels, item: Ints, is_reason: bool) -> Flags:
    is_loss = labels.say(say.LOSS) & ~labels.say(say.SALE)
    lines = is_loss | (labels.say(say.CORRECTION) & ~labels.say(say.ISSUE))
    has_sales, has_blanks = labels.say(say.ISSUE).any(), "" in labels.texts
    if labels.say(say.PAYMENT).any() or not (is_reason or has_sales or has_blanks or is_loss.any()):
        lines &= ~labels.say(say.TRANSFER)  # beside "Cash" or "Online", that is how they paid
    if is_reason or has_sales or np.isin(item[~lines & (item >= 0)], item[lines]).any():
        return lines
    # A type such as "Waste bags" is the item's own, and then it is on all of its lines.
    return lines & labels.say(_NOTHING_ELSE) & has_blanks


def _free_as_a_rule(item: Ints, is_free: Flags, is_paid: Flags, is_back: Flags) -> Flags:
    """Flag the lines at a price of 0 that are too regular for corrections.

    They are a free bag, a part of a kit, or from a time when no prices were recorded.
    """

    def are_usual(sets: Ints) -> Flags:
        free, paid, back = (
            np.bincount(sets[lines], minlength=sets.max() + 1)
            for lines in (is_free, is_paid, is_free & is_back)
        )
        usual: Flags = (free >= _FEWEST_GIFTS) & (free >= _USUAL * paid) & (4 * back < free)
        return usual[np.maximum(sets, 0)]

    of_the_item = are_usual(item)
    is_always_free = ~np.isin(item, item[is_paid]) & of_the_item
    return is_free & (of_the_item | (are_usual(is_always_free.astype(np.int64)) & ~is_back))
