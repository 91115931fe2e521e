"""The summed cost of the items whose k and f no longer change on a span."""

from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats
from jrd.solvers.curves import touching

#: A span is at most 1.3 times as long at one end. Further terms of (E12) are then under 2e-14.
TERMS = 18

_POWERS = np.arange(TERMS)
_ROOT = np.cumprod(np.append(1.0, (_POWERS[:-1] - 0.5) / _POWERS[1:]))  # the series of sqrt(1 - d)
_SLOPE = np.append((_POWERS * _ROOT)[1:], 0.0)
_BEND = np.append((_POWERS * _SLOPE)[1:], 0.0)


class Settled(NamedTuple):
    """Curves add up, and square roots do not. So safety stock is kept as the series (E12)."""

    curve: Floats  # A, B and C, without safety stock
    moments: Floats
    origin: float  # the cycle about which the series is taken; no span that uses it goes higher

    def plus(self, other: "Settled") -> "Settled":
        return Settled(self.curve + other.curve, self.moments + other.moments, other.origin)

    def minorant(self, low: float, high: float) -> Floats:
        """Return a curve below the cost on [low, high]. At a single cycle it is the cost."""
        if not self.moments[0]:
            return self.curve
        middle, m = (low + high) / 2, self.moments
        powers = (1 - middle / self.origin) ** _POWERS
        level = (_ROOT * m) @ powers
        slope = -(_SLOPE[:-1] * m[1:]) @ powers[:-1] / self.origin
        bend = (_BEND[:-2] * m[2:]) @ powers[:-2] / self.origin**2
        return self.curve + touching(level, slope, bend, middle, high)
