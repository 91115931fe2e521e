"""Hydra's composition of config groups, kept apart from any Hydra application of the caller's."""

import contextlib
import os
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from hydra import version
from hydra.core.utils import setup_globals
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from jrd import InputError
from pipeline.compat import hydra as compat
from pipeline.credentials import mask
from pipeline.environment import CONFIG_FOLDER
from pipeline.grid.reading.loader import Loader, files_of
from pipeline.grid.schema import register_schemas

_LOCK = threading.RLock()


@contextlib.contextmanager
def hydra_globals(resolvers: bool = False) -> Iterator[None]:
    """Set the little that Hydra reads from global state, and then put back what was there."""
    with _LOCK:
        base, registered = version.VersionBase.instance(), compat.resolvers()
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
        self.warnings: set[str] = set()
        folder = None if config_dir is None else os.path.abspath(Path(config_dir).expanduser())  # noqa: PTH100
        if folder is not None and not Path(folder).is_dir():
            raise InputError(f"the config folder {folder} was not found")
        main = str(Path(config_path or CONFIG_FOLDER).absolute())
        with hydra_globals(resolvers=True):
            self.loader = Loader(compat.config_loader(main, folder, register_schemas))

    def options(self, key: str) -> list[str]:
        """Return the options of the config group ``key``, or none if it is no group."""
        if key not in self._groups:
            with hydra_globals():
                self._groups[key] = self.loader.options(key, self.config_name, self.overrides)
        return self._groups[key]

    def compose(self, groups: Sequence[str]) -> Composed:
        """Return the config for these group overrides. It is shared, so copy it to change it."""
        key = tuple(groups)
        if key not in self._composed:
            config = self.whole(groups)
            mask(OmegaConf.to_container(config))  # so that the secrets in config files are known
            with open_dict(config):
                hydra = config.pop("hydra")
            self._composed[key] = Composed(config, hydra)
            self.warnings.update(_passed_over(hydra))
        return self._composed[key]

    def whole(self, overrides: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
        """Compose as Hydra does for a job, or for a multirun, with the ``hydra`` node."""
        with hydra_globals(resolvers=True):
            lines = [*self.overrides, *overrides]
            try:
                return self.loader.load_configuration(self.config_name, lines, mode)
            except InputError:
                raise
            except ValueError as error:  # such as a number for a group
                raise InputError(f"{' '.join(lines)}: {error}") from None


def _passed_over(hydra: DictConfig) -> Iterator[str]:
    """Name the user's configs that Hydra does not read, because one of ours has their name."""
    for group, name in hydra.runtime.choices.items():
        if name and group != "model":
            files = list(files_of(hydra, group, name).values())
            for file in files[1:]:
                if file.read_bytes() != files[0].read_bytes():
                    yield f"{file} is not used, as {group}={name} is built in: give it another name"
