"""A built-in solver's results change only together with its revision."""

import pytest

import jrd
from pipeline.grid.code.revisions import REVISIONS
from tests.pipeline.seeded.cases import cases, outcome, recorded


def test_every_built_in_solver_declares_a_revision():
    public = (getattr(jrd, name) for name in jrd.__all__)
    solvers = {kind for kind in public if isinstance(kind, type) and issubclass(kind, jrd.Solver)}
    assert {kind.__name__ for kind in solvers - {jrd.Solver}} == REVISIONS.keys() - {"Objective"}


def nearly(result):
    """The last bits of exp and of a sum depend on the processor."""
    return {k: pytest.approx(v, rel=1e-12) if type(v) is float else v for k, v in result.items()}


@pytest.mark.parametrize(("name", "revision"), REVISIONS.items())
def test_results_are_those_of_the_declared_revision(name, revision):
    expected = recorded(name, revision)
    found = {case[0]: outcome(*case) for case in cases(name)}
    assert found.keys() == expected.keys(), "record them: python -m tests.pipeline.seeded"
    changed = {
        label: (expected[label], result)
        for label, result in found.items()
        if result != nearly(expected[label])
    }
    assert not changed, (
        f"if this is meant, raise {name}'s revision in grid/code/revisions.py"
    )
