"""What ``jrd ui`` makes of the answers of MLflow's server."""

import json
import time

import pytest
from mlflow.utils.proto_json_utils import message_to_json

from pipeline.tracking import names
from pipeline.tracking.location import locate
from pipeline.tracking.ui.overlay import Overlay
from pipeline.tracking.ui.server import runs_page
from tests.pipeline.test_versions import MINE, write
from tests.pipeline.tracking.helpers import client, runs

pytestmark = pytest.mark.xdist_group("versions")


def shown(experiment="jrd"):
    """Return the names in the table, in the order of ``runs``."""
    answer = {"runs": [json.loads(message_to_json(run.to_proto())) for run in runs(experiment)]}
    amend = Overlay(locate(None), pytest.fail).amender("/ajax-api/2.0/mlflow/runs/search")
    return [
        run["info"]["run_name"] for run in json.loads(amend(json.dumps(answer).encode()))["runs"]
    ]


def test_the_runs_that_readers_leave_out_are_called_outdated(jrd):
    for k, outdated in [(1, [False]), (5, [True, False]), (1, [False, True])]:
        write(k)
        jrd("sweep", *MINE, "solver=fixed")
        assert [name.startswith("(outdated) ") for name in shown()] == outdated

    before = shown()
    client().delete_tag(runs()[0].info.run_id, names.COMMAND)
    assert shown() == before


def test_a_run_that_was_just_stored_does_not_end_in_the_future(jrd):
    jrd("sweep", "solver=exact")
    run = json.loads(message_to_json(runs()[0].to_proto()))
    run["info"]["end_time"] = run["info"]["start_time"] + 3_600_000
    amend = Overlay(locate(None), pytest.fail).amender("/ajax-api/2.0/mlflow/runs/get")
    info = json.loads(amend(json.dumps({"run": run}).encode()))["run"]["info"]
    assert info["start_time"] + 3_600_000 == info["end_time"] <= 1000 * time.time()


def test_mlflows_default_experiment_is_shown_as_any_other(jrd):
    write(1)
    for solver in ("fixed", "tuned"):
        jrd("sweep", *MINE[:2], f"solver={solver}", "n=3,4", "tracking.experiment=Default")
    assert set(shown("Default")) == {
        f"solver={s} n={n}" for s in ("fixed", "tuned") for n in (3, 4)
    }
    assert runs_page(locate(None), None).startswith("/#/experiments/0/runs")
