"""The held-back sales on which a point's plan is replayed. Workers import this, so no Hydra."""

import dataclasses
import functools
import hashlib
import importlib.metadata
import json
import pickle
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from jrd import InputError, Instance, Plan, Problem, checks
from jrd.model import prices
from jrd.model.fields import STOCK_FIELDS
from jrd.planning.backtest.trials import NEEDS, replayed_figures
from jrd.planning.forecasts.forecast import FORECASTS
from jrd.planning.orders import rhythm
from jrd.planning.orders.service import levels, past
from jrd.planning.orders.service.policy import Method
from jrd.planning.orders.step.calendar import Workdays
from jrd.tables.buying import Buying
from jrd.tables.given import FIELDS
from jrd.tables.history import History
from jrd.tables.items import ItemTable
from pipeline.grid.code.revisions import REPLAY_REVISION

#: The keys that give one of the buyer's columns for all items, and those of the calendar.
_COSTS, _CALENDAR = ("shortage_cost", "min_order_value"), ("order_days", "working_days", "holidays")
#: A replay prints no order, and knows neither today's stock nor today's status.
_IDLE = (
    *("code", "location", "supplier_reason", "purchase_unit"),
    *(*STOCK_FIELDS, "reserved", "open_orders", "status", "discontinued"),
)


@dataclass(frozen=True)
class Backtest:
    """All that a replay needs beside a problem and its plan, so that a worker reads no file."""

    packed: bytes = field(repr=False)  # the history. Points share these bytes, so a batch has one
    hold_back: str
    method: Method
    buying: Buying
    suppliers: list[str] | None
    digest: str  # of what decides the figures
    params: Mapping[str, str]

    def figures(self, problem: Problem, plan: Plan) -> dict[str, float]:
        """Return the metrics. One is missing if the sales do not show it."""
        found = replayed_figures(
            problem,
            plan,
            _unpacked(self.packed),
            self.hold_back,
            forecast=self.method.forecast,
            lost_sales=self.method.lost_sales,
            fitted=tuple(self.method.fitted),
            buying=self.buying,
            suppliers=self.suppliers,
            workdays=self.method.workdays,
        )
        promised, replayed = found["promised"], found["replayed"]
        is_priced = problem.instance.unit_cost[plan.k > 0].all()
        figures = {
            "replayed_service": replayed["service_level"],
            "replayed_fill_rate": replayed["fill_rate"],
            "replayed_stock": replayed["average_stock"],
            "replayed_stock_value": replayed["stock_value"] if is_priced else None,
            "replayed_cost": replayed["cost"],
            "replayed_intervals": replayed["intervals"],
            "promised_service": promised["service_level"],
            "promised_cost": promised["cost"],
        }
        return {key: float(value) for key, value in figures.items() if value is not None}


@functools.lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> History:
    history: History = pickle.loads(zlib.decompress(packed))
    return history


class Sales:
    """A table with a history. That is packed and hashed once, however many points replay it."""

    def __init__(self, table: ItemTable) -> None:
        table = table.without_hindsight()
        assert table.history is not None
        self._table, self._history = table.needing(*NEEDS), table.history
        self._packed = zlib.compress(pickle.dumps(table.history), 1)
        self._digest = _history_digest(table.history)
        columns = {k: v.tolist() for k, v in table.columns.items() if k not in _IDLE}
        self._data = _hash(self._digest, sorted(columns.items()), _terms(table))
        self._fitted = functools.lru_cache(maxsize=8)(self._fitted_before)

    def pose(self, keys: Mapping[str, Any], given: Mapping[str, Any]) -> tuple[Instance, Backtest]:
        """Return the items as the earlier sales show them, and their backtest.

        ``keys`` are those below ``backtest``, and ``given`` has the fields that other keys set.
        """
        hold_back, stated = str(keys["hold_back"]), {k: v for k, v in keys.items() if v is not None}
        try:
            window = past.held_back(self._history, hold_back)
        except InputError as error:
            raise InputError(
                re.sub("--hold-back[= ](?=\\d)|--hold-back", _key, str(error))
            ) from None
        costs = {k: FIELDS[k].parse(stated[k], f"backtest.{k}") for k in _COSTS if k in stated}
        forecast = checks.one_of("backtest.forecast", keys["forecast"], FORECASTS)
        table = self._fitted(window.first, forecast).giving(**given, **costs)
        if "demand" in table.fitted and not table.columns["demand"].any():
            raise InputError(
                f"backtest.hold_back={hold_back} leaves no sales of these items to fit a plan on"
            )
        items = table.instance()

        calendar = {key: _joined(stated[key]) for key in _CALENDAR if key in stated}
        workdays = Workdays.of(**calendar, name="backtest.{}".format)
        method = levels.method_of(table, forecast, keys["lost_sales"], workdays)
        if not method.forecasts:
            method = dataclasses.replace(method, forecast="constant")
        if workdays.closed:
            calendar["holidays"] = Path(calendar["holidays"]).name
        span = past.span_of(self._history.part(*window))
        data = _hash(self._data, items.has_price_breaks and prices.listed(items), workdays.closed)
        params = {
            "hold_back": hold_back,
            "forecast": method.forecast,
            "lost_sales": str(method.lost_sales).lower(),
            **{key: f"{value:.15g}" for key, value in costs.items()},
            **calendar,
            "from": span["from"] or "none",
            "days": str(span["days"]),
            "data": data[:8],
            "revision": str(REPLAY_REVISION),
        }
        how = method.forecast, method.lost_sales, sorted(method.fitted), _calendar(workdays)
        digest = _hash(REPLAY_REVISION, self._digest, window, _terms(table), how)
        params = {f"backtest.{key}": value for key, value in params.items()}
        return items, Backtest(
            self._packed, hold_back, method, table.buying, table.suppliers, digest, params
        )

    def _fitted_before(self, period: int, forecast: str) -> ItemTable:
        table = self._table.chosen_before(period).fitted_on(known := self._history.part(0, period))
        return table if forecast == "constant" else rhythm.while_on_sale(table, known)


def _key(flag: re.Match[str]) -> str:
    return "backtest.hold_back" + "=" * (flag[0] != "--hold-back")


def _joined(value: Any) -> str:
    """A comma makes an axis, so several days are a list, as in ``[mon,thu]``."""
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _history_digest(history: History) -> str:
    """Hash the sales, in whatever order the file had them."""
    found = hashlib.sha256()
    for item, at, value in ((history.item, history.at, history.quantity), history.out_of_stock):
        order = np.lexsort((value, at, item))
        found.update(np.array([item[order], at[order], value[order]], "<f8").tobytes() + b"|")
    periods = history.period, history.days.tolist(), past.first_date(history), history.block
    return _hash(found.hexdigest(), history.items, periods)


def _terms(table: ItemTable) -> list[Any]:
    columns = {k: v.tolist() for k, v in vars(table.buying).items() if k not in _IDLE and v.any()}
    return [sorted(columns.items()), table.suppliers]


def _calendar(workdays: Workdays) -> list[Any]:
    public = workdays.country and (workdays.country, importlib.metadata.version("holidays"))
    return [sorted(workdays.order_days), sorted(workdays.working_days), workdays.closed, public]


def _hash(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:24]
