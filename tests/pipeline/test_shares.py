"""Shares of variation against known Sobol indices, and what is not called an interaction."""

import functools

import numpy as np
import pytest
from scipy import stats

import jrd
from pipeline.report.rendering import tables
from pipeline.report.rendering.notes import which_axes_matter
from pipeline.report.stats.effects import GAP, TOTAL_COST
from tests.pipeline.invented import analysed, grid, invented, noise

KEYS = ("T", "Ie", "Ip", "M", "max_k", "max_f", "demand_cv", "lead_time")
EXACT = {"solver": "exact", "solver.class": "jrd.Exact"}


def sobol(count, size=256, seed=0):
    rows = stats.qmc.Sobol(count, rng=seed).random(size).tolist()
    return [dict(zip(KEYS, row, strict=False)) for row in rows]


def of_cost(points, cost):
    """Return the shares in a study of the exact solver."""
    results = invented([EXACT | point for point in points], lambda _: 0, 1, optimum=cost)
    return analysed(results)[0].design.shares(TOTAL_COST)


def ishigami(u):
    x = np.pi * (2 * u - 1)
    return np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])


def sobols_g(*a):
    a = np.array(a)
    alone = 1 / (3 * (1 + a) ** 2)
    return lambda u: np.prod((abs(4 * u - 2) + a) / (1 + a)), alone / (np.prod(1 + alone) - 1)


def additive(*parts):
    alone = np.array([part(np.linspace(0, 1, 100_001)).var() for part in parts])
    return lambda u: sum(part(x) for part, x in zip(parts, u, strict=True)), alone / alone.sum()


def corner_peak(count, slope):
    """Genz's. The inputs count only by their sum, whose density is a convolution."""
    places = (np.arange(500) + 0.5) / 500
    others = functools.reduce(np.convolve, [np.full(500, 1 / 500)] * (count - 1))
    sums = places[:, None] + (np.arange(len(others)) + (count - 1) / 2) / 500
    values = (1 + slope * sums) ** -(count + 1)
    alone = values @ others
    share = alone.var() / ((values**2 @ others).mean() - alone.mean() ** 2)
    return lambda u: (1 + slope * u.sum()) ** -(count + 1), np.full(count, share)


KNOWN = {
    "Ishigami": (ishigami, np.array([0.3139, 0.4424, 0])),
    "Sobol's g": sobols_g(0, 1, 4.5, 9, 99, 99, 99, 99),
    "Sobol's g of three equals": sobols_g(0, 0, 0),
    "Sobol's g of four equals": sobols_g(0, 0, 0, 0),
    "Sobol's g of eight equals": sobols_g(*[0] * 8),
    "a product of squares, downwards": (lambda u: -np.prod(u**2), np.full(5, 0.8 / (1.8**5 - 1))),
    "steep": additive(lambda x: 1 / (0.01 + x), lambda x: 30 * x, lambda x: np.exp(4 * x)),
    "wavy": additive(lambda x: np.sin(30 * x), lambda x: 2 * x, lambda x: 0 * x),
    "steps": additive(lambda x: 1.0 * (x > 0.3), lambda x: np.floor(4 * x) / 3, np.square),
    "a product": (lambda u: (u[0] - 0.5) * (u[1] - 0.5), np.zeros(2)),
}


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(("function", "indices"), KNOWN.values(), ids=KNOWN)
def test_shares_are_the_sobol_indices(function, indices, seed):
    keys = KEYS[: len(indices)]
    found = of_cost(
        sobol(len(keys), seed=seed), lambda p: 100 + function(np.array([p[key] for key in keys]))
    )
    assert [found[key] for key in keys] == pytest.approx(indices, abs=0.03)
    assert found["interactions"] == pytest.approx(1 - indices.sum(), abs=0.03)


def least_cost(T, Ip, Ie=None, M=None):
    terms = {"interest_charged": Ip, "interest_earned": Ie, "credit_period": M}
    items = jrd.table1().replace(**{key: x for key, x in terms.items() if x is not None})
    choices = np.arange(1, 21)  # at a fixed cycle, each item is best by itself
    costs = jrd.Problem(items).cost_function.items(T, choices[:, None, None], choices[:, None])
    return items.major_cost / T + costs.min(axis=(0, 1)).sum()


@pytest.mark.parametrize(
    ("size", "ranges"),
    [
        (64, {"T": (0.005, 0.08), "Ip": (0.149, 0.151)}),
        (256, {"T": (0.01, 0.05), "Ie": (0.02, 0.12), "Ip": (0.1, 0.3), "M": (0.01, 0.25)}),
    ],
)
def test_the_real_cost_has_the_indices_that_scipy_finds(size, ranges):
    def cost(point):
        return least_cost(**{key: point[key] for key in ranges})

    def each(columns):
        return np.array([cost(dict(zip(ranges, row, strict=True))) for row in columns.T])

    spreads = [stats.uniform(low, high - low) for low, high in ranges.values()]
    indices = stats.sobol_indices(func=each, n=2 * size, dists=spreads, rng=0).first_order
    low, high = np.array(list(ranges.values())).T
    rows = low + (high - low) * stats.qmc.Sobol(len(ranges), rng=1).random(size)
    found = of_cost([dict(zip(ranges, row, strict=True)) for row in rows.tolist()], cost)
    assert [found[key] for key in ranges] == pytest.approx(indices, abs=0.03)
    assert found["interactions"] == pytest.approx(1 - indices.sum(), abs=0.03)


def test_a_sample_with_a_logarithmic_axis_and_a_whole_number_crossed_with_a_grid():
    points = [
        {"T": 10 ** (3 * p["T"]), "Ie": p["Ie"], "max_k": 1 + int(4 * p["Ip"]), "M": side}
        for p in sobol(3)
        for side in (-1, 1)
    ]

    def cost(p):  # the terms have variances of 9/12, 15/12, 1 and 36/12
        return 100 + np.log10(p["T"]) + p["max_k"] + p["M"] * (1 + 6 * (p["Ie"] - 0.5))

    found = of_cost(points, cost)
    shares = [found[name] for name in ("T", "max_k", "M", "Ie", "interactions")]
    assert shares == pytest.approx(np.array([9, 15, 12, 0, 36]) / 72, abs=0.01)


def test_a_sampled_key_that_only_one_solver_has():
    points = [{"solver.F": p["T"], "Ie": p["Ie"]} for p in sobol(2, 64)]
    points += [{"solver": "ga", "Ie": point["Ie"]} for point in points]
    [analysis] = analysed(invented(points, lambda p: p["Ie"] + p.get("solver.F", 0.5), 2))
    found = analysis.design.shares(GAP)
    assert [found["Ie"], found["solver.F"]] == pytest.approx([2 / 3, 1 / 3], abs=0.03)


@pytest.mark.parametrize(
    "points", [grid(F=[1, 2, 3], instance_seed=range(4)), sobol(3, 64), sobol(1, 64)]
)
def test_with_one_replication_chance_is_not_called_an_interaction(points):
    models = analysed(invented(points, lambda p: 9 + noise(1, p), 1))
    found = models[0].design.shares(GAP)
    assert (found["interactions"], found["chance"]) == (0, 0)
    assert found["unexplained"] > 0.1
    assert "interactions and chance cannot be told apart" in which_axes_matter(models[0].design)[0]
    assert not {"interactions", "chance"} & {row[1] for row in tables.variation(models).rows}


def test_replications_tell_the_chance_in_a_sample_from_its_axes():
    def gap(p):  # variances of 1 and 1
        return 9 + 12**0.5 * p["T"] + noise(4, p)

    found = analysed(invented(sobol(2), gap, 4))[0].design.shares(GAP)
    shares = [found[name] for name in ("T", "Ie", "interactions", "chance")]
    assert shares == pytest.approx([0.5, 0, 0, 0.5], abs=0.04)


def test_chance_on_top_of_a_product_is_not_called_an_interaction():
    function, indices = sobols_g(0, 0, 0, 0)

    def gap(p):  # the product has a variance of 2.16, and so has chance
        return 20 + function(np.array([p[key] for key in KEYS[:4]])) + 1.47 * noise(4, p)

    found = analysed(invented(sobol(4), gap, 4))[0].design.shares(GAP)
    assert [found[key] for key in KEYS[:4]] == pytest.approx(indices / 2, abs=0.03)
    assert found["interactions"] < (1 - indices.sum()) / 2 + 0.03


def test_what_is_too_rough_to_fit_is_not_called_an_interaction():
    found = of_cost(sobol(2), lambda p: 100 + (p["T"] * 1e4) % 1 + (p["Ie"] * 1e5) % 1)
    assert found["interactions"] < 0.03
    assert found["unexplained"] > 0.9


@pytest.mark.parametrize(
    ("known", "size", "is_wide"),
    [
        (sobols_g(0, 0, 0, 0), 256, False),
        ((lambda u: u.max(), np.full(5, 7 / 55)), 64, True),
        (corner_peak(6, 0.6), 256, True),
        (KNOWN["Ishigami"], 16, True),
        (KNOWN["Ishigami"], 256, False),
    ],
)
def test_a_share_is_within_the_margin_that_the_report_gives(known, size, is_wide):
    function, indices = known
    keys = KEYS[: len(indices)]
    points = [EXACT | point for point in sobol(len(keys), size)]
    models = analysed(
        invented(
            points, lambda _: 0, 1, optimum=lambda p: 100 + function(np.array([p[k] for k in keys]))
        )
    )
    design = models[0].design
    found, margin = design.shares(TOTAL_COST), design.margin(TOTAL_COST)
    assert [found[key] for key in keys] == pytest.approx(indices, abs=margin)
    assert (f"may be off by {100 * margin:.0f} points" in which_axes_matter(design)[0]) == is_wide
    assert ("may be off" in tables.variation(models).caption) == is_wide
