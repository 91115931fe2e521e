"""Item codes may look like periods, and periods may run down the first column."""

import pytest

from jrd import read_items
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
    for headers in (DATES, "Jan,Feb", "Jan,Feb,Mar,Apr", "W1,W2,W3", "Q1,Q2,Q3,Q4", "Demand"):
        assert names("SKU", codes, headers) == codes, headers
    assert names("SKU", codes, "Wanted", columns={"demand": "Wanted"}) == codes


@pytest.mark.parametrize("codes", CODES)
def test_codes_along_the_first_row_are_items(names, codes):
    codes = codes.split(",")
    for corner, headers in (("Date", DATES), ("SKU", DATES), ("Month", "Jan,Feb,Mar")):
        assert names(corner, codes, headers, across=True) == codes, (corner, headers)


def test_codes_beside_a_history(names, tmp_path):
    codes, sales = ["Q1", "Q2", "Q3", "Q4"], tmp_path / "sales.csv"
    sales.write_text(f"SKU,{DATES}\n" + "".join(f"{code},5,5,5\n" for code in codes))
    assert names("SKU", codes, "Aisle", history=sales) == codes
