"""A result goes where it was meant to, and only by the sweep that has the claim on it."""

import contextlib
import os
import shutil
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from pipeline import load_results
from pipeline.tracking.delivery import claim
from pipeline.tracking.delivery.outbox import Outbox
from pipeline.tracking.location import locate
from pipeline.tracking.stores.errors import StoreError
from pipeline.tracking.stores.opening import open_to_write
from pipeline.tracking.writing.writer import Writer
from tests.pipeline.harness import TOY, free_port, query, until
from tests.pipeline.tracking.helpers import SECRET, sql

pytestmark = pytest.mark.xdist_group("servers")

SWEEP = "sweep", *TOY, "replications=1"


def leave_waiting(jrd, *arguments):
    """Run a sweep whose store goes away once it has begun, and return its record's file."""

    def fail(*_):
        raise StoreError("it is away")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Writer, "write", fail)
        said = jrd(*SWEEP, *arguments, "tracking.patience=0", code=1).err
    [file] = Path(said.partition("wait in ")[2].partition(".\n")[0]).glob("*/*.tried")
    return file


@pytest.fixture(params=["server", "database"])
def teams(request, workspace_server, monkeypatch):
    """Give a function that counts an experiment's runs by workspace."""
    is_served = request.param == "server"
    uri = workspace_server.uri if is_served else f"sqlite:///{workspace_server.database}"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    monkeypatch.setenv("MLFLOW_ENABLE_WORKSPACES", str(not is_served))
    name = f"{request.param} {request.function.__name__}".replace(" ", "_")
    count = (
        "SELECT workspace, count(*) FROM runs JOIN experiments e USING (experiment_id)"
        f" WHERE e.name = '{name}' GROUP BY 1"
    )
    return f"tracking.experiment={name}", lambda: dict(query(workspace_server.database, count))


def test_a_result_stays_with_its_workspace(jrd, teams, monkeypatch):
    experiment, counts = teams
    monkeypatch.setenv("MLFLOW_WORKSPACE", "team-a")
    leave_waiting(jrd, experiment)
    monkeypatch.setenv("MLFLOW_WORKSPACE", "team-b")
    assert "with MLFLOW_WORKSPACE=team-a" in jrd(*SWEEP, experiment, "seed=1").err
    assert "Delivered 0 results" in jrd("deliver").out
    monkeypatch.delenv("MLFLOW_WORKSPACE")
    assert "Delivered 0 results" in jrd("deliver").out
    assert counts() == {"team-b": 1}
    monkeypatch.setenv("MLFLOW_WORKSPACE", "team-a")
    assert "1 already done" in jrd(*SWEEP, experiment).err
    assert counts() == {"team-a": 1, "team-b": 1}


@pytest.mark.parametrize("teams", ["server"], indirect=True)
def test_a_record_without_an_address_is_not_sent_on_a_guess(jrd, teams, monkeypatch):
    experiment, counts = teams
    monkeypatch.setenv("MLFLOW_WORKSPACE", "team-a")
    file = leave_waiting(jrd, experiment)
    file.write_bytes(file.read_bytes().partition(b"\n")[2])  # which is format 2
    for workspace in ("", "team-b", "team-b"):
        monkeypatch.setenv("MLFLOW_WORKSPACE", workspace)
        assert "of an earlier jrd" in jrd(*SWEEP, experiment, "seed=1").err
    monkeypatch.setenv("MLFLOW_WORKSPACE", "team-a")
    assert "Delivered 1 result" in jrd("deliver").out
    assert counts() == {"default": 1, "team-a": 1, "team-b": 1}


def test_a_store_that_is_open_does_not_follow_the_environment(workspace_server, monkeypatch):
    monkeypatch.setenv("MLFLOW_WORKSPACE", "team-a")
    with open_to_write(locate(workspace_server.uri), print) as store:
        monkeypatch.setenv("MLFLOW_WORKSPACE", "team-b")
        with pytest.raises(StoreError, match="environment has changed"):
            store.create_experiment("astray", None)


def test_a_workspace_that_a_database_ignores_is_mentioned(jrd, monkeypatch):
    monkeypatch.setenv("MLFLOW_WORKSPACE", "team-a")
    assert "MLFLOW_WORKSPACE has no effect" in jrd("deliver").err


def with_second_store(uri):
    """Copy MLflow's tables into the schema `other`."""
    names = sql(uri, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    copies = (f"CREATE TABLE other.{name} (LIKE {name} INCLUDING ALL)" for (name,) in names)
    rows = "INSERT INTO other.alembic_version SELECT * FROM alembic_version"
    sql(uri, "CREATE SCHEMA other", *copies, rows)
    return uri


@pytest.mark.parametrize("way", ["PGOPTIONS", "PGDATABASE", "the server's setting"])
def test_a_result_stays_with_its_tables(jrd, postgres_server, monkeypatch, way):
    uri = postgres_server()
    server, _, database = uri.rpartition("/")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", server)
    monkeypatch.setenv("PGDATABASE", database)
    file = leave_waiting(jrd)
    assert SECRET.encode() not in file.read_bytes()
    with monkeypatch.context() as patch:
        if way == "PGDATABASE":
            patch.setenv(way, postgres_server().rpartition("/")[2])
        elif with_second_store(uri) and way == "PGOPTIONS":
            patch.setenv(way, "-csearch_path=other")
        else:
            sql(uri, f"ALTER DATABASE {database} SET search_path = other")
        assert "for another destination" in jrd(*SWEEP, "seed=1").err
        assert list(load_results("jrd").seed) == [1]
    sql(uri, f"ALTER DATABASE {database} RESET search_path")
    assert "1 already done" in jrd(*SWEEP).err
    assert list(load_results("jrd").seed) == [0]


def test_a_new_connection_must_lead_to_the_same_tables(postgres_server):
    uri = with_second_store(postgres_server())
    with open_to_write(locate(uri), print) as store:
        sql(uri, f"ALTER DATABASE {uri.rpartition('/')[2]} SET search_path = other")
        with pytest.raises(StoreError, match="other tables"):
            store.create_experiment("astray", None)


def test_postgresql_with_several_hosts(postgres_server, jrd):
    address, database = postgres_server().rpartition("@")[2].split("/")
    hosts = f"host=127.0.0.1:{free_port()}&host={address}"
    uri = f"postgresql://ann:{SECRET}@/{database}?{hosts}"
    jrd(*SWEEP, f"tracking.uri='{uri}'")
    assert len(load_results("jrd", uri)) == 1


@pytest.mark.parametrize(
    "uri",
    [
        "arn:aws:sagemaker:eu-west-1:123456789012:mlflow-tracking-server/team",
        "azureml://region.invalid/mlflow/v1.0/workspaces/team",
        "my-store.v2://team",
    ],
)
def test_a_plugins_scheme_goes_to_its_store(jrd, tmp_path, empty_store, monkeypatch, uri):
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
    from mlflow.tracking._tracking_service.utils import _tracking_store_registry as plugins

    shutil.rmtree("mlruns")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    assert "Install its plugin" in jrd(*SWEEP, code=2).err

    home = shutil.copytree(empty_store, tmp_path / "service")
    stub = SqlAlchemyStore(f"sqlite:///{home}/mlflow.db", str(home / "files"))
    monkeypatch.setitem(plugins._registry, uri.partition(":")[0], lambda **_: stub)
    jrd(*SWEEP)
    assert len(load_results("jrd")) == len(list(home.glob("files/**/*.parquet"))) == 1
    assert list(Path.cwd().iterdir()) == []


def test_a_folder_may_still_have_a_colon_in_its_name(jrd):
    assert locate("./new:v2").database == Path("new:v2/mlflow.db").absolute()
    shutil.move("mlruns", "results:v2")
    assert locate("results:v2").database == Path("results:v2/mlflow.db").absolute()


def test_a_live_sweep_keeps_its_records_where_locks_are_local_to_a_node(jrd, monkeypatch):
    monkeypatch.setattr(claim, "_RENEWAL_SECONDS", 0.01)
    live, other = (Outbox(locate(None), {}) for _ in range(2))
    with contextlib.closing(live), contextlib.closing(other):
        folder = live.put("id", b"record").path.parent
        note = folder.with_suffix(".claim")
        folder.with_suffix(".lock").unlink()  # so that the next lock is on another file
        monkeypatch.setattr(claim, "_kernel", lambda: "another node")
        os.utime(note, (0, 0))
        until(lambda: note.stat().st_mtime)
        assert other.adopt(bool) == []

        text = note.read_text()
        live.close()
        note.write_text(text)  # as a kill leaves it
        assert other.adopt(bool) == []
        monkeypatch.setattr(claim, "time", SimpleNamespace(time=lambda: time.time() + 200))
        assert len(other.adopt(bool)) == 1


@pytest.mark.parametrize(("kind", "warns"), [("nfs4", True), ("lustre", True), ("xfs", False)])
def test_sqlite_on_a_network_file_system_gets_a_warning(jrd, monkeypatch, kind, warns):
    mounts = {"/": "ext4", str(Path.cwd()): kind, f"{Path.cwd()}/ml": "nfs"}
    listed = [SimpleNamespace(mountpoint=place, fstype=name) for place, name in mounts.items()]
    monkeypatch.setattr(psutil, "disk_partitions", lambda **_: listed)
    assert ("tracking.uri a PostgreSQL database" in jrd("deliver").err) == warns
