"""Holding costs come as one column or two, and as amounts or rates. Choose those that count."""

from collections.abc import Collection, Mapping

import numpy as np

from jrd.tables.faults import Fault, listing
from jrd.tables.meaning.fields import HOLDING_FIELDS
from jrd.tables.options import ReadOptions
from jrd.tables.values.reading import Reading

SIDES = ("warehouse_holding_cost", "retailer_holding_cost")


def holding_columns(readings: Mapping[str, Reading], delivers: bool) -> dict[str, list[str]]:
    """Return the fields that could give each side's holding cost."""
    offered = [field for field in HOLDING_FIELDS if field in readings]
    has = {side: any(f.startswith(side) for f in offered) for side in ("warehouse", "retailer")}
    sides: dict[str, list[str]] = {side: [] for side in SIDES[: 1 + delivers]}
    for field in offered:
        # Beside the warehouse's alone, a plain holding cost is the retailer's.
        is_other = field.startswith("holding") and has["warehouse"] and not has["retailer"]
        sides[SIDES[delivers and (is_other or field.startswith("retailer"))]].append(field)
    return {side: _best(fields, readings) for side, fields in sides.items()}


def _best(fields: list[str], readings: Mapping[str, Reading]) -> list[str]:
    ratings = {field: (readings[field].is_chosen, readings[field].is_certain) for field in fields}
    best = [field for field in fields if ratings[field] == max(ratings.values())]
    if [field[-4:] for field in best] == ["cost", "rate"] and "unit_cost" in readings:
        amount, rate = (readings[field].values for field in best)
        if np.allclose(amount, rate * readings["unit_cost"].values, rtol=1e-3, atol=0.005):
            return best[:1]  # one was worked out from the other
    return best


def holding_fault(
    side: str,
    fields: list[str],
    readings: Mapping[str, Reading],
    delivers: bool,
    options: ReadOptions,
) -> Fault:
    """Say why ``side`` has several columns, or none beside a delivery cost."""
    if not fields:
        cure = options.setting("columns", "", "delivery_cost")
        return Fault(
            "With a delivery cost, both warehouse_holding_cost and retailer_holding_cost are "
            f"needed. Name the missing one with {options.say('columns', 'NAME', side)} (both may "
            f"name one column), or leave deliveries out with {options.dialect.spell(cure)}",
            (cure,),
        )
    headers = [readings[field].header for field in fields]
    return Fault(
        f"{listing([*map(repr, headers)])} could each be {side if delivers else 'holding_cost'}. "
        f"Choose with {options.say('columns', 'NAME', fields[0], headers)}"
        + ", or add the delivery_cost that two holding costs need"
        * (not delivers),
        (options.setting("columns", headers[0], fields[0]),),
    )


def may_be_rates(
    used: Collection[str], readings: Mapping[str, Reading], options: ReadOptions
) -> list[str]:
    """Warn of holding costs that are taken as money, but look like shares of the unit cost."""
    warnings = []
    for field in used if "unit_cost" in readings else ():
        reading, costs = readings[field], readings["unit_cost"].values
        rows = (reading.values > 0) & (costs > 0)
        if not field.endswith("holding_cost") or reading.is_chosen or not rows.any():
            continue
        amounts, costs = reading.values[rows], costs[rows]
        is_flat = not np.ptp(amounts) and np.ptp(costs) > 0
        share = np.median(amounts / costs)
        as_fraction = (amounts < 1).all() and (is_flat or share < 0.03)
        as_percent = (amounts <= 100).all() and amounts.min() >= 5 and (is_flat or share > 1)
        if (as_fraction or as_percent) and not reading.currencies:
            warnings.append(
                f"{reading.header!r} is taken as money for a unit, but it may be a rate. If so: "
                f"{options.say('units', 'fraction' if as_fraction else '%', field)}"
            )
        elif share > 2:
            warnings.append(
                f"{reading.header!r} is {share:.0f} times the unit cost. Is it for one unit?"
            )
    return warnings
