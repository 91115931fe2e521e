"""One suite for every back end, each on the real thing."""

import dataclasses
import math
import shutil
import uuid

import pytest
import sqlalchemy

from pipeline.tracking import names
from pipeline.tracking.location import locate
from pipeline.tracking.record import new_id
from pipeline.tracking.stores import client as client_store
from pipeline.tracking.stores import rows
from pipeline.tracking.stores.base import NewRun
from pipeline.tracking.stores.client import ClientStore
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import RefusedError
from pipeline.tracking.stores.opening import open_to_write, schema_of
from pipeline.tracking.stores.sql import SqlStore
from pipeline.tracking.writing.writer import Writer
from tests.pipeline.tracking.helpers import client

pytestmark = pytest.mark.xdist_group("servers")


def location_of(kind, request, folder):
    if kind == "server":
        return locate(request.getfixturevalue("auth_server").admin)
    if kind == "mariadb":
        return locate(request.getfixturevalue("mariadb_store"))
    if kind == "postgres":
        return locate(request.getfixturevalue("postgres_server")())
    return locate(str(shutil.copytree(request.getfixturevalue("empty_store"), folder)))


@pytest.fixture(params=["sqlite", "postgres", "client", "mariadb", "server"])
def store(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if request.param == "client":  # as on a revision that the tests do not cover
        monkeypatch.setattr(rows, "TESTED_REVISIONS", ())
    with open_to_write(location_of(request.param, request, tmp_path / "store"), print) as opened:
        assert isinstance(opened, SqlStore) == (request.param in ("sqlite", "postgres"))
        yield opened


@pytest.fixture
def experiment(store):
    return Writer(store).admit(f"it's 100% é {uuid.uuid4().hex}", None)


def new_run(name, started=1000, **more):
    tags = {"kind": "ours", names.USER: "admin"}
    return dataclasses.replace(
        NewRun(new_id(), name, "FINISHED", started, 5000, {}, tags, {}), **more
    )


def rich_run():
    return new_run(
        "a 'quoted' ; name\\\t? %s",
        params={f"p{i}": f"é\t{i}\n\\N" for i in range(120)} | {"empty": ""},
        metrics={
            "long": (range(1200), [i / 7 for i in range(1200)]),
            "odd": ([0, 1, 5, 9], [-math.inf, math.inf, 1e-300, math.nan]),
        },
        artifacts={"a.bin": bytes(range(256)), "b.txt": b"text"},
        children=[new_run("child", params={"replication": "0"}, metrics={"m": ([0], [2.0])})],
    )


def test_a_run_comes_back_as_it_was_added(store, experiment):
    written = rich_run()
    [run_id] = store.add(experiment, [written])
    run = store.run(run_id)
    assert (run.name, run.status, run.started, run.ended) == (written.name, "FINISHED", 1, 5000)
    assert run.params == written.params
    assert run.metrics["long"] == 1199 / 7
    assert math.isnan(run.metrics["odd"])
    assert store.artifacts.sizes(run.artifact_uri) == {"a.bin": 256, "b.txt": 4}
    assert store.artifacts.read(run.artifact_uri, "a.bin") == bytes(range(256))
    assert store.artifacts.read(run.artifact_uri, "missing") is None
    assert [child.name for child in store.runs(experiment, names.PARENT, run_id)] == ["child"]


def test_tagging_ending_and_deleting(store, experiment):
    one, other = store.add(experiment, [new_run("one"), new_run("other", 2000)])
    for value in ("first", "second"):
        store.tag(one, "mark", value)
        store.tag_experiment(experiment, "mark", value)
    store.end(one, "KILLED")
    [marked] = store.runs(experiment, "mark")
    assert (marked.tags["mark"], marked.status) == ("second", "KILLED")
    assert store.experiment(experiment.name).tags["mark"] == "second"
    assert experiment.name in [each.name for each in store.listed()]

    store.delete(one)
    assert store.run(one) is store.run("0" * 32) is None
    assert [run.id for run in store.runs(experiment, "kind")] == [other]
    assert [run.id for run in store.runs(experiment, "kind", "ours", deleted=True)] == [one, other]
    client(store.location.uri).restore_run(one)
    assert store.run(one).name == "one"


def test_only_the_runs_that_are_asked_for_are_loaded(store, experiment):
    one, _ = store.add(experiment, [new_run("one"), new_run("other", tags={"kind": "theirs"})])
    begun = client(store.location.uri).create_run(experiment.id, tags={"kind": "begun"})
    found = store.runs_among(experiment, "kind", {"ours"})
    assert [run.id for run in found] == [one, begun.info.run_id]


def test_another_writer_makes_no_run_repeat_or_vanish(store, experiment, monkeypatch):
    monkeypatch.setattr(client_store, "_RUNS_A_PAGE", 3)
    starts = [100, 200, 300, 300, 300, 300, 300, 400, 500]
    added = store.add(experiment, [new_run("run", start) for start in starts])
    seen = []
    for run in store.runs(experiment, "kind"):
        seen.append(run.id)
        if len(seen) == 3:
            store.add(experiment, [new_run("early", 50)])
        if len(seen) == 6:
            store.delete(seen[0])
            store.delete(seen[1])
    assert sorted(seen) == sorted(added)


def test_a_deleted_experiment_is_a_refusal(store, experiment):
    client(store.location.uri).delete_experiment(experiment.id)
    with pytest.raises(RefusedError):
        store.add(experiment, [new_run("late")])
    with pytest.raises(RefusedError, match="experiments restore"):
        store.experiment(experiment.name)


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_rows_and_the_client_leave_the_same(kind, request, tmp_path):
    """In every table, so that MLflow's API and UI, which read nothing else, cannot differ."""
    run, dumps = rich_run(), []
    for way in (
        lambda location: open_to_write(location, print),
        lambda at: ClientStore(Deadline(at)),
    ):
        location = location_of(kind, request, tmp_path / str(len(dumps)))
        assert {schema_of(Deadline(location)).revision} == rows.TESTED_REVISIONS
        with way(location) as store:
            experiment = Writer(store).admit("same", str(tmp_path / "files"))
            store.tag_experiment(experiment, names.PROGRESS, "done")
            [run_id] = store.add(experiment, [run])
            [child] = store.runs(experiment, names.PARENT)
            store.tag(run_id, "mark", "set")
            store.delete(child.id)
        api = client(location.uri)
        seen = (
            api.get_run(run_id).to_dictionary()["info"],
            sorted(
                (m.step, m.timestamp, str(m.value)) for m in api.get_metric_history(run_id, "odd")
            ),
            [(file.path, file.file_size) for file in api.list_artifacts(run_id)],
        )
        lines = [str(seen), *every_row(location.uri)]
        dumps.append(sorted(x.replace(run_id, "RUN").replace(child.id, "CHILD") for x in lines))
    assert len(dumps[0]) > 1300
    assert dumps[0] == dumps[1]


def every_row(uri):
    clocks = ("creation_time", "last_update_time", "deleted_time")
    with sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).connect() as connection:
        for table in sqlalchemy.inspect(connection).get_table_names():
            for row in connection.exec_driver_sql(f"SELECT * FROM {table}").mappings():
                if row.get("name") != "Default":
                    yield str((table, {k: bool(v) if k in clocks else v for k, v in row.items()}))
