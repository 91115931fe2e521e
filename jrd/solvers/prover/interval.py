"""Interval arithmetic with slopes: what an expression can be while ``x`` crosses a span.

The ends enclose what NumPy computes, rounding included, and not what exact arithmetic would give.
Rounding to nearest never reverses an order, so the ends need only go through the same operation.
A tie such as ``ceil(3.0)`` thus falls on the same side here as in the plan's cost. A divisor
that is 0 throughout is taken to keep the sign that it has at the ends.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

#: Relative errors: of one arithmetic step with its slope, and of a sum or a function such as exp.
_ULP, ROUNDING = 5e-16, 4e-15


class Range(NamedTuple):
    """Arrays that broadcast together. Where the value is always NaN, so are both ends.

    The slopes are those of the chords from the span's middle. They are tighter than the derivative
    over the span, and far tighter where a quotient nearly cancels, as ``expm1(x) / x`` does.
    """

    lo: Any
    hi: Any
    down: Any = 0.0  # the least slope by x; NaN where the value may jump
    up: Any = 0.0  # the greatest
    nan: Any = np.False_  # whether the value may be NaN, which voids the slopes
    mid: Any = np.nan  # the value at the middle, wherever there are slopes
    noise: Any = 0.0  # how far rounding may take the value from those chords

    @property
    def is_constant(self) -> bool:
        return self.lo is self.hi


def constant(value: Any) -> Range:
    value = value if isinstance(value, int | float) else np.asarray(value)
    nan = np.isnan(value)
    return Range(value, value, nan=nan if nan.any() else np.False_, mid=value)


def steps(lo: Any, hi: Any, nan: Any = np.False_) -> Range:
    """Return the range of a value that changes only by jumps."""
    slope = np.where(lo == hi, 0.0, np.nan)
    return Range(lo, hi, slope, slope, nan, lo)


def unknown_where(lost: Any, a: Range) -> Range:
    return pick(lost, Range(-np.inf, np.inf, np.nan, np.nan, np.True_), a) if np.any(lost) else a


def pick(first: Any, a: Range, b: Range) -> Range:
    return Range(*(np.where(first, p, q) for p, q in zip(a, b, strict=True)))


def either(a: Range, b: Range) -> Range:
    return steps(np.fmin(a.lo, b.lo), np.fmax(a.hi, b.hi), a.nan | b.nan)


def where(condition: Range, a: Range, b: Range) -> Range:
    condition = truth(condition)
    certain = pick(condition.lo, a, b)
    unsure = condition.lo != condition.hi
    return pick(unsure, either(a, b), certain) if np.any(unsure) else certain


# Arithmetic


def add(a: Range, b: Range) -> Range:
    lo, hi, nan = np.add(a.lo, b.lo), np.add(a.hi, b.hi), a.nan | b.nan
    if not _finite(lo, hi):
        lo, hi, nan = _corners(np.add, a, b)
    noise = a.noise + b.noise + _ULP * _size(lo, hi)
    return Range(lo, hi, a.down + b.down, a.up + b.up, nan, a.mid + b.mid, noise)


def negative(a: Range) -> Range:
    lo = -a.hi
    return Range(lo, lo if a.is_constant else -a.lo, -a.up, -a.down, a.nan, -a.mid, a.noise)


def subtract(a: Range, b: Range) -> Range:
    return add(a, negative(_number(b)))


def multiply(a: Range, b: Range) -> Range:
    if a.is_constant:
        a, b = b, a
    (lo, hi), nan = _ends(np.multiply, a[:2], b[:2]), a.nan | b.nan
    if not _finite(lo, hi):
        lo, hi, nan = _corners(np.multiply, a, b)
        nan = nan | (_has_zero(a) & _has_infinity(b)) | (_has_zero(b) & _has_infinity(a))
    down, up = _ends(np.multiply, a[2:4], b[:2])
    noise = a.noise * _size(*b[:2]) + _ULP * _size(lo, hi)
    if not b.is_constant:
        more = _ends(np.multiply, b[2:4], (a.mid, a.mid))
        down, up = down + more[0], up + more[1]
        noise = noise + np.abs(a.mid) * b.noise
    return Range(lo, hi, down, up, nan, a.mid * b.mid, noise)


def divide(a: Range, b: Range) -> Range:
    (lo, hi), nan = _ends(np.divide, a[:2], b[:2]), a.nan | b.nan
    if not _finite(lo, hi):
        lo, hi, nan = _corners(np.divide, a, b)
        nan = nan | (_has_zero(a) & _has_zero(b))
    mid, noise = np.divide(a.mid, b.mid), _ULP * _size(lo, hi)
    if b.is_constant:
        slopes = _ends(np.divide, a[2:4], b[:2])
        return Range(lo, hi, *slopes, nan, mid, noise + a.noise / np.abs(b.lo))
    noise = noise + (a.noise + np.abs(mid) * b.noise) / np.minimum(np.abs(b.lo), np.abs(b.hi))
    least, most = _ends(np.multiply, b[2:4], (mid, mid))
    slopes = _ends(np.divide, (a.down - most, a.up - least), b[:2])
    return unknown_where(_has_pole(b), Range(lo, hi, *slopes, nan, mid, noise))


def floor_divide(a: Range, b: Range) -> Range:
    lost = _has_infinity(a) | (_has_zero(b) & (b.lo != b.hi))
    lo, hi, nan = _corners(np.floor_divide, a, b)
    return unknown_where(lost, steps(lo, hi, nan | (_has_zero(a) & _has_zero(b))))


def remainder(a: Range, b: Range) -> Range:
    times = floor_divide(a, b)
    lo, hi, nan = _corners(np.remainder, a, b)
    within = subtract(a, multiply(times, b))
    within = within._replace(lo=lo, hi=hi, nan=nan, mid=np.remainder(a.mid, b.mid))
    across = steps(np.minimum(b.lo, 0), np.maximum(b.hi, 0), times.nan | _has_zero(b))
    return pick((times.lo == times.hi) | np.isnan(times.lo), within, across)


def minimum(a: Range, b: Range) -> Range:
    return _kink(np.minimum, a, b, a.hi <= b.lo, b.hi <= a.lo)


def maximum(a: Range, b: Range) -> Range:
    return _kink(np.maximum, a, b, a.lo >= b.hi, b.lo >= a.hi)


def curved(
    function: Callable[[Any], Any],
    derivative: Callable[[Any], Any],
    a: Range,
    start: Any = None,
) -> Range:
    """Apply a function that is monotone on either side of 0, as its derivative is.

    Below ``start`` it is NaN.
    """
    a = _number(a)
    points, nan = [a.lo, a.hi], a.nan
    if start is not None:
        points[0], nan = (
            np.where((a.lo < start) & (a.hi >= start), start, a.lo),
            nan | (a.lo < start),
        )
    if np.any(turns := (points[0] < 0) & (a.hi >= 0)):
        points += [np.where(turns, zero, a.hi) for zero in (-0.0, 0.0)]
    values = [function(point) for point in points]
    lo, hi = _least_and_most(values, np.fmin, np.fmax)
    if np.signbit(function(np.float64(-0.0))).any():  # a later division needs the sign of a 0
        lo, hi = np.where(lo == values[0], values[0], lo), np.where(hi == values[1], values[1], hi)
    rates = _least_and_most([derivative(point * 1.0) for point in points])
    return chained(Range(lo, hi, nan=nan, mid=function(a.mid)), rates, a, a.lo != a.hi)


def power(a: Range, b: Range) -> Range:
    if b.is_constant and not b.nan.any():
        p, whole = b.lo, b.lo == np.floor(b.lo)
        start = None if whole.all() else np.where(whole, -np.inf, 0.0)
        return curved(lambda v: v**p, lambda v: p * v ** (p - 1.0), a, start)
    lo, hi, nan = _corners(np.power, a, b)
    exponent = multiply(b, curved(np.log, np.reciprocal, a, 0.0))
    varies = ~(_is_point(a) & _is_point(b))
    result = chained(Range(lo, hi, nan=nan, mid=np.power(a.mid, b.mid)), (lo, hi), exponent, varies)
    # 1 ** NaN and NaN ** 0 are 1, and a negative base has a value only at whole powers.
    return unknown_where(((a.lo < 0) | a.nan | b.nan) & varies, result)


def chained(outer: Range, rates: tuple[Any, Any], inner: Range, varies: Any) -> Range:
    """Give a function's values their slopes, from its ``rates`` of change with ``inner``.

    Its ends move out where the argument ``varies``, since it need not be rounded to nearest.
    """
    lo, hi = outer[:2]
    varies = varies & ((lo != hi) | (lo != np.floor(lo)))  # or it has levelled off
    noise = _size(*rates) * inner.noise + ROUNDING * _size(lo, hi)
    down, up, noise = (
        np.where(varies, v, 0.0) for v in (*_ends(np.multiply, inner[2:4], rates), noise)
    )
    if np.result_type(lo).kind == "f":
        more = ROUNDING * varies
        lo, hi = lo * (1 - np.copysign(more, lo)), hi * (1 + np.copysign(more, hi))
    return Range(lo, hi, down, up, outer.nan, outer.mid, noise)


# Comparisons and logic. ``lo`` says that they hold throughout, and ``hi`` that they may hold.


def less(a: Range, b: Range) -> Range:
    return steps(np.less(a.hi, b.lo) & ~(a.nan | b.nan), np.less(a.lo, b.hi))


def less_equal(a: Range, b: Range) -> Range:
    return steps(np.less_equal(a.hi, b.lo) & ~(a.nan | b.nan), np.less_equal(a.lo, b.hi))


def equal(a: Range, b: Range) -> Range:
    return both(less_equal(a, b), less_equal(b, a))


def is_nan(a: Range) -> Range:
    return steps(np.isnan(a.lo), np.isnan(a.lo) | a.nan)


def truth(a: Range) -> Range:
    return a if np.result_type(a.lo).kind == "b" else opposite(equal(a, constant(0)))


def opposite(a: Range) -> Range:
    a = truth(a)
    return steps(np.logical_not(a.hi), np.logical_not(a.lo))


def both(a: Range, b: Range) -> Range:
    a, b = truth(a), truth(b)
    return steps(np.logical_and(a.lo, b.lo), np.logical_and(a.hi, b.hi))


def one_or_both(a: Range, b: Range) -> Range:
    return opposite(both(opposite(a), opposite(b)))


def _ends(operation: Any, a: tuple[Any, ...], b: tuple[Any, ...]) -> tuple[Any, Any]:
    """Return the least and the greatest result on two pairs of ends. NaN carries through."""
    a, b = (pair[:1] if pair[0] is pair[1] else pair for pair in (a, b))
    return _least_and_most([operation(p, q) for p in a for q in b])


def _corners(operation: Any, a: Range, b: Range) -> tuple[Any, Any, Any]:
    """Return the ends, and where there may be NaN, for operands that need not be finite."""
    values = [operation(p, q) for p in a[:2] for q in b[:2]]
    lo, hi = _least_and_most(values, np.fmin, np.fmax)
    nan = functools.reduce(np.logical_or, map(np.isnan, values), a.nan | b.nan)
    # Between corners that are all NaN there can be numbers, as in 0 times anything.
    lost = np.isnan(lo) & (a.lo <= a.hi) & (b.lo <= b.hi) & ((a.lo < a.hi) | (b.lo < b.hi))
    if np.any(lost):
        lo, hi = np.where(lost, -np.inf, lo), np.where(lost, np.inf, hi)
    return lo, hi, nan


def _least_and_most(
    values: list[Any], least: Any = np.minimum, most: Any = np.maximum
) -> tuple[Any, Any]:
    return functools.reduce(least, values), functools.reduce(most, values)


def _kink(choose: Any, a: Range, b: Range, only_a: Any, only_b: Any) -> Range:
    """Return the range of a value that passes between ``a`` and ``b`` without a jump."""
    down, up = (
        np.where(only_a, p, np.where(only_b, q, outer(p, q)))
        for p, q, outer in ((a.down, b.down, np.minimum), (a.up, b.up, np.maximum))
    )
    noise = np.where(only_a, a.noise, np.where(only_b, b.noise, a.noise + b.noise))
    lo, hi, mid = choose(a.lo, b.lo), choose(a.hi, b.hi), choose(a.mid, b.mid)
    return Range(lo, hi, down, up, a.nan | b.nan, mid, noise)


def _number(a: Range) -> Range:
    if np.result_type(a.lo).kind != "b":
        return a
    return a._replace(lo=np.multiply(a.lo, 1), hi=np.multiply(a.hi, 1), mid=a.mid * 1)


def _size(lo: Any, hi: Any) -> Any:
    return np.abs(lo) if lo is hi else np.maximum(np.abs(lo), np.abs(hi))


def _finite(lo: Any, hi: Any) -> bool:
    return math.isfinite(lo.sum() + hi.sum())


def _is_point(a: Range) -> Any:
    return (np.equal(a.lo, a.hi) & ~a.nan) | np.isnan(a.lo)


def _has_zero(a: Range) -> Any:
    return np.less_equal(a.lo, 0) & np.greater_equal(a.hi, 0)


def _has_pole(a: Range) -> Any:
    """Whether a divisor changes its sign. One that only ends at 0 gives an infinite end."""
    return (np.signbit(a.lo) != np.signbit(a.hi)) & (a.lo <= a.hi)


def _has_infinity(a: Range) -> Any:
    return np.isinf(a.lo) | np.isinf(a.hi)
