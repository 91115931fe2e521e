"""A table of items that has been read, and the instances that it gives."""

import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.errors import InputError
from jrd.model.instance import Instance, Unread
from jrd.tables.account import Origin, account_of
from jrd.tables.assembly.assemble import Assembly, assemble
from jrd.tables.assembly.missing import Missing
from jrd.tables.buying import Buying, OpenOrders
from jrd.tables.extras import ExtraReader, Extras
from jrd.tables.faults import Fault, refuse
from jrd.tables.history import NO_ENTRIES, History
from jrd.tables.language.names import plain
from jrd.tables.layout.table import Coded
from jrd.tables.meaning.fields import BESIDE_THE_PLAN, OPTIONAL_FIELDS
from jrd.tables.options import ReadOptions
from jrd.tables.values.linking import link_groups, link_within
from jrd.tables.values.reading import Reading


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ItemTable:
    """A table's items in file order. A faulty column stops only an instance that needs it."""

    names: list[str]
    groups: list[str] | None
    suppliers: list[str] | None
    descriptions: list[str] | None
    history: History | None
    fitted: tuple[str, ...]  # the fields that come from the history

    _stored: Mapping[str, str]  # the numbers behind names that a format makes
    _groups_as_typed: list[str] | None
    _readings: Mapping[str, Reading]
    _breaks: Mapping[int, list[tuple[float, float]]] | None  # by item
    _follows_price: bool | str | None
    _buying: Buying  # but for what is among the readings
    _missing: Missing
    _faults: tuple[Fault, ...]  # of the rows, whichever columns are needed
    _extras: Extras
    _later: ExtraReader | None  # for a model that is not known yet
    _origin: Origin
    _options: ReadOptions
    _chosen_by: "Callable[[int], ItemTable] | None"  # if the sales have a say in the suppliers

    def __repr__(self) -> str:
        return f"<ItemTable of {len(self.names)} items from {self._origin.label}>"

    @cached_property
    def _assembly(self) -> Assembly:
        return assemble(self._readings, self._missing, self._options.given, self._options)

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """The values that the table has, by field. They are NaN where a cell is faulty."""
        left_out = {f for f in self.dropped if self._readings[f].is_optional}
        read = {f: reading.values for f, reading in self._readings.items() if f not in left_out}
        fields = {"demand": np.nan, **read, **self._assembly.fields}
        return {
            field: np.broadcast_to(np.asarray(values, float), len(self.names))
            for field, values in fields.items()
            if np.size(values) in (1, len(self.names))
        }

    @cached_property
    def buying(self) -> Buying:
        """What decides the orders, beside the instance."""
        columns, buying = self.columns, self._buying
        known: dict[str, Any] = {f: columns[f] for f in vars(buying) if f in columns}
        if "status" in columns:
            known["discontinued"] = columns["status"] > 0
        if "order_day" in columns:
            bits = np.nan_to_num(columns["order_day"]).astype(int)[:, None]
            known["order_days"] = (bits == 0) | (bits >> np.arange(7) & 1).astype(bool)
        if "on_order" not in self._assembly.used:  # it is given for all items, or left out
            ordered = columns.get("on_order", np.zeros(0))
            item = np.flatnonzero(ordered > 0)
            undated = np.full(len(item), "NaT", "M8[D]")
            known["open_orders"] = OpenOrders(item, ordered[item], undated)
        is_counted = known.get("purchase_factor", buying.purchase_factor) > 0
        known["purchase_unit"] = np.where(is_counted, buying.purchase_unit, "")
        return dataclasses.replace(buying, **known)

    @property
    def dropped(self) -> dict[str, str]:
        """The columns that are unclear or faulty and can be done without, and why."""
        return self._assembly.dropped

    @property
    def group(self) -> str | None:
        """The group that was asked for, if only one was read."""
        return None if self._options.group is None else str(self._options.group)

    @property
    def currency(self) -> str:
        return self._assembly.currency

    @property
    def weight_unit(self) -> str:
        return self._assembly.weight_unit

    @property
    def account(self) -> list[str]:
        """How each column was read, in lines of text."""
        return account_of(
            self._origin,
            len(self.names),
            self._readings,
            self._assembly,
            self._extras,
            self._options,
        )

    @property
    def warnings(self) -> list[str]:
        """What may not be as the user meant it."""
        dropped = [f"planned without {field}: {why}" for field, why in self.dropped.items()]
        return [*self._origin.warnings, *self._assembly.warnings, *self._extras.warnings, *dropped]

    def positions(self) -> dict[str, Ints]:
        """Return each group's items. Without groups there is one, called ""."""
        found: dict[str, list[int]] = {}
        for i, group in enumerate(self.groups or [""] * len(self.names)):
            found.setdefault(group, []).append(i)
        return {group: np.array(members) for group, members in found.items()}

    def link(self, names: Coded, groups: Coded | None) -> Ints:
        """Return the item that each record of another file names. It is negative for none."""
        return link_within(names, groups, self.names, self.groups, self._stored)

    def link_groups(self, texts: Sequence[str], groups: Coded) -> Ints:
        """Return the place of each text among the ``groups`` of another file."""
        return link_groups(texts, groups.texts, {**self._stored, **groups.stored})

    def grouped_as(self, groups: Collection[str]) -> "ItemTable":
        """Return this table for a plan's ``groups``. Those of 0.2.0 have one for each spelling."""
        planned = set(self._groups_as_typed or ()) & set(groups)
        if len(set(map(plain, planned))) == len(planned):
            return self
        return dataclasses.replace(self, groups=self._groups_as_typed)

    def check(self) -> None:
        """Raise one error for all faults that could change the answer."""
        self._check(self._assembly)

    def _check(self, assembly: Assembly) -> None:
        faults = [*self._faults, *assembly.faults, *self._extras.faults]
        refuse(self._origin.label, faults, self._options.dialect)

    def instance(self, positions: Ints | None = None, **given: Any) -> Instance:
        """Build an instance. What is ``given``, and not ``None``, overrides the table."""
        assembly, options = self._assembly, self._options
        if given := {field: value for field, value in given.items() if value is not None}:
            assembly = assemble(self._readings, self._missing, {**options.given, **given}, options)
        self._check(assembly)
        at = np.arange(len(self.names)) if positions is None else positions
        fields: dict[str, Any] = {
            field: np.asarray(values)[at] if np.shape(values) == (len(self.names),) else values
            for field, values in assembly.fields.items()
            if field not in BESIDE_THE_PLAN
        }
        if "price_breaks" in assembly.used:
            del fields["price_breaks"]
            fields = self._with_breaks(at, assembly) | fields
        if "major_cost" in assembly.used:
            costs = set(fields["major_cost"][self.columns["demand"][at] != 0])
            if len(costs) > 1:
                raise InputError(
                    "the major cost, which a joint order costs whatever is in it, differs between "
                    f"the items. Give it with {options.say('major_cost', f'{min(costs):g}')}"
                    + f", or plan by group with {options.say('group_by', 'COLUMN')}"
                    * (not self.groups)
                )
            fields["major_cost"] = min(costs, default=0.0)
        extra = {name: reading.values[at] for name, reading in self._extras.readings.items()}
        unread = Unread(self._later, np.asarray(at)) if self._later else None
        return Instance(names=[self.names[i] for i in at], extra=extra, _unread=unread, **fields)

    def _with_breaks(self, positions: Ints, assembly: Assembly) -> dict[str, Any]:
        """Each group gets breaks if any has them, so that all of their costs hold the purchases."""
        if (breaks := self._breaks) is None:
            return {}
        own = {self.names[i]: breaks[i] for i in map(int, positions) if i in breaks}
        is_said = self._follows_price is not None and "warehouse_holding_cost" in assembly.used
        follows = self._follows_price if is_said else assembly.follows_price
        return {"price_breaks": own, "holding_follows_price": follows}

    def instances(self) -> dict[str, Instance]:
        """Return the instance of each group that has any demand."""
        self.check()
        found, demand = {}, self.columns["demand"]
        for group, positions in self.positions().items():
            if np.any(demand[positions]) or not demand.any():
                try:
                    found[group] = self.instance(positions)
                except InputError as error:
                    raise InputError(f"{group}: {error}" if group else str(error)) from None
        return found

    def fitted_on(self, history: History) -> "ItemTable":
        """Return this table with the fields in ``fitted`` taken from another history."""
        return self.with_columns(**{field: getattr(history, field)() for field in self.fitted})

    def with_columns(self, **columns: Floats) -> "ItemTable":
        """Return this table with other values in those of these columns that it has."""
        readings = {
            field: dataclasses.replace(reading, values=columns.get(field, reading.values))
            for field, reading in self._readings.items()
        }
        return dataclasses.replace(self, _readings=readings)

    def without_hindsight(self) -> "ItemTable":
        """Return this table without the stock-outs that only its whole history shows."""
        if not (self.history and self.history.infers_stock_outs):
            return self
        history = dataclasses.replace(self.history, out_of_stock=NO_ENTRIES)
        return dataclasses.replace(self, history=history)

    def chosen_before(self, period: int) -> "ItemTable":
        """Return this table with the suppliers that the sales before ``period`` would choose."""
        if not (self._chosen_by and period):
            return self
        chosen = self._chosen_by(period)
        return dataclasses.replace(chosen, history=self.history, _options=self._options)

    def giving(self, **given: Any) -> "ItemTable":
        """Return this table as if it had been read with these values for all items as well."""
        options = dataclasses.replace(self._options, given={**self._options.given, **given})
        taken = {"demand_sd" if field == "demand_cv" else field for field in given}
        fitted = tuple(field for field in self.fitted if field not in taken)
        return dataclasses.replace(self, _options=options, fitted=fitted)

    def needing(self, *fields: str) -> "ItemTable":
        """Return this table for a use that ``fields`` change, so that their faults count."""
        return dataclasses.replace(self, _options=dataclasses.replace(self._options, needs=fields))

    def for_a_model(self) -> "ItemTable":
        """Return this table for a ``Model``. That may use any column, so all faults count."""
        options = dataclasses.replace(self._options, extra=self._options.extra or {})
        return dataclasses.replace(self, _options=options)

    def without_terms(self) -> "ItemTable":
        """Return this table without its columns of uncertain demand, suppliers' terms and stock."""
        kept = {f: reading for f, reading in self._readings.items() if f not in OPTIONAL_FIELDS}
        fitted, missing = tuple(set(self.fitted) & set(kept)), self._missing._replace(overlooked={})
        return dataclasses.replace(self, _readings=kept, fitted=fitted, _missing=missing)
