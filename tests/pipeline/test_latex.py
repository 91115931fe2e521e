"""Whatever a table holds, it fits the page of a default article."""

import random
import re
import string

import pytest

from pipeline.report.rendering.formats.content import Cell, Column, Section, Shown, Table
from pipeline.report.rendering.formats.latex import as_latex, section_as_latex
from tests.pipeline.latex import compiled

LETTERS = string.printable.strip() + "éÅñíçßøłŒæαωψΩµ±≤†—“中🙂\x07"


def odd_table(seed):
    draw = random.Random(seed)

    def name():
        letters = draw.choice([LETTERS, "WM ", "abc de=0.5", "[*-'`!"])
        return "".join(draw.choices(letters, k=draw.choice([1, 8, 30, 120, 900])))

    keys = [Column("", name(), is_key=True) for _ in range(draw.randint(1, 4))]
    texts = [Column("", name()) for _ in range(draw.randint(0, 1))]
    pairs = [(Column("", name(), ".2f"), Column("", "", ".2f", note="± ")) for _ in range(seed)]
    columns = [*keys, *texts, *(column for pair in pairs for column in pair)]
    rows = [
        [10 ** draw.choice([0, 4, 9, 60]) if column.form else name() for column in columns]
        for _ in range(4)
    ]
    return Table(f"t{seed}", "A caption. " * 70, columns, rows, is_captioned=seed % 2 == 0)


@pytest.mark.parametrize("options", ["letterpaper", "a4paper,12pt"])
def test_odd_names_and_numbers_fit(tmp_path, options):
    for seed in range(7):
        (tmp_path / f"{seed}.tex").write_text(as_latex(odd_table(seed)), "ascii")
    text = f"{'W' * 300} {LETTERS} " + "some_long.key=0.123456789 " * 30
    section = Section("Methods", [text], commands=[text])
    (tmp_path / "section.tex").write_text(section_as_latex(section), "ascii")
    assert "<U+4E2D>" in compiled(tmp_path, options=options)


def test_no_letter_is_wider_than_it_is_taken_for(tmp_path):
    for bold in (False, True):
        rows = [[Shown(None, Cell(letter * 170, bold=bold))] for letter in LETTERS]
        table = Table("letters", "", [Column("", "")], rows)
        (tmp_path / f"{bold}.tex").write_text(as_latex(table))
    assert "W" * 30 in compiled(tmp_path)


def test_a_table_that_is_cut_keeps_every_number_beside_its_names(tmp_path):
    columns = [Column("", "Row", is_key=True), *(Column("", f"c{j}", "d") for j in range(40))]
    rows = [[f"r{i}", *(10_000_000 + 1000 * i + j for j in range(40))] for i in range(100)]
    table = Table("large", "Large.", columns, rows, is_captioned=True)
    (tmp_path / "large.tex").write_text(as_latex(table))
    found, titles = {}, []
    for head, *cells in filter(None, map(str.split, compiled(tmp_path).splitlines())):
        if head == "Row":
            titles = cells
        elif re.fullmatch(r"r\d+", head):
            found |= {(head, title): int(cell) for title, cell in zip(titles, cells, strict=True)}
    assert found == {(row[0], f"c{j}"): row[j + 1] for row in rows for j in range(40)}


def test_a_small_table_goes_into_the_authors_own_float(tmp_path):
    table = Table("small", "", [Column("", "Name"), Column("", "Cost", ".1f")], [["a--b", 1.25]])
    (tmp_path / "small.tex").write_text(as_latex(table))
    text = compiled(tmp_path, around=r"\begin{table}\centering\caption{Mine}{}\end{table}")
    assert re.search(r"Table 1: Mine\s+Name\s+Cost\s+a--b\s+1.2", text)
