"""A run's small artifacts: its inputs and its best plan."""

import functools
import pickle
from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from jrd import Instance, Plan, Problem, schedule
from jrd.model import prices
from jrd.tables.export import csv_text
from jrd.tables.plans import plan_rows
from pipeline.credentials import mask

_IN_YEARS = ("credit_period", "lead_time", "shelf_life")


def plan_csv(problem: Problem, plan: Plan) -> bytes:
    rows = plan_rows(schedule(problem, plan), {"": plan.cycle})
    return csv_text(list(rows[0]), [list(row.values()) for row in rows]).encode()


def items_csv(items: Instance) -> bytes:
    columns: dict[str, Any] = {"item": items.names}
    for name, values in items.columns().items():
        cells: list[Any] = [value if value < np.inf else "" for value in values.tolist()]
        # `jrd solve` takes a bare rate or period past 1 for a slip.
        if name.startswith("interest") and values.max() >= 1:
            cells = [f"{100 * value}%" for value in cells]
        columns[name + "_years" * (name in _IN_YEARS)] = cells
    columns |= {name: values.tolist() for name, values in items.extra.items()}
    if items.has_price_breaks:  # a cell is such as "500.0:8.0 1000.0:7.5"
        listed = prices.listed(items)
        columns["price_breaks"] = [
            " ".join(f"{least}:{price}" for least, price in listed.get(name, ()))
            for name in items.names
        ]
        columns["holding_follows_price"] = [str(items.holding_follows_price)] * len(items)
    columns["major_cost"] = [items.major_cost] * len(items)
    return csv_text(list(columns), zip(*columns.values(), strict=True)).encode()


def config_yaml(config: Mapping[str, Any]) -> bytes:
    """YAML is slow to write, and most entries are the same from point to point."""
    return b"".join(_yaml(pickle.dumps({key: value})) for key, value in config.items())


@functools.lru_cache(maxsize=1024)
def _yaml(entry: bytes) -> bytes:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(mask(pickle.loads(entry)), Dumper=dumper, sort_keys=False, allow_unicode=True)
    return text.encode()
