"""A solver as data: its class's name, its parameters and, for a user's own, its source code.

The code travels with the work, so workers need no shared disk, and run the very text that the
point's fingerprint covers.
"""

import hashlib
import importlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jrd import InputError, Solver
from pipeline.grid.code import own_modules
from pipeline.grid.code.own_files import OUR_NAMES, files_behind, is_installed, meaning_of
from pipeline.grid.code.revisions import library_versions, results_identity


@dataclass(frozen=True)
class Code:
    digest: str
    sources: tuple[tuple[str, bytes], ...] = ()  # by path from an import root
    former: tuple[str, ...] = ()  # what version 0.1.0, which hashed every byte, gave as the digest
    libraries: tuple[str, ...] = ()  # the versions that the digest covers


#: On the driver, the class that each code defines. ``sys.modules`` may hold another version.
_classes: dict[tuple[str, Code], Any] = {}


@dataclass(frozen=True)
class Spec:
    target: str  # module.Class
    params: Mapping[str, Any]
    code: Code

    def build(self) -> Solver:
        kind = _classes.get((self.target, self.code)) or _import(self.target)
        solver: Solver = kind(**self.params)
        return solver

    def unpack(self) -> None:
        """On a worker, make the shipped code importable."""
        own_modules.unpack(self.code.sources)
        wanted = self.code.libraries
        if wanted and (here := library_versions(_import(self.target))) != wanted:
            raise InputError(
                f"this node has {', '.join(here)}: install the driver's {', '.join(wanted)}"
            )


def find_solver(
    config: Any, config_dirs: Iterable[str], codes: dict[str, Code] | None = None
) -> tuple[Spec, Solver]:
    """Import and construct the solver that a ``solver`` config describes.

    ``codes`` keeps what was read, by target, so that an edit does not reach a running sweep.
    """
    if not isinstance(config, Mapping) or "." not in str(config.get("_target_")):
        raise InputError("a solver's config needs `_target_: module.Class`")
    params, codes = dict(config), {} if codes is None else codes
    target = str(params.pop("_target_"))
    if target not in codes:
        codes[target] = _read(target, config_dirs)
    spec = Spec(target, params, codes[target])
    try:
        return spec, spec.build()
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{target} refuses its parameters {params}: {error}") from None


def _read(target: str, config_dirs: Iterable[str]) -> Code:
    roots = [*(Path(d, sub).absolute() for d in config_dirs for sub in ("", "solver")), Path.cwd()]
    try:
        kind, files = _load(target, roots)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"cannot load the solver {target}: {type(error).__name__}: {error}. {_cure(error)}"
        ) from None
    if not (isinstance(kind, type) and issubclass(kind, Solver)):
        raise InputError(f"{target} is not a subclass of jrd.Solver")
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


def _cure(error: BaseException) -> str:
    module = getattr(getattr(error, "obj", None), "__name__", None) or getattr(error, "name", None)
    if (top := str(module).partition(".")[0]) in OUR_NAMES:
        return f"In a sweep `{top}` is jrd's own package, so a module of yours needs another name"
    return "Its file belongs in the --config-dir folder or the working folder"


def _digest(ours: str, sources: Mapping[str, bytes]) -> str:
    theirs = b"".join(key.encode() + source for key, source in sources.items())
    return hashlib.sha256(ours.encode() + theirs).hexdigest()
