"""A tuning's parts that need neither Ray nor a store: the request, the search and the verdict."""

import dataclasses
import math
import shlex

import pytest

from jrd import InputError
from pipeline.tune.check import Check
from pipeline.tune.request import read_request
from pipeline.tune.search import Search
from pipeline.tune.tuning import Tuner
from pipeline.tune.verdict import verdict


def searched(line, score, trials, seed=0, accepts=lambda _: True):
    """Return the values that a search proposes, when ``score`` judges them."""

    def values(setting):
        return {key: choice.value for key, choice in setting.items()}

    dimensions = read_request(line.split(), None).dimensions
    search, tried = Search(dimensions, trials, seed, lambda s: accepts(values(s))), []
    while settings := search.ask(4):
        tried += map(values, settings)
        search.tell([score(values(setting)) for setting in settings])
    return tried


def off_target(values):
    return abs(values["r"] - 0.3)


def test_the_search_learns_from_its_scores():
    tried = searched("r=interval(0.01,0.99)", off_target, 40)
    first, last = (sum(map(off_target, part)) for part in (tried[:12], tried[-12:]))
    assert last < first / 2


def test_the_seed_and_the_scores_decide_the_proposals_and_more_trials_extend_them():
    line, turned = "r=interval(0.1,0.9) Temp=1,10,100", "Temp=1,10,100 r=interval(0.1,0.9)"
    tried = searched(line, off_target, 18)
    assert searched(turned, off_target, 24)[:18] == tried
    assert searched(line, off_target, 18, seed=1) != tried


def test_a_small_space_is_tried_once_in_full_and_zipped_keys_stay_together():
    tried = searched("Temp=5,50 r=0.2,0.4 zip=[Temp,r] solver.anneal=last,best", off_target, 100)
    assert sorted((t["Temp"], t["r"], t["solver.anneal"]) for t in tried) == [
        (5, 0.2, "best"),
        (5, 0.2, "last"),
        (50, 0.4, "best"),
        (50, 0.4, "last"),
    ]


def test_no_setting_is_tried_twice():
    tried = searched("solver.population=int(interval(10,40))", lambda t: t["solver.population"], 28)
    assert len({t["solver.population"] for t in tried}) == len(tried) == 28


def test_a_refused_setting_costs_no_trial():
    tried = searched("r=interval(0.01,0.99)", off_target, 12, accepts=lambda t: t["r"] > 0.8)
    assert len(tried) == 12
    assert min(t["r"] for t in tried) > 0.8


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("r=0.1,0.2 max_evaluations=null", "give max_evaluations"),
        ("n=10,20", "nothing to search"),
        ("solver=de r=0.1,0.2", "this solver ignores r"),
        ("solver=de,ga solver.population=10,20", "one solver at a time"),
        ("solver=exact solver.time_limit=1,2", "nothing to tune"),
        ("r=0.1,0.2 trials=0", "trials=0: must be a whole number"),
        ("r=0.1,0.2 trials=5,6", "one value for the whole tuning"),
        ("r=0.1,0.2 n=-3", "^n=-3"),
        ("r=0.1,0.2 trails=5", "Did you mean trials"),
        ("r=0.1,0.2 M=interval(5d,9d)", "samples="),
        ("r=0.1,0.2 n=5,6 zip=[r,n]", "only with other searched keys"),
        ("r=interval(2,3)", "every setting .* is refused.* below 1"),
        ("solver.population=interval(10,50)", r"write int\(interval"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(line, message):
    with pytest.raises(InputError, match=message):
        Tuner(read_request(["max_evaluations=500", *line.split()], None))


def test_a_key_that_the_solver_ignores_is_named_and_not_searched():
    tuner = Tuner(
        read_request(["solver=de", "r=0.1,0.2", "solver.F=0.4,0.5", "max_evaluations=500"], None)
    )
    assert tuner.trials == 2
    assert [warning[:2] for warning in tuner.warnings] == ["r="]


@pytest.mark.parametrize(("n", "words"), [("null", "has no effect"), ("5", "fewer than 6")])
def test_a_check_that_cannot_do_what_was_asked_gets_a_warning(n, words):
    lines = ["r=0.1,0.2", f"n={n}", "check.instances=3", "max_evaluations=500"]
    (warning,) = Tuner(read_request(lines, None)).warnings
    assert words in warning


def test_the_printed_command_keeps_the_problems_and_no_password():
    given = ["r=0.1,0.2", "M=range(5d,20d,5d)", "trials=3", "tracking.experiment=trials"]
    request = read_request([*given, "tracking.uri=postgresql://me:secret@127.0.0.1/db"], None)
    command = request.command(request.dimensions[0].at(1))
    assert shlex.split(command)[:-1] == ["jrd", "sweep", "r=0.2", "M=range(5d,20d,5d)"]
    assert "secret" not in command


WON = Check("e", [5, 6], [1, 2], 3, 0.01, 0.04, 0.002, True, None, None, None)


@pytest.mark.parametrize(
    ("changes", "significant", "words"),
    [
        ({}, True, "4.0 times smaller"),
        ({"gap": 0}, True, "always finds the optimum"),
        ({"instance_seeds": []}, True, "for these items only"),
        ({"p": 0.06}, False, "not significant"),
        ({"p": math.nan}, False, "cannot be tested"),
        ({"gap": 0.05, "is_ahead": False}, False, "significantly worse"),
        ({"gap": 0.05}, False, "no clear gain"),
        ({"gap": 0, "default_gap": 0, "p": 1}, False, "gained nothing"),
    ],
)
def test_the_verdict_claims_what_the_check_shows(changes, significant, words):
    check = dataclasses.replace(WON, **changes)
    assert check.significant == significant
    assert words in verdict(check)


@pytest.mark.parametrize(
    ("change", "led_in_training", "advised"),
    [
        ({}, False, True),
        ({"p": 0.4}, True, True),
        ({"p": 0.4}, False, False),
        ({"p": 0.4, "gap": 0.05}, True, False),
        ({"p": math.nan, "gap": math.nan}, True, False),  # it failed, or ran past its timeout
        ({"p": math.nan, "default_gap": math.nan}, False, True),
    ],
)
def test_when_the_winner_is_advised(change, led_in_training, advised):
    assert dataclasses.replace(WON, **change).favours_winner(led_in_training) == advised
