"""What each release stored, and a program that was written against it."""

import json
import re
import sys
from pathlib import Path

import pandas as pd
import pytest

from pipeline import load_results
from tests.pipeline.harness import query, unpack
from tests.pipeline.released.make import described
from tests.pipeline.released.releases import EXTENDED, KILLED, ORDERS, RELEASES
from tests.pipeline.tracking.helpers import client, contents, ids, runs

HERE = Path(__file__).parent


def having(field):
    """Run a test for the releases that had such a thing."""
    commits = [commit for commit, release in RELEASES.items() if getattr(release, field)]
    return pytest.mark.parametrize("commit", commits)


@pytest.fixture
def release(commit, tmp_path, monkeypatch):
    """Work in the folder of that release's user."""
    unpack(HERE / commit / "stored.tar.xz", tmp_path / "user")
    monkeypatch.chdir(tmp_path / "user")
    return RELEASES[commit]


@pytest.fixture
def read(release):
    """What that release read from it."""
    return json.loads(Path("read.json").read_text())


@pytest.fixture
def jrd(command, release):
    return lambda line, **options: command(*line.split(), **options)


@having("sweeps")
@pytest.mark.usefixtures("svg_only")
def test_the_store_reads_as_it_did_and_is_left_as_it_is(jrd, read):
    before = contents("mlruns")
    for experiment, columns in read["results"].items():
        found = described(load_results(experiment, curves=True))
        assert [item for item in found.items() if item[0] in columns] == list(columns.items())
    jrd("report jrd")
    assert "it was told to" in Path("report/index.html").read_text()
    assert contents("mlruns") == before


@having("sweeps")
def test_its_points_count_as_done_and_can_be_extended(jrd, release):
    for sweep in release.sweeps:
        assert re.search(r"(\d+) points?, \1 already done", jrd(f"sweep {sweep}").err), sweep
    before, stored = load_results("jrd"), ids()
    assert "(4 replications)" in jrd(f"sweep {EXTENDED} replications=3").err
    after = load_results("jrd")
    assert len(after) == len(before) + 4
    assert set(stored) < set(ids())  # nothing shows that the replaced ones are untouched
    assert set(before.cpu_time) <= set(after.cpu_time)
    assert sorted(set(after.r[after.M < 0.03].dropna())) == [0.1, 0.2, 0.3, 0.4]
    assert len(client().list_artifacts(runs("Default")[0].info.run_id)) == 4


@having("tuning")
def test_its_tuning_is_not_computed_again(jrd, release, read):
    then = read["tuning"]
    experiments = then["experiment"], then["check"]["experiment"]
    jrd("deliver")
    before = list(map(ids, experiments))
    now = json.loads(jrd(f"tune {release.tuning} --json").out)
    assert (now["best"], now["training_gap"]) == (then["best"], then["training_gap"])
    assert now["check"]["gap"] == then["check"]["gap"]
    # Only the defaults are new: they are a trial now, and were none then.
    defaults = {
        run.info.run_id for run in runs(experiments[0]) if run.data.tags["tune_round"] == "0"
    }
    assert defaults
    assert [set(ids(name)) - defaults for name in experiments] == list(map(set, before))


@having("waiting")
def test_its_waiting_records_are_delivered(jrd, release):
    assert "Waiting on disk" in jrd(f"sweep {KILLED} --dry-run").out
    assert "2 already done" in jrd(f"sweep {KILLED}").err
    assert [run.info.status for run in runs("late")] == ["FINISHED"] * 2
    assert query("mlruns/mlflow.db", "SELECT * FROM runs WHERE status = 'RUNNING'") == []
    left = {path.name for path in Path("mlruns").glob(".mlflow.db.*/*")}
    assert left == ({"refused"} if release.refused else set())

    jrd(f"sweep {KILLED} tracking.experiment=afresh")
    late, afresh = (
        load_results(name).sort_values("replication_seed") for name in ("late", "afresh")
    )
    assert list(late.final_tc) == list(afresh.final_tc)
    histories = [
        sorted((m.step, m.value) for m in client().get_metric_history(run_id, "convergence"))
        for run_id in (late.run_id.iloc[0], afresh.run_id.iloc[0])
    ]
    assert histories[0] == histories[1]


@having("refused")
def test_its_refused_records_are_delivered(jrd, release):
    jrd("deliver")
    assert "1 already done" in jrd(f"sweep {release.refused}").err
    assert len(runs("refused")) == 3  # with its two nested runs
    assert [path for path in Path("mlruns").glob(".mlflow.db.*/**/*") if path.is_file()] == []


@having("plans")
def test_its_plans_cost_what_they_did(jrd, release, read):
    for name, arguments in release.plans.items():
        items, flags = arguments.split(" ", 1)
        answer = json.loads(jrd(f"evaluate {items} {name} {flags} --json").out)
        assert answer["feasible"], name
        assert answer["total_cost"] == pytest.approx(read["plans"][name], rel=1e-12), name


@having("orders")
def test_what_read_its_orders_reads_ours(jrd, release):
    for name in release.orders:
        jrd(f"order {ORDERS} --out new-{name}")
        table = pd.read_csv if name.endswith(".csv") else pd.read_excel
        then, now = table(name), table(f"new-{name}")
        assert len(then) > 1
        pd.testing.assert_frame_equal(now[then.columns], then)


@having("report")
@pytest.mark.usefixtures("svg_only")
def test_its_report_is_replaced_but_not_what_the_user_edited(jrd, release):
    then = json.loads(Path("paper/summary.json").read_text())
    table = min(Path("paper").glob("*.csv"))
    original = table.read_bytes()
    table.write_bytes(original + b"my own line\n")
    assert table.name in jrd(f"report {release.report} --out paper", code=2).err
    table.write_bytes(original)
    jrd(f"report {release.report} --out paper")

    now = json.loads(Path("paper/summary.json").read_text())
    for key in ("format", "experiments", "points", "failed_points", "alpha"):
        assert now[key] == then[key]
    for key in ("conclusions", "variation"):
        assert then[key][0].keys() <= now[key][0].keys()
    for key in ("best", "runner_up", "significant", "p", "replications"):
        assert now["conclusions"][0][key] == then["conclusions"][0][key]


@pytest.mark.parametrize("commit", RELEASES)
def test_a_program_against_its_reference_still_runs(shell, commit):
    program = HERE / commit / "program.py"
    shell.spawn(sys.executable, program, MLFLOW_DISABLE_TELEMETRY="true").wait(seconds=600)
