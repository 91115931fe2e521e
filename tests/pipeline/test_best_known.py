"""Where there is no proof, gaps are against the best known cost, and nothing is called optimal."""

import json
import re
import sys
from pathlib import Path

import pytest

import pipeline
from jrd import Plan, Problem, table1
from pipeline.report.rendering.notes import after_conclusions
from pipeline.tracking import frame, names
from pipeline.tracking.results import read_experiment
from tests.pipeline.invented import analysed, grid, invented

NEEDLE = """
import dataclasses, jrd

@dataclasses.dataclass
class Needle(jrd.Model):
    prize: float = 9000

    def joint_cost(self, items, cycle, k, f):
        return -self.prize * ((k == 7) & (f == [9, 1, 9, 1, 9, 1])).all(axis=1)

@dataclasses.dataclass
class Guess(jrd.Solver):
    k: int = 6

    def prepare(self, problem): pass
    def search(self, objective, rng):
        return jrd.Plan(0.025, [self.k] * 6, [9, 1] * 3)
"""
DESIGN = "--config-dir . model=needle solver=guess replications=2"


def cost(k):
    plan = Plan(0.025, [k] * 6, [9, 1] * 3)
    return Problem(table1(), cycle=0.025).cost(plan) - 9000 * (k == 7)


@pytest.fixture
def needle(jrd):
    """A model whose best plan no search finds, and a solver that can be told it."""
    Path("needle.py").write_text(NEEDLE)
    for group, text in {"model": "Needle\nprize: 9000", "solver": "Guess\nk: 6"}.items():
        Path(group).mkdir()
        Path(group, f"{text.split()[0].lower()}.yaml").write_text(f"_target_: needle.{text}")
    yield
    sys.modules.pop("needle", None)


@pytest.mark.usefixtures("svg_only")
def test_a_run_that_beats_the_exact_search_sets_the_gaps_of_all(jrd, needle):
    jrd("sweep", *DESIGN.split(), "tracking.experiment=a")
    alone = pipeline.load_results("a")
    assert cost(7) < alone.best_known_tc[0] < cost(6)

    jrd("sweep", *DESIGN.split(), "solver.k=7", "tracking.experiment=b")
    shown = jrd("sweep", *DESIGN.split(), "solver.k=5", "tracking.experiment=b").out
    assert re.search(rf"best known.*\n.* {cost(7):.2f} +0%", shown)
    results = read_experiment("b", None)
    rows = results.replications.drop_duplicates("run_id")
    assert list(rows.gap) == pytest.approx([0, cost(5) / cost(7) - 1])
    assert list(rows.success) == [True, False]
    assert not rows.proven.any()
    assert rows[["optimal_tc", "evaluations_to_optimum"]].isna().all(axis=None)
    for run in results.runs:
        assert run.metrics["gap_mean"] >= 0
        assert "joint_cost" in run.tags[names.UNPROVEN]
        assert "optim" not in " ".join(run.metrics)
        assert run.tags[names.FORMAT_TAG] == "2"  # 0.2.0 would leave it out of a report in silence

    shown += jrd("report", "a", "b", "--out", "report").out
    texts = [
        p.read_text() for p in Path("report").rglob("*") if p.suffix not in (".png", ".pdf", "")
    ]
    assert not re.findall(
        r"(?i).{20}optim.{9}", re.sub(r"base64,[^\"]*", "", shown + "".join(texts))
    )
    [conclusion] = json.loads(Path("report/summary.json").read_text())["conclusions"]
    assert (conclusion["best"], conclusion["proven"]) == ("guess k=7", False)
    [table] = Path("report").rglob("results.csv")
    assert table.read_text().count(f"{cost(7):.3f}"[:-1]) == 3 + 3  # k=7's min, max and mean


def test_a_tuning_reports_gaps_to_the_best_of_all_its_rounds(jrd, needle):
    design = [*DESIGN.split()[2:], "solver.k=5,7", "parallel=1", "max_evaluations=9"]
    tuning = pipeline.run_tuning([*design, "check.replications=2"], config_dir=".")
    assert (tuning.best, tuning.proven, tuning.check.proven) == ({"solver.k": 7}, False, False)
    assert list(tuning.trials.gap) == pytest.approx([cost(5) / cost(7) - 1, 0])
    assert tuning.check.default_gap == pytest.approx(cost(6) / cost(7) - 1)
    shown = jrd("tune", "-cd", ".", *design, "check.replications=2").out
    assert "best known cost" in shown
    assert "optim" not in shown


def test_an_exact_search_that_is_cut_short_proves_nothing(jrd):
    design = "solver=exact", "solver.time_limit=1e-9", "n=300", "T=free", "capacity.ship=200000"
    shown = jrd("sweep", *design, "optimum_time_limit=1e-9").out
    assert "optim" not in shown.replace("optimum_time_limit", "")
    [run] = read_experiment("jrd", None).runs
    assert run.tags[names.UNPROVEN] == "the exact search ran out of time"
    assert run.metrics["lower_bound"] < run.metrics["best_known_tc"] <= run.metrics["final_tc_min"]
    # What a program for 0.2.0 reads is still there.
    [row] = pipeline.load_results("jrd").itertuples()
    assert row.optimal_tc == run.metrics["optimal_tc"] == run.metrics["best_known_tc"]
    assert (row.proven, run.tags[names.FORMAT_TAG]) == (False, "1")


def test_a_models_proof_says_what_it_covers(jrd):
    assert "jrd.covers" in jrd("sweep", "model=decay", "solver=exact", "max_k=9").out
    covers = "plans with k up to 9, f up to 20 and a cycle of 0.025 years"
    results = read_experiment("jrd", None)
    assert list(results.replications.covers) == [covers]
    [analysis] = analysed(results)
    assert f"The proof of each optimum covers the {covers}." in after_conclusions(analysis)


@pytest.mark.parametrize(
    ("metrics", "expected"),
    [
        ({"optimal_tc": 100, "lower_bound": 100, "final_tc_min": 101}, (100, True)),
        ({"optimal_tc": 100, "lower_bound": 90, "final_tc_min": 101}, (100, False)),
        ({"optimal_tc": 100, "lower_bound": 90, "final_tc_min": 95}, (95, False)),
        ({"optimal_tc": 100, "lower_bound": 100, "final_tc_min": 99}, (99, False)),
    ],
)
def test_what_an_earlier_release_called_the_optimum_needs_its_bound(metrics, expected):
    assert frame.reference_of(metrics) == expected


def test_a_models_keys_set_the_problem_and_its_versions_stay_apart():
    points = [
        point | {"model": f"carbon@{code}", "model.tax": tax, "model.code": code}
        for code in ("old", "new")
        for tax in (0, 20)
        for point in grid(solver=["de", "ga"])
    ]
    results = invented([*points, {}], lambda point: 0.01 * (point["solver"] == "ga"))
    found = {analysis.model: analysis for analysis in analysed(results)}
    assert sorted(found) == ["carbon@new", "carbon@old", "standard"]
    assert [(sample.problem, sample.contestant) for sample in found["carbon@new"].samples] == [
        (f"model=carbon@new model.tax={tax}", solver) for tax in (0, 20) for solver in ("de", "ga")
    ]
    assert [sample.problem for sample in found["standard"].samples] == ["model=standard"]
