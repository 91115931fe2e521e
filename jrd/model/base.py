"""What a model is, and the items as it sees them."""

import dis
from collections.abc import Callable, Mapping
from functools import cached_property
from statistics import NormalDist
from types import FunctionType, MappingProxyType
from typing import Any, NoReturn

import numpy as np

from jrd.model import cost

METHODS = ("item_cost", "allowed", "limits", "joint_cost")


class Items:
    """The fields of an ``Instance`` and a model's ``columns``, as attributes.

    They broadcast against ``x`` and ``f``. A solver chooses which items they hold and in what
    shape, and may repeat an item. A field that the instance lacks is ``None``.
    """

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.__dict__.update(values, _values=values)

    def replace(self, **changes: Any) -> "Items":
        """Return these items with other values, which may depend on ``x`` and ``f``."""
        for name in changes:
            getattr(self, name)
        return Items({**self._values, **changes})

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the items have no {name!r}", name=name, obj=self)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"the items cannot be changed: use items.replace({name}=...)")

    def __len__(self) -> int:
        return len(np.atleast_1d(self.names).T)

    def __reduce__(self) -> tuple[Any, ...]:
        return Items, (self._values,)

    @property
    def has_deliveries(self) -> bool:
        return self.delivery_cost is not None

    @property
    def _safety_factor(self) -> Any:
        if self.service_level is None or self.demand_sd is None:
            return None
        levels, which = np.unique(self.service_level, return_inverse=True)
        z = np.array([NormalDist().inv_cdf(level or 0.5) for level in levels.tolist()])
        return z[which].reshape(np.shape(self.service_level)) * (self.demand > 0) * self.demand_sd

    @cached_property
    def _cost(self) -> Callable[[Any, Any], Any]:
        return cost.curve(self)


class Model:
    """Subclass this to change the cost or to add limits. Every method is optional, and one whose
    body is only ``...`` or ``pass`` counts as left out.

    ``x`` is the order interval ``k T`` in years, and ``f`` the whole number of deliveries in it.
    Both are arrays that broadcast against the attributes of ``items``, so write plain NumPy, in
    which each result depends on its own item, ``x`` and ``f`` alone. The constructor's arguments
    are the parameters.
    """

    #: Further columns of the item file, each with its default, or ``None`` if it must be given.
    columns: Mapping[str, float | None] = MappingProxyType({})

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for name in METHODS:
            if _is_placeholder(vars(cls).get(name)):
                delattr(cls, name)

    def item_cost(self, items: Items, x: Any, f: Any) -> Any:
        """Return a year's cost of each item. The default is Eq. (1), with safety stock."""
        return items._cost(x, f)

    def allowed(self, items: Items, x: Any, f: Any) -> Any:
        """Return true where a choice may be taken."""
        return True

    def limits(self, items: Items, x: Any, f: Any) -> Mapping[str, tuple[Any, float]]:
        """Return ``{name: (what each item uses, the most for all together)}``."""
        return {}

    def joint_cost(self, items: Items, cycle: Any, k: Any, f: Any) -> Any:
        """Return the yearly cost that no sum over items can say, for each plan.

        ``k`` and ``f`` have the shape ``(plans, items)``, and ``cycle`` has ``(plans,)``.
        """
        return np.zeros(len(cycle))


def _is_placeholder(method: Any) -> bool:
    """Whether ``method`` does nothing but return ``None``. An abstract one is meant to stay."""
    if not isinstance(method, FunctionType) or hasattr(method, "__isabstractmethod__"):
        return False
    steps = (step for step in dis.get_instructions(method) if step.opname != "RESUME")
    idle = ("NOP", "LOAD_CONST", "RETURN_CONST", "RETURN_VALUE")
    return all(step.opname in idle and step.argval is None for step in steps)
