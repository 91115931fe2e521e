"""A compiled kernel is reused while its source stands, and never after an edit."""

import os
import shutil
import subprocess
import sys

import pytest

from tests import ROOT

CALLEE = "from jrd.jit import portable\n@portable\ndef value():\n    return {}\n"
CALLER = """
from jrd.jit import kernel
from jrd.new_file import value
@kernel
def run():
    return value()
"""
USE = "from jrd.solvers.caller import run; print(run(), len(run.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    """A jrd with one small kernel, which calls a function in another file."""
    package = tmp_path / "jrd"
    (package / "solvers").mkdir(parents=True)
    shutil.copy(ROOT / "jrd" / "jit.py", package)
    (package / "__init__.py").touch()
    (package / "solvers" / "caller.py").write_text(CALLER)
    (package / "new_file.py").write_text(CALLEE.format(1))
    return package


def run(package, script=USE, numba="numba", home="home"):
    """Return the kernel's value and whether it came from a cache. No one can write under a file."""
    root = package.parent
    (root / "file").touch()
    caches = {"NUMBA_CACHE_DIR": str(root / numba), "XDG_CACHE_HOME": str(root / home)}
    command = [sys.executable, "-B", "-c", script]
    printed = subprocess.check_output(command, cwd=root, env=os.environ | caches)
    return tuple(map(int, printed.split()))


@pytest.mark.parametrize(
    ("folders", "is_cached"),
    [({}, 1), ({"numba": "file/x"}, 1), ({"numba": "file/x", "home": "file/y"}, 0)],
)
def test_an_edit_to_a_callee_in_any_file_is_run(package, folders, is_cached):
    assert run(package, **folders) == (1, 0)
    assert run(package, **folders) == (1, is_cached)
    (package / "new_file.py").write_text(CALLEE.format(2))
    assert run(package, **folders) == (2, 0)


def test_an_edit_under_a_running_process_does_not_spoil_the_cache(package):
    edit = f"import jrd.new_file as old; open(old.__file__, 'w').write({CALLEE.format(2)!r})"
    assert run(package, f"{edit}; {USE}") == (1, 0)
    assert run(package) == (2, 0)
