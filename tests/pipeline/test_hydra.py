"""Hydra's callbacks, and its other sweepers and launchers."""

import importlib.util
import pickle
import sys
from pathlib import Path

import pytest
import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.experimental.callback import Callback

import pipeline
from tests.pipeline.harness import TOY, lacking

EVENTS = []


class Diary(Callback):
    def on_multirun_start(self, config, **_):
        EVENTS.append("start")

    def on_job_start(self, config, **_):
        EVENTS.append((HydraConfig.get().job.num, config.seed, config.solver.fault))

    def on_job_end(self, config, job_return, **_):
        value = job_return.return_value if job_return.status.name == "COMPLETED" else "failed"
        EVENTS.append((config.hydra.job.num, value))

    def on_multirun_end(self, config, **_):
        EVENTS.append("end")


def test_callbacks_see_each_job_and_its_result(jrd):
    EVENTS.clear()
    callbacks = {
        "a": f"{__name__}.Diary",
        "b": "hydra.experimental.callbacks.PickleJobInfoCallback",
    }
    arguments = [f"+hydra.callbacks.{name}._target_={kind}" for name, kind in callbacks.items()]
    arguments += ["solver.fault=none,raise", "seed=${hydra:job.num}", "hydra.sweep.dir=out"]
    jrd("sweep", *TOY, "replications=2", *arguments, code=1)
    mean = pytest.approx(pipeline.load_results("jrd").final_tc.mean())
    assert ["start", (0, 0, "none"), (0, mean), (1, 1, "raise"), (1, "failed"), "end"] == EVENTS
    assert pickle.loads(Path("out/0/.hydra/job_return.pickle").read_bytes()).return_value == mean


@pytest.mark.parametrize("choice", ["hydra/sweeper=basic", "hydra/launcher=basic"])
def test_hydras_own_jobs_take_our_ranges_and_keep_a_folder_that_was_asked_for(jrd, choice):
    design = *TOY, "replications=1", "M=range(5d,15d,5d)", "tracking.experiment=étude"
    assert "output is in out" in jrd("sweep", *design, choice, "hydra.sweep.dir=out").err
    assert yaml.safe_load(Path("out/1/.hydra/config.yaml").read_text())["M"] == "10d"
    assert "2 already done" in jrd("sweep", *design).err


SEARCH = """
import logging, pathlib
from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper

class Search(Sweeper):
    def setup(self, **job):
        self.launcher = Plugins.instance().instantiate_launcher(**job)
        self.folder = pathlib.Path(job["config"].hydra.sweep.dir)

    def sweep(self, arguments):
        fixed = [line for line in arguments if line != "T=interval(0.01,0.03)"]
        jobs = self.launcher.launch([[*fixed, f"T={t}"] for t in (0.01, 0.03)], initial_job_idx=0)
        best = min(job.return_value for job in jobs)
        (self.folder / "best.txt").write_text(str(best))
        logging.getLogger(__name__).info(f"Best value: {best}")
"""


def test_a_sweeper_that_searches_shows_its_result_and_keeps_its_output(jrd, monkeypatch):
    """This one reports as Optuna's does, which needs an older Optuna than ours."""
    module = type(sys)("hydra_plugins.search")
    exec(SEARCH, vars(module))
    known = Plugins.instance().class_name_to_class
    monkeypatch.setitem(known, "hydra_plugins.search.Search", module.Search)
    monkeypatch.setitem(sys.modules, module.__name__, module)
    Path("hydra/sweeper").mkdir(parents=True)
    Path("hydra/sweeper/search.yaml").write_text("_target_: hydra_plugins.search.Search")
    design = f"hydra.searchpath=[file://{TOY[1]}]", "-cd", ".", "solver=toy", "hydra/sweeper=search"
    shown = jrd("sweep", *design, "replications=1", "T=interval(0.01,0.03)")
    [kept] = Path("multirun").glob("*/*/best.txt")
    assert float(kept.read_text()) == pipeline.load_results("jrd").final_tc.min()
    assert f"Best value: {kept.read_text()}" in shown.out
    assert str(kept.parent) in shown.err
    assert "does not know" in jrd("sweep", *design, "T=interval(1d,9d)", code=2).err


def test_submitit_keeps_its_jobs_output_and_shows_their_result(stocked):
    if not importlib.util.find_spec("submitit"):
        lacking("hydra-submitit-launcher")
    (stocked.cwd / "pipeline.py").write_text("raise SystemExit('the wrong pipeline')")
    design = *TOY, "replications=1", "M=range(5d,6d)", "ray.num_cpus=1"
    shown = stocked.jrd("sweep", *design, "hydra/launcher=submitit_local")
    cost = pipeline.load_results("jrd", str(stocked.database)).final_tc.item()
    assert shown.out.split()[-1] == f"{cost:.2f}"
    [log] = stocked.cwd.glob("multirun/*/*/.submitit/*/*_log.out")
    assert f"{cost:.2f}" in log.read_text()


def test_a_launcher_writes_no_secret(jrd):
    """The jobs fail, since no database has this scheme, but their files are written first."""
    uri = "nosuchdb://me:s3cret-1@nowhere/db"
    shown = jrd("sweep", f"tracking.uri={uri}", "hydra/sweeper=basic", "hydra.sweep.dir=o", code=2)
    written = [path.read_text() for path in Path("o").rglob("*.yaml")]
    assert any("me:xxxxx-1@" in text for text in written)
    assert "s3cret" not in "".join([*written, shown.out, shown.err])
