"""A history of sales, cut into the part that is known at first and the part that is replayed."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jrd import checks
from jrd.arrays import Flags, Floats, Ints
from jrd.errors import InputError
from jrd.planning.groups import years
from jrd.planning.plans.answer import Answer
from jrd.tables.history import History
from jrd.units import DAYS_PER_YEAR, parse_rate

_FEWEST_TO_FIT = 2  # periods, for a deviation
_YEAR, _HALF_YEAR = 364, 182  # in whole weeks
#: An item that could be sold for less than this share of a period shows too little of its demand.
_LEAST_IN_STOCK = 0.999
NEVER = np.iinfo(np.int64).max


class Window(NamedTuple):
    """The periods of a history from ``first`` to before ``stop``."""

    first: int
    stop: int


def held_back(history: History, hold_back: float | str | None) -> Window:
    """Return the last ``hold_back``: a duration, a share such as ``25%``, or ``auto``."""
    if hold_back is None:
        return Window(0, len(history))
    if hold_back == "auto":
        window = last_year(history, len(history))
        periods = float(window.stop - window.first if window else 0)
    elif str(hold_back).strip().endswith("%"):
        periods = parse_rate(hold_back, "--hold-back") * len(history)
    else:
        span = checks.number("--hold-back", years(hold_back, "--hold-back"))
        periods = span * DAYS_PER_YEAR / history.days.mean()
    held = round(periods)
    if not 1 <= held <= len(history) - _FEWEST_TO_FIT:
        fix = "Try --hold-back 25%" if len(history) > _FEWEST_TO_FIT else "Give a longer history"
        raise InputError(
            f"--hold-back={hold_back} is {held:,} of the history's {len(history):,} "
            f"{history.period}s. It must be at least 1, and leave {_FEWEST_TO_FIT} to fit the plan "
            f"on. {fix}"
        )
    return Window(len(history) - held, len(history))


def last_year(history: History, known: int) -> Window | None:
    """Return the last year of the first ``known`` periods, if there are enough to split.

    Half a year stays before it to learn from, or half of all if that is less.
    """
    if known <= _FEWEST_TO_FIT:
        return None
    total = float(history.days[:known].sum())
    days = min(_YEAR, max(total - _HALF_YEAR, total / 2))
    return Window(max(known - round(days * known / total), _FEWEST_TO_FIT), known)


@dataclass(frozen=True)
class Past:
    """What a replay meets. Days count from its first, and the last axis runs over the items."""

    sold_by: Floats  # the sales before each day, up to the day after the last
    volume: Floats  # those of the whole history until then
    known_from: Ints  # before that day an item has no order intervals, since it had never sold
    unseen_by: Ints | None  # the days before each day on which it could not really be sold

    @property
    def days(self) -> int:
        return len(self.sold_by) - 1

    @property
    def unseen(self) -> Flags:
        """The items that were really out of stock on some day."""
        never = np.zeros(len(self.volume), bool)
        return never if self.unseen_by is None else self.unseen_by[-1] > 0

    def shows(self, items: Ints, ordered: int, start: Ints, end: Ints) -> Flags:
        """Whether the sales show how an order fared in its interval from ``start`` to ``end``."""
        shown: Flags = (self.known_from[items] <= ordered) & (start < end) & (end <= self.days)
        if self.unseen_by is not None:
            later = self.unseen_by[end.clip(0, self.days), items]
            shown &= later == self.unseen_by[ordered, items]
        return shown


def known_from(history: History, window: Window) -> Ints:
    """Return the day of the window by which the period of each item's first sale had ended.

    An item that sold in the history's first period was known all along.
    """
    first, sold = np.full(history.items, len(history)), history.quantity > 0
    np.minimum.at(first, history.item[sold], history.at[sold])
    ends = np.rint(np.cumsum(history.days)).astype(np.int64) - days_before(history, window.first)
    return np.where(first == 0, 0, np.append(ends, NEVER)[first])


def unseen_by_day(history: History) -> Ints | None:
    """Return ``[day, item]``: how many days before each were in a period out of stock."""
    if not history.has_stock_outs:
        return None
    middles = np.arange(whole_days(history)) + 0.5
    period = np.searchsorted(np.cumsum(history.days), middles).clip(0, len(history) - 1)
    unseen = np.zeros((len(middles) + 1, history.items), np.int64)
    np.cumsum((history.in_stock().T < _LEAST_IN_STOCK)[period], axis=0, out=unseen[1:])
    return unseen


def by_group(history: History, groups: Sequence[Ints]) -> list[History]:
    """Return the history of each group's items. Halving spares a pass over all for each group."""
    rows = np.concatenate(groups)
    own = history if np.array_equal(rows, np.arange(history.items)) else history.select(rows)
    if len(groups) == 1:
        return [own]
    places = np.split(np.arange(own.items), np.cumsum([len(group) for group in groups[:-1]]))
    half = len(groups) // 2
    return [*by_group(own, places[:half]), *by_group(own, places[half:])]


def first_date(history: History) -> datetime.date | None:
    return None if history.dates is None else history.dates[0].item()


def span_of(history: History) -> Answer:
    """Return the first and last date, if the history has dates, and its length."""
    days = whole_days(history)
    if history.dates is None:
        return {"from": None, "to": None, "days": days}
    first = history.dates[0]
    return {"from": str(first), "to": str(first + np.timedelta64(days - 1, "D")), "days": days}


def in_words(span: Answer) -> str:
    dates = f" from {span['from']} to {span['to']}" * bool(span["from"])
    return f"{span['days']:,} day{'s' * (span['days'] != 1)}{dates}"


def days_before(history: History, period: int) -> int:
    return round(float(history.days[:period].sum()))


def ended(history: History, day: int) -> int:
    """Return how many periods have ended on the morning of a ``day``, counted from the first."""
    return int(np.searchsorted(np.cumsum(history.days), day + 0.5))


def whole_days(history: History) -> int:
    return days_before(history, len(history))


def sold_by_day(history: History) -> Floats:
    """Return ``[day, item]``: the sales before each day. A period's are spread evenly over it."""
    sold = np.zeros((len(history) + 1, history.items))
    np.cumsum(history.sales().T, axis=0, out=sold[1:])
    if history.period == "day":
        return sold
    edges = np.concatenate([[0.0], np.cumsum(history.days)])
    at = np.interp(np.arange(whole_days(history) + 1), edges, np.arange(len(edges)))
    period = np.minimum(at.astype(np.int64), len(history) - 1)
    spread: Floats = np.diff(sold, axis=0)[period]
    spread *= (at - period)[:, None]
    spread += sold[period]
    return spread


def in_blocks(history: History) -> tuple[Floats, float]:
    """Return the sales ``[item, block]`` on which a deviation is measured, and a block's years."""
    count, size = len(history) // history.block, history.block
    sales = history.sales()[:, : count * size].reshape(history.items, count, size)
    return sales.sum(axis=2), size * float(history.days.mean()) / DAYS_PER_YEAR
