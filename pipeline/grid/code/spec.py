"""A solver or a model as data: its class's name, its parameters and, for a user's own, its code.

The code travels with the work, so workers need no shared disk, and run the very text that the
point's fingerprint covers.
"""

import dataclasses
import hashlib
import importlib
import sys
import sysconfig
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from jrd import InputError, Model, Solver
from pipeline.grid.code import own_modules
from pipeline.grid.code.own_files import OUR_NAMES, files_behind, is_installed, meaning_of
from pipeline.grid.code.revisions import is_built_in, library_versions, results_identity

Built = TypeVar("Built", Solver, Model)


@dataclass(frozen=True)
class Code:
    digest: str
    sources: tuple[tuple[str, bytes], ...] = ()  # by path from an import root
    former: tuple[str, ...] = ()  # what version 0.1.0, which hashed every byte, gave as the digest
    libraries: tuple[str, ...] = ()  # the versions that the digest covers


class Used(NamedTuple):
    """A version of a class, under the name of its config."""

    group: str  # "solver" or "model"
    name: str
    target: str
    code: Code


#: On the driver, the class that each code defines. ``sys.modules`` may hold another version.
_classes: dict[tuple[str, Code], Any] = {}


@dataclass(frozen=True)
class Spec(Generic[Built]):
    target: str  # module.Class
    params: Mapping[str, Any]
    code: Code

    def build(self) -> Built:
        kind = _classes.get((self.target, self.code)) or _import(self.target)
        built: Built = kind(**self.params)
        return built

    def unpack(self, beside: "Spec[Any] | None" = None) -> None:
        """On a worker, make the shipped code importable, with that which must run ``beside`` it."""
        own_modules.unpack(self.code.sources + (beside.code.sources if beside else ()))
        wanted = self.code.libraries
        if wanted and (here := library_versions(_import(self.target))) != wanted:
            raise InputError(
                f"this node has {', '.join(here)}: install the driver's {', '.join(wanted)}"
            )


def require_one_version(solver: Spec[Solver], model: Spec[Model]) -> None:
    """A worker has one module of each name."""
    sources = dict(solver.code.sources)
    for file, source in model.code.sources:
        if sources.get(file, source) != source:
            raise InputError(f"{solver.target} and {model.target} each have a {file}: rename one")


def find_solver(
    config: Any, config_dirs: Iterable[str], codes: dict[str, Code] | None = None
) -> tuple[Spec[Solver], Solver]:
    """Import and construct the solver that a ``solver`` config describes.

    ``codes`` keeps what was read, by target, so that an edit does not reach a running sweep.
    """
    return _find(Solver, config, config_dirs, {} if codes is None else codes)


def find_model(
    config: Any, config_dirs: Iterable[str], codes: dict[str, Code] | None = None
) -> tuple[Spec[Model], Model]:
    """Do the same for a model. One of ours has one spec, however its keys were written."""
    spec, model = _find(Model, config, config_dirs, {} if codes is None else codes)
    if is_built_in(type(model)) and dataclasses.is_dataclass(model):
        spec = Spec(f"jrd.{type(model).__name__}", dict(vars(model)), spec.code)
    return spec, model


def _find(
    base: type, config: Any, config_dirs: Iterable[str], codes: dict[str, Code]
) -> tuple[Spec[Any], Any]:
    group = base.__name__.lower()
    if not isinstance(config, Mapping) or "." not in str(config.get("_target_")):
        raise InputError(f"a {group}'s config needs `_target_: module.Class`")
    params = dict(config)
    target = str(params.pop("_target_"))
    if (read := f"{group} {target}") not in codes:
        codes[read] = _read(base, target, config_dirs)
    spec: Spec[Any] = Spec(target, params, codes[read])
    try:
        return spec, spec.build()
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{target} refuses its parameters {params}: {error}{_place(error)}"
        ) from None


def _read(base: type, target: str, config_dirs: Iterable[str]) -> Code:
    group = base.__name__.lower()
    roots = [*(Path(d, sub).absolute() for d in config_dirs for sub in ("", group)), Path.cwd()]
    try:
        kind, files = _load(target, roots)
    except (Exception, SystemExit) as error:
        fault = f"{type(error).__name__}: {error}{_place(error)}"
        raise InputError(f"cannot load the {group} {target}: {fault}{_cure(error)}") from None
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise InputError(f"{target} is not a subclass of jrd.{base.__name__}")
    if kind.__module__ == "__main__":
        raise InputError(f"the workers cannot import {target}: move it to a file of its own")

    sources = {key: path.read_bytes() for key, path in sorted(files.items())}
    ours = results_identity(kind)
    code = Code(
        digest=_digest(ours, {key: meaning_of(source) for key, source in sources.items()}),
        sources=tuple(item for item in sources.items() if not is_installed(files[item[0]])),
        former=(_digest(ours, sources),) if sources else (),
        libraries=library_versions(kind),
    )
    _classes[target, code] = kind
    return code


def _load(target: str, roots: list[Path]) -> tuple[Any, dict[str, Path]]:
    """Return what ``target`` names, and the user's files behind it."""
    if target.startswith("jrd."):
        return _import(target), {}
    with own_modules.looking_in(roots):
        files = files_behind(target.rpartition(".")[0])
        with own_modules.afresh({k: path for k, path in files.items() if not is_installed(path)}):
            kind = _import(target)
        return kind, files | files_behind(getattr(kind, "__module__", None) or "builtins")


def _import(target: str) -> Any:
    module, _, name = target.rpartition(".")
    return getattr(importlib.import_module(module), name)


def _place(error: BaseException) -> str:
    """Name the last line of the user's that an error passed, if there is one."""
    ours = [Path(sys.modules[name].__path__[0]) for name in ("jrd", "pipeline")]
    others = [*ours, Path(sysconfig.get_path("stdlib"))]
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        if path.is_file() and not is_installed(path) and not any(map(path.is_relative_to, others)):
            return f" ({path}, line {frame.lineno})"
    return ""


def _cure(error: BaseException) -> str:
    module = getattr(getattr(error, "obj", None), "__name__", None) or getattr(error, "name", None)
    if (top := str(module).partition(".")[0]) in OUR_NAMES:
        return f". In a sweep `{top}` is jrd's own package, so a module of yours needs another name"
    is_missing = isinstance(error, ImportError | AttributeError) and not _place(error)
    return ". Its file belongs in the --config-dir folder or the working folder" * is_missing


def _digest(ours: str, sources: Mapping[str, bytes]) -> str:
    theirs = b"".join(key.encode() + source for key, source in sources.items())
    return hashlib.sha256(ours.encode() + theirs).hexdigest()
