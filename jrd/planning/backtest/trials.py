"""What a plan would have done on past sales, beside its promise and beside separate orders."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jrd.arrays import Flags, Floats, Ints
from jrd.errors import InputError
from jrd.model import stock
from jrd.model.plan import Plan
from jrd.planning.backtest import scores
from jrd.planning.groups import Plans, problems_of, table_for
from jrd.planning.orders import past as sales
from jrd.planning.orders.replay import Replay, replay
from jrd.planning.plans import separately
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.normality import misfits
from jrd.planning.plans.search import Report, Search
from jrd.planning.plans.whole_days import Followed, plans_to_follow
from jrd.planning.targets import PLOT_SUFFIXES, target
from jrd.planning.wording import some_of
from jrd.tables.history import History
from jrd.tables.items import ItemTable

#: These change a replay even where they do not change the plan.
NEEDS = ("lead_time", "pack_size")


@dataclass(frozen=True)
class Backtest:
    """What ``backtest`` found. ``answer`` is what ``jrd backtest --json`` prints."""

    answer: Answer = field(repr=False)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the stock day by day, the service and the cost, as .png, .svg or .pdf."""
        file = target("path", path, PLOT_SUFFIXES)
        from jrd.planning import plot  # loads Matplotlib
        from jrd.planning.backtest import figure

        plot.save(figure.figure_of(self.answer), file)


@dataclass(frozen=True)
class _Trial:
    """One group's plan on the history."""

    group: str
    followed: Followed
    joint: Replay
    alone: Replay | None  # None if an item's own best interval is not known
    scores: dict[str, scores.Score]  # promised, replayed and perhaps separate
    misfits: list[str | None]  # by item: sparse or skewed


def backtest(
    table: ItemTable,
    plans: Plans | None = None,
    *,
    hold_back: float | str | None = None,
    solver: str = "exact",
    seed: int = 0,
    time_limit: float | None = None,
    progress: Report | None = None,
    **rules: Any,
) -> Backtest:
    """Replay the orders of ``purchase_orders`` against the table's history, as ``jrd backtest``.

    ``table`` comes from ``read_item_table(..., history=...)``. With ``hold_back``, a duration or a
    share such as ``"25%"``, the plan is fitted on the earlier sales and replayed on the last ones.
    The other arguments are those of ``purchase_orders``.
    """
    if not isinstance(table, ItemTable) or (history := table.history) is None:
        raise InputError(
            "a backtest needs past sales: give --history FILE, with an item, a date and a quantity "
            "on each line. From Python, give read_item_table(items, history=...)"
        )
    table = table_for(table, plans).needing(*NEEDS)
    search, parts = Search(time_limit, progress), sales.split(history, hold_back)
    fitted = table if hold_back is None else table.fitted_on(parts.fitted)
    followed = plans_to_follow(problems_of(fitted, **rules), plans, search, solver, seed, share=0.6)
    priced = all(one.problem.instance.unit_cost[one.plan.k > 0].all() for one in followed.values())
    trials, positions = [], table.positions()
    for group, one in followed.items():
        search.report(f"replaying {group}".rstrip())
        at = positions[group]
        sold_by = sales.sold_by_day(parts.tested, at)
        alone = separately.in_whole_days(one.problem, search, search.left / 2 / len(followed))
        own_pace = alone.plan if alone and alone.proven else None
        trials.append(_trial(group, one, own_pace, sold_by, priced, _misfits(one, history, at)))

    def whole(name: str) -> Answer | None:
        found = [trial.scores[name] for trial in trials if name in trial.scores]
        return scores.total(found) if len(found) == len(trials) else None

    rows = [row for trial in trials for row in _rows(trial)]
    notes = [note for one in followed.values() for note in one.notes]
    answer = {
        **{name: whole(name) for name in ("promised", "replayed", "separate")},
        "history": sales.span_of(parts.tested),
        "fitted": list(table.fitted),
        "fitted_on": sales.span_of(parts.fitted) if table.fitted else None,
        "same_history": bool(table.fitted) and hold_back is None,
        "too_sparse": [row["item"] for row in rows if row["misfit"] == "sparse"],
        "too_skewed": [row["item"] for row in rows if row["misfit"] == "skewed"],
        "notes": [*dict.fromkeys(notes), *_notes(fitted, parts.tested, trials)],
        "plans": [one.summary for one in followed.values()],
        "items": rows,
        "days": _by_day(trials, priced),
    }
    return Backtest(answer)


def _trial(
    group: str,
    followed: Followed,
    alone: Plan | None,
    sold_by: Floats,
    priced: bool,
    misfit: list[str | None],
) -> _Trial:
    problem, plan = followed.problem, followed.plan
    worth = (problem.instance.unit_cost if priced else 1.0) * (plan.k > 0)
    joint, apart = replay(problem.instance, plan, sold_by, worth), None
    found = {"replayed": scores.replayed(problem, plan, joint)}
    share = followed.summary["order_share"]
    found["promised"] = scores.promised(problem, plan, share, found["replayed"].intervals)
    if alone:
        apart = replay(problem.instance.replace(ship_capacity=np.inf), alone, sold_by, worth)
        found["separate"] = scores.replayed(problem, alone, apart, alone=True)
    return _Trial(group, followed, joint, apart, found, misfit)


def _misfits(followed: Followed, history: History, positions: Ints) -> list[str | None]:
    blocks, block = sales.in_blocks(history, positions)
    covered = followed.plan.k.clip(1) * followed.plan.cycle
    sparse, skewed = misfits(blocks, (covered + stock.lead_time(followed.problem.instance)) / block)
    return ["sparse" if a else "skewed" if b else None for a, b in zip(sparse, skewed, strict=True)]


def _rows(trial: _Trial) -> Iterator[Answer]:
    items = trial.followed.problem.instance
    for i in np.flatnonzero(trial.followed.plan.k).tolist():
        row = {name: scores.of_item(score, i) for name, score in trial.scores.items()}
        if items.service_level is not None:  # also where no whole interval was replayed
            row["promised"]["service_level"] = max(float(items.service_level[i]), 0.5)
        yield {
            "item": items.names[i],
            "group": trial.group or None,
            **{name: row.get(name) for name in ("promised", "replayed", "separate")},
            "misfit": trial.misfits[i],
        }


def _by_day(trials: Sequence[_Trial], priced: bool) -> Answer:
    def summed(curves: list[Floats] | list[Ints]) -> list[float] | None:
        return np.sum(curves, axis=0).round(2).tolist() if len(curves) == len(trials) else None

    return {
        "stock_in": "value" if priced else "units",
        "stock": summed([trial.joint.stock_by_day for trial in trials]),
        "separate_stock": summed([trial.alone.stock_by_day for trial in trials if trial.alone]),
        "items_out_of_stock": summed([trial.joint.short_by_day for trial in trials]),
    }


def _notes(table: ItemTable, tested: History, trials: Sequence[_Trial]) -> Iterator[str]:
    if tested.period != "day":
        yield f"The sales of each {tested.period} were spread evenly over its days."
    yield from (
        f"The plan ignores {name}: {why.rstrip('.')}." for name, why in table.dropped.items()
    )
    unplanned = np.flatnonzero((table.columns["demand"] == 0) & (tested.net_sales() > 0))
    if unplanned.size:
        yield (
            f"The plan expects no demand for {some_of([table.names[i] for i in unplanned])}, and "
            "none of those sales would have been served. The figures leave them out."
        )
    if brief := _named(trials, lambda joint: joint.intervals == 0):
        yield (
            f"The replay holds no whole order interval of {some_of(brief)}, so it says little "
            "about their service, stock and cost."
        )
    if overloads := sum(trial.joint.overloads for trial in trials):
        yield f"{overloads:,} of the replayed orders did not fit the ship or a truck."
    if expired := _named(trials, lambda joint: joint.expired):
        yield f"Stock of {some_of(expired)} stayed past its shelf life. It is not written off here."
    for trial in trials:
        for broken in trial.followed.summary["violations"]:
            yield f"In the given plan{f' of {trial.group}' * bool(trial.group)}, {broken}."


def _named(trials: Sequence[_Trial], flags: Callable[[Replay], Flags]) -> list[str]:
    return [
        trial.followed.problem.instance.names[i]
        for trial in trials
        for i in np.flatnonzero(flags(trial.joint) & (trial.followed.plan.k > 0)).tolist()
    ]
