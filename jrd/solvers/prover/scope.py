"""The plans that a proof covers: a range of cycles, and caps on k and f."""

import dataclasses
import math
from typing import Any

import numpy as np

from jrd.arrays import Counts, Floats, Ints
from jrd.model import stock
from jrd.model.capacity import longest_intervals
from jrd.model.plan import Plan
from jrd.model.probe import CENTURY
from jrd.model.problem import PAPER_BOUND, Problem
from jrd.model.terms import HOUR
from jrd.solvers.encoding.space import build_space

#: Items times choices. An entry takes some 200 bytes while a span is bounded.
_MOST_ENTRIES = 5_000_000
#: A cap that the problem does not set grows by this factor, while the table stays this small.
_GROWTH, _MOST_GROWN, _MOST_GROWN_ENTRIES = 2, 2000, 2_000_000
_MARGIN = 1.25  # of a grown cap over a plan that lies far past the old one
_FAR = 10_000  # how far k and f are sampled past such caps


@dataclasses.dataclass(frozen=True)
class Cycles:
    """The cycles at the whole *positions* from ``first`` to ``last``.

    With a ``step`` these are its multiples. Without, they are all floating-point numbers in their
    order, so a search that keeps halving ends at single cycles, whatever jumps lie between.
    """

    first: int
    last: int
    step: float | None

    @classmethod
    def of(cls, problem: Problem) -> "Cycles":
        if step := problem.shortest_cycle:
            return cls(1, 1 if problem.cycle else max(int(CENTURY / step), 10), step)
        first, last = np.array([HOUR, CENTURY]).view(np.int64).tolist()
        return cls(first, last, None)

    def at(self, positions: Any) -> Floats:
        whole = np.asarray(positions, np.int64)
        return np.asarray(whole * self.step if self.step else whole.view(np.float64))

    def near(self, cycles: Any) -> Ints:
        given = np.asarray(cycles, np.float64)
        positions = np.rint(given / self.step) if self.step else given.view(np.int64)
        return np.asarray(np.clip(positions, self.first, self.last), np.int64)

    @property
    def ends(self) -> list[float]:
        return [float(cycle) for cycle in self.at([self.first, self.last])]

    def __str__(self) -> str:
        shortest, longest = self.ends
        if not self.step:
            return f"a cycle from an hour to {longest:g} years"
        if self.first == self.last:
            return f"a cycle of {shortest:.6g} years"
        return f"a cycle of 1 to {self.last:,} steps ({longest:.3g} years)"


@dataclasses.dataclass(frozen=True)
class Scope:
    """Each item has ``k_count`` values of k from its ``first_k``, and f from 1 to ``max_f``."""

    problem: Problem
    cycles: Cycles
    first_k: Ints
    k_count: int
    max_f: int
    is_cut: bool = False  # the caps are lower than they should be, for want of memory

    @classmethod
    def of(cls, problem: Problem) -> "Scope":
        """Where the problem has no cap, take 20 values past what the terms and trucks rule out."""
        items = problem.instance
        lasting = np.maximum(stock.shortest_interval(items), problem.shortest_cycle or 0.0)
        trucks = (lasting / longest_intervals(items, problem.capacity_rule)[0]).max()
        max_f = problem.f_limit or min(PAPER_BOUND - 1 + max(math.ceil(trucks), 1), 10**6)
        first_k, k_count = np.ones(len(items), np.int64), problem.max_k or PAPER_BOUND
        if not problem.max_k and stock.least_order(items).any():
            genes = build_space(problem.replace(max_f=max_f))  # no heuristic may reach further
            first_k = genes.first_k.astype(np.int64)
            k_count = max(k_count, int(genes.k_span.max()) + 1)
        scope = cls(problem, Cycles.of(problem), first_k, k_count, max_f)
        while scope.size > _MOST_ENTRIES and (cap := max(scope.k_count, scope.max_f) * 3 // 4):
            caps = min(scope.k_count, cap), min(scope.max_f, cap)
            scope = cls(problem, scope.cycles, first_k, *caps, is_cut=True)
        return scope

    @property
    def size(self) -> int:
        return len(self.first_k) * self.k_count * self.max_f

    def all_choices(self) -> Counts:
        codes = np.arange(self.k_count * self.max_f, dtype=np.int32)
        return np.broadcast_to(codes[:, None], (len(codes), len(self.first_k)))

    def encode(self, k: Any, f: Any) -> Any:
        """Return the choices nearest to ``k`` and ``f``."""
        k = np.clip(k - self.first_k, 0, self.k_count - 1)
        return (k * self.max_f + np.clip(f, 1, self.max_f) - 1).astype(np.int64)

    def decode(self, choices: Counts) -> tuple[Ints, Ints]:
        k, f = np.divmod(choices, self.max_f)
        return k + self.first_k, f.astype(np.int64) + 1

    def own_caps_below(self, k: Any, f: Any) -> list[str]:
        """Name the caps that some ``k`` or ``f`` passes, unless they are the problem's."""
        passed = {
            "k": not self.problem.max_k and np.any(k - self.first_k >= self.k_count),
            "f": not self.problem.f_limit and np.any(f > self.max_f),
        }
        return [name for name in passed if passed[name]]

    def wider(self, plan: Plan | None) -> "Scope | None":
        """Return a wider scope, if ``plan`` is at or past a cap that can grow so far.

        Without a plan, any cap may be in the way.
        """
        caps = self.own_caps_below(*((plan.k + 1, plan.f + 1) if plan else (np.inf, np.inf)))
        k, f = ((plan.k - self.first_k).max() + 1, plan.f.max()) if plan else (0, 0)
        k_count = max(_GROWTH * self.k_count, int(_MARGIN * k)) if "k" in caps else self.k_count
        max_f = max(_GROWTH * self.max_f, int(_MARGIN * f)) if "f" in caps else self.max_f
        scope = dataclasses.replace(self, k_count=k_count, max_f=max_f)
        grown = max(k_count * ("k" in caps), max_f * ("f" in caps))
        room = _MOST_GROWN_ENTRIES // (1 if plan or self.problem.cycle else 20)  # refuse promptly
        return scope if 0 < grown <= _MOST_GROWN and scope.size <= room else None

    def widest(self) -> "Scope":
        """Return a scope to take samples from. Only the problem's own caps stay."""
        k_count = self.k_count if self.problem.max_k else max(self.k_count, _FAR)
        max_f = self.max_f if self.problem.f_limit else max(self.max_f, _FAR)
        return dataclasses.replace(self, k_count=k_count, max_f=max_f)

    def __str__(self) -> str:
        k = f"k up to {self.k_count:,}"
        if self.first_k.max() > 1:
            k = f"k up to {self.k_count - 1:,} past what an item's least order needs"
        f = f", f up to {self.max_f:,}" if self.problem.instance.has_deliveries else ""
        return f"plans with {k}{f} and {self.cycles}"
