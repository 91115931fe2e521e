"""A history of sales, cut into the part that a plan is fitted on and the part that tests it."""

from typing import NamedTuple

import numpy as np

from jrd import checks
from jrd.arrays import Floats, Ints
from jrd.errors import InputError
from jrd.planning.groups import years
from jrd.planning.plans.answer import Answer
from jrd.tables.history import History
from jrd.units import DAYS_PER_YEAR, parse_rate

_FEWEST_TO_FIT = 2  # periods, for a deviation


class Split(NamedTuple):
    fitted: History
    tested: History  # the same as ``fitted`` if nothing is held back


def split(history: History, hold_back: float | str | None) -> Split:
    """Keep the last ``hold_back`` for the test: a duration, or a share such as ``25%``."""
    if hold_back is None:
        return Split(history, history)
    if str(hold_back).strip().endswith("%"):
        periods = parse_rate(hold_back, "--hold-back") * len(history)
    else:
        span = checks.number("--hold-back", years(hold_back, "--hold-back"))
        periods = span * DAYS_PER_YEAR / history.days.mean()
    held = round(periods)
    if not 1 <= held <= len(history) - _FEWEST_TO_FIT:
        raise InputError(
            f"--hold-back={hold_back} is {held:,} of the history's {len(history):,} "
            f"{history.period}s. It must be at least 1, and leave {_FEWEST_TO_FIT} to fit the plan "
            "on. Try --hold-back 25%"
        )
    return Split(history.part(0, -held), history.part(-held))


def span_of(history: History) -> Answer:
    """Return the first and last date, if the history has dates, and its length."""
    days = whole_days(history)
    if history.dates is None:
        return {"from": None, "to": None, "days": days}
    first = history.dates[0]
    return {"from": str(first), "to": str(first + np.timedelta64(days - 1, "D")), "days": days}


def whole_days(history: History) -> int:
    return round(float(history.days.sum()))


def sold_by_day(history: History, positions: Ints) -> Floats:
    """Return ``[day, item]``: the sales before each day. A period's are spread evenly over it."""
    sold = np.zeros((len(history) + 1, len(positions)))
    np.cumsum(history.sales(positions).T, axis=0, out=sold[1:])
    if history.period == "day":
        return sold
    edges = np.concatenate([[0.0], np.cumsum(history.days)])
    at = np.interp(np.arange(whole_days(history) + 1), edges, np.arange(len(edges)))
    period = np.minimum(at.astype(np.int64), len(history) - 1)
    spread: Floats = sold[period] + (at - period)[:, None] * (sold[period + 1] - sold[period])
    return spread


def in_blocks(history: History, positions: Ints) -> tuple[Floats, float]:
    """Return the sales ``[item, block]`` on which a deviation is measured, and a block's years."""
    count, size = len(history) // history.block, history.block
    sales = history.sales(positions)[:, : count * size].reshape(len(positions), count, size)
    return sales.sum(axis=2), size * float(history.days.mean()) / DAYS_PER_YEAR
