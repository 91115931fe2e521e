"""``jrd backtest``, and its page."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests import ROOT

COSTS = "--major-cost", 10, "--order-cost", 1, "--holding-cost", 2
MONTHS = (
    "item,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n"
    "$\\Bolt$,90,110,95,105,100,100,80,120,100,100,97,103\n"
)


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    Path("months.csv").write_text(MONTHS)


def test_the_commands_print_what_the_page_shows(command):
    page, outputs = (ROOT / "docs" / "backtest.md").read_text(), []
    for kind, block in re.findall(r"```(sh|text)\n(.*?)```", page.replace("\\\n", ""), re.DOTALL):
        if kind == "text":
            assert block in outputs[-1]
        elif block.startswith("jrd sweep"):
            assert "24 to run" in command(*shlex.split(block)[1:], "--dry-run").out
        else:
            outputs.append(command(*shlex.split(block)[1:]).out)
    assert "normal model" not in outputs[0]
    assert Path("backtest.png").exists()


def test_a_backtest_says_what_it_was_fitted_on_and_draws_it(command):
    flags = "backtest", "months.csv", *COSTS, "--service-level", "90%"
    assert "fitted on this same history" in (out := command(*flags).out)
    assert "--hold-back 25%" in out
    found = json.loads(command(*flags, "--hold-back", "50%", "--json", "--plot", "replay.svg").out)
    assert (found["fitted_on"]["days"], found["forecast"]) == (182, "auto")
    assert f"{found['separate']['cost']:,.0f}" in Path("replay.svg").read_text()


def test_monthly_columns_are_a_history_too(command):
    flags = *COSTS, "--service-level", "90%", "--forecast", "constant", "--json"
    found = json.loads(command("backtest", "months.csv", *flags).out)
    assert found["history"]["days"] == 365
    assert found["replayed"]["cost"] == pytest.approx(found["promised"]["cost"], rel=0.03)
    assert found["notes"] == ["The sales of each month were spread evenly over its days."]


def test_a_backtest_without_sales_names_the_flag(command):
    Path("items.csv").write_text("item,demand\na,100\n")
    assert "--history FILE" in command("backtest", "items.csv", *COSTS, code=2).err
