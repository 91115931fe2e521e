"""The combinations of a design: for Hydra's own notation the same as Hydra's, in its order.

Hydra composes the whole config again for every combination. This composes once for each choice of
config groups, and then sets the plain values.
"""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from omegaconf import DictConfig, OmegaConf

from jrd import InputError, checks
from jrd.arrays import Floats
from pipeline.grid.combination import Combination
from pipeline.grid.keys import CLASS_KEYS, key_of, value_at
from pipeline.grid.reading.axes import Axis, Choice, Interval, choice_of
from pipeline.grid.reading.composer import Composed
from pipeline.grid.reading.design import Design
from pipeline.grid.reading.errors import explained
from pipeline.grid.reading.spacing import sobol_shares
from pipeline.grid.reading.template import Template, solver_inputs
from pipeline.grid.schema import SweepConfig, open_part


class Layout(NamedTuple):
    """The axes in one factor move together, and the factors are crossed."""

    axes: list[Axis]  # each with its choices
    factors: list[int]  # for each axis, the number of its factor
    sizes: list[int]  # for each factor. The last varies fastest

    def levels(self, position: int) -> list[int]:
        """Return which of its choices each axis has in a combination."""
        digits = [0] * len(self.sizes)
        for factor in reversed(range(len(digits))):
            position, digits[factor] = divmod(position, self.sizes[factor])
        return [digits[factor] for factor in self.factors]


class _Samples(Sequence[Choice]):
    def __init__(self, interval: Interval, shares: Floats) -> None:
        self._interval, self._shares = interval, shares

    def __len__(self) -> int:
        return len(self._shares)

    def __getitem__(self, index: Any) -> Any:
        return choice_of(self._interval.at(float(self._shares[index])))


class _Shape(NamedTuple):
    """What the combinations share that differ only in plain values."""

    template: Template
    places: list[int]  # of the axes that apply
    solver_name: str
    model_name: str | None
    config_dirs: tuple[str, ...]


class Expansion:
    """A sequence of ``Combination``, each made when it is asked for."""

    def __init__(self, design: Design) -> None:
        self.design = design
        with explained():
            self.layout = _lay_out(design)
            self._axes = axes = self.layout.axes
            self._heads = [f"{axis.head}=" for axis in axes]
            self._is_swept = [len(a.choices) > 1 or a.key in design.listed for a in axes]
            self._is_plain = [self._takes_plain_values(axis) for axis in axes]
            defaults = dataclasses.asdict(SweepConfig())
            self._unset = {a.key: defaults[a.key] for a in axes if a.is_variable}
            self._optional = {key for group in CLASS_KEYS for key in self._keys_of_some(group)}
        self._shape = functools.lru_cache(maxsize=256)(self._make_shape)
        self._clock: dict[str, Any] = {}  # so that ${now:...} is the same for all

    def __len__(self) -> int:
        return math.prod(self.layout.sizes)

    def __getitem__(self, position: int) -> Combination:
        if not 0 <= position < len(self):
            raise IndexError(position)
        axes, levels, is_plain = self._axes, self.layout.levels(position), self._is_plain
        shape = self._shape(tuple([0 if is_plain[i] else x for i, x in enumerate(levels)]))
        template = shape.template
        chosen = {i: axes[i].choices[levels[i]] for i in shape.places}
        lines = [self._heads[i] + choice.text for i, choice in chosen.items()]
        swept = [line for i, line in zip(chosen, lines, strict=True) if self._is_swept[i]]
        values = {axes[i].key: choice.value for i, choice in chosen.items() if is_plain[i]}
        config = template.fill(values, position, lines)
        noise = {axes[i].key: c.noisy for i, c in chosen.items() if c.noisy is not None}
        noisy = template.fill(values | noise, position, lines) if noise else None
        for path in template.by_job:
            lines, swept = (_pinned(each, path, config) for each in (lines, swept))
        return Combination(
            config | self._unset,
            tuple(lines),
            tuple(swept),
            shape.solver_name,
            template.solver_inputs,
            shape.config_dirs,
            template.mentioned,
            noisy,
            shape.model_name,
        )

    def _takes_plain_values(self, axis: Axis) -> bool:
        """Tell whether an axis only ever puts a number or a text in the place of another."""
        if len(axis.choices) == 1 or axis.is_group or axis.parsed.is_delete():
            return False
        others = [other.key for other in self._axes if other is not axis and not other.is_group]
        is_in_list = any(part.isdigit() for part in axis.key.split("."))
        if is_in_list or open_part(axis.key) or any(_overlap(axis.key, other) for other in others):
            return False
        values = () if axis.interval else (choice.value for choice in axis.choices)
        return not any(isinstance(v, dict | list) or "${" in str(v) or v == "???" for v in values)

    def _keys_of_some(self, group: str) -> set[str]:
        """Return the keys that a swept solver, or model, has. The others go without them."""
        keys = {axis.key for axis in self._axes if axis.head.startswith(f"{group}.")}
        place = next((i for i, axis in enumerate(self._axes) if axis.head == group), None)
        if not keys or place is None:
            return set()
        first = [0] * len(self._axes)
        configs = [
            self._composed([*first[:place], level, *first[place + 1 :]]).job
            for level in range(len(self._axes[place].choices))
        ]
        return {key for key in keys if any(_has(config, key) for config in configs)}

    def _composed(self, levels: Sequence[int]) -> Composed:
        chosen = zip(self._axes, levels, strict=True)
        return self.design.composer.compose([a.line(a.choices[x]) for a, x in chosen if a.is_group])

    def _make_shape(self, levels: tuple[int, ...]) -> _Shape:
        composed, axes = self._composed(levels), self._axes
        places = [
            i
            for i, axis in enumerate(axes)
            if axis.head not in self._optional or _has(composed.job, axis.key)
        ]
        chosen = [(axes[i], axes[i].choices[levels[i]]) for i in places if not axes[i].is_group]
        plain = [axes[i].key for i in places if self._is_plain[i]]
        template = Template(composed, chosen, plain, self._clock)
        return _Shape(template, places, *_origins(composed.hydra))


def describe(config: DictConfig, hydra: Any) -> Combination:
    """Resolve the config of a job that one of Hydra's launchers runs."""
    raw: Any = OmegaConf.to_container(config)
    plain: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    name, model, folders = _origins(hydra)
    lines = tuple(hydra.overrides.task)
    return Combination(plain, lines, (), name, solver_inputs(raw), folders, model_name=model)


def _origins(hydra: Any) -> tuple[str, str | None, tuple[str, ...]]:
    """Return the names of the solver's and the model's configs, and the user's config folders."""
    sources = hydra.runtime.config_sources
    folders = (s.path for s in sources if s.schema == "file" and s.provider != "main")
    chosen = hydra.runtime.choices
    return str(chosen.get("solver")), chosen.get("model"), tuple(folders)


def _pinned(lines: list[str], path: tuple[str, ...], config: dict[str, Any]) -> list[str]:
    """Write out a value that came from the job's number, which a later command does not share."""
    key = ".".join(path)
    if key.startswith(("tracking.", "ray.")):
        return lines
    head = next((line.partition("=")[0] for line in lines if key_of(line) == key), key)
    value = choice_of(value_at(config, path)).text
    return [*(line for line in lines if key_of(line) != key), f"{head}={value}"]


def _overlap(key: str, other: str) -> bool:
    return f"{key}.".startswith(f"{other}.") or f"{other}.".startswith(f"{key}.")


def _has(config: DictConfig, key: str) -> bool:
    try:
        value_at(OmegaConf.to_container(config), key.split("."))
    except (KeyError, TypeError):
        return False
    return True


def _lay_out(design: Design) -> Layout:
    most = design.setting("max_points")
    axes = _sampled(design, most)
    sampled = [axis.key for axis in axes if axis.interval]
    together: dict[str, int] = {}  # by key, the position of its factor's first axis
    for group in (sampled, *_zipped(design, axes)):
        places = [i for i, axis in enumerate(axes) if axis.key in group]
        together |= dict.fromkeys(group, min(places, default=0))
    together |= dict.fromkeys(design.listed, -1)
    firsts = [together.get(axis.key, place) for place, axis in enumerate(axes)]
    order = sorted(set(firsts))
    sizes = [len(axes[firsts.index(first)].choices) for first in order]
    if (total := math.prod(sizes)) > most:
        raise InputError(
            f"the grid has {'over ' * (max(sizes, default=0) > most)}{total:,} points, and "
            f"max_points is {most:,}. Sweep fewer values, or raise max_points"
        )
    return Layout(axes, [order.index(first) for first in firsts], sizes)


def _sampled(design: Design, most: int) -> list[Axis]:
    intervals = [axis for axis in design.axes if axis.interval]
    if not intervals:
        return list(design.axes)
    if (count := design.setting("samples")) is None:
        raise InputError(
            f"{intervals[0].given}: a grid needs a list or a range(). To sample this interval, add "
            "samples=64, say. To search it, use jrd tune"
        )
    count = min(checks.whole("samples", count, 1), most + 1)
    seed = checks.whole("sample_seed", design.setting("sample_seed"), 0)
    shares = sobol_shares({axis.key for axis in intervals}, count, seed)
    return [
        dataclasses.replace(axis, choices=_Samples(axis.interval, shares[axis.key]))
        if axis.interval
        else axis
        for axis in design.axes
    ]


def _zipped(design: Design, axes: list[Axis]) -> list[list[str]]:
    groups = design.zipped
    seen: set[str] = set()
    for group in groups:
        line = f"zip=[{','.join(group)}]"
        for key in group:
            _check_member(line, key, axes, seen)
            seen.add(key)
        counts = [(axis.key, len(axis.choices)) for axis in axes if axis.key in group]
        if len({count for _, count in counts}) > 1:
            each = " and ".join(f"{key} has {count:,}" for key, count in counts)
            raise InputError(f"{line}: these axes need equally many values, but {each}")
    return groups


def _check_member(line: str, key: str, axes: list[Axis], seen: set[str]) -> None:
    found = [axis for axis in axes if axis.key == key]
    if not found:
        swept = ", ".join(axis.key for axis in axes if len(axis.choices) > 1) or "none"
        raise InputError(f"{line}: {key} is not an axis of this sweep. Its axes are: {swept}")
    if found[0].interval:
        raise InputError(f"{line}: {key} is an interval, and all intervals are sampled together")
    if key in seen:
        raise InputError(f"{line}: {key} is zipped twice. Put all that moves with it in one list")
