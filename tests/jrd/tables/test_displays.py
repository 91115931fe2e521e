"""What a cell displays may differ from what it stores. xlsx, xls and ods are read alike."""

import zipfile

import pytest

from jrd import InputError, read_item_table, read_items
from jrd.tables.plans import read_plans
from tests import DATA
from tests.jrd.tables.test_workbooks import ods, row, xlsx

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COSTS = {"major_cost": 1, "order_cost": 1, "holding_cost": 1}


def cell(value, text, kind='"float"'):
    """The attributes and the text of an ods cell, in the form that ``row`` closes."""
    return (
        f' office:value-type={kind} office:value="{value}"><text:p>{text}</text:p>'
        "</table:table-cell><table:table-cell"
    )


def both(folder, header, value, code, text, style="", kind='"float"'):
    """Write one cell under ``header`` as xlsx and as ods, each with its own way to display it."""
    first = ["SKU", "Demand"][: 0 if header == "SKU" else 1 if "Demand" in header else 2]
    before = ["A", 5][: len(first)]
    if header == "SKU":
        first, before = ["Demand"], [5]
    at = f"{'ABC'[len(first)]}2"
    xlsx(folder / "a.xlsx", {at: code}, rows=[(*before, value)], head=[*first, header])
    ods(folder / "plain.ods", row(*first, header) + row(*before, cell(value, text, kind)))
    styles = (
        '<office:automatic-styles><number:number-style xmlns:number="urn:oasis:names:tc:'
        f'opendocument:xmlns:datastyle:1.0"><number:number {style}/></number:number-style>'
        "</office:automatic-styles>"
    )
    with (
        zipfile.ZipFile(folder / "plain.ods") as old,
        zipfile.ZipFile(folder / "a.ods", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, old.read(name).decode().replace("<office:automatic-styles/>", styles)
            )
    return folder / "a.xlsx", folder / "a.ods"


def test_thousands_in_an_ods_file(jrd):
    path = DATA / "pitfalls" / "thousands.ods"
    result = jrd(path, "--order-cost 20 --holding-rate 20%")
    assert round(result.answer["cycle_days"], 2) == 38.61


THOUSANDTHS = 'number:display-factor="1000" number:decimal-places="3"'


@pytest.mark.parametrize(
    ("header", "value", "code", "text", "style", "field", "meant"),
    [
        ("Demand", 12345, '0,"K"', "12K", "", "demand", 12345),
        ("Demand", 400, '0,"K"', "0K", "", "demand", 400),
        ("Demand", 1200, '0.000,"K"', "1.200K", THOUSANDTHS, "demand", 1200),
        ("Demand", 1200, '#,##0"K"', "1.200K", "", "demand", 1_200_000),
        ("Demand", 12345, '0.0," Tsd."', "12,3 Tsd.", "", "demand", 12345),
        ("Demand", 2_500_000, '0.0,,"M"', "2.5M", "", "demand", 2_500_000),
        ("Demand", 3e9, '0,,,"B"', "3B", "", "demand", 3e9),
        ("Demand", 12345, "#,##0,", "12", "", "demand", 12345),
        ("Demand (000s)", 12345, "#,##0,", "12", "", "demand", 12345),
        ("Demand (000s)", 12, "0", "12", "", "demand", 12000),
        ("Demand", 500, '[>=1000000]0,,"M";[>=1000]0,"K";0', "500", "", "demand", 500),
        ("Demand", 1234.56, "#,##0_%", "1,235 ", "", "demand", 1234.56),
        ("Demand", 12345, "0.0E+00", "1.2E+04", "", "demand", 12345),
        ("Demand", 1.5, "# ?/?", "1 1/2", "", "demand", 1.5),
        ("Demand", 1200, ";;;", "", "", "demand", 1200),
        ("Unit cost", 12500, '"$"0.0,"K"', "$12.5K", "", "unit_cost", 12500),
        ("Unit cost", 2_500_000, '0.0,," M€"', "2,5 M€", "", "unit_cost", 2_500_000),
        ("Weight (kg)", 1500, '[>=1000]0.0," t";0" kg"', "1.5 t", "", "weight", 1500),
        ("Weight (kg)", 500, '[>=1000]0.0," t";0" kg"', "500 kg", "", "weight", 500),
        ("On hand", 0, '0;-0;"n/a"', "n/a", "", "on_hand", 0),
        ("On hand", -3000, '0,"K";(0,"K")', "(3K)", "", "on_hand", -3000),
        ("Service level", 0.955, "0%", "96%", "", "service_level", 0.955),
        ("Service level", 95, '0"%"', "95%", "", "service_level", 0.95),
        ("Lead time", 73, '0" days"', "73 days", "", "lead_time", 0.2),
    ],
)
def test_a_display_gives_the_number_that_is_meant(
    tmp_path, header, value, code, text, style, field, meant
):
    for path in both(tmp_path, header, value, code, text, style):
        found = getattr(read_items(path, demand_cv=0.1, **COSTS), field)
        assert found == pytest.approx([meant]), path.suffix


def test_a_currency_in_thousands(tmp_path):
    kind = '"currency" office:currency="EUR"'
    for value, text in ((12000, "12 k€"), (12, "12 k€"), (12000, "12.000,00 €")):
        path = both(tmp_path, "Unit cost", value, "0", text, kind=kind)[1]
        table = read_item_table(path, **COSTS)
        assert (table.columns["unit_cost"][0], table.currency) == (12000, "EUR")


@pytest.mark.parametrize(
    ("header", "value", "code", "text", "says"),
    [
        ("Demand", 1250, '0"."00', "12.50", "a point that is only displayed"),
        ("Demand (t)", 12000, "0.0,", "12.0", "either number may be in tonne"),
    ],
)
def test_a_display_with_two_meanings_is_asked_about(tmp_path, header, value, code, text, says):
    for path in both(tmp_path, header, value, code, text):
        with pytest.raises(InputError, match=says):
            read_items(path, **COSTS)
        assert read_items(path, units={"demand": "units"}, **COSTS).demand == [value]


@pytest.mark.parametrize(
    ("code", "text"), [("00000", "00041"), ('"SKU-"0000', "SKU-0041"), ("000-000", "000-041")]
)
def test_an_item_is_called_what_is_displayed(tmp_path, code, text):
    for name in (text, 41):
        (tmp_path / "sales.csv").write_text(f"SKU,Jan,Feb\n{name},10,10\n")
        for path in both(tmp_path, "SKU", 41, code, text):
            items = read_items(path, history=tmp_path / "sales.csv", **COSTS)
            assert (items.names, items.demand) == ((text,), [120])


def test_hours_that_have_passed(tmp_path):
    time = ' office:value-type="time" office:time-value="PT1752H00M00S"'
    ods(tmp_path / "a.ods", row("SKU", "Demand", "Lead time") + row("A", 5, time))
    assert read_items(tmp_path / "a.ods", **COSTS).lead_time == pytest.approx([0.2])


def test_an_old_excel_file():
    items = read_items(DATA / "pitfalls" / "displays.xls", **COSTS)
    assert items.names == ("SKU-0041", "SKU-0042")
    assert [*items.demand, *items.unit_cost] == pytest.approx([12345, 1234.5, 2_500_000, 5])
    assert [*items.lead_time, *items.weight] == pytest.approx([0.2, 0.1, 1500, 500])


def test_a_stroke_in_a_format_gives_the_period(tmp_path):
    for path in both(tmp_path, "Demand", 10, '0"/mo"', "10/mo"):
        assert read_items(path, **COSTS).demand == [120]


@pytest.mark.parametrize("formatted", ["items", "others"])
def test_a_displayed_code_is_found_by_its_number(tmp_path, formatted):
    """Release 0.2.0 wrote the bare numbers into its plans."""

    def write(name, head, *rows):
        formats = {"A": '"SKU-"0000', "B": '"WH"00'}
        cells = {f"{column}{i}": code for column, code in formats.items() for i in (2, 3)}
        is_formatted = (name == "items") == (formatted == "items")
        rows = [(41, i, *rest) for i, rest in enumerate(rows, 1)]
        xlsx(tmp_path / f"{name}.xlsx", cells if is_formatted else {}, rows, head.split(","))
        return tmp_path / f"{name}.xlsx"

    items = write("items", "SKU,Site", (), ())
    sales = write("sales", "SKU,Site,Jan,Feb", (10, 10), (1, 1))
    plan = write("plan", "item,group,k,cycle", (1, 0.1), (2, 0.2))
    for group, demands, k in ((None, [120, 12], [1, 2]), ("2", [12], [2])):
        table = read_item_table(items, history=sales, group_by="Site", group=group, **COSTS)
        assert table.columns["demand"].tolist() == demands
        assert [one.k[0] for one in read_plans(plan, table).values()] == k


def test_two_displays_of_one_number_are_two_items(tmp_path):
    xlsx(tmp_path / "a.xlsx", {"A2": '"A"0'}, [(41,), ("C",)], ["SKU"])
    rows = [(41, 5, 5), ("C", 1, 1)]
    xlsx(tmp_path / "sales.xlsx", {"A2": '"B"0'}, rows, ["SKU", "Jan", "Feb"])
    items = read_items(tmp_path / "a.xlsx", history=tmp_path / "sales.xlsx", **COSTS)
    assert items.demand.tolist() == [0, 12]
