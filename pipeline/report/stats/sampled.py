"""Split a function that is known at scattered points into what each input does alone, and the rest.

The function is fitted by a sparse series, as in polynomial chaos. Each term is a product of waves,
one for each of a few inputs. Over the whole space such terms are orthonormal, so a Sobol index is a
sum of squared weights. Terms are taken one at a time, while they explain more than luck would.
Where the inputs multiply, ``product`` fits better with the same waves, and takes the series' place.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import special

from jrd.arrays import Floats, Ints
from pipeline.report.stats.product import Product, fit_product
from pipeline.report.stats.rank_tests import midranks

_HIGHEST_DEGREE = 48
_MOST_FACTORS = 4
_MOST_JUMPS = 6
_MOST_TERMS = 90
_FOLDS = 8
_CLOSE_ENOUGH = 1e-3  # of the variance
#: The squared z that a term needs at least. One made of waves that each matter needs less.
_HURDLE, _LOW_HURDLE = 7, 3.5

#: The degree of each input's wave, which is 0 for an input that the term does not have.
_Term = tuple[int, ...]


class Split(NamedTuple):
    effects: Floats  # [input, point]: what each input does alone
    interactions: float  # these two are variances
    unexplained: float
    margin: Callable[[], float] = float  # how far a share may be off, which takes more fits

    @property
    def shares(self) -> Floats:
        return self.effects.var(axis=1) / (self.variance or 1)

    @property
    def variance(self) -> float:
        return float(self.effects.var(axis=1).sum()) + self.interactions + self.unexplained


class _Fit(NamedTuple):
    weights: Floats
    blur: Floats  # the variance that noise gives each weight
    residual: Floats
    noise: float  # the variance about the fit
    error: float  # the mean square error at a point that is left out


def split(inputs: Floats, values: Floats) -> Split:
    """``inputs[input, point]``. Polynomials suit steep ends and cosines kinks: both are tried."""
    values = values - values.mean()
    places = np.array(list(map(_places, inputs)))
    degrees = np.arange(min(_HIGHEST_DEGREE, max(len(values) // 4, 1)) + 1)
    cosines = np.cos(np.pi * degrees[:, None] * places[:, None])
    cosines[:, 1:] *= math.sqrt(2)
    polynomials = (legvander(2 * places - 1, degrees[-1]) * np.sqrt(2 * degrees + 1)).swapaxes(1, 2)
    # Points cannot pin down more waves than they have values, nor a polynomial of a high degree.
    seen = degrees < np.array([[len(np.unique(own))] for own in inputs])
    steady = seen & (degrees <= 1.5 * math.sqrt(len(values)))
    families = cosines * seen[..., None], polynomials * steady[..., None]

    def doubt(tried: tuple[_Fit, Split, Floats]) -> float:
        return _doubt(tried[0].error, len(tried[0].weights), len(values))

    fit, found, _ = best = min(((*_split(w, values), w) for w in families), key=doubt)
    if doubt(best) > 5 * _CLOSE_ENOUGH * values.var():
        parts = zip(families[0], places, found.effects + fit.residual, strict=True)
        waves = np.array([_with_jumps(*part) for part in parts])
        if not np.array_equal(waves, families[0]):
            best = min(best, (*_split(waves, values), waves), key=doubt)

    def margin() -> float:
        return _margin([_split(best[2][..., own], values[own])[1] for own in _folds(len(values))])

    as_product = _as_product(families, values, doubt(best))
    return as_product or best[1]._replace(margin=functools.cache(margin))


def _doubt(error: float, weights: float, size: int) -> float:
    """The weights were chosen on all the points, so the error flatters a fit that has many."""
    return error * math.exp(4 * weights / size)


def _folds(size: int) -> list[np.ndarray]:
    """Return the points that are kept in each fold."""
    folds = np.random.default_rng(0).permutation(size) % _FOLDS
    return [folds != fold for fold in range(_FOLDS)]


def _margin(refits: Sequence[Split]) -> float:
    """Return half the 95% interval of the least certain share, by a jackknife over the folds."""
    error = math.sqrt(_FOLDS - 1) * np.std([each.shares for each in refits], axis=0).max()
    return float(special.stdtrit(_FOLDS - 1, 0.975) * error)


def _as_product(families: Sequence[Floats], values: Floats, to_beat: float) -> Split | None:
    """Return a product's split, if it fits better, and also predicts points that are left out."""
    if len(families[0]) < 3 or len(values) < 4 * _FOLDS:
        return None

    def doubt(tried: tuple[Product, Floats]) -> float:
        return _doubt(tried[0].noise, tried[0].freedom, len(values))

    fit, waves = best = min(((fit_product(w, values), w) for w in families), key=doubt)
    if doubt(best) >= to_beat:
        return None
    refits, misses = [], np.zeros(len(values))
    for own in _folds(len(values)):
        refits.append(refit := fit_product(waves[..., own], values[own]))
        misses[~own] = values[~own] - refit.at(waves[..., ~own])
    if (error := float((misses**2).mean())) >= max(to_beat, 5 * _CLOSE_ENOUGH * values.var()):
        return None

    def split_of(product: Product) -> Split:
        alone, joint = product.variances()
        shapes = product.curves(waves)
        shapes -= shapes.mean(axis=1, keepdims=True)
        effects = shapes * np.sqrt(alone / (shapes.var(axis=1) + 1e-300))[:, None]
        luck = min(error * product.freedom / len(values), joint)  # what the fit takes from noise
        return Split(effects, joint - luck, error + luck)

    # Every refit guesses alike at a peak that few points see, so the jackknife misses that error.
    peak = float((values**2).max() / (values**2).sum()) * math.sqrt(error / values.var())
    return split_of(fit)._replace(margin=lambda: _margin(list(map(split_of, refits))) + peak)


def _with_jumps(waves: Floats, places: Floats, effect: Floats) -> Floats:
    """Put a step before the waves wherever an input's effect jumps, which no wave can follow."""
    order, side = places.argsort(), 4
    if len(order) < 8 * side or not waves[-1].any():
        return waves
    rises = np.abs(np.convolve(effect[order], np.repeat([1, -1], side), "valid"))
    least, steps = 6 * np.median(rises), list[np.ndarray]()
    while len(steps) < _MOST_JUMPS and rises[at := int(rises.argmax())] > least:
        steps.append(places >= places[order[at + side]])
        rises[max(at - side, 0) : at + side] = 0
    if not steps:
        return waves
    unit, _ = np.linalg.qr(np.vstack([waves[0], *steps, waves[1 : -len(steps)]]).T)
    return np.vstack([waves[0], unit.T[1:] * math.sqrt(len(order))])


def _places(values: Floats) -> Floats:
    """Spread an input evenly over [0, 1]: as it is, by its logarithm, or else by its ranks."""
    ranks = (midranks(values) - 0.5) / len(values)
    for scale in [values, np.log(values)] if values.min() > 0 else [values]:
        line = np.polynomial.Polynomial.fit(scale, ranks, 1)(scale)
        if np.abs(line - ranks).max() < 3 / len(values):
            return np.clip(line, 0, 1)
    return ranks


def _split(waves: Floats, values: Floats) -> tuple[_Fit, Split]:
    """``waves[input, degree, point]``. Return the fit too."""
    terms = _select(waves, values)
    columns, factors = _columns(waves, terms), np.count_nonzero(terms, axis=1)
    fit = _least_squares(columns, values)
    effects = np.zeros((len(waves), len(values)))
    for i, effect in enumerate(effects):
        own = (factors == 1) & (terms[:, i] > 0)
        if own.any():
            shape = columns[own].T @ fit.weights[own]
            variance = max((fit.weights**2 - fit.blur)[own].sum(), 0)
            effect[:] = (shape - shape.mean()) * math.sqrt(variance / (shape.var() or 1))
    # An interaction counts as far as it predicts points that are left out, beyond luck.
    joint = max(float((fit.weights**2 - fit.blur)[factors > 1].sum()), 0)
    gain = _least_squares(columns[factors <= 1], values).error - fit.error
    luck = _LOW_HURDLE * fit.blur[factors > 1].sum() + 2 * _HURDLE * fit.noise / len(values)
    shown = float(np.clip(gain - luck, 0, joint))
    return fit, Split(effects, shown, fit.noise + joint - shown)


def _select(waves: Floats, values: Floats) -> Ints:
    """Add terms, drop those that later ones made needless, and go on until nothing changes."""
    count, _, size = waves.shape
    alone = np.eye(count, dtype=int)
    # The first waves of every input are always fitted, so that no small trend is overlooked.
    first = range(1, min(size // (24 * count), 2) + 1)
    fixed = [(0,) * count, *(tuple(degree * row) for degree in first for row in alone)]
    fixed = [term for term in fixed if _columns(waves, np.array([term])).any()]
    terms = fixed
    for _ in range(4):
        before, terms = terms, _grown(waves, values, terms)
        while len(terms) > len(fixed):
            fit = _least_squares(_columns(waves, np.array(terms)), values)
            strength = (fit.weights**2 / np.maximum(fit.blur, 1e-300))[len(fixed) :]
            if strength.min() >= _LOW_HURDLE:
                break
            del terms[len(fixed) + strength.argmin()]
        if terms == before:
            break
    return np.array(terms)


def _grown(waves: Floats, values: Floats, start: list[_Term]) -> list[_Term]:
    """A candidate is a parent times a wave of one more input.

    The higher its degrees and the more its factors, the more there are like it, and so the more it
    must explain. The parents are the terms so far, and the simplest ones.
    """
    count, degrees, size = waves.shape
    most, flat = min(_MOST_TERMS, size // 2), waves.reshape(-1, size)
    terms: list[_Term] = []
    basis, residual = np.zeros((max(most, len(start)), size)), values.copy()
    matters = np.zeros((count, degrees), bool)
    matters[:, 0] = True
    hurdles: dict[_Term, Floats] = {}

    def add_parent(term: _Term) -> None:
        if term not in hurdles and (factors := np.count_nonzero(term)) < _MOST_FACTORS:
            alike = np.arange(1, degrees) * np.prod(np.maximum(term, 1)) * count**factors
            hurdles[term] = np.full((count, degrees), np.inf)
            hurdles[term][np.equal(term, 0), 1:] = _HURDLE + 2 * np.log(alike)

    def take(term: _Term) -> None:
        [column] = _columns(waves, np.array([term]))
        new = column - basis.T @ (basis @ column)
        if new @ new > size * (0.5 if np.count_nonzero(term) > 1 else 0.1):
            unit = basis[len(terms)] = new / np.linalg.norm(new)
            residual[:] -= unit * (step := unit @ residual)
            terms.append(term)
            add_parent(term)
            if np.count_nonzero(term) == 1 and step**2 > _HURDLE * residual.var():
                matters[np.argmax(term), max(term)] = True

    for term in start:
        take(term)
    for pair in itertools.islice(itertools.combinations_with_replacement(range(count), 2), 60):
        add_parent(tuple(int(i in pair) for i in range(count)))
    while len(terms) < most and residual.var() > _CLOSE_ENOUGH * values.var():
        parents, needed = np.array(list(hurdles)), np.array(list(hurdles.values()))
        likely = np.array(matters[range(count), parents].all(axis=1) & parents.any(axis=1))
        needed[likely[:, None, None] & matters & np.isfinite(needed)] = _LOW_HURDLE
        scores = ((_columns(waves, parents) * residual) @ flat.T) ** 2 / (residual @ residual)
        # Of two that look alike at these points, the one with fewer factors comes first.
        margins = scores.reshape(needed.shape) - needed
        margins /= 4.0 ** np.count_nonzero(parents, axis=1)[:, None, None]
        if margins.max() <= 0:
            break
        at, i, degree = np.unravel_index(margins.argmax(), margins.shape)
        parent = tuple(parents[at].tolist())
        hurdles[parent][i, degree] = np.inf
        take((*parent[:i], int(degree), *parent[i + 1 :]))
    return terms


def _columns(waves: Floats, terms: Ints) -> Floats:
    """Return ``[term, point]``."""
    columns = np.ones((len(terms), waves.shape[2]))
    for own, degrees in zip(waves, terms.T, strict=True):
        columns[degrees > 0] *= own[degrees[degrees > 0]]
    return columns


def _least_squares(columns: Floats, values: Floats) -> _Fit:
    inverse = np.linalg.inv(columns @ columns.T)
    solver = inverse @ columns
    weights = solver @ values
    residual = values - weights @ columns
    noise = float(residual @ residual) / max(len(values) - len(columns), 1)
    left_out = residual / np.maximum(1 - (solver * columns).sum(axis=0), 1e-9)
    return _Fit(weights, noise * np.diag(inverse), residual, noise, float((left_out**2).mean()))
