"""An honest bundle agrees, and each kind of alteration is named."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from pipeline.bundle import report
from pipeline.bundle.findings import Findings
from pipeline.bundle.verifying import verify
from pipeline.tracking.writing.describe import summary_of
from tests.pipeline.bundles.conftest import Forgery

quick = pytest.mark.usefixtures("no_report")


def test_an_honest_bundle_agrees_in_an_empty_folder_without_ray(author, shell):
    program = (
        "import sys; from pipeline.cli import main; code = main(sys.argv[1:]);"
        "assert not {'ray', 'mlflow'} & set(sys.modules); sys.exit(code)"
    )
    out = shell.spawn(sys.executable, "-c", program, "verify", author.plain).wait().out
    for line in ("Plans: 7 of 7 agree", "Reruns: 7 of 7 agree", "Conclusions: 1 of 1 agree"):
        assert line in out
    assert out.endswith("All agrees.\n")
    assert list(shell.cwd.iterdir()) == []


@pytest.mark.usefixtures("no_figures")
def test_a_bundle_of_format_1_is_checked_by_a_later_release(desk, monkeypatch):
    monkeypatch.setattr("pipeline.bundle.report.versions", lambda: {"jrd": "99.0"})
    found, _ = verify(Path(__file__).with_name("format-1.zip"), None, trust=True)
    assert found.differences == []
    assert all("verify with that" in reason for reason in found.unchecked)
    assert (found.agreed["Plans"], found.agreed["Reruns"], found.agreed["Conclusions"]) == (6, 7, 1)


def restate(forgery, solver, rows):
    """Make a run's summary fit its altered rows, as a careful forger would."""
    metrics = forgery.run(solver)["metrics"]
    metrics |= summary_of({k: [row[k] for row in rows] for k in rows[0]}, metrics["optimal_tc"])


@quick
def test_one_altered_cost_is_caught_though_all_else_was_made_to_match(command, forgery):
    with forgery.rows("ga") as rows:
        row, true = rows[1], rows[1]["final_tc"]
        row["final_tc"] = true - 0.01
        row["curve"] = [cost - 0.01 for cost in row["curve"]]
    restate(forgery, "ga", rows)
    out = command("verify", forgery.save(), "--rerun=0", code=1).out
    name = f"solver=ga ({forgery.run('ga')['artifact_uri']})"
    assert f"{name}: replication 1 has the cost {true - 0.01!r}, but its plan" in out
    assert out.endswith("1 difference.\n")


@quick
def test_a_borrowed_plan_is_caught_by_its_rerun(command, forgery):
    with forgery.rows("exact") as (best,), forgery.rows("ga") as rows:
        rows[2] |= {key: best[key] for key in ("final_tc", "k", "f")}
        rows[2] |= {"curve": [best["final_tc"]] * len(rows[2]["curve"]), "convergence_iteration": 0}
    restate(forgery, "ga", rows)
    assert "The sample to rerun is 0 of 7" in command("verify", forgery.save(), "--rerun=0").out
    forgery.index["masked"] = [forgery.member("ga", "config.yaml")]  # which is no excuse
    assert "a rerun of replication 2 costs" in command("verify", forgery.save(), code=1).out


@quick
@pytest.mark.parametrize(
    ("part", "key", "value", "said"),
    [
        ("metrics", "final_tc_mean", 1.0, "its final_tc_mean is 1.0, but"),
        ("metrics", "success_rate", float("nan"), "its success_rate is nan"),
        ("metrics", "optimal_tc", 9000.0, "9000.0 as the optimum, but no plan costs less"),
        ("metrics", "best_known_tc", 9000.0, "9000.0 as the best known cost, but no plan"),
        ("params", "replications", "50", "it claims 50 replications"),
        ("params", "solver.F", "0.9", "its param solver.F is 0.9, but it ran with 0.6"),
        ("params", "solver", "mine", "its param solver is mine, but its command has solver=de"),
        ("params", "n", "40", "its param n is 40"),
        ("params", "capacity.ship", "10", "is infeasible"),
        ("params", "T", "0.03", "not that of the runs that it is compared with"),
        ("tags", "jrd.problem", "other", "kept apart from other runs of the same problem"),
        ("tags", "jrd.deterministic", "true", "as deterministic, which jrd.DE is not"),
    ],
)
def test_an_altered_record_is_named(command, forgery, part, key, value, said):
    forgery.run("de")[part][key] = value
    assert said in command("verify", forgery.save(), "--rerun=0", code=1).out


@quick
def test_swapped_names_are_caught_though_the_commands_were_made_to_match(command, forgery):
    de, ga = forgery.run("de"), forgery.run("ga")
    for part, key in (("params", "solver"), ("tags", "jrd.command")):
        de[part][key], ga[part][key] = ga[part][key], de[part][key]
    out = command("verify", forgery.save(), "--rerun=0", code=1).out
    assert "it is called ga, but it ran the solver jrd.DE" in out
    assert "The names are the author's: de is jrd.GA; exact is jrd.Exact; ga is jrd.DE." in out
    assert out.endswith("2 differences.\n")


@quick
def test_a_model_that_passes_for_the_standard_one_is_caught(command, author, desk):
    forgery = Forgery(author.own)
    for run in forgery.runs:
        run["params"]["model"] = "standard"
    out = command("verify", forgery.save(), "--rerun=0", code=1).out
    assert "its param model is standard, but its command has model=toll" in out


@quick
def test_an_optimum_that_flatters_the_solvers_is_caught(command, forgery):
    forgery.index["experiments"]["plain"]["runs"] = [forgery.run("de")]
    metrics = forgery.run("de")["metrics"]
    metrics["optimal_tc"] = metrics["lower_bound"] = metrics["final_tc_min"]
    with forgery.rows("de") as rows:
        restate(forgery, "de", rows)
    out = command("verify", forgery.save(), code=1).out
    assert "as the optimum, but there is a plan that costs" in out


@quick
def test_a_missing_file_and_an_invented_failure_are_named(command, forgery):
    del forgery.files[forgery.member("de", "replications.parquet")]
    forgery.run("ga")["metrics"] = {}
    forgery.run("ga")["tags"]["jrd.error"] = "replication 0: ZeroDivisionError"
    out = command("verify", forgery.save(), code=1).out
    assert "its replications.parquet is missing" in out
    assert "replication 0 is said to fail, but does not" in out


@quick
def test_a_rivals_timeout_is_never_said_to_agree(command, forgery):
    forgery.run("ga")["metrics"] = {}
    forgery.run("ga")["tags"]["jrd.error"] = "replication 0 ran past timeout=3600 seconds"
    assert command("verify", forgery.save()).out.endswith("1 replication not rerun.\n")


def test_an_altered_report_is_named_and_the_true_one_can_be_kept(command, forgery):
    true = dict(forgery.files)
    summary = json.loads(true["report/summary.json"])
    summary["conclusions"][0]["best"] = "Mine"
    figure = next(name for name in true if name.endswith(".svg"))
    altered = ["report/results.tex", "report/index.html", figure, "report/commands.sh"]
    forgery.files |= {name: true[name].replace(b"1", b"7", 1) + b" " for name in altered}
    forgery.files["report/summary.json"] = json.dumps(summary)
    out = command("verify", forgery.save(), "--rerun=0", "--out=rebuilt", code=1).out
    assert "summary.json conclusions[0] best says 'Mine', but the runs give" in out
    assert all(f"{name} differs from the rebuilt one" in out for name in altered)
    assert out.endswith("5 differences.\n")
    assert Path("rebuilt/index.html").read_bytes() == true["report/index.html"]


@quick
def test_the_authors_code_runs_only_on_trust(command, author, desk):
    out = command("verify", author.own, "--rerun=all", code=1).out
    assert "4 reruns: the solver annes.Guess is not one of jrd's, and runs only with --trust" in out
    assert "3 plans, 1 reference cost, 3 reruns: the model annes.Toll" in out
    assert "Plans: 3 of 3 agree" in out
    assert "DIFFERS" not in out
    assert out.splitlines()[-1].startswith("Not verified")
    assert list(desk.iterdir()) == []

    out = command("verify", author.own, "--rerun=all", "--trust").out
    assert "Plans: 6 of 6 agree" in out
    assert "Reruns: 7 of 7 agree" in out
    assert list(desk.iterdir()) == [desk / "ran"]


@quick
def test_an_authors_solver_passes_without_trust_but_not_with_a_rerun_that_differs(
    command, author, desk
):
    forgery = Forgery(author.own)
    runs = [run for run in forgery.runs if run["params"]["model"] == "standard"]
    forgery.index["experiments"]["own"]["runs"] = runs
    assert command("verify", forgery.save()).out.endswith(
        "Every plan was costed, and all that was checked agrees. "
        "Left open: 4 replications not rerun.\n"
    )
    assert not Path("ran").exists()

    for name in (name for name in forgery.files if name.endswith("annes.py")):
        forgery.files[name] = forgery.files[name].replace(b"(20, ", b"(21, ")
    out = command("verify", forgery.save(), "--trust", code=1).out
    assert out.endswith("nothing was found to differ: 3 results not checked.\n")


@pytest.mark.parametrize(
    ("library", "name", "data", "passes", "verdict"),
    [
        ("jrd", "summary.json", b"{}", False, "1 report file not checked."),
        ("jrd", "summary.json", b'{"conclusions": [{}]}', False, "1 report file not checked."),
        ("numpy", "summary.json", b"{}", False, "1 difference."),
        ("numpy", "a.svg", b"other", True, "1 figure not compared."),
        ("numpy", "index.html", b"data:image/svg+xml;base64,B", True, "1 figure not compared."),
        ("numpy", "index.html", b"Mine is best", False, "1 difference."),
    ],
)
def test_another_version_never_makes_an_altered_report_agree(library, name, data, passes, verdict):
    ours = {"summary.json": b'{"conclusions": [{"best": "de"}]}', "a.svg": b"drawn"}
    ours["index.html"] = b"data:image/svg+xml;base64,A"
    index = SimpleNamespace(versions=report.versions() | {library: "0.0"})
    bundle = SimpleNamespace(index=index, folder=lambda _: ours | {name: data})
    report.compare(bundle, ours, found := Findings())
    assert found.passes == passes
    assert list(found.lines())[-1].endswith(verdict)
