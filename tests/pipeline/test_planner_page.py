"""The planner's page against the product."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from jrd.planning.orders.cautions import KINDS
from tests import ROOT

PAGE = (ROOT / "docs" / "planning.md").read_text()


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_the_commands_print_what_the_page_shows(command):
    outputs = []
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", PAGE.replace("\\\n", ""), re.DOTALL):
        if kind == "text":
            assert block in outputs[-1]
        else:
            outputs.append(command(*shlex.split(block)[1:]).out)
    _, later, _, _, limited, evaluated, taxed = outputs
    assert later.startswith("Tuesday 2027-01-26, Millbrook")
    assert f"```toml\n{Path('examples/settings.toml').read_text()}```" in PAGE
    assert "every 21 days" in limited
    assert "keeps every limit, and is optimal" in evaluated
    assert "added by the model Carbon" in taxed
    assert all(Path(name).exists() for name in ("backtest.png", "orders.xlsx", "cost.png"))


def test_the_readme_shows_the_start_of_those_orders():
    (block,) = re.findall(r"```text\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    assert f"```text\n{block}" in PAGE


def test_the_python_gives_the_same_orders():
    (program,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(program, names := {})
    first = names["orders"].orders[0]
    assert f"{first['supplier']}: 4 lines, value {first['value']:,.2f}" in PAGE
    assert Path("orders.csv").exists()


def test_the_page_on_the_weeks_orders_runs_and_names_every_warning(command):
    page = (ROOT / "docs" / "ordering.md").read_text().replace("\\\n", "")
    (line,), (program,) = (
        re.findall(rf"(?s)```{kind}\n(.*?)```", page) for kind in ("sh", "python")
    )
    assert "minimum 5,000.00" in command(*shlex.split(line)[1:]).out
    exec(program, names := {})
    assert "no whole packs of 40" in names["orders"].orders[0]["breaches"][0]
    kinds = re.findall(r"(?m)^\| (`.*?`) \|", page.partition("## Warnings")[2])
    assert tuple(re.findall(r"\w+", " ".join(kinds))) == KINDS
