"""A sweep with ``backtest.hold_back``: what it poses, records, resumes, reports and bundles."""

import csv
import functools
import json
import pickle
import shutil
import zipfile
from pathlib import Path

import pytest
import yaml

from jrd import InputError, backtest
from pipeline import load_results, run_sweep
from pipeline.execution.worker import Batch, Computed, Piece, run_batch
from pipeline.grid.grid import Grid
from pipeline.grid.reading.design import read_design
from pipeline.grid.reading.expansion import Expansion
from pipeline.report.rendering import replays
from pipeline.report.study.experiments import read_experiments
from pipeline.report.study.replays import Replays
from pipeline.report.study.samples import Study
from pipeline.tracking import names
from pipeline.tracking.results import read_experiment
from pipeline.tracking.writing import view
from tests.pipeline.invented import invented

EXAMPLES = Path(__file__).parents[2] / "examples"
COSTS = ["problem.major_cost=80", "problem.order_cost=10"]
ITEMS = [
    *("problem.file=items.csv", "problem.history=sales.csv", "problem.group_by=Supplier"),
    *("problem.group=Millbrook", *COSTS, "problem.holding_rate=25%", "backtest.hold_back=26w"),
]
ALONE = ["problem.file=sales.csv", *COSTS, "problem.holding_cost=3", "backtest.hold_back=25%"]
AS_PRINTED = {
    "replayed_service": ("replayed", "service_level"),
    "replayed_fill_rate": ("replayed", "fill_rate"),
    "replayed_stock": ("replayed", "average_stock"),
    "replayed_stock_value": ("replayed", "stock_value"),
    "replayed_cost": ("replayed", "cost"),
    "replayed_intervals": ("replayed", "intervals"),
    "promised_service": ("promised", "service_level"),
    "promised_cost": ("promised", "cost"),
}


@pytest.fixture(autouse=True)
def files(jrd, monkeypatch):
    shutil.copy(EXAMPLES / "items.csv", "items.csv")
    shutil.copy(EXAMPLES / "sales-seasons.csv", "sales.csv")
    without_rivals = functools.partial(backtest, compare=False)  # those take most of the time
    monkeypatch.setattr("pipeline.cli.backtest.backtest", without_rivals)


@functools.cache
def exact():
    return read_design(["solver=exact"])  # once, since composing is slow


def grid_of(*overrides):
    return Grid(Expansion(exact().updated(list(overrides))))


def points(*overrides):
    grid = grid_of(*overrides)
    return [grid.point(entry) for entry in grid.entries]


def computed(point, indices=range(1)):
    """Work as a worker does, on a copy."""
    batch = Batch([Piece(point, indices, False, None)], 1e9, False)
    found = run_batch(pickle.loads(pickle.dumps(batch)), "")[0].computed
    assert not found.error
    return found


def printed(jrd, overrides):
    """Return the figures of ``jrd backtest``, whose flags have the names of the keys."""
    flags = []
    for key, value in dict(line.split("=") for line in overrides).items():
        name = {"T": "cycle", "M": "credit_period", "Ip": "interest_charged"}.get(key, key)
        flag = "--" + name.rpartition(".")[2].replace("_", "-")
        flags += {"--file": [value], "--lost-sales": [flag]}.get(flag, [flag, value.strip("[]'")])
    answer = json.loads(jrd("backtest", *flags, "--json").out)
    found = {name: answer[part][key] for name, (part, key) in AS_PRINTED.items()}
    return {name: value for name, value in found.items() if value is not None}


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new))


@pytest.mark.parametrize(
    "overrides",
    [
        [*ITEMS, "service_level=95%"],
        [*ITEMS, "service_level=90%", "cycle_step=1w", "lead_time=9.5d", "Ip=12%", "M=10d"],
        [*ITEMS, "T=2w", "service_level=90%", "demand_cv=0.1", "backtest.hold_back=8w"],
        [*ITEMS, "T=2w", "backtest.shortage_cost=4", "backtest.lost_sales=true"],
        [*ITEMS, "T=0.025", "service_level=99%", "backtest.forecast=constant", "demand_cv=0.1"],
        [*ALONE, "T=1w", "service_level=95%", "lead_time=1w", "max_k=2"],
        [*ITEMS, "service_level=95%", "cycle_step=1w", "problem.price_breaks=breaks.csv"],
        [
            *(line for line in ITEMS if "group" not in line),
            *("T=1w", "service_level=95%", "backtest.min_order_value=1500"),
            *("backtest.order_days=[tue,fri]", "backtest.holidays=DE"),
        ],
    ],
)
def test_a_point_has_the_figures_of_jrd_backtest_without_its_files(jrd, overrides):
    Path("breaks.csv").write_text("item,quantity,unit_cost\nFL-01,600,14.10\n")
    expected, [point] = printed(jrd, overrides), points(*overrides)
    for file in ("items.csv", "sales.csv", "breaks.csv"):
        Path(file).unlink()
    assert computed(point).replayed.figures == pytest.approx(expected, rel=1e-12)


def test_the_papers_defaults_give_way_and_are_stored_so():
    grid = Grid(Expansion(read_design(ITEMS)))
    point = grid.point(*grid.entries)
    found = [point.params[key] for key in ("solver", "T", "max_k", "Ie", "Ip", "M")]
    assert found == ["exact", "free", "none", "0", "0", "0"]
    assert [point.config[key] for key in ("T", "max_k", "Ip")] == ["free", None, 0]
    assert points(*point.arguments)[0].fingerprint == point.fingerprint
    assert points(*ITEMS, "solver=de")[0].params["max_k"] == "20"


def test_held_back_sales_change_the_point_but_not_its_problem():
    [before] = points(*ITEMS, "service_level=95%")
    with Path("sales.csv").open("a") as file:
        file.write("2026-12-21,FL-01,5000,1\n")
    [after] = points(*ITEMS, "service_level=95%")
    assert after.job.problem.instance.digest == before.job.problem.instance.digest
    assert after.fingerprint != before.fingerprint


def test_identity_covers_what_decides_the_figures_and_no_more(monkeypatch):
    def identity(*more):
        return points(*ITEMS, *more)[0].fingerprint

    settings = "forecast=constant lost_sales=true shortage_cost=2 min_order_value=500 holidays=DE"
    settings += " order_days=mon working_days=mon-fri hold_back=27w"
    first = identity()
    assert len({first, *(identity(f"backtest.{each}") for each in settings.split())}) == 9

    header, *lines = Path("sales.csv").read_text().splitlines()
    Path("other.csv").write_text("\n".join([header, *reversed(lines)]))
    edit("items.csv", ",310,", ",7,")  # the stock on hand
    assert identity("problem.history=other.csv", "backtest.hold_back=182d") == first
    monkeypatch.setattr("pipeline.grid.points.backtest.REPLAY_REVISION", 99)
    assert identity() != first


def test_a_point_without_a_backtest_shows_no_trace_of_one():
    [plain], [mixed, _] = (
        points(*ITEMS[:-1], "solver=exact"),
        points(*ITEMS, "backtest.hold_back=null,9w"),
    )
    assert mixed.fingerprint == plain.fingerprint
    assert not [
        key for key in (*plain.config, *plain.params) if "backtest" in key or "group" in key
    ]
    [warning] = grid_of("backtest.lost_sales=true").warnings
    assert "give backtest.hold_back" in warning
    assert [
        p.params["Temp"] for p in points("solver=hde_sa", "+backtest=5,6", "Temp=${backtest}")
    ] == ["5", "6"]


def test_a_batch_carries_the_history_once():
    own = points(*ALONE, "service_level=90%,95%,99%", "backtest.hold_back=13w,26w")
    assert pickle.dumps(own).count(own[0].job.backtest.packed) == 1


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (["backtest.hold_back=13w"], "needs past sales"),
        (
            [f"problem.file={EXAMPLES / 'warehouse.csv'}", COSTS[0], "backtest.hold_back=9w"],
            "needs past sales",
        ),
        ([each for each in ITEMS if "history" not in each], "(?s)^(?!.*major cost).*history=FILE"),
        (
            [*ITEMS, "backtest.hold_back=13w,9y"],
            "backtest.hold_back=9y is .* backtest.hold_back=25%",
        ),
        ([*ITEMS, "backtest.hold_back=soon"], "backtest.hold_back"),
        ([*ITEMS, "backtest.forecast=ets"], "backtest.forecast"),
        ([*ITEMS, "backtest.shortage_cost=-1"], "backtest.shortage_cost"),
        ([*ITEMS, "backtest.order_days=someday"], "backtest.order_days"),
        ([*ITEMS, "T=0.001"], "at least 1d"),
        ([*ITEMS, "model=decay"], "needs model=standard"),
        ([*ITEMS, "model=published"], "needs model=standard"),
    ],
)
def test_what_cannot_be_replayed_is_refused_before_anything_runs(overrides, cause):
    with pytest.raises(InputError, match=cause):
        grid_of(*overrides)


def test_pieces_in_any_order_give_the_replay_of_the_cheapest_plan():
    [point] = points(*ALONE, "solver=de", "max_evaluations=100", "T=1w", "replications=4")
    pieces, whole = [computed(point, range(i, i + 1)) for i in (2, 0, 3, 1)], Computed()
    for piece in pieces:
        whole.absorb(piece)
    assert len({piece.replayed.figures["replayed_cost"] for piece in pieces}) > 1
    assert whole.replayed == computed(point, range(4)).replayed


def test_more_replications_keep_the_figures_of_the_best_plan(jrd):
    design = [*ALONE, "solver=de", "max_evaluations=100", "T=1w", "service_level=95%", "seed=1"]
    [point], seen = points(*design), set()
    for more in (
        ["replications=1"],
        ["replications=2"],
        ["replications=3"],
        ["replications=3", "tracking.child_runs=true"],
    ):
        rows = run_sweep([*design, *more])
        _, best, figures = computed(point, range(len(rows))).replayed
        assert rows.replayed_cost.dropna().to_dict() == {best: figures["replayed_cost"]}
        seen.add(best)
    assert 1 < len(seen) < 4  # a new plan was better, and an old one stayed
    [run] = read_experiment("jrd", None).runs
    assert run.has_children


def test_from_the_sweep_to_the_report_and_the_bundle(jrd):
    larder = "problem.group='Larder & Co'"
    axes = ["problem.group=Millbrook,'Larder & Co'", "service_level=80%,99%", "T=1w,4w"]
    first, again = jrd("sweep", *ITEMS, *axes), jrd("sweep", *ITEMS, *axes)
    assert "8 already done" in again.err
    assert first.out == again.out
    assert "fill rate" in first.out
    assert "mean TC" not in first.out

    rows = load_results("jrd")
    [row] = rows[rows.run_name == "problem.group=Larder & Co service_level=99% T=4w"].iloc
    expected = printed(jrd, [*ITEMS, larder, "service_level=99%", "T=4w"])
    assert row[list(names.REPLAYED)].to_dict() == pytest.approx(expected, rel=1e-12)

    told = jrd("bundle", "jrd").out
    assert "history of sales is left out" in told
    with zipfile.ZipFile("study.zip") as bundle:
        files = {name: bundle.read(name) for name in bundle.namelist()}
    assert not [name for name, data in files.items() if b"2025-03-03" in data or "sales" in name]
    assert yaml.safe_load(files["runs/1/config.yaml"])["backtest"]["hold_back"] == "26w"

    page = files["report/index.html"].decode()
    assert "Which setting reached a service of 99% at the least cost?" in page
    assert "Standings" not in page
    assert {"report/trade-off.svg", "report/promise.pdf"} <= files.keys()
    table = list(csv.DictReader(files["report/replays.csv"].decode().splitlines()))
    assert sorted(float(x["replayed_cost"]) for x in table) == pytest.approx(
        sorted(rows.replayed_cost)
    )
    picks = json.loads(files["report/summary.json"])["backtest"]["cheapest"]
    assert len(picks) == 4
    for pick in picks:
        own = rows[rows["problem.group"] == pick["case"]]
        costs = own.replayed_cost[own.replayed_service >= pick["target"]]
        assert (pick["setting"] or {}).get("replayed_cost") == min(costs, default=None)

    checked = jrd("verify", "study.zip", "--rerun", "1").out
    assert "Left open: 8 backtests not checked" in checked
    assert "All agrees" not in checked


def test_sales_that_differ_are_not_compared_and_no_interval_is_no_service(jrd):
    design = [*ALONE, "T=2w", "service_level=95%"]
    jrd("sweep", *design, "backtest.hold_back=1w,26w")
    edit("sales.csv", "2024-01-08,FL-01,120", "2024-01-08,FL-01,900")
    jrd("sweep", *design, "backtest.hold_back=26w", "backtest.forecast=auto,constant")
    past = Replays(Study(read_experiments(["jrd"], None)))
    assert past.situation_keys == ["backtest.days", "backtest.data"]
    _, short, *others, cautions = replays.conclusion(past).paragraphs
    assert "No service was measured" in short
    assert len(others) == 2
    assert "of 3 settings" in cautions
    assert f"Computed last: data={load_results('jrd')['backtest.data'].iloc[-1]}." in cautions


@pytest.mark.parametrize(("intervals", "level"), [(1, "0.95"), (19, "0.95"), (20, "0.8")])
def test_a_lower_promise_reaches_a_service_only_with_enough_intervals(intervals, level):
    results = invented([{"service_level": each} for each in (0.8, 0.95)], lambda _: 0, 1)
    for run, promise in zip(results.runs, (0.8, 0.95), strict=True):
        run.metrics.update(dict.fromkeys(names.REPLAYED, promise))
        run.metrics.update(replayed_service=1, replayed_intervals=intervals)
    past = Replays(Study({"e": results}))
    assert past.picks()[-1].cheapest.point.params["service_level"] == level
    assert ("passed over" in replays.conclusion(past).paragraphs[-1]) == (level == "0.95")


def test_mlflows_view_opens_on_the_replayed_figures():
    shown = json.loads(view.widened(None, grid_of(*ITEMS, "T=1w,2w").values, 2))
    assert {"metrics.`replayed_service`", "params.`T`"} <= set(shown["selectedColumns"])
    assert shown["compareRunCharts"][0]["xaxis"]["key"] == "replayed_service"
