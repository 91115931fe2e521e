"""A store is created whole or not at all, and nothing on that path can upgrade one."""

import contextlib
import threading
import uuid

import psutil
import pytest
import sqlalchemy

from pipeline import load_results
from pipeline.tracking.location import locate
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import RefusedError, StoreError
from pipeline.tracking.stores.opening import NoStoreError, open_to_read, open_to_write
from pipeline.tracking.stores.schema import contents as schema
from pipeline.tracking.stores.schema import creating, creator
from tests.pipeline.harness import TOY, until
from tests.pipeline.tracking.helpers import SECRET, contents, sql, write_at_once

pytestmark = pytest.mark.xdist_group("servers")

ALL_TABLES = "SELECT schemaname, tablename FROM pg_tables ORDER BY 1, 2"
AGEING = "DROP TABLE webhook_events", "UPDATE alembic_version SET version_num = 'bda7b8c39065'"


def tables(uri):
    with sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).connect() as connection:
        return set(sqlalchemy.inspect(connection).get_table_names())


def leave_first_tables(uri):
    """Leave what MLflow's own creation does if it is cut short."""
    from mlflow.store.tracking.dbmodels.initial_models import Base

    Base.metadata.create_all(sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool))
    assert tables(uri) == creator.FIRST_TABLES


@pytest.fixture(params=["role", "role's setting", "uri", "environment"])
def team(request, postgres_server, monkeypatch):
    """A team's database in `public`, and a URI whose search path has an empty schema before it."""
    uri, role = postgres_server(), f"bob{uuid.uuid4().hex}"
    own = role if request.param == "role" else "mine"
    sql(
        uri,
        f"CREATE ROLE {role} LOGIN PASSWORD '{SECRET}' IN ROLE ann",
        f"CREATE SCHEMA {own} AUTHORIZATION {role}",
    )
    bobs = uri.replace("ann:", f"{role}:")
    if request.param == "role's setting":
        sql(uri, f"ALTER ROLE {role} SET search_path = mine, public")
    elif request.param == "uri":
        bobs += "?options=-csearch_path%3Dmine,public"
    elif request.param == "environment":
        monkeypatch.setenv("PGOPTIONS", "-csearch_path=mine,public")
    assert sql(bobs, "SELECT current_schema()") == [(own,)]
    return uri, bobs


def test_a_teams_database_is_found_behind_an_empty_schema(jrd, team, monkeypatch):
    uri, bobs = team
    monkeypatch.setenv("MLFLOW_TRACKING_URI", bobs)
    before = sql(uri, ALL_TABLES)
    jrd("sweep", *TOY, "replications=1")
    assert sql(uri, "SELECT count(*) FROM public.runs") == [(1,)]
    assert sql(uri, ALL_TABLES) == before

    sql(uri, *AGEING)
    before = sql(uri, ALL_TABLES)
    for command in (["sweep", *TOY], ["deliver"], ["ui"]):
        assert "does not migrate" in jrd(*command, code=2).err
    assert len(load_results("jrd")) == 1
    assert sql(uri, ALL_TABLES) == before
    assert sql(uri, "SELECT * FROM alembic_version") == [("bda7b8c39065",)]


def test_creating_leaves_alone_a_database_that_is_no_longer_blank(postgres_server, old_database):
    sql(uri := postgres_server(), *AGEING)
    before = sql(uri, ALL_TABLES), contents(old_database.parent)
    for each in (uri, f"sqlite:///{old_database}"):
        creating.run_creator(each, Deadline(locate(each)))
    assert (sql(uri, ALL_TABLES), contents(old_database.parent)) == before


def test_mlflows_client_is_stopped_if_it_begins_to_migrate(old_database, monkeypatch):
    monkeypatch.setattr(schema, "age", lambda *_: None)  # as if the check had been fooled
    before = contents(old_database.parent)
    with pytest.raises(RefusedError, match="began to migrate"):
        open_to_write(locate(str(old_database)), print)
    assert contents(old_database.parent) == before


def creators():
    found = []
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            found += [child] * (creator.__file__ in child.cmdline())
    return found


def kill_a_creation(uri, is_under_way):
    def kill():
        until(is_under_way)
        creators()[0].kill()

    threading.Thread(target=kill, daemon=True).start()
    with pytest.raises(StoreError, match="has died"):
        open_to_write(locate(uri), print)
    with pytest.raises(NoStoreError):
        open_to_read(locate(uri))


def test_postgresql_is_created_by_one_and_whole(postgres_server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    leave_first_tables(uri := postgres_server(empty=True))
    made = "SELECT count(*) > 40 FROM pg_locks WHERE mode = 'AccessExclusiveLock'"
    with sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).connect() as watcher:
        kill_a_creation(uri, lambda: watcher.exec_driver_sql(made).scalar())
    assert tables(uri) == creator.FIRST_TABLES

    write_at_once(uri, "shared")
    assert tables(uri) == tables(postgres_server())
    assert sql(uri, "SELECT name FROM experiments ORDER BY 1") == [("Default",), ("shared",)]
    assert sql(uri, "SELECT count(*) FROM runs") == [(3,)]


def test_mariadb_is_created_by_one_and_whole(mariadb_store, empty_store):
    assert tables(mariadb_store) == tables(f"sqlite:///{empty_store}/mlflow.db")
    first = (
        "SELECT count(*) FROM runs JOIN experiments e USING (experiment_id) WHERE e.name = 'first'"
    )
    assert sql(mariadb_store, first) == [(3,)]


def test_mariadb_takes_back_a_creation_that_was_killed_or_interrupted(mariadb_server):
    leave_first_tables(uri := mariadb_server())
    with sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).connect() as watcher:

        def has(table):
            return (table,) in watcher.exec_driver_sql(f"SHOW TABLES LIKE '{table}'").all()

        kill_a_creation(uri, lambda: has("registered_models"))
        assert has("registered_models")

        sql(uri, "CREATE TABLE theirs (x INT)")
        before = tables(uri)
        with pytest.raises(StoreError, match="has been used since"):
            open_to_write(locate(uri), print)
        assert tables(uri) == before
        sql(uri, "DROP TABLE theirs")

        with pytest.raises(StoreError):  # Ctrl-C, once it has got further than the first did
            open_to_write(locate(uri), print, lambda: has("registered_model_aliases"))
    until(lambda: not creators())
    assert tables(uri) == set()


def test_a_half_made_database_that_may_be_anothers_is_refused_with_the_cure(mariadb_server, jrd):
    leave_first_tables(uri := mariadb_server())
    sql(uri, "CREATE TABLE alembic_version AS SELECT '451aebb31d03' AS version_num")
    assert "cut short, drop it" in jrd("sweep", f"tracking.uri={uri}", code=2).err
    assert tables(uri) == {*creator.FIRST_TABLES, "alembic_version"}


@pytest.mark.parametrize("is_half_made", [False, True])
def test_a_sqlite_file_without_contents_becomes_a_store(tmp_path, is_half_made):
    sql(uri := f"sqlite:///{tmp_path}/new.db", "PRAGMA journal_mode = WAL")
    if is_half_made:
        leave_first_tables(uri)
    write_at_once(uri, "shared")
    assert sql(uri, "SELECT count(*) FROM runs") == [(3,)]


def test_a_sweep_into_mariadb(mariadb_store, jrd, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", mariadb_store)
    sweep = "sweep", *TOY, "seed=0,1", "tracking.experiment=swept"
    jrd(*sweep, "replications=2")
    assert "(2 replications)" in jrd(*sweep, "replications=3").err
    jrd(*sweep, "replications=3", "tracking.uri=mlruns")
    there, here = (load_results("swept", uri) for uri in (None, "mlruns"))
    assert sorted(there.final_tc) == sorted(here.final_tc)
    assert sorted(there.optimal_tc) == sorted(here.optimal_tc)
