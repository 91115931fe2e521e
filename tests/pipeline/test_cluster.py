"""A real Ray cluster on separate hosts. The driver runs on the head, which has no CPUs for work."""

import contextlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import jrd
from benchmarks import hosts
from pipeline import load_results
from pipeline.execution.worker import replication_seed
from pipeline.grid.code.spec import find_solver
from tests import ROOT
from tests.pipeline.harness import BIN, TOY, Shell, until

pytestmark = [
    pytest.mark.skipif(not hosts.are_allowed(), reason="this machine allows no namespaces"),
    pytest.mark.xdist_group("cluster"),  # so that it starts once
    pytest.mark.timeout(600),
]

#: Ray never gives a silent host up, so a sweep that ends has not waited for that.
NEVER_MOURNS = {"RAY_health_check_failure_threshold": "100000"}
#: A user's `pipeline.py` that stops whoever runs it.
THEIR_PIPELINE = "raise SystemExit('the wrong pipeline')"
CLIENT = f"ray://10.77.0.1:{hosts.CLIENT_PORT}"


@pytest.fixture(scope="module")
def network(tmp_path_factory, ray_folder):
    with (
        contextlib.closing(Shell(tmp_path_factory.mktemp("head"), ray_folder)) as shell,
        hosts.Network(ray_folder, NEVER_MOURNS) as network,
    ):
        network.job_store = shell.root / "data" / "jrd" / "mlruns"
        network.start_head(dashboard=True, env=shell.env)
        network.first = network.add("first")
        network.join(network.first)
        until(lambda: network.head.listens(hosts.CLIENT_PORT))
        yield network


@pytest.fixture
def start(network, stocked):
    """Start a command on the head, in a folder that has a `pipeline.py` of the user's."""
    (stocked.cwd / "pipeline.py").write_text(THEIR_PIPELINE)

    def start(*words, **env):
        command = network.head.command(*words, cwd=stocked.cwd)
        return stocked.spawn(*command, **network.variables | env)

    return start


def test_a_worker_computes_without_the_drivers_files_or_store(network, start, stocked):
    host = network.first
    for path in (ROOT / "jrd", ROOT / "pipeline", Path(TOY[1]), stocked.database):
        assert path.exists()
        assert subprocess.run(host.command("test", "!", "-e", path)).returncode == 0
    host.path("/tmp/trace").mkdir()

    sweep = BIN / "jrd", "sweep", *TOY, "replications=3", "solver.trace=/tmp/trace"
    start(*sweep, RAY_ADDRESS="auto").wait()
    assert list(load_results("jrd", str(stocked.database)).host) == ["first"] * 3
    traces = [path.read_text().splitlines() for path in host.path("/tmp/trace").iterdir()]
    assert len(traces) == 3
    for solver, package, _ in traces:
        assert "jrd-code-" in solver
        assert "py_modules_files" in package


def test_ray_client(start, stocked):
    sweep = BIN / "jrd", "sweep", *TOY, "replications=2", f"ray.address={CLIENT}"
    start(*sweep, "ray.connect_timeout=60").wait()
    assert list(load_results("jrd", str(stocked.database)).host) == ["first"] * 2


#: It needs a module that jrd cannot know about, and so does not send.
NEEDS_EXTRA = """
import importlib
from toy_solver import Toy

class Needy(Toy):
    def search(self, objective, rng):
        assert importlib.import_module("extra").IS_HERE
        return super().search(objective, rng)
"""


@pytest.fixture
def project(stocked):
    """Give the working folder a solver, and return a ``runtime_env`` with what that needs."""
    shutil.copy(Path(TOY[1], "toy_solver.py"), stocked.cwd)
    (stocked.cwd / "needy.py").write_text(NEEDS_EXTRA)
    (stocked.cwd / "solver").mkdir()
    (stocked.cwd / "solver" / "needy.yaml").write_text("_target_: needy.Needy")
    (stocked.root / "extra").mkdir()
    (stocked.root / "extra" / "__init__.py").write_text("IS_HERE = True")
    folders = {"working_dir": str(stocked.cwd), "py_modules": [str(stocked.root / "extra")]}
    return json.dumps(folders | {"excludes": ["mlruns"]})


def test_a_submitted_job_keeps_its_modules_and_stores_outside_its_folder(
    network, start, project, stocked
):
    shutil.copytree(stocked.cwd / "mlruns", network.job_store)
    submit = BIN / "ray", "job", "submit", f"--address=http://127.0.0.1:{hosts.DASHBOARD_PORT}"
    sweep = "jrd", "sweep", "--config-dir", ".", "solver=needy", "replications=3"
    job = start(*submit, "--runtime-env-json", project, "--", *sweep).wait()
    assert str(network.job_store) in job.out
    assert list(load_results("jrd", str(network.job_store)).host) == ["first"] * 3
    assert not list(Path(network.variables["RAY_TMPDIR"]).rglob("mlflow.db"))


WITH_THE_CALLERS_RAY = """
import json, sys, ray, pipeline
ray.init(sys.argv[1], runtime_env=json.loads(sys.argv[2]), log_to_driver=False)
rows = pipeline.run_sweep({"solver": "needy", "replications": 2}, config_dir=".")
print(*rows.host, ray.is_initialized())
"""


@pytest.mark.parametrize("address", ["auto", CLIENT])
def test_a_cluster_that_the_caller_joined_gets_our_code_beside_the_callers(start, project, address):
    caller = start(sys.executable, "-P", "-c", WITH_THE_CALLERS_RAY, address, project)
    assert caller.wait().out.split() == ["first", "first", "True"]


FAILING_TO_JOIN = """
import os, sys, ray
from jrd import InputError
from pipeline.execution.connection import connect
from pipeline.grid.settings import RaySettings

def attempt(address):
    try:
        print("joined", bool(connect(RaySettings(address, None, 0, 60)).nodes()))
    except InputError as error:
        print(error)

head, client = sys.argv[1:]
token, version = os.environ.pop("RAY_AUTH_TOKEN"), ray.__version__
for wrong in ({}, {"RAY_AUTH_TOKEN": "wrong"}):
    os.environ |= wrong
    attempt(head)
    attempt(client)
os.environ["RAY_AUTH_TOKEN"], ray.__version__ = token, "2.0.0"
attempt(head)
ray.__version__ = version
attempt(head + "1")
attempt(head)
"""


def test_each_failure_to_join_names_its_cure_and_the_next_try_works(network, start, stocked):
    program = sys.executable, "-P", "-c", FAILING_TO_JOIN, network.address, CLIENT
    said = start(*program, HOME=str(stocked.root)).wait().out.splitlines()
    cures = ["Set RAY_AUTH_TOKEN"] * 4 + ["the same Ray and Python", "cannot reach", "joined True"]
    for line, cure in zip(said, cures, strict=True):
        assert cure in line


def undisturbed(seeds, replications):
    """Return the toy's plans as they are without Ray."""
    problem = jrd.Problem(jrd.table1(), cycle=0.025, max_k=20, max_f=20)
    _, toy = find_solver({"_target_": "toy_solver.Toy"}, [TOY[1]])
    runs = [(seed, index) for seed in seeds for index in range(replications)]
    return {run: jrd.solve(problem, toy, seed=replication_seed(*run)) for run in runs}


@pytest.fixture(scope="module")
def second(network):
    host = network.add("second")
    host.path("/tmp/busy").mkdir()
    network.first.path("/tmp/busy").mkdir()
    return host


@pytest.mark.parametrize("fault", ["joins late and is cut off", "is frozen, over Ray Client"])
def test_a_silent_hosts_work_is_taken_over(network, second, start, stocked, fault):
    said = sweep_with_a_host_that(fault, network, second, start, stocked)
    assert f"No answer from the node at {second.address}:" in said


#: Its long replication holds the GIL, so that no thread of its worker could answer anything.
HOLDING = """
import ctypes
from toy_solver import Toy

class Holding(Toy):
    def search(self, objective, rng):
        plan = super().search(objective, rng)
        ctypes.PyDLL(None).sleep(self.variant)
        return plan
"""
BESIDE_OTHER_WORK = """
import sys, ray, pipeline
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

ray.init(sys.argv[1], log_to_driver=False)
design = {"solver": "holding", "solver.trace": "/tmp/once", "replications": 1}
pipeline.run_sweep(design | {"solver.variant": [0, 10]}, config_dir=".")

@ray.remote(num_cpus=1)
class Other:
    def start(self): ...

[node] = [node["NodeID"] for node in ray.nodes() if node["NodeManagerHostname"] == "second"]
other = Other.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node, soft=False)).remote()
ray.get(other.start.remote())
print(*pipeline.run_sweep(design | {"seed": [1, 2, 3, 4]}, config_dir=".").host)
"""


def test_nothing_is_computed_twice_for_a_slow_batch_or_a_node_whose_cpus_are_taken(
    network, second, start, stocked
):
    shutil.copy(Path(TOY[1], "toy_solver.py"), stocked.cwd)
    (stocked.cwd / "holding.py").write_text(HOLDING)
    (stocked.cwd / "solver").mkdir()
    config = "{_target_: holding.Holding, variant: 0, trace: null}"
    (stocked.cwd / "solver" / "holding.yaml").write_text(config)
    traces = [host.path("/tmp/once") for host in (network.first, second)]
    for folder in traces:
        folder.mkdir()
    caller = start(sys.executable, "-P", "-c", BESIDE_OTHER_WORK, "auto").wait()
    assert caller.out.split() == ["first"] * 4
    assert sum(len(list(folder.iterdir())) for folder in traces) == 2 + 4


def test_the_work_of_a_host_that_is_switched_off_runs_again(network, second, start, stocked):
    sweep_with_a_host_that("is switched off", network, second, start, stocked)


def networks_of_watches():
    found = set()
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error, OSError):
            if process.name().startswith("ray::Watchman"):
                found.add(Path(f"/proc/{process.pid}/ns/net").readlink())
    return found


def sweep_with_a_host_that(fault, network, second, start, stocked):
    """Check that the results are complete and the same as ever, and return what was said."""

    def replications_on(host):
        return len(list(host.path("/tmp/busy").iterdir()))

    is_new, before = not replications_on(second), replications_on(second)
    design = *TOY, "solver.delay=0.1", "solver.trace=/tmp/busy", "seed=range(15)", "replications=4"
    address = CLIENT if "Client" in fault else network.address
    sweep = start(BIN / "jrd", "sweep", *design, f"ray.address={address}", "ray.connect_timeout=60")
    if is_new:
        until(lambda: replications_on(network.first))
    network.first.freeze()  # so that work is left, however slowly the second host starts
    if is_new:
        network.join(second)
    until(lambda: replications_on(second) >= before + 9)
    network.first.thaw()
    assert until(networks_of_watches) == {Path(f"/proc/{network.head.pid}/ns/net").readlink()}
    if "cut off" in fault:
        network.cut_off(second)
    else:
        second.freeze() if "frozen" in fault else second.switch_off()
    try:
        sweep.wait()
    finally:
        if "switched" not in fault:
            network.reconnect(second)
            second.thaw()

    rows = load_results("jrd", str(stocked.database))
    expected = undisturbed(range(15), 4)
    assert sorted(zip(rows.seed, rows.replication, strict=True)) == list(expected)
    assert set(rows.host) == {"first", "second"}
    for row in rows.itertuples():
        result = expected[row.seed, row.replication]
        assert row.final_tc == result.cost
        assert np.array_equal(row.k, result.plan.k)
    return sweep.err
