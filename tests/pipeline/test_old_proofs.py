"""A sweep replaces a wrong optimum that an earlier release stored, and nothing else."""

import pytest

from pipeline.sweep.resume import remaining
from pipeline.sweep.summary import workload
from pipeline.tracking import names
from pipeline.tracking.holdings import Holdings
from pipeline.tracking.runs import StoredRun
from tests import DATA
from tests.pipeline.designs import grid_of

TIED = {"problem.file": str(DATA / "truckload-moq.csv"), "problem.major_cost": 100, "T": "free"}
WRONG, RIGHT = 27_637.88, 27_530.0


def resumed(design, bound, version):
    grid = grid_of(design)
    (entry,) = grid.entries
    tags = {names.VERSIONS: f"python=3.12.1 jrd={version} numpy=2.0.0"}
    params, metrics = {"replications": str(entry.replications)}, {"lower_bound": bound}
    holdings = Holdings({entry.fingerprint: StoredRun("1", "", "", 0, "", params, metrics, tags)})
    tasks = remaining(grid, holdings, {})
    return tasks, workload(grid, tasks, holdings)


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0", "unknown"])
@pytest.mark.parametrize(("solver", "replications"), [("exact", 1), ("de", 0)])
def test_a_refuted_optimum_is_computed_again(solver, replications, version):
    (task,), said = resumed(TIED | {"solver": solver, "max_f": 30}, WRONG, version)
    assert task.size == replications
    assert "stored optimum is wrong: 1 point" in said


def test_a_right_optimum_stays():
    assert resumed(TIED | {"max_f": 30}, RIGHT, "0.2.0")[0] == []


def test_nothing_is_solved_for_a_later_release_or_outside_the_reach_of_the_fault():
    assert resumed(TIED | {"max_f": 30}, WRONG, "0.3.0")[0] == []
    assert resumed({"solver": "exact"}, 1e9, "0.2.0")[0] == []
