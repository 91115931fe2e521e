"""Random NumPy expressions in ``x`` and ``f``, as source text that a failing test can show."""

import numpy as np
from scipy import special

NAMES = {"np": np, "special": special, "TABLE": np.array([3.0, -1.0, 0.0, 2.5])}

# Round numbers, so that jumps, zeros and poles coincide.
_LEAVES = ["x", "x", "(10 * x)", "(x / f)", "(d * x)", "(d * x / f)", "(x - 0.5)", "(1 - 4 * x)"]
_LEAVES += ["(x - x / f)"]
_NUMBERS = ["0", "1", "2", "3", "0.5", "0.25", "-1", "-2.5", "f", "d"]
_SMOOTH = [
    *("({a} + {b})", "({a} - {b})", "({a} * {b})", "({a} * {n})", "({n} - {a})", "(-{a})"),
    *("np.minimum({a}, {b})", "np.maximum({a}, {n})", "np.clip({a}, -1, 2)", "abs({a})"),
    *("({a} ** 2)", "np.square({a})", "np.tanh({a})", "np.arctan({a})", "np.exp(-abs({a}))"),
    *("special.erf({a})", "special.erfc({a})", "special.ndtr({a})", "special.expit({a})"),
    *("np.interp({a}, [0, 0.5, 1, 3], [1, -1, 2, 2])", "np.polyval([1, -2, 0.5], {a})"),
    *("np.sqrt(abs({a}))", "np.log1p(abs({a}))", "({a} / (1 + abs({b})))"),
]
_JUMPS = [
    *("np.floor({a})", "np.ceil({a})", "np.round({a})", "np.round({a}, 1)", "np.sign({a})"),
    *("np.where({c}, {a}, {b})", "np.where({c}, {n}, {a})", "({c} * {a})", "({a} // 0.5)"),
    *("np.select([{c}, {a} > 1], [{b}, {n}], 2)", "({a} % 1)", "{c}.astype(float)"),
    *("TABLE[np.searchsorted([0, 1, 2], {a})]", "TABLE[np.digitize({a}, [2, 0.5, 0])]"),
    *("np.heaviside({a}, 0.5)", "np.interp({a}, [0, 1], [1, 2], left=5, right=-1)"),
    *("np.where({a} > 0, np.log({a}), {n})", "np.where({a} < 1, np.sqrt(1 - {a}), {b})"),
    "({a}[..., None] >= np.array([0.5, 1, 2])).sum(axis=-1).astype(float)",
]
# These have poles, overflow, or no value at all.
_WILD = [
    *("({a} / {b})", "({n} / {a})", "({a} / {n})", "({a} ** {n})", "({a} ** {b})", "({n} ** {a})"),
    *("np.sqrt({a})", "np.log({a})", "np.log1p({a})", "np.log2({a})", "np.log10({a})"),
    *("np.exp({a})", "np.exp(900 * {a})", "np.expm1({a})", "np.exp2({a})", "np.cbrt({a})"),
    *("np.sinh({a})", "np.cosh({a})", "np.reciprocal({a})", "({a} ** -2)", "({a} ** 3)"),
    *("({a} // {b})", "({a} % {b})", "({a} % {n})", "np.fmin({a}, {b})", "np.fmax({a}, {n})"),
    *("np.nan_to_num({a})", "({a} * np.inf)", "np.trunc({a})", "({a} + np.inf)"),
    *("(np.clip({a}, -9, 9).astype(int) * 1.0)", "np.stack([{a}, {b}]).min(axis=0)"),
    "np.divide({a}, {b}, out=np.zeros_like(x), where={c})",
]
_COMPARISONS = [f"({{a}} {sign} {{n}})" for sign in ("<", "<=", ">", ">=", "==", "!=")]
_CONDITIONS = [
    *_COMPARISONS,
    *_COMPARISONS[:4],
    *("({c} & ({a} < 2))", "({c} | ({a} >= 1))", "(~{c})", "({c} ^ ({a} > 0))", "np.isnan({a})"),
    *("np.isfinite({a})", "np.isclose({a}, 1)", "np.logical_and({a}, {c})"),
]


def expression(rng, depth, wild=False):
    if depth <= 0:
        return str(rng.choice(_LEAVES))
    return _filled(rng, rng.choice(_SMOOTH + _JUMPS + _WILD * 2 * wild), depth, wild)


def condition(rng, depth, wild=False):
    return _filled(rng, rng.choice(_CONDITIONS if depth > 0 else _COMPARISONS), depth, wild)


def _filled(rng, form, depth, wild):
    return form.format(
        a=expression(rng, depth - 1, wild),
        b=expression(rng, depth - rng.integers(1, 3), wild) if "{b}" in form else "",
        c=condition(rng, depth - 1, wild) if "{c}" in form else "",
        n=f"({rng.choice(_NUMBERS)})",
    )


def evaluate(source, x, f, d):
    with np.errstate(all="ignore"):
        return eval(source, NAMES | {"x": x, "f": f, "d": d})
