"""The time and memory of a backtest and of an order run, on many items."""

import multiprocessing
import re
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import jrd
from benchmarks.forecasts.peers import in_statsforecast
from benchmarks.measure import Section, at_least, at_most, duration, verdict
from jrd.arrays import Floats

_WEEKS, _REPLAYED = 156, 52
_SAMPLE, _REVIEWS = 30, 5  # on which AutoETS is timed
_GB = 10**9


class Used(NamedTuple):
    seconds: float  # of CPU
    peak: int  # resident bytes
    added: int  # to those before the work


def _sales(items: int) -> Floats:
    """From one sale a year to hundreds a week, with a season and a drift."""
    random = np.random.default_rng(0)
    drift = np.cumsum(random.normal(0, 0.03, (items, _WEEKS)), axis=1)
    season = random.uniform(0, 0.6, (items, 1)) * np.sin(2 * np.pi * np.arange(_WEEKS) / 52)
    mean = np.exp(random.normal(1, 1.7, (items, 1)) + drift + season)
    return random.poisson(mean * random.gamma(4, 1 / 4, mean.shape)).astype(float)


def _write(folder: str, items: int) -> Path:
    weeks = pd.date_range("2024-01-01", periods=_WEEKS, freq="7D").strftime("%Y-%m-%d")
    frame = pd.DataFrame(_sales(items).astype(int), [f"P{i}" for i in range(items)], weeks)
    frame.to_csv(path := Path(folder, f"{items}.csv"), index_label="SKU")
    return path


def _work(task: str, path: Path) -> None:
    costs = {"major_cost": 80, "order_cost": 1, "holding_cost": 5}
    table = jrd.read_item_table(path, lead_time="2w", service_level="95%", on_hand=0, **costs)
    if task == "backtest":
        jrd.backtest(table, hold_back=f"{_REPLAYED}w", cycle="1w", max_k=1)
    else:
        jrd.purchase_orders(table, start="2026-12-28", cycle="1w", max_k=1)


def _resident(name: str) -> int:
    return 1024 * int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _measure(task: str, small: Path, path: Path) -> Used:
    warnings.simplefilter("ignore")
    _work(task, small)
    start, before = time.process_time(), _resident("VmRSS")
    _work(task, path)
    return Used(time.process_time() - start, _resident("VmHWM"), _resident("VmHWM") - before)


def time_and_memory(python: Path, items: int = 3_000) -> Section:
    """``python`` has statsforecast."""
    context, more = multiprocessing.get_context("spawn"), 10 * items
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        tiny, few, many = (_write(folder, count) for count in (10, items, more))
        runs = ("backtest", few), ("backtest", many), ("order", many)
        small, large, order = (pool.apply(_measure, (task, tiny, path)) for task, path in runs)
    reviews = np.linspace(_WEEKS - _REPLAYED, _WEEKS - 1, _REVIEWS).astype(int)
    peer = in_statsforecast(python, "seconds", sales=_sales(items)[:_SAMPLE], reviews=reviews)
    theirs = float(peer["seconds"]) * items * _REPLAYED
    return Section(
        "Forecasts for many items",
        f"""Invented sales of {_WEEKS} weeks, with every item reviewed weekly. jrd's figures are the
        CPU time and the added memory of a whole run in a fresh process: reading the file, the plan,
        and a backtest of {_REPLAYED} weeks with all its comparisons. The time of AutoETS
        (statsforecast {peer["version"]}) is that of its forecasts alone, without seasons, which is
        its fastest. It is measured on {_SAMPLE} items at {_REVIEWS} reviews, at
        {duration(float(peer["seconds"]))} each, and scaled to all.""",
        [
            ("run", "jrd", "beside", "ratio", "target"),
            (
                f"backtest, {items:,} items", duration(small.seconds),
                f"AutoETS: {duration(theirs)}", *at_least(theirs / small.seconds, 30),
            ),
            (
                f"backtest, {more:,} items", duration(large.seconds),
                f"{items:,} items", *at_most(large.seconds / small.seconds, 15),
            ),
            (
                "its memory", f"{large.added / _GB:.2f} GB",
                f"{items:,} items: {small.added / _GB:.2f} GB",
                *at_most(large.added / small.added, 15),
            ),
            (
                f"order run, {more:,} items",
                f"{duration(order.seconds)}, {order.peak / _GB:.2f} GB in all", "", "",
                f"under 2 GB: {verdict(order.peak < 2 * _GB)}",
            ),
        ],
    )  # fmt: skip
