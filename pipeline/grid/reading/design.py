"""A design as its author stated it: the axes, before they are combined."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast, get_args

from hydra.core.override_parser.types import Override
from omegaconf import OmegaConf

from jrd import InputError, checks
from pipeline.grid.keys import HOLD_BACK, has_backtest
from pipeline.grid.reading.axes import Axis, are_our_options, axis_of, choice_of
from pipeline.grid.reading.composer import Composed, Composer, hydra_globals
from pipeline.grid.reading.errors import explained
from pipeline.grid.reading.grammar import parse, quoted
from pipeline.grid.reading.notation import Stated, axis_line, lines_of, tidy
from pipeline.grid.reading.template import configure
from pipeline.grid.schema import KEY_TYPES, SweepConfig

_MOST_OPTIONS = 100_000
_NOT_ALWAYS_READ = ("instance_seed", "problem.name")


@dataclass(frozen=True)
class Design:
    composer: Composer
    axes: tuple[Axis, ...] = ()  # one for each key that was given, a preset's first
    listed: tuple[str, ...] = ()  # the keys whose combinations were listed one by one
    preset: frozenset[str] = frozenset()  # the keys that only the preset gives
    warnings: tuple[str, ...] = ()

    @property
    def base(self) -> Composed:
        """The config for the first option of each group, before any value is set."""
        groups = [axis for axis in self.axes if axis.is_group]
        return self.composer.compose([axis.line(axis.choices[0]) for axis in groups])

    def setting(self, key: str) -> Any:
        """Return the value of a key that shapes the design, such as ``samples``."""
        needed = {axis.head for axis in self.axes if axis.key == key and not axis.is_variable}
        values = [axis for axis in self.axes if axis.choices and not axis.is_group]
        for _ in values:  # and the values that it refers to
            text = " ".join(str(axis.choices[0].value) for axis in values if axis.head in needed)
            if "${" in text:
                needed |= {axis.head for axis in values if f"${{{axis.key}" in text}
        given = [(axis, axis.choices[0]) for axis in values if axis.head in needed]
        with hydra_globals(resolvers=True):
            return (configure(self.base.job, given) if given else self.base.job)[key]

    @property
    def zipped(self) -> list[list[str]]:
        """The groups of keys that move together."""
        stated = self.setting("zip")
        groups = OmegaConf.to_container(stated) if OmegaConf.is_config(stated) else stated or []
        if not isinstance(groups, list):
            checks.refuse("zip", groups, "a list of axes, such as [Temp,r]")
        groups = groups if all(isinstance(group, list) for group in groups) else [groups]
        return [[str(key).lstrip("+") for key in group] for group in groups]

    def without(self, *keys: str) -> "Design":
        return dataclasses.replace(self, axes=tuple(a for a in self.axes if a.key not in keys))

    def updated(self, changes: Stated) -> "Design":
        """Return this design with further axes. One of the same key takes the other's place."""
        with explained():
            return self._with(_parsed(lines_of(changes)))

    def with_points(self, points: Sequence[Mapping[str, Any]]) -> "Design":
        """Cross these combinations, which have the same keys, with the other axes."""
        keys = tuple(key.lstrip("+") for key in points[0])
        lines = [axis_line(key, [point[key] for point in points]) for key in points[0]]
        return dataclasses.replace(self.without(*keys).updated(lines), listed=keys)

    def _with(self, overrides: list[Override]) -> "Design":
        """Add axes. Of two with one key, as in Hydra, the later has the earlier one's place."""
        # How many values an axis may have depends on max_points, which the other axes may set.
        limits = [
            item
            for item in overrides
            if not item.is_sweep_override() or self.composer.options(item.key_or_group)
        ]
        most = self._adding(limits, _MOST_OPTIONS).setting("max_points")
        return self._adding(overrides, most)

    def _adding(self, overrides: Iterable[Override], most: int) -> "Design":
        axes = {axis.head: axis for axis in self.axes}
        for item in overrides:
            axis = axis_of(item, self.composer.options(item.key_or_group), most)
            axes[axis.head] = axis
        return dataclasses.replace(self, axes=tuple(axes.values()))


def read_design(
    design: Stated,
    config_dir: str | Path | None = None,
    *,
    config_path: str | Path | None = None,
    config_name: str | None = None,
) -> Design:
    """Parse a design, and add its preset's axes. The other arguments are Hydra's flags."""
    with explained():
        overrides = _parsed(lines_of(design))
        hydras = [item for item in overrides if item.is_hydra_override()]
        ours = [item for item in overrides if not item.is_hydra_override()]
        lines = [axis.line(axis.choices[0]) for axis in (axis_of(i, [], 1) for i in hydras)]
        empty = Design(Composer(lines, config_dir, config_path, config_name))
        given = empty._with(ours)
        with hydra_globals(resolvers=True):
            params = given.base.hydra.sweeper.get("params") or {}
            preset = _parsed([f"{key}={value}" for key, value in params.items()])
        whole = empty._with(preset + ours) if preset else given
        if _wants_the_best_plan(whole):
            whole = empty._with([parse("solver=exact"), *preset, *ours])
        keys = {axis.key for axis in whole.axes} - {axis.key for axis in given.axes}
        warnings = *_repeats(ours), *_merges(whole.axes)
        return _whole_again(dataclasses.replace(whole, preset=frozenset(keys), warnings=warnings))


def _wants_the_best_plan(design: Design) -> bool:
    """Tell whether it has a backtest, and leaves the solver at the paper's."""
    base, keys = design.base, {axis.key for axis in design.axes}
    if "solver" in keys or base.hydra.runtime.choices.get("solver") != "hde_sa":
        return False
    for axis in design.axes:
        values = [choice.value for choice in axis.choices]
        if axis.key == HOLD_BACK:
            return values != [None]
        if axis.key == "backtest" and any(has_backtest({"backtest": each}) for each in values):
            return True
    return has_backtest(cast(dict[str, Any], OmegaConf.to_container(base.job)))


def _whole_again(design: Design) -> Design:
    """Refuse to remove a key that every point reads, unless it is then added again."""
    axes, warnings = [], list(design.warnings)
    for place, axis in enumerate(design.axes):
        key, later = axis.key, [other.key for other in design.axes[place + 1 :]]
        is_back = any(f"{other}.".startswith(f"{key}.") for other in later)
        if not axis.parsed.is_delete() or key not in KEY_TYPES or is_back:
            axes.append(axis)
        elif key in _NOT_ALWAYS_READ:
            warnings.append(f"{axis.given} has no effect: where this key is needed, it stays")
        elif type(None) in get_args(KEY_TYPES[key]) or getattr(SweepConfig, key, 0) is None:
            raise InputError(
                f"{axis.given}: this key cannot be removed. For none, write {key}=null"
            )
        else:
            raise InputError(
                f"{axis.given}: this key cannot be removed. Leave it out for its default"
            )
    return dataclasses.replace(design, axes=tuple(axes), warnings=tuple(warnings))


def _merges(axes: Iterable[Axis]) -> Iterable[str]:
    for axis in axes:
        if len(axis.choices) == 1 and are_our_options(axis.key, axis.choices[0].value):
            yield (
                f"{axis.given} merges these configs into one, in which the last holds. "
                f"To run each, leave out the brackets"
            )


def _parsed(lines: Iterable[str]) -> list[Override]:
    overrides, zipped = [], []
    for line in tidy(lines):
        head, _, value = line.partition("=")
        if head.lstrip("+") == "tracking.uri" and value != "null" and "${" not in value:
            line = f"{head}={quoted(_unquoted(value))}"
        if head == "zip":
            zipped += _zip_groups(line)
        else:
            overrides.append(parse(line))
    if zipped:
        groups = [group for group in zipped if group]
        overrides.append(parse(f"zip={choice_of(groups).text}"))
    return overrides


def _unquoted(text: str) -> str:
    if len(text) < 2 or text[0] not in "'\"" or text[0] != text[-1]:
        return text
    return text[1:-1].replace(f"\\{text[0]}", text[0])


def _zip_groups(line: str) -> list[Any]:
    """Read ``zip=[a,b]``, ``zip=[[a,b],[c,d]]`` or ``zip=a,b`` as a list of groups."""
    parsed = parse(line)
    value = list(parsed.sweep_iterator()) if parsed.is_choice_sweep() else parsed.value()
    if value is None or value == []:
        return [[]]
    if not isinstance(value, list):
        raise InputError(f"{line}: name the axes that move together, as in zip=[Temp,r]")
    return value if all(isinstance(part, list) for part in value) else [value]


def _repeats(overrides: list[Override]) -> Iterable[str]:
    latest = {item.get_key_element(): item for item in overrides}
    for item in overrides:
        last = latest[item.get_key_element()]
        if item.input_line != last.input_line:
            yield (
                f"{item.input_line} has no effect, because {last.input_line} takes its place. "
                "To sweep a key, give its values together, with commas between them"
            )
