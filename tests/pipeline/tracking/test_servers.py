"""A real MLflow server and a real PostgreSQL as the store."""

import shutil
from pathlib import Path

import pytest

from benchmarks import servers
from pipeline import load_results
from pipeline.credentials import mask
from pipeline.tracking import names
from pipeline.tracking.results import read_experiment
from tests import ROOT
from tests.pipeline.harness import TOY, free_port, until
from tests.pipeline.tracking.helpers import SECRET, client, runs

shares_servers = pytest.mark.xdist_group("servers")


@pytest.mark.parametrize(
    ("uri", "masked"),
    [
        ("postgresql://ann:pw@db/x", "postgresql://ann:xxxxx@db/x"),
        ("postgresql://ann:a/b@c@db:5/x", "postgresql://ann:xxxxx@db:5/x"),
        (
            "postgresql://ann@db/x?password=pw&sslmode=require",
            "postgresql://ann@db/x?password=xxxxx&sslmode=require",
        ),
        ("https://tok@host/a?access_token=t", "https://xxxxx@host/a?access_token=xxxxx"),
        ("http://host:5000", "http://host:5000"),
        ("sqlite:////home/a:b@c/mlflow.db", "sqlite:////home/a:b@c/mlflow.db"),
    ],
)
def test_masking(uri, masked):
    assert mask(uri) == masked


def leaks(*folders):
    files = [path for folder in folders for path in Path(folder).rglob("*") if path.is_file()]
    assert files
    return [path for path in files if SECRET.encode() in path.read_bytes()]


def has_the_toys_source(experiment, uri):
    results = read_experiment(experiment, uri, curves=False)
    source = (ROOT / "tests/pipeline/toy/toy_solver.py").read_bytes()
    return results.sources(results.runs[0].tags[names.SOLVER_CODE]) == {"toy_solver.py": source}


def test_results_outlast_the_servers_absence_and_secrets_stay_out_of_them(shell, empty_store, jrd):
    port, home = free_port(), shell.root / "server"
    shutil.copytree(empty_store, home)
    uri, database = f"http://ann:{SECRET}@127.0.0.1:{port}", home / "mlflow.db"

    def sweep(points, *more):
        grid = "solver.delay=0.2", f"seed=range({points})", "replications=3", "ray.num_cpus=2"
        return shell.start("sweep", *TOY, *grid, f"tracking.uri={uri}", *more)

    assert "connection was refused" in sweep(1).wait(2).err
    with servers.mlflow_server(home, port):
        first = sweep(10, "tracking.patience=600")  # however slowly the server comes back
        until(lambda: "FINISHED" in shell.statuses(database))
    until(lambda: "Results wait on disk" in first.err)
    with servers.mlflow_server(home, port):
        assert "The store is back" in first.wait().err
        assert shell.statuses(database) == ["FINISHED"] * 10

        second = sweep(20, "tracking.patience=0")
        until(lambda: shell.statuses(database).count("FINISHED") > 10)
    assert "points wait in" in second.wait(1).err
    with servers.mlflow_server(home, port):
        assert "20 already done" in sweep(20).wait().err
        assert shell.statuses(database) == ["FINISHED"] * 20
        assert len(load_results("jrd", uri)) == 60

    assert len(list(home.glob("served/**/replications.parquet"))) >= 20
    assert list(shell.cwd.iterdir()) == []
    assert SECRET not in jrd("sweep", f"tracking.uri={uri}", "--cfg", "all").out
    assert leaks(shell.root, shell.env["RAY_TMPDIR"]) == []


def test_a_secret_from_the_environment_is_not_shown_by_hydra(jrd, monkeypatch):
    monkeypatch.setenv("STORE", f"postgresql://ann:{SECRET}@db/x")
    out = jrd("sweep", "tracking.uri=${oc.env:STORE}", "--cfg", "job", "--resolve").out
    assert "postgresql://ann:xxxxx@db/x" in out


@shares_servers
def test_the_right_to_edit_is_enough_and_the_right_to_read_is_refused_at_once(auth_server, jrd):
    def sweep(uri, *arguments, code=0):
        where = f"tracking.uri={uri}", "tracking.experiment=team"
        return jrd("sweep", *TOY, *where, *arguments, code=code).err

    sweep(auth_server.admin, "replications=2")
    assert "1 already done" in sweep(auth_server.ann, "replications=2")
    refusal = sweep(auth_server.ann, "replications=3", code=2)
    assert "403" in refusal
    assert "to run" not in refusal

    team = client(auth_server.admin).get_experiment_by_name("team").experiment_id
    auth_server.rights.grant_user_permission("ann", "experiment", team, "EDIT")
    assert "(1 replication)" in sweep(auth_server.ann, "replications=3")
    assert "1 already done, 1 to run" in sweep(auth_server.ann, "replications=3", "seed=0,1")
    assert len(runs("team", auth_server.ann)) == 3  # she may not delete the one that she replaced
    assert len(load_results("team", auth_server.ann)) == 6
    assert has_the_toys_source("team", auth_server.ann)

    shutil.rmtree(auth_server.home / "served" / team)
    assert "artifacts are gone" in sweep(auth_server.ann, "replications=1")
    assert "Name that server" in sweep(auth_server.home, "seed=5", code=2)


@shares_servers
def test_an_older_postgresql_database_is_not_migrated(postgres_server, jrd):
    import psycopg

    uri = postgres_server()
    with psycopg.connect(uri, autocommit=True) as connection:
        connection.execute("DROP TABLE webhook_events")
        connection.execute("UPDATE alembic_version SET version_num = 'bda7b8c39065'")
        assert "1 to run" in jrd("sweep", f"tracking.uri={uri}", "--dry-run").out
        for command in (["sweep", f"tracking.uri={uri}"], ["ui", "--tracking-uri", uri]):
            assert "does not migrate" in jrd(*command, code=2).err
        assert connection.execute("SELECT to_regclass('webhook_events')").fetchone() == (None,)


@shares_servers
def test_postgresql(postgres_server, jrd, tmp_path):
    import psycopg

    postgres = postgres_server(empty=True)
    assert "no store" in jrd("report", "jrd", "--tracking-uri", postgres, code=2).err
    sweep = "sweep", *TOY, "seed=1,2", f"tracking.artifact_root={tmp_path}/shared"
    said = [jrd(*sweep, f"tracking.uri={postgres}", f"replications={count}") for count in (2, 3)]
    assert "(2 replications)" in said[1].err
    assert len(load_results("jrd", postgres)) == 6
    assert has_the_toys_source("jrd", postgres)

    said.append(jrd(*sweep, f"tracking.uri={postgres.replace(SECRET, SECRET + 'x')}", code=2))
    assert "password authentication failed" in said[2].err
    with psycopg.connect(postgres) as connection, connection.cursor() as cursor:
        cursor.execute("SELECT value FROM tags UNION SELECT value FROM params")
        assert SECRET not in str(cursor.fetchall()) + str(said)
    assert leaks(tmp_path) == []
