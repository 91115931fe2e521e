"""A model's code, run on ranges, encloses what it gives on numbers."""

import numpy as np
import pytest

from jrd.solvers.prover.operations import Unbounded
from jrd.solvers.prover.stand_in import enclose
from jrd.solvers.prover.table import below
from tests.jrd.solvers.prover.expressions import evaluate, expression

SHAPE = (20, 3)
ROUND = [0.05, 0.1, 0.125, 0.2, 0.25, 0.3, 0.5, 0.75, 1, 1.5, 2]
PRICES, BREAKS = np.array([5.0, 4.0, 2.0]), np.array([0.25, 1.0])


def enclosed(function, rng):
    """Check ``function(x, f)`` on spans of all widths, many of which start at a round number."""
    inside = np.where(
        rng.random(SHAPE) < 0.6, rng.choice(ROUND, SHAPE), rng.uniform(0.01, 3, SHAPE)
    )
    lo, hi = (
        inside * (1 + s * rng.choice([0, 3e-16, 1e-9, 1e-3, 0.05, 0.9], SHAPE)) for s in (-1, 1)
    )
    mid, f = np.clip(lo + (hi - lo) * rng.random(SHAPE), lo, hi), rng.integers(1, 5, SHAPE)
    (whole,) = enclose(lambda x: [function(x, f)], [lo, mid, hi])
    x = np.concatenate([np.clip(np.linspace(lo, hi, 21), lo, hi), [inside, mid]])
    with np.errstate(all="ignore"):
        values = function(x, np.broadcast_to(f, x.shape))
        start, middle, end = lines = below(whole, values[-1], [lo, mid, hi])
        line = middle + np.where(
            x < mid, (start - middle) / (lo - mid), (end - middle) / (hi - mid)
        ) * (x - mid)
        above = line - 1e-200 > values + 1e-15 * (np.abs(values) + np.abs(lines).max(axis=0))
    within = ((whole.lo <= values) & (values <= whole.hi)) | (np.isnan(values) & whole.nan)
    return within.all() and not above.any()


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_random_expressions_stay_in_their_ranges_and_above_their_lines(depth):
    d = np.array([1.0, 4.0, 10.0])
    for seed in range(400):
        rng = np.random.default_rng([depth, seed])
        source = expression(rng, depth, wild=True)
        assert enclosed(lambda x, f, source=source: evaluate(source, x, f, d), rng), source


def in_place(x, f):
    cost = f * 1.0
    cost += x
    same = cost
    cost *= x
    return same


def by_mask(x, f):
    cost, large = np.zeros_like(x), x >= 0.25
    cost[large] = 1 / x[large]
    cost[~large] += 3
    return cost


def mask_on_an_array(x, f):
    price = np.full(x.shape, 5.0)
    price[x > 0.5] = 4.0
    return price * x


def with_a_shortcut(x, f):
    return np.where(x > 2, 1 / x, x) if (x > 2).any() else x


IDIOMS = [
    in_place,
    by_mask,
    mask_on_an_array,
    with_a_shortcut,
    lambda x, f: PRICES[np.searchsorted(BREAKS, x, side="right")] * x,
    lambda x, f: np.take(PRICES, np.digitize(x, BREAKS)) + PRICES[np.digitize(x / f, BREAKS)],
    lambda x, f: PRICES[np.minimum(x // 0.5, 2).astype(int)] / x,
    lambda x, f: PRICES[(x[..., None] >= BREAKS).sum(axis=-1)] * x,
    lambda x, f: np.choose(np.digitize(x, BREAKS), [x, 2 * x, f]),
    lambda x, f: np.min(PRICES * x[..., None] + [0, 1, 4], axis=-1),
    lambda x, f: np.piecewise(x, [x < 0.5, x > 1], [lambda v: v**2, 3, np.sqrt]),
    lambda x, f: np.maximum(np.linspace(0, 2, 50) - x[..., None], 0).mean(axis=-1),
    lambda x, f: np.ones_like(x) + np.full_like(x, 2.0) * x.clip(0.1, 1).round(1),
    lambda x, f: np.clip(x, None, 1) + np.clip(f, min=x) + x.copy(),
    lambda x, f: sum((x > b) * p for b, p in zip(BREAKS, PRICES, strict=False)),
    lambda x, f: (x > 0.25) + (x > 1),  # NumPy adds flags by "or"
    lambda x, f: np.broadcast_arrays(x, f)[0] * np.broadcast_to(f, np.shape(x)),
]


@pytest.mark.parametrize("function", IDIOMS)
def test_the_ways_to_write_a_tariff_are_all_followed(function):
    assert all(enclosed(function, np.random.default_rng(seed)) for seed in range(5))


def range_of(function, lo, hi):
    x = [np.full((2, 1), value) for value in (lo, (lo + hi) / 2, hi)]
    (whole,) = enclose(lambda x: [function(x)], x)
    return [np.ravel(field)[0] for field in (whole.lo, whole.hi, whole.nan)]


@pytest.mark.parametrize(
    ("function", "span", "expected"),
    [
        (lambda x: np.where(x < 1, np.sqrt(1 - x), 7.0), (2, 3), [7, 7, False]),
        (lambda x: np.where(np.sqrt(1 - x) >= 0, 1.0, 2.0), (0.5, 3), [1, 2, False]),
        (lambda x: 1 / (x - 1), (0.5, 2), [-np.inf, np.inf, True]),
        (lambda x: 1 / np.floor(x), (0.5, 2), [0.5, np.inf, False]),
        (lambda x: np.ceil(x / np.inf), (1, 2), [0, 0, False]),
        (lambda x: np.ceil(10 * x), (0.25, 0.3), [3, 3, False]),
        (lambda x: np.ceil(3 * 0.1 / x), (0.1, 0.1), [4, 4, False]),  # as NumPy rounds it
    ],
)
def test_ranges_are_no_wider_than_they_must_be(function, span, expected):
    assert range_of(function, *map(float, span)) == expected


@pytest.mark.parametrize(
    ("function", "named"),
    [
        (np.sin, "sin"),
        (np.asarray, "plain numbers"),
        (np.sort, "sort"),
        (lambda x: x.cumsum(), "cumsum"),
    ],
)
def test_what_cannot_be_bounded_is_named(function, named):
    with pytest.raises(Unbounded, match=named):
        range_of(function, 1.0, 2.0)
