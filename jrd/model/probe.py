"""Try a model before a solver relies on it.

This samples. It finds the usual slips, and every solver checks the values that it meets later.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.errors import InfeasibleError
from jrd.model import capacity, slips
from jrd.model.base import Items
from jrd.model.bound import BoundModel, with_slack
from jrd.model.capacity import SLACK
from jrd.model.terms import HOUR, Intervals
from jrd.units import DAYS_PER_YEAR

#: In years. Unless it is fixed, a model's cycle lies from an hour to this.
CENTURY = 100.0

_USUAL = 20  # the values of k and f that are tried at first
_MANY = 1000  # and those tried before an item is said to have no choice
_CELLS = 500_000  # in one call
_RANDOM = (
    "gives other results when it is asked the same again. It must not be random or keep a state: "
    "draw any samples once, in the constructor"
)


def check(model: BoundModel, terms: Intervals, cycle: float | None, step: float | None) -> None:
    """Raise ``ModelError`` for a slip, or ``InfeasibleError`` if the model leaves no plan."""
    probe = _Probe(model, terms, cycle, step)
    everyone = np.arange(len(terms.instance))
    probe.require_elementwise()
    least = probe.least(everyone, closely=False)
    for i in np.flatnonzero(least[0] == np.inf).tolist():
        least[:, [i]] = probe.least(everyone[[i]], closely=True)
        if least[0, i] == np.inf:
            raise InfeasibleError(probe.nothing_allowed(terms.instance.names[i]))
    most = np.array(list(model.most.values()))
    if (cycle or step) and (least[1:].sum(axis=1) > with_slack(most)).any():
        needs = probe.least(everyone, closely=True)[1:].sum(axis=1)
        for (name, limit), need in zip(model.most.items(), needs, strict=True):
            if need > with_slack(limit):
                enough = capacity.rounded_up(need) if need > 0 else f"{need:.10g}"
                raise InfeasibleError(
                    f"the limit {name!r} of {limit:.10g} is too small: {probe.rule}, "
                    f"it must be at least {enough}"
                )
    if model.has_joint_cost:
        probe.require_plan_by_plan()


@dataclass(frozen=True)
class _Probe:
    """Items are counted among those that have demand, as in ``terms``."""

    model: BoundModel
    terms: Intervals
    cycle: float | None
    step: float | None

    @property
    def rule(self) -> str:
        if self.cycle or self.step:
            kind = "at a cycle" if self.cycle else "in steps"
            return f"{kind} of {self.cycle or self.step:.6g} years"
        return f"from an hour to {CENTURY:.0f} years"

    def nothing_allowed(self, name: str) -> str:
        method = "allowed" if self.model.has_allowed else "item_cost"
        caps = (("k", self.terms.max_k if self.cycle else np.inf), ("f", self.terms.max_f))
        within = "".join(f", with {key} up to {cap:.0f}" for key, cap in caps if cap < np.inf)
        fault = f"rules out every choice that was tried for the item {name!r}: {self.rule}{within}"
        if not self.cycle and not self.step:
            fault += ". If it allows only a few cycles, fix one of them or give a cycle step"
        return str(slips.slip(self.model.model, method, fault))

    def least(self, chosen: Ints, closely: bool) -> Floats:
        """Return the ``chosen`` items' least cost, and below it their least use of each limit.

        They are infinite if the model allows nothing, and minus that if the terms leave no choice.
        """
        size = self._choices(chosen[:1], closely)[2].size
        parts = []
        for part in np.array_split(chosen, min(len(chosen), 1 + len(chosen) * size // _CELLS)):
            x, f, wanted = self._choices(part, closely)
            usable, costs, uses = self.model.assess(self._view(part), x, f, wanted)
            least = [v.min(axis=(0, 1), where=usable, initial=np.inf) for v in (costs, *uses)]
            parts.append(np.where(wanted.any(axis=(0, 1)), least, -np.inf))
        return np.concatenate(parts, axis=1)

    def _view(self, chosen: Any) -> Items:
        return self.model.view(np.flatnonzero(self.model.all_items.demand)[chosen])

    def _choices(self, chosen: Ints, closely: bool) -> tuple[Floats, Ints, Flags]:
        """Return ``x`` and ``f`` by ``[x, f, item]``, and whether they keep the terms and caps."""
        terms, unit, count = self.terms, self.cycle or self.step, _MANY if closely else _USUAL
        longest = terms.longest[chosen]
        if self.cycle:
            longest = np.minimum(longest, terms.max_k * self.cycle)
            x = (terms.least_k(self.cycle)[chosen] - 1 + spread(terms.max_k, count)) * self.cycle
        elif unit:
            x = (terms.least_k(unit)[chosen] - 1 + spread(max(CENTURY / unit, 1), count)) * unit
        else:
            x = self._free_intervals(chosen, closely)
        usual_f = 5 * _USUAL if closely else _USUAL
        f = spread(terms.max_f, usual_f)[None].astype(np.int64)
        by_truck = capacity.longest_intervals(terms.instance, terms.rule)[0][chosen]
        x = x[:, None]
        return x, f, (x <= longest * SLACK) & (x <= by_truck * f * SLACK)

    def _free_intervals(self, chosen: Ints, closely: bool) -> Floats:
        x = np.geomspace(HOUR, CENTURY, 10 * _MANY if closely else 2 * _USUAL)[:, None]
        x = x + np.zeros(len(chosen))
        if closely:  # a rule may allow round figures alone
            whole = np.arange(1.0, 5 * _MANY + 1)[:, None] + np.zeros(len(chosen))
            demand = self.terms.instance.demand[chosen]
            x = np.concatenate([x, whole / DAYS_PER_YEAR, whole / 1000, whole / demand])
        return np.maximum(x, self.terms.shortest[chosen])

    def require_elementwise(self) -> None:
        """Refuse results that are random, or that depend on the rest of the call."""
        n, model = len(self.terms.instance), self.model
        chosen = np.unique(np.linspace(0, n - 1, _USUAL).astype(int))
        x, f, _ = self._choices(chosen, closely=False)
        x, f, which = (a.copy() for a in np.broadcast_arrays(x, f, chosen))
        items, rng = self._view(chosen), np.random.default_rng(0)
        # The shorter half of the intervals once more, shuffled, and three choices by themselves.
        order = np.argsort(x, axis=None)
        half = rng.permutation(order[: (x.size + 1) // 2])
        samples = [half, half[:1], order[:1], order[-1:]]
        views = [self._view(which.flat[cells]) for cells in samples]
        for method, ask in self._questions():
            whole = ask(items, x, f)
            if not _same(whole, ask(items, x, f)):
                raise slips.slip(model.model, method, _RANDOM)
            for cells, view in zip(samples, views, strict=True):
                part = ask(view, x.flat[cells], f.flat[cells])
                if not _same([values.flat[cells] for values in whole], part):
                    fault = "gives an item another result when other items or choices are beside it"
                    raise slips.slip(model.model, method, f"{fault}. {slips.ELEMENTWISE}")
        if model.has_limits:
            first, *others = (
                model.uses_and_most(items, x[j], f[j])[1] for j in ((0, 0), (-1, -1), ...)
            )
            if not all(_same(first, most) for most in others):
                raise slips.slip(model.model, "limits", "has a most that depends on x or f")

    def _questions(self) -> Iterator[tuple[str, Callable[..., list[Any]]]]:
        yield "item_cost", lambda *choices: [self.model.item_cost(*choices)]
        if self.model.has_allowed:
            yield "allowed", lambda *choices: [self.model.allowed(*choices)]
        if self.model.has_limits:
            yield "limits", self.model.uses

    def require_plan_by_plan(self) -> None:
        """Refuse a joint cost that is random, or that depends on the other plans in the call."""
        terms, model, rng = self.terms, self.model, np.random.default_rng(0)
        n, items = len(terms.instance), self._view(slice(None))
        size = 7 + (n == 7)  # so that the wrong axis has the wrong length
        cycles = np.full(size, self.cycle or self.step or 0.01)
        cycles *= 1 if self.cycle else rng.integers(1, 9, size)
        k, f = (
            rng.integers(int(min(cap, _USUAL)), size=(size, n)) + 1
            for cap in (terms.max_k, terms.max_f)
        )
        k[0] = f[0] = 1
        whole = model.joint_cost(items, cycles, k, f, False)
        if not _same([whole], [model.joint_cost(items, cycles, k, f, False)]):
            raise slips.slip(model.model, "joint_cost", _RANDOM)
        for p in np.arange(3)[:, None]:
            if not _same([whole[p]], [model.joint_cost(items, cycles[p], k[p], f[p], False)]):
                fault = (
                    "gives a plan another cost when other plans are beside it. k and f have a row "
                    "for each plan, so add up over the items with axis=1"
                )
                raise slips.slip(model.model, "joint_cost", fault)
        x = k * cycles[:, None]
        wanted = (x >= terms.shortest) & (x <= terms.longest)
        model.joint_cost(items, cycles, k, f, model.assess(items, x, f, wanted).usable.all(axis=1))


def spread(cap: float, count: int) -> Floats:
    """Return a column of whole numbers: the first ``count``, and a few more up to a finite cap."""
    counts = np.arange(1.0, min(cap, count) + 1)
    if count < cap < np.inf:
        counts = np.union1d(counts, np.geomspace(count, cap, count // 2).round())
    return counts[:, None]


def _same(first: list[Any], second: list[Any]) -> bool:
    """Whether two lists of results agree. The last bits may depend on an array's length."""
    for one, other in zip(first, second, strict=True):
        if not np.array_equal(one, other):
            a, b = np.asarray(one, float), np.asarray(other, float)
            typical = float(np.median(np.abs(np.append(a[np.isfinite(a)], 0.0))))
            if not np.allclose(a, b, rtol=1e-9, atol=1e-9 * typical, equal_nan=True):
                return False
    return True
