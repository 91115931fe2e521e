"""A model's own columns come from the file of items."""

import pickle
import warnings

import numpy as np
import pytest

import jrd

COSTS = {"major_cost": 100, "order_cost": 10, "holding_cost": 2}


class Carbon(jrd.Model):
    columns = {"emission": 1.0}  # noqa: RUF012

    def item_cost(self, items, x, f):
        return super().item_cost(items, x, f) + 40 * items.emission * f / x


@pytest.fixture
def file(tmp_path):
    def write(header, first, second, sep=","):
        rows = [("Item", "Supplier", "Demand", header), ("A", "X", "1200", first)]
        rows += [("B", "Y", "600", second), ("C", "Y", "0", "n/a")]
        (tmp_path / "items.csv").write_text("".join(sep.join(row) + "\n" for row in rows), "utf-8")
        return tmp_path / "items.csv"

    return write


def read(path, extra=Carbon.columns, **arguments):
    return jrd.read_item_table(path, extra=extra, **COSTS, **arguments)


@pytest.mark.parametrize(
    ("header", "first", "second", "sep", "values"),
    [
        ("emission", "2.5", "-3", ",", [2.5, -3]),
        ("Emissions (kg)", "1.200", "0,5", ";", [1200, 0.5]),
        ("EMISSION", "2 kg", "1.5K kg", ",", [2, 1500]),
        ("Emission (%)", "5", "7%", ",", [0.05, 0.07]),
        ("emission", "", "inf", ",", [1, np.inf]),
    ],
)
def test_a_column_is_found_by_its_header(file, header, first, second, sep, values):
    table = read(file(header, first, second, sep))
    assert table.instance().extra["emission"][:2].tolist() == values
    account = "\n".join(table.account)
    assert "-> emission (for the model" in account
    assert header not in account.partition("not used")[2]
    assert ("default of 1.0 in row 2" in account) == (first == "")


@pytest.mark.parametrize(
    ("first", "second", "extra", "says"),
    [
        ("2", "high", {"emission": 1}, "row 3, column 'emission': 'high' is not a number"),
        ("2 kg", "3 t", {"emission": 1}, "'3 t' has another unit"),
        ("5%", "7", {"emission": 1}, "'7' has another unit"),
        ("2", "", {"emission": None}, "is empty, and the model has no default"),
        ("2", "3", {"water": None}, "No column is water, which the model needs"),
        ("2", "3", {"demand": 1}, "it is a field of Instance"),
    ],
)
def test_a_faulty_column_is_refused(file, first, second, extra, says):
    with pytest.raises(jrd.InputError, match=says):
        read(file("emission", first, second), extra).instance()


def test_a_default_is_reported_and_a_near_miss_warned_of(file):
    table = read(file("CO2", "2", "3"))
    assert "  no column is emission, so the model's default of 1.0 holds" in table.account
    assert (table.warnings, table.instance().extra) == ([], {})
    for header in ("Emision", "Emission per delivery", "Emission (000s)"):
        with pytest.warns(UserWarning, match="default of 1.0 holds. If it is 'Emis"):
            read(file(header, "2", "3"))
    named = read(file("CO2", "2", "3"), columns={"emission": "CO2"})
    assert named.instance().extra["emission"][:2].tolist() == [2, 3]


def test_a_models_column_is_not_taken_for_a_field(file):
    table = jrd.read_item_table(file("Storage", "7", "8"), extra={"storage": 0}, major_cost=1)
    with pytest.raises(jrd.InputError, match="No column is holding_cost"):
        table.instance()


def test_a_problem_finds_the_columns_of_items_that_were_read_without_the_model(file):
    path = file("Emission", "2", "3")
    items = pickle.loads(pickle.dumps(jrd.read_items(path, **COSTS)))
    assert items.extra == {}
    problem = jrd.Problem(items.select([1, 0]), model=Carbon())
    assert problem.instance.extra["emission"].tolist() == [3, 2]
    assert jrd.Problem(items, model=Carbon()).instance.digest == read(path).instance().digest
    groups = jrd.read_groups(path, "Supplier", **COSTS)
    assert jrd.Problem(groups["Y"], model=Carbon()).instance.extra["emission"][0] == 3
    with pytest.raises(jrd.InputError, match="'high' is not a number"):
        jrd.Problem(jrd.read_items(file("Emission", "2", "high"), **COSTS), model=Carbon())


def test_with_a_model_any_faulty_column_counts(file):
    with warnings.catch_warnings(action="ignore"):
        table = jrd.read_item_table(file("Weight", "2", "heavy"), **COSTS)
    assert jrd.recommend(table, cycle=0.1).total_cost > 0
    with pytest.raises(jrd.InputError, match="'heavy' is not"):
        jrd.recommend(table, cycle=0.1, model="truckloads")
