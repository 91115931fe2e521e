"""The hashes by which runs are recognised as the same point, problem or items."""

import hashlib
import json
from typing import Any

import numpy as np

from jrd import Instance, Solver
from jrd.model import prices
from jrd.model.fields import STOCK_FIELDS
from pipeline.grid.code.spec import Spec
from pipeline.grid.keys import CREDIT_FIELDS
from pipeline.grid.points.labels import PER_ITEM, text_of, uniform
from pipeline.grid.points.point import Job

_CIRCUMSTANCES = ("service_level", "lead_time", "demand_sd", *STOCK_FIELDS)


def problem_digest(job: Job) -> str:
    """Hash what decides the optimum. Only costs with the same digest may be compared."""
    problem, spec = job.rules, job.model
    model = [spec.target, _params(spec), spec.code.digest] if spec else problem.model
    limited = problem.instance.ship_capacity < np.inf
    rules = problem.cycle, problem.cycle_step, model, problem.max_k, problem.f_limit
    return _hash(problem.instance.digest, *rules, limited and problem.capacity_rule)


def items_digest(items: Instance) -> str:
    """Hash the items' own data: what is left once the keys that a sweep can set are taken out."""
    apart = (*CREDIT_FIELDS.values(), "truck_capacity")
    own = [
        values
        for name, values in items.columns().items()
        if name not in _CIRCUMSTANCES and (name not in apart or uniform(values) == PER_ITEM)
    ]
    breaks = [prices.listed(items), prices.followers(items)] * items.has_price_breaks
    return _hash(items.names, hashlib.sha256(np.array(own, "<f8").tobytes()).hexdigest(), *breaks)


def setting_digest(job: Job, solver: Solver) -> str:
    """Hash what decides a replication and its replay, apart from the solver's code."""
    chance = None if solver.deterministic else job.seed
    budget = None if job.solver.target == "jrd.Exact" else job.max_evaluations
    parts = problem_digest(job), job.solver.target, _params(job.solver), chance, budget
    return _hash(*parts, job.backtest.digest) if job.backtest else _hash(*parts)


def fingerprint(setting: str, code_digest: str) -> str:
    return _hash(setting, code_digest)


def _params(spec: Spec[Any]) -> list[tuple[str, str]]:
    return sorted((key, text_of(value)) for key, value in spec.params.items())


def _hash(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]
