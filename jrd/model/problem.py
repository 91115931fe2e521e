"""An instance together with the rules that a plan must follow."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import cached_property
from typing import Any

import numpy as np

from jrd import checks
from jrd.errors import InputError
from jrd.model import capacity, conflicts, probe, stock, terms
from jrd.model.base import Model
from jrd.model.bound import BoundModel
from jrd.model.cost import MODELS, Breakdown, CostFunction
from jrd.model.fields import TERM_FIELDS
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.model.variants import VARIANTS

#: The paper's upper bound on k and f.
PAPER_BOUND = 20
_LARGEST_BOUND = 1_000_000
#: While a user's solver searches, this is called for each plan that is costed, so that it counts.
ON_COST: ContextVar["Callable[[Plan], None] | None"] = ContextVar("on_cost", default=None)


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    """What to minimise, and over which plans.

    Give ``cycle`` to fix the basic cycle T (years), ``cycle_step`` to keep it a whole multiple of
    that step, or neither to leave it free. ``max_k`` and ``max_f`` are ``None`` for no cap, but the
    ``published`` model falls without bound in k, so there they default to the paper's 20.

    ``model`` is a ``Model``, or a name. That of a variant is replaced by the variant itself.
    """

    instance: Instance
    _: dataclasses.KW_ONLY
    cycle: float | None = None
    cycle_step: float | None = None
    model: str | Model = "standard"
    max_k: int | None = None
    max_f: int | None = None
    capacity_rule: str = "exact"

    def __post_init__(self) -> None:
        self._resolve_model()
        checks.one_of("capacity_rule", self.capacity_rule, capacity.RULES)
        for key in ("cycle", "cycle_step"):
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, checks.number(key, value, strict=True))
        if self.cycle and self.cycle_step:
            raise InputError("give a fixed cycle or a cycle step, not both")
        published = self.model == "published"
        if published and self.cycle is None:
            raise InputError(
                "the published model needs a fixed cycle: fix one, or use the standard model"
            )
        for key in ("max_k", "max_f"):
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, checks.whole(key, value, 1, _LARGEST_BOUND))
            elif published:
                object.__setattr__(self, key, PAPER_BOUND)
        self._check_terms()

    def _resolve_model(self) -> None:
        if type(self).cost is not Problem.cost:
            raise InputError(
                f"{type(self).__name__} overrides Problem.cost, which no solver would follow. "
                "Put the cost in a subclass of jrd.Model, and give that as Problem(model=...)"
            )
        model: object = self.model
        if isinstance(model, type) and issubclass(model, Model):
            raise InputError(f"model={model.__name__} is a class: write {model.__name__}()")
        if isinstance(model, str):
            if checks.one_of("model", model, (*MODELS, *VARIANTS)) in VARIANTS:
                object.__setattr__(self, "model", VARIANTS[model]())
        elif not isinstance(model, Model):
            checks.refuse("model", model, "a jrd.Model, or the name of a built-in one")
        elif isinstance(model.columns, Mapping):  # the items' file may have them
            object.__setattr__(self, "instance", self.instance.with_columns(model.columns))

    def _check_terms(self) -> None:
        items = self.instance
        if (
            items.demand_sd is None
            and items.service_level is not None
            and items.service_level.any()
        ):
            raise InputError(
                "a service level needs the deviation of demand, which the items do not have: give "
                "a demand_sd column, a sales history (--history), or demand_cv in a sweep"
            )
        if items.has_price_breaks and self.model != "standard":
            raise InputError(
                f"the model {self.model_name} has its own costs, which know no price breaks of "
                "the items: leave those out, or use the standard model"
            )
        if self.model == "published" and self.has_terms:
            raise InputError(
                "the published model has no safety stock, MOQ, pack size or shelf life: "
                "leave them out, or use the standard model"
            )

    @cached_property
    def has_terms(self) -> bool:
        """Whether safety stock, an MOQ, a pack size or a shelf life applies to any item."""
        items = self.instance
        if all(getattr(items, field) is None for field in TERM_FIELDS):
            return False
        given = stock.safety_factor(items), stock.least_order(items), 1 / stock.shelf_life(items)
        return any(term.any() for term in given)

    @property
    def shortest_cycle(self) -> float | None:
        """The least cycle allowed, or ``None`` when it is free."""
        return self.cycle or self.cycle_step

    @property
    def f_limit(self) -> int | None:
        """The largest f allowed: ``max_f``, or 1 in the classic problem."""
        return self.max_f if self.instance.has_deliveries else 1

    @cached_property
    def intervals(self) -> terms.Intervals:
        """The order intervals allowed to the items that have demand."""
        items = self.instance
        if not items.demand.all():
            items = items.select(np.flatnonzero(items.demand))
        caps = (self.max_k or math.inf, self.f_limit or math.inf)
        return terms.Intervals(items, self.capacity_rule, *caps)

    @property
    def model_name(self) -> str:
        """The name of a built-in model, or else that of the model's class."""
        if isinstance(self.model, str):
            return self.model
        kind = type(self.model)
        return kind.__name__.lower() if kind in VARIANTS.values() else kind.__name__

    @cached_property
    def cost_function(self) -> CostFunction:
        if isinstance(self.model, str):
            return CostFunction(self.instance, self.model)
        return BoundModel(self.instance, self.model)

    @property
    def bound_model(self) -> BoundModel | None:
        """The ``Model`` on these items, or ``None`` under ``standard`` and ``published``."""
        costs = self.cost_function
        return costs if isinstance(costs, BoundModel) else None

    def replace(self, **changes: Any) -> "Problem":
        """Return a validated copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def cost(self, plan: Plan) -> float:
        """Return the yearly total cost of ``plan``, whether or not it keeps the limits."""
        self._begin_costing(plan)
        return self.cost_function.total(plan)

    def breakdown(self, plan: Plan) -> Breakdown:
        self._begin_costing(plan)
        return self.cost_function.breakdown(plan)

    def violations(self, plan: Plan) -> list[str]:
        """Describe each rule that ``plan`` breaks. A feasible plan gives an empty list."""
        self._require_complete(plan)
        faults = []
        if self.cycle and not math.isclose(plan.cycle, self.cycle):
            faults.append(f"the cycle is {plan.cycle:.10g} years, not {self.cycle:.10g}")
        if (step := self.cycle_step) and not math.isclose(
            plan.cycle, round(plan.cycle / step) * step
        ):
            faults.append(f"the cycle of {plan.cycle:.10g} years is no multiple of {step:.10g}")
        for name, values, cap in (("k", plan.k, self.max_k), ("f", plan.f, self.f_limit)):
            if cap is not None and values.max() > cap:
                faults += [
                    f"{name}={values[i]} for {self.instance.names[i]!r} is over the cap of {cap}"
                    for i in np.flatnonzero(values > cap).tolist()
                ]
        if self.has_terms:
            faults += terms.breaches(self.instance, plan)
        if self.bound_model:
            faults += self.bound_model.breaches(plan)
        return faults + capacity.overloads(self.instance, plan, self.capacity_rule)

    def require_feasible(self) -> None:
        """Raise ``InfeasibleError`` if no plan meets the rules, or ``ModelError`` for a slip."""
        self.require_room()
        self.check_model()

    def check_model(self) -> None:
        """Try the model on choices of every size, once, and raise for the first slip."""
        if self.bound_model and not vars(self).get("_model_is_checked"):
            probe.check(self.bound_model, self.intervals, self.cycle, self.cycle_step)
            vars(self)["_model_is_checked"] = True

    def require_room(self) -> None:
        """Raise ``InfeasibleError`` if no plan meets the capacities and the suppliers' terms."""
        items = self.instance
        if self.has_terms:
            conflicts.require_fit(self.intervals, self.cycle, self.cycle_step)
        elif self.shortest_cycle and min(items.ship_capacity, items.truck_capacity.min()) < np.inf:
            capacity.require_room(items, self.shortest_cycle, self.f_limit)

    def _begin_costing(self, plan: Plan) -> None:
        self._require_complete(plan)
        if count := ON_COST.get():
            count(plan)

    def _require_complete(self, plan: Plan) -> None:
        items = self.instance
        if len(plan.k) != len(items):
            raise InputError(f"the plan has {len(plan.k)} items, the problem {len(items)}")
        if plan.k.all() and plan.f.all():
            return
        unserved = np.flatnonzero((items.demand > 0) & (plan.k * plan.f == 0))
        if unserved.size:
            name = items.names[unserved[0]]
            raise InputError(f"item {name!r} has demand, so its k and f must be at least 1")
