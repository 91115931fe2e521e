"""``jrd solve`` and ``jrd evaluate`` with a model. All that they print must be true for it."""

import json
from pathlib import Path

import pytest

import jrd as api
from pipeline.tracking.writing.files import items_csv
from tests import DATA

CREDIT = ["--major-cost", 100, "--credit-period", "15d"]
CREDIT += ["--interest-earned", 0.1, "--interest-charged", "15%"]
TABLE1 = [DATA / "table1.csv", *CREDIT]
FIXED = [*TABLE1, "--cycle", 0.025]
OWN = """
from dataclasses import dataclass

import numpy as np

import jrd


@dataclass
class Levy(jrd.Model):
    tax: float = 1.0
    columns = {"emission": 1.0}

    def item_cost(self, items, x, f):
        return super().item_cost(items, x, f) + self.tax * items.emission * f / x


class Wavy(jrd.Model):
    def item_cost(self, items, x, f):
        return super().item_cost(items, x, f) + np.sinc(x)


class Short(jrd.Model):
    def item_cost(self, items, x, f):
        return np.where(x < 0.11, super().item_cost(items, x, f), np.inf)


class Far(jrd.Model):
    def item_cost(self, items, x, f):
        return super().item_cost(items, x, f) - 1e7 * np.isclose(x, 12.5)  # in no sample


class Slip(jrd.Model):
    def item_cost(self, items, x, f):
        return 1 if x > 1 else 2
"""


@pytest.fixture
def jrd(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine/model").mkdir(parents=True)
    Path("mine/levies.py").write_text(OWN)
    Path("mine/model/levy.yaml").write_text("_target_: levies.Levy\ntax: 40\n")
    return command


def answer(result):
    return json.loads(result.out)


@pytest.mark.parametrize(
    ("model", "cost"),
    [
        (["discount"], 672673.0211),
        (["discount", "--set", "breaks=[400,800]", "--set", "off=[1%,2%]"], 672673.0211),
        (["truckloads"], 13174.5004),
        (["decay"], 15458.0999),
        (["budget", "--set", "limit=3.6e4"], 10918.3327),
        (["levy", "--config-dir", "mine"], 15093.7985),
        (["mine/levies.py:Levy", "--set", "model.tax=40"], 15093.7985),
    ],
)
def test_a_model_is_solved_and_its_cost_shown(jrd, model, cost):
    found = answer(jrd("solve", *FIXED, "--json", "--model", *model))
    assert (found["total_cost"], found["lower_bound"]) == pytest.approx((cost, cost), abs=1e-3)
    parts = found["breakdown"]
    assert sum(parts.values()) - 2 * parts["interest_earned"] == pytest.approx(cost)
    assert sum(row["yearly_cost"] for row in found["items"]) + 4000 == pytest.approx(cost)
    assert (found["proven"], found["separate_cost"]) == (True, None)
    assert "k up to 20" in found["family"]


def test_the_text_names_the_model_its_limits_and_what_the_proof_covers(jrd):
    out = jrd("solve", *TABLE1, "--model", "budget", "--cycle-step", "1w").out
    assert out.startswith("Model: budget, limit=36000.0\n")
    assert "Of the limit 'budget', the plan uses" in out
    assert "added by the model budget" in out
    assert "proven optimal among periodic plans on one basic cycle in whole weeks, with k up" in out
    assert "separately" not in out


def test_a_models_columns_come_from_the_file(jrd):
    lines = (DATA / "table1.csv").read_text().splitlines()
    Path("items.csv").write_text("\n".join([lines[0] + ",CO2", *(x + ",2" for x in lines[1:])]))
    flags = ["items.csv", *CREDIT, "--cycle", 0.025, "--json", "--config-dir", "mine"]
    flags += ["--model", "levy", "--set", "tax=20"]
    assert "the model's default of 1.0 holds" in jrd("solve", *flags).err
    found = answer(jrd("solve", *flags, "--column", "emission=CO2"))
    assert found["total_cost"] == pytest.approx(15093.7985, abs=1e-3)
    assert (found["model"], found["model_keys"]) == ("Levy", {"tax": 20})


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        (["--model", "interdependent", "--cycle", 0.07], "the model has a joint_cost"),
        (["--model", "mine/levies.py:Wavy"], "the model uses"),
    ],
)
def test_without_a_proof_nothing_is_called_optimal(jrd, flags, why):
    flags = [*flags, "--max-k", 3, "--max-f", 3]
    solved = jrd("solve", *TABLE1, *flags, "--out", "plan.csv").out
    judged = jrd("evaluate", TABLE1[0], "plan.csv", *CREDIT, *flags).out
    for out in (solved, judged):
        assert f"There is no proof, because {why}" in out
        assert "optim" not in out
    found = answer(jrd("evaluate", TABLE1[0], "plan.csv", *CREDIT, *flags, "--json"))
    assert (found["proven"], found["optimal_cost"], found["lower_bound"]) == (False, None, None)
    assert found["best_cost"] == pytest.approx(found["total_cost"])


def test_a_heuristic_is_held_against_the_models_bound(jrd):
    found = answer(jrd("solve", *FIXED, "--model", "decay", "--solver", "de", "--json"))
    assert found["lower_bound"] == pytest.approx(15458.0999, abs=1e-3)
    assert found["proven"] == (found["gap"] <= 1e-6)


def test_a_plan_is_judged_by_the_model(jrd):
    jrd("solve", *FIXED, "--out", "plan.csv")
    flags = ["evaluate", FIXED[0], "plan.csv", *FIXED[1:], "--model"]
    assert "of 'budget', over its 36000" in jrd(*flags, "budget").out
    found = answer(jrd(*flags, "decay", "--json"))
    assert found["total_cost"] - found["saving"] == pytest.approx(15458.0999, abs=1e-3)
    assert "the model does not allow k=" in jrd(*flags, "mine/levies.py:Short", code=2).err


def test_a_plan_beyond_the_caps_of_the_proof_is_not_called_optimal(jrd):
    Path("plan.csv").write_text("item,k,f\n" + "".join(f"SKU-{i},500,1\n" for i in range(1, 7)))
    out = jrd("evaluate", FIXED[0], "plan.csv", *FIXED[1:], "--model", "mine/levies.py:Far").out
    assert "costs less than any among periodic plans" in out
    assert "optimal" not in out


def test_the_comparisons_are_made_with_the_model():
    problem = api.Problem(api.table1(), cycle=0.025, model="decay")
    free, capped = (api.recommend(problem, max_k=cap).answer for cap in (None, 2))
    assert capped["binding_caps"][0]["cost_without"] == pytest.approx(free["total_cost"])
    sparse = api.recommend(problem, cycle=0.01).answer
    best = api.solve(problem.replace(cycle=None, cycle_step=0.01))
    assert sparse["best_multiple"]["total_cost"] == pytest.approx(best.cost)
    unpaid = (1 - sparse["order_share"]) * 100 / 0.01
    assert sparse["placed_cost"] == pytest.approx(sparse["total_cost"] - unpaid)


def test_the_plot_has_the_models_costs():
    from jrd.planning.plans.plot import cost_figure
    from jrd.planning.plans.search import Search

    problem = api.Problem(api.table1().select([0, 1]), cycle=0.05, model="decay", max_k=3, max_f=3)
    found = Search().optima({"": problem})
    days, costs = cost_figure(found, "exact", Search()).axes[0].lines[0].get_data()
    assert costs[7] == pytest.approx(api.solve(problem.replace(cycle=days[7] / 365)).cost)


@pytest.mark.parametrize(
    ("command_", "flags", "says"),
    [
        ("solve", ["--model", "dekay"], "must be one of standard, published, discount"),
        ("solve", ["--model", "levi", "--config-dir", "mine"], "Did you mean levy?"),
        ("solve", ["--model", "gone.py:Levy"], "there is no file gone.py"),
        ("solve", ["--model", "mine/levies.py:Slip"], "levies.py, line 35"),
        ("solve", ["--model", "decay", "--set", "rat=1"], "'rat'"),
        ("solve", ["--model", "decay", "--set", "rate"], "KEY=VALUE"),
        ("solve", ["--model", "discount", "--set", "breaks=[1,"], "--model discount: "),
        ("solve", ["--set", "rate=1"], "the standard model has no keys"),
        ("order", ["--model", "decay"], "give --plan plan.csv without the model"),
        ("backtest", ["--model", "decay"], "give --plan plan.csv without the model"),
    ],
)
def test_what_cannot_be_done_is_named(jrd, command_, flags, says):
    assert says in jrd(command_, *FIXED, *flags, code=2).err


def test_orders_from_python_refuse_a_model_too():
    with pytest.raises(api.InputError, match="limits of the model decay"):
        api.purchase_orders(api.Problem(api.table1(), model="decay"))


def test_a_runs_items_read_back_with_the_models_columns(tmp_path):
    extra = {"storage": [0.1, 1.234, -1e-7, 1e20, float("inf"), 1 / 3], "q1": 1, "q2": 2, "q3": 3}
    items = api.table1().replace(extra=extra)
    (tmp_path / "instance.csv").write_bytes(items_csv(items))
    read = api.read_items(tmp_path / "instance.csv", extra=dict.fromkeys(extra))
    assert read.digest == items.digest
