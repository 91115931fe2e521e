"""A model bound to an instance. Nothing else calls a model's methods."""

import dataclasses
import math
from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Floats, Ints
from jrd.errors import InputError
from jrd.model import slips
from jrd.model.base import Items, Model
from jrd.model.capacity import SLACK
from jrd.model.cost import Breakdown, CostFunction, ModelBreakdown
from jrd.model.instance import Instance, check_extra_name
from jrd.model.plan import Plan

_LIMITS = "must return {name: (what each item uses, the most for all)}"


def with_slack(most: Any) -> Any:
    """Return the most that a limit lets through, so that rounding refuses no plan that fits."""
    return most + (SLACK - 1) * abs(most)


class BoundModel(CostFunction):
    """The costs and rules of ``model`` for ``instance``. Its ``weights`` remain those of Eq. (1).

    The methods take a ``view`` of the items. If ``x`` is an array, their results are checked and
    have the full shape. Any other ``x``, such as an interval, passes through, and so does the
    result. An exception becomes the cause of a ``ModelError``.
    """

    def __init__(self, instance: Instance, model: Model) -> None:
        super().__init__(instance, "standard")
        self.model = model
        self.has_allowed, self.has_limits, self.has_joint_cost = (
            getattr(getattr(model, name), "__func__", None) is not getattr(Model, name)
            for name in ("allowed", "limits", "joint_cost")
        )
        fields = {f.name: getattr(instance, f.name) for f in dataclasses.fields(instance)}
        names = np.array(instance.names, dtype=object)
        del fields["extra"]
        self._values = fields | {"names": names} | self._own_columns()

    def _own_columns(self) -> dict[str, Floats]:
        declared, given, columns = self.model.columns, self._instance.extra, {}
        if not isinstance(declared, Mapping):
            raise slips.slip(self.model, "columns", "must be {name: default}")
        for name, default in declared.items():
            try:
                check_extra_name(name)
            except InputError as error:
                raise slips.slip(self.model, "columns", f"is at fault: {error}") from None
            if hasattr(Items, name):
                raise slips.slip(self.model, "columns", f"has {name!r}, which is a taken name")
            if default is not None and not (isinstance(default, Real) and default == default):
                fault = f"has the default {default!r} for {name}: give one number, or None"
                raise slips.slip(self.model, "columns", fault)
            if name in given:
                columns[name] = given[name]
            elif default is None:
                raise InputError(
                    f"the model {type(self.model).__name__} needs the column {name}, "
                    "which the items do not have"
                )
            else:
                columns[name] = np.full(len(self._instance), float(default))
        return columns

    def view(self, index: Any = slice(None)) -> Items:
        """Return the items with each column indexed by ``index``: positions of any shape."""
        return Items(
            {
                name: _read_only(value[index]) if isinstance(value, np.ndarray) else value
                for name, value in self._values.items()
            }
        )

    def item_cost(self, items: Items, x: Any, f: Any) -> Any:
        """Return each item's yearly cost. It may be NaN or infinite."""
        return self._fitted("item_cost", self._call("item_cost", items, x, f), items, x, f)

    def allowed(self, items: Items, x: Any, f: Any) -> Any:
        return self._fitted("allowed", self._call("allowed", items, x, f), items, x, f, bool)

    def limits(self, items: Items, x: Any, f: Any) -> dict[str, tuple[Any, Any]]:
        """Return the limits as the model gives them. Solvers take ``uses`` and ``most``."""
        given = self._call("limits", items, x, f)
        if not isinstance(given, Mapping) or not all(
            isinstance(pair, tuple | list) and len(pair) == 2 for pair in given.values()
        ):
            raise slips.slip(self.model, "limits", _LIMITS)
        return {
            name: (self._fitted("limits", use, items, x, f), most)
            for name, (use, most) in given.items()
        }

    def uses(self, items: Items, x: Any, f: Any) -> list[Any]:
        """Return what each item uses of each limit, in the order of ``most``."""
        limits = self.limits(items, x, f)
        if limits.keys() != self.most.keys():
            raise slips.slip(self.model, "limits", "must name the same limits in every call")
        return [limits[name][0] for name in self.most]

    @cached_property
    def most(self) -> dict[str, float]:
        """Each limit, as the model gives it for all the items that have demand."""
        items = self.view(self._instance.demand > 0)
        limits = self.limits(items, np.full(len(items), 0.1), np.ones(len(items), np.int64))
        for name, (_, most) in limits.items():
            if not isinstance(most, Real) or not float(most) > -math.inf:
                shown = f"an array of shape {most.shape}" if np.ndim(most) else repr(most)
                fault = f"{_LIMITS}, but the most for {name!r} is {shown}, and not one number"
                raise slips.slip(self.model, "limits", fault)
        return {name: float(most) for name, (_, most) in limits.items()}

    def joint_cost(self, items: Items, cycle: Floats, k: Ints, f: Ints) -> Floats:
        """Return the joint cost of each plan. ``items`` must be all those that are ordered."""
        costs = self._numbers("joint_cost", self._call("joint_cost", items, cycle, k, f), float)
        if costs.shape not in (cycle.shape, ()):
            fault = f"returned the shape {costs.shape} for {len(cycle)} plans: give one cost a plan"
            raise slips.slip(self.model, "joint_cost", fault)
        return np.broadcast_to(costs, cycle.shape)

    def _call(self, method: str, items: Items, *arrays: Any) -> Any:
        try:
            with np.errstate(all="ignore"):  # np.where computes the side that it drops, too
                return getattr(self.model, method)(items, *map(_read_only, arrays))
        except MemoryError:
            raise
        except Exception as error:
            raise slips.raised(self.model, method, error) from error

    def _fitted(
        self, method: str, result: Any, items: Items, x: Any, f: Any, kind: type = float
    ) -> Any:
        if not isinstance(x, np.ndarray | float):
            return result
        values, shape = self._numbers(method, result, kind), np.broadcast(items.demand, x, f).shape
        try:
            return values if values.shape == shape else np.broadcast_to(values, shape)
        except ValueError:
            fault = f"returned the shape {values.shape}, where x, f and the items have {shape}"
            raise slips.slip(self.model, method, fault) from None

    def _numbers(self, method: str, result: Any, kind: type) -> Any:
        values = np.asarray(None if isinstance(result, tuple | list) else result)
        if values.dtype.kind not in ("b" if kind is bool else "biuf"):
            what = f"{values.dtype} values" if values.ndim else type(result).__name__
            what = "None (is a return missing?)" if result is None else what
            wanted = "true or false" if kind is bool else "real numbers"
            raise slips.slip(self.model, method, f"returned {what}, not an array of {wanted}")
        return values.astype(kind, copy=False)

    def items(self, cycle: ArrayLike, k: ArrayLike, f: ArrayLike) -> Floats:
        x = np.multiply(k, cycle, dtype=float)
        costs: Floats = self.item_cost(self.view(), x, np.asarray(f, np.int64))
        return costs

    def total(self, plan: Plan) -> float:
        items, x, k, f = self._ordered(plan)
        total = self._instance.major_cost / plan.cycle + float(self.item_cost(items, x, f).sum())
        if self.has_joint_cost:
            total += float(self.joint_cost(items, np.array([plan.cycle]), k[None], f[None])[0])
        return total

    def breakdown(self, plan: Plan) -> Breakdown:
        standard = super().breakdown(plan)
        added = self.total(plan) - standard.total
        if abs(added) < 1e-12 * sum(dataclasses.astuple(standard)):  # mere rounding
            added = 0.0
        parts = ModelBreakdown(**dataclasses.asdict(standard), model_cost=added)
        object.__setattr__(parts, "safety_stock_holding", standard.safety_stock_holding)
        return parts

    def breaches(self, plan: Plan) -> list[str]:
        """Describe each choice that the model does not allow, and each limit that is passed."""
        items, x, k, f = self._ordered(plan)
        faults = [
            f"the model does not allow k={k[i]} and f={f[i]} for {items.names[i]!r}"
            for i in np.flatnonzero(~self.allowed(items, x, f)).tolist()
        ]
        for (name, most), use in zip(self.most.items(), self.uses(items, x, f), strict=True):
            if not (used := float(use.sum())) <= with_slack(most):
                faults.append(f"the plan uses {used:.10g} of {name!r}, over its {most:.10g}")
        return faults

    def _ordered(self, plan: Plan) -> tuple[Items, Floats, Ints, Ints]:
        ordered = plan.k > 0
        k, f = plan.k[ordered], np.maximum(plan.f[ordered], 1)
        return self.view(ordered), k * plan.cycle, k, f


def _read_only(values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.flags.writeable:
        values = values.view()
        values.flags.writeable = False
    return values
