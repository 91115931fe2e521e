"""Reports of real sweeps."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipeline import load_results
from pipeline.report.table_formats import Column, Table, as_csv, as_latex, as_markdown
from tests import DATA
from tests.pipeline.harness import TOY


def report(jrd, *sweep, code=0):
    jrd("sweep", *sweep, "tracking.experiment=jrd", code=code)
    return jrd("report", "jrd", "--out", "out").out


def figures():
    drawn = {path.stem for path in Path("out").glob("*.svg")}
    assert drawn == {path.stem for path in Path("out").glob("*.pdf")}
    return drawn - {"convergence-generation", "convergence-evaluations", "success"}


def test_one_problem(jrd):
    verdict = report(jrd, "solver=hde_sa,de,exact", "T=0.01", "model=published", "replications=20")
    assert verdict.startswith("Conclusion: hde_sa is best.")
    assert "That difference is significant" in verdict
    assert "hde_sa spent 23.8 times as many evaluations as de" in Path("out/index.html").read_text()

    table, rows = pd.read_csv("out/results.csv").set_index("contestant"), load_results("jrd")
    de = rows[rows.solver == "de"]
    assert table.loc["de", ["final_tc_mean", "success_rate"]].tolist() == pytest.approx(
        [de.final_tc.mean(), de.success.mean()]
    )
    spent = de.evaluations_to_optimum.fillna(15100).sum()
    assert pd.read_csv("out/effort.csv").ert_evaluations[0] == pytest.approx(
        spent / de.success.sum()
    )
    assert figures() == set()


def test_ties_everywhere_are_settled_by_speed(jrd):
    verdict = report(jrd, "experiment=table2", "Temp=500,1000", "r=0.3,0.6", "replications=10")
    assert (
        "All 4 contestants tie on final cost: every one of their runs finds the optimum" in verdict
    )
    assert "r=0.3 gets there soonest" in verdict
    assert figures() == {"heat-map"}


def test_instances_and_models_are_never_pooled(jrd):
    grid = (
        "solver=de,ga,hde_sa",
        "solver.generations=15",
        "model=standard,published",
        "n=4,7",
        "M=5d,10d",
    )
    verdict = report(jrd, *grid, "replications=4")
    assert verdict.count("over 4 problems") == verdict.count("Friedman") == 2
    table = pd.read_csv("out/results.csv")
    assert (len(table), table.problem.nunique(), table.optimal_tc.nunique()) == (24, 8, 8)
    assert table.problem[0] == "model=published n=4 M=5d"
    assert {"growth-standard", "sensitivity-published", "heat-map-standard"} <= figures()
    assert pd.read_csv("out/ranks.csv").groupby("model").mean_rank.sum().tolist() == [6, 6]


def test_one_replication_and_failed_points(jrd):
    assert "Every point failed" in report(jrd, *TOY, "solver.fault=raise", "replications=1", code=1)
    assert "one contestant" in report(jrd, *TOY, "replications=1")
    assert "too few to tell" in report(jrd, "solver=de", "replications=1")
    assert "the toy broke" in Path("out/failures.md").read_text()
    assert "No problem was finished by every contestant" in report(
        jrd, "solver=ga", "T=0.03", "replications=1"
    )


def test_other_seeds_are_more_replications(jrd):
    assert "tie on final cost" in report(
        jrd, *TOY, "solver.variant=1,2", "seed=1,2", "replications=3"
    )
    assert pd.read_csv("out/results.csv").replications.tolist() == [6, 6]


def test_users_names_stay_text(jrd):
    name = "=<b>$\\x_&%|.csv"
    shutil.copy(DATA / "table1.csv", name)
    jrd(
        "sweep",
        *TOY,
        f"problem.file='{name}'",
        "problem.major_cost=9",
        "solver.fault='$\\y<i>',_z",
        "replications=2",
        "tracking.experiment='<script>'",
    )
    jrd("report", "<script>", "--out", "out")
    page = Path("out/index.html").read_text()
    assert not any(tag in page for tag in ("<script", "<b>", "<i>", "http:", "https:"))
    assert "fault=$\\y&lt;i&gt;" in page
    assert "fault=$\\y&lt;i&gt;" in Path("out/success.svg").read_text()
    assert pd.read_csv("out/results.csv").problem[0].startswith("'=<b>")


def test_the_three_text_formats():
    table = Table(
        "t",
        "",
        [Column("a", "A"), Column("b", "B", ".0%")],
        [["[=a_b|$\\", 0.125], ["-x", float("nan")]],
    )
    assert as_csv(table) == "a,b\n[=a_b|$\\,0.125\n'-x,\n"
    assert as_markdown(table).splitlines()[2] == r"| \[=a_b\|\$\\ | 12% |"
    assert as_latex(table).splitlines()[4] == r"{[}=a\_b\textbar{}\$\textbackslash{} & 12\% \\"


def test_a_missing_experiment_or_store_is_named(jrd):
    assert "no experiment 'nope'" in jrd("report", "nope", code=2).err
    assert "there is no store" in jrd("ui", "--tracking-uri", "nowhere", code=2).err
    assert not Path("nowhere").exists()
