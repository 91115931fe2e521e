"""Pose a stored run's job again. This alone decides which classes a bundle may have built."""

import csv
import importlib.util
import io
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import jrd
from jrd import Instance, Model, Problem, Solver
from jrd.model.cost import MODELS
from jrd.model.fields import COLUMNS
from jrd.model.prices import FOLLOWERS
from jrd.model.variants import VARIANTS
from jrd.tables.export import inert
from pipeline.bundle.contents import Bundle, code_folder
from pipeline.credentials import is_masked
from pipeline.grid.code.own_files import is_installed
from pipeline.grid.code.spec import Code, Spec
from pipeline.grid.keys import CREDIT_FIELDS
from pipeline.grid.points.labels import text_of, uniform
from pipeline.grid.points.point import Job
from pipeline.report.rendering.commands import arguments_of
from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun

_CODE_TAGS: dict[type, str] = {Solver: names.SOLVER_CODE, Model: names.MODEL_CODE}


class Jobs:
    def __init__(self, bundle: Bundle, trust: bool) -> None:
        self._bundle, self._trust = bundle, trust
        self._code: dict[str, Code] = {}

    def of(self, run: StoredRun) -> Job:
        """Describe the job without running any code but ours. Ask ``obstacle`` before more."""
        config, params = self._bundle.config(run), run.params
        model = config["model"]
        if isinstance(model, str) and model in VARIANTS:
            model = {"_target_": f"jrd.{VARIANTS[model].__name__}"}
        ship = _number(params["capacity.ship"]) or math.inf
        rules = Problem(
            _items(self._bundle.artifact(run, names.ITEMS), ship),
            cycle=_number(params["T"]),
            cycle_step=_number(params["cycle_step"]),
            model=model if isinstance(model, str) else "standard",
            max_k=config["max_k"],
            max_f=config["max_f"],
            capacity_rule=params["capacity.rule"],
        )
        return Job(
            rules,
            None if isinstance(model, str) else self._spec(Model, model, run),
            self._spec(Solver, config["solver"], run),
            *(config[key] for key in ("seed", "max_evaluations", "timeout", "optimum_time_limit")),
        )

    def obstacle(self, spec: Spec[Any] | None, base: type) -> str | None:
        """Say why a solver or a model must not be built, if so."""
        if spec is None or _is_ours(spec.target, base):
            return None
        what = f"the {base.__name__.lower()} {spec.target}"
        if not self._trust:
            return f"{what} is not one of jrd's, and runs only with --trust"
        if not spec.code.sources and not _is_installed(spec.target):
            return f"the code of {what} is neither in the bundle nor installed"
        return None

    def was_scrubbed(self, run: StoredRun, job: Job) -> bool:
        """Tell whether the job is not quite the author's, since a secret or a path was in it.

        Our own classes take neither, whatever the bundle says.
        """
        specs = (job.solver, Solver), (job.model, Model)
        if all(spec is None or _is_ours(spec.target, base) for spec, base in specs):
            return False
        folders = (code_folder(run.tags.get(tag, "")) for tag in _CODE_TAGS.values())
        places = (f"{run.artifact_uri}/", *folders)
        return any(name.startswith(places) for name in self._bundle.index.masked)

    def _spec(self, base: type, config: Mapping[str, Any], run: StoredRun) -> Spec[Any]:
        params = dict(config)
        target, version = str(params.pop("_target_")), run.tags.get(_CODE_TAGS[base], "")
        if _is_ours(target, base):  # its short name, and no file that could stand in for a module
            spec = Spec[Any](f"jrd.{target.rpartition('.')[2]}", params, Code(""))
            return replace(spec, params=vars(spec.build())) if base is Model else spec
        if version not in self._code:
            sources = self._bundle.folder(code_folder(version)) if self._trust else {}
            self._code[version] = Code(version, tuple(sources.items()))
        return Spec(target, params, self._code[version])


def _is_ours(target: str, base: type) -> bool:
    """Tell whether ``target`` names a public solver or model of jrd's, without importing it."""
    name = target.rpartition(".")[2]
    kind = getattr(jrd, name) if name in jrd.__all__ else None
    if not (isinstance(kind, type) and issubclass(kind, base)):
        return False
    return target in (f"jrd.{name}", f"{kind.__module__}.{name}")


def mislabelled(run: StoredRun, job: Job) -> list[str]:
    """Name the params and tags, which a report goes by, that say otherwise than the job."""
    items, rules = job.rules.instance, job.rules
    true = {
        **{key: uniform(getattr(items, field)) for key, field in CREDIT_FIELDS.items()},
        "n": len(items),
        "problem.major_cost": items.major_cost,
        "capacity.truck": uniform(items.truck_capacity),
        **{"max_k": rules.max_k, "max_f": rules.max_f, "max_evaluations": job.max_evaluations},
        **({} if job.model else {"model": rules.model}),
        **{key: value for key, value in job.solver.params.items() if key in ("Temp", "r")},
        **{f"solver.{key}": value for key, value in job.solver.params.items()},
        "seed": job.seed,
    }
    if job.model:
        true |= {f"model.{key}": value for key, value in job.model.params.items()}
    found = {
        key: text_of(value)
        for key, value in true.items()
        if key in run.params and not _same(run.params[key], value)
    }
    for spec, base in ((job.solver, Solver), (job.model, Model)):
        key = f"{base.__name__.lower()}.class"
        said, target = run.params.get(key, ""), spec.target if spec else ""
        if (f"jrd.{said.rpartition('.')[2]}" if _is_ours(said, base) else said) != target:
            found[key] = target
    faults = [
        f"its param {key} is {run.params.get(key)}, but it ran with {value}"
        for key, value in found.items()
    ]
    if names.DETERMINISTIC in run.tags and _is_ours(target := job.solver.target, Solver):
        by_chance = not getattr(jrd, target.removeprefix("jrd.")).deterministic
        faults += [f"it is tagged as deterministic, which {target} is not"] * by_chance
    return [*faults, *_misnamed(run, job.solver, Solver), *_misnamed(run, job.model, Model)]


def _misnamed(run: StoredRun, spec: Spec[Any] | None, base: type) -> Iterator[str]:
    """An author may call a class anything, but a name that jrd gives to one class is taken."""
    group, words = base.__name__.lower(), arguments_of(run) or []
    if spec is None or any(re.match(rf"\+*{group}\b.*_target_", word) for word in words):
        return
    name = run.params[group]
    asked = [found[1] for word in words if (found := re.fullmatch(rf"{group}=([\w-]+)", word))]
    if asked and name != asked[-1]:
        yield f"its param {group} is {name}, but its command has {group}={asked[-1]}"
    ours = {x.lower(): f"jrd.{x}" for x in jrd.__all__ if _is_ours(f"jrd.{x}", base)}
    ours |= dict.fromkeys(MODELS if base is Model else (), "")
    has_own_configs = any(word.startswith("--config-dir") for word in words)
    may_shadow = has_own_configs and not _is_ours(spec.target, base)
    if ours.get(name.replace("_", ""), spec.target) != spec.target and not may_shadow:
        yield f"it is called {name}, but it ran the {group} {spec.target}"


def _same(text: str, value: Any) -> bool:
    if isinstance(value, list | dict) or is_masked(str(value)):
        return True  # a param may be cut short, and has another mask
    try:
        return text == text_of(value) or math.isclose(float(text), value, rel_tol=1e-12)
    except (TypeError, ValueError):
        return False


def _is_installed(target: str) -> bool:
    """Another version from the bundle, or a file in the working folder, does not count."""
    top = target.partition(".")[0]
    spec = importlib.util.find_spec(top) if top.isidentifier() else None
    return bool(spec and is_installed(Path(spec.origin or "")))


def _number(text: str) -> float | None:
    return None if text in ("none", "free") else float(text)


def _items(data: bytes, ship_capacity: float) -> Instance:
    """Read what ``tracking.writing.files`` wrote, as it is. The planner's reader interprets."""
    header, *rows = csv.reader(io.StringIO(data.decode(), newline=""))
    fields: dict[str, Any] = {}
    extra = {}
    labels, *columns, major_cost = zip(*rows, strict=True)
    item_names = [name[1:] if inert(name[1:]) == name else name for name in labels]
    cells_of = list(zip(header[1:-1], columns, strict=True))
    if header[-3:-1] == ["price_breaks", "holding_follows_price"]:
        *cells_of, (_, breaks), (_, follows) = cells_of
        pairs = ([pair.split(":") for pair in cell.split()] for cell in breaks)
        fields["price_breaks"] = dict(zip(item_names, pairs, strict=True))
        fields["holding_follows_price"] = {str(value): value for value in FOLLOWERS}.get(follows[0])
    for title, cells in cells_of:
        name = title.removesuffix("_years")
        values = [float(c[:-1]) / 100 if c.endswith("%") else float(c or "inf") for c in cells]
        if name in COLUMNS and name not in fields:
            fields[name] = values
        else:
            extra[title] = values
    return Instance(
        names=item_names,
        major_cost=float(major_cost[0]),
        ship_capacity=ship_capacity,
        extra=extra,
        **fields,
    )
