"""What commit f4a37f2 stored, and a program that was written against it."""

import json
import re
import sys
import tarfile
from pathlib import Path

import pytest

from pipeline import load_results
from tests.pipeline.harness import query
from tests.pipeline.released import make
from tests.pipeline.tracking.helpers import client, contents, runs

HERE = Path(__file__).parent


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Unpack the user's folder, and return what that release read from it."""
    with tarfile.open(HERE / "stored.tar.xz") as archive:
        archive.extractall(tmp_path / "user", filter="data")
    monkeypatch.chdir(tmp_path / "user")
    return json.loads(Path("read.json").read_text())


def test_the_store_reads_as_it_did_and_is_left_as_it_is(command, read):
    before = contents("mlruns")
    for experiment, columns in read["results"].items():
        found = make.described(load_results(experiment, curves=True))
        assert list(found.items()) == list(columns.items())
    command("report", "jrd")
    assert "it was told to" in Path("report/index.html").read_text()
    assert contents("mlruns") == before


def test_its_points_count_as_done_and_can_be_extended(command, read):
    for sweep in make.SWEEPS:
        assert re.search(r"(\d+) points?, \1 already done", command("sweep", *sweep).err), sweep
    before = load_results("jrd")
    assert "(4 replications)" in command("sweep", *make.SWEEPS[2], "replications=3").err
    after = load_results("jrd")
    assert len(after) == len(before) + 4
    assert set(before.cpu_time) <= set(after.cpu_time)
    assert sorted(set(after.r[after.M < 0.03].dropna())) == [0.1, 0.2, 0.3, 0.4]
    assert len(client().list_artifacts(runs("Default")[0].info.run_id)) == 4


def test_its_waiting_records_are_delivered(command, read):
    assert "Waiting on disk" in command("sweep", *make.KILLED, "--dry-run").out
    assert "2 already done" in command("sweep", *make.KILLED).err
    assert [run.info.status for run in runs("late")] == ["FINISHED"] * 2
    assert query("mlruns/mlflow.db", "SELECT * FROM runs WHERE status = 'RUNNING'") == []
    assert list(Path("mlruns").glob(".mlflow.db.*/*")) == []

    command("sweep", *make.KILLED, "tracking.experiment=afresh")
    late, afresh = (
        load_results(name).sort_values("replication_seed") for name in ("late", "afresh")
    )
    assert list(late.final_tc) == list(afresh.final_tc)
    histories = [
        sorted((m.step, m.value) for m in client().get_metric_history(run_id, "convergence"))
        for run_id in (late.run_id.iloc[0], afresh.run_id.iloc[0])
    ]
    assert histories[0] == histories[1]


@pytest.mark.parametrize("name", make.PLANS)
def test_its_plans_cost_what_they_did(command, read, name):
    flags = "--major-cost", 150, *make.PLANS[name], "--json"
    answer = json.loads(command("evaluate", "items.csv", name, *flags).out)
    assert answer["feasible"]
    assert answer["total_cost"] == pytest.approx(read["plans"][name], rel=1e-12)


def test_a_program_against_its_reference_still_runs(shell):
    shell.spawn(sys.executable, HERE / "program.py", MLFLOW_DISABLE_TELEMETRY="true").wait()
