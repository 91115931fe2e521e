"""How a batch of groups is ordered, and the same way of ordering tried on a stretch of its past."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.model import prices
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.planning.forecasts.demand import Demand
from jrd.planning.forecasts.forecast import Forecaster, demand_of
from jrd.planning.orders.service import past
from jrd.planning.orders.service.batches import Batch
from jrd.planning.orders.service.past import Past, Window
from jrd.planning.orders.service.replay import Replay, Run, replay
from jrd.planning.orders.step.calendar import Workdays
from jrd.planning.orders.step.ordering import Ordering
from jrd.planning.orders.step.terms import terms_of
from jrd.planning.plans.whole_days import Followed
from jrd.tables.buying import Buying
from jrd.tables.history import History
from jrd.tables.items import ItemTable
from jrd.units import DAYS_PER_YEAR

#: Under a shortage cost, the chance of no stock-out stays between these.
_SERVICE_RANGE = 0.01, 0.9999
#: Stands in where nothing had sold yet, since an instance must have some demand.
_NO_DEMAND = 1e-30


@dataclass(frozen=True)
class Method:
    """What holds for all groups. ``fitted`` has the fields that come from the history."""

    forecast: str
    lost_sales: bool
    fitted: Collection[str]
    workdays: Workdays | None = None

    @property
    def forecasts(self) -> bool:
        return self.forecast != "constant" and "demand" in self.fitted


@dataclass(frozen=True)
class Source:
    """What is known of all items beside their instances. ``rows`` has each group's among them."""

    rows: Mapping[str, Ints]
    buying: Buying
    history: History | None
    suppliers: Sequence[str] | None = None

    @classmethod
    def of(cls, table: ItemTable | None, followed: Mapping[str, Followed]) -> "Source":
        if table is not None:
            return cls(table.positions(), table.buying, table.history, table.suppliers)
        ends = np.cumsum([len(one.plan.k) for one in followed.values()])
        rows = np.arange(ends[-1])
        return cls(
            dict(zip(followed, np.split(rows, ends[:-1]), strict=True)), Buying.of(rows), None
        )

    @cached_property
    def forecaster(self) -> Forecaster | None:
        """One serves all groups, so that a supplier's few items learn from the others' errors."""
        return None if self.history is None else Forecaster(self.history)


@dataclass(frozen=True)
class Policy:
    """``start`` is its day 0, in days from the first of ``history``, which has only these items."""

    batch: Batch
    source: Source
    history: History | None
    method: Method
    start: int

    @property
    def items(self) -> Instance:
        return self.batch.problem.instance

    @property
    def plan(self) -> Plan:
        return self.batch.plan

    @cached_property
    def buying(self) -> Buying:
        return self.source.buying.select(self.batch.rows)

    def demand_of(self, items: Instance, own: Ints | slice = slice(None)) -> Demand:
        """Return the demand of ``items``, which have these places in the batch."""
        how = self.method.forecast, self.start, self.method.fitted
        return demand_of(items, self.source.forecaster, *how, positions=self.batch.rows[own])

    @cached_property
    def priced(self) -> Instance:
        return self.priced_at(self.plan)

    def priced_at(self, plan: Plan) -> Instance:
        """Return the items at the prices of a plan's average orders."""
        items = self.items
        if not items.has_price_breaks:
            return items
        usual = items.demand * plan.k * plan.cycle
        return prices.at_price(items, prices.unit_cost(items, usual))

    @property
    def by_cost(self) -> Flags:
        """The items whose shortage cost stands in place of a service level."""
        return self.buying.shortage_cost > 0

    @property
    def promised(self) -> Floats:
        """Each item's service level, or NaN if it has none."""
        level = self.items.service_level
        return np.where(self.by_cost, np.nan, np.nan if level is None else np.maximum(level, 0.5))

    def service(self, weight: float = 1.0) -> Floats:
        """Return the quantile of each item's level. It is 0 for no safety stock.

        Under a shortage cost it is the critical ratio, with that cost times ``weight``.
        """
        short = weight * self.buying.shortage_cost
        kept = self.priced.warehouse_holding_cost * self.plan.k.clip(1) * self.plan.cycle
        ratio = (short / np.where(self.by_cost, short + kept, 1)).clip(*_SERVICE_RANGE)
        level = self.items.service_level
        return np.where(self.by_cost, ratio, 0.0 if level is None else level)


class Trial:
    """A policy on a ``window`` of its history. It knows only the sales before each day."""

    def __init__(self, policy: Policy, window: Window, priced: bool = False) -> None:
        assert policy.history is not None
        self.policy, self.history, self.window = policy, policy.history, window
        #: In days from the history's first.
        self.start = past.days_before(self.history, window.first)
        self._worth = policy.priced.unit_cost if priced else np.ones(len(policy.items))
        tested, plan = self.history.part(*window), policy.plan
        batch, named = policy.batch, policy.source.suppliers
        pairs = zip(batch.member.tolist(), batch.rows.tolist(), strict=True)
        suppliers = [f"{group} {named[row] if named else ''}" for group, row in pairs]
        first, workdays = past.first_date(tested), policy.method.workdays
        self._terms = terms_of(policy.items, policy.buying, first, workdays, suppliers)

        self.items, self._shift = policy.items, 0
        if policy.method.forecasts:
            self._shift = self.start - policy.start
        elif self.start < policy.start:
            self.items = refitted(self.items, self.history.part(0, window.first), policy.method)
            plan = Plan(plan.cycle, plan.k * (self.items.demand > _NO_DEMAND), plan.f)

        self._demand = policy.demand_of(self.items)
        planned = (plan.k > 0) & (self.items.demand > 0)
        is_gone = policy.buying.discontinued & (self.start < policy.start)
        self.newcomers: Flags = ~planned & ~is_gone & policy.method.forecasts
        if policy.method.forecasts:
            known, unseen = past.known_from(self.history, window), past.unseen_by_day(tested)
        else:  # a constant mean is blind to new items and to stock-outs
            known, unseen = np.where(planned, 0, past.NEVER), None
        volume = self.history.part(0, window.stop).net_sales()
        self.past = Past(past.sold_by_day(tested), volume, known, unseen)
        self.plan = self.taking_in(plan)

    def ended(self, day: int) -> int:
        """Return how many of the history's periods are known on a day of the trial."""
        return past.ended(self.history, self.start + day)

    def taking_in(self, plan: Plan) -> Plan:
        """Return ``plan`` with the newcomers, each due in every cycle and at most weekly."""
        every = max(round(7 / (plan.cycle * DAYS_PER_YEAR)), 1)
        k, f = np.where(self.newcomers, every, plan.k), np.where(self.newcomers, 1, plan.f)
        return Plan(plan.cycle, k, f)

    def demands(self, services: Sequence[Floats | float]) -> list[Demand]:
        """Return the policy's demand at each of these quantiles. They share each day's work."""
        rows = np.array([np.broadcast_to(row, len(self.items)) for row in services])
        return _Shared(self._demand, rows, self._shift, self.policy.method.forecasts).demands()

    def run(self, demand: Demand, alone: Plan | None = None) -> Run:
        """Start a replay, of the policy's plan or of one in which each item is ordered alone."""
        items = self.items if alone is None else self.items.replace(ship_capacity=np.inf)
        plan = self.plan if alone is None else self.taking_in(alone)
        ordering = Ordering(items, plan, 0, demand, self.policy.method.lost_sales, self._terms)
        days, member = self.past.days, self.policy.batch.member
        reviews = ordering.days(days, every_cycle=True) if alone is None else range(0, days, 7)
        if not self.policy.method.forecasts:  # a constant mean orders each item only in its turn
            reviews = range(0)
        return Run(ordering, items, plan, self.past, self._worth, self.newcomers, member, reviews)

    def replays(
        self, demands: Sequence[Demand], report: Callable[[int], None] | None = None
    ) -> list[Replay]:
        return replay([self.run(demand) for demand in demands], report)

    def cost(self, found: Replay) -> float:
        return float(
            sum(found.costs(self.policy.priced, self.policy.buying.shortage_cost).values())
        )


def at_service(demand: Demand, service: Floats) -> Demand:
    """Return ``demand`` with other quantiles than the items' service levels."""
    return _Shared(demand, service[None]).demands()[0]


def refitted(items: Instance, before: History, method: Method) -> Instance:
    """Return the items as they looked on the sales ``before``."""
    fields = {field: getattr(before, field)() for field in method.fitted}
    if "demand" in fields and not fields["demand"].any():
        fields["demand"][0] = _NO_DEMAND
    return items.replace(**fields)


class _Shared:
    """One demand at several rows of quantiles. It keeps the answers of the day last asked for."""

    def __init__(self, demand: Demand, rows: Floats, shift: int = 0, whole: bool = False) -> None:
        self._demand, self._rows, self._shift, self._whole = demand, rows, shift, whole
        self._day = 0
        self._answers: dict[tuple[bool, bytes], Floats] = {}

    def demands(self) -> list[Demand]:
        return [_Row(self, row) for row in range(len(self._rows))]

    def ask(self, day: int, days: Ints | int, levels: bool) -> Floats:
        if day != self._day:
            self._day, self._answers = day, {}
        key = levels, np.asarray(days).tobytes()
        if key not in self._answers:
            span = np.rint(days).astype(np.int64) if self._whole else np.asarray(days)
            if levels:
                self._answers[key] = self.levels(day, span, self._rows)
            else:
                self._answers[key] = self._demand.expected(day + self._shift, span)
        return self._answers[key]

    def levels(self, day: int, days: Ints, service: Floats) -> Floats:
        return self._demand.levels(day + self._shift, days, service)


@dataclass(frozen=True)
class _Row:
    shared: _Shared
    row: int

    def expected(self, day: int, days: Ints | int) -> Floats:
        return self.shared.ask(day, days, levels=False)

    def level(self, day: int, days: Ints) -> Floats:
        level: Floats = self.shared.ask(day, days, levels=True)[self.row]
        return level

    def levels(self, day: int, days: Ints, service: Floats) -> Floats:
        return self.shared.levels(day, days, service)
