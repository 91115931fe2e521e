"""What a workbook knows beyond its values: formats, merged and hidden cells, formulas."""

import datetime
import zipfile

import openpyxl
import pytest

from tests import DATA

HEAD = ["SKU", "Demand", "Order cost", "Unit cost", "Holding cost"]


def xlsx(path, formats=(), rows=((41, 1200, 10, 10, 2), (42, 600, 10, 5, 1)), head=HEAD):
    book = openpyxl.Workbook()
    for row in (head, *rows):
        book.active.append(row)
    for cell, shown in dict(formats).items():
        book.active[cell].number_format = shown
    book.save(path)
    return book


def ods(path, rows):
    """Write the rows, given as XML, into a copy of an empty spreadsheet."""
    with zipfile.ZipFile(DATA / "pitfalls" / "base.ods") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            data = old.read(name).decode()
            if name == "content.xml":
                start, end = data.index("<table:table-row"), data.index("</table:table>")
                data = data[:start] + rows + data[end:]
            new.writestr(name, data)


def row(*cells, more=""):
    def cell(value):
        if isinstance(value, str) and value.startswith(" "):
            return f"<table:table-cell{value}/>"
        kind = (
            "" if isinstance(value, str) else f' office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell{kind}><text:p>{value}</text:p></table:table-cell>"

    return f"<table:table-row{more}>{''.join(map(cell, cells))}</table:table-row>"


def test_an_old_excel_file_with_items_and_sales(jrd):
    path = DATA / "workbook.xls"
    result = jrd(path, "--skip-rows hidden")
    assert (result.cost, result.items) == (848.53, ["0041", "0042"])
    assert "order_cost ($ per order)" in result.err
    assert "row 5: hidden" in jrd(path).err
    assert jrd(path, f"--history {path}").cost == 848.53


def test_an_ods_file_with_repeats_percentages_and_a_hidden_row(jrd, tmp_path):
    rate = ' office:value-type="percentage" office:value="0.2"'
    tens = ' office:value-type="float" office:value="10" table:number-columns-repeated="2"'
    rest = ' table:number-columns-repeated="16000"'
    rows = row(*HEAD) + row("Bolt", 1200, tens, rate, rest) + row("Nut", 600, 10, 5, rate)
    rows += row("Old", 9, 1, 1, rate, more=' table:visibility="filter"')
    ods(tmp_path / "a.ods", rows + row(rest, more=' table:number-rows-repeated="1000000"'))
    assert "row 4: hidden" in jrd("a.ods").err
    assert jrd("a.ods", "--skip-rows hidden").cost == 848.53

    ods(tmp_path / "a.ods", rows + row("Glue", ' table:formula="of:=2*3"', 1, 1, rate))
    assert "'=2*3' is a formula that was never calculated" in jrd("a.ods").err
    ods(
        tmp_path / "a.ods",
        rows + row("X", 1, 1, 1, rate, more=' table:number-rows-repeated="999999999"'),
    )
    assert "too large" in jrd("a.ods").err


@pytest.mark.parametrize(
    ("formats", "says"),
    [
        ({"C2": '"$"#,##0.00', "C3": "[$¥-411]#,##0"}, "mix the currencies $ and ¥"),
        ({"B2": "#,##0.00\\ [$€-407]"}, "is money"),
        ({"B2": '0 "cases"'}, "is by the case"),
    ],
)
def test_a_unit_in_a_number_format_counts(jrd, tmp_path, formats, says):
    xlsx(tmp_path / "a.xlsx", formats)
    assert says in jrd("a.xlsx").err


def test_formats_that_change_nothing(jrd, tmp_path):
    accounting = '_-* #,##0.00\\ _€_-;\\-* #,##0.00\\ _€_-;_-* "-"??\\ _€_-;_-@_-'
    formats = {
        "B2": "#,##0,",
        "B3": '0.0,"k"',
        "C2": accounting,
        "C3": '_("$"* #,##0_);[Red]\\(0\\)',
    }
    xlsx(tmp_path / "a.xlsx", formats, head=["SKU", "Demand (000s)", *HEAD[2:]])
    assert jrd("a.xlsx").cost == 848.53


def test_a_supplier_that_is_merged_down_its_items(jrd, tmp_path):
    rows = [("A", 1200, 10, 1, 2, "Acme"), ("B", 600, 10, 1, 1), ("C", 5, 1, 1, 1, "Other")]
    book = xlsx(tmp_path / "a.xlsx", rows=rows, head=[*HEAD, "Supplier"])
    book.active.merge_cells("F2:F3")
    book.save(tmp_path / "a.xlsx")
    assert jrd("a.xlsx", "--group Acme").cost == 848.53


def test_dates_as_headers_and_a_period_in_the_sheets_name(jrd, tmp_path):
    months = [datetime.datetime(2026, month, 1) for month in (1, 2, 3)]
    rows = [("A", 10, 2, 100, 100, 100), ("B", 10, 1, 40, 50, 60)]
    xlsx(tmp_path / "a.xlsx", rows=rows, head=["SKU", "Order cost", "Holding cost", *months])
    assert jrd("a.xlsx").cost == 848.53
    book = xlsx(tmp_path / "a.xlsx")
    book.active.title = "Weekly"
    book.save(tmp_path / "a.xlsx")
    assert "the sheet says 'Weekly'" in jrd("a.xlsx").err
