"""The plans that orders follow, and the average demand for which they are found.

The mean of a whole history makes a new fast seller look slow, so that it would get a long interval
and a large order. Under a forecast, an item's mean is that of the time in which it could be sold.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from jrd.arrays import Flags
from jrd.errors import InfeasibleError
from jrd.model.problem import Problem
from jrd.planning.forecasts.series import Series, ratio
from jrd.planning.groups import problems_of
from jrd.planning.plans.whole_days import Followed
from jrd.planning.wording import some_of
from jrd.tables.history import History
from jrd.tables.items import ItemTable

#: An item that could be sold for more than this share of a history keeps the mean of all of it.
_NEARLY_ALL = 0.9

Planner = Callable[[Mapping[str, Problem]], dict[str, Followed]]


def while_on_sale(
    table: ItemTable, history: History | None, only: Flags | None = None
) -> ItemTable:
    """Return the table with the demand of each item since its first sale, and while in stock.

    A slow mover's time begins a usual wait before its first sale, as it does in the forecast.
    """
    if history is None or "demand" not in table.fitted:
        return table
    series, size = Series.of(history), history.block
    blocks = series.part(len(series) % size, len(series), size)
    wait = blocks.wait()[-1]
    periods = series.seen.sum(axis=0) + size * wait
    differs = (periods < _NEARLY_ALL * len(series)) & (table.columns["demand"] > 0)
    mean = ratio(series.sold.sum(axis=0), periods)
    differs &= (mean > 0) & (True if only is None else only)
    if not differs.any():
        return table
    columns = {"demand": np.where(differs, mean * history.per_year, table.columns["demand"])}
    if "demand_sd" in table.fitted:
        squares = ((blocks.sold - size * mean * blocks.seen) ** 2).sum(axis=0)
        yearly = ratio(squares + wait * (size * mean) ** 2, periods - size) * history.per_year
        is_known = differs & (periods >= 2 * size)
        columns["demand_sd"] = np.where(is_known, np.sqrt(yearly), history.demand_sd())
    return table.with_columns(**columns)


def still_bought(table: ItemTable) -> ItemTable:
    """Return the table without the demand of discontinued items, unless that is all there is."""
    demand = np.where(table.buying.discontinued, 0.0, table.columns["demand"])
    is_changed = demand.any() and table.buying.discontinued.any()
    return table.with_columns(demand=demand) if is_changed else table


def planned(
    plan: Planner, table: ItemTable, current: ItemTable, rules: Mapping[str, Any]
) -> dict[str, Followed]:
    """Plan for the ``current`` demand. If no plan can carry that, orders still need a rhythm."""
    before, now = table.columns["demand"], current.columns["demand"]
    names = [table.names[i] for i in np.flatnonzero((now != before) & (now > 0)).tolist()]
    about = f"the mean of {some_of(names)} since the first sale and while in stock" if names else ""
    try:
        followed, note = plan(problems_of(current, **rules)), f"The rhythm rests on {about}."
    except InfeasibleError:
        if not names:
            raise
        followed = plan(problems_of(table, **rules))
        note = (
            f"No plan keeps the limits at {about}. The rhythm rests on that of the whole history."
        )
    return noted(followed, [note] * bool(names))


def noted(followed: Mapping[str, Followed], notes: list[str]) -> dict[str, Followed]:
    """Add notes that are about all groups. An answer gives each note once."""
    return {group: replace(one, notes=[*notes, *one.notes]) for group, one in followed.items()}
