"""Item codes may look like periods, and periods may run down the first column."""

import pytest

from jrd import InputError, read_item_table, read_items
from tests import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COSTS = {"major_cost": 1, "order_cost": 1, "holding_cost": 1}
DATES = "2026-01-05,2026-01-12,2026-01-19"
CODES = [
    "M4,M5,M6,M8",
    "Q1,Q2,Q3,Q4",
    "W12,W13,W14,W15,W16",
    "2023,2024,2025,2026",
    "P01,P02,P03,P04,P05",
    "Bolt M4,Bolt M5,Bolt M6,Bolt M7",
    "2024-01,2024-02,2024-03,2024-04",
    "A,B,C,D",
]


@pytest.fixture
def names(tmp_path):
    def read(corner, codes, headers, across=False, **arguments):
        rows = [[corner, *headers.split(",")]]
        rows += [[code, *[str(13 + i * i)] * (len(rows[0]) - 1)] for i, code in enumerate(codes)]
        rows = zip(*rows, strict=True) if across else rows
        (tmp_path / "items.csv").write_text("".join(",".join(row) + "\n" for row in rows))
        return list(read_items(tmp_path / "items.csv", **COSTS, **arguments).names)

    return read


def test_bolts_with_weekly_sales():
    items = read_items(DATA / "pitfalls" / "bolts.csv", **COSTS)
    assert items.names == ("M4", "M5", "M6", "M8")
    assert items.demand * 28 / 365 == pytest.approx([170, 46, 305, 15])


@pytest.mark.parametrize("codes", CODES)
def test_codes_down_the_first_column_are_items(names, codes):
    codes = codes.split(",")
    for headers in (DATES, "Jan,Feb", "Jan,Feb,Mar,Apr", "W1,W2,W3,W4", "Q1,Q2,Q3,Q4", "Demand"):
        assert names("SKU", codes, headers) == codes, headers
    assert names("SKU", codes, "Wanted", columns={"demand": "Wanted"}) == codes


@pytest.mark.parametrize("codes", CODES)
def test_codes_along_the_first_row_are_items(names, codes):
    codes = codes.split(",")
    for corner, headers in (("Date", DATES), ("SKU", DATES), ("Month", "Jan,Feb,Mar")):
        assert names(corner, codes, headers, across=True) == codes, (corner, headers)


@pytest.mark.parametrize(
    ("corner", "row", "column", "taken", "warns"),
    [
        ("SKU", "10-11-12,10-11-13,10-12-01", "W1,W2,W3,W4,W5", "column", True),
        ("SKU", "April,May,June,Rose", "Jan,Feb,Mar,Apr", "column", False),
        ("SKU", "W1,W2,W3,W4,W5", "Q1,Q2,Q3,Q4", "row", True),
        ("", "W1,W2,W3,W4,W5", "April,May,June,Rose", "row", True),
        ("Week", "Q1,Q2,Q3,Q4", "W1,W2,W3,W4,W5", "column", False),
        ("SKU", "2026-01,2026-02,2026-03", "P01,P02,P03,P04", "row", False),
        ("SKU", "W1,W2,W3", "M4,M5,M6,M8", "row", False),
        ("SKU", DATES, "M4,M5,M6,M7", "row", False),
    ],
)
def test_two_lines_that_look_like_periods(names, tmp_path, corner, row, column, taken, warns):
    items = (column if taken == "row" else row).split(",")
    assert names(corner, column.split(","), row) == items
    warnings = read_item_table(tmp_path / "items.csv", **COSTS).warnings
    assert any("swap them" in text for text in warnings) == warns


def test_evidence_for_both_lines_is_asked_about(jrd):
    text = "SKU,2024-01,2024-02,2024-03\n" + "".join(f"W{i},5,{i * i},7\n" for i in range(1, 6))
    flags = "--order-cost 1 --holding-cost 1"
    asked = jrd(text, flags)
    assert "--column demand=2024-01..2024-03 or --column demand=W1..W5" in asked.err
    assert asked.suggested().items == ["W1", "W2", "W3", "W4", "W5"]
    swapped = jrd(text, f"{flags} --column demand=W1..W5")
    assert swapped.items == ["2024-01", "2024-02", "2024-03"]
    assert "swap" not in swapped.err


@pytest.mark.parametrize(
    ("items", "yearly"), [("Q1,Q2,Q3", [n * 365 / 7 for n in (4, 5, 6)]), ("W1,W2,W3", [8, 20, 32])]
)
def test_the_items_tell_which_way_a_history_runs(tmp_path, items, yearly):
    (tmp_path / "items.csv").write_text("SKU,Aisle\n" + items.replace(",", ",a\n") + ",a\n")
    (tmp_path / "sales.csv").write_text("Period,Q1,Q2,Q3\nW1,1,2,3\nW2,4,5,6\nW3,7,8,9\n")
    found = read_items(tmp_path / "items.csv", history=tmp_path / "sales.csv", **COSTS)
    assert found.demand == pytest.approx(yearly)


@pytest.mark.parametrize("corner", ["SKU", ""])
def test_dates_that_lost_their_format(tmp_path, corner):
    path = tmp_path / "a.csv"
    path.write_text(f"{corner},46027,46034,46041\nA,7,7,7\n")
    for option, key, more in (
        ("columns", "demand", {}),
        ("history_columns", "quantity", {"history": path}),
    ):
        with pytest.raises(InputError, match="stores 2026-01-05 as 46027"):
            read_items(path, **COSTS, **more)
        chosen = {option: {key: "46027..46041"}}
        assert read_items(path, **COSTS, **more, **chosen).demand == pytest.approx([365])


def test_codes_beside_a_history(names, tmp_path):
    codes, sales = ["Q1", "Q2", "Q3", "Q4"], tmp_path / "sales.csv"
    sales.write_text(f"SKU,{DATES}\n" + "".join(f"{code},5,5,5\n" for code in codes))
    assert names("SKU", codes, "Aisle", history=sales) == codes
