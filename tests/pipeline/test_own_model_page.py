"""The page on one's own model, run as it is written."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import pipeline
from tests import ROOT

PAGE = (ROOT / "docs" / "own-model.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_the_code_prints_what_the_page_says(capsys):
    [code] = blocks("python")
    exec(code, {"__name__": __name__})
    assert capsys.readouterr().out == code.rpartition("# ")[2]


def test_the_commands_lead_to_a_figure_of_cost_against_the_tax(jrd):
    shutil.copytree(ROOT / "examples", "examples")
    assert blocks("yaml") == [Path("examples/model/carbon.yaml").read_text()]
    for line in "".join(blocks("sh")).splitlines():
        assert "Warning" not in jrd(*shlex.split(line)[1:]).err
    sys.modules.pop("carbon")

    costs = pipeline.load_results("carbon").set_index("model.tax").final_tc.sort_index()
    assert list(costs[[0, 40]]) == pytest.approx([8470.0178, 12781.6923])
    assert (costs.diff().diff().dropna() < 0).all()  # the curve bends
    [figure] = Path("report").rglob("sensitivity.svg")
    assert figure.stat().st_size
    effects = pd.read_csv(next(Path("report").rglob("main-effects.csv")))
    assert set(effects.axis) == {"model.tax"}
    assert pipeline.load_results("mine").problem_id.nunique() == 3
