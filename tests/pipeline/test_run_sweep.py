"""Sweeps from Python: in a script, a thread, a Hydra application and a notebook."""

import logging
import os
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import hydra
import pandas as pd
import pytest
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.singleton import Singleton
from hydra.version import VersionBase
from omegaconf.basecontainer import BaseContainer

import pipeline
from jrd import InputError
from tests.pipeline.designs import grid_of
from tests.pipeline.harness import QUIET, TOY, lacking, until

TOY_FOLDER = TOY[1]
SMALL = {"solver": "toy", "replications": 2}

# The fixture gives each test a folder and a store, and shares one Ray among them.
pytestmark = pytest.mark.usefixtures("jrd")


def run(design, **options):
    return pipeline.run_sweep(SMALL | design, config_dir=TOY_FOLDER, **options)


def surroundings():
    root = logging.getLogger()
    return (
        dict(os.environ),
        list(sys.argv),
        list(sys.path),
        [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        (root.level, list(root.handlers)),
        (HydraConfig.instance().cfg, GlobalHydra.instance().hydra),
        (VersionBase.instance().getbase(), dict(BaseContainer._resolvers)),
        sorted(ConfigStore.instance().repo),
    )


def test_it_returns_the_rows_of_these_points_and_resumes(capsys):
    first = run({"M": ["10d", "15d"]})
    assert list(first.run_name) == ["M=10d", "M=10d", "M=15d", "M=15d"]
    stored = pipeline.load_results("jrd").sort_values(["M", "replication"], ignore_index=True)
    pd.testing.assert_frame_equal(first, stored)

    second = pipeline.run_sweep([*TOY, "replications=2", "M=20d,10d"], curves=True)
    assert list(second.M * 365) == pytest.approx([20, 20, 10, 10])
    assert list(second.run_id[2:]) == list(first.run_id[:2])
    assert "curve" in second
    assert capsys.readouterr().out == ""
    assert run({"M": "30d", "dry_run": True}).empty


def test_threads_run_their_own_sweeps_and_leave_the_process_as_it_was():
    run({})
    before = surroundings()
    designs = [{"seed": [1, 2], "tracking.experiment": "a"}, {"n": 3, "tracking.experiment": "b"}]
    with ThreadPoolExecutor(2) as pool:
        a, b = pool.map(run, designs)
    assert (list(a.seed), list(a.n), list(b.n)) == ([1, 1, 2, 2], [6] * 4, [3, 3])
    assert surroundings() == before


def test_faults_are_exceptions_and_an_idle_key_is_a_warning():
    with pytest.raises(InputError, match=r"r=1\.5: must be"):
        run({"r": [0.5, 1.5]})
    with pytest.raises(InputError, match="command line only"):
        run({"hydra/launcher": "basic"})
    with pytest.raises(InputError, match="command line only"):
        pipeline.run_sweep(["--cfg", "job"])
    with pytest.raises(pipeline.SweepError, match="1 point failed"):
        run({"solver.fault": ["none", "raise"]})
    with pytest.warns(pipeline.SweepWarning, match="instance_seed=1,2 has no effect") as seen:
        assert len(run({"instance_seed": [1, 2]})) == 2
    assert [each.filename for each in seen if each.category is pipeline.SweepWarning] == [__file__]


def test_an_edit_between_two_calls_is_noticed():
    def cost(demand, k):
        Path("items.csv").write_text(f"item,demand,order_cost,holding_cost\na,{demand},10,2\n")
        Path("fixed_k.py").write_text(
            "import jrd\nclass Fixed(jrd.Solver):\n    def prepare(self, problem): pass\n"
            f"    def search(self, objective, rng): return jrd.Plan(0.5, [{k}], [1])\n"
        )
        design = {"problem": {"file": "items.csv", "major_cost": 0}, "T": 0.5, "solver": "fixed"}
        return pipeline.run_sweep(design | {"replications": 1}, config_dir=".").final_tc.item()

    Path("solver").mkdir()
    Path("solver/fixed.yaml").write_text("_target_: fixed_k.Fixed")
    assert [cost(100, 1), cost(200, 1), cost(200, 2)] == pytest.approx([70, 120, 210])


@dataclass
class Theirs:
    days: int = 10


def test_it_runs_inside_the_callers_own_hydra_application(monkeypatch):
    run({})
    for kind in (HydraConfig, GlobalHydra, VersionBase):
        monkeypatch.delitem(Singleton._instances, kind, raising=False)
    store = ConfigStore.instance()
    monkeypatch.setattr(store, "repo", dict(store.repo))
    store.store("config", Theirs)  # these two names are ours as well
    store.store("resnet", Theirs, group="model")
    logs = ["hydra/job_logging=none", "hydra/hydra_logging=none"]
    monkeypatch.setattr(sys, "argv", ["theirs.py", "days=20", *logs])
    found = []

    @hydra.main(None, "config", version_base="1.2")
    def theirs(config):
        before = surroundings()
        design = {"M": f"{config.days}d", "model": "published", "seed": "${hydra:job.num}"}
        found.append(run(design | {"solver.variant": [1, 2]}))
        assert surroundings() == before
        assert hydra.compose("config").days == 10

    theirs()
    assert list(found[0].M * 365) == pytest.approx([20] * 4)
    assert list(found[0].seed) == [0, 0, 1, 1]


def test_a_uris_secret_is_a_value_that_only_the_store_gets(jrd):
    uri = "postgresql://me:s3cret,'é@localhost/db"
    for grid in (grid_of({"tracking.uri": uri}), grid_of(f'"tracking.uri={uri}" Temp=1,2')):
        assert grid.settings.tracking.uri == uri
        assert "s3cret" not in repr(grid.settings) + str(dict(os.environ))
        assert b"s3cret" not in pickle.dumps(grid.point(grid.entries[0]))
    assert "me:xxxxx@" in jrd("sweep", f"tracking.uri={uri}", "--cfg", "all").out
    assert "s3cret" not in jrd("sweep", f"tracking.uri={uri}", "stray", code=2).err


CELLS = [
    f"""
    import logging, os, signal, ray, pipeline
    ray.init("local", num_cpus=1, include_dashboard=False, resources={{"theirs": 1}})
    def state():
        root, handlers = logging.getLogger(), [signal.getsignal(n) for n in (2, 15)]
        return dict(os.environ), handlers, root.level, list(root.handlers)
    def run(**design):
        before = state()
        try:
            return pipeline.run_sweep({SMALL} | design, config_dir={TOY_FOLDER!r})
        finally:
            assert state() == before
    print(len(run(M=["10d", "15d"])))
    """,
    "run(r=2)",
    "run(**{'solver.delay': 600, 'solver.trace': 'trace'})",
    "print(len(run(M=['10d', '15d', '20d'])), ray.cluster_resources()['theirs'])",
]


def test_it_runs_in_a_jupyter_kernel_on_the_callers_ray(stocked):
    try:
        from jupyter_client.manager import start_new_kernel
    except ImportError:
        lacking("Jupyter")
    (stocked.cwd / "trace").mkdir()
    env = stocked.env | QUIET | {"IPYTHONDIR": str(stocked.root / "ipython")}
    kernel, client = start_new_kernel(90, "python3", env=env, cwd=stocked.cwd)

    def execute(cell):
        output = []
        reply = client.execute_interactive(cell, output_hook=output.append, timeout=180)["content"]
        texts = [m["content"]["text"] for m in output if m["content"].get("name") == "stdout"]
        return reply.get("ename") or "".join(texts).strip()

    def interrupt():
        until(lambda: any((stocked.cwd / "trace").iterdir()))
        kernel.interrupt_kernel()

    try:
        assert [execute(cell) for cell in CELLS[:2]] == ["4", "InputError"]
        with ThreadPoolExecutor(1) as pool:
            pool.submit(interrupt)
            assert execute(CELLS[2]) == "KeyboardInterrupt"
        assert execute(CELLS[3]) == "6 1.0"
    finally:
        execute("ray.shutdown()")
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
