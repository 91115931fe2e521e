"""Turn one combination's config into a validated point. No config is read past here."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from jrd import Exact, InfeasibleError, InputError, Model, Solver, checks, solve
from jrd.model.cost import MODELS
from jrd.model.variants import VARIANTS
from jrd.solvers.evolution.solvers import Evolution
from jrd.solvers.wellposed import require_optimum
from pipeline.credentials import mask
from pipeline.grid.code.spec import Code, Spec, find_model, find_solver, require_one_version
from pipeline.grid.combination import Combination
from pipeline.grid.keys import SERVICE_KEYS, key_of
from pipeline.grid.points import command
from pipeline.grid.points.identity import fingerprint, setting_digest
from pipeline.grid.points.labels import name_of, params_of
from pipeline.grid.points.point import Job, Point
from pipeline.grid.points.problems import Posed, Problems
from pipeline.grid.points.trials import Trials
from pipeline.grid.schema import BacktestConfig

_Found = TypeVar("_Found")
_MOST_REPLICATIONS = 1_000_000
_MOST_KEPT = 128  # solvers and models
_NO_BACKTEST = vars(BacktestConfig())


class Builder:
    """It builds the points of one grid, and reads each file and each class's code only once."""

    def __init__(self) -> None:
        self.problems = Problems()
        self._codes: dict[str, Code] = {}
        self._found: dict[str, Any] = {}
        self._trials = Trials()
        self._shared: dict[str, Any] = {}  # what takes the place of the whole sweep's keys

    def point(
        self, combination: Combination, former: tuple[str, ...] | None = None, is_last: bool = False
    ) -> Point:
        """Give ``former`` if this point was built before."""
        config = combination.config
        job, solver, posed = self._job(config, combination)
        replications = checks.whole("replications", config["replications"], 1, _MOST_REPLICATIONS)
        is_due = is_last or not job.model  # the last point has the far end of every axis
        if former is None and (is_due or self._trials.is_due(job, combination.swept)):
            _check(job, solver)

        replications = 1 if solver.deterministic else replications
        params = params_of(combination, job, replications, posed.service)
        setting = setting_digest(job, solver)
        if not self._shared:  # workers need no store's password, and a stored point runs alone
            self._shared = {key: mask(config[key]) for key in ("ray", "tracking")} | {"shard": None}
        return Point(
            job=job,
            replications=replications,
            name=name_of(combination, params),
            fingerprint=fingerprint(setting, job.solver.code.digest),
            setting=setting,
            effort=_effort(job, solver),
            params=params,
            config=_stored(config | posed.instead | self._shared),
            arguments=tuple(command.arguments_of(combination)),
            former=self._former(combination, setting, job) if former is None else former,
        )

    def _job(
        self, config: Mapping[str, Any], combination: Combination
    ) -> tuple[Job, Solver, Posed]:
        given = set(map(key_of, combination.overrides))
        model_spec, model = self._model(config["model"], combination.config_dirs)
        try:
            posed = self.problems.pose(config, given, model)
        except InputError:
            # Version 0.1.0 lacked these keys, so there they could be variables of the user's.
            if not (variables := command.variables(combination).intersection(SERVICE_KEYS)):
                raise
            posed = self.problems.pose({**config, **dict.fromkeys(variables)}, given, model)
        spec, solver = self._find(find_solver, config["solver"], combination.config_dirs)
        # These two are checked even where the solver ignores them.
        checks.number("Temp", config["Temp"], strict=True)
        checks.number("r", config["r"], 0, 1, strict=True)
        seed, budget = checks.whole("seed", config["seed"], 0), config["max_evaluations"]
        if budget is not None:
            checks.whole("max_evaluations", budget, 1)
        if config["timeout"] is not None:
            checks.number("timeout", config["timeout"], 0, 1e8, strict=True)
        time_limit = checks.number("optimum_time_limit", config["optimum_time_limit"], strict=True)
        limits = budget, config["timeout"], time_limit
        job = Job(posed.problem, model_spec, spec, seed, *limits, posed.backtest)
        return job, solver, posed

    def _model(
        self, config: Any, folders: tuple[str, ...]
    ) -> tuple[Spec[Model] | None, Model | None]:
        if not isinstance(config, Mapping):
            if checks.one_of("model", config, (*MODELS, *VARIANTS)) in MODELS:
                return None, None
            config = {"_target_": f"jrd.{VARIANTS[config].__name__}"}  # from an interpolation
        return self._find(find_model, config, folders)

    def _find(self, find: Callable[..., _Found], config: Any, folders: tuple[str, ...]) -> _Found:
        if (inputs := f"{find.__name__} {config!r}") not in self._found:
            if len(self._found) >= _MOST_KEPT:
                self._found.clear()
            self._found[inputs] = find(config, folders, self._codes)
        found: _Found = self._found[inputs]
        return found

    def _former(self, combination: Combination, setting: str, job: Job) -> tuple[str, ...]:
        """Return the other fingerprints of this point: with float noise, or the code's old hash."""
        code = job.solver.code
        found = [fingerprint(setting, digest) for digest in code.former]
        if combination.noisy is not None:
            try:
                noisy = setting_digest(*self._job(combination.noisy, combination)[:2])
            except InputError:  # then it was never stored
                noisy = setting
            if noisy != setting:
                found += [fingerprint(noisy, digest) for digest in (code.digest, *code.former)]
        return tuple(found)


def _stored(config: dict[str, Any]) -> dict[str, Any]:
    """A point that sets no key of a backtest does not list them."""
    if config.get("backtest") == _NO_BACKTEST:
        del config["backtest"]
    return config


def _check(job: Job, solver: Solver) -> None:
    if job.model:
        require_one_version(job.solver, job.model)
    try:
        job.problem.require_feasible()
    except InfeasibleError:
        if job.problem.cycle or not job.model or not isinstance(solver, Exact):
            raise
        solve(job.problem, solver)  # which raises too, unless the samples missed a feasible cycle
    require_optimum(job.problem)
    solver.check(job.problem, job.max_evaluations)


def _effort(job: Job, solver: Solver) -> float | None:
    if not isinstance(solver, Evolution):
        return None
    problem, n = job.problem, len(job.problem.instance)
    evaluations = solver.evaluations_per_generation * solver.generations_for(n, job.max_evaluations)
    # Choosing a cycle and repairing a load cost about this much more than a look-up.
    factor = 25 if not problem.cycle else 5 if problem.instance.ship_capacity < np.inf else 1
    return float(max(evaluations, 1) * n * factor)
