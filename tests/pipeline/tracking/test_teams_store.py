"""A store that is somebody else's, older, read-only, moved, or reached by a second path."""

import contextlib
import json
import re
import shutil
import sqlite3
import sys
import urllib.request
from pathlib import Path

import pytest

from pipeline import load_results
from pipeline.tracking.stores.schema.creating import APPLICATION_ID
from tests.pipeline.harness import BIN, TOY, free_port, query, until
from tests.pipeline.tracking.helpers import PRIVATE, client, contents, ids, require_mounts, runs


def test_a_colleagues_older_database_is_read_but_never_migrated(jrd, old_database):
    before, uri = contents(old_database.parent), f"sqlite:///{old_database}"
    assert "1 to run" in jrd("sweep", f"tracking.uri={uri}", "--dry-run").out
    assert "no runs of jrd's" in jrd("report", "theirs", "--tracking-uri", uri, code=2).err
    assert load_results("theirs", uri).empty
    for writing in (["sweep", f"tracking.uri={uri}"], ["deliver", "--tracking-uri", uri]):
        assert f"mlflow db upgrade {uri}" in jrd(*writing, code=2).err
    assert contents(old_database.parent) == before


def test_its_own_older_database_is_backed_up_and_migrated(jrd, old_database):
    query(old_database, f"PRAGMA application_id = {APPLICATION_ID}")
    dump = "SELECT * FROM alembic_version, runs"
    before = query(old_database, dump)
    said = jrd("sweep", *TOY, "replications=1", f"tracking.uri={old_database}").err
    assert query(re.search(r"Its backup is (.*)", said)[1], dump) == before
    assert [run.info.run_name for run in runs("theirs", old_database)] == ["their run"]
    assert len(load_results("jrd", str(old_database))) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE alembic_version SET version_num = 'from2030'", "Upgrade MLflow"),
        ("DROP TABLE runs", "not MLflow's"),
    ],
)
def test_a_database_that_it_does_not_know_is_left_alone(jrd, change, message):
    with contextlib.closing(sqlite3.connect("mlruns/mlflow.db")) as connection, connection:
        connection.execute(change)
    before = contents("mlruns")
    assert message in jrd("sweep", code=2).err
    assert contents("mlruns") == before


def test_nothing_is_written_into_a_file_store(jrd):
    shutil.move("mlruns", "ours")
    Path("mlruns/0").mkdir(parents=True)
    Path("mlruns/0/meta.yaml").write_text("experiment_id: '0'\nname: Default\n")
    before = contents("mlruns")
    for arguments in (
        ["sweep"],
        ["sweep", "--dry-run"],
        ["sweep", "tracking.uri=mlruns/inner/jrd.db"],
        ["sweep", "tracking.uri=ours", "tracking.artifact_root=mlruns/files"],
        ["report", "Default"],
    ):
        assert "is an MLflow file store" in jrd(*arguments, code=2).err
    assert contents("mlruns") == before


def test_the_cure_for_a_deleted_experiment_works_as_printed(jrd, shell):
    jrd("sweep", *TOY, "replications=1")
    client().delete_experiment("1")
    cure = re.search("`(.*)`", jrd("sweep", *TOY, code=2).err)[1]
    shell.spawn("sh", "-c", cure).wait()
    assert list(shell.cwd.iterdir()) == []
    assert "1 already done" in jrd("sweep", *TOY, "replications=1").err


@pytest.mark.parametrize(
    "where", ["tracking.experiment=Default", "tracking.artifact_root=mlruns/a/b"]
)
def test_a_moved_store_opens_whole_and_reading_leaves_it_as_it_is(jrd, where):
    name = "Default" if "Default" in where else "jrd"
    jrd("sweep", *TOY, "replications=2", where)
    shutil.move("mlruns", "moved")
    before, sweep = contents("moved"), ["sweep", *TOY, where, "tracking.uri=moved"]
    assert len(load_results(name, "moved")) == 2
    assert "1 already done" in jrd(*sweep, "replications=2", "--dry-run").out
    assert contents("moved") == before
    jrd("deliver", "--tracking-uri", "moved")
    assert len(client("moved").list_artifacts(ids(name, "moved")[0])) == 4


def test_a_read_only_copy_can_be_read_in_every_way(jrd, shell):
    require_mounts(shell.cwd)
    sweep = ["sweep", *TOY, "replications=2"]
    jrd(*sweep)
    query("mlruns/mlflow.db", "PRAGMA journal_mode = WAL")  # which wants files beside it
    shutil.copytree("mlruns", shell.cwd / "mlruns")
    shutil.rmtree("mlruns")
    program = f"""
from pipeline import load_results
from pipeline.cli import main
assert len(load_results("jrd")) == 2
assert main({sweep} + ["--dry-run"]) == main({sweep}) == main(["report", "jrd"]) == 0
assert main({sweep} + ["seed=1"]) == 2"""
    script = 'mount --bind mlruns mlruns; mount -o remount,bind,ro mlruns; exec "$@"'
    done = shell.spawn(*PRIVATE, script, "sh", sys.executable, "-c", program).wait()
    assert "Read-only file system" in done.err


def test_a_second_path_does_not_redirect_a_running_sweep(stocked):
    require_mounts(stocked.cwd)
    (stocked.cwd / "second").mkdir()
    sweep = ["sweep", *TOY, "solver.delay=0.25", "seed=range(400)", "replications=1"]
    running = stocked.start(*sweep, "ray.num_cpus=1")
    until(stocked.statuses)
    script = f"""mount --bind mlruns second
        {BIN}/jrd "$@" tracking.uri=second --dry-run
        {BIN}/jrd deliver --tracking-uri second || :"""
    stocked.spawn(*PRIVATE, script, "sh", *sweep).wait()
    done = len(stocked.statuses())
    until(lambda: len(stocked.statuses()) > done + 1)
    running.popen.terminate()
    running.wait(143)
    assert list((stocked.cwd / "second").iterdir()) == []
    assert query(stocked.database, "SELECT * FROM runs WHERE artifact_uri LIKE '%/second/%'") == []
    assert len(load_results("jrd", str(stocked.database))) == len(stocked.statuses())


@contextlib.contextmanager
def serving(shell, store):
    server = shell.start("ui", "--tracking-uri", store, "--port", free_port())
    until(lambda: server.out or server.popen.poll() is not None)
    assert server.out, server.err
    yield server.out.partition("/#")[0], server
    server.popen.terminate()
    server.wait()


def test_a_sweep_into_the_ui_keeps_its_artifacts(jrd, shell):
    jrd("sweep", *TOY, "replications=1", "tracking.experiment=direct")
    store = Path("mlruns").absolute()
    before = contents(store)
    with serving(shell, store) as (address, _):
        assert len(ids("direct", address)) == 1
        assert contents(store) == before
        jrd("sweep", *TOY, "replications=2", f"tracking.uri={address}")
    assert len(load_results("jrd")) == 2
    assert "(1 replication)" in jrd("sweep", *TOY, "replications=3").err
    assert len(load_results("jrd")) == 3


def test_the_ui_shows_a_copy_of_a_store_that_is_older_and_was_moved(shell, old_database):
    [(run_id,)] = query(old_database, "SELECT run_uuid FROM runs")
    files = old_database.parent / "mlruns" / "1" / run_id / "artifacts"
    files.mkdir(parents=True)
    (files / "notes.txt").write_text("theirs")
    with contextlib.closing(sqlite3.connect(old_database)) as connection, connection:
        connection.execute(f"UPDATE runs SET artifact_uri = '/gone/mlruns/1/{run_id}/artifacts'")
    before = contents(old_database.parent)
    # MLflow's server would migrate the one, and refuse to start with the other.
    shell.env |= {"MLFLOW_REGISTRY_STORE_URI": f"sqlite:///{old_database}", "MLFLOW_WORKSPACE": "a"}
    with serving(shell, old_database) as (address, server):
        assert "read-only copy" in server.err
        listing = f"{address}/api/2.0/mlflow/artifacts/list?run_id={run_id}"
        with urllib.request.urlopen(listing) as answer:
            assert [file["path"] for file in json.load(answer)["files"]] == ["notes.txt"]
    assert contents(old_database.parent) == before
