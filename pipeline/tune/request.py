"""A design read as a tuning: the keys to search, the training problems, and its own keys."""

import difflib
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jrd import InputError, checks
from pipeline.credentials import mask
from pipeline.grid.reading.axes import Axis
from pipeline.grid.reading.design import Design, read_design
from pipeline.grid.reading.notation import Stated
from pipeline.sweep.library import is_for_hydra
from pipeline.tune.search import Dimension, Setting

#: The keys that a sweep does not have, with their defaults. ``None`` depends on the problems.
OWN_KEYS = {"trials": 100, "parallel": 8, "check.instances": 10, "check.replications": None}
REPLICATIONS = 5  # of a trial on each training problem
_LEAST_INSTANCES = 6  # the clearest lead on five has p = 1/16
_MOST = 100_000
_NOT_IN_COMMAND = ("tracking.experiment", "force", "dry_run")


@dataclass(frozen=True)
class Request:
    given: Design  # without the searched keys: a sweep of the defaults on the training problems
    dimensions: tuple[Dimension, ...]
    experiment: str
    config_dir: str | Path | None
    trials: int
    parallel: int
    check_instances: int
    check_replications: int | None

    def warnings(self, drawn: bool) -> list[str]:
        """``drawn`` says whether any training instance is drawn, so that there are others."""
        said = f"check.instances={self.check_instances}"
        if not drawn and self.check_instances != OWN_KEYS["check.instances"]:
            return [f"{said} has no effect: without n, the check has new seeds on the same items"]
        if 1 < self.check_instances < _LEAST_INSTANCES:
            return [f"{said}: no gain can be significant on fewer than {_LEAST_INSTANCES}"]
        return []

    @property
    def training(self) -> Design:
        is_given = any(axis.key == "replications" for axis in self.given.axes)
        return self.given if is_given else self.given.updated({"replications": REPLICATIONS})

    def command(self, setting: Setting) -> str:
        """Return the ``jrd sweep`` line that runs a setting on the training problems."""
        left_out = {*_NOT_IN_COMMAND, *self.given.preset} - {"zip"}
        axes = [axis for axis in self.given.axes if axis.key not in left_out]
        lines = [f"--config-dir={self.config_dir}"] * bool(self.config_dir)
        lines += [axis.given for axis in axes if axis.key == "solver"]
        lines += [f"{head}={choice.text}" for head, choice in setting.items()]
        lines += [axis.given for axis in axes if axis.key != "solver"]
        return shlex.join(["jrd", "sweep", *mask(lines)])


def read_request(stated: Stated, config_dir: str | Path | None) -> Request:
    design = read_design(stated, config_dir)
    if is_for_hydra(design):
        raise InputError("a tuning runs on Ray, so it takes no other sweeper or launcher")
    if shard := design.setting("shard"):
        raise InputError(f"shard={shard}: a tuning has no shards, since each round needs the last")
    own: dict[str, Any] = OWN_KEYS | {a.key: _count(a) for a in design.axes if a.key in OWN_KEYS}
    design = design.without(*OWN_KEYS)
    for axis in design.axes:
        meant = difflib.get_close_matches(axis.head, OWN_KEYS, 1, 0.8)
        if meant and axis.key not in design.base.job:
            raise InputError(f"{axis.given}: there is no such key. Did you mean {meant[0]}?")
        if axis.key == "solver" and len(axis.choices) > 1:
            raise InputError(
                f"{axis.given}: tune one solver at a time, so that each gets as many trials"
            )
    searched = [axis for axis in design.axes if _is_searched(axis)]
    if not searched:
        raise InputError(
            "there is nothing to search. Give an interval or a list for a key of the solver, "
            "such as r='interval(0.1,0.9)' or solver.population=20,50,100"
        )
    keys = [axis.key for axis in searched]
    experiment = f"tune-{design.base.hydra.runtime.choices['solver']}"
    for axis in design.axes:
        if axis.key == "tracking.experiment" and axis.key not in design.preset:
            experiment = str(axis.choices[0].value)
    return Request(
        without_axes(design, keys),
        tuple(_dimensions(searched, design.zipped)),
        experiment,
        config_dir,
        *own.values(),
    )


def without_axes(design: Design, keys: Iterable[str]) -> Design:
    """Leave these keys out of a design, and out of what it zips."""
    keys, groups = list(keys), design.zipped
    kept = [rest for group in groups if len(rest := [k for k in group if k not in keys]) > 1]
    design = design.without(*keys)
    if kept == groups:
        return design
    return design.updated({"zip": kept}) if kept else design.without("zip")


def _count(axis: Axis) -> int:
    if len(axis.choices) != 1:
        raise InputError(f"{axis.given}: this key has one value for the whole tuning")
    return checks.whole(axis.key, axis.choices[0].value, 1, _MOST)


def _is_searched(axis: Axis) -> bool:
    is_solvers = axis.key in ("Temp", "r") or axis.key.startswith("solver.")
    return is_solvers and len(axis.choices) != 1


def _dimensions(searched: list[Axis], groups: list[list[str]]) -> Iterable[Dimension]:
    """Order them by key, so that the order of the arguments does not change the search."""
    left = {axis.key: axis for axis in sorted(searched, key=lambda axis: axis.key)}
    for group in sorted(map(sorted, groups)):
        if axes := [left.pop(key) for key in group if key in left]:
            sizes = {len(axis.choices) for axis in axes}
            if len(axes) < len(group) or len(sizes) > 1 or 0 in sizes:
                raise InputError(
                    f"zip=[{','.join(group)}]: a searched key moves only with other searched keys, "
                    "and they need lists of equally many values"
                )
            yield Dimension(tuple(axes))
    yield from (Dimension((axis,)) for axis in left.values())
