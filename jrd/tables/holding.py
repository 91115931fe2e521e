"""Holding costs come as one column or two, and as amounts or rates. Reduce them to amounts."""

from collections.abc import Mapping

from jrd.arrays import Floats
from jrd.tables.columns import missing
from jrd.tables.headers import HOLDING_FIELDS
from jrd.tables.table import Table


def settle_holding(
    table: Table,
    matched: dict[str, int],
    columns: dict[str, Floats],
    doubts: dict[str, str],
    chosen: Mapping[str, str],
) -> None:
    """Reduce the holding columns to the warehouse's cost and, with deliveries, the retailer's."""
    offered = {field: columns.pop(field) for field in HOLDING_FIELDS if field in columns}
    delivers = "delivery_cost" in columns
    sides: dict[str, list[str]] = {"warehouse": [], "retailer": []}
    for field in offered:
        side = field.split("_")[0]
        if side == "holding" and any(other.startswith("warehouse") for other in offered):
            side = "warehouse" if any(o.startswith("retailer") for o in offered) else "retailer"
        sides["retailer" if delivers and side == "retailer" else "warehouse"].append(field)

    for side, fields in sides.items():
        target = f"{side}_holding_cost" if delivers else "holding_cost"
        picked = [field for field in fields if matched[field] in _chosen_columns(table, chosen)]
        for field in set(fields) - set(picked or fields):
            del matched[field]
        fields = picked or fields
        if len(fields) > 1:
            rivals = " and ".join(repr(table.headers[matched[field]]) for field in fields)
            or_else = "" if delivers else ", or add the delivery_cost that two holding costs need"
            table.complain(
                f"{rivals} could each be {target}. Choose with --column {fields[0]}=NAME{or_else}"
            )
        elif fields and fields[0].endswith("_rate") and "unit_cost" not in columns:
            table.complain("A holding rate applies to unit_cost. " + missing("unit_cost", doubts))
        elif fields:
            base = columns["unit_cost"] if fields[0].endswith("_rate") else 1.0
            columns[f"{side}_holding_cost"] = offered[fields[0]] * base
        elif delivers and offered:
            table.complain(
                "With a delivery cost, both warehouse_holding_cost and retailer_holding_cost are "
                f"needed. Name the missing one with --column {target}=NAME (both may name one "
                "column), or leave deliveries out with --column delivery_cost="
            )


def _chosen_columns(table: Table, chosen: Mapping[str, str]) -> set[int]:
    return {table.position(header) for header in chosen.values() if header}
