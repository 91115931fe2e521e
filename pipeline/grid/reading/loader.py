"""A job's config from its overrides: Hydra composes the groups, and the values are set here.

``model`` is both. It is a value, in any config file too, and where that value names a ``jrd.Model``
the config of that name takes its place.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString, Transformer
from hydra.errors import ConfigCompositionException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict, read_write
from omegaconf.errors import OmegaConfBaseException

from jrd import InputError
from jrd.model.cost import MODELS
from pipeline.compat import hydra as compat
from pipeline.grid.keys import ONCE_FREE, key_of
from pipeline.grid.schema import KEY_TYPES, open_part, register_schemas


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
        self, config_name: str | None, overrides: list[str], run_mode: RunMode, **more: Any
    ) -> DictConfig:
        theirs, ours, task = [], [], []
        is_open = False  # the model is swept, so its keys wait for the jobs
        for item in OverridesParser.create().parse_overrides(overrides):
            line = str(item.input_line)
            is_value = not item.is_hydra_override() and (
                item.get_key_element().lstrip("+~") == "model"
                or isinstance(item.value(), dict)
                or not self.options(item.key_or_group, config_name, overrides)
            )
            task += [line] * (not item.is_hydra_override())
            if not is_value:
                theirs.append(line)
            elif not item.is_sweep_override():
                ours.append(item)
            elif run_mode == RunMode.RUN:
                raise InputError(f"{line}: one job has one value of a key")
            else:
                is_open = is_open or item.key_or_group == "model"
        config = self.hydras.load_configuration(config_name, theirs, run_mode, **more)
        chosen = [item for item in ours if item.key_or_group == "model" and chooses(item.value())]
        for item in chosen:
            _note_choice(config, None)
            config.model = None  # so that the keys of two models never mix
            config.model = item.value()
        self._put_model(config, config_name, overrides)
        for item in ours:
            if item not in chosen and not (is_open and item.key_or_group.startswith("model.")):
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

    def _put_model(self, config: DictConfig, primary: str | None, overrides: list[str]) -> None:
        """Replace the name of a model by its config."""
        if "model" not in config or OmegaConf.is_interpolation(config, "model"):
            return
        if not isinstance(name := config.model, str) or name in MODELS:
            return
        options = list(dict.fromkeys([*MODELS, *self.options("model", primary, overrides)]))
        if name not in options:
            raise MissingConfigException("", f"model/{name}", options)
        loader, files = self.hydras, files_of(config.hydra, "model", name)
        if len(files) > 1:  # the user's own wins, although Hydra looks in our folder first
            ours, theirs, *_ = files
            loader = compat.config_loader(theirs, ours, register_schemas)
        searched = f"hydra.searchpath={Transformer.str(_quoted(config.hydra.searchpath))}"
        chosen = f"+model={QuotedString(name, Quote.single).with_quotes()}"
        own = loader.load_configuration(None, [searched, chosen], RunMode.RUN)
        if set(own) - {"hydra"} != {"model"}:
            raise InputError(f"model/{name}.yaml must hold `_target_: module.Class` and its keys")
        config.model = OmegaConf.to_container(own.model)
        _note_choice(config, name)


def chooses(value: Any) -> bool:
    """Tell whether a value of ``model`` is a whole model, and not some keys of the present one."""
    return not isinstance(value, dict) or "_target_" in value


def files_of(hydra: DictConfig, group: str, name: str) -> dict[str, Path]:
    """Return the files that have this option of a group, by config folder, in Hydra's order."""
    folders = (source.path for source in hydra.runtime.config_sources if source.schema == "file")
    files = {folder: Path(folder, group, f"{name}.yaml") for folder in folders}
    return {folder: file for folder, file in files.items() if file.is_file()}


def _note_choice(config: DictConfig, name: str | None) -> None:
    OmegaConf.update(config.hydra.runtime.choices, "model", name, force_add=True)


def _quoted(paths: Iterable[str]) -> list[QuotedString]:
    return [QuotedString(path, Quote.single) for path in paths]


def apply(config: DictConfig, override: Override) -> None:
    """Set, add or remove a value as Hydra does, but be lenient about plus signs.

    Any name may go below one of ``OPEN_KEYS`` without one. And any key of ours may have one, since
    it needed that in a release that lacked the key.
    """
    key, value, line = override.key_or_group, override.value(), override.input_line
    adds = override.is_add() or override.is_force_add()
    if override.package is not None:
        raise InputError(f"{line}: there is no config group {key}")
    if key.partition(".")[0] == "model" and not OmegaConf.is_dict(config.get("model")):
        raise InputError(
            f"{line}: the {config.get('model')} model has no keys. Choose one that has"
        )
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
