"""A config into which a point's plain values go without OmegaConf, which is slow."""

import copy
import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from omegaconf import DictConfig, OmegaConf, open_dict

from pipeline.grid.keys import value_at
from pipeline.grid.reading.axes import Axis, Choice
from pipeline.grid.reading.composer import Composed, hydra_globals
from pipeline.grid.reading.loader import apply, name_job

Chosen: TypeAlias = Sequence[tuple[Axis, Choice]]
_Path: TypeAlias = tuple[str, ...]

_LINK = re.compile(r"\$\{(\w+(?:\.\w+)*)\}")
_CONSTANT = re.compile(r"\$\{(?:oc\.env|now):[^{}]*\}")
_BY_JOB = re.compile(r"\$\{hydra[:.](?:job\.(?:num|id|override_dirname)|overrides)")


def configure(config: DictConfig, chosen: Chosen) -> DictConfig:
    """Return a copy of ``config`` with these values, set as Hydra sets them."""
    config = copy.deepcopy(config)
    for axis, choice in chosen:
        apply(config, axis.override(choice))
    return config


class _Slot:
    """A place for one value in a config, with the type that the schema gives it."""

    def __init__(self, config: DictConfig, path: _Path) -> None:
        self.path, self._section = path, value_at(config, path[:-1])
        self._casts: dict[type, type] = {}  # OmegaConf is asked once for each type of number
        self._asked = functools.lru_cache(maxsize=64, typed=True)(self._ask)

    def set(self, value: Any) -> None:
        self._section[self.path[-1]] = value

    def converted(self, value: Any) -> Any:
        cast = self._casts.get(type(value))
        return cast(value) if cast else self._asked(value)

    def _ask(self, value: Any) -> Any:
        self.set(value)
        result = self._section[self.path[-1]]
        if isinstance(value, int | float) or (value is not None and type(result) is type(value)):
            self._casts[type(value)] = type(result)
        return result


class Template:
    """The config for one choice of the groups, and of the values that change its shape.

    ``fill`` then sets the keys of ``plain``. OmegaConf is asked again only for interpolations that
    do more than name another value.
    """

    def __init__(
        self, composed: Composed, chosen: Chosen, plain: Iterable[str], clock: dict[str, Any]
    ) -> None:
        with hydra_globals(resolvers=True):
            self._config = configure(composed.job, chosen)
        OmegaConf.get_cache(self._config)["now"] = clock
        raw: Any = OmegaConf.to_container(self._config, throw_on_missing=True)
        self.solver_inputs = solver_inputs(raw)
        leaves = dict(_leaves(raw))
        formulas = {path: str(value) for path, value in leaves.items() if "${" in str(value)}
        words = (re.findall(r"\w[\w.]*", text[text.index("${") :]) for text in formulas.values())
        self.mentioned = frozenset(word for found in words for word in found)
        #: The keys whose values depend on the job's place in the sweep.
        self.by_job = [path for path, text in formulas.items() if _BY_JOB.search(text)]

        self._plain = {key: _Slot(self._config, _path(key)) for key in plain}
        self._links: list[tuple[_Slot, _Path]] = []
        scalars = {p for p, v in leaves.items() if p not in formulas and not isinstance(v, list)}
        self._computed: list[_Path] = []
        self._values = raw
        spare = copy.deepcopy(self._config)  # so that a link stays one
        for path, text in formulas.items():
            link = _LINK.fullmatch(text)
            if link and _path(link[1]) in scalars:
                self._links.append((_Slot(spare, path), _path(link[1])))
            elif "${" in _CONSTANT.sub("", text):
                self._computed.append(path)
            else:
                with hydra_globals(resolvers=True):
                    _put(raw, path, self._resolved(path))
        if any("${hydra" in text for text in formulas.values()):
            self._attach(composed.hydra, {path: leaves[path] for path in self._computed})

    def fill(self, values: Mapping[str, Any], job: int, lines: Sequence[str]) -> dict[str, Any]:
        """Return the resolved config. It shares what did not change with other points' configs."""
        config = dict(self._values)
        for key, slot in self._plain.items():
            _put(config, slot.path, slot.converted(values[key]))
        for slot, source in self._links:
            _put(config, slot.path, slot.converted(value_at(config, source)))
        if self._computed:
            with hydra_globals(resolvers=True):
                for slot in self._plain.values():
                    slot.set(value_at(config, slot.path))
                if self.by_job:
                    name_job(self._config.hydra, lines, job)
                for path in self._computed:
                    _put(config, path, self._resolved(path))
        return config

    def _resolved(self, path: _Path) -> Any:
        value = value_at(self._config, path)
        return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value

    def _attach(self, hydra: DictConfig, formulas: Mapping[_Path, Any]) -> None:
        """``${hydra:...}`` reads a global that is the caller's, so point it at a node of ours."""
        with open_dict(self._config):
            self._config.hydra = hydra
        for path, formula in formulas.items():
            value_at(self._config, path[:-1])[path[-1]] = _localised(formula)


def solver_inputs(raw: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the top-level keys that the solver's part of an unresolved config refers to."""
    return tuple(key for key in ("Temp", "r") if f"${{{key}}}" in str(raw.get("solver")))


def _path(key: str) -> _Path:
    return tuple(key.split("."))


def _leaves(config: dict[str, Any], above: _Path = ()) -> Iterator[tuple[_Path, Any]]:
    for name, value in config.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*above, name))
        else:
            yield (*above, name), value


def _put(config: dict[str, Any], path: _Path, value: Any) -> None:
    """Set a value, and copy the dicts on the way to it."""
    for name in path[:-1]:
        section = dict(config[name])
        config[name] = section
        config = section
    config[path[-1]] = value


def _localised(formula: Any) -> Any:
    if isinstance(formula, list):
        return [_localised(part) for part in formula]
    return formula.replace("${hydra:", "${hydra.") if isinstance(formula, str) else formula
