"""The planner's page against the product."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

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
    _, replayed, _, later, limited, evaluated, taxed = outputs
    assert "too sparse for the normal model in 'VA-01'" in replayed
    assert "too skewed for the normal model in 'AL-01'" in replayed
    assert re.findall(r"^Monday 2027-01-25, (\w+)", later, re.MULTILINE) == ["Millbrook"]
    assert "every 21 days" in limited
    assert "keeps every limit, and is optimal" in evaluated
    assert "added by the model Carbon" in taxed
    assert all(Path(name).exists() for name in ("backtest.png", "orders.xlsx", "cost.png"))


def test_the_python_gives_the_same_orders():
    (program,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(program, names := {})
    first = names["orders"].orders[0]
    assert f"{first['supplier']}: 4 lines, value {first['value']:,.2f}" in PAGE
    assert Path("orders.csv").exists()
