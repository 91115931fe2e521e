"""One instance in many units, periods, scales and layouts: the same cost, or a cause."""

import csv
import io
import re

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jrd import InputError, Instance, Plan, Problem, read_item_table
from jrd.tables.export import csv_text

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ITEMS = Instance(
    names=["Bolt", "Nut", "Glue"],
    major_cost=100,
    demand=[43_800, 21_900, 8_760],
    demand_sd=[900, 600, 300],
    service_level=0.95,
    order_cost=[10, 12, 15],
    unit_cost=[8, 4, 20],
    warehouse_holding_cost=[2, 1, 5],
    lead_time=[14 / 365, 7 / 365, 28 / 365],
    weight=[0.5, 0.25, 2],
    truck_capacity=4000,
)
PLAN = Plan(0.05, [1, 2, 1], [1, 1, 1])

# Each way is its words, and how many of it make a year or a unit. None: it cannot be known.
PERIODS = {
    "": 1,
    "p.a.": 1,
    "per month": 12,
    "/wk": 365 / 7,
    "(daily)": 365,
    "last 90 days": 365 / 90,
    "6 months": 2,
    "pro Quartal": 4,
    "par semaine": 365 / 7,
    "YTD": None,
    "per working day": None,
    "(Q3)": None,
    "per blorp": None,
}
SCALES = {"": 1, "(000s)": 1e3, "x100": 100, "in dozens": 12, "(M)": None, "(€)": None, "(7)": None}
LEAD_TIMES = {"(days)": 365, "in weeks": 365 / 7, "[Monate]": 12, "years": 1}
WEIGHTS = {"kg": 1, "g": 1e3, "t": 1e-3, "lb": 1 / 0.45359237}
HOLDING = {
    "Holding cost": ITEMS.warehouse_holding_cost,
    "Monthly holding cost": ITEMS.warehouse_holding_cost / 12,
    "Holding cost (cents)": ITEMS.warehouse_holding_cost * 100,
    "Carrying rate (%)": [25] * 3,
    "Lagerkostensatz": [0.25] * 3,
}


@st.composite
def written(draw):
    """Return the rows, and the words of which a refusal must name one."""

    def pick(ways):
        return draw(st.sampled_from(list(ways)))

    period, scale, lead, holding = map(pick, (PERIODS, SCALES, LEAD_TIMES, HOLDING))
    per_year, size = PERIODS[period] or 7, SCALES[scale] or 7
    in_title = period.startswith(("per", "pro", "par")) and draw(st.booleans())
    name = pick(["Demand", "Usage", "Bedarf", "Consommation"])
    said = f"{'' if in_title else period} {scale}"
    weight, truck, in_cells = pick(WEIGHTS), pick(WEIGHTS), draw(st.booleans())
    columns = {
        f"{name} {said}".strip(): ITEMS.demand / per_year / size,
        f"Std dev {scale}".strip(): ITEMS.demand_sd / per_year**0.5 / size,
        "Order cost": ITEMS.order_cost,
        "Unit cost": ITEMS.unit_cost,
        holding: HOLDING[holding],
        f"Lead time {lead}": ITEMS.lead_time * LEAD_TIMES[lead],
        "Weight" + f" ({weight})" * (not in_cells): ITEMS.weight * WEIGHTS[weight],
        f"Truck capacity ({truck})": ITEMS.truck_capacity * WEIGHTS[truck],
    }
    mark = pick(".,")
    cells = {
        header: [
            f"{v:.12f}".replace(".", mark) + f" {weight}" * (header == "Weight") for v in values
        ]
        for header, values in draw(st.permutations(list(columns.items())))
    }
    rows = [["Item", *cells], *zip(ITEMS.names, *cells.values(), strict=True)]
    if total := pick([None, "Total (3 items)", "Kokku", ""]):
        sums = [f"{sum(columns[header]):.12f}".replace(".", mark) for header in cells]
        rows.append(
            [total, *(s if h.startswith(name) else "" for h, s in zip(cells, sums, strict=True))]
        )
    if draw(st.booleans()):
        rows = list(zip(*rows, strict=True))
    titles = [[f"{name} {period}"]] * in_title + [["Acme Ltd, printed 2026-01-05"], []] * draw(
        st.booleans()
    )
    is_known = PERIODS[period] and SCALES[scale]
    return [*titles, *rows], None if is_known else name


def save(rows, form, path):
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=form[0]).writerows(rows)
        path.write_text(text.getvalue(), form[1:])


@settings(max_examples=150)
@given(written(), st.sampled_from([",utf-8", ";utf-8-sig", "\tutf-16", ";cp1252", "xlsx"]))
def test_one_instance_written_in_many_ways(tmp_path_factory, table, form):
    rows, cause = table
    path = tmp_path_factory.getbasetemp() / "written"
    save(rows, form, path)
    found = read_item_table(path, major_cost=100, service_level="95%")
    if cause:
        with pytest.raises(InputError, match=re.escape(cause)):
            found.instance()
    else:
        items = found.instance()
        assert Problem(items).cost(PLAN) == pytest.approx(Problem(ITEMS).cost(PLAN), rel=1e-8)
        assert items.truck_capacity / items.weight == pytest.approx(4000 / ITEMS.weight, rel=1e-8)


@given(st.lists(st.floats(1e-3, 1e6), min_size=27, max_size=27))
def test_an_instance_under_its_own_field_names_reads_back_exactly(tmp_path_factory, numbers):
    fields = ["demand", "order_cost", "warehouse_holding_cost", "unit_cost", "credit_period"]
    fields += ["demand_sd", "lead_time", "moq", "pack_size"]
    values = {field: numbers[3 * j : 3 * j + 3] for j, field in enumerate(fields)}
    items = Instance(
        major_cost=1, service_level=[0, 0.5, 0.99], shelf_life=[1, 2, float("inf")], **values
    )
    columns = items.columns()
    header = [f + "_years" * (f in ("credit_period", "lead_time", "shelf_life")) for f in columns]
    cells = [
        ["" if v == float("inf") else v for v in column.tolist()] for column in columns.values()
    ]
    path = tmp_path_factory.getbasetemp() / "instance.csv"
    path.write_text(csv_text(["item", *header], zip(items.names, *cells, strict=True)))
    assert read_item_table(path, major_cost=1).instance().digest == items.digest
