"""Numba compilation, with a disk cache that stays correct and needs no writable install."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

F = TypeVar("F", bound=Callable[..., Any])


@functools.cache
def _cache_folder(package: Path) -> str:
    """Name a cache folder after the sources that a kernel in ``package`` can depend on.

    Numba only watches the file that defines a function, so by itself it would go on running the
    old code of a callee that was edited in another file.
    """
    here = Path(__file__)
    sources = [here, here.with_name("cost.py"), here.with_name("capacity.py")]
    sources += sorted(package.glob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    root = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("jrd"))  # type: ignore[attr-defined]
    return str(root / f"kernels-{digest[:16]}")


def kernel(function: F) -> F:
    """Compile ``function`` on its first call. Division by zero gives infinity, as in NumPy."""
    compile_with = functools.partial(numba.njit, error_model="numpy", nogil=True)
    config: Any = numba.config
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    users_folder, config.CACHE_DIR = config.CACHE_DIR, folder
    try:
        return cast(F, compile_with(cache=True)(function))
    except RuntimeError:  # no folder is writable: compile in each process
        return cast(F, compile_with()(function))
    finally:
        config.CACHE_DIR = users_folder
