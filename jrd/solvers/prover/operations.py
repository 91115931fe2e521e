"""The NumPy functions that can be bounded, by name, each as a function of ranges."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from jrd.solvers.prover import interval
from jrd.solvers.prover.interval import (
    Range,
    both,
    constant,
    curved,
    equal,
    is_nan,
    less,
    less_equal,
    one_or_both,
    opposite,
    steps,
    truth,
    where,
)


class Unbounded(Exception):
    """A model did something that ranges cannot follow. The message names it."""


def _bell(v: Any) -> Any:
    return 2 / math.sqrt(math.pi) * np.exp(-v * v)


#: Each function's derivative, and the value below which it is NaN. The last four are SciPy's.
_CURVES: dict[str, tuple[Callable[[Any], Any], float | None]] = {
    "absolute": (np.sign, None),
    "fabs": (np.sign, None),
    "square": (lambda v: 2 * v, None),
    "sqrt": (lambda v: 0.5 / np.sqrt(np.abs(v)), 0.0),
    "cbrt": (lambda v: 1 / (3 * np.cbrt(v) ** 2), None),
    "exp": (np.exp, None),
    "expm1": (np.exp, None),
    "exp2": (lambda v: math.log(2) * np.exp2(v), None),
    "log": (lambda v: 1 / np.abs(v), 0.0),
    "log2": (lambda v: 1 / np.abs(v) / math.log(2), 0.0),
    "log10": (lambda v: 1 / np.abs(v) / math.log(10), 0.0),
    "log1p": (lambda v: 1 / (1 + v), -1.0),
    "sinh": (np.cosh, None),
    "cosh": (np.sinh, None),
    "tanh": (lambda v: np.cosh(v) ** -2, None),
    "arctan": (lambda v: 1 / (1 + v * v), None),
    "erf": (_bell, None),
    "erfc": (lambda v: -_bell(v), None),
    "ndtr": (lambda v: _bell(v / math.sqrt(2)) / math.sqrt(8), None),
    "expit": (lambda v: np.cosh(v / 2) ** -2 / 4, None),
}
_STAIRS = ("floor", "ceil", "trunc", "rint", "sign")


def _differ(a: Range, b: Range) -> Range:
    return opposite(equal(a, b))


def _is_infinite(a: Range) -> Range:
    return one_or_both(equal(a, constant(np.inf)), equal(a, constant(-np.inf)))


def _skipping_nan(rule: Callable[[Range, Range], Range]) -> Callable[[Range, Range], Range]:
    return lambda a, b: where(is_nan(a), b, where(is_nan(b), a, rule(a, b)))


def _heaviside(a: Range, at_zero: Range) -> Range:
    return where(equal(a, constant(0)), at_zero, stairs(lambda v: np.heaviside(v, 0.0), a))


_LOGIC: dict[str, Callable[..., Range]] = {
    "and": both,
    "or": one_or_both,
    "xor": lambda a, b: _differ(truth(a), truth(b)),
    "not": opposite,
}
_UFUNCS: dict[str, Callable[..., Range]] = {
    "add": interval.add,
    "subtract": interval.subtract,
    "multiply": interval.multiply,
    "divide": interval.divide,
    "floor_divide": interval.floor_divide,
    "remainder": interval.remainder,
    "power": interval.power,
    "float_power": lambda a, b: interval.power(cast(a, float), b),
    "negative": interval.negative,
    "positive": lambda a: a,
    "reciprocal": lambda a: cast(interval.divide(constant(1), a), np.result_type(a.lo)),
    "minimum": interval.minimum,
    "maximum": interval.maximum,
    "fmin": _skipping_nan(interval.minimum),
    "fmax": _skipping_nan(interval.maximum),
    "heaviside": _heaviside,
    "less": less,
    "less_equal": less_equal,
    "greater": lambda a, b: less(b, a),
    "greater_equal": lambda a, b: less_equal(b, a),
    "equal": equal,
    "not_equal": _differ,
    "isnan": is_nan,
    "isinf": _is_infinite,
    "isfinite": lambda a: opposite(one_or_both(is_nan(a), _is_infinite(a))),
    **{f"logical_{name}": rule for name, rule in _LOGIC.items()},
}


def apply(ufunc: np.ufunc, *operands: Range) -> Range:
    name = ufunc.__name__
    if all(np.result_type(a.lo).kind == "b" for a in operands):
        name = "logical_not" if name == "invert" else name.replace("bitwise", "logical")
    if all(a.is_constant for a in operands):
        return constant(ufunc(*(a.lo for a in operands)))
    if name in _UFUNCS:
        return _UFUNCS[name](*operands)
    if name in _STAIRS:
        return stairs(ufunc, operands[0])
    if name in _CURVES:
        return curved(ufunc, _CURVES[name][0], operands[0], _CURVES[name][1])
    raise Unbounded(name)


def stairs(function: Callable[[Any], Any], a: Range) -> Range:
    """Apply a monotone function that changes only by jumps."""
    first, last = function(a.lo), function(a.hi)
    lo, hi = np.where(last < first, last, first), np.where(last < first, first, last)
    if lo.dtype.kind == "f":
        return steps(lo, hi, a.nan)
    place_of_nan = function(np.array(np.nan))
    return steps(
        np.where(a.nan, np.minimum(lo, place_of_nan), lo),
        np.where(a.nan, np.maximum(hi, place_of_nan), hi),
    )


def cast(a: Range, dtype: Any) -> Range:
    kind, given = np.dtype(dtype), np.result_type(a.lo)
    if kind == given or kind.kind == "b":
        return a if kind == given else truth(a)
    if a.is_constant:
        return constant(np.asarray(a.lo).astype(kind))
    if kind == np.float64:
        return a._replace(lo=a.lo.astype(kind), hi=a.hi.astype(kind), mid=a.mid * 1.0)
    if kind.kind != "i":
        raise Unbounded(f"the type {kind}")
    whole, limits = stairs(lambda v: v.astype(kind), a), np.iinfo(kind)
    wraps = ~((a.lo >= limits.min) & (a.hi < limits.max)) & (a.lo != a.hi) & ~np.isnan(a.lo)
    return interval.pick(wraps, steps(kind.type(limits.min), kind.type(limits.max)), whole)


def interpolate(a: Range, knots: Any, values: Any, left: Any = None, right: Any = None) -> Range:
    """Bound ``np.interp``."""
    knots, values = np.asarray(knots, float), np.asarray(values, float)
    if not (np.isfinite(values).all() and (np.diff(knots) >= 0).all()):
        raise Unbounded("interp with points that are not finite and in order")
    first, last = np.interp(a.lo, knots, values), np.interp(a.hi, knots, values)
    lo, hi = np.minimum(first, last), np.maximum(first, last)
    least, most = np.array(np.inf), np.array(-np.inf)
    rates = np.r_[0.0, np.diff(values) / np.diff(knots), 0.0]
    for start, end, rate in zip(np.r_[-np.inf, knots], np.r_[knots, np.inf], rates, strict=True):
        met = (a.lo <= end) & (a.hi >= start)
        least = np.where(met, np.minimum(least, rate), least)
        most = np.where(met, np.maximum(most, rate), most)
    for knot, value in zip(knots, values, strict=True):
        met = (a.lo <= knot) & (a.hi >= knot) & (a.lo < a.hi)
        lo, hi = np.where(met, np.minimum(lo, value), lo), np.where(met, np.maximum(hi, value), hi)
    sloping = (a.lo != a.hi) & ((least != 0) | (most != 0))
    result = Range(lo, hi, nan=a.nan, mid=np.interp(a.mid, knots, values))
    result = interval.chained(result, (least, most), a, sloping)
    if left is not None:
        result = where(less(a, constant(knots[0])), constant(left), result)
    if right is not None:
        result = where(less(constant(knots[-1]), a), constant(right), result)
    return result


def fold(ufunc: np.ufunc, a: Range, axis: int | None) -> Range:
    """Reduce along an axis. All of ``a`` must have one shape."""
    if ufunc is np.add and axis is not None and np.isfinite(a[:2]).all():
        a = a._replace(noise=a.noise + interval.ROUNDING * np.abs(a[:2]).max(axis=0))
        return Range(*(np.add.reduce(field, axis, field.dtype) for field in a))
    if axis is not None:
        parts = zip(*(np.moveaxis(field, axis, 0) for field in a), strict=True)
        return functools.reduce(functools.partial(apply, ufunc), (Range(*part) for part in parts))
    if ufunc in (np.add, np.multiply) or a.nan.any():
        raise Unbounded(f"{ufunc.__name__}.reduce over a whole array")
    return steps(ufunc.reduce(a.lo, None), ufunc.reduce(a.hi, None))
