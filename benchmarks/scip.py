"""The variants with a free cycle, as mixed-integer nonlinear programs for SCIP."""

import math
from typing import Any, NamedTuple

import pyscipopt
from pyscipopt import quicksum

from jrd import Budget, Decay, Discount, Problem, Truckloads
from jrd.model.cost import EARLY, LATE, T

#: In years. They hold the optima measured here, and are far narrower than the prover's range.
CYCLES, LONGEST_INTERVAL = (0.01, 0.25), 1.0


class Answer(NamedTuple):
    cost: float  # of SCIP's best plan by its own reckoning; infinite if it has none
    lower_bound: float
    seconds: float


def solve(problem: Problem, seconds: float, gap: float, hull: bool) -> Answer:
    """``hull`` writes each product with a whole number as a linear choice among its values."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"timing/clocktype": 1, "limits/time": seconds, "limits/gap": gap})  # CPU time
    items, model = problem.instance, problem.model
    assert problem.max_f is not None
    cycle = scip.addVar(lb=CYCLES[0], ub=CYCLES[1])
    costs, xs = [_at_least(scip, items.major_cost / cycle)], []
    for i in range(len(items)):
        x = scip.addVar(lb=CYCLES[0], ub=LONGEST_INTERVAL)
        t = scip.addVar(lb=CYCLES[0] / problem.max_f, ub=LONGEST_INTERVAL)
        _require_multiple(scip, x, cycle, problem.max_k, hull)
        _require_multiple(scip, x, t, problem.max_f, hull)
        xs.append(x)
        costs.append(_item_cost(scip, problem, i, x, t))
    if isinstance(model, Budget):
        values = (items.unit_cost * items.demand).tolist()
        scip.addCons(quicksum(v * x for v, x in zip(values, xs, strict=True)) <= model.limit)
    scip.setObjective(quicksum(costs))
    scip.optimize()
    cost = scip.getObjVal() if scip.getNSols() else math.inf
    return Answer(cost, scip.getDualbound(), scip.getSolvingTime())


def _item_cost(scip: Any, problem: Problem, i: int, x: Any, t: Any) -> Any:
    """Each nonlinear term has one variable where it can, and is convex where it can be."""
    items, model, weights = problem.instance, problem.model, problem.cost_function.weights[..., i]
    per_x, by_x, per_t, by_t, fixed = weights[EARLY].tolist()
    demand, price, period = (
        float(c[i]) for c in (items.demand, items.unit_cost, items.credit_period)
    )
    # Past the credit period, Eq. (1) adds a multiple of (t - M)^2 / t, which is convex.
    bend = float(weights[LATE, T]) - by_t
    late, overdue = scip.addVar(lb=period, ub=LONGEST_INTERVAL), scip.addVar(ub=LONGEST_INTERVAL)
    scip.addCons(late >= t)
    is_late = scip.addVar(vtype="B")
    scip.addCons(late <= t + period * (1 - is_late))
    scip.addCons(late <= period + LONGEST_INTERVAL * is_late)
    scip.addCons(overdue == late - 2 * period + period**2 / late)
    cost = _at_least(scip, per_x / x) + by_x * x + _at_least(scip, per_t / t) + by_t * t
    cost += fixed + bend * overdue
    if isinstance(model, Discount):
        shares = zip(model.breaks, model.off, (0.0, *model.off), strict=False)
        steps = [(scip.addVar(vtype="B"), least, off - before) for least, off, before in shares]
        cost += demand * price
        for reached, least, share in steps:
            scip.addCons(demand * x >= least * reached)
            cheaper = scip.addVar()  # the overdue time on which the lower price saves interest
            scip.addCons(cheaper <= overdue)
            scip.addCons(cheaper <= LONGEST_INTERVAL * reached)
            cost -= (
                share * demand * price * (reached + float(items.interest_charged[i]) / 2 * cheaper)
            )
    elif isinstance(model, Truckloads):
        rate = demand * float(items.weight[i]) / model.capacity  # full trucks a year
        trucks, yearly = scip.addVar(vtype="I", lb=1, ub=math.ceil(rate)), scip.addVar(lb=rate)
        scip.addCons(trucks >= rate * t)
        scip.addCons(yearly >= trucks / t)
        cost += model.cost * yearly
    elif isinstance(model, Decay):  # as a series, in which SCIP can see that it is convex
        series = quicksum((model.rate * x) ** j / math.factorial(j + 1) for j in range(1, 7))
        cost += _at_least(scip, price * demand * series)
    return cost


def _require_multiple(scip: Any, whole: Any, part: Any, most: Any, hull: bool) -> None:
    """Require ``whole`` to be a whole number times ``part``."""
    count = scip.addVar(vtype="I", lb=1, ub=most)
    if not hull:
        scip.addCons(whole == count * part)
        return
    taken = {j: (scip.addVar(vtype="B"), scip.addVar()) for j in range(1, most + 1)}
    for j, (chosen, share) in taken.items():
        scip.addCons(share >= max(part.getLbOriginal(), whole.getLbOriginal() / j) * chosen)
        scip.addCons(share <= min(part.getUbOriginal(), whole.getUbOriginal() / j) * chosen)
    scip.addCons(quicksum(chosen for chosen, _ in taken.values()) == 1)
    scip.addCons(quicksum(j * chosen for j, (chosen, _) in taken.items()) == count)
    scip.addCons(quicksum(share for _, share in taken.values()) == part)
    scip.addCons(quicksum(j * share for j, (_, share) in taken.items()) == whole)


def _at_least(scip: Any, term: Any) -> Any:
    above = scip.addVar()
    scip.addCons(above >= term)
    return above
