"""All that jrd takes from Hydra and OmegaConf beyond their public names, and what it does without.

- The loader and its repository keep our schemas apart from those of the caller's own application,
  and parse each file once.
- The table of functions gives overrides their units, ``linspace`` and ``geomspace``.
- The table of resolvers lets us leave the caller's as they were.
- The class ``Hydra`` answers ``--help``, ``--cfg``, ``--info`` and shell completion.
"""

import argparse
import copy
import functools
import pickle
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar, ParamSpec, TypeAlias, TypeVar, cast

import hydra
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from hydra.types import RunMode
from omegaconf import OmegaConf, open_dict

from pipeline.text import say

_P = ParamSpec("_P")
_R = TypeVar("_R")
_Register: TypeAlias = Callable[[ConfigStore], None]
_Functions: TypeAlias = Mapping[str, Callable[..., Any]]

_said: set[str] = set()
#: By a config's place: the text that it had, and what Hydra made of that.
_parsed: dict[tuple[str, ...], tuple[bytes, bytes]] = {}


def _or_else(public: Callable[_P, _R], loss: str) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Call ``public`` where a private name is gone or has changed, and say so once."""

    def decorate(private: Callable[_P, _R]) -> Callable[_P, _R]:
        @functools.wraps(private)
        def either(*arguments: _P.args, **keywords: _P.kwargs) -> _R:
            try:
                return private(*arguments, **keywords)
            except (ImportError, AttributeError, TypeError):
                result = public(*arguments, **keywords)
            if loss not in _said:
                _said.add(loss)
                say(f"jrd does not know this Hydra, {hydra.__version__}, so {loss}.")
            return result

        return either

    return decorate


def _add_folder(path: ConfigSearchPath, folder: str | None) -> None:
    if folder:
        path.prepend("command-line", f"file://{folder}", SearchPathQuery("schema"))


class _Folder(SearchPathPlugin):
    folder: ClassVar[str | None] = None

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        _add_folder(search_path, self.folder)


def _shared_loader(main: str, folder: str | None, register: _Register) -> ConfigLoader:
    Plugins.instance().register(_Folder)
    register(ConfigStore.instance())
    current = GlobalHydra.instance()
    theirs, current.hydra, _Folder.folder = current.hydra, None, folder
    try:
        hydra.initialize_config_dir(main, "jrd", version_base="1.3")
        return current.config_loader()
    finally:
        current.hydra, _Folder.folder = theirs, None


@_or_else(_shared_loader, "it shares Hydra's store of schemas with any application of yours")
def config_loader(main: str, folder: str | None, register: _Register) -> ConfigLoader:
    """Return a loader of the configs in ``main`` and ``folder``, with the schemas of ``register``.

    It has none that the caller's application stored. One named ``config`` would take over ours.
    """
    from hydra._internal.config_loader_impl import ConfigLoaderImpl
    from hydra._internal.config_repository import ConfigRepository
    from hydra._internal.utils import create_config_search_path

    # Under other names, ours would never run.
    initialize, load = ConfigRepository.initialize_sources, ConfigRepository.load_config

    class Repository(ConfigRepository):
        def initialize_sources(self, config_search_path: ConfigSearchPath) -> None:
            initialize(self, config_search_path)
            source = cast(Any, self.get_schema_source())
            store: ConfigStore = copy.copy(source.store)
            hydras = {"hydra", "_dummy_empty_config_.yaml"} & store.repo.keys()
            store.repo = _joined({name: store.repo[name] for name in hydras}, _schemas(register))
            source.store = store

        def load_config(self, config_path: str) -> ConfigResult | None:
            source = next((each for each in self.sources if each.is_config(config_path)), None)
            if source is None or (text := _text_of(source, config_path)) is None:
                return load(self, config_path)
            place = source.provider, source.full_path(), config_path
            if place not in _parsed or _parsed[place][0] != text:
                _parsed[place] = text, pickle.dumps(load(self, config_path))
            return cast(ConfigResult, pickle.loads(_parsed[place][1]))  # Hydra changes its copy

        def __deepcopy__(self, _: object) -> "Repository":
            return copy.copy(self)  # Hydra copies it for each composition, which changes no source

    _add_folder(path := create_config_search_path(main), folder)
    loader = ConfigLoaderImpl(path)
    del loader.repository  # which fails if it has another name now
    loader.repository = Repository(path)
    return loader


@functools.cache
def _schemas(register: _Register) -> dict[str, Any]:
    store = copy.copy(ConfigStore.instance())
    store.repo = {}
    register(store)
    return store.repo


def _joined(theirs: Any, ours: Any) -> Any:
    if type(theirs) is not dict or type(ours) is not dict:
        return ours
    return theirs | {name: _joined(theirs.get(name), part) for name, part in ours.items()}


def _text_of(source: ConfigSource, config_path: str) -> bytes | None:
    """Return what would show an edit to this config, if anything can."""
    if source.full_path() == "pkg://hydra.conf":
        return b""
    file = Path(source.path, f"{config_path.removesuffix('.yaml')}.yaml")
    return file.read_bytes() if source.scheme() == "file" and file.is_file() else None


def _stock_parser(ours: _Functions) -> tuple[OverridesParser, list[str]]:
    return OverridesParser.create(), []


@_or_else(_stock_parser, "ranges take no units, and there is no linspace or geomspace")
def parser_with(ours: _Functions) -> tuple[OverridesParser, list[str]]:
    """Return a parser of overrides with these functions too, and the names of all that it has."""
    from hydra._internal.grammar.functions import Functions

    functions, named = Functions(), _stock_functions() | dict(ours)
    for name, function in named.items():
        functions.register(name, function)
    return OverridesParser(functions), list(named)


def stock_function(name: str) -> Callable[..., Any]:
    """Return one of Hydra's own, for a function that was given to ``parser_with``."""
    return _stock_functions()[name]


def _stock_functions() -> dict[str, Callable[..., Any]]:
    from hydra.core.override_parser.overrides_parser import create_functions

    return create_functions().functions


def _no_resolvers() -> dict[str, Any]:
    return {}


@_or_else(_no_resolvers, "Hydra's resolvers stay registered with OmegaConf")
def resolvers() -> dict[str, Any]:
    """Return OmegaConf's own table of resolvers."""
    from omegaconf.basecontainer import BaseContainer

    return BaseContainer._resolvers


def _show_config(
    loader: Any, name: str, parser: argparse.ArgumentParser, flags: argparse.Namespace
) -> None:
    config = loader.load_configuration(
        name, [] if flags.shell_completion else flags.overrides, RunMode.RUN
    )
    if flags.help or flags.hydra_help:
        print(parser.format_help())
    if flags.cfg not in ("hydra", "all"):
        with open_dict(config):
            del config["hydra"]
    print(OmegaConf.to_yaml(config, resolve=flags.resolve), end="")


@_or_else(_show_config, "its flags for help and information only print the config")
def show(
    loader: Any, name: str, parser: argparse.ArgumentParser, flags: argparse.Namespace
) -> None:
    """Answer one of Hydra's flags that only print. ``name`` is the primary config's."""
    from hydra._internal.hydra import Hydra

    application = Hydra("jrd", loader)
    if flags.help:
        application.app_help(name, parser, flags)
    elif flags.hydra_help:
        application.hydra_help(name, parser, flags)
    elif flags.cfg:
        application.show_cfg(name, flags.overrides, flags.cfg, flags.package, flags.resolve)
    elif flags.info:
        application.show_info(flags.info, name, flags.overrides)
    else:
        application.shell_completion(name, flags.overrides)
