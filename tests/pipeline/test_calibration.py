"""The whole analysis on invented studies: equal contestants, and then one that is better.

As in real runs, most of a run's luck comes from its random numbers, and repeats on every problem.
"""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.stats import binom, norm

from pipeline.report.rendering.summary import conclusions
from pipeline.report.stats.effects import GAP
from tests.pipeline.invented import analysed, grid, invented, noise

STUDIES = 200
TWO = {"F": [0.6, 0.61]}


class Shape(NamedTuple):
    axes: dict
    replications: int
    fails: float = -3  # a run ends at the optimum if its luck is below this
    sign: int = 1  # -1: what is good luck for one contestant is bad for the other


SHAPES = {
    "one problem": Shape(TWO, 8),
    "many settings of one instance": Shape(TWO | {"Ip": range(8)}, 5),
    "many instances": Shape(TWO | {"instance_seed": range(6)}, 10),
    "many contestants": Shape({"F": [0.6, 1, 2, 3, 4]}, 9),
    "ties everywhere": Shape({"F": [0.6, 1, 2], "Ip": range(2)}, 12, fails=np.inf),
    "ties but for a rare failure": Shape(TWO, 12, fails=1.9),
    "two models": Shape(TWO | {"model": ["standard", "published"]}, 12),
    "opposite luck": Shape(TWO, 12, sign=-1),
    "several seeds": Shape(TWO | {"seed": range(3)}, 4),
}


def study(shape, number, advantage=0):
    def luck(point, kind):
        def part(*source):
            return noise(shape.replications, number, kind, point["seed"], *source)

        who = point["solver.F"], point["model"]
        shared = part() * (1 if who[0] == 0.6 else shape.sign)
        own = 0.7 * part(who) + 0.3 * part(who, point["instance_seed"]) + 0.1 * part(point)
        return 0.65 * shared + own - advantage * (who[0] == 0.6)

    def gap(point):  # skewed, and with few distinct values
        return np.ceil(np.expm1(np.maximum(luck(point, "cost") - shape.fails, 0) / 2) * 3) / 300

    def effort(point):
        return np.clip(1000 + 100 * np.round(2 * luck(point, "speed")), 100, 2000)

    return analysed(invented(grid(**shape.axes), gap, shape.replications, effort))


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_equal_contestants_are_seldom_told_apart(shape):
    """Any pair's win counts as a false claim, on any measure and under any model."""
    false_claims = sum(
        any(m.first_wins for a in study(shape, number) for r in a.rankings for m in r.matches)
        for number in range(STUDIES)
    )
    assert false_claims <= binom.ppf(0.99, STUDIES, 0.05)


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_a_planted_effect_is_found(shape):
    found = [conclusions(study(shape, number, 3)[0])[-1].facts for number in range(20)]
    winners = [facts["best"] for facts in found if facts["significant"]]
    assert set(winners) == {"de F=0.6"}
    # A rare failure by the other is too little to win on cost, and ends the tie that speed settles.
    assert len(winners) >= (10 if shape.fails == 1.9 else 16)


def test_a_lead_that_comes_from_the_choice_of_instances_is_not_extended_to_others():
    def extends(number, advantage):
        def gap(point):
            who, where = point["solver.F"], point["instance_seed"]
            luck = noise(1, number, who, where) + noise(12, number, who)
            return np.exp(luck - advantage * (who == 0.6)) / 100

        [analysis] = analysed(invented(grid(**TWO, instance_seed=range(10)), gap, 12))
        return analysis.verdicts[0].extends_to == "instances like these"

    assert sum(extends(number, 0) for number in range(100)) <= binom.ppf(0.99, 100, 0.05)
    assert sum(extends(number, 3) for number in range(20)) >= 16


def claims(results):
    [analysis] = analysed(results)
    return any(match.first_wins for ranking in analysis.rankings for match in ranking.matches)


@pytest.mark.parametrize(("problems", "rate"), [(1, 0.3), (4, 0.2), (12, 0.3)])
def test_contestants_that_fail_equally_often_are_seldom_told_apart(problems, rate):
    def results(number):
        def fails(point):  # one point is spared, so that something is finished
            is_spared = point["instance_seed"] == 0 and point["solver.F"] == 0.6
            return not is_spared and noise(1, number, point, "fails")[0] < norm.ppf(rate)

        def gap(point):
            return np.exp(noise(12, number, point["solver.F"]) + noise(12, number, point)) / 100

        return invented(grid(**TWO, instance_seed=range(problems)), gap, 12, fails=fails)

    assert sum(claims(results(number)) for number in range(100)) <= binom.ppf(0.99, 100, 0.05)


def test_a_larger_budget_alone_is_seldom_a_win():
    """Both follow the same law. The one with 20 times the budget ends 3 points lower."""

    def results(number):
        def gap(point):
            return np.exp(noise(12, number, point)) / 100 + 0.03 * (point["solver"] == "de")

        points = [{"solver": "de"}, {"solver": "ga", "max_evaluations": 40000}]
        return invented(points, gap, 12, lambda point: 1000 if point["solver"] == "de" else 3000)

    assert sum(claims(results(number)) for number in range(100)) <= binom.ppf(0.99, 100, 0.05)


def test_chance_is_seldom_called_an_interaction():
    def share(number, joint):
        def gap(point):
            scale = np.exp(point["solver.F"] / 2)  # as with real gaps, the worse vary more
            return 99 + scale * noise(3, number, point) + joint * point["solver.F"] * point["Ip"]

        [analysis] = analysed(invented(grid(F=[1, 2, 3], Ip=range(4)), gap, 3))
        return analysis.design.shares(GAP)["interactions"]

    assert sum(share(number, 0) > 0 for number in range(100)) <= binom.ppf(0.99, 100, 0.05)
    assert sum(share(number, 4) > 0 for number in range(20)) >= 16
