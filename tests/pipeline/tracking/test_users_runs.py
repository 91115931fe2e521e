"""What a user did to a run, and what a sweep may then do to it."""

import contextlib
import shutil
import sqlite3
from pathlib import Path
from types import SimpleNamespace

import pytest

from pipeline import load_results
from pipeline.tracking.location import locate
from pipeline.tracking.stores import attachments, rows
from tests.pipeline.harness import TOY
from tests.pipeline.tracking.helpers import client, ids, runs

PARENT = "mlflow.parentRunId"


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


def elsewhere(u):
    found = u.client.get_experiment_by_name("other")
    return found.experiment_id if found else u.client.create_experiment("other")


def register(u, source, run_id=None):
    u.client.create_registered_model(u.id)
    u.client.create_model_version(u.id, source, run_id)


def model(u, **more):
    return u.client.create_logged_model(elsewhere(u), "mine", **more).model_id


def attach_dataset(u):
    from mlflow.entities import Dataset, DatasetInput

    u.client.log_inputs(u.id, [DatasetInput(Dataset("sales", "abc", "local", "{}"))])


def attach_model(u, is_input):
    from mlflow.entities import LoggedModelInput, LoggedModelOutput

    if is_input:
        u.client.log_inputs(u.id, models=[LoggedModelInput(model(u))])
    else:
        u.client.log_outputs(u.id, [LoggedModelOutput(model(u), 0)])


def trace(u, experiment, metadata):
    from mlflow.entities import TraceInfo, TraceLocation, TraceState

    place = TraceLocation.from_experiment_id(experiment)
    info = TraceInfo(f"tr-{u.id}", place, 1, TraceState.OK, trace_metadata=metadata)
    return u.tracing.start_trace(info).trace_id


def assess(u):
    from mlflow.entities import Feedback

    trace_id = trace(u, u.experiment, {})
    by_run = {"mlflow.assessment.sourceRunId": u.id}
    u.tracing.log_assessment(trace_id, Feedback(value=1, trace_id=trace_id, metadata=by_run))


def log_again(u):
    key, value = min(u.run.data.metrics.items())
    u.client.log_metric(u.id, key, value)


def other_metric(u):
    """One that jrd writes, but not into this run."""
    return "final_tc" if "final_tc" not in u.run.data.metrics else "gap_mean"


EDITS = {
    "note": lambda u: u.client.set_tag(u.id, "mlflow.note.content", "keep this"),
    "tag": lambda u: u.client.set_tag(u.id, "paper", "figure 3"),
    "tag of jrd's name": lambda u: u.client.set_tag(u.id, "jrd.hosts", "the cluster"),
    "user": lambda u: u.client.set_tag(u.id, "mlflow.user", "somebody else"),
    "tag removed": lambda u: u.client.delete_tag(u.id, "jrd.writer"),
    "param": lambda u: u.client.log_param(u.id, "gap", "small"),
    "metric": lambda u: u.client.log_metric(u.id, "mine", 1),
    "metric of jrd's name": lambda u: u.client.log_metric(u.id, other_metric(u), 0),
    "same value again": log_again,
    "earlier step": lambda u: u.client.log_metric(u.id, min(u.run.data.metrics), 7, step=-1),
    "artifact": lambda u: u.client.log_text(u.id, "text", "mine/notes.txt"),
    "artifact of jrd's name": lambda u: u.client.log_text(u.id, "mine", "error.txt"),
    "overwritten file": lambda u: u.client.log_text(u.id, "mine: 1", "config.yaml"),
    "name": lambda u: u.client.update_run(u.id, name="the good one"),
    "reopened and ended": lambda u: u.client.set_terminated(u.id),
    "nested run": lambda u: u.client.create_run(u.experiment, tags={PARENT: u.id}),
    "nested elsewhere": lambda u: u.client.create_run(elsewhere(u), tags={PARENT: u.id}),
    "dataset": attach_dataset,
    "model version": lambda u: register(u, "s3://models/mine", u.id),
    "model version by its source": lambda u: register(u, f"runs:/{u.id}/best_plan.csv"),
    "logged model": lambda u: model(u, source_run_id=u.id),
    "model as input": lambda u: attach_model(u, is_input=True),
    "model as output": lambda u: attach_model(u, is_input=False),
    "trace": lambda u: trace(u, elsewhere(u), {"mlflow.sourceRun": u.id}),
    "linked trace": lambda u: u.client.link_traces_to_run([trace(u, u.experiment, {})], u.id),
    "assessment": assess,
}
#: The same code looks at a replication's run, so a few suffice there.
FEW = ("note", "earlier step", "artifact of jrd's name", "name", "nested run", "dataset")


@pytest.fixture
def uri(request, jrd, monkeypatch):
    if request.param == "client":
        monkeypatch.setattr(rows, "TESTED_REVISIONS", ())
    if request.param == "postgres":
        return request.getfixturevalue("postgres_server")()
    if request.param == "server":
        return request.getfixturevalue("auth_server").admin
    return locate(None).uri


def on_servers(*values):
    return pytest.param(*values, marks=pytest.mark.xdist_group("servers"))


@pytest.mark.parametrize(
    ("uri", "whose", "edits"),
    [
        ("sqlite", "point", list(EDITS)),
        ("sqlite", "replication", FEW),
        ("client", "point", list(EDITS)),
        on_servers("postgres", "point", list(EDITS)),
        on_servers("server", "point", ("same value again", "overwritten file", "model version")),
    ],
    indirect=["uri"],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_run_that_a_user_touched_stays_in_view(sweep, uri, whose, edits):
    from mlflow.tracing.client import TracingClient

    store = f"tracking.uri={uri}", "tracking.experiment=touched"
    grid = *store, f"seed=range({len(edits) + 1})", f"tracking.child_runs={whose != 'point'}"
    sweep(*grid, "replications=1")
    before = runs("touched", uri)
    targets = [run for run in before if ("replication" in run.data.params) == (whose != "point")]
    tools = {"client": client(uri), "tracing": TracingClient(uri)}
    for name, run in zip(edits, targets, strict=False):
        place = {"id": run.info.run_id, "experiment": run.info.experiment_id}
        EDITS[name](SimpleNamespace(run=run, **place, **tools))
    sweep(*grid, "replications=2")
    gone = {run.info.run_id for run in before} - set(ids("touched", uri))
    names = dict(zip([run.info.run_id for run in targets], [*edits, "untouched"], strict=True))
    assert [name for run_id, name in names.items() if run_id in gone] == ["untouched"]
    assert len(gone) == (1 if whose == "point" else 2)
    assert len(load_results("touched", uri)) == 2 * (len(edits) + 1)


def test_a_run_stays_if_it_was_moved_under_another_or_lost_a_nested_run(sweep):
    grid = "seed=0,1", "tracking.child_runs=true"
    sweep(*grid, "replications=1")
    moved, thinned = [run for run in runs() if PARENT not in run.data.tags]
    client().set_tag(moved.info.run_id, PARENT, client().create_run("0").info.run_id)
    [nested] = [run for run in runs() if run.data.tags.get(PARENT) == thinned.info.run_id]
    client().delete_run(nested.info.run_id)
    before = ids()
    sweep(*grid, "replications=2")
    assert set(before) < set(ids())


def test_a_half_written_run_is_deleted_only_if_it_has_nothing_of_a_users(sweep, jrd, monkeypatch):
    from mlflow import MlflowClient

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(rows, "TESTED_REVISIONS", ())
    with monkeypatch.context() as patch:
        patch.setattr(MlflowClient, "set_terminated", refuse)
        sweep("seed=0,1", "replications=2", code=1)
    touched, untouched = ids()
    client().log_text(touched, "mine: 1", "config.yaml")
    jrd("deliver")
    assert (touched in ids(), untouched in ids()) == (True, False)
    assert [run.info.status for run in runs()] == ["KILLED", "FINISHED", "FINISHED"]
    assert len(load_results("jrd")) == 4


def test_every_column_that_names_a_run_is_looked_at(empty_store):
    columns = "SELECT m.name, c.name FROM sqlite_master m, pragma_table_info(m.name) c"
    with contextlib.closing(sqlite3.connect(empty_store / "mlflow.db")) as database:
        found = {pair for pair in database.execute(columns) if "run_id" in pair[1]}
    assert found
    assert found <= {(table, c) for table, some in attachments.ID_COLUMNS.items() for c in some}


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
