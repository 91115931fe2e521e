"""A PostgreSQL server and an MLflow server of our own, on loopback. The tests use them too."""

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


@contextlib.contextmanager
def mlflow_server(
    home: Path, *options: str, port: int | None = None, variables: Mapping[str, str] | None = None
) -> Iterator[psutil.Popen]:
    """Serve ``home/mlflow.db``, with artifacts in ``home/served``. The process has a ``port``."""
    port = port or free_port()
    command = [
        *(sys.executable, "-m", "mlflow", "server", f"--port={port}", "--workers=1", *options),
        f"--backend-store-uri=sqlite:///{home}/mlflow.db",
        f"--artifacts-destination={home}/served",
    ]
    quiet = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    env = {**os.environ, **quiet, **(variables or {})}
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
