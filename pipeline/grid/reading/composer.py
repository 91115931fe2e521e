"""Hydra's composition of config groups, kept apart from any Hydra application of the caller's."""

import contextlib
import copy
import os
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import ConfigRepository
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.utils import setup_globals
from hydra.types import RunMode
from omegaconf import DictConfig, open_dict
from omegaconf.basecontainer import BaseContainer

from jrd import InputError
from pipeline.environment import CONFIG_FOLDER
from pipeline.grid.schema import register_schemas

_LOCK = threading.RLock()


@contextlib.contextmanager
def hydra_globals(resolvers: bool = False) -> Iterator[None]:
    """Set the little that Hydra reads from global state, and then put back what was there."""
    with _LOCK:
        base, registered = version.VersionBase.instance(), BaseContainer._resolvers
        before, theirs = base.version_base, dict(registered)
        version.setbase("1.3")
        if resolvers:
            setup_globals()
        our_base = base.version_base
        ours = {name: each for name, each in registered.items() if theirs.get(name) is not each}
        try:
            yield
        finally:  # what another thread has set meanwhile stays
            if base.version_base is our_base:
                base.version_base = before
            for name in [name for name, each in ours.items() if registered.get(name) is each]:
                if name in theirs:
                    registered[name] = theirs[name]
                else:
                    del registered[name]


class _Repository(ConfigRepository):
    """It has our schemas and Hydra's own, and none that the caller's application stored.

    A caller's schema named ``config``, or a group named ``model``, would take over ours.
    """

    def initialize_sources(self, config_search_path: ConfigSearchPath) -> None:
        super().initialize_sources(config_search_path)
        source = cast(Any, self.get_schema_source())
        store: ConfigStore = copy.copy(source.store)
        hydras = ("hydra", "_dummy_empty_config_.yaml")
        store.repo = {name: _branches(store.repo[name]) for name in hydras if name in store.repo}
        register_schemas(store)
        source.store = store

    def __deepcopy__(self, _: object) -> "_Repository":
        return copy.copy(self)  # Hydra copies it for each composition, which changes no source


def _branches(node: Any) -> Any:
    return {name: _branches(part) for name, part in node.items()} if type(node) is dict else node


class Composed(NamedTuple):
    job: DictConfig
    hydra: DictConfig


class Composer:
    """It composes once for each choice of config groups. ``overrides`` are those of ``hydra``."""

    def __init__(
        self,
        overrides: Sequence[str] = (),
        config_dir: str | Path | None = None,
        config_path: str | Path | None = None,
        config_name: str | None = None,
    ) -> None:
        self.overrides, self.config_name = tuple(overrides), config_name or "config"
        self._composed: dict[tuple[str, ...], Composed] = {}
        self._groups: dict[str, list[str]] = {}
        with hydra_globals():
            path = create_config_search_path(str(Path(config_path or CONFIG_FOLDER).absolute()))
            if config_dir is not None:
                folder = Path(os.path.abspath(Path(config_dir).expanduser()))  # noqa: PTH100
                if not folder.is_dir():
                    raise InputError(f"the config folder {folder} was not found")
                path.prepend("command-line", f"file://{folder}", SearchPathQuery("schema"))
            self.loader = ConfigLoaderImpl(path)
            self.loader.repository = _Repository(path)

    def options(self, key: str) -> list[str]:
        """Return the options of the config group ``key``, or none if it is no group."""
        if key not in self._groups:
            searched = [line for line in self.overrides if "hydra.searchpath=" in line]
            with hydra_globals():
                self._groups[key] = self.loader.get_group_options(
                    key, config_name=self.config_name, overrides=searched
                )
        return self._groups[key]

    def compose(self, groups: Sequence[str]) -> Composed:
        """Return the config for these group overrides. It is shared, so copy it to change it."""
        key = tuple(groups)
        if key not in self._composed:
            config = self.whole(groups)
            with open_dict(config):
                hydra = config.pop("hydra")
            self._composed[key] = Composed(config, hydra)
        return self._composed[key]

    def whole(self, overrides: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        """Compose as Hydra does for a job, or for a multirun, with the ``hydra`` node."""
        with hydra_globals(resolvers=True):
            lines = [*self.overrides, *overrides]
            try:
                return self.loader.load_configuration(self.config_name, lines, mode)
            except ValueError as error:  # such as a number for a group
                raise InputError(f"{' '.join(lines)}: {error}") from None
