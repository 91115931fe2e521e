"""Whole reports, of real sweeps and of invented ones."""

import dataclasses
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from jrd import InputError
from pipeline import load_results
from pipeline.report.rendering.formats.content import Column, Table
from pipeline.report.rendering.formats.latex import as_latex
from pipeline.report.rendering.formats.plain import as_csv, as_markdown
from pipeline.report.rendering.outline import write_report
from tests import DATA
from tests.pipeline.harness import TOY, lacking
from tests.pipeline.invented import grid, invented

ALWAYS = {"convergence-generation", "convergence-evaluations", "success", "running-time"}


def report(jrd, *sweep, code=0):
    jrd("sweep", *sweep, "tracking.experiment=jrd", code=code)
    return jrd("report", "jrd", "--out", "out").out


def figures(folder=Path("out")):
    drawn = {path.stem for path in folder.glob("*.svg")}
    assert drawn == {path.stem for path in folder.glob("*.pdf")}
    return drawn - ALWAYS


def summary(folder=Path("out")):
    return json.loads((folder / "summary.json").read_text())


def test_one_problem_from_two_experiments(jrd):
    common = "T=0.01", "model=published", "replications=20"
    jrd("sweep", "solver=hde_sa,de", *common, "tracking.experiment=one")
    jrd("sweep", "solver=de,exact", *common, "tracking.experiment=two")
    verdict = jrd("report", "one", "--out", "out", "two").out
    assert verdict.startswith("Conclusion: de is best on final cost within 15,100 evaluations.")
    assert "hde_sa would lead" in verdict
    found = summary()
    assert (found["format"], found["experiments"], found["points"]) == (1, ["one", "two"], 3)
    [said] = found["conclusions"]
    assert (said["model"], said["measure"], said["best"]) == ("published", "final cost", "de")
    assert (said["significant"], said["replications"]) == (True, 20)
    assert said["p"] == pd.read_csv("out/tests.csv").p_holm[0] < 0.05

    table = pd.read_csv("out/results.csv").set_index("contestant")
    de = load_results("two", curves=True).query("solver == 'de'")
    assert table.loc["de", ["final_tc_mean", "success_rate"]].tolist() == pytest.approx(
        [de.final_tc.mean(), de.success.mean()]
    )
    effort = pd.read_csv("out/effort.csv").iloc[0]
    spent = de.evaluations_to_optimum.fillna(15100).sum()
    assert effort.ert_evaluations == pytest.approx(spent / de.success.sum())
    within = [r.curve_evaluations[r.curve <= 1.01 * r.optimal_tc][0] for r in de.itertuples()]
    assert effort["ert_evaluations_0.01"] == pytest.approx(np.mean(within))
    assert figures() == {"critical-difference", "final-gap", "variation", "main-effects"}


@pytest.mark.usefixtures("svg_only")
@pytest.mark.filterwarnings("error:constrained_layout")
def test_the_ranks_of_only_two_contestants_fit_their_figure(jrd):
    report(jrd, "Temp=500,1000", "replications=2")
    assert "Mean rank by evaluations" in Path("out/critical-difference.svg").read_text()


@pytest.mark.usefixtures("svg_only")
def test_ties_everywhere_are_settled_by_speed(jrd):
    settings = "Temp=500,1000", "r=0.3,0.6", "max_evaluations=360000"
    verdict = report(jrd, "experiment=table2", *settings, "replications=10")
    assert (
        "All 4 contestants tie on final cost: every one of their runs finds the optimum" in verdict
    )
    cost, speed = summary()["conclusions"]
    assert (cost["significant"], cost["p"]) == (False, 1)
    assert speed["best"].endswith("r=0.3")
    assert {"hde_sa Temp=500 r=0.6", "hde_sa Temp=1000 r=0.6"} <= set(speed["beaten"])
    assert "heat-map" in figures()
    first = summary()["variation"][0]
    assert first["outcome"] == "evaluations_to_optimum"
    assert first["shares"]["r"] > 5 * first["shares"]["Temp"]


@pytest.mark.usefixtures("svg_only")
def test_models_are_never_pooled(tmp_path):
    points = grid(solver=["de", "ga"], model=["standard", "published"], n=[4, 7], M=[0.1, 0.2])
    results = invented(points, lambda p: (p["solver"] == "de") == (p["model"] == "standard"), 8)
    write_report({"both": results}, tmp_path)
    found = [(c["model"], c["best"], c["problems"]) for c in summary(tmp_path)["conclusions"]]
    assert found == [("published", "de", 4), ("standard", "ga", 4)]
    assert {"growth-standard", "sensitivity-published", "heat-map-standard"} <= figures(tmp_path)
    assert pd.read_csv(tmp_path / "ranks.csv").groupby("model").mean_rank.sum().tolist() == [3, 3]


@pytest.mark.usefixtures("svg_only")
def test_a_large_sweep_gives_a_small_page_and_whole_files(tmp_path):
    exact = {"solver": ["exact"], "solver.class": ["jrd.Exact"]}
    points = grid(**exact, Ie=range(30), M=range(30))
    results = invented(points, lambda _: 0, 1, optimum=lambda p: 1000 + p["Ie"] + 3 * p["M"])
    page, [conclusion] = write_report({"large": results}, tmp_path)
    assert "total cost, M explains 90% and Ie 10%" in conclusion
    assert "the first 12 of 900 rows" in page.read_text()
    assert page.stat().st_size < 200_000
    assert len(pd.read_csv(tmp_path / "results.csv")) == 900


@pytest.mark.usefixtures("svg_only")
def test_no_table_is_wider_than_the_page(tmp_path):
    keys = ("Temp", "r", "T", "Ie", "Ip", "M", "capacity.ship")
    points = [
        dict.fromkeys(keys, i / 7) | {"solver": name} for i in (1, 2) for name in ("de", "ga")
    ]
    page, _ = write_report(
        {"wide": invented(points, lambda _: 0.05, optimum=lambda _: 1e6)}, tmp_path
    )
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or lacking("Chromium")
    script = (
        "[document.documentElement, ...document.querySelectorAll('.scroll')]"
        ".map(box => box.scrollWidth - box.clientWidth)"
    )

    # Playwright allows one driver a thread, and the browser tests keep theirs open.
    def overflows():
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium)
            tab = browser.new_page(viewport={"width": 1100, "height": 800}, offline=True)
            tab.goto(page.as_uri())
            return tab.evaluate(script)

    with ThreadPoolExecutor() as pool:
        assert pool.submit(overflows).result() == [0] * 9  # the page, and eight tables


@pytest.mark.usefixtures("svg_only")
def test_failed_points_are_listed(jrd):
    assert "Every point failed" in report(jrd, *TOY, "solver.fault=raise", "replications=1", code=1)
    assert summary()["conclusions"] == []
    assert "A failure counts as a loss: toy fault=raise" in report(jrd, *TOY, "replications=1")
    assert Path("out/paper.md").read_text().endswith("| failed |\n")
    assert "the toy broke" in Path("out/failures.md").read_text()


@pytest.mark.usefixtures("svg_only")
def test_points_whose_artifacts_are_gone_are_named(tmp_path):
    results = invented([{}], lambda _: 0)
    gone = dataclasses.replace(results, runs=[], lost=results.runs)
    with pytest.raises(InputError, match=r"'gone' has no results\. Left out, because their"):
        write_report({"gone": gone}, tmp_path)
    lost = [dataclasses.replace(gone.lost[0], artifact_uri="/home/author/mlruns/1")]
    page, said = write_report({"some": dataclasses.replace(results, lost=lost)}, tmp_path)
    assert ("author/" in said[-1], "author/" in page.read_text()) == (True, False)
    assert all("artifacts cannot be read: 1 point" in text for text in (said[-1], page.read_text()))


@pytest.mark.usefixtures("svg_only")
def test_contestants_without_a_common_problem_are_still_drawn(tmp_path):
    results = invented(
        [{"solver": "de", "T": 0.1}, {"solver": "ga", "T": 0.2}], lambda p: p["T"], 1
    )
    _, [conclusion] = write_report({"apart": results}, tmp_path)
    assert "No problem was finished by every contestant" in conclusion
    assert (tmp_path / "convergence-evaluations.svg").is_file()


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
    assert as_latex(table).splitlines()[5] == r"{[}=a\_b\textbar{}\$\textbackslash{} & 12\% \\"


def test_a_missing_experiment_or_store_is_named(jrd):
    assert "no experiment 'nope'" in jrd("report", "nope", code=2).err
    assert "there is no store" in jrd("ui", "--tracking-uri", "nowhere", code=2).err
    assert not Path("nowhere").exists()
