"""Numbers between two ends, stepped or sampled, with or without a unit, and free of float noise."""

import hashlib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from jrd import InputError
from jrd.arrays import Floats
from jrd.units import DAYS_IN

#: A number, or its text with a unit (``5d``, ``2%``) or a denominator (``5/365``).
Quantity: TypeAlias = int | float | str

_DIGITS = 12
_SAMPLE_DIGITS = 6
_BITS = 30
_MOST_VALUES = 1_000_000
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*([a-z%]*|/\s*0*[1-9]\d*)")


def denoise(value: float, scale: float = 0.0) -> float:
    """Return the short decimal that ``value`` misses only by rounding, or else ``value``.

    ``scale`` is the largest of the numbers from which it was computed.
    """
    size = max(abs(value), abs(scale))
    if not 0 < size < math.inf:
        return value
    short = _rounded(value, size, _DIGITS)
    return short if abs(short - value) <= 4 * math.ulp(size) else value


def stepped(start: Quantity, stop: Quantity, step: Quantity | None) -> list[Quantity]:
    """Count from ``start`` up to but without ``stop``, in exact arithmetic."""
    (first, last, *rest), unit = _amounts(start, stop, *([] if step is None else [step]))
    stride = rest[0] if rest else Fraction(1)
    if not stride:
        raise InputError("the step must not be 0")
    count = math.ceil((last - first) / stride)
    if count > _MOST_VALUES:
        raise InputError(f"this has {count:,} values, and an axis can have {_MOST_VALUES:,}")
    return [_written(float(first + i * stride), unit) for i in range(count)]


def spaced(start: Quantity, stop: Quantity, count: object, log: bool) -> list[Quantity]:
    """Return ``count`` values from ``start`` to ``stop``, at equal differences or equal ratios."""
    if type(count) is not int or not 1 <= count <= _MOST_VALUES:
        raise InputError(f"the third argument is the number of values, from 1 to {_MOST_VALUES:,}")
    (first, last), unit = _amounts(start, stop)
    if log and first * last <= 0:
        raise InputError("equal ratios cannot reach or cross 0")
    shares = (Fraction(i, count - 1) for i in range(1, count - 1))
    inner = (
        float(first * (last / first) ** float(share) if log else first + (last - first) * share)
        for share in shares
    )
    # A power's last digit differs between machines, and a point's identity must not.
    values = [float(first), *(_rounded(x, x, _DIGITS) if x else x for x in inner), float(last)]
    return [_written(value, unit) for value in values[:count]]


@dataclass(frozen=True)
class Span:
    """The numbers from ``low`` to ``high``, in ``unit``."""

    low: float
    high: float
    unit: str = ""
    log: bool = False
    whole: bool = False  # then both ends are among the values

    def __post_init__(self) -> None:
        if not -math.inf < self.low < self.high < math.inf:
            raise InputError("an interval goes from a finite number to a larger one")
        if self.log and self.low <= 0:
            raise InputError("an interval tagged log must start above 0")

    def at(self, share: float) -> Quantity:
        """Return the value that lies ``share`` of the way along, for a share from 0 to below 1."""
        low, high = self.low, self.high + self.whole
        number = low * (high / low) ** share if self.log else low + (high - low) * share
        return self.quantity(math.floor(number) if self.whole else number)

    def quantity(self, number: float) -> Quantity:
        """Round a number of this span to what is fit for a run's name, and give it its unit."""
        width = self.high - self.low
        size = min(width, number) if self.log else width
        number = round(number) if self.whole else _rounded(number, size, _SAMPLE_DIGITS)
        return _written(float(min(max(number, self.low), self.high)), self.unit)


def sobol_shares(keys: Iterable[str], count: int, seed: int) -> dict[str, Floats]:
    """Return ``count`` numbers from 0 to below 1 for each key, whatever the order of the keys.

    They are a Sobol design, whose first points stay the same when more are asked for.
    SciPy's scrambling may change between its versions, and stored points would then be lost. So
    this takes the plain sequence and flips the same seeded bits in all of a key's numbers, which
    is a digital shift: it keeps the sequence's balance.
    """
    from scipy.stats import qmc

    names = sorted(keys)
    sequence = qmc.Sobol(len(names), scramble=False, bits=_BITS)
    cells = (sequence.random_base2((count - 1).bit_length())[:count] * 2**_BITS).astype(np.int64)
    return {
        name: ((cells[:, column] ^ _shift(name, seed)) + 0.5) / 2**_BITS
        for column, name in enumerate(names)
    }


def _shift(key: str, seed: int) -> int:
    return int.from_bytes(hashlib.sha256(f"{seed} {key}".encode()).digest()) % 2**_BITS


def ends(start: Quantity, end: Quantity) -> tuple[float, float, str]:
    """Return two quantities as numbers in one unit, and that unit."""
    (low, high), unit = _amounts(start, end)
    return float(low), float(high), unit


def _amounts(*quantities: Quantity) -> tuple[list[Fraction], str]:
    """Bring quantities to one unit. A denominator counts as a unit, and 0 needs none."""
    parts = [_split(quantity) for quantity in quantities]
    units = {unit for amount, unit in parts if amount or unit}
    if len(units) <= 1:
        return [amount for amount, _ in parts], "".join(units)
    if units <= DAYS_IN.keys():
        return [amount * Fraction(DAYS_IN.get(unit, 0)) for amount, unit in parts], "d"
    if all(unit[:1] in ("", "/") for unit in units):
        return [amount / int(unit[1:] or 1) for amount, unit in parts], ""
    raise InputError("give every number the same kind of unit, as in 5d,30d or 2%,10%")


def _split(quantity: Quantity) -> tuple[Fraction, str]:
    match = _QUANTITY.fullmatch(str(quantity).strip().lower())
    if match is None or not math.isfinite(float(match[1])):
        raise InputError(f"{quantity} is not a number, such as 0.5, 5d, 2% or 5/365")
    return Fraction(match[1]), match[2].replace(" ", "")


def _rounded(value: float, size: float, digits: int) -> float:
    """Round to the last of ``size``'s first ``digits`` digits. Adding 0 turns -0.0 into 0.0."""
    return round(value, digits - 1 - math.floor(math.log10(abs(size)))) + 0.0


def _written(amount: float, unit: str) -> Quantity:
    number = int(amount) if amount.is_integer() and abs(amount) < 1e15 else amount
    return f"{number}{unit}" if unit else number
