"""What a plan would have done on past sales, beside its promise and beside simpler ways."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from jrd.arrays import Floats
from jrd.errors import InputError
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.planning.backtest import findings, rivals, scores, wording
from jrd.planning.backtest.findings import Outcome
from jrd.planning.forecasts.demand import Demand
from jrd.planning.forecasts.notes import remarks_on
from jrd.planning.groups import Plans, table_for
from jrd.planning.orders import rhythm
from jrd.planning.orders.service import levels, past
from jrd.planning.orders.service.policy import Method, Policy, Source, Trial, refitted
from jrd.planning.orders.service.replay import replay
from jrd.planning.orders.step.calendar import Workdays
from jrd.planning.plans import separately
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.search import Report, Search
from jrd.planning.plans.whole_days import Followed, plans_to_follow
from jrd.planning.targets import PLOT_SUFFIXES, target
from jrd.tables.buying import Buying
from jrd.tables.history import History
from jrd.tables.items import ItemTable
from jrd.units import DAYS_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: These change a replay even where they do not change the plan.
NEEDS = (
    "lead_time", "pack_size", "order_day", "min_order_value", "shortage_cost", "purchase_factor"
)  # fmt: skip
#: The service levels that are replayed beside the plan's own, to draw stock against service.
_LADDER = (0.5, 0.75, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Backtest:
    """What ``backtest`` found. ``answer`` is what ``jrd backtest --json`` prints."""

    answer: Answer = field(repr=False)

    def summary(self) -> Answer:
        """Return the sentences of ``headline`` and ``notes``, and ``tables`` of rows of text."""
        return wording.summary_of(self.answer)

    def figure(self) -> "Figure":
        """Draw stock against service, each item's service, the stock day by day, and the cost."""
        from jrd.planning.backtest import figure  # loads Matplotlib

        return figure.figure_of(self.answer)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Save that figure as .png, .svg or .pdf."""
        file = target("path", path, PLOT_SUFFIXES)
        from jrd.planning.plans import plot

        plot.save(self.figure(), file)


def backtest(
    table: ItemTable,
    plans: Plans | None = None,
    *,
    hold_back: float | str | None = None,
    compare: bool = True,
    forecast: str | None = None,
    lost_sales: bool = False,
    order_days: str | None = None,
    working_days: str | None = None,
    holidays: Any = None,
    solver: str = "exact",
    seed: int = 0,
    time_limit: float | None = None,
    progress: Report | None = None,
    **rules: Any,
) -> Backtest:
    """Replay the orders of ``purchase_orders`` against the table's history, as ``jrd backtest``.

    ``table`` comes from ``read_item_table(..., history=...)``. With ``hold_back``, a duration, a
    share such as ``"25%"``, or ``"auto"``, the plan is fitted on the earlier sales and replayed on
    the last ones. ``compare`` adds simpler rules at equal service, which takes most of the time.
    The other arguments are those of ``purchase_orders``.
    """
    table = table.without_hindsight() if isinstance(table, ItemTable) else table
    if not isinstance(table, ItemTable) or (history := table.history) is None:
        raise InputError(
            "a backtest needs past sales: give --history FILE, with an item, a date and a quantity "
            "on each line. From Python, give read_item_table(items, history=...)"
        )
    search, window = Search(time_limit, progress), past.held_back(history, hold_back)
    table = table.chosen_before(window.first) if plans is None else table_for(table, plans)
    table = table.needing(*NEEDS)
    workdays = Workdays.of(order_days, working_days, holidays)
    method = levels.method_of(table, forecast, lost_sales, workdays)
    known, tested = history.part(0, window.first or None), history.part(*window)
    fitted = table.fitted_on(known) if window.first else table
    if table.columns["demand"].any() and not fitted.columns["demand"].any():
        raise InputError(
            f"nothing was sold in the {past.in_words(past.span_of(known))}, so no plan can be "
            "fitted on them. Hold back less, or start later with --history-from"
        )
    # Today's status of an item was not known then, and plays no part.
    current = rhythm.while_on_sale(fitted, known) if method.forecasts and plans is None else fitted
    plan = partial(plans_to_follow, given=plans, search=search, solver=solver, seed=seed, share=0.6)
    followed = rhythm.planned(plan, fitted, current, rules)
    priced = all(one.problem.instance.unit_cost[one.plan.k > 0].all() for one in followed.values())
    groups = followed | _new_groups(table, followed, known, method)

    start = past.days_before(history, window.first)
    policies = levels.policies_of(groups, Source.of(table, groups), method, start)
    tried, outcomes = levels.cheapest(policies, search), []
    for turn, policy in enumerate(policies):
        trial = Trial(policy, window, priced)
        report = levels.progress(search, "replaying the days", trial, turn, len(policies))
        alone = _own_pace(policy, search, search.left / 2 / (len(policies) - turn))
        ladder = _LADDER if compare and search.left > 0 else ()
        outcomes.append(_outcome(trial, policy.service(tried.weight), ladder, alone, report))

    answer = {
        **findings.totals(outcomes),
        **levels.described(policies, tried),
        "history": past.span_of(tested),
        "fitted": list(table.fitted),
        "fitted_on": past.span_of(known) if table.fitted else None,
        "same_history": bool(table.fitted) and hold_back is None,
        "plans": [one.summary for one in followed.values()],
        **findings.of_items(outcomes, groups),
        "days": findings.by_day(outcomes, priced),
    }
    answer["comparison"] = _comparison(outcomes, answer, search)
    notes = [
        *(note for one in followed.values() for note in one.notes),
        *findings.notes(fitted, tested, outcomes),
        *findings.broken_rules(followed),
        *(remarks_on(history, table.names, "auto", start).notes if method.forecasts else ()),
        *levels.notes_on(policies, tried),
    ]
    if compare and answer["replayed"]["intervals"] and not answer["comparison"]:
        notes.append("The time limit left no room to compare with simpler rules.")
    return Backtest(answer | {"notes": list(dict.fromkeys(notes))})


def replayed_figures(
    problem: Problem,
    plan: Plan,
    history: History,
    hold_back: float | str,
    *,
    forecast: str | None = None,
    lost_sales: bool = False,
    fitted: Sequence[str] = ("demand", "demand_sd"),
    buying: Buying | None = None,
    suppliers: Sequence[str] | None = None,
    workdays: Workdays | None = None,
) -> Answer:
    """Return ``promised`` and ``replayed`` of ``backtest`` for one plan, and nothing else.

    ``history`` is all that the problem's items sold. Their ``fitted`` fields must come from the
    part before ``past.held_back(history, hold_back)``.
    """
    search, window = Search(), past.held_back(history, hold_back)
    followed = plans_to_follow({"": problem}, plan, search, "exact", 0)
    method = replace(levels.method_of(None, forecast, lost_sales, workdays), fitted=fitted)
    start = past.days_before(history, window.first)
    rows = np.arange(history.items)
    source = Source({"": rows}, buying or Buying.of(rows), history, suppliers)
    (policy,) = levels.policies_of(followed, source, method, start)
    service, trial = policy.service(levels.cheapest([policy], search).weight), Trial(policy, window)
    (found,) = trial.replays(trial.demands([service]))
    return {
        "promised": scores.total([scores.promised(policy, found.intervals)]),
        "replayed": scores.total([scores.replayed(policy, found)]),
    }


def _new_groups(
    table: ItemTable, planned: Mapping[str, Followed], known: History, method: Method
) -> dict[str, Followed]:
    """Return the groups that had sold nothing when the plans were made, with empty weekly plans."""
    new = {}
    for group, at in table.positions().items():
        if method.forecasts and group not in planned and table.columns["demand"][at].any():
            items = refitted(table.instance(at), known.select(at), method)
            ones = (items.demand > 0).astype(np.int64)
            weekly = Plan(7 / DAYS_PER_YEAR, ones, ones)
            dated = plans_to_follow({"": Problem(items)}, weekly, Search(), "exact", 0)[""]
            empty = Plan(weekly.cycle, 0 * ones, 0 * ones)
            new[group] = Followed(dated.problem, empty, {"order_share": 0.0}, [])
    return new


def _own_pace(policy: Policy, search: Search, seconds: float) -> Plan | None:
    """Return the plan in which each item is ordered alone, if the best one is known."""
    if not policy.plan.k.any():
        return policy.plan
    found = separately.in_whole_days(policy.batch.problem, search, seconds)
    return found.plan if found and found.proven else None


def _outcome(
    trial: Trial,
    service: Floats,
    ladder: Sequence[float],
    alone: Plan | None,
    report: Callable[[int], None],
) -> Outcome:
    runs = [trial.run(demand) for demand in trial.demands([service, *ladder])]
    if alone:
        runs.append(trial.run(trial.demands([service])[0], alone))
    policy, (joint, *others) = trial.policy, replay(runs, report)
    apart = others.pop() if alone else None
    found = {
        "promised": scores.promised(policy, joint.intervals),
        "replayed": scores.replayed(policy, joint),
    }
    if apart:
        found["separate"] = scores.replayed(policy, apart, alone)
    return Outcome(trial, joint, apart, found, [scores.replayed(policy, one) for one in others])


class _OutOfTimeError(Exception):
    pass


def _comparison(outcomes: Sequence[Outcome], answer: Answer, search: Search) -> list[Answer] | None:
    """Return the method itself, and then each simpler rule at its service."""
    stock = "stock_value" if answer["days"]["stock_in"] == "value" else "average_stock"
    trials = [one.trial for one in outcomes]
    if not answer["replayed"]["intervals"] or not all(one.rungs for one in outcomes):
        return None

    def point(total: Answer) -> Answer:
        return {
            key: total[key] if key != "stock" else total[stock] or 0.0 for key in rivals.FIGURES
        }

    def measure(demands: list[Demand]) -> Answer:
        found = []
        for turn, (one, demand) in enumerate(zip(outcomes, demands, strict=True)):
            if search.left <= 0:
                raise _OutOfTimeError
            report = levels.progress(search, task, one.trial, turn, len(outcomes))
            (replayed,) = one.trial.replays([demand], report)
            found.append(scores.replayed(one.trial.policy, replayed))
        return point(scores.total(found))

    curve = [
        {"setting": setting, **point(scores.total([one.rungs[i] for one in outcomes]))}
        for i, setting in enumerate(_LADDER)
    ]
    own = rivals.point_to_match(point(answer["replayed"]), curve, answer["replayed"]["intervals"])
    rules = [{"rule": answer["forecast"], "reaches": True, "setting": None, **own, "curve": curve}]
    try:
        for name in [name for name in rivals.RULES if name != answer["forecast"]]:
            task = f"comparing with {wording.RULES[name].lower()}"
            rules.append(rivals.at_equal_service(name, trials, own["service_level"], measure))
    except _OutOfTimeError:
        return None
    return rules
