"""``jrd tune`` and the optional solvers, on real Ray and MLflow."""

import json
import shlex
import signal
import sys

import pytest

from jrd import CMA, LSHADE, Problem, solve, table1
from pipeline import load_results, run_tuning
from pipeline.tune.verdict import as_text
from tests.pipeline.harness import TOY, query, until

SMALL = ["max_evaluations=600", "replications=2", "check.replications=2"]


def tags(name):
    return {
        value
        for (value,) in query("mlruns/mlflow.db", f"SELECT value FROM tags WHERE key = '{name}'")
    }


def test_the_winner_beats_the_defaults_on_instances_that_it_has_not_seen(jrd):
    space = [
        "r=interval(0.01,0.9)",
        "Temp=tag(log,interval(0.02,1000))",
        "solver.population=int(interval(10,100))",
    ]
    problems = ["n=12", "instance_seed=3,7", "max_evaluations=8000", "replications=2"]
    found = json.loads(jrd("tune", *space, *problems, "trials=24", "--json").out)
    check = found["check"]
    assert check["default_gap"] > 20 * check["gap"]
    assert check["significant"]

    trials, checked = (load_results(name) for name in ("tune-hde_sa", "tune-hde_sa-check"))
    means = trials.groupby(list(found["best"])).gap.mean()
    assert len(means) == found["trials"] + 1 == 25
    assert means.idxmin() == tuple(found["best"].values())
    assert means.min() == pytest.approx(found["training_gap"])
    assert sorted(set(checked.instance_seed)) == check["instance_seeds"] == list(range(8, 18))
    assert not set(checked.replication_seed) & set(trials.replication_seed)
    assert checked[checked.r == 0.6].gap.mean() == pytest.approx(check["default_gap"])
    assert tags("tune_stage") == {"trial", "winner", "defaults"}

    jrd(*shlex.split(found["command"])[1:])
    assert load_results("jrd").gap.mean() == pytest.approx(found["training_gap"])
    best = [f"{key}={value}" for key, value in found["best"].items()]
    jrd("sweep", *best, *problems)
    assert load_results("jrd").run_id.nunique() == 2


def test_a_winner_that_loses_to_the_defaults_is_not_recommended(jrd):
    design = ["solver=de", "solver.F=interval(1.7,2)", "n=12", "max_evaluations=4000", "trials=4"]
    tuning = run_tuning([*design, "replications=2", "check.instances=1", "check.replications=2"])
    assert tuning.keep_defaults
    assert (tuning.best, len(tuning.trials)) == ({"solver.F": 0.6}, 4)
    assert tuning.training_gap == tuning.default_training_gap < tuning.winner_training_gap
    assert tuning.winner["solver.F"] >= 1.7
    assert "solver.F" not in tuning.command
    assert "To run the winner" not in as_text(tuning)
    trials = load_results("tune-de")
    assert trials[trials["solver.F"] == 0.6].gap.mean() == pytest.approx(tuning.training_gap)


def test_settings_that_change_nothing_are_not_called_a_gain(jrd):
    out = jrd("tune", *TOY, "solver.variant=1,2", "max_evaluations=9", "+tracking.tags.who=me").out
    assert "On unseen seeds the difference from the defaults is not significant (p = 1)" in out
    assert out.splitlines()[-2].startswith("Keep the defaults: no trial beat them")
    assert out.splitlines()[-1].startswith(f"jrd sweep --config-dir={TOY[1]} solver=toy max_eval")
    assert set(load_results("tune-toy-check").seed) == {1}
    assert tags("who") == {"me"}


def test_refused_settings_and_defaults_do_not_end_it(jrd):
    design = {"solver.population": [10, 20, 70], "solver.F_min": [0.3, 0.9], "max_evaluations": 60}
    tuning = run_tuning(design | {"replications": 1, "tracking.experiment": "mine"})
    assert (len(tuning.trials), tuning.refused) == (2, 4)
    assert tuning.best["solver.F_min"] == 0.3
    assert "defaults cannot run there: max_evaluations=60" in tuning.check.trouble
    assert not tuning.check.significant
    assert len(load_results("mine")) == 2


def test_a_trial_that_fails_loses_and_only_all_of_them_end_it(jrd):
    found = json.loads(jrd("tune", *TOY, "solver.fault=raise,none", *SMALL, "--json").out)
    assert (found["best"], found["failed"]) == ({"solver.fault": "none"}, 1)
    assert (
        "every trial failed" in jrd("tune", *TOY, "solver.fault=raise,invalid", *SMALL, code=1).err
    )


def test_among_settings_that_always_succeed_the_soonest_wins(jrd):
    design = [
        "solver=ga",
        "solver.population=600,150",
        "max_k=3",
        "max_f=2",
        "max_evaluations=20000",
    ]
    tuning = run_tuning([*design, "check.replications=2"])
    assert list(tuning.trials.gap) == [0, 0]
    assert tuning.winner == {"solver.population": 150}


def test_further_replications_in_the_store_do_not_sway_it(jrd):
    design = ["solver=de", "solver.F=0.3,0.5", *SMALL]
    first = run_tuning(design)
    jrd("sweep", *design[:3], "replications=6", "tracking.experiment=tune-de")
    assert list(run_tuning(design).trials.gap) == list(first.trials.gap)


def test_a_dry_run_stores_nothing(jrd):
    assert "up to 3 trials" in jrd("tune", "r=0.1,0.2,0.3", *SMALL, "--dry-run").out
    assert query("mlruns/mlflow.db", "SELECT * FROM runs") == []


#: Where ``GATE`` names a folder, it stops for good in its tenth run: in the third round of trials.
GATED = """
import os, pathlib, time, jrd

class Gated(jrd.DE):
    def search(self, objective, rng):
        if "GATE" in os.environ and self.generations != 1:  # which only warms up
            gate = pathlib.Path(os.environ["GATE"])
            (gate / str(count := len(list(gate.iterdir())) + 1)).touch()
            time.sleep(600 * (count >= 10))
        return super().search(objective, rng)
"""


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=lambda n: n.name)
def test_it_resumes_after_a_kill_and_ends_as_if_nothing_had_happened(
    jrd, stocked, tmp_path, number
):
    (gate := tmp_path / "gate").mkdir()
    (tmp_path / "gated_solver.py").write_text(GATED)
    design = [f"--config-dir={tmp_path}", "solver=de", "solver._target_=gated_solver.Gated"]
    design += ["solver.F=interval(0.1,1)", "trials=20", "parallel=2", *SMALL, "--json"]
    killed = stocked.start("tune", *design, "ray.num_cpus=1", GATE=str(gate))
    sql = "SELECT run_uuid FROM runs WHERE status = 'FINISHED' AND lifecycle_stage = 'active'"
    until(lambda: (gate / "10").exists() and len(query(stocked.database, sql)) >= 3)
    if number == signal.SIGKILL:
        killed.kill_all()
    else:
        killed.popen.send_signal(number)
        assert "Run the same command again" in killed.wait(143).err
    kept = set(query(stocked.database, sql))
    assert len(kept) < 20

    resumed = json.loads(jrd("tune", *design, f"tracking.uri={stocked.database.parent}").out)
    undisturbed = json.loads(jrd("tune", *design).out)
    assert resumed | {"command": ""} == undisturbed | {"command": ""}
    assert kept < set(query(stocked.database, sql))
    assert len(query(stocked.database, sql)) == 20 + 1 + 2


def test_the_baselines_run_in_a_sweep_as_they_do_in_python(jrd):
    jrd("sweep", "solver=cma,lshade", "max_evaluations=500", "replications=1")
    problem = Problem(table1(), cycle=0.025, max_k=20, max_f=20)
    rows = load_results("jrd").set_index("solver")
    for name, solver in {"cma": CMA(), "lshade": LSHADE()}.items():
        seed = int(rows.replication_seed[name])
        assert rows.final_tc[name] == solve(problem, solver, seed=seed, max_evaluations=500).cost


def test_a_missing_extra_is_named_before_anything_runs(jrd, monkeypatch):
    monkeypatch.setitem(sys.modules, "cmaes", None)
    assert "'.[cma]'" in jrd("sweep", "solver=de,cma", code=2).err
    assert "'.[cma]'" in jrd("tune", "solver=cma", "solver.sigma=0.1,0.2", *SMALL, code=2).err
    assert query("mlruns/mlflow.db", "SELECT * FROM runs") == []
