"""Amounts are added only in one currency, and weights compared only in one unit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jrd.tables.faults import Fault, listing
from jrd.tables.given import CAPACITIES, Mass
from jrd.tables.options import ReadOptions
from jrd.tables.values.conversion import weight_ratio
from jrd.tables.values.reading import Reading


def mixed_currencies(
    currencies: set[str], readings: Mapping[str, Reading], options: ReadOptions
) -> Fault:
    headers = [repr(reading.header) for reading in readings.values() if reading.currencies]
    count = {name: sum(name in r.currencies for r in readings.values()) for name in currencies}
    main, *others = sorted(currencies, key=lambda name: (-count[name], name))
    ways = " ".join(options.say("exchange_rates", "WORTH", name) for name in others)
    return Fault(
        f"the amounts in {listing(headers)} mix the currencies {listing([main, *others])}. "
        f"Use one, or say what the others are worth in {main}: {ways}"
    )


class Capacities(NamedTuple):
    values: dict[str, Any]
    unit: str
    faults: list[Fault]
    warnings: list[str]


def in_the_weights_unit(
    fields: Mapping[str, Any], readings: Mapping[str, Reading], options: ReadOptions
) -> Capacities:
    """Return the capacities among ``fields``. One without a unit has that of the weights."""
    unit = readings["weight"].weight_unit if "weight" in readings else ""
    found = Capacities({}, unit, [], [])
    for field in (field for field in CAPACITIES if field in fields):
        value, name = fields[field], options.dialect.name(field)
        is_given = field not in readings
        own = "" if is_given else readings[field].weight_unit
        if isinstance(value, Mass):
            value, own = value
        ratio = weight_ratio(own, unit) if own and unit else 1.0
        found.values[field] = value if ratio in (1, None) else np.multiply(value, ratio or 1)
        if ratio is None:
            cure = options.setting("units", "tonne", field if own == "ton" else "weight")
            text = f"the weights are in {unit}, and {field} is in {own}. Give a unit that is known"
            found.faults.append(Fault(f"{text}: {options.dialect.spell(cure)}", (cure,)))
        elif is_given and own and not unit:
            cure = options.setting("units", "kg", "weight")
            text = f"{name} is in {own}, but there are no weights with a unit. Give it"
            cures = (cure,) * ("weight" in readings)
            found.faults.append(Fault(f"{text} with {options.dialect.spell(cure)}", cures))
        elif is_given and not own and unit not in ("", "kg") and np.isfinite(value).any():
            found.warnings.append(f"{name} is taken in {unit}, as the weights are")
    return found
