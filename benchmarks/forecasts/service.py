"""The service, stock and pinball loss of order levels on real sales, in the backtest's replay."""

import copy
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.forecasts import peers
from benchmarks.measure import Section, verdict
from benchmarks.real_sales import SETS, table_of
from jrd.arrays import Floats, Ints
from jrd.planning.forecasts.demand import Demand
from jrd.planning.groups import problems_of
from jrd.planning.orders.rhythm import while_on_sale
from jrd.planning.orders.service import levels, past
from jrd.planning.orders.service.policy import Source, Trial
from jrd.planning.orders.service.replay import Replay, launches_of, service_of
from jrd.planning.orders.step.ordering import Ordering
from jrd.planning.orders.step.supply import Supply
from jrd.planning.plans.search import Search
from jrd.planning.plans.whole_days import plans_to_follow

_TARGETS, _MAIN = (0.9, 0.95, 0.99), 0.95
_SAMPLE = 50  # items of each set, for AutoETS
_EVERY = slice(None)


class Result(NamedTuple):
    replay: Replay
    stock: Floats  # by item, as is the loss
    loss: Floats

    def service(self, fast_movers: bool = False) -> float:
        return float(service_of([self.replay], fast_movers)["service_level"])

    def over(self, other: "Result", at: Ints | slice = _EVERY) -> tuple[float, float]:
        return self.stock[at].sum() / other.stock[at].sum(), self.loss[at].sum() / other.loss[
            at
        ].sum()


class Contest:
    """One set's plan, and its planned items replayed under each method at each target."""

    def __init__(self, folder: Path, name: str) -> None:
        table = table_of(folder, name, service_level=_MAIN)
        assert table.history is not None
        window = past.held_back(table.history, SETS[name].hold_back)
        fitted = table.fitted_on(known := table.history.part(0, window.first))
        plain, current = (
            plans_to_follow(problems_of(one, **SETS[name].rules), None, Search(), "exact", 0)
            for one in (fitted, while_on_sale(fitted, known))
        )
        start = past.days_before(table.history, window.first)
        auto, constant = (levels.method_of(table, how, False) for how in ("auto", "constant"))
        self._backtest, self.auto, self.trial = (
            Trial(levels.policies_of(plans, Source.of(table, plans), method, start)[0], window)
            for plans, method in ((current, auto), (plain, auto), (plain, constant))
        )
        cost = self.trial.items.unit_cost
        self._worth = cost if cost[self.trial.plan.k > 0].all() else np.ones(len(cost))
        self.days = list(Ordering(self.trial.items, self.trial.plan).days(self.trial.past.days))
        self.results = {
            "jrd": self.replayed(lambda target: self.auto.demands([target])[0]),
            "constant mean": self.replayed(lambda target: self.trial.demands([target])[0]),
            "smoothing": self.of_peer(peers.smoothing(self.trial)),
        }

    @cached_property
    def whole(self) -> Replay:
        """The replay of ``jrd backtest``, which also takes in the items that were not planned."""
        return self._backtest.replays(self._backtest.demands([_MAIN]))[0]

    def in_hindsight(self) -> float:
        """Return the service of the fast movers, if they are picked by the replay's own units."""
        ranked = copy.copy(self.whole)
        ranked.volume = ranked.sold
        return float(service_of([ranked], fast_movers=True)["service_level"])

    def of_peer(self, moments: peers.Moments) -> dict[float, Result]:
        return self.replayed(lambda target: peers.Normal(self.trial, moments, target))

    def replayed(self, demand_at: Callable[[float], Demand]) -> dict[float, Result]:
        found = {}
        for target in _TARGETS:
            (replay,) = self.trial.replays([demand := demand_at(target)])
            loss = self._pinball(demand, target)
            found[target] = Result(replay, replay.mean_stock * self._worth, loss * self._worth)
        return found

    def _pinball(self, demand: Demand, target: float) -> Floats:
        """Sum the loss of each level against the sales of its interval and lead time."""
        trial, loss = self.trial, np.zeros(len(self._worth))
        ordering, sold_by = Ordering(trial.items, trial.plan, demand=demand), trial.past.sold_by
        for day in self.days:
            turn = ordering.order(day, Supply(np.zeros(len(loss))), rescue=False)
            due = turn.due[turn.until[turn.due] <= trial.past.days]
            short = sold_by[turn.until[due], due] - sold_by[day, due] - turn.need.level[due]
            loss[due] += np.maximum(target * short, (target - 1) * short)
        return loss


@cache
def _contests(folder: Path) -> dict[str, Contest]:
    return {name: Contest(folder, name) for name in SETS}


def _cell(service: str, ratios: tuple[float, float]) -> str:
    return f"{service}, {ratios[0]:.2f}, {ratios[1]:.2f}"


def _targets(name: str, contest: Contest) -> Iterator[str]:
    ours, constant, smoothing = (found[_MAIN] for found in contest.results.values())
    yield name
    for fast, least in ((False, 0.92), (True, 0.93)):
        both = service_of([contest.whole], fast)["service_level"], ours.service(fast)
        is_met = all(least <= service <= 0.98 for service in both)
        yield f"{both[0]:.1%} ({both[1]:.1%}): {verdict(is_met)}"
    launches = launches_of([contest.whole])
    yield f"{launches['missed']:,}, {launches['service_level']:.1%}"
    below_constant, below_smoothing = ours.over(constant)[1], ours.over(smoothing)[1]
    yield f"{below_constant:.2f}: {verdict(below_constant < 1)}"
    yield f"{below_smoothing:.2f}: {verdict(below_smoothing <= 1.05)}"


def against_targets(folder: Path) -> Section:
    hindsight = ", ".join(f"{one.in_hindsight():.1%}" for one in _contests(folder).values())
    header = (
        "set", "service, 92 to 98%", "of the fast movers, 93 to 98%", "launches missed",
        "loss over the constant mean's, below 1", "over smoothing's, at most 1.05",
    )  # fmt: skip
    return Section(
        "The service on real sales",
        f"""[Five public histories](forecasts.md#the-evidence), at a promised {_MAIN:.0%}, with the
        costs and terms in `benchmarks/real_sales.py`. The plan is fitted on the earlier sales, and
        the last year is replayed (8 weeks of the bakery). The service is that of `jrd backtest`,
        and in brackets that of the planned items alone, ordered only at their turns. A new item's
        intervals count from its first order. Launches missed are the items that ran out before it,
        and the service if each of them counts as one more interval with a stock-out. Fast movers
        are the top fifth by the whole history's units. The loss is the pinball loss of each planned
        item's levels against the sales of their interval and lead time, by unit cost where there is
        one.""",
        [header, *([*_targets(*pair)] for pair in _contests(folder).items())],
        f"""The method was developed on these sets, so others may do worse. Ranked by the units of
        the replay alone, which picks the items that sold more than was expected, the top fifth get,
        set by set: {hindsight}.""",
    )


def against_simple_methods(folder: Path) -> Section:
    rows = [("set", "target", "jrd", "constant mean", "smoothing")]
    for name, contest in _contests(folder).items():
        for target in _TARGETS:
            ours, constant, smoothing = (found[target] for found in contest.results.values())
            first, second, third = (
                _cell(f"{one.service():.1%} ({one.service(True):.1%})", one.over(constant))
                for one in (ours, constant, smoothing)
            )
            rows.append((name, f"{target:.0%}", first, second, third))
    return Section(
        "Order levels against simple methods",
        f"""The same planned items, all ordered only at their turns in the rhythm of the plan at
        {_MAIN:.0%}. A cell has the replayed service, that of the fast movers, and then the mean
        stock and the pinball loss, each over the constant mean's. Smoothing is simple and
        exponential, at {peers.RATE} a period, with normal errors whose square is smoothed at
        {peers.VARIANCE_RATE}.""",
        rows,
    )


def against_autoets(folder: Path, python: Path) -> Section:
    rows = [("set", "items", "target", "jrd", "AutoETS")]
    for name, contest in _contests(folder).items():
        constant = contest.results["constant mean"]
        judged = np.flatnonzero(constant[_MAIN].replay.intervals)
        sample = np.sort(np.random.default_rng(0).permutation(judged)[:_SAMPLE])
        theirs = contest.of_peer(peers.autoets(python, contest.trial, sample, contest.days))
        for target in _TARGETS:
            cells = []
            for one in (contest.results["jrd"][target], theirs[target]):
                kept = (
                    one.replay.without_stock_out[sample].sum() / one.replay.intervals[sample].sum()
                )
                cells.append(_cell(f"{kept:.1%}", one.over(constant[target], sample)))
            rows.append((name, str(len(sample)), f"{target:.0%}", cells[0], cells[1]))
    return Section(
        "Order levels against statsforecast",
        f"""The same replay, judged on a seeded sample of up to {_SAMPLE} items of each set, for the
        sake of time. A cell has the service, and the stock and the loss over the constant mean's on
        that sample. AutoETS may use a season of a year, or of a week on daily sales. It chooses and
        fits each model when the replay starts, and brings it up to date at each review. Its level
        is the normal quantile of the cover's sum. jrd learns from all items, as it always does.""",
        rows,
    )
