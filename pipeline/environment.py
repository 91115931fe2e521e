"""This process's surroundings: where our files are, and changes that last for a while."""

import faulthandler
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

_PACKAGE = Path(__file__).parent
#: The wheel has Hydra's configs inside this package, so that they hide no ``conf`` of a user's.
CONFIG_FOLDER = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def set_environment(values: Mapping[str, str | None]) -> dict[str, str | None]:
    """Set variables, or unset them for ``None``. Return what they were."""
    before = {name: os.environ.get(name) for name in values}
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
    return before


@contextmanager
def environment(values: Mapping[str, str | None]) -> Iterator[dict[str, str | None]]:
    before = set_environment(values)
    try:
        yield before
    finally:
        set_environment(before)


@contextmanager
def replaced(owner: object, name: str, value: object) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


@contextmanager
def undoing(variables: tuple[str, ...]) -> Iterator[None]:
    """Undo what a library does to these variables, ``sys.path`` and the handlers of errors."""
    path, hook, handled_faults = list(sys.path), sys.excepthook, faulthandler.is_enabled()
    try:
        with environment({name: os.environ.get(name) for name in variables}):
            yield
    finally:
        sys.path[:], sys.excepthook = path, hook
        if not handled_faults:
            faulthandler.disable()
