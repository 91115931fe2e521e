"""Groups that can be replayed as one. A step costs much the same for five items as for 500."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jrd.arrays import Ints
from jrd.model.instance import Instance
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.planning.plans.whole_days import Followed


@dataclass(frozen=True)
class Batch:
    """Groups with one cycle and one major cost, and no ship. Each still pays for its own orders."""

    groups: list[str]
    member: Ints  # the place of each item's group among those
    rows: Ints  # of its items in their table
    names: list[str]
    problem: Problem
    plan: Plan
    order_share: float  # the orders that they place in a cycle, on average


def batches_of(followed: Mapping[str, Followed], rows: Mapping[str, Ints]) -> list[Batch]:
    """``rows`` has the places of each group's items in their table."""
    alike: dict[Hashable, dict[str, Followed]] = {}
    for group, one in followed.items():
        items = one.problem.instance
        terms = tuple(items.columns()), np.shape(items.price_breaks)[1:], items.major_cost
        key = one.plan.cycle, bool(one.plan.k.any()), items.holding_follows_price, terms
        alike.setdefault(key if items.ship_capacity == np.inf else group, {})[group] = one
    return [_batch(groups, rows) for groups in alike.values()]


def _batch(groups: Mapping[str, Followed], rows: Mapping[str, Ints]) -> Batch:
    first, *others = parts = list(groups.values())
    instances = [one.problem.instance for one in parts]
    k, f = np.hstack([[one.plan.k, one.plan.f] for one in parts])
    return Batch(
        groups=list(groups),
        member=np.repeat(np.arange(len(parts)), [len(items) for items in instances]),
        rows=np.concatenate([rows[group] for group in groups]),
        names=[name for items in instances for name in items.names],
        problem=first.problem.replace(instance=_joined(instances)) if others else first.problem,
        plan=Plan(first.plan.cycle, k, f),
        order_share=sum(one.summary["order_share"] for one in parts),
    )


def _joined(instances: Sequence[Instance]) -> Instance:
    """The items are numbered, since two groups may have the same name for one."""
    first = instances[0]
    fields = [*first.columns(), *["price_breaks"] * first.has_price_breaks]
    columns = {f: np.concatenate([getattr(items, f) for items in instances]) for f in fields}
    return first.replace(names=(), extra={}, _unread=None, **columns)
