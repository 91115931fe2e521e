"""What a conclusion allows for: failures, unequal budgets, and work that was not counted."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from jrd import InputError
from pipeline import load_results
from pipeline.report.rendering import summary
from pipeline.report.rendering.notes import after_conclusions
from pipeline.report.rendering.outline import write_report
from pipeline.reproduce.page import _budget_outcome
from pipeline.tracking import names
from pipeline.tracking.results import read_experiment
from tests.pipeline.invented import analysed, grid, invented, noise

PAIR = ["de", "mine"]


def concluded(results, budget=None):
    """Return the first conclusion's facts, and the notes under it."""
    [analysis] = analysed(results, budget=budget)
    return summary.conclusions(analysis)[0].facts, " ".join(after_conclusions(analysis))


def mine_is_better(point):
    return (0.01 if point["solver"] == "mine" else 0.02) + noise(12, point) / 1e4


def failing(count, axis="instance_seed", problems=24):
    def fails(point):
        return point["solver"] == "mine" and point[axis] < count

    points = grid(solver=PAIR, **{axis: range(problems)})
    return invented(points, mine_is_better, 12, fails=fails)


@pytest.mark.parametrize("axis", ["instance_seed", "Ip"])
@pytest.mark.parametrize("count", [16, 24])
def test_a_solver_that_fails_on_most_problems_loses(count, axis):
    found, notes = concluded(failing(count, axis))
    assert (found["best"], found["significant"], found["problems"]) == ("de", True, 24)
    assert found["failures"] == {"mine": count}
    assert f"A failure counts as a loss: mine failed on {count} of the 24 problems" in notes
    assert "inf" not in found["text"]


def test_a_winner_is_named_with_its_failures():
    found, _ = concluded(failing(1))
    assert found["text"].startswith("mine is best on final cost, although it failed on 1 of the 24")
    assert found["doubts"] == ["failures"]


def test_failures_weigh_against_a_lead():
    found, _ = concluded(failing(9))
    assert (found["best"], found["extends_to"]) == ("mine", "these problems")


def test_one_failure_does_not_make_its_rival_significantly_better():
    found, _ = concluded(failing(1, problems=1))
    assert (found["best"], found["significant"]) == ("de", False)
    assert found["text"].startswith("de leads on final cost, and mine failed on the problem.")


def test_a_failure_under_one_seed_is_not_hidden_by_the_others():
    def fails(point):
        return point["solver"] == "mine" and point["seed"] > 0

    results = invented(grid(solver=PAIR, seed=range(3)), mine_is_better, 12, fails=fails)
    found, _ = concluded(results)
    assert (found["best"], found["failures"]) == ("de", {"mine": 1})


@pytest.mark.parametrize(("replications", "failures"), [(12, {}), (13, {"mine": 1})])
def test_a_failure_stands_unless_as_long_a_run_has_finished(replications, failures):
    finished = invented(grid(solver=PAIR), mine_is_better, 12)
    broken = invented(
        grid(solver=["mine", "de"]), lambda _: 1, replications, fails=lambda p: p["solver"] != "de"
    )
    [analysis] = analysed(finished, dataclasses.replace(broken, runs=[]))
    assert summary.conclusions(analysis)[0].facts["failures"] == failures


def test_a_failure_of_the_exact_solver_is_no_contestants_loss():
    results = failing(16)
    for run in results.failed:
        run.tags[names.ERROR] = "solving exactly: MemoryError"
    found, notes = concluded(results)
    assert (found["failures"], found["problems"]) == ({}, 8)
    assert "16 failed points" in notes


def test_a_lone_contestants_failures_are_named():
    points = grid(instance_seed=range(5))
    _, notes = concluded(invented(points, lambda _: 0, fails=lambda p: p["instance_seed"] > 1))
    assert "3 failed points" in notes


def test_the_reproduction_counts_a_failure_as_a_loss():
    points = grid(solver=["de", "ga", "hde_sa"])
    results = invented(
        points, lambda p: 1 + (p["solver"] == "ga"), 9, fails=lambda p: p["solver"] == "hde_sa"
    )
    said = _budget_outcome("DE", analysed(results)[0].judged)
    assert "HDE-SA wins on 0 of 1 instances: de wins on final cost (hde_sa failed)" in said


def rich(**budget):
    """With more evaluations, mine ends 1% above the optimum. At 2,000 it is 4% above, and de 2%."""
    points = [{"solver": "de"}, {"solver": "mine"} | budget]
    return invented(points, mine_is_better, 12, lambda p: 1000 if p["solver"] == "de" else 3000)


@pytest.mark.parametrize(
    "budget", [{"max_evaluations": 40000}, {"max_evaluations": "none", "spent": 40000}]
)
def test_a_larger_budget_wins_nothing(budget):
    found, notes = concluded(rich(**budget))
    assert (found["best"], found["significant"], found["budget"]) == ("de", True, 2000)
    assert found["text"].startswith("de is best on final cost within 2,000 evaluations.")
    assert "mine spent 20 times as many evaluations as de" in notes
    assert "With all that each one spent, mine would lead" in notes


@pytest.mark.parametrize(
    ("budget", "best", "gaps"),
    [(600, "de", [0.05, 0.51]), (2999, "de", [0.02, 0.04]), (3000, "mine", [0.02, 0.01])],
)
def test_a_budget_that_is_asked_for(budget, best, gaps):
    results = rich(max_evaluations=40000)
    found, _ = concluded(results, budget)
    assert (found["best"], found["budget"]) == (best, budget)
    samples = analysed(results, budget=budget)[0].samples
    assert [sample["gap"].mean() for sample in samples] == pytest.approx(gaps, abs=2e-4)
    assert max(sample["evaluations"].max() for sample in samples) <= budget


def test_the_headline_says_who_never_had_the_asked_budget():
    found, _ = concluded(rich(max_evaluations=40000), 5000)
    assert "within 5,000 evaluations, although de had a smaller budget." in found["text"]
    assert found["doubts"] == ["larger budget"]


def test_no_cost_within_the_asked_budget_is_a_loss_unless_nobody_has_one():
    found, notes = concluded(rich(max_evaluations=40000), 200)
    assert (found["best"], found["significant"]) == ("de", True)
    assert "no cost by then counts as a loss, as for mine" in notes
    with pytest.raises(InputError, match="--budget 99 is too small"):
        concluded(rich(max_evaluations=40000), 99)


def test_a_solver_whose_curve_begins_after_the_common_budget_is_not_judged():
    points = [{"solver": "de"}, {"solver": "mine", "max_evaluations": 80000}]
    found, _ = concluded(invented(points, mine_is_better, 12))
    assert (found["significant"], found["p"]) == (False, None)
    assert "No fair comparison on final cost within 2,000 evaluations: mine has no" in found["text"]


def test_a_solver_that_stops_short_of_the_same_budget_does_not_lower_it():
    points = [{"solver": "de", "spent": 50}, {"solver": "mine"}]
    found, notes = concluded(invented(points, mine_is_better, 12))
    assert (found["best"], found["significant"], found["budget"]) == ("mine", True, None)
    assert "A solver that stops early keeps its last cost" in notes


def test_each_problem_has_its_own_common_budget_and_the_exact_solver_sets_none():
    exact = {"solver": "exact", "solver.class": "jrd.Exact", "max_evaluations": "none", "spent": 0}
    points = [
        {"n": n, "max_evaluations": "none"} | own
        for n in (10, 20)
        for own in ({"spent": 100 * n}, {"solver": "mine", "spent": 150 * n}, exact)
    ]
    found, _ = concluded(invented(points, mine_is_better, 12))
    assert (found["budget"], found["largest_budget"], found["uncounted"]) == (1000, 2000, [])
    assert "within 1,000 to 2,000 evaluations" in found["text"]


@pytest.mark.parametrize(("spent", "tags"), [(0, {}), (20, {names.UNCOUNTED: "true"})])
def test_work_that_was_not_counted_wins_nothing_and_can_lose(spent, tags):
    def study(gap):
        points = [{"solver": "de"}, {"solver": "mine", "max_evaluations": "none", "spent": spent}]
        results = invented(points, gap, 12)
        results.runs[1] = dataclasses.replace(results.runs[1], tags=results.runs[1].tags | tags)
        return concluded(results)[0]

    found = study(mine_is_better)
    assert (found["significant"], found["uncounted"], found["budget"]) == (False, ["mine"], None)
    assert "mine leads, but its work was not counted" in found["text"]
    found = study(lambda point: 0.05 - mine_is_better(point))
    assert (found["best"], found["significant"]) == ("de", True)


def mine_against_de(gaps, n=10, **mine):
    """A user's solver passes through these gaps, and DE from 52% to 2%."""
    points = [{"n": n}, {"n": n, "solver": "mine", "solver.class": "my.Mine"} | mine]
    results = invented(points, mine_is_better, 12)
    for curve in results.replications.query("run_id == '1'").curve:
        curve[:] = 1000 * (1 + np.array(gaps))
    return results


@pytest.mark.parametrize(
    ("gaps", "n", "is_flagged"),
    [
        ([0.01, 0.01, 0.01, 0.01], 10, True),  # it evaluates its favourite first
        ([0.6, 0.45, 0.4, 0.01], 10, True),  # or after some rows for show
        ([0.6, 0.2, 0.05, 0.01], 10, False),
        ([0.15, 0.15, 0.15, 0.01], 10, False),  # a good guess to start from
        ([0.6, 0.45, 0.4, 0.01], 2, False),
    ],
)
def test_a_lead_that_one_generation_made_is_doubted_but_stands(gaps, n, is_flagged):
    found, _ = concluded(mine_against_de(gaps, n))
    assert (found["significant"], found["uncounted"]) == (True, [])
    assert found["doubts"] == ["one leap"] * is_flagged
    said = "mine is best on final cost, although it may do work that is not counted: in most runs"
    assert found["text"].startswith(said) == is_flagged


@pytest.mark.parametrize(("seconds", "is_suspect"), [(0.01, True), (0.001, False)])
def test_a_winner_with_very_slow_evaluations_may_do_work_that_is_not_counted(seconds, is_suspect):
    results = mine_against_de([0.5, 0.2, 0.05, 0.01], spent=1)
    results.replications.loc[results.replications.run_id == "1", "cpu_time"] = seconds
    said = "although it may do work that is not counted: an evaluation takes it 2,000 times as much"
    found, _ = concluded(results)
    assert found["text"].startswith(f"mine is best on final cost, {said}") == is_suspect
    assert found["doubts"] == ["slow evaluations"] * is_suspect


def test_a_whole_report_with_failures_and_unequal_budgets(tmp_path):
    def fails(point):
        return point["solver"] == "ga" or (point["solver"] == "mine" and point["n"] == 20)

    points = grid(solver=[*PAIR, "ga"], n=[10, 20])
    points = [p | {"max_evaluations": 2000 + 1000 * (p["solver"] == "mine")} for p in points]
    results = invented(points, lambda p: np.abs(mine_is_better(p)), 12, fails=fails)
    page, [said] = write_report({"all": results}, tmp_path)
    assert "ga failed on 2 of the 2 problems" in said
    assert (tmp_path / "failures.csv").read_text().count(",ga\n") == 2
    assert "finished are left out. The runs are shown to their end, beyond" in page.read_text()
    assert "nan" not in page.read_text().split("<svg")[0]


MINE = """
from pathlib import Path
import numpy as np
import jrd

class Mine(jrd.Solver):
    def __init__(self, way):
        self.way, self.skipped = way, np.random.randint(1, 9)

    def search(self, objective, rng):
        if self.way == "raises" and objective.problem.cycle > 0.02:
            raise RuntimeError("it broke")
        if Path(FLAG).exists():
            raise RuntimeError("it broke later")
        if self.way == "peeks":
            return jrd.solve(objective.problem).plan
        np.random.rand(self.skipped)
        for _ in range(200 if self.way == "rich" else 10):
            objective(np.random.rand(10, objective.dimension))
        return objective.best_plan()
"""


def test_real_sweeps_of_solvers_that_fail_peek_or_spend_more(jrd):
    Path("mine/solver").mkdir(parents=True)
    Path("mine/ways.py").write_text(f"{MINE}\nFLAG = {str(Path('flag').resolve())!r}")
    Path("mine/solver/mine.yaml").write_text("_target_: ways.Mine\nway: plain\n")
    ways = "solver.way=plain,rich,raises,peeks"
    jrd("sweep", "-cd", "mine", "solver=mine", ways, "T=0.02,0.03", "replications=3", code=1)
    rows = load_results("jrd").query("T == 0.02").groupby("solver.way").final_tc.agg(list)
    assert rows["plain"] == rows["raises"] != rows["rich"]  # the same seeds, the same numbers

    [analysis] = analysed(read_experiment("jrd", None, curves=False))
    found = summary.conclusions(analysis)[0].facts
    assert (found["uncounted"], found["failures"]) == (["mine way=peeks"], {"mine way=raises": 1})
    assert (found["significant"], found["budget"]) == (False, 100)
    scores = analysis.rankings[0].scores
    assert scores["mine way=rich"].tolist() == scores["mine way=plain"].tolist()

    Path("flag").touch()
    jrd("sweep", "-cd", "mine", "solver=mine", "T=0.02", "replications=4", code=1)
    [analysis] = analysed(read_experiment("jrd", None, curves=False))
    assert analysis.rankings[0].failures == {"mine way=raises": 1, "mine way=plain": 1}
