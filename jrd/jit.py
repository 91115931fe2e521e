"""Numba compilation, with a disk cache that stays correct and needs no writable install.

Importing this module does not import Numba, which takes longer than a small exact solve.
"""

import functools
import hashlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy"}  # division by zero gives infinity
_unregistered: list[Callable[..., Any]] = []
_compile_seconds = 0.0


def kernel(function: F) -> F:
    """Compile ``function`` on its first call."""
    import numba.extending

    while _unregistered:
        numba.extending.register_jitable(forceinline=True, **_OPTIONS)(_unregistered.pop())
    compile_with = functools.partial(numba.njit, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = str(Path(users_folder or platformdirs.user_cache_dir("jrd"), _cache_name()))
    try:
        return cast(F, compile_with(cache=True)(function))
    except RuntimeError:  # no folder is writable: compile in each process
        return cast(F, compile_with()(function))
    finally:
        config.CACHE_DIR = users_folder


def portable(function: F) -> F:
    """Leave ``function`` as plain Python, and let kernels call it too."""
    _unregistered.append(function)
    return function


@functools.cache
def source_digest() -> str:
    """Hash every source file that can change a solver's result."""
    package = Path(__file__).parent
    model = ("capacity.py", "cost.py", "instance.py", "jit.py", "plan.py", "problem.py")
    sources = [*(package / name for name in model), *sorted(package.glob("solvers/**/*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _cache_name() -> str:
    # Numba only watches the file that defines a function, so in one fixed folder it would go on
    # running the old code of a callee that was edited in another file.
    return f"kernels-{source_digest()[:16]}"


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
