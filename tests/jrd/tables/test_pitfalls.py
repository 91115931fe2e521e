"""Ordinary small files that are easy to misread. Their plain form, base.csv, costs 848.53."""

import io
import sys

import pytest

from jrd import read_item_table
from jrd.tables.plans import read_plan_file
from tests import DATA

FILES = DATA / "pitfalls"


@pytest.mark.parametrize(
    ("file", "flags", "cost", "says"),
    [
        ("base.csv", "", 848.53, "demand (units per year; no period is named)"),
        ("base.ods", "", 848.53, "Read 2 items"),
        ("window90.csv", "--column 'demand=Usage last 90 days'", 854.40, "per 90 days"),
        ("window12.csv", "--column 'demand=Sales 12 months'", 848.53, "per 12 months"),
        ("thousands.csv", "--column 'demand=Demand (000s)'", 2683.28, "times 1000"),
        ("title-period.csv", "", 848.53, "per month; by 'All demand figures are per month'"),
        ("merged.xlsx", "", 929.52, "holding_cost (money per unit per month)"),
        ("subtotals.csv", "", 894.43, "left out rows 4 and 6: a total"),
        ("total-count.csv", "", 848.53, "left out row 4: a total"),
        ("weight-cells.csv", "", 848.53, "weight (g)"),
        ("hidden.xlsx", "", 2156.39, "row 4: hidden, but read"),
        ("hidden.xlsx", "--skip-rows hidden", 848.53, "Read 2 items"),
        ("holding-bare.csv", "", 328.63, "may be a rate. If so: --unit holding_cost=fraction"),
        ("holding-bare.csv", "--unit holding_cost=fraction", 3000.00, "of unit_cost"),
        ("net30.csv", "", 848.53, "credit_period (days; without the discount"),
        ("blank-price.csv", "", 848.53, "without unit_price"),
        ("weight-unit.csv", "", 848.53, "not used: 'Weight Unit'"),
        ("terms210.csv", "", 848.53, "without credit_period"),
        ("terms210.csv", "--credit-period 30d", 848.53, "--credit-period overrides"),
        ("formula-cap.xlsx", "--truck-capacity 1e6", 848.53, "--truck-capacity overrides"),
        ("currency.csv", "--exchange-rate JPY=0.00666667", 848.53, "JPY at 0.00666667"),
    ],
)
def test_what_is_read(jrd, file, flags, cost, says):
    result = jrd(FILES / file, flags)
    assert result.cost == cost, result.err
    assert says in result.err


@pytest.mark.parametrize(
    ("file", "flags", "says", "cost"),
    [
        ("cost-as-unit.csv", "", "--column unit_cost=Price", 848.53),
        ("cost-as-order.csv", "", "'Cost' could be order_cost or a line's total", 948.68),
        ("demand-money.csv", "", "'Annual usage ($)' is money", 848.53),
        ("erp-cost.csv", "", "--order-cost 25 --column unit_cost=Cost", 948.68),
        ("pct-fraction.csv", "", "rows 2 and 3, column 'holding_cost_pct'", 848.53),
        ("window12.csv", "", "perhaps 'Sales 12 months'", 848.53),
        ("currency.csv", "", "mix the currencies $ and JPY", None),
        ("terms210.csv", "--interest-charged 10%", "'2/10' is no duration", None),
        ("formula-cap.xlsx", "", "'=10*10' is a formula that was never calculated", None),
        ("formula-zero.xlsx", "", "'=50*12' is a formula that was never calculated", None),
    ],
)
def test_what_is_refused_and_that_the_suggested_command_works(jrd, file, flags, says, cost):
    result = jrd(FILES / file, flags)
    assert result.code == 2
    assert result.err.count(says) >= 1, result.err
    assert cost is None or result.suggested().cost == cost


def test_a_cost_beside_a_selling_price_is_not_offered_as_the_order_cost(jrd):
    assert "order_cost=Cost" not in jrd(FILES / "erp-cost.csv").err


def test_a_fault_down_a_column_is_one_message(jrd):
    assert jrd(FILES / "pct-fraction.csv").err.count("could be 0.2% or 20%") == 1


def test_net_30_is_30_days():
    periods = read_item_table(FILES / "net30.csv").columns["credit_period"]
    assert list(periods) == [30 / 365] * 2


def test_a_camel_case_id_names_the_items(jrd):
    assert jrd(FILES / "camel-id.csv").items == ["501", "502"]


def test_a_speck_of_demand_is_solved(jrd):
    assert jrd(FILES / "dust.csv").cost == pytest.approx((2 * 130 * 1000 * 2) ** 0.5, abs=0.01)


@pytest.mark.parametrize("file", ["base.csv", "base.ods", "merged.xlsx"])
def test_standard_input(jrd, monkeypatch, file):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((FILES / file).read_bytes())))
    result = jrd("-")
    assert result.cost == jrd(FILES / file).cost
    assert "from standard input" in result.err


def test_a_file_without_a_header_is_named_as_such(jrd):
    result = jrd("Bolt,1200,10,2\nNut,600,10,1\n")
    assert "there is no header row" in result.err
    assert result.suggested().cost == 848.53


def test_a_plan_that_numbers_the_items_opens(tmp_path):
    (tmp_path / "plan.csv").write_text(
        "item,k,f,cycle_years,plan_format\n1,1,1,0.5,1\n2,3,1,0.5,1\n"
    )
    found = read_plan_file(tmp_path / "plan.csv", read_item_table(FILES / "camel-id.csv"))
    assert list(found.plans[""].k) == [1, 3]


def test_a_plan_hands_on_its_edited_quantities():
    found = read_plan_file(FILES / "plan-qty-edited.csv", read_item_table(FILES / "base.csv"))
    assert list(found.plans[""].k) == [1, 1]
    assert list(found.stated["order_quantity"]) == [500, 500]
    assert found.stated["order_every_days"] == pytest.approx(found.plans[""].cycle * 365)
