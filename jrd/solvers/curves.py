"""Costs of the form ``A/T + B T + C``. Equation numbers are those of docs/exact.md."""

import math

from jrd.jit import portable

Curve = tuple[float, float, float]  # A, B and C


@portable
def value(curve: Curve, cycle: float) -> float:
    return curve[0] / cycle + curve[1] * cycle + curve[2]


@portable
def plus(one: Curve, other: Curve) -> Curve:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


@portable
def least_value(curve: Curve, low: float, high: float) -> float:
    a, b, _ = curve
    if a > 0 and b > 0:
        return value(curve, min(max(math.sqrt(a / b), low), high))
    return min(value(curve, low), value(curve, high))


@portable
def chord_gap(b: float, low: float, high: float) -> float:
    """(E9): how far ``b T``, as a function of 1/T, falls below its chord on [low, high]."""
    return max(b, 0.0) * (math.sqrt(high) - math.sqrt(low)) ** 2


@portable
def touching(level: float, slope: float, bend: float, middle: float, high: float) -> Curve:
    """(E8): a curve below a cost of safety stock for cycles up to ``high``, equal at ``middle``.

    That cost is ``level`` at ``middle``, with the first two derivatives ``slope`` and ``bend``.
    """
    gamma = high * bend / 2
    return gamma * middle**2, slope + gamma, level - (slope + 2 * gamma) * middle


@portable
def safety_curve(weight: float, lead_time: float, k: float, low: float, high: float) -> Curve:
    """(E8) for ``weight * sqrt(k T + lead_time)``."""
    middle = (low + high) / 2
    covered = k * middle + lead_time
    level, rate = weight * math.sqrt(covered), k / covered / 2
    return touching(level, level * rate, -level * rate**2, middle, high)


@portable
def safety_error(weight: float, lead_time: float, k: float, low: float, high: float) -> float:
    """Return the most by which ``safety_curve`` is too low."""
    covered = k * (low + high) / 2 + lead_time
    return weight * k**2 * (high - low) ** 3 / (32 * low * covered * math.sqrt(covered))
