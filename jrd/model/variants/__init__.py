"""The built-in variants of Eq. (1). Each is an ordinary ``Model``, as a user would write it."""

from jrd.model.base import Model
from jrd.model.variants.budget import Budget
from jrd.model.variants.decay import Decay
from jrd.model.variants.discount import Discount
from jrd.model.variants.interdependent import Interdependent
from jrd.model.variants.truckloads import Truckloads

__all__ = ["VARIANTS", "Budget", "Decay", "Discount", "Interdependent", "Truckloads"]

VARIANTS: dict[str, type[Model]] = {
    kind.__name__.lower(): kind for kind in (Discount, Truckloads, Decay, Budget, Interdependent)
}
