"""Put the columns and the values for all items together.

Only here is it known which columns can change the answer. The faults of the others do not count.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd.model.fields import Kind
from jrd.tables.assembly.holding import SIDES, holding_columns, holding_fault, may_be_rates
from jrd.tables.assembly.missing import Missing
from jrd.tables.assembly.units import in_the_weights_unit, mixed_currencies
from jrd.tables.faults import Fault
from jrd.tables.given import CAPACITIES, Mass
from jrd.tables.meaning.fields import BESIDE_THE_PLAN, FIELDS, HOLDING_FIELDS, OPTIONAL_FIELDS
from jrd.tables.options import ReadOptions
from jrd.tables.values.conversion import one_currency
from jrd.tables.values.reading import Reading

_REQUIRED = ("demand", "order_cost", "major_cost")
_INTEREST = {"interest_earned": "unit_price", "interest_charged": "unit_cost"}
#: A value for all items overrides the column of its own name, and these.
_OVERRIDES = {
    "holding_cost": HOLDING_FIELDS,
    "holding_rate": HOLDING_FIELDS,
    "demand_cv": ("demand_sd",),
}


@dataclass(frozen=True)
class Assembly:
    fields: dict[str, Any]  # those of ``Instance``
    used: list[str]  # the fields of the columns that are in them
    overridden: dict[str, str]  # a column's field, and that of the value in its place
    dropped: dict[str, str]  # the faulty columns that are left out, and why
    follows_price: bool | str  # as ``Instance.holding_follows_price``
    currency: str
    weight_unit: str
    faults: list[Fault]
    warnings: list[str]


def assemble(
    readings: Mapping[str, Reading],
    missing: Missing,
    given: Mapping[str, Any],
    options: ReadOptions,
) -> Assembly:
    return _Assembler(readings, missing, given, options).run()


class _Assembler:
    def __init__(
        self,
        readings: Mapping[str, Reading],
        missing: Missing,
        given: Mapping[str, Any],
        options: ReadOptions,
    ) -> None:
        (self.missing, self.overlooked), self.given, self.options = missing, given, options
        self.overridden = {
            field: by
            for by in given
            for field in (by, *_OVERRIDES.get(by, ()))
            if field in readings
        }
        self.readings = {f: reading for f, reading in readings.items() if f not in self.overridden}
        # A column of rates applies to the table's own unit costs, even if those are overridden.
        cost = readings.get("unit_cost")
        self.own_cost = cost.values if cost and not cost.faults else None
        self.needed = {*_REQUIRED, "delivery_cost", "truck_capacity"}
        self.dropped: dict[str, str] = {}
        self.faults: list[Fault] = []
        self.warnings: list[str] = []

    def run(self) -> Assembly:
        self.faults += [self.missing[field] for field in _REQUIRED if not self._has(field)]
        self._settle_terms()
        holding = self._settle_holding()
        self._settle_credit()
        if any(self._is_finite(field) for field in CAPACITIES):
            self.needed.add("weight")
        if self.options.extra is not None:  # a model may use any column
            self.needed.update(set(self.readings) - set(BESIDE_THE_PLAN))
        currency = self._settle_money()
        for field, reading in list(self.readings.items()):
            if reading.faults and field not in self.needed:
                self._drop(field, reading.faults[0].text)
            else:
                self.faults += [self._or_without(field, fault) for fault in reading.faults]
                self.warnings += reading.warnings + reading.gaps * (field in self.needed)
        self.warnings += may_be_rates(list(self.readings), self.readings, self.options)
        lacking = {field for field in self.needed if not self._has(field)}
        self.warnings += [text for field, text in self.overlooked.items() if field in lacking]

        values = {field: reading.values for field, reading in self.readings.items()}
        values |= self.given
        for side, field in holding.items():
            base = values.get("unit_cost", np.nan) if field.endswith("_rate") else 1.0
            if field.endswith("_rate") and field in self.readings and self.own_cost is not None:
                base = self.own_cost
            values[side] = np.multiply(values[field], base)
        if "demand_cv" in values:
            values["demand_sd"] = np.multiply(values.pop("demand_cv"), values.get("demand", np.nan))
        fields = {f: v for f, v in values.items() if f in SIDES or f not in HOLDING_FIELDS}
        capacities = in_the_weights_unit(fields, self.readings, self.options)
        rated = [side.split("_")[0] for side, field in holding.items() if field.endswith("_rate")]
        return Assembly(
            fields=fields | capacities.values,
            used=list(self.readings),
            overridden=self.overridden,
            dropped=self.dropped,
            follows_price=rated[0]
            if len(rated) == 1 and "delivery_cost" in fields
            else bool(rated),
            currency=currency,
            weight_unit=capacities.unit,
            faults=self.faults + capacities.faults,
            warnings=self.warnings + capacities.warnings,
        )

    def _has(self, field: str) -> bool:
        return field in self.given or field in self.readings

    def _is_set(self, field: str) -> bool:
        """Whether ``field`` is above 0 for some item, or cannot be told to be 0."""
        if field in self.readings:
            return bool(self.readings[field].faults or self.readings[field].values.any())
        return bool(np.any(self.given.get(field, 0)))

    def _is_finite(self, field: str) -> bool:
        value = (
            self.readings[field].values if field in self.readings else self.given.get(field, np.inf)
        )
        return isinstance(value, Mass) or bool(np.any(np.not_equal(value, np.inf)))

    def _drop(self, field: str, why: str) -> None:
        self.dropped[field] = why
        del self.readings[field]

    def _settle_terms(self) -> None:
        """A term counts if it can change this answer, or if the user asked for its column."""
        self.needed.update(
            ("moq", "shelf_life", "service_level", "price_breaks", *self.options.needs)
        )
        self.needed.update(f for f, reading in self.readings.items() if reading.is_compared)
        for field in ("price_breaks", "min_order_value"):
            if field in self.needed and self._is_set(field):
                self._require("unit_cost", field)
        self.needed.update(
            f
            for f, r in self.readings.items()
            if r.is_chosen and f in OPTIONAL_FIELDS and f not in BESIDE_THE_PLAN
        )
        # A pack of "500 g" tells what is in a unit. Only the rounding of an order could be wrong.
        if not ("pack_size" in self.readings and self.readings["pack_size"].is_description):
            self.needed.add("pack_size")
        if self._is_set("service_level"):
            level = self.readings.get("service_level")
            if self._has("demand_sd") or "demand_cv" in self.given:
                self.needed.update(("demand_sd", "lead_time"))  # both are in the safety stock
            elif level and level.is_optional:  # however it is read, it has nothing to act on
                self._drop("service_level", self.missing["demand_sd"].text)
            else:
                self.faults.append(self.missing["demand_sd"])

    def _or_without(self, field: str, fault: Fault) -> Fault:
        """Add that the user may do without a column that jrd found by itself."""
        reading = self.readings.get(field)
        if not (reading and reading.is_optional and reading.column is not None):
            return fault
        cure = self.options.setting("columns", "", field)
        way = f"To do without {field}: {self.options.dialect.spell(cure)}"
        return Fault(f"{fault.text}. {way}", fault.cure or (cure,), fault.line)

    def _settle_holding(self) -> dict[str, str]:
        """Return the column or value that gives each side's holding cost."""
        for_all = [field for field in ("holding_cost", "holding_rate") if field in self.given]
        delivery = self.readings.get("delivery_cost")
        if (
            delivery
            and delivery.is_optional
            and not all(holding_columns(self.readings, True).values())
        ):
            self._drop(
                "delivery_cost",
                f"{delivery.header!r} needs two holding costs, a warehouse's and a retailer's",
            )
        delivers = self._has("delivery_cost")
        offers = holding_columns(self.readings, delivers)
        sides = {
            side: for_all or fields for side, fields in offers.items() if side not in self.given
        }
        if sides and not for_all and not any(offers.values()) and not set(SIDES) & set(self.given):
            self.faults.append(self.missing["holding_cost"])
        else:
            self.faults += [
                holding_fault(side, fields, self.readings, delivers, self.options)
                for side, fields in sides.items()
                if len(fields) != 1
            ]
        chosen = {side: fields[0] for side, fields in sides.items() if fields}
        for field in set(HOLDING_FIELDS) - set(chosen.values()):
            self.readings.pop(field, None)
        self.needed.update(chosen.values())
        if any(field.endswith("_rate") for field in chosen.values()):
            way = f". Or give {self.options.say('holding_cost', 2)} a unit and year for the rate"
            self._require("unit_cost", "A holding rate", way)
        return chosen

    def _settle_credit(self) -> None:
        """Interest is earned only during a credit period, which matters only with interest."""
        for rate, base in _INTEREST.items():
            matters = rate == "interest_charged" or self._is_set("credit_period")
            if matters and not self._has(rate) and rate in self.missing:
                self.faults.append(self.missing[rate])
            if not self._is_set(rate):
                continue
            if matters:
                self.needed.update((rate, "credit_period"))
            if matters or rate in self.given:
                self._require(base, rate)
            elif not self._has(base) or (base in self.readings and self.readings[base].faults):
                self._drop(rate, f"it applies to {base}, and has no effect without a credit period")

    def _require(self, field: str, by: str, or_else: str = "") -> None:
        self.needed.add(field)
        if not self._has(field):
            fault = self.missing[field]
            self.faults.append(Fault(f"{by} applies to {field}. {fault.text}{or_else}", fault.cure))

    def _settle_money(self) -> str:
        """Return the one currency. Amounts in several cannot be added."""
        money = {
            f: r for f, r in self.readings.items() if f in FIELDS and FIELDS[f].kind is Kind.MONEY
        }
        needed = {f: reading for f, reading in money.items() if f in self.needed}
        currencies = one_currency({name for r in needed.values() for name in r.currencies})
        if len(currencies) > 1:
            self.faults.append(mixed_currencies(currencies, needed, self.options))
        for field, reading in money.items():
            both = one_currency(currencies | reading.currencies)
            if field not in needed and reading.currencies and len(both) > 1:
                self._drop(field, mixed_currencies(both, {field: reading}, self.options).text)
            elif field == "unit_cost":
                currencies = both
        return min(currencies, default="")
