"""What happens to the real command when things go wrong around it."""

import os
import shutil
import signal
import sys

from pipeline import load_results
from tests import DATA, ROOT
from tests.pipeline.harness import BIN, QUIET, TOY, is_running, query, until
from tests.pipeline.tracking.helpers import PRIVATE, require_mounts

SLOW = ["sweep", *TOY, "solver.delay=0.1", "seed=range(12)", "replications=4", "ray.num_cpus=2"]

#: The command, but it writes by MLflow's client, and dies of SIGKILL on entering the named method.
DIES_IN = """
import os, sys
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
import mlflow
from pipeline.cli import main
from pipeline.tracking.stores import rows
rows.TESTED_REVISIONS = ()
setattr(mlflow.MlflowClient, sys.argv[1], lambda *a, **k: os.kill(os.getpid(), 9))
main(sys.argv[2:])
"""


def outcome(store):
    rows = load_results("jrd", str(store))
    return sorted(zip(rows.seed, rows.replication, rows.final_tc, strict=True))


def test_a_sweep_that_is_stopped_in_every_way_ends_like_an_undisturbed_one(stocked, jrd):
    arguments = [*SLOW, "seed=range(40)"]
    for number, code in ((signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)):
        done, sweep = stocked.statuses().count("FINISHED"), stocked.start(*arguments)
        until(lambda done=done: stocked.statuses().count("FINISHED") > done)
        family = sweep.family()
        # A terminal sends Ctrl-C to the whole process group.
        (os.killpg if number == signal.SIGINT else os.kill)(sweep.popen.pid, number)
        sweep.wait(code, seconds=20)
        assert len(family) > 3
        until(lambda family=family: not any(map(is_running, family)), seconds=30)
        if number != signal.SIGKILL:
            assert set(stocked.statuses()) == {"FINISHED"}
            assert (
                f"{len(stocked.statuses())} of 40 points are done. Run the same command"
                in sweep.err
            )

    stocked.spawn(sys.executable, "-c", DIES_IN, "set_terminated", *arguments).wait(-9)
    assert "RUNNING" in stocked.statuses()
    assert "left on disk" in jrd(*arguments, f"tracking.uri={stocked.database}").err
    assert stocked.statuses() == ["FINISHED"] * 40
    assert query(stocked.database, "SELECT * FROM runs WHERE status = 'RUNNING'") == []
    assert list(stocked.database.parent.glob(".*.waiting/*")) == []

    jrd("sweep", *TOY, "seed=range(40)", "replications=4")
    assert outcome(stocked.database) == outcome("mlruns")


def test_an_embedded_ray_keeps_to_loopback_and_a_killed_worker_costs_a_retry(stocked):
    trace = stocked.root / "trace"
    trace.mkdir()
    sweep = stocked.start(*SLOW, f"solver.trace={trace}", http_proxy="http://127.0.0.1:8")
    first = until(lambda: next(trace.iterdir(), None))
    assert sweep.addresses() <= {"127.0.0.1", "::1"}
    [raylet] = [process for process in sweep.family() if process.name() == "raylet"]
    assert raylet.environ()["http_proxy"] == "http://127.0.0.1:9"
    assert not any("dashboard.py" in " ".join(process.cmdline()) for process in sweep.family())

    [worker] = [process for process in sweep.family() if first.name.startswith(f"{process.pid}-")]
    worker.kill()
    sweep.wait()
    assert len(outcome(stocked.database)) == 48
    assert {
        path.read_text().splitlines()[-1] for path in trace.iterdir() if path.stat().st_size
    } == {
        "http://127.0.0.1:8"  # the solver still has the user's proxy
    }


def test_four_sweeps_at_once_on_a_store_whose_creation_was_killed(shell):
    # Without a cache of its own to copy from, the creation takes long enough to be hit.
    killed = shell.start("sweep", "solver=exact", XDG_CACHE_HOME=str(shell.root / "cache"))
    until(lambda: list(shell.root.glob("cache/jrd/.*.draft")))
    killed.kill_all()
    assert not shell.database.exists()

    grids = [f"seed=range({start},{start + 8})" for start in (0, 8, 16, 16)]
    sweeps = [
        shell.start("sweep", *TOY, grid, "replications=2", "ray.num_cpus=1") for grid in grids
    ]
    for sweep in sweeps:
        sweep.wait()
    assert len(outcome(shell.database)) == 24 * 2  # although two sweeps may have run the same
    assert query(shell.database, "SELECT * FROM runs WHERE status != 'FINISHED'") == []
    assert list(shell.cwd.glob("mlruns/.*draft*")) == []


def test_a_live_sweeps_unfinished_run_is_left_alone(stocked, jrd):
    sweep = "sweep", *TOY, "replications=1", "ray.num_cpus=1", f"tracking.uri={stocked.database}"
    stalls = DIES_IN.replace("os.kill(os.getpid(), 9)", "__import__('time').sleep(600)")
    writer = stocked.spawn(sys.executable, "-c", stalls, "log_batch", *sweep)
    until(lambda: stocked.statuses() == ["RUNNING"])
    jrd(*sweep, "seed=1")
    assert stocked.statuses() == ["FINISHED", "RUNNING"]
    writer.kill_all()
    assert "1 already done" in jrd(*sweep).err
    assert stocked.statuses() == ["FINISHED", "FINISHED"]


def test_an_edited_file_or_solver_is_run_again(stocked):
    shutil.copytree(
        ROOT / "tests/pipeline/toy", stocked.cwd / "mine", ignore=lambda *_: ["__pycache__"]
    )
    solver, helper, items = (
        stocked.cwd / name for name in ("mine/toy_solver.py", "mine/aid.py", "items.csv")
    )
    solver.write_text("import aid\n" + solver.read_text().replace("1, 6, n", "1, aid.TOP, n"))
    helper.write_text("TOP = 6")
    items.write_text((DATA / "table1.csv").read_text())
    sweep = [
        "sweep",
        "--config-dir",
        "mine",
        "solver=toy",
        "problem.file=items.csv",
        "problem.major_cost=9",
        "replications=3",
        "ray.num_cpus=1",
    ]
    stocked.jrd(*sweep)
    assert "1 already done" in stocked.jrd(*sweep, "--dry-run").out

    helper.write_text("TOP = 2")
    stocked.jrd(*sweep)
    assert [list(k) for k in load_results("jrd", str(stocked.database)).k] == [[1] * 6] * 3
    items.write_text(items.read_text().replace("SKU-1,600", "SKU-1,601"))
    assert "1 to run" in stocked.jrd(*sweep, "--dry-run").out
    assert not list(stocked.cwd.rglob("__pycache__"))


def test_a_full_disk_gives_a_clear_error_and_a_store_that_still_opens(shell, empty_store, jrd):
    require_mounts(shell.cwd)
    mount = f"mount -t tmpfs -o size={(empty_store / 'mlflow.db').stat().st_size + 150_000} small"
    script = f"""
        mkdir mlruns; {mount} mlruns; cp {empty_store}/mlflow.db mlruns
        {BIN}/jrd "$@" || echo "exit code $?"
        cp -r mlruns roomy"""
    sweep = ["sweep", *TOY, "seed=range(30)", "replications=4"]
    full = shell.spawn(*PRIVATE, script, "sh", *sweep).wait()
    assert "exit code 1" in full.out
    assert "the disk is full" in full.err
    jrd(*sweep, f"tracking.uri={shell.cwd}/roomy")
    assert shell.statuses(shell.cwd / "roomy" / "mlflow.db") == ["FINISHED"] * 30
    assert len(outcome(shell.cwd / "roomy")) == 120


WITHOUT_CPUS = """
import ray, pipeline
from pipeline.execution import scheduler
scheduler._REMINDER_SECONDS = 0.3
ray.init("local", num_cpus=0, include_dashboard=False)
pipeline.run_sweep({"solver": "exact"})
"""


def test_a_sweep_that_waits_for_workers_keeps_saying_so(stocked):
    sweep = stocked.spawn(sys.executable, "-c", WITHOUT_CPUS, RAY_AUTH_TOKEN="a" * 32, **QUIET)
    until(lambda: sweep.err.count("Waiting for a worker node") >= 3)
    assert sweep.popen.poll() is None
