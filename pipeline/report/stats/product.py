"""Fit a constant plus a product of one function for each input.

Where all inputs multiply, a series needs more terms than there are points. A product needs few.
"""

from typing import NamedTuple

import numpy as np

from jrd.arrays import Floats

_MOST_WAVES = 25
_MOST_PASSES = 40
_FLOORS = 10.0 ** np.arange(-3, 4)[:, None]


class Product(NamedTuple):
    constant: float
    factors: Floats  # [input, degree]: the weights of each input's waves
    freedom: float  # the weights that were fitted, less what their prior holds back
    noise: float  # the variance about the fit

    def curves(self, waves: Floats) -> Floats:
        """Return ``[input, point]``: each factor's values."""
        return (self.factors[..., None] * waves[:, :_MOST_WAVES]).sum(axis=1)

    def at(self, waves: Floats) -> Floats:
        return self.constant + self.curves(waves).prod(axis=0)

    def variances(self) -> tuple[Floats, float]:
        """Return what each input explains alone, and what all explain only together."""
        flat, whole = self.factors[:, 0] ** 2, (self.factors**2).sum(axis=1)
        alone = (whole - flat) * np.where(np.eye(len(flat)), 1, flat).prod(axis=1)
        return alone, max(float(whole.prod() - flat.prod() - alone.sum()), 0)


def fit_product(waves: Floats, values: Floats) -> Product:
    """Fit a factor at a time, by Bayesian least squares. ``waves[input, degree, point]``.

    A weight is held back the more, the higher its degree, the smaller it was found, and the worse
    the fit still is. So the rough shape comes first, and noise gets few weights.
    """
    waves, mean = waves[:, :_MOST_WAVES], values.mean()
    values = values - mean
    count, degrees, size = waves.shape
    # The variance of each weight, in a factor of length 1.
    prior = np.tile(np.maximum(np.arange(degrees), 1) ** -3.0, (count, 1))
    factors, curves, trust = np.zeros((count, degrees)), np.ones((count, size)), np.ones(size)
    freedom, misfit, scale = np.zeros(count), values.var(), values.var()
    for done in range(_MOST_PASSES):
        before, others = misfit, np.empty_like(curves)
        for i, own in enumerate(waves):
            curves[i] = 1
            others[i] = curves.prod(axis=0)
            columns = own * others[i]
            columns -= (columns @ trust / size)[:, None]
            gram = (columns * trust) @ columns.T
            inverse = np.linalg.inv(gram + np.diag(misfit / scale / prior[i] + 1e-9))
            weights = inverse @ (columns @ (trust * values))
            if not done and not i:  # a guess at the product's mean, on the side of its long tail
                weights[0] = np.copysign(values.std() / 2, (values**3).sum())
            scale, freedom[i] = weights @ weights, (inverse * gram).sum()
            factors[i] = weights / scale**0.5
            curves[i] = factors[i] @ own
            prior[i, 1:] = (factors[i] ** 2 + misfit / scale * np.diag(inverse))[1:]
        residual = values - values @ trust / size - weights @ columns
        trust = _trust(residual, (others**2).mean(axis=0))
        spare = max(size - freedom.sum(), 1)
        misfit = max(trust @ residual**2 / spare, 1e-12 * values.var())
        if abs(before - misfit) < 1e-3 * misfit:
            break
    factors[-1] = weights
    constant = mean + (values - residual - scale**0.5 * curves.prod(axis=0)).mean()
    return Product(constant, factors, float(freedom.sum()), float(residual @ residual / spare))


def _trust(residual: Floats, lever: Floats) -> Floats:
    """Weigh the points, with a mean of 1. What one factor misses is multiplied by the others.

    Noise is not, so the variance is ``lever`` plus the floor that makes the residuals likeliest.
    """
    spreads = lever / lever.mean() + _FLOORS
    cost = np.log((residual**2 / spreads).mean(axis=1) + 1e-300) + np.log(spreads).mean(axis=1)
    trust: Floats = 1 / spreads[cost.argmin()]
    return trust / trust.mean()
