"""Turn one combination's config into a validated point. No config is read past here."""

import functools
import hashlib
import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jrd import InputError, Instance, Problem, Solver, checks, random_instance, table1, table3
from jrd.capacity import RULES
from jrd.solvers.evolution.solvers import Evolution
from jrd.solvers.wellposed import require_optimum
from jrd.tables.items import ItemTable, read_item_table
from jrd.tables.table import ReadOptions
from jrd.units import parse_duration, parse_rate
from pipeline.grid.expansion import Combination
from pipeline.grid.point import Job, Point
from pipeline.grid.schema import SweepConfig
from pipeline.grid.solver_spec import find_solver

_NAMED = {"table1": table1, "table3": table3}
_CREDIT = {"Ie": "interest_earned", "Ip": "interest_charged", "M": "credit_period"}
_NOT_IN_COMMAND = ("ray", "force", "dry_run", "tracking.uri")
_MOST_REPLICATIONS = 1_000_000


def build_point(combination: Combination) -> Point:
    config = combination.config
    problem = _problem(config, {_key(line) for line in combination.overrides})
    spec, solver = find_solver(config["solver"], combination.config_dirs)
    # These two are checked even where the solver ignores them.
    checks.number("Temp", config["Temp"], strict=True)
    checks.number("r", config["r"], 0, 1, strict=True)
    replications = checks.whole("replications", config["replications"], 1, _MOST_REPLICATIONS)
    seed, budget = checks.whole("seed", config["seed"], 0), config["max_evaluations"]
    if budget is not None:
        checks.whole("max_evaluations", budget, 1)
    if config["timeout"] is not None:
        checks.number("timeout", config["timeout"], 0, 1e8, strict=True)
    time_limit = checks.number("optimum_time_limit", config["optimum_time_limit"], strict=True)
    problem.require_feasible()
    require_optimum(problem)
    solver.check(problem, budget)

    job = Job(problem, spec, seed, budget, config["timeout"], time_limit)
    replications = 1 if solver.deterministic else replications
    params = _params(combination, job, replications)
    setting = _setting(job, solver)
    return Point(
        job=job,
        replications=replications,
        name=_name(combination, params),
        fingerprint=_hash(setting, spec.code.digest),
        setting=setting,
        effort=_effort(job, solver),
        params=params,
        config=config,
        arguments=(
            *(f"--config-dir={folder}" for folder in combination.config_dirs),
            *(line for line in combination.overrides if not _within(_key(line), _NOT_IN_COMMAND)),
        ),
    )


def _key(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def _within(key: str, parents: tuple[str, ...]) -> bool:
    return any(key == parent or key.startswith(f"{parent}.") for parent in parents)


def _problem(config: dict[str, Any], given: set[str]) -> Problem:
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
        reading = (source["sheet"], source["encoding"], source["decimal"])
        table = _read(
            str(Path(source["file"]).expanduser()), tuple(source["columns"].items()), *reading
        )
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


@functools.cache  # also keeps an edit to the file from changing a sweep that is under way
def _read(
    path: str,
    columns: tuple[tuple[str, str], ...],
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
) -> ItemTable:
    options = ReadOptions(columns=dict(columns), sheet=sheet, encoding=encoding, decimal=decimal)
    table = read_item_table(path, options)
    print(*table.account, sep="\n", file=sys.stderr)
    return table


def _credit(
    config: dict[str, Any], given: set[str], columns: Mapping[str, Any], from_file: bool
) -> dict[str, float]:
    """Return the credit terms to set. A default gives way to a file's column or missing prices."""
    priced = {"Ie": "unit_price" in columns, "Ip": "unit_cost" in columns}
    priced["M"] = any(priced.values())
    terms = {}
    for key, field in _CREDIT.items():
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


def text_of(value: Any) -> str:
    """Write a value so that equal numbers give equal text, and ``float`` reads them back."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "none" if value is None else str(value)


def _uniform(values: Any) -> Any:
    if np.ptp(np.nan_to_num(values, posinf=-1)):
        return "per item"
    return float(values[0]) if values[0] < np.inf else None


def _params(combination: Combination, job: Job, replications: int) -> dict[str, str]:
    config, problem, items = combination.config, job.problem, job.problem.instance
    drawn, file = config["n"] is not None, config["problem"]["file"]
    solver = dict(job.solver.params)
    params = {key: solver.pop(key, config[key]) for key in combination.solver_inputs}
    params |= {key: solver.pop(key) for key in ("Temp", "r") if key in solver}
    params |= {
        "T": problem.cycle or "free",
        **{key: _uniform(getattr(items, field)) for key, field in _CREDIT.items()},
        "n": len(items),
        "solver": combination.solver_name,
        "model": problem.model,
        "replications": replications,
        "seed": job.seed,
        "problem": os.path.normpath(file)
        if file
        else "table9"
        if drawn
        else config["problem"]["name"],
        **({"instance_seed": config["instance_seed"]} if drawn else {}),
        "problem.major_cost": items.major_cost,
        "capacity.ship": _uniform(np.array([items.ship_capacity])),
        "capacity.truck": _uniform(items.truck_capacity),
        "capacity.rule": problem.capacity_rule,
        "cycle_step": problem.cycle_step,
        "max_k": problem.max_k,
        "max_f": problem.max_f,
        "max_evaluations": job.max_evaluations,
        "solver.class": job.solver.target,
        **{f"solver.{key}": value for key, value in solver.items()},
    }
    return {key: text_of(value) for key, value in params.items()}


def _name(combination: Combination, params: Mapping[str, str]) -> str:
    """Name a point after the swept values that matter to it."""
    parts = []
    for line in combination.swept:
        key, value = _key(line), line.partition("=")[2]
        if value.startswith("{"):
            names = (entry.partition(":")[0] for entry in value.strip("{}").split(","))
            parts += [f"{key}.{name}={params.get(f'{key}.{name}')}" for name in names]
        elif key in params or key not in ("Temp", "r", "instance_seed"):
            parts.append(f"{key}={value.strip(chr(39))}")
    return " ".join(parts)[:240] or f"solver={combination.solver_name}"


def problem_digest(problem: Problem) -> str:
    """Hash what decides the optimum. Only costs with the same digest may be compared."""
    limited = problem.instance.ship_capacity < np.inf
    rules = problem.cycle, problem.cycle_step, problem.model, problem.max_k, problem.f_limit
    return _hash(problem.instance.digest, *rules, limited and problem.capacity_rule)


def items_digest(items: Instance) -> str:
    """Hash the items' own data: what is left once the keys that a sweep can set are taken out."""
    apart = (*_CREDIT.values(), "truck_capacity")
    own = [
        v for name, v in items.columns().items() if name not in apart or _uniform(v) == "per item"
    ]
    return _hash(items.names, hashlib.sha256(np.array(own, "<f8").tobytes()).hexdigest())


def _setting(job: Job, solver: Solver) -> str:
    params = sorted((key, text_of(value)) for key, value in job.solver.params.items())
    chance = None if solver.deterministic else job.seed
    budget = None if job.solver.target == "jrd.Exact" else job.max_evaluations
    return _hash(problem_digest(job.problem), job.solver.target, params, chance, budget)


def _hash(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


def _effort(job: Job, solver: Solver) -> float | None:
    if not isinstance(solver, Evolution):
        return None
    problem, n = job.problem, len(job.problem.instance)
    evaluations = solver.evaluations_per_generation * solver.generations_for(n, job.max_evaluations)
    # Choosing a cycle and repairing a load cost about this much more than a look-up.
    factor = 25 if not problem.cycle else 5 if problem.instance.ship_capacity < np.inf else 1
    return float(max(evaluations, 1) * n * factor)
