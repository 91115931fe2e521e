"""Import a user's modules as they are now, in a process that may have imported them before.

A notebook and its workers outlive a sweep, and a solver or a model is edited between two of them.
"""

import atexit
import contextlib
import importlib
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

_ONE_AT_A_TIME = threading.RLock()  # the path and the modules belong to the whole process


@contextlib.contextmanager
def looking_in(folders: Iterable[Path]) -> Iterator[None]:
    """Let imports find modules in these folders too, for a while."""
    with _ONE_AT_A_TIME:
        added = [name for name in dict.fromkeys(map(str, folders)) if name not in sys.path]
        sys.path += added
        importlib.invalidate_caches()
        # Bytecode would litter the user's folder, and can outlive a quick edit.
        before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            yield
        finally:
            sys.dont_write_bytecode = before
            sys.path[:] = [name for name in sys.path if name not in added]


@contextlib.contextmanager
def afresh(files: Mapping[str, Path]) -> Iterator[None]:
    """On the driver, run these files again when they are imported. The caller keeps its own."""
    before = _forget(files)
    try:
        yield
    finally:
        sys.modules.update({k: v for k, v in before.items() if _top(k) not in _LATE.roots})
    for key, path in files.items():
        if _top(key) not in before or _top(key) in _LATE.roots:
            _LATE.roots[_top(key)] = str(path.parents[key.count("/")])
    if files and _LATE not in sys.meta_path:
        sys.meta_path.append(_LATE)


class _LateImports:
    """Finds the modules that a solver imports inside a method, once ``looking_in`` has ended."""

    def __init__(self) -> None:
        self.roots: dict[str, str] = {}  # of the modules that we, not the caller, import

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, [self.roots[name]]) if name in self.roots else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _WithoutBytecode(name, spec.loader.path)
        return spec


class _WithoutBytecode(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _Unpacked:
    """On a worker, the files that it was sent."""

    def __init__(self) -> None:
        self._sources: dict[str, bytes] = {}
        self._folder: Path | None = None

    def add(self, sources: Sequence[tuple[str, bytes]]) -> None:
        if any(self._sources.get(key, source) != source for key, source in sources):
            self._clear()
        if new := {key: source for key, source in sources if key not in self._sources}:
            self._write(new)

    def _write(self, new: Mapping[str, bytes]) -> None:
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="jrd-code-"))
            atexit.register(shutil.rmtree, self._folder, ignore_errors=True)
            sys.path.insert(0, str(self._folder))
        for key, source in new.items():
            (self._folder / key).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / key).write_bytes(source)
        _forget(new)  # another task may have imported them from the working folder
        self._sources |= new
        importlib.invalidate_caches()

    def _clear(self) -> None:
        _forget(self._sources)
        sys.path[:] = [name for name in sys.path if name != str(self._folder)]
        self._sources, self._folder = {}, None


def _forget(files: Iterable[str]) -> dict[str, ModuleType]:
    """Take the packages that these files belong to out of ``sys.modules``, and return them."""
    tops = set(map(_top, files))
    return {name: sys.modules.pop(name) for name in list(sys.modules) if _top(name) in tops}


def _top(file_or_module: str) -> str:
    return file_or_module.partition("/")[0].partition(".")[0]


_LATE = _LateImports()
unpack = _Unpacked().add
