"""Items that cost more when they travel together."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd import checks
from jrd.model.base import Items, Model


@dataclass
class Interdependent(Model):
    """Each pair of items pays ``penalty`` for every order that holds both."""

    penalty: float = 10.0

    def __post_init__(self) -> None:
        self.penalty = checks.number("penalty", self.penalty)

    def joint_cost(self, items: Items, cycle: Any, k: Any, f: Any) -> Any:
        # Two items meet once in lcm(k_i, k_j) cycles. Few k differ, so count the items by their k.
        values = np.unique(k)
        cells = np.searchsorted(values, k) + len(values) * np.arange(len(k))[:, None]
        counts = np.bincount(cells.ravel(), minlength=len(k) * len(values)).reshape(len(k), -1)
        meetings = np.einsum("pa,ab->pb", counts * 1.0, 1 / np.lcm.outer(values, values))
        with_others = (counts * (meetings - 1 / values)).sum(axis=1)
        return self.penalty * with_others / 2 / cycle
