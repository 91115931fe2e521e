"""Range checks for single values, with one wording: the key, the value and what is allowed."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, NoReturn

from jrd.errors import InputError


def refuse(key: str, value: Any, allowed: str) -> NoReturn:
    raise InputError(f"{key}={value}: must be {allowed}")


def whole(key: str, value: Any, least: int, most: int | None = None) -> int:
    """Return ``value`` if it is a whole number from ``least`` to ``most``."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not least <= value <= (most or math.inf):
        span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        refuse(key, value, f"a whole number {span}")
    return int(value)


def number(
    key: str, value: Any, low: float = 0, high: float = math.inf, *, strict: bool = False
) -> float:
    """Return ``value`` if it is finite and from ``low`` to ``high``; ``strict`` bars both ends."""
    if isinstance(value, Real) and not isinstance(value, bool):
        x = float(value)
        if math.isfinite(x) and (low < x < high if strict else low <= x <= high):
            return x
    if high == math.inf:
        span = f"above {low:g}" if strict else f"of at least {low:g}"
    else:
        span = f"above {low:g} and below {high:g}" if strict else f"from {low:g} to {high:g}"
    refuse(key, value, f"a number {span}")


def one_of(key: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        refuse(key, value, "one of " + ", ".join(choices))
    return value
