"""The groups' replays as one answer: totals, items, days and notes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.model import stock
from jrd.planning.backtest import scores
from jrd.planning.backtest.scores import Score
from jrd.planning.orders.service import past
from jrd.planning.orders.service.policy import Trial
from jrd.planning.orders.service.replay import Replay, launches_of, service_of
from jrd.planning.orders.step.calendar import Workdays
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.normality import misfits
from jrd.planning.plans.whole_days import Followed
from jrd.planning.wording import some_of
from jrd.tables.history import History
from jrd.tables.items import ItemTable

_KINDS = ("promised", "replayed", "separate")


@dataclass(frozen=True)
class Outcome:
    """One batch's plan on the history."""

    trial: Trial
    joint: Replay
    alone: Replay | None  # None if an item's own best interval is not known
    scores: dict[str, Score]  # promised, replayed and perhaps separate
    rungs: list[Score]  # at other service levels

    @property
    def taken_in(self) -> Flags:
        """The items that were not planned, and then sold."""
        return self.trial.newcomers & (self.joint.sold > 0)

    @property
    def shown(self) -> Flags:
        shown: Flags = (self.trial.policy.plan.k > 0) | self.taken_in
        return shown


def totals(outcomes: Sequence[Outcome]) -> Answer:
    def whole(kind: str) -> Answer | None:
        found = [one.scores[kind] for one in outcomes if kind in one.scores]
        return scores.total(found) if len(found) == len(outcomes) else None

    return {
        **{kind: whole(kind) for kind in _KINDS},
        "fast_movers": service_of((one.joint for one in outcomes), fast_movers=True),
        "launches": launches_of([one.joint for one in outcomes]),
    }


def of_items(outcomes: Sequence[Outcome], groups: Iterable[str]) -> Answer:
    """List the items in the order of ``groups``."""
    places = {group or None: place for place, group in enumerate(groups)}
    rows = [row for one in outcomes for row in _rows(one)]
    rows.sort(key=lambda row: places[row["group"]])
    return {
        "too_sparse": [row["item"] for row in rows if row["misfit"] == "sparse"],
        "too_skewed": [row["item"] for row in rows if row["misfit"] == "skewed"],
        "new_items": _named(outcomes, lambda one: one.taken_in),
        "items": rows,
    }


def _rows(outcome: Outcome) -> Iterator[Answer]:
    batch, misfit = outcome.trial.policy.batch, _misfits(outcome)
    promised = outcome.trial.policy.promised.tolist()
    for i in np.flatnonzero(outcome.shown).tolist():
        row = {kind: scores.of_item(score, i) for kind, score in outcome.scores.items()}
        # Also where no whole interval was replayed.
        row["promised"]["service_level"] = None if np.isnan(promised[i]) else promised[i]
        yield {
            "item": batch.names[i],
            "group": batch.groups[batch.member[i]] or None,
            **{kind: row.get(kind) for kind in _KINDS},
            "misfit": misfit[i],
        }


def _misfits(outcome: Outcome) -> list[str | None]:
    """Say where demand is far from normal. A forecast's levels do not assume that it is."""
    trial, plan = outcome.trial, outcome.trial.policy.plan
    if trial.policy.method.forecasts:
        return [None] * len(trial.items)
    blocks, block = past.in_blocks(trial.history)
    covered = plan.k.clip(1) * plan.cycle + stock.lead_time(trial.items)
    sparse, skewed = misfits(blocks, covered / block)
    return ["sparse" if a else "skewed" if b else None for a, b in zip(sparse, skewed, strict=True)]


def by_day(outcomes: Sequence[Outcome], priced: bool) -> Answer:
    def summed(curves: list[Floats] | list[Ints]) -> list[float] | None:
        return np.sum(curves, axis=0).round(2).tolist() if len(curves) == len(outcomes) else None

    return {
        "stock_in": "value" if priced else "units",
        "stock": summed([one.joint.stock_by_day for one in outcomes]),
        "separate_stock": summed([one.alone.stock_by_day for one in outcomes if one.alone]),
        "items_out_of_stock": summed([one.joint.short_by_day for one in outcomes]),
    }


def notes(table: ItemTable, tested: History, outcomes: Sequence[Outcome]) -> Iterator[str]:
    method = outcomes[0].trial.policy.method
    if tested.period != "day":
        yield f"The sales of each {tested.period} were spread evenly over its days."
    if tested.dates is None and method.workdays not in (None, Workdays()):
        yield "The history has no dates, so order days, working days and holidays play no part."
    yield from (
        f"The plan ignores {name}: {why.rstrip('.')}." for name, why in table.dropped.items()
    )
    unplanned = np.flatnonzero((table.columns["demand"] == 0) & (tested.net_sales() > 0))
    if unplanned.size:
        if method.forecasts:
            what = "Each was ordered once it had sold, and what it missed counts as not served"
        else:
            what = "The figures leave them out"
        yield (
            f"The plan expects no demand for {some_of([table.names[i] for i in unplanned])}"
            + ", and none of those sales would have been served" * (not method.forecasts)
            + f". {what}."
        )
    if unseen := _named(outcomes, lambda one: one.trial.past.unseen & one.shown):
        yield (
            f"The history has {some_of(unseen)} out of stock for a time. The demand of that time "
            "is unknown, so the service leaves out the intervals that depend on it."
        )
    if brief := _named(outcomes, lambda one: (one.joint.intervals == 0) & one.shown):
        yield (
            f"The replay holds no whole order interval of {some_of(brief)}, so it says little "
            "about their service, stock and cost."
        )
    if overloads := sum(one.joint.overloads for one in outcomes):
        yield f"{overloads:,} of the replayed orders did not fit the ship or a truck."
    if expired := _named(outcomes, lambda one: one.joint.expired & one.shown):
        yield f"Stock of {some_of(expired)} stayed past its shelf life. It is not written off here."


def broken_rules(followed: Mapping[str, Followed]) -> Iterator[str]:
    for group, one in followed.items():
        for broken in one.summary["violations"]:
            yield f"In the given plan{f' of {group}' * bool(group)}, {broken}."


def _named(outcomes: Sequence[Outcome], flags: Callable[[Outcome], Flags]) -> list[str]:
    found = {
        int(one.trial.policy.batch.rows[i]): one.trial.policy.batch.names[i]
        for one in outcomes
        for i in np.flatnonzero(flags(one)).tolist()
    }
    return [found[place] for place in sorted(found)]
