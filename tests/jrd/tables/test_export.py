import datetime

import openpyxl

from jrd.tables.export import Page, write_table, write_workbook

RECORDS = [{"item": "=1+1", "date": datetime.date(2027, 1, 4), "value": 1234.5, "note": None}]


def test_a_workbook_has_legal_sheets_real_dates_and_no_formula(tmp_path):
    names = ["A/B: " + "x" * 40, "a b  " + "X" * 40, "History", "''"]
    pages = [Page(name, RECORDS, ["=Order"], {"value": "0.00"}, {"note": 9}) for name in names]
    write_workbook(tmp_path / "orders.xlsx", pages)
    book = openpyxl.load_workbook(tmp_path / "orders.xlsx")
    assert book.sheetnames == [
        "A B  " + "x" * 26,
        "a b  " + "X" * 22 + " (2)",
        "History (2)",
        "Sheet",
    ]
    sheet = book.worksheets[0]
    assert [(cell.value, cell.data_type) for cell in (sheet["A1"], *sheet[4][:3])] == [
        ("=Order", "s"),
        ("=1+1", "s"),
        (datetime.datetime(2027, 1, 4), "d"),
        (1234.5, "n"),
    ]
    assert (sheet["C4"].number_format, sheet.column_dimensions["D"].width) == ("0.00", 9)


def test_csv_has_iso_dates_and_no_formula(tmp_path):
    write_table(tmp_path / "orders.csv", RECORDS)
    assert (tmp_path / "orders.csv").read_text().splitlines()[1] == "'=1+1,2027-01-04,1234.5,"
