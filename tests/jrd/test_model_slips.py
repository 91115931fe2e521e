"""A slip in a model is named, with its author's line, before any solver runs."""

import inspect
import math
import pickle

import numpy as np
import pytest

import jrd
from jrd import InfeasibleError, Model, ModelError, Plan, Problem, table1

RULES = [{"cycle": 0.025}, {"cycle_step": 7 / 365}, {}]
SLIPS = {}


def slip(words):
    """Register a model. The error must hold ``words``, and the line marked ``# here``."""

    def register(kind):
        SLIPS[kind.__name__] = kind, words
        return kind

    return register


@slip("gave nan for the item '1' at x=.* rule the choice out in allowed")
class NotANumber(Model):
    def item_cost(self, items, x, f):
        left = np.sqrt(0.3 - x)  # here
        return super().item_cost(items, x, f) + left


@slip("gave -inf .* f=1")
class Bottomless(Model):
    def limits(self, items, x, f):
        spread = np.log(f - 1)  # here
        return {"spread": (spread, 5)}


@slip("returned the shape")
class Summed(Model):
    def item_cost(self, items, x, f):  # here
        return super().item_cost(items, x, f).sum(axis=-1)


@slip("is a return missing")
class Silent(Model):
    def item_cost(self, items, x, f):  # here
        super().item_cost(items, x, f)


@slip("np.round for round")
class Rounding(Model):
    def item_cost(self, items, x, f):
        return round(items.demand * x)  # here


@slip("Is a key text")
class Percent(Model):
    rate = "5%"

    def item_cost(self, items, x, f):
        return self.rate * x  # here


@slip(r"cycle\[:, None\]")
class Crosswise(Model):
    def joint_cost(self, items, cycle, k, f):
        return (k * cycle).max(axis=1)  # here


@slip("a most that depends on x or f")
class Counting(Model):
    def limits(self, items, x, f):  # here
        return {"deliveries": (f, 3 * len(f))}


@slip("raised ZeroDivisionError")
class Raising(Model):
    def item_cost(self, items, x, f):
        return self.rate() * x

    def rate(self):
        return 1 / 0  # here


@slip("np.where")
class Branching(Model):
    def item_cost(self, items, x, f):
        if x > 0.1:  # here
            return x
        return f


@slip("np.exp for math.exp")
class Scalar(Model):
    def item_cost(self, items, x, f):
        return math.exp(x)  # here


@slip("did you mean item_cost")
class Plural(jrd.Decay):
    def item_costs(self, items, x, f):  # here
        return x


@slip("did you mean limits")
class Foreign(Model):
    def constraints(self, items, x, f):  # here
        return {}


@slip("methods are item_cost")
class Idle(Model):
    def yearly(self, items, x, f):  # here
        return x


@slip("no 'emision' .did you mean emission")
class Misspelt(Model):
    columns = {"emission": 1.0}  # noqa: RUF012

    def item_cost(self, items, x, f):
        return items.emision * x  # here


@slip("needs emission")
class Needy(Model):  # here
    columns = {"emission": None}  # noqa: RUF012


@slip("not given is None")
class Absent(Model):
    def item_cost(self, items, x, f):
        return x + items.lead_time  # here


@slip("must not change")
class Overwriting(Model):
    def item_cost(self, items, x, f):
        x *= 365  # here
        return x


@slip("must not change")
class Repricing(Model):
    def item_cost(self, items, x, f):
        items.unit_cost[...] = 0  # here
        return x


@slip("items.replace")
class Assigning(Model):
    def item_cost(self, items, x, f):
        items.unit_cost = 0  # here
        return x


@slip("other items or choices")
class Sharing(Model):
    def item_cost(self, items, x, f):  # here
        return super().item_cost(items, x, f) + items.demand / items.demand.max()


@slip("other items or choices")
class Pooling(Model):
    def allowed(self, items, x, f):  # here
        return x <= x.mean()


@slip("belong in columns")
class Listed(Model):
    def item_cost(self, items, x, f):
        return np.arange(6) * x  # here


@slip("must not be random")
class Noisy(Model):
    def item_cost(self, items, x, f):  # here
        return x + np.random.default_rng().random(x.shape)


@slip("not an array of true or false")
class Numeric(Model):
    def allowed(self, items, x, f):  # here
        return 0.2 - x


@slip("the most for 'space' is an array")
class Each(Model):
    def limits(self, items, x, f):  # here
        return {"space": (x, items.demand)}


@slip("depends on x")
class Moving(Model):
    def limits(self, items, x, f):  # here
        return {"space": (x, 100 * x.max())}


@slip("must return {name")
class Unnamed(Model):
    def limits(self, items, x, f):  # here
        return x, 5


@slip("self, items, cycle, k, f")
class Short(Model):
    def joint_cost(self, items, k, f):  # here
        return 0


@slip("one cost a plan")
class Across(Model):
    def joint_cost(self, items, cycle, k, f):  # here
        return k.sum(axis=0)


@slip("axis=1")
class Total(Model):
    def joint_cost(self, items, cycle, k, f):  # here
        return k.sum() / cycle


@slip("gave nan for a cycle of")
class Level(Model):
    def joint_cost(self, items, cycle, k, f):
        spread = k.std(axis=1)
        return spread / spread  # here


@slip("rules out every choice .* item '6'")
class Forbidding(Model):
    def allowed(self, items, x, f):  # here
        return items.demand < 3500


@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.parametrize(("kind", "words"), SLIPS.values(), ids=SLIPS)
def test_a_slip_is_named_with_its_line(kind, words, rule):
    with pytest.raises(jrd.InputError, match=words) as caught:
        Problem(table1(), model=kind(), **rule).require_feasible()
    lines, first = inspect.getsourcelines(kind)
    marked = first + next(j for j, line in enumerate(lines) if "# here" in line)
    assert f"{__file__}, line {first if kind is Needy else marked})" in str(caught.value)
    assert isinstance(caught.value, InfeasibleError if kind is Forbidding else ModelError)


@pytest.mark.parametrize("solver", [None, jrd.DE()])
def test_solve_names_it_too(solver):
    with pytest.raises(ModelError, match="other items or choices"):
        jrd.solve(Problem(table1(), model=Sharing()), solver)


def test_so_does_the_cost_of_a_plan_even_in_another_process():
    problem = pickle.loads(pickle.dumps(Problem(table1(), model=NotANumber())))
    with pytest.raises(ModelError, match=r"item '2' at x=0\.4"):
        problem.cost(Plan(0.1, [1, 4, 1, 1, 1, 1], [1] * 6))


def test_a_column_under_another_spelling_does_not_get_the_default():
    with pytest.raises(ModelError, match="has emission, but the items have emissions"):
        Problem(table1().replace(extra={"emissions": 3}), model=Misspelt()).check_model()


class Guarded(NotANumber):
    """No number where it is not allowed, a helper, and terms added in place."""

    def allowed(self, items, x, f):
        return x < 0.3

    def limit(self, x):
        total = np.zeros_like(x)
        total[x > 0.1] += 1
        return total

    def item_cost(self, items, x, f):
        cost = self.limit(x)
        cost += super().item_cost(items, x, f) / f
        return cost


class RareChoice(Model):
    def allowed(self, items, x, f):
        return np.isclose(x * 365, 511) | np.isclose(x, 1.475)


class ShareOfSales(Model):
    def limits(self, items, x, f):
        return {"stock": (items.demand * x, np.where(len(items) > 1, 0.1 * items.demand.sum(), 9))}


@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.parametrize("model", [Guarded(), RareChoice(), ShareOfSales(), jrd.Decay(50)])
def test_a_sound_model_passes(model, rule):
    problem = Problem(table1().replace(demand=[0, 1, 2, 3, 4, 5]), model=model, **rule)
    assert problem.require_feasible() is None


@pytest.mark.parametrize("rule", ["cycle", "cycle_step"])
def test_a_limit_that_nothing_meets_says_what_would_do(rule):
    with pytest.raises(InfeasibleError, match=r"'budget' of 100 .* at least 16625$"):
        Problem(table1(), model=jrd.Budget(100), **{rule: 0.025}).require_feasible()
    Problem(table1(), model=jrd.Budget(16625), **{rule: 0.025}).require_feasible()
