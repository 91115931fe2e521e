"""``forecast="constant"`` against the figures of release 0.2.0.

With that release first on the path, running this file prints them.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jrd

FIGURES = Path(__file__).parents[2] / "data" / "backtests-0.2.0.json"
#: The period of the sales, the arguments for reading, and those of the backtest.
CASES = {
    "held back": ("D", {}, {"hold_back": "26w", "cycle_step": "1w"}),
    "the same sales": ("D", {"service_level": "90%"}, {}),
    "weeks, by supplier": ("7D", {"group_by": "supplier"}, {"hold_back": "25%", "cycle": "1w"}),
    "months, no whole days": ("MS", {"service_level": None}, {"hold_back": "50%", "cycle": 0.03}),
    "a small ship": ("D", {"ship_capacity": 700}, {"hold_back": "13w", "cycle_step": "1d"}),
}


def figures(case, **more):
    period, reading, arguments = CASES[case]
    day = np.arange(728)
    noise = day * 7919 % 23
    sales = {
        "round": np.full(728, 10),
        "season": (30 + 20 * np.sin(day / 58)).round() + noise,
        "rare": 3 * (noise == 5) * (day % 3 == 0),
        "returned": noise - 3,
        "new": 4 * (day > 660),
        "stopped": noise * (day < 500),
    }
    wide = pd.DataFrame(sales, pd.date_range("2025-01-01", periods=728, name="date"))
    lines = wide.resample(period).sum().reset_index().melt("date", None, "item", "quantity")
    items = {
        "item": list(sales),
        "supplier": list("AABBAB"),
        "unit_cost": [4, 2, 90, 6, 10, 1],
        "Lead time (days)": [45, 7, 14, 0, 3, 10],
        "pack_size": [1, 24, 1, 5, 1, 10],
        "moq": [0, 0, 5, 0, 0, 200],
    }
    costs = {"major_cost": 40, "order_cost": 8, "holding_rate": "25%", "service_level": "95%"}
    table = jrd.read_item_table(pd.DataFrame(items), history=lines, **costs | reading)
    answer = jrd.backtest(table, **arguments, **more).answer
    days = {key: np.dot(curve, day[: len(curve)]) for key, curve in answer["days"].items()
            if isinstance(curve, list)}  # fmt: skip
    return dict(flat({**answer, "days": days, "plans": None, "notes": None}))


def flat(value, path=""):
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from flat(part, f"{path}/{key}")
    else:
        yield path, value.item() if isinstance(value, np.generic) else value


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("case", CASES)
def test_the_constant_mean_gives_the_released_figures(case):
    released, found = (
        json.loads(FIGURES.read_text())[case],
        figures(case, forecast="constant", compare=False),
    )
    for key, value in released.items():
        exactly = pytest.approx(value, rel=1e-12) if isinstance(value, float) else value
        assert found[key] == exactly, key


if __name__ == "__main__":
    print(json.dumps({case: figures(case) for case in CASES}))
