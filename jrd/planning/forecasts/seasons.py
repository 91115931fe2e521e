"""How a period compares with the year about it: for all items together, and for each alone.

An index for period ``u`` rests on the periods a year and more before it, so its rows reach a year
past the series. The first year has no such periods, and repeats the second's index.
"""

import numpy as np

from jrd.arrays import Floats
from jrd.planning.forecasts.series import Series, over, ratio, summed

FEWEST_PERIODS = 4  # in a year that has seasons
_OLDER = 0.7  # the weight of a year, beside that of the next
_PRIOR = 2  # events without a season, which an index must outweigh
_LEAST_NOISE = 0.2**2  # the variance that even the steadiest item is given, over its squared mean
_GROWTH = 1.0  # the most in a year, as a logarithm
_WAITS = 5  # chance delays a first sale by more than so many usual waits for under 1% of items
_BLUR_DAYS = 7  # to either side of an item's own index


def blur_of(series: Series) -> int:
    """Return the periods by which an index looks ahead, within the year before."""
    return round(_BLUR_DAYS / series.days)


def indices(series: Series) -> tuple[Floats, Floats]:
    """Return the index of all other items, and the item's own, which is shrunk to that."""
    sold, usual = (_from_earlier_years(values, series.year) for values in _in_events(series))
    others = (_of_others(sold) + _PRIOR) / (_of_others(usual) + _PRIOR)
    blur = blur_of(series)
    own = (_blurred(sold, blur) + _PRIOR) / (_blurred(usual * others, blur) + _PRIOR)
    return others, others * own


def last_year(series: Series) -> Floats:
    """Return the sales of a year before. What was not seen is filled in at the mean until then."""
    mean = ratio(series.total, series.age)[1:]
    missed = (1 - series.seen).clip(0)
    sold = ratio(series.sold + missed * mean, series.seen + missed)
    return np.concatenate([np.zeros_like(sold[: series.year]), sold])


def _of_others(values: Floats) -> Floats:
    others: Floats = values.sum(axis=1, keepdims=True) - values
    return others


def _in_events(series: Series) -> tuple[Floats, Floats]:
    """Return what was sold, and what would have been without seasons, as counts of chance events.

    An event is the item's variance over its mean. So an item counts by how clearly it shows a
    season, and not by its unit. One that was seen for under half a year does not count.
    """
    year, sold = series.year, series.sold
    # The first year stands for all its periods.
    ending = (np.arange(len(series)) + 1 - year).clip(0)
    seen = _on_offer(series)
    total, age = over(summed(sold), year), over(summed(seen), year)
    steps = np.diff(sold, axis=0, prepend=sold[:1])
    noise = over(summed(steps**2 / 2 + _LEAST_NOISE * sold**2), year)
    per_unit = ratio(total, noise) * (age >= year / 2)
    usual = ratio(total * per_unit, age)[ending] * seen
    sold = sold * per_unit[ending]
    so_far = np.arange(len(series)).clip(max=year - 1)
    throughout = seen[0] > 0  # only those items can show the first year's growth
    together = ((part[:year] * throughout).sum(axis=1, keepdims=True) for part in (sold, usual))
    usual *= _trend(*together)[so_far]
    usual *= np.where(throughout, _trend(sold[:year], usual[:year]), 1.0)[so_far]
    return sold, usual


def _on_offer(series: Series) -> Floats:
    """Return what was seen, and the time before a first sale that came no later than is usual.

    Otherwise every slow mover would begin with a sale, and the first periods would look a peak.
    """
    first_year = series.part(0, series.year)
    unsold = first_year.age[1:] == 0
    seen = series.seen.copy()
    seen[: series.year] += unsold * (unsold.sum(axis=0) <= _WAITS * first_year.wait()[-1])
    return seen


def _trend(sold: Floats, usual: Floats) -> Floats:
    """Return the growth within the first year, as a factor for each period.

    One year cannot tell growth from seasons for certain. Growth shows both between its halves, and
    between its end and its start, which are neighbours in the calendar. A season seldom does both,
    so the smaller of the two counts.
    """
    year = len(sold)
    half, edge = year // 2, max(year // 13, 1)
    index = (sold + 0.1) / (usual + 0.1)
    halves = 2 * np.log(np.median(index[-half:], axis=0) / np.median(index[:half], axis=0))
    ends = np.log(index[-edge:].mean(axis=0) / index[:edge].mean(axis=0)) * year / (year - edge)
    growth = np.median([halves, ends, np.zeros_like(ends)], axis=0).clip(-_GROWTH, _GROWTH)
    trend = np.exp(np.arange(year)[:, None] / year * growth)
    return ratio(trend * usual.sum(axis=0), (trend * usual).sum(axis=0), 1.0)


def _from_earlier_years(values: Floats, year: int) -> Floats:
    sums = np.concatenate([values[:year], values])
    for start in range(2 * year, len(sums), year):
        later = sums[start : start + year]
        later += _OLDER * sums[start - year : start - year + len(later)]
    return sums


def _blurred(values: Floats, periods: int) -> Floats:
    """Add each period's neighbours, with weights that fall in a line."""
    blurred = values.copy()
    for step in range(1, periods + 1):
        weight = 1 - step / (periods + 1)
        blurred[step:] += weight * values[:-step]
        blurred[:-step] += weight * values[step:]
    return blurred
