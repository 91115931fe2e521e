"""The results of a built-in solver, a model or a backtest change only with their revision."""

import pytest

import jrd
from jrd.model.variants import VARIANTS
from pipeline.grid.code.revisions import MODEL_REVISIONS, REPLAY_REVISION, REVISIONS
from tests import ROOT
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
    assert not changed, f"if this is meant, raise {name}'s revision in grid/code/revisions.py"


#: By model and revision, what one plan for Table 1 costs, and how many rules it breaks.
MODEL_RESULTS = {
    ("Model", 1): (30502.9789, 0),
    ("Discount", 1): (682557.4158, 0),
    ("Truckloads", 1): (32295.8361, 0),
    ("Decay", 1): (66870.7747, 0),
    ("Budget", 1): (30502.9789, 1),
    ("Interdependent", 1): (30636.1138, 0),
}


@pytest.mark.parametrize("kind", [jrd.Model, *VARIANTS.values()])
def test_a_models_costs_are_those_of_its_declared_revision(kind):
    problem = jrd.Problem(jrd.table1(), model=kind())
    plan = jrd.Plan(0.12, [7, 5, 4, 3, 3, 2], [4, 1, 4, 3, 1, 2])
    found = problem.cost(plan), len(problem.violations(plan))
    assert found == pytest.approx(MODEL_RESULTS[kind.__name__, MODEL_REVISIONS[kind.__name__]])


#: By revision and forecast, the service, stock and cost that a year of the example's sales gives.
REPLAY_RESULTS = {
    (1, "auto"): (0.99130435, 795.73097, 5990.7105),
    (1, "constant"): (0.88785047, 725.61166, 5533.9504),
}


@pytest.mark.parametrize("forecast", ["auto", "constant"])
def test_a_backtests_figures_are_those_of_the_declared_revision(forecast):
    table = jrd.read_item_table(
        ROOT / "examples" / "items.csv",
        history=ROOT / "examples" / "sales-seasons.csv",
        **{"major_cost": 80, "order_cost": 10, "holding_rate": "25%", "service_level": "95%"},
    )
    settings = {"hold_back": "52w", "cycle": "2w", "forecast": forecast, "compare": False}
    found = jrd.backtest(table, **settings).answer["replayed"]
    figures = found["service_level"], found["average_stock"], found["cost"]
    expected = pytest.approx(REPLAY_RESULTS[REPLAY_REVISION, forecast])
    assert figures == expected, "if this is meant, raise REPLAY_REVISION in grid/code/revisions.py"
