"""The study that tunes every solver alike, at a small size."""

import pytest

from benchmarks import tournament
from pipeline import load_results
from pipeline.tune.request import read_request
from pipeline.tune.tuning import Tuner


@pytest.mark.parametrize("solver", tournament.SPACES)
def test_each_solver_takes_its_ranges(solver):
    lines = [f"solver={solver}", "n=10", "max_evaluations=5000", *tournament.ALIKE]
    tuner = Tuner(read_request([*lines, *tournament.SPACES[solver]], None))
    assert (tuner.trials, len(tuner.sample.entries), tuner.warnings) == (32, 2, [])


def test_the_table_ranks_the_winners_by_their_runs_on_unseen_instances(jrd, monkeypatch, capsys):
    monkeypatch.setattr(tournament, "SIZES", (8,))
    monkeypatch.setattr(tournament, "SPACES", {"de": ("solver.F=1.9,2",), "ga": ()})
    tournament.main(["trials=2", "check.instances=7"])
    lines = capsys.readouterr().out.splitlines()
    first, second = ([cell.strip() for cell in line.split("|")[1:]] for line in lines[2:4])
    assert (first[1], second[1]) == ("`ga`", "`de`")
    assert second[4] == "0 / 0 / 7"
    assert float(second[5]) < 0.05
    rows = load_results("tournament-8-de-check")
    assert second[2] == f"{rows[rows['solver.F'] > 1].gap.mean():.3%}"
