"""Figures and names as they appear in a sentence."""

import math
from collections.abc import Callable, Sequence

from jrd.units import DAYS_PER_YEAR

_MOST_NAMES = 8


def some_of(names: Sequence[str]) -> str:
    """Return ``'a', 'b' and 'c'``, or the first of many names and a count of the others."""
    shown = [repr(name) for name in names[:_MOST_NAMES]]
    if len(names) > _MOST_NAMES:
        shown.append(f"{len(names) - _MOST_NAMES:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def in_days(years: float) -> str:
    days = f"{years * DAYS_PER_YEAR:.6g}"
    return "1 day" if days == "1" else f"{days} days"


def figure(value: float) -> str:
    """Return a quantity or a weight with no more decimals than it needs."""
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.3g}"


def about(units: float, rounded: Callable[[float], int] = math.ceil) -> str:
    """Demand is rounded up, as the quantity is, so that a line adds up."""
    if abs(units) >= 10:
        return f"{rounded(units):,}"
    return f"{rounded(round(units * 10, 6)) / 10:g}"
