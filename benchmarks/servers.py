"""PostgreSQL, MariaDB and MLflow servers of our own, on loopback. The tests use them too."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import urlsplit

import psutil


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def initdb() -> Path | None:
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    return Path(found[0]).resolve() if found[0] else None


@contextlib.contextmanager
def postgres(password: str) -> Iterator[str]:
    """Start a server from the installed binaries, and give its URI without a database's name."""
    tools = initdb()
    assert tools, "PostgreSQL is not installed"
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(password)
        if user:
            shutil.chown(folder, user)

        def run(tool: str, *arguments: str) -> None:
            command = [str(tools.with_name(tool)), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, capture_output=True)

        port = free_port()
        run("initdb", "-U", "ann", "--pwfile=password", "-A", "scram-sha-256", "--no-sync")
        run("pg_ctl", "start", "-l", "log", "-o", f"-p {port} -h 127.0.0.1 -k {folder}")
        try:
            yield f"postgresql://ann:{password}@127.0.0.1:{port}"
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


def processes(uri: str) -> list[psutil.Process]:
    """Return the server that listens on this URI's port, and then its children."""
    port = urlsplit(uri).port
    links = psutil.net_connections("tcp")
    pid = min(x.pid for x in links if x.status == psutil.CONN_LISTEN and x.laddr.port == port)
    server = psutil.Process(pid)
    return [server, *server.children(recursive=True)]


def restart_postgres(uri: str) -> None:
    """Restart one of those servers, which cuts every connection."""
    tools, server = initdb(), processes(uri)[0]
    assert tools
    data = Path(server.cwd())
    command = [str(tools.with_name("pg_ctl")), "restart", "-D", "data", "-l", "log", "-m", "fast"]
    user = server.username() if os.geteuid() == 0 else None
    subprocess.run(command, cwd=data.parent, user=user, check=True, capture_output=True)


@contextlib.contextmanager
def mariadb(password: str) -> Iterator[str]:
    """Start a server from the installed binaries, and give its URI without a database's name."""
    with tempfile.TemporaryDirectory() as folder:
        common = ["--no-defaults", f"--datadir={folder}/data", "--innodb-log-file-size=8M"]
        common += ["--user=root"] * (os.geteuid() == 0)
        install = ["mariadb-install-db", *common, "--skip-test-db"]
        subprocess.run(install, check=True, capture_output=True)
        Path(folder, "start.sql").write_text(
            f"CREATE USER ann@'127.0.0.1' IDENTIFIED BY '{password}';\n"
            "GRANT ALL ON *.* TO ann@'127.0.0.1' WITH GRANT OPTION;\n"
        )
        port = free_port()
        command = [
            *(shutil.which("mariadbd") or "/usr/sbin/mariadbd", *common, "--skip-name-resolve"),
            *("--bind-address=127.0.0.1", f"--port={port}", f"--socket={folder}/socket"),
            *(f"--init-file={folder}/start.sql", "--character-set-server=utf8mb4"),
        ]
        with _serving(command, Path(folder), port, os.environ):
            yield f"mysql+pymysql://ann:{password}@127.0.0.1:{port}"


@contextlib.contextmanager
def mlflow_server(
    home: Path,
    port: int | None = None,
    variables: Mapping[str, str] | None = None,
    basic_auth: bool = False,
) -> Iterator[psutil.Popen]:
    """Serve ``home/mlflow.db``, with artifacts in ``home/served``. The process has a ``port``.

    It is the process that ``mlflow server`` starts, which would first load MLflow itself.
    """
    port = port or free_port()
    app = ["mlflow.server.fastapi_app:app"]
    if basic_auth:
        app = ["--factory", "mlflow.server.auth:create_app"]
    command = [sys.executable, "-m", "uvicorn", "--host=127.0.0.1", f"--port={port}", *app]
    settings = {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "_MLFLOW_SGI_NAME": "uvicorn",
        "_MLFLOW_SERVER_FILE_STORE": f"sqlite:///{home}/mlflow.db",
        "_MLFLOW_SERVER_REGISTRY_STORE": f"sqlite:///{home}/mlflow.db",
        "_MLFLOW_SERVER_SERVE_ARTIFACTS": "true",
        "_MLFLOW_SERVER_ARTIFACT_ROOT": "mlflow-artifacts:/",
        "_MLFLOW_SERVER_ARTIFACT_DESTINATION": f"{home}/served",
    }
    with _serving(command, home, port, {**os.environ, **settings, **(variables or {})}) as server:
        yield server


@contextlib.contextmanager
def _serving(
    command: list[str], home: Path, port: int, env: Mapping[str, str]
) -> Iterator[psutil.Popen]:
    with (home / "server.log").open("a") as log:
        server = psutil.Popen(command, cwd=home, env=env, stdout=log, stderr=log)
    server.port = port
    try:
        while not is_listening(port):
            assert server.poll() is None, (home / "server.log").read_text()
            time.sleep(0.05)
        yield server
    finally:
        with contextlib.suppress(psutil.Error):
            for process in [*server.children(recursive=True), server]:
                process.kill()
        server.wait()
