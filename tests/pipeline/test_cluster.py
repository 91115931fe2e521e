"""A real two-node Ray cluster, on loopback."""

import contextlib
import secrets
import socket
import sys
from pathlib import Path

import pytest

from pipeline import load_results
from tests.pipeline.harness import BIN, QUIET, TOY, Shell, free_port, is_listening, until

# Two heads on one machine would fight over Ray Client's fixed ports.
pytestmark = pytest.mark.xdist_group("cluster")

#: `ray start` for a second node. Ray only allows one in the mode where it swaps 127.0.0.1 for the
#: machine's network address, so that address is pinned to loopback here.
WORKER_START = """
from ray._private import services
services.get_node_ip_address = lambda *_: "127.0.0.1"
from ray.scripts.scripts import main
main()
"""
NODE = [
    "--block",
    "--num-cpus=1",
    "--object-store-memory=100000000",
    "--include-log-monitor=false",
    "--dashboard-agent-listen-port=0",
    "--min-worker-port=0",
    "--max-worker-port=0",
]
QUICK_TO_MOURN = {
    "RAY_health_check_period_ms": "500",
    "RAY_health_check_failure_threshold": "3",
    "RAY_health_check_initial_delay_ms": "0",
}


class Head:
    def __init__(self, shell):
        self.port, self.client_port, self.dashboard_port = free_port(), free_port(), free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.env = QUIET | {"RAY_AUTH_TOKEN": secrets.token_hex(16)}
        self.shell = shell
        self.process = shell.spawn(
            BIN / "ray",
            "start",
            "--head",
            f"--port={self.port}",
            f"--dashboard-port={self.dashboard_port}",
            f"--ray-client-server-port={self.client_port}",
            "--disable-usage-stats",
            *NODE,
            **self.env,
            **QUICK_TO_MOURN,
            PYTHONUNBUFFERED="1",
            GRPC_ENABLE_FORK_SUPPORT="0",
        )
        until(lambda: "Ray runtime started" in self.process.out)
        until(lambda: is_listening(self.client_port))


@pytest.fixture(scope="module")
def head(tmp_path_factory, ray_folder):
    with contextlib.closing(Shell(tmp_path_factory.mktemp("head"), ray_folder)) as shell:
        yield Head(shell)


def test_a_node_that_joins_gets_work_and_losing_it_costs_a_retry(head, stocked):
    trace = stocked.root / "trace"
    trace.mkdir()
    sweep = stocked.start(
        "sweep",
        *TOY,
        "solver.delay=0.25",
        f"solver.trace={trace}",
        "seed=range(30)",
        "replications=4",
        f"ray.address={head.address}",
        **head.env,
    )
    until(lambda: any(trace.iterdir()))
    node = stocked.spawn(
        sys.executable,
        "-c",
        WORKER_START,
        "start",
        f"--address={head.address}",
        *NODE,
        **head.env | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1"},
    )

    def done_there():
        pids = {str(process.pid) for process in node.family()}
        return sum(path.name.partition("-")[0] in pids for path in trace.iterdir())

    until(lambda: done_there() >= 4)
    assert node.addresses() | head.process.addresses() <= {"127.0.0.1", "::1"}
    node.kill_all()
    sweep.wait()

    rows = load_results("jrd", str(stocked.database))
    assert len(rows) == len(rows.drop_duplicates(["seed", "replication"])) == 120
    assert rows.node.nunique() == 2
    # The workers ran the code that was sent to them, not the driver's files.
    for solver, package, _ in (
        p.read_text().splitlines() for p in trace.iterdir() if p.stat().st_size
    ):
        assert "jrd-solver-" in solver
        assert "py_modules_files" in package


def test_auto_and_ray_client(head, stocked):
    stocked.jrd("sweep", *TOY, "replications=2", **head.env, RAY_ADDRESS="auto")
    client = f"ray.address=ray://127.0.0.1:{head.client_port}"
    stocked.jrd("sweep", *TOY, "replications=4", client, "ray.connect_timeout=30", **head.env)
    rows = load_results("jrd", str(stocked.database))
    assert (len(rows), rows.node.nunique()) == (4, 1)


def test_a_submitted_job_keeps_its_store_out_of_the_jobs_folder(head, shell):
    job = shell.spawn(
        BIN / "ray",
        "job",
        "submit",
        f"--address=http://127.0.0.1:{head.dashboard_port}",
        "--working-dir",
        TOY[1],
        "--",
        "jrd",
        "sweep",
        "--config-dir",
        ".",
        "solver=toy",
        "replications=3",
        **head.env,
    ).wait()
    store = head.shell.root / "data" / "jrd" / "mlruns"
    assert str(store) in job.out
    assert len(load_results("jrd", str(store))) == 3
    assert not list(Path(shell.env["RAY_TMPDIR"]).rglob("mlflow.db"))


@pytest.mark.parametrize("scheme", ["", "ray://"])
@pytest.mark.parametrize("token", [None, "wrong"])
def test_a_missing_or_wrong_token_names_the_cure(head, stocked, scheme, token):
    env = QUIET | {"HOME": str(stocked.root)} | ({"RAY_AUTH_TOKEN": token} if token else {})
    address = f"{scheme}127.0.0.1:{head.client_port if scheme else head.port}"
    assert "Set RAY_AUTH_TOKEN" in stocked.jrd("sweep", f"ray.address={address}", code=2, **env).err


def test_a_version_mismatch_names_the_cure(head, stocked):
    older = "import ray; ray.__version__ = '2.0.0'; from pipeline.cli import main; exit(main())"
    sweep = stocked.spawn(
        sys.executable, "-c", older, "sweep", f"ray.address={head.address}", **head.env
    )
    assert "Install the same Ray and Python versions" in sweep.wait(2).err


def test_an_address_without_ray_fails_soon(stocked, tmp_path):
    env = QUIET | {"RAY_AUTH_TOKEN": "any", "RAY_TMPDIR": str(tmp_path)}
    closed = stocked.jrd("sweep", f"ray.address=127.0.0.1:{free_port()}", code=2, **env)
    assert "cannot reach Ray" in closed.err
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"ray.address=127.0.0.1:{mute.getsockname()[1]}"
        sweep = stocked.start("sweep", address, "ray.connect_timeout=2", **env).wait(2, seconds=30)
    assert "ray.address=local" in sweep.err
