"""A real MLflow server and a real PostgreSQL as the store."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from pipeline import load_results
from pipeline.tracking.credentials import mask
from tests.pipeline.harness import BIN, QUIET, TOY, free_port, is_listening, lacking, until

SECRET = "s3cr3t-Pa55"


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


def test_results_outlast_the_servers_absence_and_secrets_stay_out_of_them(shell, empty_store, jrd):
    port, home = free_port(), shell.root / "server"
    shutil.copytree(empty_store, home)
    uri, database = f"http://ann:{SECRET}@127.0.0.1:{port}", home / "mlflow.db"

    def serve():
        server = shell.spawn(
            BIN / "mlflow",
            "server",
            f"--port={port}",
            "--workers=1",
            f"--backend-store-uri=sqlite:///{database}",
            f"--artifacts-destination={home}/served",
            **QUIET,
        )
        until(lambda: is_listening(port))
        return server

    def sweep(points, *more):
        grid = "solver.delay=0.2", f"seed=range({points})", "replications=3", "ray.num_cpus=2"
        return shell.start("sweep", *TOY, *grid, f"tracking.uri={uri}", *more)

    assert "connection was refused" in sweep(1).wait(2).err
    server, first = serve(), sweep(10)
    until(lambda: "FINISHED" in shell.statuses(database))
    server.kill_all()
    until(lambda: "Results wait on disk" in first.err)
    server = serve()
    assert "The store is back" in first.wait().err
    assert shell.statuses(database) == ["FINISHED"] * 10

    second = sweep(20, "tracking.patience=0")
    until(lambda: shell.statuses(database).count("FINISHED") > 10)
    server.kill_all()
    assert "points wait in" in second.wait(1).err
    serve()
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


@pytest.fixture
def postgres():
    """Start a server of our own from the installed binaries, and give its URI."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    if not found[0]:
        lacking("A PostgreSQL server")
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(SECRET)
        if user:
            shutil.chown(folder, user)

        def run(tool, *arguments):
            command = [Path(found[0]).resolve().with_name(tool), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, capture_output=True)

        port = free_port()
        run("initdb", "-U", "ann", "--pwfile=password", "-A", "scram-sha-256", "--no-sync")
        run("pg_ctl", "start", "-l", "log", "-o", f"-p {port} -h 127.0.0.1 -k {folder} -F")
        try:
            yield f"postgresql://ann:{SECRET}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def test_postgresql(postgres, jrd, tmp_path, monkeypatch):
    import psycopg

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    sweep = "sweep", *TOY, "seed=1,2", f"tracking.artifact_root={tmp_path}/shared"
    said = [jrd(*sweep, f"tracking.uri={postgres}", f"replications={count}") for count in (2, 3)]
    assert "(2 replications)" in said[1].err
    assert len(load_results("jrd", postgres)) == 6

    said.append(jrd(*sweep, f"tracking.uri={postgres.replace(SECRET, SECRET + 'x')}", code=2))
    assert "password authentication failed" in said[2].err
    with psycopg.connect(postgres) as connection, connection.cursor() as cursor:
        cursor.execute("SELECT value FROM tags UNION SELECT value FROM params")
        assert SECRET not in str(cursor.fetchall()) + str(said)
    assert leaks(tmp_path) == []
