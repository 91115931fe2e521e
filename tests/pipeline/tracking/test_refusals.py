"""A store that says no: before any computing where possible, and without holding up the rest."""

import contextlib
import importlib.util
import sqlite3
from pathlib import Path

import pytest

from pipeline import load_results
from pipeline.execution import connection
from tests.pipeline.harness import TOY, query
from tests.pipeline.tracking.helpers import client, runs

REFUSED = Path("mlruns/.mlflow.db.waiting/refused")


def execute(statement):
    with contextlib.closing(sqlite3.connect("mlruns/mlflow.db")) as database, database:
        database.execute(statement)


def refuse(condition):
    abort = "SELECT RAISE(ABORT, 'not this')"
    execute(f"CREATE TRIGGER no BEFORE INSERT ON runs WHEN {condition} BEGIN {abort}; END")


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize(
    ("root", "cause"),
    [
        ("s3://bucket/x", "pip install boto3"),
        ("/proc/nowhere", "/proc/nowhere"),
        ("odd://x", "odd://x"),
    ],
)
def test_artifacts_that_cannot_be_written_are_refused_at_once(
    jrd, monkeypatch, root, cause, exists
):
    if root.startswith("s3") and importlib.util.find_spec("boto3"):
        pytest.skip("boto3 would go and ask for that bucket")
    if exists:
        client().create_experiment("jrd", root)
    with monkeypatch.context() as patch:
        patch.setattr(connection, "connect", lambda _: pytest.fail("nothing may be computed"))
        assert cause in jrd("sweep", *TOY, f"tracking.artifact_root={root}", code=2).err
    assert query("mlruns/mlflow.db", "SELECT * FROM runs") == []
    # A root that is refused leaves no experiment that would keep it.
    jrd("sweep", *TOY, "replications=1", *["tracking.experiment=healthy"] * exists)


def test_a_database_that_takes_no_runs_is_refused_at_once(jrd, monkeypatch):
    refuse("1")
    monkeypatch.setattr(connection, "connect", lambda _: pytest.fail("nothing may be computed"))
    assert "not this" in jrd("sweep", *TOY, code=2).err


def test_a_refused_record_is_set_aside_and_delivered_later(jrd):
    refuse("NEW.name = 'seed=1'")
    sweep = "sweep", *TOY, "seed=0,1,2", "replications=2"
    said = jrd(*sweep, code=1).err
    assert "refused the results of 1 point" in said
    assert "2 of 3 points are done" in said
    assert "until the store is back" not in said
    assert sorted(set(load_results("jrd").seed)) == [0, 2]
    assert client().get_experiment("1").tags["jrd.progress"] == "2 of 3 points done, stopped"
    [reason] = REFUSED.glob("*.txt")
    assert "not this" in reason.read_text()

    assert "set aside" not in jrd("sweep", *TOY, "replications=1", "tracking.experiment=other").err
    assert "0 to run" in jrd(*sweep, code=1).err
    assert "Still on disk: 1" in jrd("deliver", code=1).out
    execute("DROP TRIGGER no")
    assert "Delivered 1 result" in jrd("deliver").out
    assert len(load_results("jrd")) == 6
    assert list(REFUSED.iterdir()) == []


def test_a_damaged_record_holds_up_nothing(jrd):
    refuse("NEW.name = 'seed=1'")
    jrd("sweep", *TOY, "seed=0,1", "replications=1", code=1)
    execute("DROP TRIGGER no")
    [record] = REFUSED.glob("*.tried")
    left = REFUSED.with_name("a" * 32) / record.name
    left.parent.mkdir()
    left.write_bytes(record.read_bytes()[:-10])
    record.unlink()
    assert "is damaged" in jrd("sweep", *TOY, "seed=0,1", "replications=1").err
    assert len(runs()) == 2
    assert record.exists()
