"""The stand-in for an array that a model is given, so that its own code bounds it over a span."""

import functools
import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from jrd.arrays import Floats
from jrd.solvers.prover import interval, operations
from jrd.solvers.prover.interval import Range
from jrd.solvers.prover.operations import Unbounded

PLAIN_NUMBERS = "a conversion of x to plain numbers"
_MOST_RUNS = 32  # of one function on one span
_CANCELLING = (
    np.subtract,
    np.divide,
    np.equal,
    np.not_equal,
    np.less,
    np.less_equal,
    np.greater,
    np.greater_equal,
)


def enclose(function: Callable[[Any], Sequence[Any]], x: Sequence[Floats]) -> list[Range]:
    """Return the range of each result of ``function``, given the first, middle and last ``x``.

    A look-up such as ``prices[tier]`` needs real numbers. So the function runs once for each value
    that the index may have, and the results are joined.
    """
    span = Range(x[0], x[2], 1.0, 1.0, mid=x[1])
    script: list[int] = []
    joined: list[Range] = []
    for _ in range(_MOST_RUNS):
        token = _RUN.set(run := _Run(script, x[0].shape))
        try:
            with np.errstate(all="ignore"):
                results = [_range(part) for part in function(StandIn(span))]
        finally:
            _RUN.reset(token)
        if joined:
            pairs = zip(joined, results, strict=True)
            results = [interval.pick(run.unsure, interval.either(a, b), a) for a, b in pairs]
        joined = results
        if math.prod(run.counts) > _MOST_RUNS:
            break
        while script and script[-1] + 1 == run.counts[len(script) - 1]:
            script.pop()
        if not script:
            return joined
        script[-1] += 1
    return [interval.unknown_where(run.unsure, part) for part in joined]


class _Run:
    """One run of a function. ``script`` has the value that each look-up takes, from its least."""

    def __init__(self, script: list[int], shape: tuple[int, ...]) -> None:
        self.script = script
        self.counts: list[int] = []
        self.unsure = np.zeros(shape, bool)

    def settle(self, a: Range) -> Any:
        lo, hi = (np.asarray(end) for end in a[:2])
        if lo.dtype.kind not in "bi":
            raise Unbounded(PLAIN_NUMBERS)
        if (lo == hi).all():
            return lo
        if lo.shape not in (self.unsure.shape, ()):
            raise Unbounded("an index that has not the shape of x")
        self.unsure |= lo != hi
        self.counts.append(int((hi.astype(float) - lo).max()) + 1)
        if len(self.script) < len(self.counts):
            self.script.append(0)
        return np.asarray(np.minimum(lo + self.script[len(self.counts) - 1], hi), lo.dtype)


_RUN: ContextVar[_Run] = ContextVar("run")


class StandIn(NDArrayOperatorsMixin):
    """Behaves as an array that depends on ``x``, and holds its range."""

    def __init__(self, values: Range) -> None:
        self._become(values)

    def _become(self, values: Range) -> None:
        self.range, self._settled = values, None
        #: A range, and where this is the very same number as that.
        self._origin: tuple[Range, Any] = values, True

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.range.lo)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dtype(self) -> Any:
        return np.result_type(self.range.lo)

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if self._settled is None:
            values = self.range
            self._settled = values.lo if values.is_constant else _RUN.get().settle(values)
        return np.array(self._settled, dtype)

    def __bool__(self) -> bool:
        return bool(np.asarray(self.astype(bool)))

    def __getitem__(self, key: Any) -> "StandIn":
        return _rearranged(lambda field: field[key], self)

    def __setitem__(self, key: Any, value: Any) -> None:
        fields = [field.copy() for field in _spread(self)]
        for field, new in zip(fields, operations.cast(_range(value), self.dtype), strict=True):
            field[key] = new
        self._become(Range(*fields))

    def astype(self, dtype: Any, copy: bool = True) -> "StandIn":
        return StandIn(operations.cast(self.range, dtype))

    def reshape(self, *shape: Any) -> "StandIn":
        return _rearranged(lambda field: field.reshape(*shape), self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in _FUNCTIONS or not hasattr(np.ndarray, name):
            raise Unbounded(name)
        return functools.partial(_FUNCTIONS[name], self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        (out,), chosen = options.pop("out", (None,)), options.pop("where", True)
        if method != "__call__" or options:
            raise Unbounded(f"{ufunc.__name__} with {', '.join(options) or method}")
        result = _with_itself(ufunc, inputs, operations.apply(ufunc, *map(_range, inputs)))
        if chosen is not True:
            result = interval.where(_range(chosen), result, _range(np.nan if out is None else out))
        if isinstance(out, StandIn):
            out._become(result)
            return out
        if out is not None:
            # An array cannot hold a range. After `array += x` its name is bound to what we return.
            # Spoil it, so that code which reads it by another name is found out.
            out[...] = np.nan if out.dtype.kind == "f" else np.logical_not(result.lo)
        new = StandIn(result)
        if ufunc is np.divide and chosen is True and not isinstance(inputs[1], StandIn):
            new._origin = self._origin[0], self._origin[1] & np.equal(inputs[1], 1)
        return new

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function.__name__ not in _FUNCTIONS:
            raise Unbounded(function.__name__)
        return _FUNCTIONS[function.__name__](*args, **kwargs)


class _Unseen(StandIn):
    """Raises at any use, so a call that returns does not depend on this argument."""

    def __init__(self) -> None:
        """It has no range."""


UNSEEN = _Unseen()


def _range(value: Any) -> Range:
    return value.range if isinstance(value, StandIn) else interval.constant(value)


def _with_itself(ufunc: np.ufunc, inputs: Sequence[Any], result: Range) -> Range:
    """Where f is 1, ``x / f`` is ``x``. No range, however narrow, would show that they cancel."""
    if ufunc not in _CANCELLING or not all(isinstance(a, StandIn) for a in inputs):
        return result
    (origin, in_a), (other, in_b) = (a._origin for a in inputs)
    if origin is not other:
        return result
    same = in_a & in_b & (origin.lo > 0) & (origin.hi < np.inf) & ~origin.nan
    return interval.pick(same, interval.constant(ufunc(1, 1)), result)


def _spread(value: Any) -> Range:
    """Return the range with all its fields in the full shape."""
    return Range(*np.broadcast_arrays(*_range(value)))


def _rearranged(move: Callable[..., Any], a: Any, *args: Any, **kwargs: Any) -> StandIn:
    return StandIn(Range(*(move(field, *args, **kwargs) for field in _spread(a))))


def _joined(join: Callable[..., Any], arrays: Sequence[Any], axis: int = 0) -> StandIn:
    return StandIn(Range(*(join(same, axis) for same in zip(*map(_spread, arrays), strict=True))))


def _folded(ufunc: np.ufunc, a: Any, axis: int | None = None) -> StandIn:
    if ufunc in (np.logical_and, np.logical_or):
        a = a.astype(bool)
    elif ufunc in (np.add, np.multiply):
        a = a * 1  # flags are counted
    return StandIn(operations.fold(ufunc, _spread(a), axis))


def _filled(a: Any, fill_value: Any, dtype: Any = None) -> Any:
    values = StandIn(_range(fill_value)).astype(dtype or a.dtype)
    return values + np.zeros(a.shape, values.dtype)


def _where(condition: Any, a: Any, b: Any) -> StandIn:
    return StandIn(interval.where(_range(condition), _range(a), _range(b)))


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in zip(condlist[::-1], choicelist[::-1], strict=True):
        default = _where(condition, choice, default)
    return default


def _piecewise(x: Any, condlist: Any, funclist: Sequence[Any]) -> Any:
    conditions = list(condlist) if isinstance(condlist, list | tuple) else [condlist]
    pieces = [piece(x) if callable(piece) else piece for piece in (*funclist, 0)]
    count = len(conditions)
    return _select(conditions[::-1], pieces[:count][::-1], pieces[count]).astype(x.dtype)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for limit, rule in (
        (a_min, np.maximum),
        (min, np.maximum),
        (a_max, np.minimum),
        (max, np.minimum),
    ):
        a = a if limit is None else rule(a, limit)
    return a


def _stairs(function: Callable[[Any], Any], a: Any, table: Any = None) -> StandIn:
    if isinstance(table, StandIn):
        raise Unbounded("a table that depends on x")
    return StandIn(operations.stairs(function, _range(a)))


def _round(a: Any, decimals: int = 0) -> StandIn:
    return _stairs(lambda v: np.round(v, decimals), a)


def _nan_to_num(x: Any, *, nan: float = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    most = np.finfo(float).max
    instead = nan, most if posinf is None else posinf, -most if neginf is None else neginf
    return _select([np.isnan(x), x == np.inf, x == -np.inf], instead, x)


def _is_close(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return ((abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b)) | (a == b)


_FOLDS = {
    "sum": np.add,
    "prod": np.multiply,
    "any": np.logical_or,
    "all": np.logical_and,
    **dict.fromkeys(("min", "amin"), np.minimum),
    **dict.fromkeys(("max", "amax"), np.maximum),
}
_MOVES = ("broadcast_to", "copy", "expand_dims", "moveaxis", "ravel", "reshape", "squeeze")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "where": _where,
    "select": _select,
    "piecewise": _piecewise,
    "choose": lambda a, choices: _select([a == i for i in range(len(choices))], choices),
    "clip": _clip,
    "round": _round,
    "around": _round,
    "searchsorted": lambda a, v, side="left": _stairs(lambda q: np.searchsorted(a, q, side), v, a),
    "digitize": lambda x, bins, right=False: _stairs(
        lambda q: np.digitize(q, bins, right), x, bins
    ),
    "interp": lambda x, xp, fp, left=None, right=None: StandIn(
        operations.interpolate(_range(x), xp, fp, left, right)
    ),
    "polyval": lambda p, x: functools.reduce(lambda total, c: total * x + c, p, 0.0),
    "mean": lambda a, axis: a.sum(axis) / a.shape[axis],
    "nan_to_num": _nan_to_num,
    "isclose": _is_close,
    "astype": StandIn.astype,
    "full_like": _filled,
    "ones_like": lambda a, dtype=None: _filled(a, 1, dtype),
    "zeros_like": lambda a, dtype=None: _filled(a, 0, dtype),
    "empty_like": lambda a, dtype=None: _filled(a, 0, dtype),
    "shape": lambda a: a.shape,
    "ndim": lambda a: a.ndim,
    "broadcast_arrays": lambda *arrays: tuple(
        np.broadcast_to(a, np.broadcast_shapes(*map(np.shape, arrays))) for a in arrays
    ),
    "stack": functools.partial(_joined, np.stack),
    "concatenate": functools.partial(_joined, np.concatenate),
    **{name: functools.partial(_folded, ufunc) for name, ufunc in _FOLDS.items()},
    **{name: functools.partial(_rearranged, getattr(np, name)) for name in _MOVES},
}
