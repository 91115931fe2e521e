"""What a shortage cost saves on real sales, against the usual critical ratio."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Section
from benchmarks.real_sales import SETS, table_of
from jrd.planning.groups import problems_of
from jrd.planning.orders import rhythm
from jrd.planning.orders.service import levels, past
from jrd.planning.orders.service.policy import Source, Trial
from jrd.planning.orders.service.replay import replay, service_of
from jrd.planning.plans.search import Search
from jrd.planning.plans.whole_days import plans_to_follow

#: What a lost sale costs, in years of holding the unit.
_YEARS = (0.25, 1, 4)


def against_the_ratio(folder: Path) -> Section:
    header = ["set", "a lost sale, in years of holding", "the ratio, projected", "jrd"]
    header += ["best with hindsight", "weight chosen", "units served"]
    return Section(
        "Lost sales",
        """The held-back part of each real history is replayed with `--lost-sales` and a shortage
        cost. A figure is the cost of ordering, holding and lost sales, over that of the usual
        way: up to the critical ratio's level from the stock on hand and on order. All use jrd's
        forecast and rhythm. "Projected" leaves out what will be lost before the order arrives.
        jrd also weighs the shortage cost by the replayed costs of the year before, and hindsight
        takes the weight that cost least. The shortage costs are assumed. The range of the weights,
        and the 5% within which the highest is taken, were settled on these same sets.""",
        [header, *(row for name in SETS for row in _rows(folder, name))],
    )


def _rows(folder: Path, name: str) -> Iterator[list[str]]:
    table, search = table_of(folder, name), Search()
    assert table.history is not None
    window = past.held_back(table.history, SETS[name].hold_back)
    known = table.history.part(0, window.first)
    problems = problems_of(rhythm.while_on_sale(table.fitted_on(known), known), **SETS[name].rules)
    followed = plans_to_follow(problems, None, search, "exact", 0)
    method, start = (
        levels.method_of(table, "auto", True),
        past.days_before(table.history, window.first),
    )
    for years in _YEARS:
        cost = years * followed[""].problem.instance.warehouse_holding_cost
        buying = dataclasses.replace(table.buying, shortage_cost=cost)
        source = Source(table.positions(), buying, table.history)
        (policy,) = levels.policies_of(followed, source, method, start)
        weight, trial = levels.cheapest([policy], search).weight, Trial(policy, window)
        demands = trial.demands([policy.service(one) for one in levels.WEIGHTS])
        runs = [trial.run(demand) for demand in (demands[0], *demands)]
        runs[0].ordering.lost_sales = False  # it orders as if customers waited
        usual, *found = replay(runs)
        costs = [trial.cost(one) / trial.cost(usual) for one in found]
        chosen = levels.WEIGHTS.index(weight)
        ratios = (f"{ratio:.3f}" for ratio in (costs[0], costs[chosen], min(costs)))
        served = service_of([found[chosen]])["fill_rate"]
        yield [name, f"{years:g}", *ratios, f"{weight:.3g}", f"{served:.1%}"]
