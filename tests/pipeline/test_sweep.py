"""Sweeps on a real embedded Ray and a real SQLite store, driven within the test process."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

import jrd as library
from pipeline import load_results
from pipeline.execution import backlog, connection, machine
from pipeline.execution.cluster import Cluster
from tests import ROOT
from tests.pipeline.harness import TOY, query, until
from tests.pipeline.tracking import helpers
from tests.pipeline.tracking.helpers import client


def runs(experiment="jrd"):
    return sorted(helpers.runs(experiment), key=lambda run: run.info.run_name)


def test_what_a_point_leaves_in_mlflow(jrd, tmp_path):
    out = jrd("sweep", "experiment=table2", "Temp=500", "r=0.5,0.6", "replications=5").out
    assert out.count("11987.68") == 8
    assert "for Eq. (1) give model=standard" in out
    assert "jrd ui table2" in out
    assert [path.name for path in Path().iterdir()] == ["mlruns"]

    first, run = runs("table2")
    assert (first.info.run_name, run.info.run_name, run.info.status) == (
        "r=0.5",
        "r=0.6",
        "FINISHED",
    )
    expected = {
        "Temp": "500",
        "r": "0.6",
        "T": "0.025",
        "Ie": "0.1",
        "Ip": "0.15",
        "M": str(15 / 365),
        "n": "6",
        "solver": "hde_sa",
        "model": "published",
        "replications": "5",
        "seed": "0",
    }
    assert expected.items() <= run.data.params.items()

    rows, metrics = load_results("table2").query("r == 0.6"), run.data.metrics
    for key in ("final_tc", "convergence_iteration", "cpu_time"):
        history = client().get_metric_history(run.info.run_id, f"replication/{key}")
        assert sorted((m.step, m.value) for m in history) == list(enumerate(rows[key]))
        assert metrics[f"{key}_mean"] == pytest.approx(rows[key].mean())
    assert metrics["convergence_iteration_max"] == rows.convergence_iteration.max()
    assert (metrics["success_rate"], metrics["gap_mean"], metrics["final_tc_std"]) == (1, 0, 0)
    assert metrics["optimal_tc"] == pytest.approx(11987.6767, abs=1e-4)
    curve = sorted(
        (m.step, m.value) for m in client().get_metric_history(run.info.run_id, "convergence")
    )
    assert (curve[0][0], curve[-1][0]) == (0, 150)
    assert len(curve) <= 60
    assert curve[0][1] > curve[-1][1] == pytest.approx(metrics["final_tc_mean"])

    artifacts = Path(client().download_artifacts(run.info.run_id, "", str(tmp_path)))
    assert yaml.safe_load((artifacts / "config.yaml").read_text())["solver"]["r"] == 0.6
    files = artifacts / "instance.csv", artifacts / "best_plan.csv"
    answer = json.loads(
        jrd("evaluate", *files, "--model", "published", "--cycle", 0.025, "--json").out
    )
    assert answer["total_cost"] == pytest.approx(metrics["final_tc_min"], rel=1e-12)

    jrd(*shlex.split(run.data.tags["jrd.command"])[1:], "tracking.experiment=again")
    assert runs("again")[0].data.tags["jrd.fingerprint"] == run.data.tags["jrd.fingerprint"]


def test_a_replication_depends_on_its_settings_seed_and_index_alone(jrd, monkeypatch):
    jrd("sweep", "solver=de", "replications=9", "tracking.experiment=one")
    monkeypatch.setattr(backlog, "BATCH_SECONDS", 0)
    jrd("sweep", "solver=ga,de", "seed=1,0", "replications=4", "tracking.experiment=other")
    one, other = load_results("one"), load_results("other").query("solver == 'de'")
    columns = ["replication_seed", "final_tc", "convergence_iteration"]
    assert (
        other.query("seed == 0")[columns].to_numpy().tolist()
        == one[columns][:4].to_numpy().tolist()
    )
    assert other.replication_seed.nunique() == 8

    problem = library.Problem(library.table1(), cycle=0.025)
    alone = library.solve(problem, library.DE(), seed=int(one.replication_seed[7]))
    assert (alone.cost, alone.convergence_iteration) == (
        one.final_tc[7],
        one.convergence_iteration[7],
    )


def test_one_point_uses_every_worker(jrd):
    jrd("sweep", *TOY, "solver.delay=0.1")
    assert load_results("jrd").pid.nunique() >= min(2, machine.allowed_cpus())


def test_only_what_is_new_is_computed(jrd, tmp_path, monkeypatch):
    trace = tmp_path / "trace"
    trace.mkdir()

    def computed(*arguments):
        before = len(list(trace.iterdir()))
        jrd("sweep", *TOY, f"solver.trace={trace}", *arguments)
        return len(list(trace.iterdir())) - before

    assert computed("seed=1,2", "replications=3") == 6
    first = load_results("jrd")
    assert computed("seed=1,2,3", "replications=3") == 3
    assert computed("seed=1,2,3", "replications=5", "--dry-run") == 0
    assert computed("seed=1,2,3", "replications=5") == 6
    assert computed("seed=3", "replications=5", "--force") == 5
    with monkeypatch.context() as patch:
        patch.setattr(connection, "connect", lambda _: pytest.fail("Ray is not needed"))
        assert computed("seed=1,2,3", "replications=4") == 0

    rows = load_results("jrd").set_index(["seed", "replication"]).sort_index()
    assert list(rows.index) == [(seed, i) for seed in (1, 2, 3) for i in range(5)]
    assert [run.data.params["replications"] for run in runs()] == ["5"] * 3
    kept = first.set_index(["seed", "replication"])
    assert rows.loc[kept.index].cpu_time.tolist() == kept.cpu_time.tolist()


def test_child_runs_come_and_go_with_their_parent(jrd):
    jrd("sweep", *TOY, "replications=2")
    for count in (2, 3):
        jrd("sweep", *TOY, f"replications={count}", "tracking.child_runs=true")
        parent, *children = runs()
        assert [child.data.tags["mlflow.parentRunId"] for child in children] == [
            parent.info.run_id
        ] * count
        assert [child.data.metrics["final_tc"] for child in children] == list(
            load_results("jrd").final_tc
        )
    assert set(children[0].data.metrics) == {"final_tc", "convergence_iteration", "cpu_time"}


def test_a_faulty_solver_fails_its_own_point_and_is_tried_again(jrd):
    faults = {
        "raise": "RuntimeError: the toy broke",
        "invalid": "invalid plan",
        "hang": "past timeout=1 ",
        "native": "past timeout=1 ",
        "crash": "the worker died on each of 2 tries",
    }
    limits = "replications=1", "timeout=1", "ray.max_retries=1"
    result = jrd("sweep", *TOY, f"solver.fault={','.join(faults)},none", *limits, code=1)
    by_fault = {run.data.params["solver.fault"]: run for run in runs()}
    assert by_fault.pop("none").info.status == "FINISHED"
    for fault, run in by_fault.items():
        assert run.info.status == "FAILED"
        assert faults[fault] in run.data.tags["jrd.error"]
        assert f"FAILED solver.fault={fault}: " in result.err
    assert len(load_results("jrd")) == 1

    again = jrd("sweep", *TOY, "solver.fault=raise,none", *limits, code=1)
    assert "1 already done, 1 to run" in again.err
    assert len(runs()) == 6


def test_a_moved_or_copied_store_goes_on_working(jrd, tmp_path, monkeypatch):
    jrd("sweep", *TOY, "replications=2")
    before, copy = load_results("jrd"), tmp_path / "a copy 100%?" / "mlruns"
    shutil.copytree("mlruns", copy)
    monkeypatch.chdir(copy.parent)
    assert "(1 replication)" in jrd("sweep", *TOY, "replications=3").err
    assert len(list((tmp_path / "here").rglob("*.parquet"))) == 1  # the original is untouched

    shutil.rmtree(tmp_path / "here")
    monkeypatch.chdir(copy.parent.rename(tmp_path / "moved"))
    assert list(load_results("jrd").cpu_time[:2]) == list(before.cpu_time)
    assert "1 already done" in jrd("sweep", *TOY, "replications=3").err  # which mends the paths
    assert len(client().list_artifacts(runs()[0].info.run_id)) == 4


def test_the_environment_names_the_store(jrd, tmp_path, monkeypatch):
    shutil.move("mlruns", tmp_path / "elsewhere")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/elsewhere/mlflow.db")
    jrd("sweep", "solver=exact", "T=free")
    assert list(Path().iterdir()) == []
    assert list(load_results("jrd").final_tc) == [pytest.approx(8470.0178, abs=1e-4)]


@pytest.mark.parametrize("choice", ["hydra/sweeper=basic", "hydra/launcher=basic"])
def test_hydras_standard_sweeper_and_launcher_give_the_same_points(jrd, choice):
    grid = "experiment=table8", "M=5d,10d", "solver=de", "replications=2"
    jrd("sweep", *grid, choice)
    assert "2 already done" in jrd("sweep", *grid).err
    assert [path.name for path in Path().iterdir()] == ["mlruns"]


def test_the_example_solver_is_swept_on_an_equal_budget(jrd):
    jrd(
        "sweep",
        "--config-dir",
        ROOT / "examples",
        "solver=scipy_de,de",
        "max_evaluations=2000",
        "replications=2",
    )
    rows = load_results("jrd")
    assert sorted(rows.solver) == ["de", "de", "scipy_de", "scipy_de"]
    assert set(rows.evaluations) == {2000}


def test_a_run_in_a_newer_format_is_not_misread(jrd):
    jrd("sweep", *TOY, "replications=1")
    client().set_tag(runs()[0].info.run_id, "jrd.format", "3")
    with pytest.raises(library.InputError, match="newer format"):
        load_results("jrd")
    assert query("mlruns/mlflow.db", "SELECT count(*) FROM runs") == [(1,)]


TALKER = """
import os, sys, jrd

class Talker(jrd.Solver):
    def search(self, objective, rng):
        print("from Python")
        print("a warning", file=sys.stderr)
        os.write(1, b"from C\\n")
        return jrd.Plan(objective.problem.cycle, [1] * 6, [1] * 6)
"""


def test_a_solvers_output_is_shown_on_request(jrd, tmp_path):
    (tmp_path / "solver").mkdir()
    (tmp_path / "talker.py").write_text(TALKER)
    (tmp_path / "solver" / "talker.yaml").write_text("_target_: talker.Talker")
    sweep = "sweep", "--config-dir", tmp_path, "solver=talker", "replications=2", "--force"
    assert "from" not in jrd(*sweep).err
    shown = jrd(*sweep, "show_output=true").err
    for line in ("from Python", "a warning", "from C"):
        assert shown.count(f"[solver=talker] {line}\n") == 2


def test_mlflow_shows_the_progress_without_extra_runs(stocked):
    def progress():
        found = query(
            stocked.database, "SELECT value FROM experiment_tags WHERE key = 'jrd.progress'"
        )
        return found[0][0] if found else "0"

    sweep = stocked.start("sweep", *TOY, "solver.delay=0.3", "seed=range(500)", "replications=1")
    until(lambda: not progress().startswith("0"))
    assert re.fullmatch(r"\d+ of 500 points done", progress())
    sweep.popen.terminate()
    sweep.wait(143)
    assert progress() == f"{len(stocked.statuses())} of 500 points done, stopped"


def test_cheap_points_share_a_task_and_a_wrong_estimate_costs_nothing(jrd, monkeypatch):
    sizes, submit = [], Cluster.submit

    def counting(cluster, batch, node):
        sizes.append(len(batch.pieces))
        return submit(cluster, batch._replace(seconds=0.05), node)

    monkeypatch.setattr(Cluster, "submit", counting)
    jrd("sweep", *TOY, "solver.delay=0,0.02", "seed=range(15)", "replications=5")
    assert max(sizes) > 2
    quick, slow = (rows for _, rows in load_results("jrd").groupby("solver.delay"))
    for rows in (quick, slow):
        assert sorted(zip(rows.seed, rows.replication, strict=True)) == [
            (s, i) for s in range(15) for i in range(5)
        ]
    assert sorted(quick.final_tc) == sorted(slow.final_tc)
