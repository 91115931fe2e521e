"""Durations and interest rates as people write them. The model counts in years."""

import math
import re

from jrd.checks import refuse
from jrd.errors import InputError

DAYS_PER_YEAR = 365
PERIODS_PER_YEAR = {
    "day": float(DAYS_PER_YEAR),
    "week": DAYS_PER_YEAR / 7,
    "month": 12.0,
    "quarter": 4.0,
    "year": 1.0,
}

DAYS_IN = {
    **dict.fromkeys(("d", "day", "days"), 1),
    **dict.fromkeys(("w", "week", "weeks"), 7),
    **dict.fromkeys(("y", "year", "years"), DAYS_PER_YEAR),
}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(?:/\s*({_NUMBER}))?\s*([a-z%]*)")


def _split(value: object) -> tuple[float, str] | None:
    """Split ``15/365`` or ``2w`` into a finite amount of at least 0 and its unit."""
    match = _QUANTITY.fullmatch(str(value).strip().lower())
    if match is None or float(match[2] or 1) == 0:
        return None
    amount = float(match[1]) / float(match[2] or 1)
    return (amount, match[3]) if math.isfinite(amount) else None


def parse_duration(value: object, key: str = "duration") -> float:
    """Return years for ``0.025``, ``15/365``, ``15d``, ``2w`` or ``1.5y``.

    A bare number above 1 is refused, because it nearly always means days.
    """
    parts = _split(value)
    if parts is None or (parts[1] and parts[1] not in DAYS_IN):
        refuse(key, value, "a duration of at least 0: years (0.025), 15/365, 15d or 2w")
    amount, unit = parts
    if unit:
        days = DAYS_IN[unit]
        return amount if days == DAYS_PER_YEAR else amount * days / DAYS_PER_YEAR
    if amount > 1:
        raise InputError(
            f"{key}={value} would be {amount:g} years. "
            f"Write {amount:g}d for days, or {amount:g}y if you do mean years"
        )
    return amount


def parse_rate(value: object, key: str = "rate", is_yearly: bool = True) -> float:
    """Return a yearly rate, or else a share, for ``0.1``, ``1/10`` or ``10%``.

    A bare number of 1 or more is refused, because it nearly always means per cent.
    """
    parts = _split(value)
    if parts is None or parts[1] not in ("", "%"):
        yearly = "a yearly rate of at least 0, such as 0.1 or 10%"
        refuse(key, value, yearly if is_yearly else "a share such as 0.95 or 97.5%")
    amount, unit = parts
    if unit:
        return amount / 100
    if amount >= 1:
        raise InputError(
            f"{key}={value} would be {amount * 100:g}%{' a year' * is_yearly}. "
            f"Write {amount:g}% or {amount / 100:g}"
        )
    return amount
