"""A replenishment and delivery plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd import checks
from jrd.arrays import Ints
from jrd.errors import InputError


@dataclass(frozen=True, eq=False)
class Plan:
    """Item i is ordered every ``k[i] * cycle`` years, and each order goes out in ``f[i]`` parts.

    ``k`` and ``f`` are given as sequences of whole numbers and held as read-only integer arrays.
    Both are 0 for an item that is never ordered.
    """

    cycle: float
    k: Any
    f: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "cycle", checks.number("cycle", self.cycle, strict=True))
        object.__setattr__(self, "k", _counts("k", self.k))
        object.__setattr__(self, "f", _counts("f", self.f))
        if len(self.k) != len(self.f):
            raise InputError(f"the plan has {len(self.k)} values of k and {len(self.f)} of f")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Plan)
            and self.cycle == other.cycle
            and np.array_equal(self.k, other.k)
            and np.array_equal(self.f, other.f)
        )


def _counts(name: str, given: Any) -> Ints:
    values = np.asarray(given)
    is_whole = values.dtype.kind in "iu" or (
        values.dtype.kind == "f" and ((np.abs(values) < 2**53) & (values == values.round())).all()
    )
    if values.ndim != 1 or values.size == 0 or not is_whole or values.min() < 0:
        raise InputError(f"{name} must hold one whole number of at least 0 per item")
    counts = values.astype(np.int64)
    counts.flags.writeable = False
    return counts
