"""Turn one combination's config into a validated point. No config is read past here."""

import numpy as np

from jrd import Solver, checks
from jrd.solvers.evolution.solvers import Evolution
from jrd.solvers.wellposed import require_optimum
from pipeline.grid.combination import Combination
from pipeline.grid.identity import fingerprint, setting_digest
from pipeline.grid.keys import key_of, without
from pipeline.grid.labels import name_of, params_of
from pipeline.grid.point import Job, Point
from pipeline.grid.problems import problem_of
from pipeline.grid.solver_spec import find_solver

_NOT_IN_COMMAND = ("ray", "force", "dry_run", "tracking.uri")
_MOST_REPLICATIONS = 1_000_000


def build_point(combination: Combination) -> Point:
    config = combination.config
    problem = problem_of(config, {key_of(line) for line in combination.overrides})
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
    params = params_of(combination, job, replications)
    setting = setting_digest(job, solver)
    return Point(
        job=job,
        replications=replications,
        name=name_of(combination, params),
        fingerprint=fingerprint(setting, job),
        setting=setting,
        effort=_effort(job, solver),
        params=params,
        config=config,
        arguments=(
            *(f"--config-dir={folder}" for folder in combination.config_dirs),
            *without(combination.overrides, _NOT_IN_COMMAND),
        ),
    )


def _effort(job: Job, solver: Solver) -> float | None:
    if not isinstance(solver, Evolution):
        return None
    problem, n = job.problem, len(job.problem.instance)
    evaluations = solver.evaluations_per_generation * solver.generations_for(n, job.max_evaluations)
    # Choosing a cycle and repairing a load cost about this much more than a look-up.
    factor = 25 if not problem.cycle else 5 if problem.instance.ship_capacity < np.inf else 1
    return float(max(evaluations, 1) * n * factor)
