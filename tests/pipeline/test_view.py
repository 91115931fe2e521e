"""What a sweep stores for MLflow's UI, which a team's own server shows as it is."""

import json

import pytest

from pipeline import load_results
from pipeline.tracking.writing import view
from tests.pipeline.harness import TOY
from tests.pipeline.tracking.helpers import client, runs

pytestmark = pytest.mark.xdist_group("versions")


def stored_view():
    return client().get_experiment_by_name("jrd").tags[view.TAG]


def test_runs_of_several_commands_get_names_and_columns_that_tell_them_apart(jrd):
    for more in (TOY, ["solver=exact"], ["solver=exact", "M=10d"], [*TOY, "solver.variant=1"]):
        jrd("sweep", *more, "n=3,4", "replications=1")
    starts = "", "solver=exact ", "solver=exact M=10d ", "solver=toy solver.variant=1 "
    assert {run.info.run_name for run in runs()} == {f"{s}n={n}" for s in starts for n in (3, 4)}
    columns = json.loads(stored_view())["selectedColumns"]
    assert columns[:2] == ["params.`solver`", "metrics.`gap_percent`"]
    params = {column[8:-1] for column in columns if column.startswith("params")}
    assert params == {"solver", "n", "M", "solver.variant"}

    edited = stored_view().replace("SHOW_ALL", "HIDE_ALL")
    client().set_experiment_tag(runs()[0].info.experiment_id, view.TAG, edited)
    jrd("sweep", "solver=exact", "T=free")
    assert stored_view() == edited


def test_the_parallel_axes_are_those_on_which_every_run_has_a_place():
    first = {"solver": "de", "T": "0.025", "n": "5", "model": "standard", "solver.F": "0.5"}
    second = {"solver": "ga", "T": "free", "n": "8", "model": "decay", "solver.F": "0.7"}
    stored = None
    for params in (first, second, first):
        stored = view.widened(stored, {key: {value} for key, value in params.items()}, 1)
    assert json.loads(stored)["compareRunCharts"][1]["selectedParams"] == ["n", "model", "solver"]
    assert "params.`T`" in json.loads(stored)["selectedColumns"]


def test_the_gap_is_charted_against_evaluations(jrd):
    jrd("sweep", "solver=de", "n=10", "replications=3", "max_evaluations=3000")
    [run], rows = runs(), load_results("jrd", curves=True)
    history = client().get_metric_history(run.info.run_id, "gap_percent")
    assert 10 < len(history) <= 16
    for point in history:
        costs = [row.curve[row.curve_evaluations <= point.step].min() for row in rows.itertuples()]
        assert point.value == pytest.approx(100 * (costs / rows.optimal_tc - 1).mean(), rel=1e-3)
    assert max(point.step for point in history) == rows.evaluations.max()
    assert run.data.metrics["cpu_time_ms"] == pytest.approx(1000 * rows.cpu_time.mean(), rel=1e-3)
    assert run.info.end_time - run.info.start_time == round(1000 * rows.cpu_time.sum())
