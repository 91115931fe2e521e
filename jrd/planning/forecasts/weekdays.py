"""How a week's demand falls on its days."""

from jrd.arrays import Floats
from jrd.planning.forecasts.series import At, Series, ratio

WEEK = 7
_WEEKS = 26  # that are looked at


class Weekdays:
    """All items together give a pattern, from which an item departs as far as its sales show."""

    def __init__(self, daily: Series) -> None:
        self._daily = daily
        self._shared: dict[int, Floats] = {}

    def index(self, known: int, at: At) -> Floats | None:
        """Return ``[day, item]`` for the week after ``known`` days, with a mean of 1."""
        if known < 2 * WEEK:
            return None
        if known not in self._shared:
            sold, seen = self._last_weeks(known, slice(None))
            together = (days.sum(axis=2, keepdims=True) for days in (sold, _spread(sold, seen)))
            self._shared[known] = _departure(*together)
        shared, (sold, seen) = self._shared[known], self._last_weeks(known, at)
        index = shared * _departure(sold, _spread(sold, seen * shared))
        return ratio(index, index.mean(axis=0), 1.0)

    def _last_weeks(self, known: int, at: At) -> tuple[Floats, Floats]:
        """Return ``[week, day, item]``: the sales, counted by their usual size, and ``seen``."""
        weeks = min(known // WEEK, _WEEKS)
        sold, seen = (
            values[known - weeks * WEEK : known, at].clip(0).reshape(weeks, WEEK, -1)
            for values in (self._daily.sold, self._daily.seen)
        )
        return sold * ratio(sold.sum(axis=(0, 1)), (sold**2).sum(axis=(0, 1))), seen


def _spread(sold: Floats, shares: Floats) -> Floats:
    """Deal each week's sales out to its days."""
    return shares * ratio(sold.sum(axis=1, keepdims=True), shares.sum(axis=1, keepdims=True))


def _departure(sold: Floats, usual: Floats) -> Floats:
    """Return each weekday's sales over the usual, less the part that chance explains."""
    factor = ratio(sold.sum(axis=0), usual.sum(axis=0), 1.0)
    before, after = (((sold - fit) ** 2).sum(axis=(0, 1)) for fit in (usual, usual * factor))
    weeks = (usual.sum(axis=1) > 0).sum(axis=0)
    chance = ratio(after, (before - after) * (weeks - 1), 1.0).clip(max=1)
    departure: Floats = factor + chance * (1 - factor)
    return departure
