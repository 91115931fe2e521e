"""Edit a solver or a model between sweeps: which results are read, and which code is kept."""

import json
import shlex
import sqlite3
import warnings
import zipfile
from pathlib import Path

import pytest

from jrd import InputError
from pipeline import load_results, run_sweep
from pipeline.execution.worker import processor
from pipeline.grid.code import revisions
from pipeline.report.study.experiments import distinct_points
from pipeline.tracking import names
from pipeline.tracking.results import read_experiment, read_together
from pipeline.tracking.writing import provenance
from tests.pipeline.designs import points
from tests.pipeline.tracking.helpers import client, runs

pytestmark = pytest.mark.xdist_group("versions")

SOLVER = """import jrd

DATABASE = "postgresql://ann:s3cr3t-Pa55@db/x"
API_KEY: str = 'k3y-0f-Ann5'


class Fixed(jrd.Solver):
    def __init__(self, f=1, token=None, table=None):
        self.f = f

    def search(self, objective, rng):
        n = len(objective.problem.instance)
        return jrd.Plan(objective.problem.cycle, [{k}] * n, [self.f] * n)
"""
MODEL = """import jrd


class Taxed(jrd.Model):
    def item_cost(self, items, x, f):
        return super().item_cost(items, x, f) + {tax}
"""
MINE = ["--config-dir=mine", "replications=1", "n=3"]


def write(k):
    for group, name, text in [
        ("solver", "fixed", "_target_: fixed.Fixed"),
        ("solver", "tuned", "_target_: fixed.Fixed\nf: 2"),
        ("model", "taxed", "_target_: taxed.Taxed"),
    ]:
        Path("mine", group).mkdir(parents=True, exist_ok=True)
        Path("mine", group, f"{name}.yaml").write_text(text)
    Path("mine/fixed.py").write_text(SOLVER.replace("{k}", str(k)))


@pytest.fixture
def sweep(jrd):
    """Sweep the solver that gives every item this ``k``."""

    def run(k, *more):
        write(k)
        return jrd("sweep", *MINE, "solver=fixed", *more)

    return run


def read(experiment="jrd", **options):
    """Return the rows as (solver, k), and the warnings."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", UserWarning)
        rows = load_results(experiment, **options)
    found = sorted(zip(rows.solver, (k[0] for k in rows.k), strict=True))
    return found, " ".join(str(each.message) for each in said if each.category is UserWarning)


def as_released():
    """Take out of the store what releases 0.1 and 0.2 did not write."""
    with sqlite3.connect("mlruns/mlflow.db") as store:
        store.execute("DELETE FROM tags WHERE key = ?", [names.SOLVER_CODE])
        store.execute("DELETE FROM experiment_tags WHERE key LIKE ?", [names.ASKED + "%"])
    store.close()


@pytest.mark.usefixtures("svg_only")
def test_after_an_edit_is_undone_all_readers_have_the_first_code(jrd, sweep):
    first = sweep(1).out
    sweep(5)
    again = sweep(1)
    assert "1 already done" in again.err
    assert again.out == first
    found, said = read()
    assert found == [("fixed", 1)]
    assert "Left out: 1 point of other versions of the solver fixed" in said
    [cost] = run_sweep([*MINE, "solver=fixed"]).final_tc
    assert f"{cost:.2f}" in first
    said = "1 point of other versions of the solver Ours. The latest sweep asked for Ours@"
    assert said in jrd("report", "jrd", "--label=fixed=Ours").out
    methods = Path("report/methods.md").read_text().replace("\\", "")
    assert said in methods
    assert f"CPU times were measured on {processor()}." in methods
    assert f",{int(cost)}." in Path("report/results.csv").read_text()

    sweep(5, "--dry-run")
    assert read()[0] == [("fixed", 1)]


@pytest.mark.usefixtures("svg_only")
def test_versions_never_mix_but_can_compete(jrd, sweep):
    sweep(1, "instance_seed=range(4)", "solver=fixed,tuned")
    sweep(5, "instance_seed=0")
    found, said = read()
    assert found == [("fixed", 5)]
    assert "4 points of other versions of the solver fixed" in said
    assert "4 points of other versions of the solver tuned" in said

    old, new = (run.data.tags[names.SOLVER_CODE][:8] for run in (runs()[0], runs()[-1]))
    every = [(f"fixed@{old}", 1)] * 4 + [(f"tuned@{old}", 1)] * 4 + [(f"fixed@{new}", 5)]
    assert read(versions="all") == (sorted(every), "")
    with pytest.raises(InputError, match="versions"):
        read(versions="newest")

    sweep(5, "instance_seed=range(4)")
    said = jrd("report", "jrd", "--versions", "all", "--label=tuned=Tuned").out
    assert "Each version of fixed.Fixed is a solver of its own" in said
    assert (f"Tuned@{old}" in said, "tuned@" in said) == (True, False)
    summary = json.loads(Path("report/summary.json").read_text())
    assert summary["points"] == 12
    assert summary["conclusions"][0]["best"].startswith((f"fixed@{old}", f"Tuned@{old}"))


def test_no_deleted_tag_stops_a_reader(jrd, sweep, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    needed = [names.SETTING, names.PROBLEM, names.INSTANCE]
    others = names.TAGS - {*needed, names.FINGERPRINT, names.FORMAT_TAG, names.RUN_NAME}
    grid = "instance_seed=range(5)"
    sweep(1, grid)
    for run, keys in zip(runs(), [*([key] for key in needed), others], strict=False):
        for key in run.data.tags.keys() & keys:
            client().delete_tag(run.info.run_id, key)
    found, said = read()
    assert found == [("fixed", 1)] * 2
    for key in needed:
        assert f"Left out, because their tag {key} was deleted: 1 point" in said
    assert "or tags: 3 points" in jrd("bundle", "jrd", "--out=study.zip").out
    assert "2 already done, 3 to run" in sweep(1, grid).err
    assert read() == ([("fixed", 1)] * 5, "")


def test_a_shard_asks_for_the_code_of_the_whole_grid(jrd, sweep):
    sweep(1)
    grid = "solver=exact,fixed", "instance_seed=0"
    [shard] = [
        s for s in ("shard=1/2", "shard=2/2") if "=exact" in sweep(5, *grid, s, "--dry-run").out
    ]
    sweep(5, *grid, shard)
    assert [solver for solver, _ in read()[0]] == ["exact"]


def test_a_colleagues_solver_of_the_same_class_stays(sweep, monkeypatch):
    sweep(1, "solver=tuned")
    monkeypatch.setattr(provenance, "user", lambda: "bob")
    sweep(5)
    found, said = read()
    assert ([(name.partition("@")[0], k) for name, k in found], said) == (
        [("fixed", 5), ("tuned", 1)],
        "",
    )


def test_versions_in_two_experiments_compete_on_any_problems(sweep):
    sweep(1, "instance_seed=0", "tracking.experiment=before")
    sweep(5, "instance_seed=1", "tracking.experiment=after")
    found = distinct_points(read_together(["before", "after"], None, curves=False))
    assert [point.params["experiment"] for point in found] == ["before", "after"]


def test_a_raised_revision_is_another_version(jrd, monkeypatch):
    jrd("sweep", "solver=exact", "M=10d,20d")
    monkeypatch.setitem(revisions.REVISIONS, "Exact", 99)
    jrd("sweep", "solver=exact", "M=10d")
    found, said = read()
    assert len(found) == 1
    assert "2 points of other versions of the solver exact" in said


def test_a_problem_is_one_version_of_its_model(sweep):
    write(1)
    for tax in (100, 200, 100):
        Path("mine/taxed.py").write_text(MODEL.format(tax=tax))
        sweep(1, "model=taxed", "max_k=2", "max_f=2")
    assert "1 point of other versions of the model taxed" in read()[1]
    both = load_results("jrd", versions="all")
    assert both.final_tc[1] - both.final_tc[0] == pytest.approx(300)
    assert list(both.model) == [f"taxed@{code}" for code in both["model.code"]]
    results = read_experiment("jrd", None)
    assert list(results.replications.final_tc) == [both.final_tc[0]]
    stored = results.sources(results.runs[0].tags[names.MODEL_CODE])
    assert stored == {"taxed.py": MODEL.format(tax=100).encode()}


def test_the_runs_of_earlier_releases_show_their_versions_by_their_fingerprints(sweep):
    sweep(1, "instance_seed=0,1")
    sweep(1, "instance_seed=2")
    as_released()
    assert read() == ([("fixed", 1)] * 3, "")
    sweep(5, "instance_seed=0")
    as_released()
    assert read()[0] == [("fixed", 5)]
    assert len(read(versions="all")[0]) == 4
    assert "1 already done" in sweep(1, "instance_seed=1").err
    assert read()[0] == [("fixed", 1)] * 3


def test_the_source_is_stored_once_for_each_version_and_without_secrets(sweep):
    sweep(1, "instance_seed=0,1")
    [archive] = Path("mlruns").rglob("*.zip")
    whole = archive.read_bytes()
    archive.write_bytes(whole[:50])
    sweep(1, "instance_seed=0")
    assert archive.read_bytes() == whole
    sweep(5, "instance_seed=0")
    assert len(list(Path("mlruns").rglob("*.zip"))) == 2

    results = read_experiment("jrd", None, versions="all")
    masked = SOLVER.replace("s3cr3t-Pa55", "xxxxx").replace("k3y-0f-Ann5", "xxxxx")
    for run, k in zip(results.runs, "115", strict=True):
        stored = results.sources(run.tags[names.SOLVER_CODE])
        assert stored == {"fixed.py": masked.replace("{k}", k).encode()}
    with zipfile.ZipFile(archive) as opened:
        manifest = json.loads(opened.read("jrd-code.json"))
    assert (manifest["format"], manifest["masked"]) == (1, ["fixed.py"])


def test_a_sweep_whose_source_cannot_be_stored_still_runs(sweep):
    sweep(1)
    [archive] = Path("mlruns").rglob("*.zip")
    archive.unlink()
    archive.parent.rmdir()
    archive.parent.touch()
    assert "the source of fixed.Fixed is not stored" in sweep(5).err
    assert read()[0] == [("fixed", 5)]


@pytest.mark.parametrize("work", ["home/ann/study", "home/ann/other", "scratch"])
@pytest.mark.parametrize("problem", ["problem.file='{}'", "problem={{file:'{}'}}"])
def test_the_command_has_no_absolute_path(tmp_path, monkeypatch, work, problem):
    (study := tmp_path / "home/ann/study").mkdir(parents=True)
    monkeypatch.setenv("HOME", str(study.parent))
    monkeypatch.chdir(study)
    write(1)
    items = study / "my items.csv"
    items.write_text("item,demand,order_cost,holding_cost\na,100,5,1\nb,50,4,2\n")
    (tmp_path / work).mkdir(exist_ok=True)
    monkeypatch.chdir(tmp_path / work)
    given = f"--config-dir={study}/mine", "solver=fixed", f"+solver.table={study}/t.csv"
    more = problem.format(items), "problem.major_cost=9", f"tracking.artifact_root={tmp_path}/a"
    [point] = points(shlex.join([*given, *more]))
    command = shlex.join(point.arguments)
    assert str(tmp_path) not in command
    assert "home/ann" not in command
    assert [again.fingerprint for again in points(command)] == [point.fingerprint]
