"""A solver as data: its class's name, its parameters and, for a user's own, its source code.

The code travels with the work, so workers need no shared disk, and run the very text that the
point's fingerprint covers.
"""

import atexit
import functools
import hashlib
import importlib
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jrd import InputError, Solver
from pipeline.grid.revisions import results_identity
from pipeline.grid.syntax import meaning_of

_OURS = ("jrd", "pipeline", "hydra_plugins", "conf", "__main__")


@dataclass(frozen=True)
class Code:
    digest: str
    sources: tuple[tuple[str, bytes], ...] = ()  # by path from an import root
    former: tuple[str, ...] = ()  # what version 0.1.0, which hashed every byte, gave as the digest


@dataclass(frozen=True)
class SolverSpec:
    target: str  # module.Class
    params: Mapping[str, Any]
    code: Code

    def build(self) -> Solver:
        solver: Solver = _class(self.target)(**self.params)
        return solver

    def unpack(self) -> None:
        """On a worker, make the shipped code importable."""
        if self.code.sources:
            _unpack(self.code)


def find_solver(config: Any, config_dirs: Iterable[str]) -> tuple[SolverSpec, Solver]:
    """Import and construct the solver that a ``solver`` config describes."""
    if not isinstance(config, Mapping) or "." not in str(config.get("_target_")):
        raise InputError("a solver's config needs `_target_: module.Class`")
    params = dict(config)
    target = str(params.pop("_target_"))
    spec = SolverSpec(target, params, _code(target, tuple(config_dirs)))
    try:
        return spec, spec.build()
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{target} refuses its parameters {params}: {error}") from None


def forget_solvers() -> None:
    """Look at the solvers' files again. Until then, an edit does not reach a running sweep."""
    _code.cache_clear()


def _class(target: str) -> Any:
    module, _, name = target.rpartition(".")
    return getattr(importlib.import_module(module), name)


@functools.cache
def _code(target: str, config_dirs: tuple[str, ...]) -> Code:
    roots = [*(Path(d, sub) for d in config_dirs for sub in ("", "solver")), Path.cwd()]
    sys.path += [str(root) for root in roots if str(root) not in sys.path]
    # Bytecode would litter the user's folder, and can outlive a quick edit.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        kind = _class(target)
    except Exception as error:
        raise InputError(
            f"cannot load the solver {target}: {type(error).__name__}: {error}. "
            "Its file belongs in the --config-dir folder or the working folder"
        ) from None
    finally:
        sys.dont_write_bytecode = before
    if not (isinstance(kind, type) and issubclass(kind, Solver)):
        raise InputError(f"{target} is not a subclass of jrd.Solver")

    own = _files_behind(target.rpartition(".")[0]) | _files_behind(kind.__module__)
    sources = {name: path.read_bytes() for name, path in sorted(own.items())}
    ours = results_identity(kind)
    return Code(
        digest=_digest(ours, {name: meaning_of(source) for name, source in sources.items()}),
        sources=tuple(item for item in sources.items() if not _is_installed(own[item[0]])),
        former=(_digest(ours, sources),) if sources else (),
    )


def _digest(ours: str, sources: Mapping[str, bytes]) -> str:
    theirs = b"".join(name.encode() + source for name, source in sources.items())
    return hashlib.sha256(ours.encode() + theirs).hexdigest()


def _files_behind(module_name: str) -> dict[str, Path]:
    """Find a module's file, and those of the user's other modules that it imports."""
    import ast
    import importlib.util

    found: dict[str, Path] = {}
    pending, home = [module_name], module_name.split(".")[0]
    while pending:
        name = pending.pop()
        pending += [name.rpartition(".")[0]] * ("." in name)
        try:
            spec = importlib.util.find_spec(name) if _may_be_users(name, home) else None
        except (ImportError, ValueError):  # `from module import name` names no module
            continue
        if spec is None or not (spec.origin or "").endswith(".py"):
            continue
        path = Path(spec.origin or "")
        key = name.replace(".", "/") + ("/__init__.py" if path.name == "__init__.py" else ".py")
        if key in found:
            continue
        found[key] = path
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                pending += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), spec.parent
                )
                pending += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    return found


def _may_be_users(name: str, home: str) -> bool:
    import importlib.util

    top = name.split(".")[0]
    if top in _OURS or top in sys.stdlib_module_names:
        return False
    spec = importlib.util.find_spec(top)
    places = [spec.origin or next(iter(spec.submodule_search_locations or ()), "")] if spec else []
    return top == home or any(not _is_installed(Path(place)) for place in places)


def _is_installed(path: Path) -> bool:
    return "site-packages" in path.parts or path.is_relative_to(sysconfig.get_path("purelib"))


@functools.cache
def _unpack(code: Code) -> None:
    folder = Path(tempfile.mkdtemp(prefix="jrd-solver-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for name, source in code.sources:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(source)
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
