"""Reading a long history of sales, against pandas."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Section, at_most, duration, side_by_side, times
from jrd import read_items
from jrd.arrays import Floats

_ITEMS, _DAYS = 5_000, 728


def _write(folder: Path, lines: int) -> tuple[Path, Path]:
    random = np.random.default_rng(0)
    names = np.char.add("SKU-", np.arange(_ITEMS).astype(str))
    seconds = np.sort(random.integers(0, _DAYS * 86_400, lines))
    sales = {
        "Order": np.arange(lines),
        "Date": np.datetime64("2025-01-06T00:00:00") + seconds,
        "SKU": names[random.integers(0, _ITEMS, lines)],
        "Quantity": random.integers(1, 40, lines),
        "Price": random.integers(100, 9_999, lines) / 100,
    }
    paths = folder / "items.csv", folder / "sales.csv"
    pd.DataFrame({"SKU": names}).to_csv(paths[0], index=False)
    pd.DataFrame(sales).to_csv(paths[1], index=False)
    return paths


def _by_jrd(items: Path, sales: Path, _seed: int) -> Floats:
    found = read_items(items, history=sales, major_cost=1, order_cost=1, holding_cost=1)
    return np.array([found.demand, found.demand_sd])


def _by_pandas(items: Path, sales: Path, _seed: int) -> Floats:
    lines = pd.read_csv(sales, parse_dates=["Date"])
    week = (lines["Date"] - lines["Date"].min().normalize()).dt.days // 7
    weekly = lines.groupby(["SKU", week])["Quantity"].sum().unstack(fill_value=0)
    weekly = weekly.reindex(pd.read_csv(items)["SKU"], fill_value=0)
    return np.array([weekly.mean(axis=1) * 365 / 7, weekly.std(axis=1) * (365 / 7) ** 0.5])


def reading_a_history(sizes: tuple[int, int] = (100_000, 1_000_000)) -> Section:
    rows = [("lines", "jrd", "pandas", "jrd over pandas", "growth", "target")]
    seconds: list[float] = []
    for lines in sizes:
        with tempfile.TemporaryDirectory() as folder:
            paths = _write(Path(folder), lines)
            runs = {"jrd": partial(_by_jrd, *paths), "pandas": partial(_by_pandas, *paths)}
            ours, theirs = side_by_side(3, runs).values()
        np.testing.assert_allclose(ours.results[0], theirs.results[0])
        limit = 1.5 * sizes[1] / sizes[0]
        growth = at_most(ours.seconds / seconds[0], limit) if seconds else ("", "")
        seconds.append(ours.seconds)
        both = duration(ours.seconds), duration(theirs.seconds)
        rows.append((f"{lines:,}", *both, times(ours.seconds / theirs.seconds), *growth))
    return Section(
        "Reading a history of sales",
        f"""Invented lines with a time of day, for {_ITEMS:,} items over {_DAYS} days, in a CSV
        file of five columns. Both codes give each item's demand and deviation, and the two agree.
        pandas is told which column is which, and checks nothing. Medians of 3.""",
        rows,
    )
