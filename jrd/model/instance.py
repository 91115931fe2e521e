"""The data of one problem: items, costs, credit terms and capacities."""

import dataclasses
import hashlib
import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from jrd import checks
from jrd.arrays import Floats, Ints
from jrd.errors import InputError
from jrd.model import prices
from jrd.model.fields import COLUMNS, FIELDS, STOCK_FIELDS, Range

#: Given as one number for all items or as one per item; held as a read-only float array.
PerItem: TypeAlias = Any

_ANY = Range(lambda x: ~np.isnan(x), "a number")  # of a model's own column


class Unread(NamedTuple):
    """The file that items came from. It may have columns that only a model will ask for."""

    read: Callable[[Mapping[str, float | None]], Mapping[str, Floats]]
    rows: Ints  # of the items


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """Items that share one supplier. Time is in years, and rates are per year.

    Without ``delivery_cost`` this is the classic joint replenishment problem: every order is
    delivered whole (f = 1), and ``warehouse_holding_cost`` is the only holding cost.
    The comments give the paper's symbols.

    With ``price_breaks``, the purchases of all items count as a cost. ``unit_cost`` and the holding
    costs are then those below an item's first break.
    """

    major_cost: float  # S, per joint order
    demand: PerItem  # d; an item with none is never ordered
    order_cost: PerItem  # s_w, per order that includes the item
    warehouse_holding_cost: PerItem  # h_w, per unit and year
    delivery_cost: PerItem | None = None  # s_R, per delivery
    retailer_holding_cost: PerItem | None = None  # h_R, per unit and year
    unit_cost: PerItem = 0.0  # c
    unit_price: PerItem = 0.0  # p
    weight: PerItem = 1.0  # b, in the unit of the capacities
    interest_earned: PerItem = 0.0  # Ie
    interest_charged: PerItem = 0.0  # Ip
    credit_period: PerItem = 0.0  # M
    truck_capacity: PerItem = np.inf  # B_R, per delivery
    ship_capacity: float = np.inf  # B_W, per joint order
    names: Sequence[str] = ()  # "1", "2", ... if not given
    demand_sd: PerItem | None = None  # the standard deviation of a year's demand
    lead_time: PerItem | None = None  # from an order to its arrival
    service_level: PerItem | None = None  # the chance of no stock-out in an interval; 0 for none
    moq: PerItem | None = None  # the minimum order quantity; 0 for none
    pack_size: PerItem | None = None  # 0 for none
    shelf_life: PerItem | None = None  # the longest order interval; infinite for none
    on_hand: PerItem | None = None  # negative for a backlog
    on_order: PerItem | None = None
    price_breaks: Any = None  # {item: [(quantity, unit cost), ...]}; held as ``prices.tabulated``
    #: Whether the holding costs are a rate on the price paid: both, "warehouse" or "retailer".
    holding_follows_price: bool | str = False
    extra: Mapping[str, PerItem] = dataclasses.field(default_factory=dict)  # a model's own columns
    _unread: Unread | None = None

    def __post_init__(self) -> None:
        n = np.size(self.demand)
        if n == 0:
            raise InputError("there are no items")
        names = tuple(map(str, self.names if len(self.names) else range(1, n + 1)))
        if len(names) != n:
            raise InputError(f"there are {len(names)} names for {n} items")
        if len(set(names)) != n:
            raise InputError(f"the item name {Counter(names).most_common(1)[0][0]!r} is repeated")
        self._set("names", names)
        self._set("major_cost", checks.number("major_cost", self.major_cost))
        if self.ship_capacity != np.inf:
            self._set(
                "ship_capacity", checks.number("ship_capacity", self.ship_capacity, strict=True)
            )
        for field in COLUMNS:
            # A field whose default is None may stay so.
            if getattr(self, field) is not None or getattr(Instance, field, 0) is not None:
                self._set(field, _column(field, getattr(self, field), names))
        for name in self.extra:
            check_extra_name(name)
        self._set("extra", {c: _column(c, self.extra[c], names) for c in sorted(self.extra)})
        self._check_columns_agree()
        follows = self.holding_follows_price
        if not isinstance(follows, bool | str) or follows not in prices.FOLLOWERS:
            checks.refuse("holding_follows_price", follows, "True, False, warehouse or retailer")
        if self.price_breaks is not None:
            self._set("price_breaks", prices.tabulated(self.price_breaks, names, self.unit_cost))

    def _set(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _check_columns_agree(self) -> None:
        if (self.delivery_cost is None) != (self.retailer_holding_cost is None):
            raise InputError("give both delivery_cost and retailer_holding_cost, or neither")
        if not self.demand.any():
            raise InputError("no item has any demand, so there is nothing to plan")
        for rate, base in (("interest_earned", "unit_price"), ("interest_charged", "unit_cost")):
            if getattr(self, rate).any() and not getattr(self, base).any():
                raise InputError(f"{rate} applies to {base}, which the items do not have")

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Instance of {len(self)} items, major_cost={self.major_cost:g}>"

    @property
    def has_deliveries(self) -> bool:
        return self.delivery_cost is not None

    @property
    def has_price_breaks(self) -> bool:
        """Whether the purchases count. That stays so for a selection that has no break left."""
        return self.price_breaks is not None

    def replace(self, **changes: Any) -> "Instance":
        """Return a validated copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def select(self, positions: Ints | Sequence[int]) -> "Instance":
        """Return the instance of the items at ``positions``."""
        columns = {field: values[positions] for field, values in self.columns().items()}
        extra = {name: values[positions] for name, values in self.extra.items()}
        if self.has_price_breaks:
            columns["price_breaks"] = self.price_breaks[positions]
        unread = self._unread and self._unread._replace(rows=self._unread.rows[positions])
        names = [self.names[i] for i in positions]
        return self.replace(names=names, extra=extra, _unread=unread, **columns)

    def with_columns(self, declared: Mapping[str, float | None]) -> "Instance":
        """Return these items with those of a model's ``columns`` that their file has."""
        lacking = {name: default for name, default in declared.items() if name not in self.extra}
        if not (self._unread and len(self._unread.rows) == len(self) and lacking):
            return self
        found = {name: v[self._unread.rows] for name, v in self._unread.read(lacking).items()}
        return self.replace(extra={**self.extra, **found}) if found else self

    def columns(self) -> dict[str, Floats]:
        """Return the per-item fields that this instance has, by name, but for breaks and extras."""
        return {f: getattr(self, f) for f in COLUMNS if getattr(self, f) is not None}

    @cached_property
    def digest(self) -> str:
        """A hash of the contents but today's stock: equal for equal instances, on any machine."""
        columns = {f: values for f, values in self.columns().items() if f not in STOCK_FIELDS}
        columns |= self.extra
        if self.has_price_breaks:
            columns[" ".join(["price_breaks", *prices.followers(self)])] = self.price_breaks
        head = [self.major_cost, self.ship_capacity, self.names, list(columns)]
        body = b"".join(values.astype("<f8").tobytes() for values in columns.values())
        return hashlib.sha256(json.dumps(head).encode() + body).hexdigest()


def check_extra_name(name: object) -> None:
    """Refuse a name that a model could not use as ``items.name`` beside the instance's fields."""
    if not isinstance(name, str) or not name.isidentifier() or name.startswith("_"):
        raise InputError(f"{name!r} cannot name a column: use letters, digits and _")
    if name in {field.name for field in dataclasses.fields(Instance)}:
        raise InputError(f"{name!r} cannot name a further column: it is a field of Instance")


def _column(field: str, given: PerItem, names: tuple[str, ...]) -> Floats:
    values = np.empty(len(names))
    try:
        values[:] = given
    except (TypeError, ValueError):
        raise InputError(f"{field} must be one number, or {len(names)}: one per item") from None
    holds, allowed = FIELDS[field].range if field in COLUMNS else _ANY
    if not (valid := holds(values)).all():
        i = int(np.argmin(valid))
        raise InputError(f"{field}={values[i]:g} for item {names[i]!r}: must be {allowed}")
    values.flags.writeable = False
    return values
