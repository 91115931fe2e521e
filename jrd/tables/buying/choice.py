"""Choose the one supplier that an item is bought from."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from jrd.tables.buying.prices import Breaks
from jrd.tables.buying.terms import phrase
from jrd.tables.faults import listing
from jrd.tables.language import buying_words
from jrd.tables.language.names import plain
from jrd.tables.layout.table import Table


@dataclasses.dataclass(frozen=True)
class Offers:
    """All rows of a table, as the choice of a supplier needs them."""

    table: Table
    columns: Mapping[str, int]
    fields: Mapping[str, Any]  # of an instance, with the status
    breaks: Breaks
    holding_follows_price: bool
    items: int

    def choose(self, item: Sequence[int], offers: list[int]) -> tuple[list[int], list[str]]:
        """Return the row of each item, and the reason for it where there was a choice."""
        rivals: list[list[int]] = [[] for _ in range(self.items)]
        for row in offers:
            rivals[item[row]].append(row)
        if len(offers) == self.items:
            return [rows[0] for rows in rivals], [""] * self.items
        suppliers, ranks = self.table.texts(self.columns["supplier"]), self._ranks()
        is_dated = ~self._blank("lead_time")
        chosen = [
            self._best(rows, suppliers, ranks, is_dated) if len(rows) > 1 else (rows[0], "")
            for rows in rivals
        ]
        return [row for row, _ in chosen], [reason for _, reason in chosen]

    def _blank(self, field: str) -> Any:
        has = field in self.columns
        return (
            self.table.coded(self.columns[field]).blank if has else np.zeros(len(self.table), bool)
        )

    def _value(self, field: str, row: int, default: float = 0.0) -> float:
        values = self.fields.get(field, default)
        return float(values[row] if np.shape(values) == (len(self.table),) else np.ravel(values)[0])

    def _ranks(self) -> list[tuple[bool, float]]:
        """Rank the rows as the file does: by a mark or a supplier's name, and then by a number."""
        count = len(self.table)
        marked, numbers = [False] * count, np.zeros(count)
        if "preferred" in self.columns:
            texts = (self.table.texts(self.columns[field]) for field in ("preferred", "supplier"))
            marked = [
                any(yes.fullmatch(phrase(mark)) for yes in (buying_words.YES, buying_words.CHOSEN))
                or plain(mark) == plain(supplier) != ""
                for mark, supplier in zip(*texts, strict=True)
            ]
        if "priority" in self.columns:
            numbers = self.table.figures(self.columns["priority"]).values(self.table.decimal)
        numbers = np.nan_to_num(numbers, nan=np.inf)
        return [(not is_marked, number) for is_marked, number in zip(marked, numbers, strict=True)]

    def _best(
        self, rows: list[int], suppliers: list[str], ranks: list[tuple[bool, float]], is_dated: Any
    ) -> tuple[int, str]:
        costs = {row: self._yearly_cost(row) for row in rows}
        tests: dict[str, dict[int, Any]] = {
            "it is discontinued at {}": {row: self._value("status", row) for row in rows},
            "the file prefers it to {}": {row: ranks[row] for row in rows},
            "the terms of {} are incomplete": {
                row: (not suppliers[row], math.isnan(costs[row]), not is_dated[row]) for row in rows
            },
            "": {row: round(np.nan_to_num(costs[row], nan=np.inf), 2) for row in rows},
            "it costs the same as {}, and delivers sooner": {
                row: np.nan_to_num(self._value("lead_time", row)) for row in rows
            },
            "it is as good as {}, and comes first in the file": {row: row for row in rows},
        }
        reasons = []
        for reason, marks in tests.items():
            best = min(marks[row] for row in rows)
            beaten = [row for row in rows if marks[row] != best]
            rows = [row for row in rows if marks[row] == best]
            if beaten and reason:
                reasons.append(
                    reason.format(listing([suppliers[r] or "an unnamed one" for r in beaten]))
                )
            elif beaten:
                others = [
                    f"{costs[row]:,.2f} from {suppliers[row]}"
                    if costs[row] < math.inf
                    else f"a minimum of {suppliers[row]} that outlasts the shelf life"
                    for row in beaten
                ]
                reasons.append(f"it costs about {best:,.2f} a year, against {listing(others)}")
        return rows[0], "; ".join(reasons)

    def _yearly_cost(self, row: int) -> float:
        """The purchases, orders, stock and safety stock of an item by itself, at its best size.

        It bears an equal share of the major cost.
        """

        def value(field: str) -> float:
            return float(np.nan_to_num(self._value(field, row)))

        first, demand = self._value("unit_cost", row), value("demand")
        if math.isnan(first + self._value("moq", row) + self._value("lead_time", row)):
            return math.nan
        if "unit_cost" in self.fields and not first:  # as systems write an unknown price
            return math.nan
        if not demand > 0:
            return first * 1e-9
        ordering = value("order_cost") + value("major_cost") / self.items
        level, pack = value("service_level"), value("pack_size") or value("purchase_factor")
        margin = value("demand_sd") * (NormalDist().inv_cdf(level) if 0 < level < 1 else 0)
        most, costs = demand * self._value("shelf_life", row, math.inf), [math.inf]
        for least, price in [(value("moq"), first), *self.breaks.get(row, ())]:
            share = price / first if first and self.holding_follows_price else 1
            holding = value("warehouse_holding_cost") * share
            free = math.sqrt(2 * demand * ordering / holding) if holding > 0 else demand
            size = max(min(free, most), least, value("moq"), demand / 365)
            size = math.ceil(size / pack) * pack if pack > 0 else size
            stock = size / 2 + margin * math.sqrt(value("lead_time") + size / demand)
            if not least > most:
                costs.append(demand * (price + ordering / size) + holding * stock)
        return min(costs)
