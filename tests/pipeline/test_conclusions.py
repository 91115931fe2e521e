"""What the report says about invented studies, and what it counts as the same thing."""

import dataclasses

import numpy as np
import pytest

import jrd
from pipeline.execution.worker import replication_seed
from pipeline.report.rendering import notes, tables
from pipeline.report.rendering.figures.standings import cliques
from pipeline.report.rendering.summary import conclusions
from pipeline.tracking import names
from tests.pipeline.invented import analysed, grid, invented, noise


def facts(*experiments):
    return [each.facts for analysis in analysed(*experiments) for each in conclusions(analysis)]


def apart(point, size=5):
    """No run with a larger F is as good as one with a smaller, and each setting has ties."""
    return point["solver.F"] + np.arange(size) // 2 / 100


@pytest.mark.parametrize("seed", [0, 4])
def test_settings_of_one_instance_do_not_make_a_winner_of_luck(seed):
    """With either seed one F is ahead on all eight problems, but not the same one."""

    def gap(point):
        items = jrd.table1().replace(credit_period=60 / 365, interest_charged=point["Ip"])
        problem, solver = jrd.Problem(items, cycle=0.025), jrd.DE(F=point["solver.F"])
        seeds = (replication_seed(seed, index) for index in range(5))
        costs = [jrd.solve(problem, solver, seed=s, max_evaluations=2000).cost for s in seeds]
        return np.array(costs) / jrd.solve(problem).cost - 1

    [found] = facts(invented(grid(F=[0.6, 0.61], Ip=np.arange(10, 18) / 100), gap))
    assert found["best"] == {0: "de F=0.6", 4: "de F=0.61"}[seed]
    assert (found["significant"], found["replications"]) == (False, 5)
    assert found["text"].startswith("No significant difference in final cost.")
    assert "on 8 and behind on 0" in found["text"]
    assert f"about {found['replications_needed']} replications" in found["text"]


def test_five_runs_against_five_are_judged_by_the_exact_test():
    models = analysed(invented(grid(F=[1, 2, 3, 4], Ip=range(8)), apart))
    rows = tables.tests(models).rows
    assert [row[4:6] for row in rows] == [pytest.approx([2 / 252, 12 / 252])] * 48
    [found] = (each.facts for each in conclusions(models[0]))
    assert (found["best"], found["runner_up"], found["significant"]) == ("de F=1", "de F=2", True)
    assert found["extends_to"] == "these problems"
    assert "This holds for this one instance" in found["text"]


@pytest.mark.parametrize(("size", "p"), [(1, None), (2, 1), (3, 0.6), (4, 12 / 70)])
def test_too_few_replications_are_named_as_the_cause(size, p):
    [found] = facts(invented(grid(F=[1, 2, 3, 4], Ip=range(9)), lambda p: apart(p, size), size))
    assert (found["significant"], found["p"]) == (False, pytest.approx(p))
    assert found["text"].startswith("No significant difference")
    assert "is best" not in found["text"]
    assert "can reach the 5% level: this comparison takes at least 5" in found["text"]
    assert found["replications_needed"] >= 5


def test_a_lead_on_many_instances_extends_to_others_like_them():
    [found] = facts(invented(grid(F=[1, 2], instance_seed=range(9)), lambda p: apart(p, 20), 20))
    assert (found["extends_to"], found["instances"]) == ("instances like these", 9)


def test_the_best_must_beat_every_other():
    def gap(point):  # F=3 is last by its mean, but only because of two bad runs
        return {1: 0.01, 2: 0.02, 3: np.r_[1, 1, np.tile([0.005, 0.015], 9)]}[point["solver.F"]]

    [analysis] = analysed(invented(grid(F=[1, 2, 3]), gap, 20))
    [(said, found)] = conclusions(analysis)
    assert (found["significant"], found["runner_up"], found["beaten"]) == (
        False,
        "de F=3",
        ["de F=2"],
    )
    assert said.headline == "No significant difference in final cost between de F=1 and de F=3."


def test_a_better_mean_does_not_win_against_better_runs():
    [found] = facts(
        invented(grid(F=[1, 2]), lambda p: 0.01 if p["solver.F"] == 1 else np.eye(30)[0], 30)
    )
    assert (found["best"], found["significant"], found["p"]) == ("de F=1", False, 1)
    assert found["text"].startswith("No clear winner")


def test_a_tie_on_cost_is_settled_by_speed_among_those_that_tie():
    cost, speed = facts(
        invented(grid(F=[3, 2, 1]), lambda p: p["solver.F"] == 1, 8, lambda p: 100 * apart(p, 8))
    )
    assert (cost["significant"], cost["tied"], cost["beaten"]) == (
        False,
        ["de F=2", "de F=3"],
        ["de F=1"],
    )
    assert (speed["measure"], speed["best"]) == ("evaluations to the optimum", "de F=2")
    assert speed["p"] == pytest.approx(3 * 2 / 12870)  # three pairs, and C(16, 8) arrangements


def test_bars_join_those_that_no_test_separates():
    def gap(point):
        return {1: 0, 2: 3, 3: 6, 4: 30}[point["solver.F"]] + np.arange(9)

    [analysis] = analysed(invented(grid(F=[1, 2, 3, 4]), gap, 9))
    assert cliques(analysis.rankings[0]) == [range(2), range(1, 3)]


def test_solvers_without_chance_are_compared_over_instances():
    def found(instances):
        points = grid(F=[1, 2], instance_seed=range(instances))
        return facts(
            invented(points, lambda p: apart(p, 1), 1, tags={names.DETERMINISTIC: "true"})
        )[0]

    assert "only more instances are more evidence" in found(3)["text"]
    assert (found(6)["significant"], found(6)["p"]) == (True, 2 / 2**6)


def test_a_point_in_two_experiments_is_the_same_evidence():
    short, long = (invented(grid(F=[1, 2]), lambda p, n=n: apart(p, n), n) for n in (2, 3))
    assert facts(short, long, long) == facts(long)


def test_other_seeds_are_more_replications_in_any_experiment():
    [found] = facts(*(invented(grid(F=[1, 2], seed=[s]), lambda p: apart(p, 3), 3) for s in (0, 1)))
    assert (found["replications"], found["p"]) == (6, pytest.approx(2 / 924))


def test_two_versions_of_a_solver_compete_if_their_results_differ():
    def edited(gap):
        results = invented([{}], lambda _: gap)
        tags = results.runs[0].tags | {names.FINGERPRINT: "edited"}
        return dataclasses.replace(results, runs=[dataclasses.replace(results.runs[0], tags=tags)])

    before = invented([{}], lambda _: 0.02)
    assert "one contestant" in facts(before, edited(0.02))[0]["text"]
    [found] = facts(before, edited(0.01))
    assert (found["best"], found["significant"]) == ("de experiment=e1", True)


def test_a_setting_that_follows_the_problem_does_not_split_a_contestant():
    tuned = [{"n": 10, "solver.F": 1}, {"n": 20, "solver.F": 2}, *grid(solver=["ga"], n=[10, 20])]
    [analysis] = analysed(invented(tuned, lambda p: 1 + (p["solver"] == "ga")))
    assert analysis.rankings[0].standings == {"de": 1, "ga": 2}
    assert [row[1] for row in tables.results(analysis.samples).rows] == [
        "de F=1",
        "ga",
        "de F=2",
        "ga",
    ]


def test_problems_that_some_did_not_finish():
    points = grid(solver=["de", "ga"], n=[10, 20])
    [analysis] = analysed(invented(points[:3], lambda p: 1 + noise(5, p) / 9))
    assert notes.caveats(analysis) == [
        "The ranking leaves out 1 problem that not everyone finished."
    ]
    [found] = facts(invented(points[1:3], lambda _: 0))
    assert (found["best"], found["significant"], found["p"]) == (None, False, None)
