"""The cost formula, Eq. (1) of Zeng et al. (2016). Every solver takes it from here.

An item is ordered every ``x = k T`` years and delivered every ``t = x / f``. Each of its yearly
costs is a weighted sum of the five terms ``1/x, x, 1/t, t, 1``. The weights depend only on whether
a delivery is sold out within the credit period (``t < M``, early) or not (late). Safety stock adds
a sixth term, ``sqrt(x + L)`` for the lead time ``L``. With price breaks, the weights are those of
the price paid, and the purchases count too.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats
from jrd.model import prices, stock
from jrd.model.instance import Instance
from jrd.model.plan import Plan

if TYPE_CHECKING:
    from jrd.model.base import Items

MODELS = ("standard", "published")

EARLY, LATE = range(2)
PER_X, X, PER_T, T, ONE = range(5)
ORDERING, WAREHOUSE, DELIVERY, RETAILER, EARNED, PAID = range(6)
_SIGNS = np.array([1.0, 1.0, 1.0, 1.0, -1.0, 1.0])


@dataclass(frozen=True)
class Breakdown:
    """The six yearly cost components. ``interest_earned`` counts against the others.

    ``safety_stock_holding`` is the part of ``warehouse_holding`` that pays for safety stock. It is
    no seventh component, so ``astuple`` and ``asdict`` leave it out.
    """

    ordering: float  # the major and the minor ordering costs
    warehouse_holding: float
    delivery: float
    retailer_holding: float
    interest_earned: float
    interest_paid: float
    safety_stock_holding: ClassVar[float] = 0.0  # a breakdown with safety stock has its own

    @property
    def total(self) -> float:
        return float(_SIGNS @ astuple(self))


@dataclass(frozen=True)
class ModelBreakdown(Breakdown):
    """Under a ``Model``: the six components of Eq. (1), and all that the model adds to them."""

    model_cost: float

    @property
    def total(self) -> float:
        return float(_SIGNS @ astuple(self)[:-1]) + self.model_cost


@dataclass(frozen=True)
class PricedBreakdown(Breakdown):
    """With price breaks: the six components at the prices paid, and the purchases."""

    purchases: float

    @property
    def total(self) -> float:
        return float(_SIGNS @ astuple(self)[:-1]) + self.purchases


def _component_weights(items: Any) -> list[tuple[int | slice, int, int, Any]]:
    """Return ``(case, component, term, weight per item)`` for every non-zero weight."""
    both = slice(None)
    half, period = items.demand / 2, items.credit_period
    holding = half * items.warehouse_holding_cost
    earning = half * items.unit_price * items.interest_earned
    paying = half * items.unit_cost * items.interest_charged
    weights: list[tuple[int | slice, int, int, Any]] = [
        (both, ORDERING, PER_X, items.order_cost),
        (both, WAREHOUSE, X, holding),
        # p d Ie (M - t/2)
        (EARLY, EARNED, ONE, 2 * earning * period),
        (EARLY, EARNED, T, -earning),
        # p Ie d M^2 / 2t
        (LATE, EARNED, PER_T, earning * period**2),
        # c Ip d (t - M)^2 / 2t
        (LATE, PAID, T, paying),
        (LATE, PAID, ONE, -2 * paying * period),
        (LATE, PAID, PER_T, paying * period**2),
    ]
    if items.delivery_cost is not None:
        weights += [
            (both, WAREHOUSE, T, -holding),  # what is at the retailer has left the warehouse
            (both, DELIVERY, PER_T, items.delivery_cost),
            (both, RETAILER, T, half * items.retailer_holding_cost),
        ]
    return weights


def curve(items: "Items") -> Callable[[Any, Any], Any]:
    """Return Eq. (1) for ``items`` as a function of ``x`` and ``f``, in plain NumPy.

    Any of the numbers may be an object that stands for an array, such as an interval. The late
    cost touches the early one at ``t = M``, so it is the early one plus a multiple of
    ``(t - M)^2 / t``. Without a choice between the two, the slope can be bounded there too.
    """
    net: dict[tuple[int, int], Any] = defaultdict(float)
    for case, component, term, weight in _component_weights(items):
        for side in (EARLY, LATE) if isinstance(case, slice) else (case,):
            net[side, term] = net[side, term] + _SIGNS[component] * weight
    per_x, by_x, per_t, by_t, fixed = (net[EARLY, term] for term in range(5))
    bend, period, safety = net[LATE, T] - by_t, items.credit_period, items._safety_factor
    if safety is not None:
        safety = items.warehouse_holding_cost * safety
    lead_time = 0.0 if items.lead_time is None else items.lead_time

    def cost(x: Any, f: Any) -> Any:
        t = x / f
        late = bend * np.maximum(t - period, 0.0) ** 2
        costs = per_x / x + by_x * x + (per_t + late) / t + by_t * t + fixed
        return costs if safety is None else costs + safety * np.sqrt(x + lead_time)

    return cost


class CostFunction:
    """The yearly cost of plans for one instance under one of ``MODELS``."""

    def __init__(self, instance: Instance, model: str) -> None:
        self._instance = instance
        self._published = model == "published"
        #: The shortest late delivery interval. ``published`` jumps at t = M, so rounding in
        #: k T / f must not decide the side.
        self.late_from: Floats = instance.credit_period * (1 - 1e-12)
        #: The weight of ``sqrt(x + L)``.
        self.safety: Floats = instance.warehouse_holding_cost * stock.safety_factor(instance)
        self.lead_time = stock.lead_time(instance)

    @cached_property
    def weights(self) -> Floats:
        """The ``standard`` model's net weights, by ``[case, term, item]``, below any break."""
        net = np.zeros((2, 5, len(self._instance)))
        for case, component, term, weight in _component_weights(self._instance):
            net[case, term] += _SIGNS[component] * weight
        return net

    def _safety_holding(self, x: Floats) -> Floats:
        items, weight = self._instance, self.safety
        if items.has_price_breaks:
            weight = prices.holding_cost(items, items.demand * x) * stock.safety_factor(items)
        return weight * np.sqrt(x + self.lead_time)

    def _as_bought(self, x: Floats) -> Any:
        """Return the items' fields at the prices of orders that last ``x``."""
        items = self._instance
        if not items.has_price_breaks:
            return items
        paid = prices.unit_cost(items, items.demand * x)
        return SimpleNamespace(**vars(items) | prices.fields_at(items, paid))

    def purchases(self, plan: Plan) -> float:
        """Return the part of the plan's cost that pays for goods. It is 0 without price breaks."""
        if not self._instance.has_price_breaks:
            return 0.0
        return float(self._instance.demand @ self._as_bought(plan.k * plan.cycle).unit_cost)

    def _components(self, x: Floats, t: Floats) -> Floats:
        """Return the six components on a new first axis."""
        late = t >= self.late_from
        terms = (1 / x, x, 1 / t, t, 1.0)
        parts = np.zeros((6, *late.shape))
        for case, component, term, weight in _component_weights(self._as_bought(x)):
            applies = True if isinstance(case, slice) else late == (case == LATE)
            parts[component] += weight * terms[term] * applies
        parts[WAREHOUSE] += self._safety_holding(x)
        if self._published:
            # The tables' formula reverses the signs of the interest, and scales it when late.
            parts[EARNED:] *= np.where(late, -(x**2), -1.0)
        return parts

    def items(self, cycle: ArrayLike, k: ArrayLike, f: ArrayLike) -> Floats:
        """Return each item's yearly cost. The arguments broadcast, with items on the last axis."""
        x = np.multiply(k, cycle, dtype=float)
        t: Floats = np.divide(x, f, dtype=float)
        if self._published:
            return (self._components(x, t).T * _SIGNS).T.sum(axis=0)
        if self._instance.has_price_breaks:
            bought: Floats = self._instance.demand * self._as_bought(x).unit_cost
            return (self._components(x, t).T * _SIGNS).T.sum(axis=0) + bought
        late = t >= self.late_from
        w = [np.where(late, self.weights[LATE, j], self.weights[EARLY, j]) for j in (PER_T, T, ONE)]
        always = self.weights[EARLY]
        costs: Floats = always[PER_X] / x + always[X] * x + w[0] / t + w[1] * t + w[2]
        return costs + self._safety_holding(x) if self.safety.any() else costs

    def total(self, plan: Plan) -> float:
        k, f = np.maximum(plan.k, 1), np.maximum(plan.f, 1)
        ordered = self.items(plan.cycle, k, f).sum(where=plan.k > 0)
        return self._instance.major_cost / plan.cycle + float(ordered)

    def breakdown(self, plan: Plan) -> Breakdown:
        x = np.maximum(plan.k, 1) * plan.cycle
        parts = self._components(x, x / np.maximum(plan.f, 1)).sum(axis=1, where=plan.k > 0)
        parts[ORDERING] += self._instance.major_cost / plan.cycle
        breakdown = Breakdown(*(parts + 0.0).tolist())
        if self._instance.has_price_breaks:
            breakdown = PricedBreakdown(**asdict(breakdown), purchases=self.purchases(plan))
        if safety := float(self._safety_holding(x).sum(where=plan.k > 0)):
            object.__setattr__(breakdown, "safety_stock_holding", safety)
        return breakdown
