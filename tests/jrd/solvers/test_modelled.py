"""The metaheuristics, and users' solvers, under a ``Model``."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest

import jrd
from jrd import DE, GA, HDESA, InfeasibleError, Model, ModelError, Objective, Plan, Problem, solve
from jrd.solvers.encoding import space
from tests.jrd import oracle
from tests.jrd.solvers.test_conformance import LIMITED, SOLVERS, TERMS
from tests.jrd.test_models import OPTIMA

ITEMS = jrd.table1()
WEEK = 7 / 365
HEURISTICS = {name: solver for name, solver in SOLVERS.items() if name != "exact"}


class Ruled(jrd.Interdependent):
    """Rules of every kind. Its limits pull against each other, and f = 2 has no cost at all."""

    def item_cost(self, items, x, f):
        return super().item_cost(items, x, f) + np.where(f == 2, np.nan, 0.0)

    def allowed(self, items, x, f):
        return (f != 2) & (f <= 12) & (x >= 0.03)

    def limits(self, items, x, f):
        return {"space": (items.demand * x, 1500), "orders": (1 / x, 90)}


class RuledSum(Ruled):
    joint_cost = Model.joint_cost


PROBLEMS = {
    "table": Problem(LIMITED.replace(ship_capacity=7000), cycle=0.025, model=RuledSum()),
    "joint": Problem(LIMITED.replace(ship_capacity=7000), cycle=0.025, model=Ruled()),
    "weeks": Problem(TERMS.replace(truck_capacity=400), cycle_step=WEEK, model=Ruled()),
    "free": Problem(TERMS.replace(ship_capacity=9000, truck_capacity=400), model=Ruled()),
    "classic": Problem(
        ITEMS.replace(delivery_cost=None, retailer_holding_cost=None, demand=[0, 5, 0, 70, 9, 0]),
        model="decay",
    ),
}


@pytest.mark.parametrize("solver", HEURISTICS.values(), ids=HEURISTICS)
@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_every_solver_returns_a_feasible_plan_within_its_budget(solver, problem):
    budget = 2600 if isinstance(solver, HDESA) else 200
    result, again = (solve(problem, solver, seed=5, max_evaluations=budget) for _ in range(2))
    assert problem.violations(result.plan) == []
    assert result.cost == pytest.approx(problem.cost(result.plan), rel=1e-12)
    assert result.curve[-1] == result.cost
    assert (np.diff(result.curve) <= 0).all()
    assert result.evaluations[-1] <= budget
    assert (result.plan, result.lower_bound) == (again.plan, None)


def require_honest_costs(problem, seed=0):
    """Every row stands for a feasible plan, which costs no more than the row was said to."""
    objective = Objective(problem)
    genes = np.random.default_rng(seed).random((6, objective.dimension)) ** 3
    genes[0], genes[1] = 0, 1
    costs, plans = objective(genes), [objective.plan(row) for row in genes]
    assert np.isfinite(costs).all()
    assert [problem.violations(plan) for plan in plans] == [[]] * len(plans)
    true = np.array([problem.cost(plan) for plan in plans])
    assert (true <= costs + 1e-10 * abs(costs)).all()


@pytest.mark.parametrize("name", ["table", "joint", "weeks", "free"])
def test_every_candidate_stands_for_a_feasible_plan(name):
    require_honest_costs(PROBLEMS[name])


@pytest.mark.parametrize("seed", range(12))
def test_so_it_does_on_awkward_items(seed):
    items = oracle.awkward_instance(seed, 4, seed % 2 == 0, seed % 4 < 2)
    rule = [{"cycle": 0.002}, {"cycle_step": 0.002}, {}][seed % 3]
    capacity_rule = "paper" if seed % 8 == 4 else "exact"
    model = jrd.Truckloads()
    require_honest_costs(Problem(items, model=model, capacity_rule=capacity_rule, **rule), seed)


@pytest.mark.parametrize("solver", [HDESA(generations=20), DE(), GA()], ids=str)
@pytest.mark.parametrize("items", [ITEMS, LIMITED, TERMS], ids=["plain", "limited", "terms"])
def test_a_model_that_changes_nothing_gives_the_same_search(solver, items, monkeypatch):
    standard = solve(Problem(items, cycle=0.025), solver)
    for largest in (space._LARGEST_TABLE, 0):  # compiled whole, and calling the model
        monkeypatch.setattr(space, "_LARGEST_TABLE", largest)
        own = solve(Problem(items, cycle=0.025, model=Model()), solver)
        assert own.plan == standard.plan
        assert own.curve == pytest.approx(standard.curve, rel=1e-12)


@pytest.mark.parametrize(("model", "cost", "k", "f"), OPTIMA)
def test_hde_sa_finds_the_known_optima_at_a_fixed_cycle(model, cost, k, f):
    problem, solver = Problem(ITEMS, cycle=0.025, model=model), HDESA(r=0.001)
    best = min((solve(problem, solver, seed=seed) for seed in range(3)), key=lambda r: r.cost)
    assert best.plan == Plan(0.025, k, f)


@pytest.mark.parametrize("solver", [DE(), GA(), jrd.CMA(evaluations=1500), jrd.LSHADE()], ids=str)
def test_the_others_come_close_on_interdependent_items(solver):
    found = solve(Problem(ITEMS, cycle=0.025, model="interdependent"), solver).cost
    assert 11543.0448 < found < 11543.0449 * 1.02


@pytest.mark.parametrize(
    ("model", "cost", "cycle"),
    [
        ("decay", 14162.7887, 0.043432),
        ("truckloads", 10678.9659, 1 / 15),  # on a jump
        ("budget", 8917.6287, 0.050491),  # on the limit
    ],
)
def test_hde_sa_finds_the_known_optima_with_a_free_cycle(model, cost, cycle):
    problem, solver = Problem(ITEMS, model=model), HDESA(r=0.01)
    best = min((solve(problem, solver, seed=seed) for seed in range(3)), key=lambda r: r.cost)
    assert best.cost == pytest.approx(cost, abs=5e-5)
    assert best.plan.cycle == pytest.approx(cycle, abs=5e-7)


def test_only_a_models_open_cycle_takes_a_gene():
    rules = [{}, {"model": "decay", "cycle": 0.1}, {"model": "decay", "cycle_step": WEEK}]
    objectives = [Objective(Problem(ITEMS, **rule)) for rule in rules]
    assert [(o.dimension, len(o.levels)) for o in objectives] == [(12, 12), (12, 12), (13, 13)]


def test_a_changed_parameter_counts_in_the_next_solve():
    model = jrd.Budget(20000)
    problem = Problem(ITEMS, cycle=0.025, model=model)
    tight = solve(problem, HDESA()).cost
    model.limit = 36000
    assert solve(problem, HDESA()).cost == pytest.approx(10918.3327, abs=5e-5) != tight


@dataclass
class Exactly(Model):
    """Two limits that together ask for an exact total, which no weighing of them finds."""

    total: float

    def limits(self, items, x, f):
        use = items.demand * np.round(x / 0.025)
        return {"at most": (use, self.total), "at least": (-use, -self.total)}


def test_limits_that_pull_against_each_other_are_met_or_refused():
    totals = {int(ITEMS.demand @ k) for k in itertools.product((1, 2, 3), repeat=6)}
    assert (22000 in totals, 22050 in totals) == (True, False)
    problem = Problem(ITEMS, cycle=0.025, model=Exactly(22000), max_k=3, max_f=2)
    assert ITEMS.demand @ solve(problem, DE(generations=5)).plan.k == 22000
    with pytest.raises(InfeasibleError, match=r"no plan was found .* Exactly .* k up to 3"):
        DE().check(problem.replace(model=Exactly(22050)), None)


def test_a_choice_beyond_the_usual_caps_asks_for_them():
    class Rare(Model):
        def allowed(self, items, x, f):
            return x >= 1

    problem = Problem(ITEMS, cycle=0.025, model=Rare())
    with pytest.raises(InfeasibleError, match="--max-k"):
        solve(problem, DE())
    assert solve(problem.replace(max_k=50), DE()).plan.k.tolist() == [40] * 6


@pytest.mark.parametrize("solver", HEURISTICS.values(), ids=HEURISTICS)
def test_a_slip_that_only_the_search_meets_is_named_too(solver):
    class Late(Model):
        def joint_cost(self, items, cycle, k, f):
            return np.sqrt(np.where(len(k) > 8, -1.0, cycle))

    with pytest.raises(ModelError, match=r"Late.joint_cost .*line \d+\) gave nan"):
        solve(Problem(ITEMS, model=Late()), solver)
