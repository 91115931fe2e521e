"""The stock levels to order up to, and the service that they reached on the planner's own past.

The rhythm of the orders is proven, at average demand. The service can only be measured.
"""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jrd import checks
from jrd.planning.forecasts.demand import Demand
from jrd.planning.forecasts.forecast import FORECASTS, day_of
from jrd.planning.orders.service import past
from jrd.planning.orders.service.batches import batches_of
from jrd.planning.orders.service.past import Window
from jrd.planning.orders.service.policy import Method, Policy, Source, Trial, at_service
from jrd.planning.orders.service.replay import Replay, launches_of, service_of, share
from jrd.planning.orders.step.calendar import Workdays
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.search import Search
from jrd.planning.plans.whole_days import Followed
from jrd.tables.items import ItemTable

#: What a shortage may count for in the critical ratio. The usual 1 is the most: it charges a unit
#: that is left over for one interval, and none is held for less.
WEIGHTS = (1.0, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32, 1 / 64)
#: Of the least cost. Too little stock costs far more than too much, so the most within it is taken.
_AS_CHEAP = 1.05
#: With fewer intervals, one stock-out moves the service by more than a point.
FEW_INTERVALS = 100
#: With fewer, the cheapest of the weights is mostly chance.
_FEWEST_TO_CHOOSE = 20


@dataclass(frozen=True)
class Levels:
    demand: dict[str, Demand]  # by group
    answer: Answer  # forecast, lost_sales, shortage and service
    notes: list[str]


class Tried(NamedTuple):
    """The policies on the last year that they know."""

    weight: float = 1.0  # of a shortage, as it cost least
    chosen: bool = False  # and not merely the usual one
    span: Answer | None = None
    replays: Sequence[Replay] = ()  # by policy, at that weight


def levels_for(
    table: ItemTable | None,
    followed: Mapping[str, Followed],
    start: datetime.date,
    *,
    forecast: str | None = None,
    lost_sales: bool = False,
    workdays: Workdays | None = None,
    search: Search | None = None,
) -> Levels:
    """Return the levels for orders from ``start`` on. Later sales play no part."""
    method = method_of(table, forecast, lost_sales, workdays)
    history = table.history if table else None
    today = 0 if history is None else day_of(history, start)
    policies = policies_of(followed, Source.of(table, followed), method, today)
    tried, demand = on_the_last_year(policies, search or Search()), {}
    for policy in policies:
        service = policy.service(tried.weight)
        for j, group in enumerate(policy.batch.groups):
            own = np.flatnonzero(policy.batch.member == j)
            demand[group] = policy.demand_of(followed[group].problem.instance, own)
            if policy.by_cost[own].any():
                demand[group] = at_service(demand[group], service[own])
    answer = {**described(policies, tried), "service": _record(policies, tried)}
    return Levels(demand, answer, list(notes_on(policies, tried)))


def method_of(
    table: ItemTable | None,
    forecast: str | None,
    lost_sales: bool,
    workdays: Workdays | None = None,
) -> Method:
    if not isinstance(lost_sales, bool | np.bool_):
        checks.refuse("lost_sales", lost_sales, "True or False")
    name = checks.one_of("forecast", "auto" if forecast is None else forecast, FORECASTS)
    return Method(name, bool(lost_sales), table.fitted if table else (), workdays)


def policies_of(
    followed: Mapping[str, Followed], source: Source, method: Method, start: int
) -> list[Policy]:
    """``start`` counts from the first day of the history."""
    batches = batches_of(followed, source.rows)
    rows, history = [batch.rows for batch in batches], source.history
    histories = [None] * len(rows) if history is None else past.by_group(history, rows)
    return [
        Policy(batch, source, own, method, start)
        for batch, own in zip(batches, histories, strict=True)
    ]


def cheapest(policies: Sequence[Policy], search: Search) -> Tried:
    """Replay the last year only if there is a shortage cost to weigh."""
    costed = any(policy.by_cost.any() for policy in policies)
    return on_the_last_year(policies, search) if costed else Tried()


def on_the_last_year(policies: Sequence[Policy], search: Search) -> Tried:
    """Replay the year before day 0, and find the weight of a shortage that cost least in it.

    One weight serves all items, since a year of one item's sales would mostly choose by chance.
    """
    if (window := _last_year(policies[0])) is None:
        return Tried()
    weights = WEIGHTS if any(policy.by_cost.any() for policy in policies) else WEIGHTS[:1]
    costs, replays = np.zeros(len(weights)), []
    for turn, policy in enumerate(policies):
        if search.left <= 0:
            return Tried()
        trial, task = Trial(policy, window), "replaying the past year"
        report = progress(search, task, trial, turn, len(policies))
        replays.append(trial.replays(trial.demands([*map(policy.service, weights)]), report))
        costs += [trial.cost(found) for found in replays[-1]]
    intervals = service_of(found[0] for found in replays)["intervals"]
    chosen = len(weights) > 1 and intervals >= _FEWEST_TO_CHOOSE
    best = int(np.argmax(costs <= _AS_CHEAP * costs.min())) if chosen else 0
    span = past.span_of(trial.history.part(*window))
    return Tried(weights[best], chosen, span, [found[best] for found in replays])


def progress(
    search: Search, task: str, trial: Trial, turn: int, turns: int
) -> Callable[[int], None]:
    """Return what reports a replay's day, as one of the days of all ``turns``."""
    days = trial.past.days
    return lambda day: search.report(f"{task} ({turn * days + day + 1:,} of {turns * days:,})")


def _last_year(policy: Policy) -> Window | None:
    history = policy.history
    return None if history is None else past.last_year(history, past.ended(history, policy.start))


def described(policies: Sequence[Policy], tried: Tried) -> Answer:
    """Say how the levels are set."""
    method, shortage = policies[0].method, None
    quantiles = np.concatenate([one.service(tried.weight)[one.by_cost] for one in policies])
    if quantiles.size:
        shortage = {
            "weight": tried.weight,
            "median_quantile": float(np.median(quantiles)),
            "chosen_on": tried.span if tried.chosen else None,
        }
    return {
        "forecast": "auto" if method.forecasts else "constant",
        "lost_sales": method.lost_sales,
        "shortage": shortage,
    }


def notes_on(policies: Sequence[Policy], tried: Tried) -> Iterator[str]:
    """Say how a shortage cost became a level."""
    shortage = described(policies, tried)["shortage"]
    if shortage is None:
        return
    usual = f"a typical level is the {shortage['median_quantile']:.1%} quantile of demand"
    if tried.chosen:
        yield (
            f"By the shortage cost, {usual}. That is the highest of {len(WEIGHTS)} settings that "
            f"came within {_AS_CHEAP - 1:.0%} of the least cost on the sales of the "
            f"{past.in_words(shortage['chosen_on'])}."
        )
    else:
        yield (
            f"By the shortage cost, {usual}. That is the usual critical ratio: finding what costs "
            "least takes enough earlier sales, and the time to replay them."
        )
    costed = [one for one in policies if one.by_cost.any()]
    if any(
        one.items.service_level is not None and one.items.service_level[one.by_cost].any()
        for one in costed
    ):
        yield "Where an item has a shortage cost, that stands in place of its service level."
    if not costed[0].method.forecasts and costed[0].items.demand_sd is None:
        yield (
            "Without a deviation of demand, a shortage cost gives no safety stock. "
            "Give --history or --demand-cv."
        )


def _record(policies: Sequence[Policy], tried: Tried) -> Answer:
    """Put the promise beside what the same method reached."""
    promises = np.concatenate([one.promised[one.plan.k > 0] for one in policies])
    reached = {"service_level": None, "intervals": 0, "fill_rate": None}
    fast = None
    if tried.replays:
        reached = service_of(tried.replays)
        fast = service_of(tried.replays, fast_movers=True)["service_level"]
    if reached["intervals"]:  # each item's promise counts as often as it was tested
        counts = np.concatenate([found.intervals for found in tried.replays])
        aims = np.concatenate([one.promised for one in policies])
        promised = share(np.sum(aims * counts, where=counts > 0), counts.sum())
    else:
        promised = share(promises.sum(), len(promises))
    record = {
        "promised": promised,
        "replayed": reached["service_level"],
        "fast_movers": fast,
        "launches": launches_of(tried.replays),
        "fill_rate": reached["fill_rate"],
        "intervals": reached["intervals"],
        **(tried.span or {"from": None, "to": None, "days": 0}),
    }
    return {**record, "message": " ".join(_sentences(record, policies[0], tried))}


def _sentences(record: Answer, policy: Policy, tried: Tried) -> Iterator[str]:
    if record["promised"] is not None:
        yield f"The aim is {percent(record['promised'])} of order intervals without a stock-out."
    if not record["intervals"]:
        if policy.history is None:
            why = "that takes a history of sales"
        elif tried.span is None and _last_year(policy):
            why = "the time limit left no room for it"
        else:
            why = "the history is too short for a whole order interval after a time to learn from"
        yield f"The service has not been measured: {why}."
        return
    what = "" if record["promised"] else " without a stock-out"
    yield (
        f"On your sales of the {past.in_words(record)}, the same method reached "
        f"{percent(record['replayed'])} of {record['intervals']:,} order "
        f"interval{'s' * (record['intervals'] != 1)}{what}."
    )
    if record["fast_movers"] is not None and record["fill_rate"] is not None:
        yield (
            f"The fast movers reached {percent(record['fast_movers'])}, and "
            f"{percent(record['fill_rate'])} of all units were served from stock."
        )
    yield from on_launches(record["launches"])
    if tried.chosen:
        yield "The levels were chosen on those same sales."
    yield from on_few_intervals(record["intervals"])
    yield "The service is measured, not proven."


def on_launches(launches: Answer) -> Iterator[str]:
    if count := launches["missed"]:
        yield (
            f"{count:,} new item{'s' * (count != 1)} ran out before a first order. With that as a "
            f"missed interval{' each' * (count != 1)}, the service is "
            f"{percent(launches['service_level'])}."
        )


def on_few_intervals(count: int) -> Iterator[str]:
    if 0 < count < FEW_INTERVALS:
        yield f"With so few intervals, one stock-out moves the service by {100 / count:.1f} points."


def percent(part: float) -> str:
    """100% means all."""
    return f"{min(part, 0.999) if part < 1 else part:.1%}"
