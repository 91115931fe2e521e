"""A model bound to an instance. Nothing else calls a model's methods."""

import dataclasses
import math
from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jrd.arrays import Flags, Floats, Ints
from jrd.errors import ModelError
from jrd.model import declarations, slips
from jrd.model.base import Items, Model
from jrd.model.capacity import SLACK
from jrd.model.cost import Breakdown, CostFunction, ModelBreakdown
from jrd.model.instance import Instance
from jrd.model.plan import Plan

_USUAL_INTERVAL = 0.1  # years
_HIDDEN = ("extra", "_unread", "price_breaks", "holding_follows_price")
_FIELDS = [field for field in dataclasses.fields(Instance) if field.name not in _HIDDEN]
_LIMITS = "must return {name: (what each item uses, the most for all)}"


def with_slack(most: Any) -> Any:
    """Return the most that a limit lets through, so that rounding refuses no plan that fits."""
    return most + (SLACK - 1) * abs(most)


class Assessment(NamedTuple):
    """Choices under a model. Their costs and uses are finite where they are ``usable``."""

    usable: Flags
    costs: Floats
    uses: list[Floats]  # of each limit


class BoundModel(CostFunction):
    """The costs and rules of ``model`` for ``instance``. Its ``weights`` remain those of Eq. (1).

    The methods take a ``view`` of the items. If ``x`` is an array, their results are checked and
    have the full shape. Any other ``x``, such as an interval, passes through, and so does the
    result. An exception becomes the cause of a ``ModelError``.
    """

    def __init__(self, instance: Instance, model: Model) -> None:
        super().__init__(instance, "standard")
        self.model = model
        declarations.require_known_methods(type(model))
        self.has_allowed = declarations.defines(model, "allowed")
        self.has_limits = declarations.defines(model, "limits")
        self.has_joint_cost = declarations.defines(model, "joint_cost")
        self._columns = declarations.own_columns(model, instance)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "all_items"}

    @cached_property
    def all_items(self) -> Items:
        """The view of every item, on the last axis."""
        instance = self._instance
        values = {field.name: getattr(instance, field.name) for field in _FIELDS} | self._columns
        values["names"] = np.array(instance.names, dtype=object)
        return Items({name: _read_only(value) for name, value in values.items()})

    def view(self, index: Any = slice(None)) -> Items:
        """Return the items with each column indexed by ``index``: positions of any shape."""
        return Items(
            {
                name: _read_only(value[index]) if isinstance(value, np.ndarray) else value
                for name, value in self.all_items._values.items()
            }
        )

    def item_cost(self, items: Items, x: Any, f: Any) -> Any:
        """Return each item's yearly cost. It may be NaN or infinite."""
        x, f = _in_full(items, x, f)
        return self._fitted("item_cost", self._call("item_cost", items, x, f), x)

    def allowed(self, items: Items, x: Any, f: Any) -> Any:
        x, f = _in_full(items, x, f)
        return self._fitted("allowed", self._call("allowed", items, x, f), x, bool)

    def limits(self, items: Items, x: Any, f: Any) -> dict[str, tuple[Any, Any]]:
        """Return the limits as the model gives them. Solvers take ``uses`` and ``most``."""
        x, f = _in_full(items, x, f)
        given = self._call("limits", items, x, f)
        if not isinstance(given, Mapping) or not all(
            isinstance(pair, tuple | list) and len(pair) == 2 for pair in given.values()
        ):
            raise slips.slip(self.model, "limits", _LIMITS)
        return {name: (self._fitted("limits", use, x), most) for name, (use, most) in given.items()}

    def uses(self, items: Items, x: Any, f: Any) -> list[Any]:
        """Return what each item uses of each limit, in the order of ``most``."""
        return self.uses_and_most(items, x, f)[0]

    def uses_and_most(self, items: Items, x: Any, f: Any) -> tuple[list[Any], list[Any]]:
        """Return both from one call. The second is right if ``items`` are all that are ordered."""
        if not self.has_limits:
            return [], []
        limits = self.limits(items, x, f)
        if limits.keys() != self._limit_names.keys():
            raise slips.slip(self.model, "limits", "must name the same limits in every call")
        pairs = [limits[name] for name in self._limit_names]
        return [use for use, _ in pairs], [most for _, most in pairs]

    @cached_property
    def _limit_names(self) -> dict[str, None]:
        return dict.fromkeys(self.most)

    @property
    def most(self) -> dict[str, float]:
        """Each limit, as the model gives it now for all the items that have demand."""
        if not self.has_limits:
            return {}
        items = self._those(self._instance.demand > 0)
        limits = self.limits(items, np.full(len(items), 0.1), np.ones(len(items), np.int64))
        for name, (_, most) in limits.items():
            number = most[()] if isinstance(most, np.ndarray) else most  # as np.where gives one
            if not isinstance(number, Real) or not float(number) > -math.inf:
                shown = f"an array of shape {np.shape(most)}" if np.ndim(most) else repr(number)
                fault = f"{_LIMITS}, but the most for {name!r} is {shown}, and not one number"
                raise slips.slip(self.model, "limits", fault)
        return {name: float(most) for name, (_, most) in limits.items()}

    def joint_cost(
        self, items: Items, cycle: Floats, k: Ints, f: Ints, wanted: Any = True
    ) -> Floats:
        """Return the joint cost of each plan, which must be finite for the ``wanted`` ones.

        ``items`` must be all those that are ordered.
        """
        costs = self._numbers("joint_cost", self._call("joint_cost", items, cycle, k, f), float)
        if costs.shape not in (cycle.shape, ()):
            fault = f"returned the shape {costs.shape} for {len(cycle)} plans: give one cost a plan"
            raise slips.slip(self.model, "joint_cost", fault)
        costs = costs if costs.shape else np.full(cycle.shape, costs)
        if (faulty := wanted & ~np.isfinite(costs)).any():
            p = int(np.argmax(faulty))
            at = f"a cycle of {cycle[p]:.6g} years with k={_some(k[p])} and f={_some(f[p])}"
            if costs[p] == np.inf:
                at += ". To keep the solvers from a plan, give it a large finite cost"
            plan = cycle[p : p + 1], k[p : p + 1], f[p : p + 1]
            raise self._not_finite("joint_cost", f"{costs[p]} for {at}", items, *plan)
        return costs

    def assess(
        self, items: Items, x: Floats, f: Ints, wanted: Any = True, uses: list[Floats] | None = None
    ) -> Assessment:
        """Ask the model about choices, of which only the ``wanted`` ones can be usable.

        An infinite cost or use rules a choice out. NaN and minus infinity are slips. Give
        ``uses`` if you have asked for them already.
        """
        x, f = _in_full(items, x, f)
        usable = np.full_like(x, wanted, bool)
        if self.has_allowed:
            usable &= self.allowed(items, x, f)
        costs = self.item_cost(items, x, f)
        uses = self.uses(items, x, f) if uses is None else uses
        for method, values in (("item_cost", costs), *(("limits", use) for use in uses)):
            if not (finite := np.isfinite(values)).all():
                if (faulty := usable & ~(values > -np.inf)).any():
                    raise self._undefined(method, values, faulty, items, x, f)
                usable &= finite
        return Assessment(usable, costs, uses)

    def _undefined(
        self, method: str, values: Floats, faulty: Flags, items: Items, x: Floats, f: Ints
    ) -> ModelError:
        """Describe the faulty choice that looks most like a real one."""
        first = np.argmin(np.where(faulty, np.abs(np.log(x / _USUAL_INTERVAL)) + f, np.inf))
        name = np.broadcast_to(items.names, x.shape).flat[first]
        x, f = x.flat[[first]], f.flat[[first]]
        fault = (
            f"{values.flat[first]} for the item {name!r} at x={x[0]:.6g} years and f={f[0]}. "
            "Where a formula does not apply, rule the choice out in allowed"
        )
        return self._not_finite(method, fault, self.view([self._instance.names.index(name)]), x, f)

    def _not_finite(self, method: str, fault: str, items: Items, *arrays: Any) -> ModelError:
        """Ask again with NumPy's warnings as errors, to find the line that lost the number."""
        for warning in ("invalid", "all"):
            try:
                with np.errstate(**{"all": "ignore", warning: "raise", "under": "ignore"}):  # type: ignore[arg-type]
                    getattr(self.model, method)(items, *map(_read_only, arrays))
            except FloatingPointError as error:
                return slips.traced(self.model, method, f"gave {fault}", error)
            except Exception:
                break
        return slips.slip(self.model, method, f"gave {fault}")

    def _call(self, method: str, items: Items, *arrays: Any) -> Any:
        try:
            with np.errstate(all="ignore"):  # np.where computes the side that it drops, too
                return getattr(self.model, method)(items, *map(_read_only, arrays))
        except MemoryError:
            raise
        except Exception as error:
            raise slips.raised(self.model, method, error) from error

    def _fitted(self, method: str, result: Any, x: Any, kind: type = float) -> Any:
        if not isinstance(x, np.ndarray):
            return result
        values = self._numbers(method, result, kind)
        try:
            return values if values.shape == x.shape else np.broadcast_to(values, x.shape)
        except ValueError:
            fault = f"returned the shape {values.shape} for an x of the shape {x.shape}"
            raise slips.slip(self.model, method, f"{fault}. {slips.ELEMENTWISE}") from None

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
        costs: Floats = self.item_cost(self.all_items, x, np.asarray(f, np.int64))
        return costs

    def total(self, plan: Plan) -> float:
        items, x, k, f = self._ordered(plan)
        total = self._instance.major_cost / plan.cycle + float(self.item_cost(items, x, f).sum())
        if self.has_joint_cost:
            plans = np.array([plan.cycle]), k[None], f[None]
            total += float(self.joint_cost(items, *plans, False)[0])
        # Where the model allows the plan, a missing number is its slip, and these name it.
        if not math.isfinite(total) and self.assess(items, x, f).usable.all():
            self.joint_cost(items, np.array([plan.cycle]), k[None], f[None])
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
        uses, mosts = self.uses_and_most(items, x, f)
        usable = self.assess(items, x, f, uses=uses).usable
        faults = [
            f"the model does not allow k={k[i]} and f={f[i]} for {items.names[i]!r}"
            for i in np.flatnonzero(~usable).tolist()
        ]
        for name, use, most in zip(self._limit_names, uses, map(float, mosts), strict=True):
            if (used := float(use.sum())) > with_slack(most):
                faults.append(f"the plan uses {used:.10g} of {name!r}, over its {most:.10g}")
        return faults

    def _ordered(self, plan: Plan) -> tuple[Items, Floats, Ints, Ints]:
        ordered = plan.k > 0
        k, f = plan.k[ordered], np.maximum(plan.f[ordered], 1)
        return self._those(ordered), k * plan.cycle, k, f

    def _those(self, chosen: Flags) -> Items:
        return self.all_items if chosen.all() else self.view(chosen)


def _in_full(items: Items, x: Any, f: Any) -> tuple[Any, Any]:
    """Give arrays the shape of the result, so that a model can add to its terms in place."""
    if not isinstance(x, (np.ndarray, float)):
        return x, f
    shape = np.broadcast(items.demand, x, f).shape
    if getattr(x, "shape", None) != shape:
        x = np.broadcast_to(x, shape)
    return x, f if getattr(f, "shape", None) == shape else np.broadcast_to(f, shape)


def _some(counts: Ints) -> str:
    return np.array2string(counts, threshold=8)


def _read_only(values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.flags.writeable:
        values = values.view()
        values.flags.writeable = False
    return values
