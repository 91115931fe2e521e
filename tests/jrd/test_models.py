"""Models of one's own, and the built-in variants: their costs, breakdowns and rules."""

import dataclasses
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

import jrd
from jrd import InputError, Plan, Problem, table1


@dataclass
class Carbon(jrd.Model):
    tax: float = 40.0
    columns = {"emission": 1.0}  # noqa: RUF012

    def item_cost(self, items, x, f):
        return super().item_cost(items, x, f) + self.tax * items.emission * f / x


#: The optima of Table 1 at a cycle of 0.025, with k and f up to 20.
OPTIMA = [
    (Carbon(), 15093.7985, [7, 4, 3, 3, 2, 2], [1] * 6),
    ("discount", 672673.0211, [6, 4, 9, 7, 11, 10], [3, 3, 8, 7, 10, 9]),
    ("truckloads", 13174.5004, [6, 5, 4, 2, 3, 2], [1, 2, 2, 1, 2, 2]),
    ("decay", 15458.0999, [4, 3, 2, 2, 1, 1], [2, 2, 2, 2, 1, 1]),
    ("budget", 10918.3327, [5, 4, 2, 2, 2, 2], [3, 3, 2, 2, 2, 2]),
    ("interdependent", 11543.0449, [7, 5, 4, 3, 3, 2], [4, 4, 4, 3, 3, 2]),
]


@pytest.mark.parametrize(("model", "cost", "k", "f"), OPTIMA)
def test_known_plans_cost_the_known_figures(model, cost, k, f):
    problem, plan = Problem(table1(), cycle=0.025, model=model), Plan(0.025, k, f)
    assert problem.cost(plan) == pytest.approx(cost, abs=5e-5)
    assert problem.violations(plan) == []
    assert pickle.loads(pickle.dumps(problem)).cost(plan) == problem.cost(plan)
    parts, standard = problem.breakdown(plan), Problem(table1()).breakdown(plan)
    assert parts.total == pytest.approx(cost, abs=5e-5)
    assert dataclasses.astuple(parts)[:6] == dataclasses.astuple(standard)
    assert dataclasses.asdict(parts)["model_cost"] == pytest.approx(cost - standard.total, abs=5e-5)


@pytest.mark.parametrize(
    "items",
    [
        table1(),
        jrd.table3(),
        table1().replace(delivery_cost=None, retailer_holding_cost=None),
        table1().replace(demand_sd=90, lead_time=0.03, service_level=[0, 0.5, 0.9, 0.95, 0.9, 0]),
        table1().replace(demand=[0, 1, 2, 0, 3000, 10]),
    ],
)
def test_the_default_cost_is_the_standard_one(items):
    rng = np.random.default_rng(0)
    for cycle in (0.003, 15 / 365, 0.2):
        plan = Plan(cycle, *rng.integers(1, 6, (2, 6)) * (items.demand > 0))
        own = Problem(items, model=jrd.Model())
        assert own.cost(plan) == pytest.approx(Problem(items).cost(plan), rel=1e-13)
        assert own.breakdown(plan).model_cost == 0


def test_violations_name_choices_and_limits():
    class Ruled(jrd.Budget):
        def allowed(self, items, x, f):
            return f <= 2

    plan = Plan(0.1, [1] * 6, [1, 1, 3, 1, 1, 1])  # worth 66,500
    assert Problem(table1(), model=Ruled()).violations(plan) == [
        "the model does not allow k=1 and f=3 for '3'",
        "the plan uses 66500 of 'budget', over its 36000",
    ]
    assert Problem(table1(), model=jrd.Budget(66500)).violations(plan) == []


def test_keys_take_rates_as_people_write_them():
    assert jrd.Discount([400, 800], ["1%", "2%"]) == jrd.Discount()
    assert jrd.Discount(500, "5%") == jrd.Discount([500], [0.05])
    assert jrd.Decay("30%") == jrd.Decay()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: jrd.Discount([800, 400]), "breaks=.* rising"),
        (lambda: jrd.Discount(off=[1, 2]), "off=1: .*below 100%"),
        (lambda: jrd.Discount(off=[0.1]), "each of the 2 breaks"),
        (lambda: jrd.Truckloads(capacity=0), "capacity=0"),
        (lambda: jrd.Decay(-1), "rate=-1"),
        (lambda: jrd.Budget("much"), "limit=much"),
        (lambda: jrd.Interdependent(float("nan")), "penalty=nan"),
        (lambda: Problem(table1(), model="decy"), "standard, published, discount"),
        (lambda: Problem(table1(), model=Carbon), r"write Carbon\(\)"),
        (lambda: Problem(table1(), model=object()), "jrd.Model"),
        (lambda: type("Mine", (Problem,), {"cost": lambda *_: 0})(table1()), "jrd.Model"),
    ],
)
def test_bad_models_and_keys_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_column_comes_from_the_instance_or_else_its_default():
    plan, items = Plan(0.1, [1] * 6, [1] * 6), table1()
    given = items.replace(extra={"emission": [0, 0, 0, 0, 1, 2]})
    for instance, emitted in ((items, 6), (given, 3)):
        added = Problem(instance, model=Carbon()).breakdown(plan).model_cost
        assert added == pytest.approx(40 * emitted / 0.1)


@dataclass
class Outlined(Carbon):
    def allowed(self, items, x, f): ...
    def limits(self, items, x, f):
        """To be written."""

    def joint_cost(self, items, cycle, k, f):
        pass


def test_a_method_that_is_only_outlined_counts_as_left_out():
    result = jrd.solve(Problem(table1(), model=Outlined(), cycle=0.025))
    assert (result.cost, result.proven) == (pytest.approx(15093.7985), True)
