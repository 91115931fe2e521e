"""The way into the ``pipeline`` package, for a process that may have another on its path.

``pipeline`` is a common name, and a user's folder can come before ours in ``sys.path``. So the
``jrd`` command and every worker start here, and load ours by its place rather than by its name.
"""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

_LANDMARK = Path("grid", "points", "point.py")


def main() -> int:
    """Run the ``jrd`` command."""
    return int(Ours("pipeline.cli", "main")())


class Ours:
    """A function of ``pipeline``, by name. Whatever is unpickled after it finds our package."""

    def __init__(self, module: str, name: str) -> None:
        _claim_the_name()
        self._where = module, name

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        module, name = self._where
        function: Callable[..., Any] = getattr(importlib.import_module(module), name)
        return function(*arguments, **keywords)

    def __reduce__(self) -> tuple[type["Ours"], tuple[str, str]]:
        return Ours, self._where


def _claim_the_name() -> None:
    if any(map(_is_ours, getattr(sys.modules.get("pipeline"), "__path__", ()))):
        return
    # It lies beside this package, except on a worker that Ray sent the two to.
    roots = [str(Path(__file__).parents[1]), *sys.path]
    folders = (Path(root, "pipeline").absolute() for root in roots)
    folder = next(filter(_is_ours, folders), None)
    spec = folder and importlib.util.spec_from_file_location("pipeline", folder / "__init__.py")
    if not (spec and spec.loader):
        raise ModuleNotFoundError("jrd's `pipeline` package is missing: install jrd again")
    for name in [name for name in sys.modules if name.partition(".")[0] == "pipeline"]:
        del sys.modules[name]
    sys.modules["pipeline"] = package = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(package)
    except BaseException:
        del sys.modules["pipeline"]
        raise


def _is_ours(folder: str | Path) -> bool:
    try:
        return (folder / _LANDMARK).is_file()
    except OSError:  # a folder on the path that we may not read
        return False
