"""A job's config from its overrides: Hydra composes the groups, and the values are set here."""

from collections.abc import Sequence
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import ConfigCompositionException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict, read_write
from omegaconf.errors import OmegaConfBaseException

from jrd import InputError
from pipeline.grid.keys import ONCE_FREE, key_of
from pipeline.grid.schema import KEY_TYPES, open_part


class Loader:
    """It stands in for Hydra's, so that any launcher's jobs get the configs of our points."""

    def __init__(self, hydras: ConfigLoader) -> None:
        self.hydras = hydras

    def __getattr__(self, name: str) -> Any:
        if not hasattr(ConfigLoader, name) or name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.hydras, name)

    def options(self, group: str, config_name: str | None, overrides: Sequence[str]) -> list[str]:
        return self.hydras.get_group_options(
            group, config_name=config_name, overrides=_search_path(overrides)
        )

    def load_configuration(
        self, config_name: str | None, overrides: list[str], run_mode: RunMode, *_: Any, **more: Any
    ) -> DictConfig:
        theirs, ours, task = [], [], []
        for item in OverridesParser.create().parse_overrides(overrides):
            line = str(item.input_line)
            is_value = not item.is_hydra_override() and (
                isinstance(item.value(), dict)
                or not self.options(item.key_or_group, config_name, overrides)
            )
            task += [line] * (not item.is_hydra_override())
            if is_value and not item.is_sweep_override():
                ours.append(item)
            else:
                theirs.append(line)
        config = self.hydras.load_configuration(config_name, theirs, run_mode, **more)
        for item in ours:
            apply(config, item)
        name_job(config.hydra, task)
        return config

    def load_sweep_config(
        self, master_config: DictConfig, sweep_overrides: list[str]
    ) -> DictConfig:
        lines = [*master_config.hydra.overrides.hydra, *sweep_overrides]
        config = self.load_configuration(master_config.hydra.job.config_name, lines, RunMode.RUN)
        OmegaConf.copy_cache(master_config, config)
        return config


def apply(config: DictConfig, override: Override) -> None:
    """Set, add or remove a value as Hydra does, but be lenient about plus signs.

    Any name may go below one of ``OPEN_KEYS`` without one. And any key of ours may have one, since
    it needed that in a release that lacked the key.
    """
    key, value, line = override.key_or_group, override.value(), override.input_line
    adds = override.is_add() or override.is_force_add()
    if override.package is not None:
        raise InputError(f"{line}: there is no config group {key}")
    try:
        if override.is_delete():
            if (present := OmegaConf.select(config, key)) is None or value not in (None, present):
                raise InputError(f"{line}: there is no such value to remove")
            section, _, name = key.rpartition(".")
            with open_dict(config):
                del OmegaConf.select(config, section)[name]
        elif part := open_part(key):
            name = key[len(part) + 1 :]
            OmegaConf.update(config, part, {name: value} if name else value, force_add=True)
        else:
            must_be_new = key not in KEY_TYPES and not isinstance(value, dict | list)
            if override.is_add() and must_be_new and OmegaConf.select(config, key) is not None:
                raise InputError(f"{line}: this key is there already, so leave out the plus sign")
            if adds and key in ONCE_FREE:
                with open_dict(config):
                    del config[key]  # and with it, its type
            OmegaConf.update(config, key, value, force_add=adds)
    except OmegaConfBaseException as error:
        raise ConfigCompositionException(f"Error merging override {line}") from error


def name_job(hydra: DictConfig, lines: Sequence[str], number: int | None = None) -> None:
    """Tell a ``hydra`` node which job it belongs to, as Hydra's loader and launcher do."""
    style = hydra.job.config.override_dirname
    shown = sorted(line for line in lines if key_of(line) not in style.exclude_keys)
    with read_write(hydra):
        hydra.job.override_dirname = style.item_sep.join(shown).replace("=", style.kv_sep)
        hydra.overrides.task = list(lines)
        if number is not None:
            hydra.job.id = hydra.job.num = number


def _search_path(overrides: Sequence[str]) -> list[str]:
    return [line for line in overrides if "hydra.searchpath=" in line]
