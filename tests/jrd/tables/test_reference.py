"""Known optima of the sample files."""

import pytest

from jrd import InputError, Problem, read_items, solve
from tests import DATA

CREDIT = {
    "major_cost": 100,
    "interest_earned": 0.1,
    "interest_charged": 0.15,
    "credit_period": 15 / 365,
}
LIMITS = CREDIT | {"ship_capacity": 4000, "truck_capacity": 400}

# fmt: off
CASES = [
    ("table3.csv", {"major_cost": 200}, {}, 4828.8888, 0.188139, "1 1 1 2 2 4", "4 3 2 3 2 2"),
    ("table3.csv", {"major_cost": 200, "ship_capacity": 25000, "truck_capacity": 2000}, {},
     4848.8295, 2 / 11, "1 1 1 2 2 4", "6 3 2 3 2 2"),
    ("table1.csv", CREDIT, {}, 8470.0178, 0.072403, "2 2 1 1 1 1", "3 4 3 3 3 3"),
    ("table1.csv", {"major_cost": 100}, {}, 9629.2990, 0.071968, "2 2 1 1 1 1", "2 3 2 2 2 1"),
    ("table1.csv", CREDIT, {"cycle_step": 1 / 365},
     8471.4255, 26 / 365, "2 2 1 1 1 1", "3 4 3 3 3 3"),
    ("table1.csv", CREDIT, {"cycle_step": 7 / 365},
     8472.6811, 28 / 365, "2 1 1 1 1 1", "3 2 3 3 3 3"),
    ("table1.csv", LIMITS, {"cycle": 0.025}, 11353.2506, 0.025, "3 2 2 2 2 2", "2 2 2 2 3 3"),
    ("table1.csv", LIMITS, {"cycle": 0.025, "capacity_rule": "paper"},
     11519.8877, 0.025, "2 2 2 2 2 2", "1 2 2 2 3 3"),
    ("silver-1976.csv", {"major_cost": 10}, {}, 218.2516, 0.245558, "1 1 2 3 3", "1 1 1 1 1"),
    ("items-as-columns.tsv", {"major_cost": 100}, {},
     8470.0178, 0.072403, "2 2 1 1 1 1", "3 4 3 3 3 3"),
    ("semicolon-cp1252.csv", {"major_cost": 200}, {},
     4828.8888, 0.188139, "1 1 1 2 2 4", "4 3 2 3 2 2"),
    ("holding-rate.csv", {"major_cost": 120}, {}, 3262.5856, 0.125034, "1 1 1 31", "1 1 1 1"),
    ("daily-demand.csv", {"major_cost": 500}, {}, 21771.2884, 0.197508, "1 1 1", "1 1 1"),
    ("zero-demand.csv", {"major_cost": 10}, {}, 54.7723, 0.547723, "1 0", "1 0"),
]
# fmt: on


@pytest.mark.parametrize(("file", "fields", "rules", "cost", "cycle", "k", "f"), CASES)
def test_reference_answers(file, fields, rules, cost, cycle, k, f):
    items = read_items(DATA / file, **fields)
    result = solve(Problem(items, **rules))
    assert result.cost == pytest.approx(cost, abs=1e-4)
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-9)
    assert result.plan.cycle == pytest.approx(cycle, abs=1e-6)
    assert (" ".join(map(str, result.plan.k)), " ".join(map(str, result.plan.f))) == (k, f)
    if not rules:  # a free cycle stays inside a limit without any tolerance
        load = (items.demand * result.plan.k * result.plan.cycle * items.weight).sum()
        assert load <= items.ship_capacity


def test_names_are_kept_as_they_are():
    assert read_items(DATA / "holding-rate.csv", major_cost=1).names[0] == "0041"
    assert read_items(DATA / "semicolon-cp1252.csv", major_cost=1).names[4] == "Stoßdämpfer"


def test_all_faults_come_in_one_message():
    with pytest.raises(InputError) as refusal:
        read_items(DATA / "broken.csv", major_cost=1)
    places = [line.split(":")[0].strip() for line in str(refusal.value).splitlines()[1:]]
    columns = ["demand", "order_cost", "item", "holding_cost", "demand"]
    assert places == [f"row {row}, column {name!r}" for row, name in enumerate(columns, 3)]
