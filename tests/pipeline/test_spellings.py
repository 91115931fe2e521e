"""Overrides that version 0.1.0 took mean what they meant there."""

import json
import shlex

import pytest
import yaml

from tests import ROOT
from tests.pipeline.designs import fingerprints, grid_of, points

# For each design, the setting and the replications of each point that commit f4a37f2 made of it.
RELEASED = (ROOT / "tests" / "pipeline" / "released_spellings.jsonl").read_text().splitlines()


@pytest.mark.parametrize(("design", "expected"), dict(map(json.loads, RELEASED)).items())
def test_a_spelling_gives_the_points_of_version_0_1_0(design, expected):
    assert [[point.setting, point.replications] for point in points(design)] == expected


@pytest.mark.parametrize(
    ("design", "meant", "warning"),
    [
        ("~problem.name n=4", "n=4", "~problem.name has no effect"),
        ("problem=[table1,table3]", "problem=table3", "To run each, leave out the brackets"),
        ("+samples=1,2", "", "For the key of that name, leave out the plus sign"),
    ],
)
def test_one_that_may_be_a_slip_gets_a_warning(design, meant, warning):
    grid = grid_of(design)
    assert [entry.fingerprint for entry in grid.entries] == fingerprints(meant)
    assert [warning in found for found in grid.warnings] == [True]


def test_a_variable_is_in_the_command_that_runs_a_point_again():
    last = points("+samples=3,4 seed=${samples}")[-1]
    assert fingerprints(shlex.join(last.arguments)) == [last.fingerprint]


def test_hydras_flags_take_them_too(command):
    shown = command("sweep", "+sample_seed=3", "~problem.name", "+zip=x", "--cfg", "job").out
    assert [yaml.safe_load(shown)[key] for key in ("sample_seed", "zip")] == [3, "x"]
