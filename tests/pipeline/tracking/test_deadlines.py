"""A store that stops answering: each call ends, and a sweep says so and keeps its results."""

import contextlib
import os
import signal
import sqlite3
from dataclasses import replace
from pathlib import Path

import psycopg
import pytest

from benchmarks import servers
from pipeline import load_results
from pipeline.tracking.ledger import Ledger
from pipeline.tracking.location import locate
from pipeline.tracking.stores.artifacts import Artifacts
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import SilentError, StoreError
from pipeline.tracking.stores.opening import open_to_read, open_to_write
from pipeline.tracking.stores.sql import SqlStore
from pipeline.tracking.stores.sqlite import SqliteStore
from pipeline.tracking.writing.writer import Writer
from tests.pipeline.harness import TOY, until
from tests.pipeline.tracking.helpers import frozen, sql
from tests.pipeline.tracking.test_stores import new_run

pytestmark = pytest.mark.xdist_group("servers")


@contextlib.contextmanager
def locked(database):
    with contextlib.closing(sqlite3.connect(database, check_same_thread=False)) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        yield


@pytest.fixture(params=["sqlite", "postgres", "mariadb", "server"])
def silenced(request, jrd):
    """Give a store's URI, and a context in which it does not answer."""
    if request.param == "sqlite":
        return "mlruns", lambda: locked("mlruns/mlflow.db")
    uri = {
        "postgres": lambda: request.getfixturevalue("postgres_server")(),
        "mariadb": lambda: request.getfixturevalue("mariadb_store"),
        "server": lambda: request.getfixturevalue("workspace_server").uri,
    }[request.param]()
    return uri, lambda: frozen(uri)


def test_opening_reading_and_writing_end_and_work_again_later(silenced):
    uri, silence = silenced
    location = locate(uri)
    impatient = replace(location, timeout=0.3)
    with open_to_write(location, print) as store:
        experiment = Writer(store).admit("silenced", None)
        calls = (
            lambda: open_to_read(impatient).experiments(),
            lambda: open_to_write(impatient, print).experiments(),
            lambda: store.add(experiment, [new_run("lost")]),
            lambda: list(store.runs(experiment, "kind")),
            lambda: store.tag_experiment(experiment, "mark", "set"),
        )
        with silence():
            store.deadline.location = impatient
            for call in calls:
                with pytest.raises(SilentError, match="no answer"):
                    call()
        store.deadline.location = location

        def added():
            with contextlib.suppress(SilentError):
                return store.add(experiment, [new_run("later")])

        assert store.run(until(added)[0]).name == "later"


def test_artifacts_have_the_deadline_too(workspace_server, tmp_path):
    location = replace(locate(workspace_server.uri), timeout=0.3)
    for name in ("read", "written"):
        os.mkfifo(tmp_path / name)  # which blocks as a file on a dead mount does
    remote = "mlflow-artifacts:/workspaces/default/0/x"
    with frozen(workspace_server.uri):
        for call in (
            lambda files: files.read(str(tmp_path), "read"),
            lambda files: files.write(str(tmp_path), {"written": b""}),
            lambda files: files.sizes(remote),
            lambda files: files.read(remote, "a"),
            lambda files: files.require_writable(remote),
        ):
            with pytest.raises(SilentError):
                call(Artifacts(Deadline(location)))
    for name in ("read", "written"):
        os.close(os.open(tmp_path / name, os.O_RDWR))


def test_a_large_batch_reaches_a_store_that_takes_few_rows_in_time(jrd, monkeypatch):
    def slow(store, connection, table, rows, insert=SqliteStore._insert):
        if len(rows) > 3000:
            raise SilentError("no answer")
        insert(store, connection, table, rows)

    monkeypatch.setattr(SqliteStore, "_insert", slow)
    steps = range(8001)
    run = replace(new_run("large"), metrics={"m": (steps, list(map(float, steps)))})
    with open_to_write(locate(None), print) as store:
        [run_id] = store.add(Writer(store).admit("slow", None), [run])
        assert sorted(store.history(store.run(run_id))["m"]) == [(step, step) for step in steps]


def after_beginning(monkeypatch, action):
    def begin(*arguments, original=Ledger.begin):
        original(*arguments)
        action()

    monkeypatch.setattr(Ledger, "begin", begin)


def test_a_sweep_whose_store_freezes_says_so_and_keeps_its_results(
    postgres_server, jrd, monkeypatch
):
    uri = postgres_server()
    sweep = "sweep", *TOY, "seed=range(3)", "replications=1", f"tracking.uri={uri}"
    with contextlib.ExitStack() as thaw, monkeypatch.context() as patch:
        after_beginning(patch, lambda: thaw.enter_context(frozen(uri)))
        said = jrd(*sweep, "tracking.patience=3", code=1).err
    assert "no answer for 10 s. If it is only slow, set JRD_STORE_TIMEOUT" in said
    assert "Results wait on disk" in said
    assert "The results of 3 points wait" in said
    assert "3 already done" in jrd(*sweep).err
    assert sql(uri, "SELECT count(*) FROM runs") == [(3,)]


def test_one_ctrl_c_ends_a_sweep_whose_store_is_frozen(postgres_server, shell, jrd):
    uri = postgres_server()
    grid = "solver.delay=0.2", "seed=range(500)", "replications=1", "ray.num_cpus=1"
    patient = {"JRD_STORE_TIMEOUT": "1000", "XDG_STATE_HOME": os.environ["XDG_STATE_HOME"]}
    sweep = shell.start("sweep", *TOY, *grid, f"tracking.uri={uri}", **patient)
    with psycopg.connect(uri, autocommit=True) as watcher:
        until(lambda: watcher.execute("SELECT * FROM runs").fetchone())
    with frozen(uri):
        waiting = Path(os.environ["XDG_STATE_HOME"])
        until(lambda: len(list(waiting.rglob("*.record"))) > 1)
        os.killpg(sweep.popen.pid, signal.SIGINT)
        assert "no answer" in sweep.wait(130, seconds=60).err
    assert "Still on disk: 0" in jrd("deliver", "--tracking-uri", uri).out
    seeds = sorted(load_results("jrd", uri).seed)
    assert len(seeds) == len(set(seeds)) == len(sql(uri, "SELECT * FROM runs")) > 2


def test_ctrl_c_cuts_short_the_opening_too(jrd):
    with locked("mlruns/mlflow.db"), pytest.raises(StoreError, match="no answer for 3 s"):
        open_to_write(locate(None), print, interrupted=lambda: True)


def test_a_write_that_was_given_up_may_land_during_the_next_try(jrd, monkeypatch):
    late = []

    def add(store, *arguments, original=SqlStore.add):
        if not late:
            late.append(arguments)
            raise SilentError("no answer")
        original(store, *late[0])
        return original(store, *arguments)

    monkeypatch.setattr(SqlStore, "add", add)
    assert "set aside" not in jrd("sweep", *TOY, "replications=1").err
    assert len(load_results("jrd")) == 1


def test_a_sweep_outlasts_a_restart(postgres_server, jrd, monkeypatch):
    uri = postgres_server()
    after_beginning(monkeypatch, lambda: servers.restart_postgres(uri))
    jrd("sweep", *TOY, "seed=range(3)", "replications=1", f"tracking.uri={uri}")
    assert sql(uri, "SELECT count(*) FROM runs") == [(3,)]


@pytest.mark.parametrize(("patience", "seconds"), [(0, 10), (20, 20), (600, 30)])
def test_the_time_for_an_answer(jrd, monkeypatch, patience, seconds):
    assert locate(None, patience).timeout == seconds
    monkeypatch.setenv("JRD_STORE_TIMEOUT", "90")
    assert locate(None, patience).timeout == 90
    monkeypatch.setenv("JRD_STORE_TIMEOUT", "soon")
    assert "JRD_STORE_TIMEOUT" in jrd("deliver", code=2).err
