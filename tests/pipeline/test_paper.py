"""The paper's table and the methods section."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline import load_results
from pipeline.report.rendering import methods, paper, tables
from pipeline.report.rendering.commands import commands_of
from pipeline.report.rendering.formats.latex import as_latex, section_as_latex
from pipeline.report.rendering.formats.plain import as_markdown, section_as_markdown
from pipeline.report.study.samples import Study
from pipeline.tracking import names
from tests import DATA, ROOT
from tests.pipeline.harness import TOY
from tests.pipeline.invented import analysed, grid, invented, noise
from tests.pipeline.latex import compiled


def printed(results, **options):
    """Return the caption, and the cells by their row's name."""
    caption, _, head, _, *lines = as_markdown(
        paper.table(analysed(results, **options))
    ).splitlines()
    return caption, {row[0]: row[1:] for row in (x[2:-2].split(" | ") for x in (head, *lines))}


def test_the_best_is_bold_and_only_a_significant_loss_is_marked():
    steps = np.arange(5) / 1000
    gaps = {"de": steps, "ga": steps + 0.0005, "pso": steps + 0.1}
    points = grid(solver=gaps, n=[4, 7])
    caption, rows = printed(invented(points, lambda p: gaps[p["solver"]] * (p["n"] == 4)))
    assert rows["Problem"] == ["Optimum", "de", "ga", "pso"]
    assert rows["n=4"] == ["1000.00", "**1002.00** ± 1.58", "1002.50 ± 1.58", "1102.00 ± 1.58 †"]
    assert rows["n=7"] == ["1000.00", *["**1000.00** ± 0.00"] * 3]
    assert rows["Mean rank"] == ["", "**1.50**", "2.00", "2.50"]
    assert rows["p against the leader"][3] == "0.024 †"  # 3 pairs, and 2 of the 252 orders
    assert "of 5 runs" in caption
    assert "by Wilcoxon's rank-sum test, with Holm's" in caption


def test_failures_and_gaps_in_the_grid_are_no_numbers():
    points = [*grid(solver=["de", "ga"], n=[4, 7]), {"solver": "de", "n": 9}]
    results = invented(
        points, lambda p: p["solver"] == "de", fails=lambda p: (p["solver"], p["n"]) == ("ga", 7)
    )
    caption, rows = printed(results)
    assert rows["n=7"] == ["1000.00", "**2000.00** ± 0.00", "failed"]
    assert rows["n=9"] == ["1000.00", "2000.00 ± 0.00", ""]
    assert caption.count("A failure is a loss.") == caption.count("A blank was not run.") == 1
    assert "inf" not in as_markdown(tables.ranks(analysed(results)))


def test_the_table_is_at_the_budget_of_the_conclusion():
    points = [{"solver": "de"}, {"solver": "ga", "max_evaluations": 6000}]
    caption, rows = printed(invented(points, lambda p: 0.01 * (p["solver"] == "de")))
    assert caption.startswith("Total cost within 2,000 evaluations")
    assert rows["table9 n=10 T=0.025"] == ["1000.00", "**1010.00** ± 0.00", "1030.00 ± 0.00 †"]


def test_small_costs_keep_their_digits_and_one_run_has_no_test():
    results = invented(
        grid(solver=["de", "ga"]),
        lambda p: len({p["solver"], "de"}) / 1000,
        1,
        optimum=lambda _: 0.05,
    )
    caption, rows = printed(results)
    assert rows["table9 n=10 T=0.025"] == ["0.050000", "**0.050050**", "0.050100"]
    assert caption.endswith("No row allows a test.")


def test_a_large_study_with_long_names_fits(tmp_path):
    solvers = [f"adaptive_differential_evolution_with_restarts_{i}_&_%" for i in range(7)]
    points = grid(solver=solvers, n=[10, 20], M=[1 / 7, 2 / 7], instance_seed=range(4))
    found = analysed(invented(points, lambda p: abs(noise(3, p)), 3, optimum=lambda _: 1e8))
    for make in (paper.table, tables.ranks, tables.effort, tables.main_effects, tables.variation):
        (tmp_path / f"{make.__name__}.tex").write_text(as_latex(make(found)))
    (tmp_path / "results.tex").write_text(as_latex(tables.results(found[0].samples)))
    (tmp_path / "methods.tex").write_text(section_as_latex(methods.section(found, ["jrd report"])))
    assert "(continued)" in compiled(tmp_path, options="letterpaper")


def test_the_methods_have_a_tuned_solvers_settings_for_each_size():
    points = [{"n": 4, "solver.F": 0.123456789}, {"n": 7, "solver.F": 0.9}]
    tags = {"tune_stage": "winner", names.VERSIONS: "python=3.11.2 jrd=0.2.0"}
    found = analysed(invented(points, lambda _: 0, tags=tags))
    text = section_as_markdown(methods.section(found, commands_of(found[0].study)))
    assert "| de F=0.123457 | jrd.DE | F=0.123456789 | 2,000 |" in text
    assert "| de F=0.9 | jrd.DE | F=0.9 | 2,000 |" in text
    assert "The settings of de were chosen by jrd tune" in text
    assert "jrd 0.2.0 and python 3.11.2" in text
    assert "leave out 2 points whose command was not recorded" in text


def test_the_commands_hold_the_points_and_no_others():
    results = invented([*grid(solver=["de", "ga"], n=[4, 10]), {"n": 7}], lambda _: 0)
    for run in results.runs:
        given = f"solver={run.params['solver']} n={run.params['n']} '+note=[a,$(b)]'"
        run.tags[names.COMMAND] = f"jrd sweep {given}"
    assert commands_of(Study({"my study": results})) == [
        "jrd sweep solver=de n=4,7,10 '+note=[a,$(b)]'",
        "jrd sweep solver=ga n=4,10 '+note=[a,$(b)]'",
        "jrd report 'my study'",
    ]


def test_a_real_study_from_the_sweep_to_the_article_and_back(jrd, tmp_path):
    items = shutil.copy(DATA / "table1.csv", tmp_path / "items.csv")
    common = f"problem.file={items}", "problem.major_cost=90", "M=10d,20d", "replications=6"
    common += "max_evaluations=600", "tracking.experiment=study"
    jrd("sweep", "solver=de,ga,hde_sa", "solver.population=20", *common)
    jrd("sweep", *TOY, "solver.fault='db://ann:Hunter2024@host/x'", *common)
    jrd(
        "report",
        "study",
        "--select",
        "solver=de,ga,toy",
        "--label",
        "ga=Génétique",
        "--label=de=DE",
    )

    files = {p.name: p.read_text() for p in Path("report").iterdir() if p.suffix != ".pdf"}
    for name, text in files.items():
        for private in (str(tmp_path), str(ROOT), "../..", "Hunter2024", "hde_sa"):
            assert private not in text, name
    for name in ("index.html", "paper.md", "results.csv", "success.svg", "main-effects.svg"):
        assert "Génétique" in files[name]
    assert json.loads(files["summary.json"])["conclusions"][0]["best"] in ("DE", "Génétique")

    rows = load_results("study").query("solver == 'de'").groupby("M").final_tc
    table = pd.read_csv("report/paper.csv")
    assert table.problem.tolist() == ["M=10d", "M=20d"]
    assert table["DE mean"].tolist() == pytest.approx(rows.mean().tolist())
    assert table["DE sd"].tolist() == pytest.approx(rows.std().tolist())
    assert f"{rows.mean().iloc[0]:.2f}" in compiled(Path("report"))
    for fact in ("n = 6 items", "population=20", "at most 600 times", "6 runs", "numpy "):
        assert fact in files["methods.md"]

    shutil.copy(items, "items.csv")
    again = next(line for line in files["commands.sh"].splitlines() if "solver=de,ga " in line)
    assert "4 points, 4 already done" in jrd(*shlex.split(again)[1:], "--dry-run").out
