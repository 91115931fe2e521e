"""The prover against trying every plan, on random models, and against the solver of Eq. (1)."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import jrd
from jrd import InfeasibleError, Instance, Problem, solve
from jrd.solvers.prover.proof import prove
from jrd.solvers.prover.search import Search
from tests.jrd import oracle
from tests.jrd.solvers.prover.expressions import condition, evaluate, expression

CAP = 3
FRACTIONS = np.unique([p / q for p in range(1, 31) for q in range(1, 241)])
GRID = np.union1d(np.geomspace(0.01, 5, 600), FRACTIONS[FRACTIONS > 0.01][::3])


@dataclass
class Written(jrd.Model):
    """The bounded ``cost`` keeps the best cycle well inside what brute force tries."""

    cost: str
    rule: str | None
    uses: list[tuple[str, float]]

    def item_cost(self, items, x, f):
        added = np.clip(evaluate(self.cost, x, f, items.demand), -4, 4)
        return super().item_cost(items, x, f) + added

    def allowed(self, items, x, f):
        return evaluate(self.rule or "True", x, f, items.demand)

    def limits(self, items, x, f):
        return {
            str(i): (np.clip(evaluate(use, x, f, items.demand), -9, 9), most)
            for i, (use, most) in enumerate(self.uses)
        }


def random_problem(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 4)
    items = Instance(
        major_cost=rng.choice([0.5, 1, 2]),
        demand=rng.choice([1, 2, 4, 10], n),
        order_cost=rng.choice([0, 0.5, 2], n),
        warehouse_holding_cost=rng.choice([2, 5], n),
        delivery_cost=0.1,
        retailer_holding_cost=6,
    )
    model = Written(
        expression(rng, rng.integers(1, 4)),
        condition(rng, rng.integers(2)) if rng.random() < 0.4 else None,
        [
            (expression(rng, rng.integers(2)), n * rng.choice([0.25, 0.5, 1, 2]))
            for _ in range(rng.choice([0, 0, 1, 1, 2, 3]))
        ],
    )
    cycle = [{}, {}, {}, {"cycle": 0.25}, {"cycle_step": 0.05}][rng.integers(5)]
    return Problem(items, model=model, max_k=CAP, max_f=CAP, **cycle)


def brute_force(problem, free=GRID):
    bound, items, step = problem.bound_model, problem.instance, problem.cycle_step
    cycles = (
        np.arange(1, 200) * step if step else np.array([problem.cycle]) if problem.cycle else free
    )
    k, f = np.indices((problem.max_k, problem.max_f)).reshape(2, -1, 1, 1) + 1
    x = k * cycles[:, None] + np.zeros(len(items))
    usable, costs, uses = bound.assess(bound.all_items, x, f)
    values = np.array([np.where(usable, costs, np.inf), *uses])  # [quantity, choice, cycle, item]
    totals = values[..., 0]
    for i in range(1, len(items)):
        totals = (totals[:, :, None] + values[:, None, :, :, i]).reshape(
            len(values), -1, len(cycles)
        )
    most = np.array(list(bound.most.values()))[:, None, None]
    fits = (totals[1:] <= most * (1 + 1e-13)).all(axis=0)
    return (np.where(fits, totals[0], np.inf) + items.major_cost / cycles).min()


def check_against_brute_force(problem):
    expected = brute_force(problem)
    try:
        result = solve(problem)
    except InfeasibleError:
        assert expected == np.inf, problem.model
        return None
    assert result.cost <= expected + 1e-9 * abs(expected), problem.model
    assert result.lower_bound is None or result.lower_bound <= expected, problem.model
    if problem.cycle:
        assert result.cost == pytest.approx(expected, rel=1e-9), problem.model
    return result


@pytest.mark.parametrize("first", [0, 30, 60])
def test_no_plan_of_a_random_model_beats_the_proof(first):
    results = [check_against_brute_force(random_problem(seed)) for seed in range(first, first + 30)]
    assert sum(bool(result and result.proven) for result in results) >= 22


class Incremental(jrd.Model):
    def item_cost(self, items, x, f):
        q = items.demand * x
        paid = 10 * np.minimum(q, 200) + 9.8 * np.clip(q - 200, 0, 200)
        return super().item_cost(items, x, f) + (paid + 9.5 * np.maximum(q - 400, 0)) / x

    def limits(self, items, x, f):
        return {"room": (items.demand * x, 600)}


def test_the_bound_of_a_span_holds_where_a_limit_starts_to_bind_inside_it(monkeypatch):
    items = Instance(
        major_cost=20,
        demand=[2000, 500, 200, 500],
        order_cost=[50, 50, 50, 5],
        warehouse_holding_cost=[2, 1, 1, 4],
        delivery_cost=[5, 1, 5, 5],
        retailer_holding_cost=[2, 8, 2, 2],
    )
    problem, visit, margins = (
        Problem(items, model=Incremental(), max_k=3, max_f=2),
        Search.visit,
        [],
    )

    def checked(search, *arguments):
        parts = visit(search, *arguments)
        for part in parts:
            cycles = np.linspace(*search.scope.cycles.at([part.first, part.last]), 15)
            margins.append(brute_force(problem, cycles) - min(part.bound, search.cutoff()))
        return parts

    monkeypatch.setattr(Search, "visit", checked)
    assert solve(problem).proven
    assert min(margins) > -1e-6


def round_instance(seed):
    """Least orders, shelf lives, trucks, the ship and the credit period all meet at tenths."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 5)
    demand = rng.choice([100, 300, 700, 1000], n)

    def tenths(share, otherwise):
        return np.where(rng.random(n) < share, rng.integers(1, 5, n) / 10, otherwise)

    lasting = tenths(0.6, 0.0)
    return Instance(
        major_cost=rng.choice([10, 100]),
        demand=demand,
        order_cost=rng.choice([5, 20, 50], n),
        warehouse_holding_cost=rng.choice([1, 2, 5], n),
        delivery_cost=rng.choice([2, 5], n),
        retailer_holding_cost=rng.choice([2, 5, 10], n),
        unit_cost=10,
        unit_price=20,
        interest_earned=0.1,
        interest_charged=0.15,
        credit_period=0.1,
        moq=np.round(demand * lasting),
        shelf_life=np.maximum(tenths(0.5, np.inf), lasting),
        truck_capacity=np.round(demand * tenths(0.4, np.inf)),
        ship_capacity=rng.choice(
            [np.inf, round(demand @ np.maximum(lasting, 0.1)), 0.3 * demand.sum()]
        ),
    )


def drawn_instance(seed):
    items = oracle.awkward_instance(seed, 1 + seed % 6, ship=seed % 3 == 0, truck=seed % 4 == 0)
    return oracle.with_terms(items, seed) if seed % 2 else items


def check_against_exact(items, seed):
    rng = np.random.default_rng([seed, 2])
    cycle = [{}, {}, {"cycle": 0.05}, {"cycle_step": 0.01}][rng.integers(4)]
    rule = "paper" if rng.random() < 0.15 else "exact"
    problem = Problem(items, max_k=6, max_f=5, capacity_rule=rule, **cycle)
    try:
        expected = solve(problem, jrd.Exact(compiled=False))
    except InfeasibleError:
        with pytest.raises(InfeasibleError):
            prove(problem.replace(model=jrd.Model()))
        return False
    result = solve(problem.replace(model=jrd.Model()))
    assert result.proven, seed
    assert result.cost == pytest.approx(expected.cost, rel=1e-8), seed
    assert result.lower_bound <= expected.cost, seed
    # The prover's plan may go 1.8e-12 past a limit, which saves several times that in cost.
    assert expected.lower_bound <= result.cost + 1e-10 * abs(result.cost), seed
    return True


@pytest.mark.parametrize("draw", [round_instance, drawn_instance])
def test_the_two_exact_solvers_agree_on_eq_1(draw):
    assert sum(check_against_exact(draw(seed), seed) for seed in range(40)) >= 25


@dataclass
class Crowded(jrd.Model):
    """Three limits that pull different ways."""

    most: tuple[float, ...] = (np.inf,) * 3

    def limits(self, items, x, f):
        uses = items.unit_cost * items.demand * x, f, items.demand * x / f
        return dict(zip("abc", zip(uses, self.most, strict=True), strict=True))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("count", [1, 2, 3])
def test_several_limits_agree_with_a_milp(seed, count):
    items, cycle = jrd.random_instance(25, seed), 0.02
    plan = solve(Problem(items, cycle=cycle)).plan
    used = [use.sum() for use, _ in Crowded().limits(items, plan.k * cycle, plan.f).values()]
    most = [0.85 * used[0], 0.7 * used[1], 1.25 * used[2]][:count] + [np.inf] * (3 - count)
    problem = Problem(items, cycle=cycle, model=Crowded(most), max_k=6, max_f=5)
    bound, (k, f) = problem.bound_model, np.indices((6, 5)).reshape(2, -1, 1) + 1
    _, costs, uses = bound.assess(bound.all_items, k * cycle, f)
    rules = [
        LinearConstraint(np.tile(np.eye(25), 30), 1, 1),
        LinearConstraint([use.ravel() for use in uses], ub=most),
    ]
    options = {"mip_rel_gap": 1e-9}
    best = milp(
        costs.ravel(), integrality=1, bounds=Bounds(0, 1), constraints=rules, options=options
    )
    result = solve(problem)
    assert result.proven
    assert result.cost == pytest.approx(items.major_cost / cycle + best.fun, rel=1e-7)
