"""The problem that a config describes: its items, credit terms, limits and cycle."""

import functools
from collections.abc import Mapping
from typing import Any

from jrd import InputError, Instance, Problem, checks, random_instance, table1, table3
from jrd.capacity import RULES
from jrd.units import parse_duration, parse_rate
from pipeline.grid.item_file import read_file
from pipeline.grid.keys import CREDIT_FIELDS
from pipeline.grid.schema import SweepConfig

_NAMED = {"table1": table1, "table3": table3}


def problem_of(config: dict[str, Any], given: set[str]) -> Problem:
    """``given`` has the keys that were overridden. ``config`` gets the credit terms in force."""
    free = config["T"] == "free"
    cycle = None if free else _cycle("T", config["T"])
    step = None if config["cycle_step"] is None else _cycle("cycle_step", config["cycle_step"])
    if step and not free:
        raise InputError(f"cycle_step={config['cycle_step']} needs T=free")
    if free and config["model"] == "published":
        raise InputError("T=free: the published model needs a fixed T. Give model=standard")
    return Problem(
        _instance(config, given),
        cycle=cycle,
        cycle_step=step,
        model=config["model"],
        max_k=config["max_k"],
        max_f=config["max_f"],
        capacity_rule=checks.one_of("capacity.rule", config["capacity"]["rule"], RULES),
    )


def _cycle(key: str, value: object) -> float:
    cycle = parse_duration(value, key)
    if cycle <= 0:
        checks.refuse(
            key, value, "a duration above 0, such as 0.025 or 9d" + ", or free" * (key == "T")
        )
    return cycle


def _instance(config: dict[str, Any], given: set[str]) -> Instance:
    source, changes = config["problem"], {}
    for key, field, value in (
        ("problem.major_cost", "major_cost", source["major_cost"]),
        ("capacity.ship", "ship_capacity", config["capacity"]["ship"]),
        ("capacity.truck", "truck_capacity", config["capacity"]["truck"]),
    ):
        if value is not None:
            changes[field] = checks.number(key, value, strict=field != "major_cost")

    if source["file"] is not None:
        if config["n"] is not None:
            raise InputError(f"n={config['n']} draws an instance, so problem.file cannot be given")
        table = read_file(source)
        return table.instance(
            None, **changes, **_credit(config, given, table.columns, from_file=True)
        )
    if config["n"] is None:
        items = _NAMED[checks.one_of("problem.name", source["name"], _NAMED)]()
    else:
        items = _random(config["n"], config["instance_seed"])
    present = {name: values for name, values in items.columns().items() if values.any()}
    return items.replace(**changes, **_credit(config, given, present, from_file=False))


_random = functools.lru_cache(maxsize=8)(random_instance)


def _credit(
    config: dict[str, Any], given: set[str], columns: Mapping[str, Any], from_file: bool
) -> dict[str, float]:
    """Return the credit terms to set. A default gives way to a file's column or missing prices."""
    priced = {"Ie": "unit_price" in columns, "Ip": "unit_cost" in columns}
    priced["M"] = any(priced.values())
    terms = {}
    for key, field in CREDIT_FIELDS.items():
        value, in_file = config[key], from_file and field in columns
        is_default = key not in given and value == getattr(SweepConfig, key)
        if in_file and (is_default or value == "file"):
            config[key] = "file"
        elif is_default and not priced[key]:
            config[key] = terms[field] = 0.0
        else:
            terms[field] = (parse_duration if key == "M" else parse_rate)(value, key)
            if terms[field] and not priced[key]:
                checks.refuse(key, value, "0, because these items lack the unit cost or price")
    return terms
