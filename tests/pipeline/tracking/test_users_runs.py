"""What a user did to a run, and what a sweep may then do to it."""

import shutil
from pathlib import Path

import pytest

from pipeline import load_results
from pipeline.tracking.location import locate
from tests.pipeline.harness import TOY
from tests.pipeline.tracking.helpers import client, ids, runs


@pytest.fixture
def sweep(jrd):
    return lambda *arguments, **options: jrd("sweep", *TOY, *arguments, **options)


@pytest.fixture
def fluent(jrd):
    import mlflow

    mlflow.set_tracking_uri(locate(None).uri)
    yield mlflow
    mlflow.end_run()
    mlflow.set_tracking_uri(None)


def test_a_reopened_run_stays_and_still_counts(sweep, fluent):
    sweep("replications=2")
    [run_id] = ids()
    fluent.start_run(run_id=run_id)
    assert "1 already done, 1 to run" in sweep("replications=2", "seed=0,1").err
    assert len(load_results("jrd")) == 4
    assert "(1 replication)" in sweep("replications=3").err
    assert (ids()[0], runs()[0].info.status) == (run_id, "RUNNING")
    assert len(load_results("jrd")) == 5


def test_a_restored_run_stays(sweep):
    sweep("replications=2")
    [first] = ids()
    sweep("replications=3")
    [second] = ids()
    client().restore_run(first)
    sweep("replications=3", "seed=0,1")
    assert ids()[:2] == [first, second]
    assert len(load_results("jrd")) == 6

    client().delete_run(second)  # the restored one stands again, and is extended
    assert "(2 replications)" in sweep("replications=4").err
    assert ids()[0] == first
    assert len(load_results("jrd")) == 7


def nest(run):
    tags = {"mlflow.parentRunId": run.info.run_id}
    client().create_run(run.info.experiment_id, tags=tags, run_name="mine")


EDITS = {
    "note": lambda run: client().set_tag(run.info.run_id, "mlflow.note.content", "keep this"),
    "tag": lambda run: client().set_tag(run.info.run_id, "paper", "figure 3"),
    "param": lambda run: client().log_param(run.info.run_id, "gap", "small"),
    "metric": lambda run: client().log_metric(run.info.run_id, "mine", 1),
    "artifact": lambda run: client().log_text(run.info.run_id, "text", "mine/notes.txt"),
    "name": lambda run: client().update_run(run.info.run_id, name="the good one"),
    "reopened and ended": lambda run: client().set_terminated(run.info.run_id),
    "nested run": nest,
}


@pytest.mark.parametrize("whose", ["point", "replication"])
def test_what_a_user_added_stays_in_view(sweep, whose):
    grid = f"seed=range({len(EDITS) + 1})", "tracking.child_runs=true"
    sweep(*grid, "replications=1")
    targets = [run for run in runs() if ("replication" in run.data.params) == (whose != "point")]
    for edit, run in zip(EDITS.values(), targets, strict=False):
        edit(run)
    assert len(load_results("jrd").gap) == len(EDITS) + 1
    before = set(ids())
    sweep(*grid, "replications=2")
    gone = before - set(ids())
    assert len(gone) == 2  # the point that was not edited, and its replication
    assert targets[-1].info.run_id in gone
    assert len(load_results("jrd")) == 2 * (len(EDITS) + 1)


def test_forcing_fewer_replications_keeps_the_others(sweep):
    sweep("replications=6")
    [six] = ids()
    assert "more replications" in sweep("replications=2", "--force").err
    assert list(load_results("jrd").run_id) == [six] * 6
    sweep("replications=6", "--force")
    assert six not in ids()
    assert len(load_results("jrd")) == 6


def test_a_failure_to_extend_loses_nothing(sweep):
    sweep("solver.delay=0.3", "replications=1")
    [first] = ids()
    for _ in range(2):
        sweep("solver.delay=0.3", "replications=2", "timeout=0.01", code=1)
    assert [run.info.status for run in runs()] == ["FINISHED", "FAILED"]
    assert list(load_results("jrd").run_id) == [first]


@pytest.mark.parametrize(
    "harm", [shutil.rmtree, lambda at: (at / "replications.parquet").write_text("")]
)
def test_a_point_whose_artifacts_are_gone_is_not_done(sweep, harm):
    sweep("seed=0,1", "replications=2")
    harmed = ids()[0]
    harm(next(Path("mlruns").glob(f"artifacts/*/{harmed}/artifacts")))
    with pytest.warns(UserWarning, match="artifacts cannot be read: 1 point"):
        assert len(load_results("jrd")) == 2
    assert "artifacts are gone: 1 point" in sweep("seed=0,1", "replications=1").err
    assert len(load_results("jrd")) == 3
    assert harmed in ids()  # they may only be out of this machine's sight


def test_tags_of_the_users_choice(sweep):
    for count in (1, 2):
        sweep(f"replications={count}", "+tracking.tags.paper=draft")
    assert [run.data.tags["paper"] for run in runs()] == ["draft"]
    assert "a tag's name" in sweep("+tracking.tags={a/b:1}", code=2).err
