"""Random histories of one store: sweeps, extensions, kills and a user's own edits, in any order."""

import itertools
import multiprocessing
import shutil
from collections import Counter
from pathlib import Path

import hypothesis.strategies as st
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from pipeline import load_results
from pipeline.execution.worker import replication_seed
from pipeline.tracking.stores import rows
from tests.pipeline.harness import TOY, query
from tests.pipeline.tracking import killed
from tests.pipeline.tracking.helpers import client

DATABASE = "mlruns/mlflow.db"
FIRST = {"seeds": "0,1", "replications": 1, "force": False, "children": False, "by_client": False}
SWEEPS = st.fixed_dictionaries(
    {
        "seeds": st.sampled_from(["0,1", "1,2", "0,1,2"]),
        "replications": st.integers(1, 4),
        "force": st.booleans(),
        "children": st.booleans(),
        "by_client": st.booleans(),
    }
)


def arguments(seeds, replications, force, children, by_client):
    sizes = f"seed={seeds}", f"replications={replications}"
    return [*TOY, *sizes, f"force={force}", f"tracking.child_runs={children}"]


def runs_that_are(stage):
    sql = f"SELECT run_uuid FROM runs WHERE lifecycle_stage = '{stage}' ORDER BY start_time, name"
    return [run_id for (run_id,) in query(DATABASE, sql)]


def test_nothing_is_ever_lost_and_each_point_is_read_once(jrd, tmp_path, empty_store, monkeypatch):
    folders = (tmp_path / str(number) for number in itertools.count())
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(
        [killed.__name__, "pipeline.cli.sweep", "mlflow.store.tracking.sqlalchemy_store"]
    )
    happened = Counter()

    class History(RuleBasedStateMachine):
        @initialize()
        def begin(self):
            self.folder = next(folders)
            shutil.copytree(empty_store, self.folder / "mlruns")
            monkeypatch.chdir(self.folder)
            self.owed = Counter()  # by seed: the replications that must be there
            self.users = set()  # the runs that must stay in view
            self.sweep(FIRST)

        @rule(sweep=SWEEPS)
        def sweep(self, sweep):
            with pytest.MonkeyPatch.context() as patch:
                if sweep["by_client"]:
                    patch.setattr(rows, "TESTED_REVISIONS", ())
                jrd("sweep", *arguments(**sweep))
            self.owed |= Counter(
                {int(seed): sweep["replications"] for seed in sweep["seeds"].split(",")}
            )
            self.all_has_arrived()

        @rule(sweep=SWEEPS, step=st.integers(0, 14))
        def kill(self, sweep, step):
            given = self.folder, arguments(**sweep | {"force": True}), sweep["by_client"], step
            process = processes.Process(target=killed.sweep, args=given)
            process.start()
            process.join()
            assert process.exitcode in (0, -9)
            happened["kill"] += process.exitcode == -9
            happened["half written"] += bool(
                query(DATABASE, "SELECT * FROM runs WHERE end_time IS NULL")
            )

        @rule()
        def deliver(self):
            jrd("deliver")
            self.all_has_arrived()

        def all_has_arrived(self):
            Path("finished").touch()
            for name, count in map(str.split, Path("finished").read_text().splitlines()):
                self.owed |= Counter({int(name.removeprefix("seed=")): int(count)})
            assert list(Path("mlruns").glob(".*.waiting/*/*")) == []
            half_written = query(DATABASE, "SELECT run_uuid FROM runs WHERE end_time IS NULL")
            assert self.users or not half_written

        @rule(which=st.integers(0, 50), edit=st.sampled_from(["note", "nest", "reopen", "fail"]))
        def edit(self, which, edit):
            active = runs_that_are("active")
            run_id = active[which % len(active)]
            self.users.add(run_id)
            if edit == "note":
                client().set_tag(run_id, "mlflow.note.content", "mine")
            elif edit == "nest":
                nested = client().create_run("1", tags={"mlflow.parentRunId": run_id})
                self.users.add(nested.info.run_id)
            elif client().get_run(run_id).info.end_time:
                client().update_run(run_id, "RUNNING" if edit == "reopen" else "KILLED")
            else:
                client().update_run(run_id, name="mine")
                client().set_tag(run_id, "why", "it hung")
            happened["edit"] += 1

        @rule(which=st.integers(0, 50))
        def restore(self, which):
            if deleted := runs_that_are("deleted"):
                client().restore_run(run_id := deleted[which % len(deleted)])
                self.users.add(run_id)
                happened["restore"] += 1

        @invariant()
        def nothing_is_lost_or_doubled(self):
            found = load_results("jrd")
            for seed, own in found.groupby("seed"):
                assert own.run_id.nunique() == 1
                assert list(own.replication_seed) == [
                    replication_seed(seed, i) for i in range(len(own))
                ]
            held = Counter(found.seed)
            assert held >= self.owed
            self.owed = held
            assert self.users <= set(runs_that_are("active"))

    quick = settings(
        max_examples=6,
        stateful_step_count=16,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(History, settings=quick)
    assert all(happened[event] for event in ("kill", "half written", "edit", "restore")), happened
