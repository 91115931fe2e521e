"""Simpler ways to set the levels, and the stock that each needs for the same service.

They keep the plan's rhythm and terms. Each has one setting for all items, which is found with
hindsight, so the comparison favours them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.planning.forecasts.demand import Demand
from jrd.planning.orders.service.policy import Trial, refitted
from jrd.planning.plans.answer import Answer
from jrd.units import DAYS_PER_YEAR

_QUARTER = 91  # days
_WORTH_DRAWING = 0.98  # a curve goes on until it has this service, and the one to be reached
#: The step in which it reaches that is halved so often, and then interpolated. Where the service is
#: met exactly, as with few intervals, a lower setting may meet it too, so the halving goes on.
_HALVINGS, _MOST_HALVINGS = 2, 6
FEWEST_MISSES = 5  # stock-outs, on which a comparison should rest
_LEAST_USEFUL = 0.8  # of the services at which to compare
#: What a point of a curve has, beside its setting.
FIGURES = ("service_level", "fill_rate", "stock", "cost")

#: Gives each item's daily mean, and its deviation in a day, from a number of ended periods.
Estimate = Callable[[int], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Simple:
    """Levels of ``cover`` times the mean demand, and ``deviations`` more."""

    trial: Trial
    estimate: Estimate
    cover: float = 1.0
    deviations: float = 0.0

    def expected(self, day: int, days: Ints | int) -> Floats:
        return self.estimate(self.trial.ended(day))[0] * days

    def level(self, day: int, days: Ints) -> Floats:
        mean, deviation = self.estimate(self.trial.ended(day))
        level: Floats = self.cover * mean * days + self.deviations * deviation * np.sqrt(days)
        return level

    def levels(self, day: int, days: Ints, service: Floats) -> Floats:
        return np.tile(self.level(day, days), (len(service), 1))


def _constant(trial: Trial) -> Estimate:
    """The mean and deviation of the earlier sales. A newcomer's are of all its periods so far."""
    before, new = trial.history.part(0, trial.window.first or None), np.flatnonzero(trial.newcomers)
    items = refitted(trial.items, before, trial.policy.method)
    deviation = before.demand_sd() if items.demand_sd is None else items.demand_sd
    planned, newcomers = np.array([items.demand, deviation]), trial.history.select(new)

    @lru_cache(maxsize=1)
    def estimate(ended: int) -> tuple[Floats, Floats]:
        yearly = planned.copy()
        if len(newcomers.item) and ended >= 2 * newcomers.block:
            known = newcomers.part(0, ended)
            yearly[:, new] = known.demand(), known.demand_sd()
        return yearly[0] / DAYS_PER_YEAR, yearly[1] / DAYS_PER_YEAR**0.5

    return estimate


def _three_months(trial: Trial) -> Estimate:
    """The mean of the last three months, or the plan's before any period has ended."""
    history = trial.history
    count = max(round(_QUARTER / float(history.days.mean())), 1)
    first, nothing = max(trial.window.first - count, 0), np.zeros(history.items)
    sales = history.part(first).sales().T.copy()

    @lru_cache(maxsize=1)
    def estimate(ended: int) -> tuple[Floats, Floats]:
        if not ended:
            return trial.items.demand / DAYS_PER_YEAR, nothing
        since = max(ended - count, 0)
        sold = sales[since - first : ended - first].sum(axis=0).clip(0)
        return sold / history.days[since:ended].sum(), nothing

    return estimate


class Rule(NamedTuple):
    estimate: Callable[[Trial], Estimate]
    setting: str  # the field of ``Simple`` that it varies
    steps: tuple[float, ...]  # rising; the first is tried only if the second gives too much service


RULES = {
    "constant": Rule(_constant, "deviations", (-1, 0, 0.8, 1.6, 2.5, 4, 6, 10)),
    "usual": Rule(_three_months, "cover", (0.5, 1, 1.25, 1.5, 2, 3, 5, 10)),
}


def point_to_match(replayed: Answer, curve: Sequence[Answer], intervals: int) -> Answer:
    """Return the method's own point, at whose service the rules are compared.

    A rule can need any stock for its last few stock-outs. So if the replay has too few, this is
    the point of the method's ``curve`` that has enough, as far as there is a useful one.
    """
    service = round(1 - FEWEST_MISSES / intervals, 12)
    points = sorted([replayed, *curve], key=lambda one: one["stock"])
    i = _first_to_reach(points, service)
    if i and _LEAST_USEFUL <= service < replayed["service_level"]:
        below, above = ({key: one[key] for key in FIGURES} for one in points[i - 1 : i + 1])
        return _between(below, above, service)
    return replayed


def at_equal_service(
    name: str, trials: Sequence[Trial], service: float, measure: Callable[[list[Demand]], Answer]
) -> Answer:
    """Return a rule's curve, and its point with this ``service``, or the nearest if it has none.

    ``measure`` replays a demand for each trial, and returns the ``FIGURES``.
    """
    rule = RULES[name]
    estimates = [rule.estimate(trial) for trial in trials]
    curve: list[Answer] = []

    def add(setting: float) -> float:
        pairs = zip(trials, estimates, strict=True)
        own = {rule.setting: setting}
        point = measure([Simple(trial, estimate, **own) for trial, estimate in pairs])
        curve.append({"setting": setting, **point})
        curve.sort(key=lambda one: one["setting"])
        return float(point["service_level"])

    for setting in rule.steps[1:]:
        if add(setting) >= max(service, _WORTH_DRAWING):
            break
    if _first_to_reach(curve, service) == 0:
        add(rule.steps[0])
    for done in range(_MOST_HALVINGS):
        i = _first_to_reach(curve, service)
        if i and (done < _HALVINGS or curve[i]["service_level"] == service):
            add((curve[i - 1]["setting"] + curve[i]["setting"]) / 2)

    if (i := _first_to_reach(curve, service)) is None:
        point = max(curve, key=lambda one: one["service_level"])
    else:
        point = _between(curve[i - 1], curve[i], service) if i else curve[0]
    return {"rule": name, "reaches": i is not None, **point, "curve": curve}


def _first_to_reach(curve: Sequence[Answer], service: float) -> int | None:
    return next((i for i, one in enumerate(curve) if one["service_level"] >= service), None)


def _between(below: Answer, above: Answer, service: float) -> Answer:
    part = (service - below["service_level"]) / (above["service_level"] - below["service_level"])
    return {
        key: None if low is None else low + part * (above[key] - low) for key, low in below.items()
    } | {"service_level": service}
