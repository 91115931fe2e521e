"""Five public histories of real sales, and the costs and terms that are assumed for them."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import jrd
from jrd.tables.items import ItemTable


class Set(NamedTuple):
    hold_back: str
    fields: dict[str, Any]  # what the file lacks
    rules: dict[str, Any]


def _costs(order: float, holding: float, lead_time: str) -> dict[str, Any]:
    return {"order_cost": order, "holding_cost": holding, "lead_time": lead_time}


SETS = {
    "carparts": Set("1y", _costs(1, 10, "4w"), {"cycle_step": "4w"}),
    "jewelry": Set("52w", _costs(10, 2, "2w"), {"cycle_step": "1w"}),
    "spares": Set("52w", {"holding_rate": "20%"}, {"cycle_step": "1w"}),
    "pharmacy": Set("52w", _costs(10, 5, "1w"), {"cycle_step": "1w"}),
    "bakery": Set("8w", _costs(0, 5, "2d"), {"cycle": "1w", "max_k": 1}),
}


def table_of(folder: Path, name: str, **fields: Any) -> ItemTable:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return jrd.read_item_table(
            folder / f"{name}.csv", major_cost=80, **SETS[name].fields, **fields
        )
