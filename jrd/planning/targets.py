"""The files that a planner asks for."""

import os
from collections.abc import Iterable
from pathlib import Path

from jrd import checks
from jrd.errors import InputError

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def target(
    key: str, given: str | os.PathLike[str], suffixes: tuple[str, ...], inputs: Iterable[str] = ()
) -> Path:
    """Return the path of a file that can be written, and that is none of ``inputs``."""
    path = Path(given)
    if path.suffix.lower() not in suffixes:
        checks.refuse(key, path, "a file that ends in " + " or ".join(suffixes))
    if not path.parent.is_dir():
        raise InputError(f"{key}={path}: there is no folder {path.parent}")
    for source in inputs:
        if path.exists() and _is_read_from(path, source):
            raise InputError(
                f"{key}={path} would overwrite the items or another input. Choose another name"
            )
    return path


def _is_read_from(path: Path, source: str) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(0) if source == "-" else Path(source).stat())
    except OSError:
        return False
