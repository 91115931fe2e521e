"""Numba compilation, with a disk cache that stays correct and needs no writable install.

Importing this module does not import Numba, which takes longer than a small exact solve.
"""

import contextlib
import functools
import hashlib
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import platformdirs

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy"}  # division by zero gives infinity
_ABOVE_THE_SOLVERS = ("__init__.py", "planning", "tables")  # which they may not import
_unregistered: list[Callable[..., Any]] = []
_compile_seconds = 0.0
_configuring = threading.Lock()


def kernel(function: F) -> F:
    """Compile ``function`` on its first call."""
    import numba.extending

    while _unregistered:
        numba.extending.register_jitable(forceinline=True, **_OPTIONS)(_unregistered.pop())
    compile_with = functools.partial(numba.njit, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
    for folder in _cache_folders(numba.config):
        with _caching_in(numba.config, folder), contextlib.suppress(RuntimeError):
            dispatcher: Any = compile_with(cache=True)(function)
            # Where it cannot write, Numba moves to a folder that does not follow our source.
            if dispatcher is function or Path(dispatcher.stats.cache_path).is_relative_to(folder):
                return cast(F, dispatcher)
    return cast(F, compile_with()(function))  # compile in each process


def portable(function: F) -> F:
    """Leave ``function`` as plain Python, and let kernels call it too."""
    _unregistered.append(function)
    return function


def interpreted(function: F, **replaced: Callable[..., Any]) -> F:
    """Return a kernel as plain Python, with some of the functions that it calls ``replaced``.

    The others stay compiled.
    """
    source = getattr(function, "py_func", function)
    return cast(F, FunctionType(source.__code__, source.__globals__ | replaced))


def _source_digest() -> str:
    """Hash all source that a kernel can include: the solvers, and every layer below them."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        if path.relative_to(package).parts[0] not in _ABOVE_THE_SOLVERS:
            with contextlib.suppress(OSError):  # such as an editor's lock, a link to nowhere
                digest.update(path.read_bytes())
    return digest.hexdigest()


_SOURCE_AT_IMPORT = _source_digest()


def _cache_folders(config: Any) -> list[Path]:
    """Name the cache by the source.

    Numba only watches the file that defines a function, so in one fixed folder it would go on
    running the old code of a callee that was edited in another file.
    """
    if _source_digest() != _SOURCE_AT_IMPORT:  # this process may hold some of each version
        return []
    roots = filter(None, (config.CACHE_DIR, platformdirs.user_cache_dir("jrd")))
    return [Path(root, f"kernels-{_SOURCE_AT_IMPORT[:16]}").absolute() for root in roots]


@contextlib.contextmanager
def _caching_in(config: Any, folder: Path) -> Iterator[None]:
    with _configuring:
        users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            yield
        finally:
            config.CACHE_DIR = users_folder


def compiled(function: F, *arguments: Any) -> F:
    """Compile or load ``function`` for ``arguments`` now, and keep that off ``cpu_clock``."""
    global _compile_seconds
    start = time.process_time()
    import numba

    dispatcher: Any = kernel(function)
    dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))
    _compile_seconds += time.process_time() - start
    return cast(F, dispatcher)


def cpu_clock() -> float:
    """Return this process's CPU seconds, less those that ``compiled`` took."""
    return time.process_time() - _compile_seconds
