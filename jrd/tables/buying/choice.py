"""Choose the one supplier that an item is bought from."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from jrd.tables.buying.prices import Breaks
from jrd.tables.buying.terms import phrase
from jrd.tables.faults import listing
from jrd.tables.language import buying_words
from jrd.tables.language.names import plain
from jrd.tables.language.numbers import factorize
from jrd.tables.layout.table import Table
from jrd.tables.rows import texts_of
from jrd.units import DAYS_PER_YEAR

#: The figures that are compared, and what each is if the table lacks it.
_FIGURES = {
    **dict.fromkeys(("demand", "demand_sd", "service_level", "status", "unit_cost"), 0.0),
    **dict.fromkeys(("order_cost", "major_cost", "warehouse_holding_cost", "lead_time"), 0.0),
    **dict.fromkeys(("moq", "pack_size", "purchase_factor"), 0.0),
    "shelf_life": math.inf,
}
#: Why a supplier wins, for each mark of an offer. A year's cost has words of its own.
_REASONS = (
    "it is discontinued at {}",
    "the file prefers it to {}",
    "the terms of {} are incomplete",
    "",
    "it costs the same as {}, and delivers sooner",
    "it is as good as {}, and comes first in the file",
)


class _Offer(NamedTuple):
    """The least of these is the best."""

    is_discontinued: float
    rank: tuple[bool, float]
    lacks: tuple[bool, ...]  # a name, a price, a lead time
    yearly_cost: float
    lead_time: float
    row: int


@dataclasses.dataclass(frozen=True)
class Offers:
    """All rows of a table, as the choice of a supplier needs them."""

    table: Table
    columns: Mapping[str, int]
    fields: Mapping[str, Any]  # of an instance, with the status and the purchase factor
    breaks: Breaks
    holding_follows_price: bool
    items: int

    def choose(self, item: Sequence[int], rows: list[int]) -> tuple[list[int], list[str]]:
        """Return each item's best of ``rows``, and the reason for it where there was a choice."""
        count, suppliers = len(self.table), self.table.texts(self.columns["supplier"])
        given = (self.fields.get(field, default) for field, default in _FIGURES.items())
        figures = np.column_stack([np.resize(np.asarray(values, float), count) for values in given])
        # Systems write an unknown price as 0.
        is_unpriced = ~(figures[:, [*_FIGURES].index("unit_cost")] > 0) & (
            "unit_cost" in self.fields
        )
        figures, ranks = np.where(np.isnan(figures), [*_FIGURES.values()], figures), self._ranks()
        lead_times = texts_of(self.table, self.columns, "lead_time")
        rivals: list[list[_Offer]] = [[] for _ in range(self.items)]
        for row in rows:
            of = dict(zip(_FIGURES, figures[row].tolist(), strict=True))
            cost = 0.0 if is_unpriced[row] else self._yearly_cost(of, self.breaks.get(row, []))
            lacks = not suppliers[row], bool(is_unpriced[row]), not lead_times[row]
            offer = _Offer(of["status"], ranks[row], lacks, round(cost, 2), of["lead_time"], row)
            rivals[item[row]].append(offer)
        return [min(offers).row for offers in rivals], [_why(o, suppliers) for o in rivals]

    def _ranks(self) -> list[tuple[bool, float]]:
        """Rank the rows as the file does: by a mark or a supplier's name, and then by a number."""
        texts = (texts_of(self.table, self.columns, field) for field in ("preferred", "supplier"))
        codes, pairs = factorize(zip(*texts, strict=True))
        is_passed_over = [
            not any(yes.fullmatch(phrase(mark)) for yes in (buying_words.YES, buying_words.CHOSEN))
            and not plain(mark) == plain(supplier) != ""
            for mark, supplier in pairs
        ]
        numbers = np.zeros(len(self.table))
        if "priority" in self.columns:
            numbers = self.table.figures(self.columns["priority"]).values(self.table.decimal)
        numbers = np.nan_to_num(numbers, nan=np.inf)
        return [*zip(np.array(is_passed_over)[codes].tolist(), numbers.tolist(), strict=True)]

    def _yearly_cost(self, of: Mapping[str, float], breaks: list[tuple[float, float]]) -> float:
        """The purchases, orders, stock and safety stock of an item by itself, at its best size.

        It bears an equal share of the major cost.
        """
        first, demand, level = of["unit_cost"], of["demand"], of["service_level"]
        if demand <= 0:
            return 0.0
        ordering = of["order_cost"] + of["major_cost"] / self.items
        margin = of["demand_sd"] * (NormalDist().inv_cdf(level) if 0 < level < 1 else 0)
        pack = max(of["pack_size"], of["purchase_factor"])
        most, costs = demand * of["shelf_life"], [math.inf]
        for least, price in [(0.0, first), *breaks]:
            share = price / first if first and self.holding_follows_price else 1
            holding, smallest = of["warehouse_holding_cost"] * share, max(least, of["moq"])
            free = math.sqrt(2 * demand * ordering / holding) if holding > 0 else demand
            size = max(min(free, most), smallest, demand / DAYS_PER_YEAR)
            size = math.ceil(size / pack) * pack if pack > 0 else size
            stock = size / 2 + margin * math.sqrt(of["lead_time"] + size / demand)
            if smallest <= most:
                costs.append(demand * (price + ordering / size) + holding * stock)
        return min(costs)


def _why(offers: list[_Offer], suppliers: list[str]) -> str:
    """Name the first mark in which the best offer beats each other one."""
    best, *others = sorted(offers)
    beaten: dict[str, list[str]] = {}
    for other in others:
        reason = next(r for r, a, b in zip(_REASONS, best, other, strict=True) if a != b)
        name = suppliers[other.row] or "an unnamed supplier"
        if not reason and other.yearly_cost == math.inf:
            reason = "the smallest order from {} outlasts the shelf life"
        elif not reason:
            reason = f"it costs about {best.yearly_cost:,.2f} a year, against {{}}"
            name = f"{other.yearly_cost:,.2f} from {name}"
        beaten.setdefault(reason, []).append(name)
    return "; ".join(reason.format(listing(names)) for reason, names in beaten.items())
