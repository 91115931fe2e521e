"""Find the files of a user's code, and what they say, without running any of them."""

import ast
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

OUR_NAMES = ("jrd", "pipeline", "hydra_plugins")


def files_behind(module: str) -> dict[str, Path]:
    """Return a module's file, and those of the user's other modules that it imports.

    Each is keyed by its path from an import root. Other installed packages are left out.
    """
    found: dict[str, Path] = {}
    pending, home = [module], module.partition(".")[0]
    while pending:
        name = pending.pop()
        pending += [name.rpartition(".")[0]] * ("." in name)
        spec = _find(name) if _may_be_users(name.partition(".")[0], home) else None
        if spec is None or not (spec.origin or "").endswith(".py"):
            continue
        path = Path(spec.origin or "")
        key = name.replace(".", "/") + ("/__init__.py" if path.name == "__init__.py" else ".py")
        if key not in found:
            found[key] = path
            pending += _imports(path, package=key.rpartition("/")[0].replace("/", "."))
    return found


def is_installed(path: Path) -> bool:
    return "site-packages" in path.parts or path.is_relative_to(sysconfig.get_path("purelib"))


def _may_be_users(top: str, home: str) -> bool:
    if top in (*OUR_NAMES, "__main__") or top in sys.stdlib_module_names:
        return False
    spec = _find(top)
    places = [spec.origin or next(iter(spec.submodule_search_locations or ()), "")] if spec else []
    return top == home or any(not is_installed(Path(place)) for place in places)


def _find(name: str) -> ModuleSpec | None:
    """Unlike ``importlib.util.find_spec``, import no parent and ignore what is loaded."""
    parent, _, last = name.rpartition(".")
    if not parent:
        return next(filter(None, (finder.find_spec(name, None) for finder in sys.meta_path)), None)
    package = _find(parent)
    folders = list(package.submodule_search_locations or ()) if package else []
    return PathFinder.find_spec(last, folders)


def _imports(path: Path, package: str) -> Iterator[str]:
    """Yield every name that the file imports and that may be a module."""
    for node in ast.walk(ast.parse(path.read_bytes(), path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            try:
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            except ImportError:  # relative to no package, perhaps in a `try`
                continue
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def meaning_of(source: bytes) -> bytes:
    """Return the same bytes for sources that differ only in what cannot change a result."""
    reads_docstrings = b"__doc__" in source or b"getdoc" in source
    return repr(_plain(ast.parse(source), reads_docstrings)).encode()


def _plain(node: object, with_docstrings: bool) -> object:
    # Not ast.dump, whose text changes with the version of Python.
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, list):
        kept = (item for item in node if with_docstrings or not _does_nothing(item))
        return [_plain(item, with_docstrings) for item in kept]
    if isinstance(node, ast.AST):
        fields = ((name, _plain(value, with_docstrings)) for name, value in ast.iter_fields(node))
        return type(node).__name__, sorted(field for field in fields if field[1] not in (None, []))
    return node


def _does_nothing(node: object) -> bool:
    is_bare_constant = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_bare_constant or isinstance(node, ast.Pass)
