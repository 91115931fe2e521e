"""The combinations of a sweep's overrides: the same as Hydra's, in its order, but cheaply.

Hydra composes the whole config again for every combination. This composes once for each choice of
config groups, and then sets the plain values.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, cast

from hydra.core.config_loader import ConfigLoader
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, OverrideType
from omegaconf import DictConfig, OmegaConf

from jrd import InputError
from pipeline.grid.combination import Combination
from pipeline.grid.keys import WHOLE_SWEEP_KEYS


def describe(
    config: DictConfig, hydra: Any, overrides: Iterable[str], swept: Iterable[str]
) -> Combination:
    """Resolve a composed config. ``hydra`` is its ``hydra`` node."""
    plain = {
        str(key): OmegaConf.to_container(node, resolve=True, throw_on_missing=True)
        if OmegaConf.is_config(node := config[key])
        else node
        for key in config
        if key != "hydra"
    }
    raw_solver = (
        str(OmegaConf.to_container(config.solver)) if OmegaConf.is_config(config.solver) else ""
    )
    return Combination(
        config=plain,
        overrides=tuple(overrides),
        swept=tuple(swept),
        solver_name=str(hydra.runtime.choices.get("solver")),
        solver_inputs=tuple(key for key in ("Temp", "r") if f"${{{key}}}" in raw_solver),
        config_dirs=tuple(
            source.path
            for source in hydra.runtime.config_sources
            if source.schema == "file" and source.provider != "main"
        ),
    )


class _Axis(NamedTuple):
    key: str
    overrides: list[str]
    values: list[Any] | None  # None where only Hydra's composition can apply them


class Expansion:
    """A sequence of ``Combination``, each made when it is asked for."""

    def __init__(
        self,
        loader: ConfigLoader,
        master: DictConfig,
        preset: Mapping[str, Any],
        arguments: list[str],
    ) -> None:
        self._loader, self._master = loader, master
        self._parser = OverridesParser.create(config_loader=loader)
        self._compose = functools.lru_cache(maxsize=256)(self._compose_afresh)
        lines = [f"{key}={value}" for key, value in preset.items()] + arguments
        # As in Hydra, a later override of a key takes the earlier one's place.
        latest = {item.get_key_element(): item for item in self._parser.parse_overrides(lines)}
        most = master.max_points
        texts = {key: _texts(item, most) for key, item in latest.items()}
        self._length = math.prod(map(len, texts.values()))
        if self._length > most:
            size = "over " * any(len(values) > most for values in texts.values())
            raise InputError(
                f"the grid has {size}{self._length:,} points, and max_points is {most:,}. "
                "Sweep fewer values, or raise max_points"
            )
        keys = [item.key_or_group for item in latest.values()]
        self._axes = [self._axis(item, texts[key], keys) for key, item in latest.items()]

    def _axis(self, override: Override, texts: list[str], keys: list[str]) -> _Axis:
        key = override.key_or_group
        overrides = [f"{override.get_key_element()}={text}" for text in texts]
        overlaps = any(
            (key.startswith(f"{other}.") and not self._loader.get_group_options(other))
            or other.startswith(f"{key}.")
            for other in keys
        )
        if (
            len(texts) == 1
            or override.type != OverrideType.CHANGE
            or override.package
            or overlaps
            or keys.count(key) > 1
            or self._loader.get_group_options(key)
        ):
            return _Axis(key, overrides, None)
        values = [self._parser.parse_override(line).value() for line in overrides]
        return _Axis(key, overrides, None if any(isinstance(v, dict) for v in values) else values)

    def __len__(self) -> int:
        return self._length

    def overrides(self, index: int) -> list[str]:
        return [axis.overrides[i] for axis, i in zip(self._axes, self._digits(index), strict=True)]

    def _digits(self, index: int) -> list[int]:
        digits = []
        for axis in reversed(self._axes):
            index, digit = divmod(index, len(axis.overrides))
            digits.append(digit)
        return digits[::-1]

    def __getitem__(self, index: int) -> Combination:
        chosen = list(zip(self._axes, self._digits(index), strict=True))
        config, hydra = self._compose(
            tuple(axis.overrides[0 if axis.values else i] for axis, i in chosen)
        )
        # Every combination sets every plain key, so one config serves them all without a copy.
        for axis, i in chosen:
            if axis.values:
                OmegaConf.update(config, axis.key, axis.values[i], merge=True)
        swept = [axis.overrides[i] for axis, i in chosen if len(axis.overrides) > 1]
        HydraConfig.instance().cfg = hydra
        return describe(config, config.hydra, self.overrides(index), swept)

    def _compose_afresh(self, overrides: tuple[str, ...]) -> tuple[DictConfig, Any]:
        config = self._loader.load_sweep_config(self._master, list(overrides))
        HydraConfig.instance().set_config(config)  # for ${hydra:...}
        return config, cast(Any, HydraConfig.instance().cfg)


def _texts(override: Override, most: int) -> list[str]:
    """Return an override's values as text, without walking far into an enormous range."""
    if not override.is_sweep_override():
        return [override.get_value_element_as_str()]
    line = override.input_line
    if override.key_or_group.split(".")[0] in WHOLE_SWEEP_KEYS:
        raise InputError(f"{line}: this key has one value for the whole sweep")
    if not override.is_discrete_sweep():
        raise InputError(f"{line}: a grid needs a list or a range(), not an interval")
    texts = list(itertools.islice(override.sweep_string_iterator(), most + 1))
    if not texts:
        raise InputError(f"{line}: this has no values")
    return texts
