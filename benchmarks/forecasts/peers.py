"""Other forecasts with normal errors, in the form in which an ordering asks for the demand."""

import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtri

from jrd.arrays import Floats, Ints
from jrd.planning.orders.service.policy import Trial

RATE, VARIANCE_RATE = 0.1, 0.05
_SEASONS = {"day": 7, "week": 52, "month": 12}

#: Gives the mean and the variance of so many periods' sales, once so many have ended.
Moments = Callable[[int, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Normal:
    trial: Trial
    moments: Moments
    service: float

    def expected(self, day: int, days: Ints | int) -> Floats:
        return self._moments(day, days)[0]

    def level(self, day: int, days: Ints) -> Floats:
        level: Floats = self.levels(day, days, np.array([self.service]))[0]
        return level

    def levels(self, day: int, days: Ints, service: Floats) -> Floats:
        mean, variance = self._moments(day, days)
        levels: Floats = mean + ndtri(service).reshape(len(service), -1) * np.sqrt(variance)
        return levels

    def _moments(self, day: int, days: Ints | int) -> tuple[Floats, Floats]:
        history = self.trial.history
        periods = np.broadcast_to(days / history.days.mean(), history.items)
        return self.moments(self.trial.ended(day), periods)


def smoothing(trial: Trial) -> Moments:
    """Simple exponential smoothing of the sales and of the squared errors. Both start as means."""
    sales = trial.history.sales().T
    mean, variance = np.zeros((2, len(sales) + 1, sales.shape[1]))
    mean[1] = sales[0]
    for t in range(1, len(sales)):
        error = sales[t] - mean[t]
        mean[t + 1] = mean[t] + max(RATE, 1 / (t + 1)) * error
        variance[t + 1] = variance[t] + max(VARIANCE_RATE, 1 / t) * (error**2 - variance[t])
    return lambda known, periods: (mean[known].clip(0) * periods, variance[known] * periods)


def autoets(python: Path, trial: Trial, sample: Ints, days: list[int]) -> Moments:
    """AutoETS for the ``sample`` on those ``days``. The other items get no demand."""
    history, reviews = trial.history, sorted({trial.ended(day) for day in days})
    horizon = len(history) - reviews[0]
    arrays = {"sales": history.sales(sample), "season": _SEASONS[history.period]}
    found = in_statsforecast(python, "covers", reviews=reviews, horizon=horizon, **arrays)

    def moments(known: int, periods: Floats) -> tuple[Floats, Floats]:
        both = np.zeros((2, history.items))
        whole, items = periods[sample].astype(int).clip(max=horizon - 1), np.arange(len(sample))
        for row, name in zip(both, ("mean", "variance"), strict=True):
            below, above = found[name][reviews.index(known)][[whole, whole + 1], items]
            row[sample] = below + (periods[sample] - whole) * (above - below)
        return both[0], both[1]

    return moments


def in_statsforecast(python: Path, task: str, **arrays: Any) -> dict[str, Any]:
    """Run a task of ``autoets.py`` with that interpreter."""
    with tempfile.TemporaryDirectory() as folder:
        given, result = Path(folder, "given.npz"), Path(folder, "result.npz")
        np.savez(given, **arrays)
        script = Path(__file__).with_name("autoets.py")
        subprocess.run([python, "-W", "ignore", script, task, given, result], check=True)
        with np.load(result) as found:
            return dict(found)
