"""How a point appears in MLflow: its name and its params."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from jrd import InputError
from jrd.tables.options import SIDE_FILES
from pipeline.credentials import has_signs, mask_apart
from pipeline.grid.combination import Combination
from pipeline.grid.keys import (
    CREDIT_FIELDS,
    FIELD_OF,
    SERVICE_KEYS,
    WHOLE_SWEEP_KEYS,
    key_of,
    pieces,
    value_at,
    without,
)
from pipeline.grid.points.point import Job

PER_ITEM = "per item"
_NOT_IN_NAME = (*WHOLE_SWEEP_KEYS, "replications")
_UNLESS_GIVEN = dict.fromkeys(SERVICE_KEYS, "none")


def text_of(value: Any) -> str:
    """Write a value so that equal numbers give equal text, and ``float`` reads them back."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, tuple):  # of a built-in model
        return f"[{','.join(map(text_of, value))}]"
    return "none" if value is None else str(value)


def uniform(values: Any) -> Any:
    """Return the value that all items share, or ``None`` for no limit, or else ``PER_ITEM``."""
    first = float(values[0])
    if np.count_nonzero(values != first):
        return PER_ITEM
    return first if first < np.inf else None


def params_of(
    combination: Combination, job: Job, replications: int, service: Mapping[str, float]
) -> dict[str, str]:
    config, problem, items = combination.config, job.problem, job.problem.instance
    drawn, file = config["n"] is not None, config["problem"]["file"]
    named = "table9" if drawn else config["problem"]["name"]
    solver = dict(job.solver.params)
    params = {key: solver.pop(key, config[key]) for key in combination.solver_inputs}
    params |= {key: solver.pop(key) for key in ("Temp", "r") if key in solver}
    params |= {
        "T": problem.cycle or "free",
        **{key: uniform(getattr(items, field)) for key, field in CREDIT_FIELDS.items()},
        **service,
        "n": len(items),
        "solver": combination.solver_name,
        "model": (job.model and combination.model_name) or problem.model_name,
        "replications": replications,
        "seed": job.seed,
        "problem": os.path.normpath(file) if file else named,
        **({"instance_seed": config["instance_seed"]} if drawn else {}),
        "problem.major_cost": items.major_cost,
        "capacity.ship": items.ship_capacity if items.ship_capacity < np.inf else None,
        "capacity.truck": uniform(items.truck_capacity),
        "capacity.rule": problem.capacity_rule,
        "cycle_step": problem.cycle_step,
        "max_k": problem.max_k,
        "max_f": problem.max_f,
        "max_evaluations": job.max_evaluations,
        "solver.class": job.solver.target,
        **{f"solver.{key}": value for key, value in solver.items()},
    }
    if job.model:
        params |= {"model.class": job.model.target, "model.code": job.model.code.digest[:8]}
        if taken := sorted({"class", "code"} & job.model.params.keys()):
            raise InputError(
                f"model.{taken[0]} is a param of every run: give this key another name"
            )
        params |= {f"model.{key}": value for key, value in job.model.params.items()}
    if job.backtest:
        params |= _file_params(config["problem"]) | dict(job.backtest.params)
    return {key: text_of(value) for key, value in params.items()}


def _file_params(source: Mapping[str, Any]) -> dict[str, Any]:
    """Return the ``problem`` keys that a planner sweeps. Other points have only their hash."""
    keys = [key for key in source if key == "group" or f"problem.{key}" in FIELD_OF]
    found = {key: source[key] for key in keys if source[key] is not None and key != "major_cost"}
    found |= {key: os.path.normpath(source[key]) for key in SIDE_FILES if source.get(key)}
    return {f"problem.{key}": value for key, value in found.items()}


def gather(values: dict[str, set[str]], params: Mapping[str, str]) -> None:
    """Add a point's params to ``values``, which has up to two of each key."""
    for key, value in (_UNLESS_GIVEN | dict(params)).items():
        if len(own := values.setdefault(key, set())) < 2:
            own.add(value)


def name_of(combination: Combination, params: Mapping[str, str]) -> str:
    """Name a point after the swept values that matter to it, or else after the given ones."""
    parts: list[str] = []
    for line in combination.swept or without(combination.overrides, _NOT_IN_NAME):
        key, value = key_of(line), line.partition("=")[2]
        if value.startswith("{"):
            parts += _entries(key, value, value_at(combination.config, key.split(".")), params)
        elif key in params or key not in ("Temp", "r", "instance_seed"):
            parts.append(f"{key}={value.strip(chr(39))}")
    if has_signs(name := " ".join(parts)):
        name = " ".join(mask_apart(parts))  # before it is cut short
    return name[:240] or f"solver={combination.solver_name}"


def _entries(key: str, text: str, values: Any, params: Mapping[str, str]) -> Iterator[str]:
    """Name what a dict sets, as ``capacity.ship=9000`` does for ``capacity={ship:9000}``."""
    for entry in pieces(text[1:-1]):
        name, _, inner = entry.partition(":")
        path, value = f"{key}.{name}", values.get(name, inner)
        if path == "model._target_":
            yield f"model={params['model']}"
        elif path not in params and inner.startswith("{") and isinstance(value, dict):
            yield from _entries(path, inner, value, params)
        else:
            yield f"{path}={params.get(path, text_of(value))}"
