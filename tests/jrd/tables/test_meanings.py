"""Headers, titles, cells and rows: each is understood, or stops the run with its cure."""

import pytest

from jrd import InputError, read_item_table, read_items

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # they are in table.warnings too

HEAD = "Item,Demand,Order cost,Holding cost\n"
BODY = "Bolt,1200,10,2\nNut,600,10,1\n"
COST = 848.53


@pytest.fixture
def table(tmp_path):
    def read(text, **arguments):
        (tmp_path / "items.csv").write_text(text, "utf-8")
        return read_item_table(tmp_path / "items.csv", major_cost=100, **arguments)

    return read


def with_column(header, *cells):
    rows = zip(BODY.splitlines(), cells, strict=True)
    return f"{HEAD[:-1]},{header}\n" + "".join(f"{row},{cell}\n" for row, cell in rows)


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Usage L13W", 365 / 91),
        ("Avg daily usage (last 90 days)", 365),
        ("Demand 6 mo", 2),
        ("Fortnightly usage", 365 / 14),
        ("Demand p.a.", 1),
        ("Usage 2025/26", 1),
        ("Demand Jan-Dec 2026", 1),
        ("Monthly demand ('000)", 12_000),
        ("Demand x100", 100),
        ("Weekly sales (doz)", 12 * 365 / 7),
        ("Verbrauch letzte 3 Monate", 4),
        ("Monatsbedarf", 12),
        ("Consommation hebdomadaire", 365 / 7),
        ("Demanda mensual (miles)", 12_000),
        ("Monthly pull", 12),
        ("Throughput", 1),
        ("Yearly qty needed", 1),
        ("Column 2", 1),
    ],
)
def test_a_named_columns_period_and_scale(table, header, times):
    found = table(HEAD.replace("Demand", header) + BODY, columns={"demand": header})
    assert found.instance().demand == pytest.approx([1200 * times, 600 * times])


@pytest.mark.parametrize(
    "header",
    [
        *("Demand YTD", "Demand Q1", "Demand per working day", "Biweekly usage", "Sales 90"),
        *("Avg usage last 90 days", "Usage/period", "Vendite mensili", "Maandverbruik"),
        *("Demand (M)", "Demand (cases)", "Demand per store", "Demand/1000"),
        *("Demand %", "Annual demand (last 90 days)", "Demand 2024-2026", "Weekly demand (zorks)"),
    ],
)
def test_a_named_column_that_is_not_understood_stops_until_it_is_settled(jrd, header):
    result = jrd(HEAD.replace("Demand", header) + BODY, f"--column 'demand={header}'")
    assert result.code == 2
    assert result.suggested().code == 0


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("Stock list as of January 2026", 1),
        ("Printed 5 Jan 2026 10:32", 1),
        ("Sales 01/01/2026 - 31/12/2026", 1),
        ("Lead times in days; prices valid for 30 days", 1),
        ("Inventory plan 2027, page 1 of 3", 1),
        ("Bedarf pro Monat", 12),
        ("Demand is weekly; costs are annual", 365 / 7),
        ("Usage for the last 90 days", 365 / 90),
        ("Demand in '000 units", 1000),
        ("Monthly report", None),
        ("Q1 2026", None),
        ("Vendite mensili", None),
        ("Period:,Monthly", None),
        ("From: 2026-01-01\nTo: 2026-03-31", None),
        ("Figures in thousands", None),
        ("All figures are per month", None),
        ("Demand is not per month", None),
        ("Usage in USD", None),
        (",Monthly,,", 12),
        ("Prepared by Jan Smith", 1),
    ],
)
def test_a_title_is_taken_at_its_word_or_asked_about(table, jrd, title, times):
    text = f"{title}\n{HEAD}{BODY}"
    if times is not None:
        found = table(text).instance()
        assert (found.demand[0], found.warehouse_holding_cost[0]) == pytest.approx(
            (1200 * times, 2)
        )
    else:
        result = jrd(text)
        assert result.code == 2
        assert "Usage in USD" in title or result.suggested().code == 0


def test_a_period_over_one_column_may_reach_over_the_next(jrd):
    result = jrd(",Monthly,,\nItem,Demand,Holding cost,Order cost\nBolt,100,0.2,10\n")
    assert "'Holding cost' names no period, but the sheet says 'Monthly'" in result.err


def test_a_footnote_counts_as_a_title_and_a_flag_overrides_both(table):
    text = f"{HEAD}{BODY}* Demand is per month\n"
    assert table(text).instance().demand[0] == 14_400
    assert table(text, demand_per="90d").instance().demand[0] == pytest.approx(1200 * 365 / 90)


@pytest.mark.parametrize(
    ("rows", "items"),
    [
        (BODY + "Итого,1800,20,3\n", 2),
        (BODY + "Kokku,1800,,\n", 2),
        (BODY + ",1800,20,3\n", 2),
        (BODY + "Glue,100,5,1\nKokku,1900,25,4\n", 3),
        (BODY + "Sous-total,1800,,\nGlue,100,5,1\nSous-total,100,,\nTotal général,1900,,\n", 3),
        ("Kõik,1900,25,4\n" + BODY + "Glue,100,5,1\n", 3),
        (BODY + "Total,1800,10,1.5\nAverage,900,10,1.5\nCount,2,2,2\n", 2),
        (BODY + HEAD + "Glue,100,5,1\n", 3),
        (BODY + "Total Care,500,10,1\n", 3),
        (BODY + "Washer,1800,10,4\nGlue,100,5,1\n", 4),
        ("A,100,10,1\nB,200,20,2\nC,300,30,3\n", 3),
        ("Bolt,9,1,1\nNut,9,1,1\nSubtotal,18,,\nGlue,5,1,1\nWax,5,1,1\nSubtotal,10,,\n", 4),
    ],
)
def test_totals_are_left_out_and_items_are_not(table, rows, items):
    assert len(table(HEAD + rows).instance()) == items


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        (BODY + "Kokku,1800,20,3\n", "4"),
        (BODY + "Alla,1800,10,1.5\n", "4"),
        ("Glue,100,5,1\nLiimid,100,5,1\n" + BODY + "Kinnitid,1800,10,1.7\n", "3,6"),
    ],
)
def test_a_sum_that_could_be_chance_is_asked_about(table, rows, lines):
    with pytest.raises(InputError, match=f"skip_rows='{lines}', or plan with keep_rows='{lines}'"):
        table(HEAD + rows).instance()
    count = rows.count("\n")
    assert len(table(HEAD + rows, keep_rows=lines).instance()) == count
    assert len(table(HEAD + rows, skip_rows=lines).instance()) == count - len(lines.split(","))


@pytest.mark.parametrize(
    ("header", "cells", "field", "values"),
    [
        ("Lead time", ("2w", "7 00:00:00"), "lead_time", (14 / 365, 7 / 365)),
        ("Délai de livraison (jours)", (7, ""), "lead_time", (7 / 365, 0)),
        ("Lead time,Lead time unit", ("2,weeks", "3,days"), "lead_time", (14 / 365, 3 / 365)),
        ("Shelf life (months)", (6, 0), "shelf_life", (0.5, float("inf"))),
        ("Mindestbestellmenge", ("-", "1k"), "moq", (0, 1000)),
        ("Units per case", (12, ""), "pack_size", (12, 0)),
        ("Existencias", ("(5)", "7 pcs"), "on_hand", (-5, 7)),
        ("Monthly std dev", (10, 5), "demand_sd", (10 * 12**0.5, 5 * 12**0.5)),
        ("SD,Service level (%)", ("1,95", "1,97.5"), "service_level", (0.95, 0.975)),
        ("Payment terms", ("30 days net", "COD"), "credit_period", (30 / 365, 0)),
        ("Weight,Weight UOM", ("500,g", "2,kg"), "weight", (0.5, 2)),
        ("Unit cost per 100", (250, 50), "unit_cost", (2.5, 0.5)),
        ("Einkaufspreis,Preiseinheit", ("250,100", "3,1"), "unit_cost", (2.5, 3)),
    ],
)
def test_units_in_headers_cells_and_columns_of_their_own(table, header, cells, field, values):
    assert getattr(table(with_column(header, *cells)).instance(), field) == pytest.approx(values)


def test_a_deviation_without_a_period_has_the_demands(table):
    text = with_column("Std dev", 10, 5)
    assert table(text, demand_per="week").instance().demand_sd[0] == pytest.approx(
        10 * (365 / 7) ** 0.5
    )
    assert table(text.replace("Demand", "Daily demand")).instance().demand_sd[0] == 10 * 365**0.5


@pytest.mark.parametrize(
    ("header", "cells", "field", "cure"),
    [
        ("Lead time", (7, 14), "lead_time", "--unit lead_time=days"),
        ("Lead time (working days)", (5, 10), "lead_time", "--unit lead_time=1.4d"),
        ("Pack size", ("500 g", "1 kg"), "pack_size", "is by the g"),
        ("Service level", ("95%", "90%"), "service_level", "--demand-cv"),
        ("On hand", ("lots", "lots"), "on_hand", "'lots' is not a finite number"),
        ("Frachtkosten", (5, 5), "delivery_cost", "needs two holding costs"),
        ("Weight", (1, "heavy"), "weight", "'heavy'"),
        ("Selling price", ("$5", "5 EUR"), "unit_price", "mix the currencies"),
    ],
)
def test_an_unclear_column_that_is_not_needed_is_reported_and_left_out(
    jrd, header, cells, field, cure
):
    result = jrd(with_column(header, *cells))
    assert result.cost == COST
    assert f"planned without {field}" in result.err
    assert cure in result.err


@pytest.mark.parametrize(
    ("text", "flags", "says"),
    [
        (with_column("Weight", 1, "heavy"), "--ship-capacity 900", "'heavy' is not"),
        (with_column("Std dev", 1, "?"), "--service-level 95%", "'?' is not"),
        (with_column("Wait", 7, 7), "--column lead_time=Wait", "has no unit"),
        (HEAD + BODY, "--service-level 95%", "needs the deviation of demand"),
        (with_column("Weight", 1, 2), "--ship-capacity 2t", "no weights with a unit"),
        (with_column("Weight (kg),Truck capacity (tons)", "1,9", "1,9"), "", "in ton"),
        (with_column("Unit cost,Currency", "5,USD", "9,EUR"), "--holding-rate 20%", "mix the"),
        (with_column("Cost", 6000, 1500), "--holding-rate 20%", "a line's total"),
        (
            with_column("Cost per case", 60, 15),
            "--holding-rate 20% --column 'unit_cost=Cost per case'",
            "by the case",
        ),
        (HEAD.replace("Order", "Annual order") + BODY, "", "is for a year"),
        (HEAD + BODY.replace("600", "600 cases"), "", "is by the case"),
        (HEAD.replace("Demand", "Usage value") + BODY, "", "is money"),
        (HEAD + BODY.replace("600", "50/month"), "", "'1200' names no period, and other rows do"),
        (HEAD + "Fasteners,,,\n" + BODY, "", "csv: row 2, column 'Demand': is empty"),
        ("A;9;1\nB;6;1\nC;5;1\nD;5;1\n", "--order-cost 1 --holding-cost 1", "no header row"),
        (with_column("c,Payment terms", "1,3/12", "1,1d"), "--interest-charged 5%", "no duration"),
        (HEAD + BODY.replace("600", "$600"), "", "is money"),
        (HEAD + BODY, "--unit demand=zork", "is no unit of demand"),
        (HEAD + BODY, "--demand-per often", "must be day, week"),
        (HEAD + BODY, "--skip-rows last", "must be rows"),
        (HEAD + BODY, "--history-to 2026-01-01", "needs --history"),
        (HEAD + BODY, "--holding-cost 2 --holding-rate 2%", "not both"),
        (HEAD + BODY, "--order-cost -1", "--order-cost=-1"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_could_change_the_answer_stops_it(jrd, text, flags, says):
    result = jrd(text, flags)
    assert result.code == 2
    assert says in result.err


def test_units_that_are_another_column_or_a_weight(table):
    text = with_column("MOQ (cases),Case pack,Weight (g)", "5,12,500", "2,6,250")
    found = table(text, units={"moq": "pack_size"}, ship_capacity="2t").instance()
    assert (list(found.moq), found.ship_capacity) == ([60, 12], 2e6)


@pytest.mark.parametrize("header", ["Period", "Currency", "Per", "Reference", "Sales", "Forecast"])
def test_other_columns_change_nothing(jrd, header):
    result = jrd(with_column(header, "High", "High"))
    assert (result.cost, result.items) == (COST, ["Bolt", "Nut"])


def test_a_column_of_periods(table):
    assert list(table(with_column("Period", "month", "yearly")).instance().demand) == [14_400, 600]


def test_an_item_that_is_never_ordered_needs_no_costs(jrd):
    assert jrd(HEAD + BODY + "Fitting service,0,,n/a\n").cost == COST


def test_flags_stand_in_for_columns_that_are_missing_or_faulty(jrd):
    text = "Item,Usage,Order cost,Unit cost\nBolt,100,?,10\nNut,50,,5\n"
    assert jrd(text, "--order-cost 10 --holding-rate 20% --demand-per month").cost == COST


def test_a_setting_without_effect_is_pointed_out(jrd):
    assert "no column is read as lead_time" in jrd(HEAD + BODY, "--unit lead_time=days").err
    text = "Item,Jan,Feb,Mar,SD,Order cost,Holding cost\nBolt,1,2,3,1,10,2\n"
    assert "--demand-per day has no effect" in jrd(text, "--demand-per day").err


def test_a_column_of_rates_keeps_to_the_tables_unit_costs(table):
    found = table("Item,Demand,Order cost,Unit cost,Holding rate\nA,1,1,10,20%\n", unit_cost=50)
    assert (found.instance().warehouse_holding_cost[0], found.instance().unit_cost[0]) == (2, 50)


def test_python_gets_its_own_spelling_and_the_warnings(tmp_path):
    path = tmp_path / "items.csv"
    path.write_text("Item,Demand,Lead time\nBolt,1200,7\n")
    with pytest.raises(InputError, match=r"major_cost=100") as refusal:
        read_items(path)
    assert "order_cost=25" in str(refusal.value).splitlines()[-1]
    assert "--" not in str(refusal.value)
    with pytest.warns(UserWarning, match=r"units=\{'lead_time': 'days'\}"):
        assert read_items(path, major_cost=1, order_cost=2, holding_cost=3).lead_time is None
