"""A user's solver: which edits make its points run again, and which code then runs."""

import importlib
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import jrd
from pipeline.grid.code import revisions
from pipeline.grid.code.spec import find_solver

SOLVER = '''"""A module."""
import jrd
from {helper} import WIDTH


class Mine(jrd.Solver):
    """A class."""

    def search(self, objective, rng):
        objective(rng.random((WIDTH, objective.dimension)))  # once
        return objective.best_plan()

    def late(self):
        from late_{helper} import VALUE

        return WIDTH, VALUE, "a text", 1
'''
#: What commit f4a37f2 gave as the digest of every built-in solver, and of the one above.
RELEASED = "e51b0ecff9ed1f65c8a47688f6db4a6666ebc291200cb9f4eaffbe1eccfdf704"
RELEASED_MINE = "ddb9a6c952dc26bb87e929fcc581940b52d6ffe6693d8f2d932b9207501f97cf"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(SOLVER.format(helper="sizes"))
    (tmp_path / "sizes.py").write_text("WIDTH = 5\n")
    (tmp_path / "late_sizes.py").write_text("VALUE = 1\n")
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    for name in ("mine", "sizes", "late_sizes", "conf", "conf.settings"):
        sys.modules.pop(name, None)


def find(target="mine.Mine", codes=None):
    return find_solver({"_target_": target}, (), codes)


def code(target="mine.Mine"):
    return find(target)[0].code


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_digests_are_those_of_the_release(folder):
    assert {code(f"jrd.{name}").digest for name in ("HDESA", "DE", "GA", "Exact")} == {RELEASED}
    assert code().former == (RELEASED_MINE,)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# once", "# just once"),
        ("A class.", "Another\n    text."),
        ('"""A module."""', ""),
        ('"a text"', "'a text'"),
        ("best_plan()", "best_plan(\n        )"),
        ("\n", "\r\n"),
    ],
)
def test_an_edit_without_effect_keeps_the_digest(folder, old, new):
    before = code()
    edit(folder / "mine.py", old, new)
    assert code().digest == before.digest
    assert code().sources != before.sources


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("mine.py", "a text", "a  text"),
        ("mine.py", '", 1', '", 1.0'),
        ("mine.py", '", 1', '", True'),
        ("sizes.py", "5", "6"),
        ("late_sizes.py", "1", "2"),
    ],
)
def test_a_real_edit_changes_the_digest_and_the_code_that_runs(folder, file, old, new):
    codes, path = {}, list(sys.path)
    first, solver = find(codes=codes)
    before = repr(solver.late())
    edit(folder / file, old, new)
    assert find(codes=codes)[0] == first  # a sweep that runs is not disturbed
    second, solver = find()
    assert {second.code.digest, *second.code.former}.isdisjoint(
        {first.code.digest, *first.code.former}
    )
    assert repr(solver.late()) != before
    assert sys.path == path


def test_a_docstring_counts_in_a_file_that_reads_it(folder):
    (folder / "sizes.py").write_text('"""five"""\nWIDTH = len(__doc__)')
    before = code()
    edit(folder / "sizes.py", "five", "seven")
    assert code().digest != before.digest


def test_the_callers_own_import_of_the_solver_is_neither_used_nor_lost(folder, monkeypatch):

    (folder / "own_a.py").write_text("import jrd\nclass S(jrd.DE):\n    mark = 1\n")
    monkeypatch.syspath_prepend(folder)
    theirs = importlib.import_module("own_a")
    edit(folder / "own_a.py", "1", "22")
    assert find("own_a.S")[1].mark == 22
    assert sys.modules.pop("own_a") is theirs


def test_a_raised_revision_reaches_that_solver_and_the_users(folder, monkeypatch):
    before = code()
    monkeypatch.setitem(revisions.REVISIONS, "GA", 2)
    assert code("jrd.GA").digest != RELEASED == code("jrd.DE").digest
    assert {code().digest, *code().former}.isdisjoint({before.digest, *before.former})


def test_a_wrapped_librarys_version_counts_on_the_driver_and_the_workers(monkeypatch):
    spec, _ = find("jrd.CMA")
    spec.unpack()
    monkeypatch.setattr(revisions, "_version", lambda _: "99")
    assert code("jrd.CMA").digest != spec.code.digest
    with pytest.raises(jrd.InputError, match="has cmaes==99: install the driver's cmaes=="):
        spec.unpack()


@pytest.mark.parametrize("files", [["conf/settings.py"], ["conf/__init__.py", "conf/settings.py"]])
def test_a_solver_may_import_a_conf_of_its_own(folder, files):
    (folder / "conf").mkdir()
    for file in files:
        (folder / file).write_text("WIDTH = 7\n")
    edit(folder / "mine.py", "from sizes", "from conf.settings")
    spec, solver = find()
    assert solver.late()[0] == 7
    assert set(files) <= dict(spec.code.sources).keys()


def test_a_solver_that_cannot_be_loaded_names_the_cure(folder, monkeypatch):
    (folder / "pipeline.py").write_text("raise SystemExit")
    edit(folder / "mine.py", "from sizes", "from pipeline")
    for target in ("pipeline.Mine", "mine.Mine"):
        with pytest.raises(jrd.InputError, match="needs another name"):
            find(target)
    (folder / "mine.py").write_text("def (")
    with pytest.raises(jrd.InputError, match=r"SyntaxError.*mine\.py"):
        find()
    here = type("Here", (jrd.DE,), {"__module__": "__main__"})
    monkeypatch.setattr(sys.modules["__main__"], "Here", here, raising=False)
    with pytest.raises(jrd.InputError, match="a file of its own"):
        find("__main__.Here")


def test_threads_load_one_slow_module_at_once(tmp_path):
    source = "import time, jrd\ntime.sleep(0.05)\nclass Slow(jrd.DE): pass\n"
    (tmp_path / "slow_to_load.py").write_text(source)

    def load(turn):
        time.sleep(0.02 * turn)
        return find_solver({"_target_": "slow_to_load.Slow"}, [str(tmp_path)])[0].code.digest

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(load, range(4)))) == 1
