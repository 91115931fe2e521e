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

_FEWEST_GIFTS = 3  # lines of an item that never has a price, for it to be given away as a rule


class Kinds(NamedTuple):
    counts: Flags  # the lines that are a sale or a return of a known item
    is_return: Flags
    notes: list[str]


class _Labels:
    """A column of types or reasons."""

    def __init__(self, table: Table, column: int) -> None:
        self.header = table.headers[column]
        self.codes, self.texts, _ = table.coded(column)
        self._folded = [fold(text).replace("_", " ") for text in self.texts]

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

    is_negative, is_zero = np.zeros((2, len(table)), bool)
    if "quantity" in found.columns:
        sold = table.figures(found.columns["quantity"]).values(None)
        is_negative, is_zero = sold < 0, np.nan_to_num(sold) == 0
    # What is called a sale or a return is one, whatever its reason or its price.
    is_sure = is_return | (is_sale & ~is_negative) | is_zero
    if "reason" in found.columns:
        columns.append(("reason", _Labels(table, found.columns["reason"])))
        is_sure |= columns[-1][1].say(say.RETURN)

    suspects = [(field, labels, _written_off(labels, item)) for field, labels in columns]
    for field, labels, lines in suspects:
        if (lines := lines & counts & ~is_sure).any():
            notes.append(_note(lines, f"{labels.header!r} is {labels.of(lines)}", field, options))
            counts &= ~lines
    if "price" in found.columns:
        lines = _unpriced(table, found.columns["price"], item, counts, is_negative) & ~is_sure
        if lines.any():
            why = f"{table.headers[found.columns['price']]!r} is 0"
            notes.append(_note(lines, why, "price", options))
            counts &= ~lines
    return Kinds(counts, is_return, notes)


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


def _written_off(labels: _Labels, item: Ints) -> Flags:
    lines = labels.say(say.LOSS) & ~labels.say(say.SALE)
    if not labels.say(say.PAYMENT).any():  # beside cash, a transfer is how a customer paid
        lines |= labels.say(say.CORRECTION) & ~labels.say(say.ISSUE)
    # A type such as "Waste bags" is the item's own, and then it is on all of its lines.
    is_of_lines = "" in labels.texts or labels.say(say.ISSUE).any()
    return lines & bool(is_of_lines or np.isin(item[~lines & (item >= 0)], item[lines]).any())


def _unpriced(table: Table, column: int, item: Ints, counts: Flags, is_negative: Flags) -> Flags:
    """Flag the lines at a price of 0, but not those of a bag or a part of a kit that is free."""
    price = table.figures(column).values(None)
    is_free, is_paid = counts & (price == 0), counts & (np.abs(price) > 0)
    if not is_paid.any():
        return is_paid
    free, paid, taken_back = (
        np.bincount(item[lines], minlength=item.max() + 1)
        for lines in (is_free, is_paid, is_free & is_negative)
    )
    is_a_gift = (paid == 0) & (free >= _FEWEST_GIFTS) & (4 * taken_back < free)
    lines: Flags = is_free & ~is_a_gift[np.maximum(item, 0)]
    return lines
