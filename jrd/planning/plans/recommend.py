"""The cheapest plan of each group, with its proof and what puts it in perspective."""

import os
from dataclasses import dataclass, field
from typing import Any

from jrd.errors import InputError
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.planning.groups import Items, problems_of
from jrd.planning.plans import what_if
from jrd.planning.plans.answer import Answer, combine, describe, proof
from jrd.planning.plans.search import Found, Report, Search
from jrd.planning.plans.separately import separate_costs
from jrd.planning.targets import PLOT_SUFFIXES, target
from jrd.tables import export
from jrd.tables.items import ItemTable
from jrd.tables.plans import plan_rows

#: Of a time limit, for the plans themselves when there are what-ifs to solve as well.
PLANS_SHARE = 0.8
#: Seconds past a time limit in which what takes no search is still worked out.
_GRACE = 0.2
_MOST_PANELS = 24


@dataclass(frozen=True)
class Recommendation:
    """What ``recommend`` found. ``answer`` is what ``jrd solve --json`` prints."""

    answer: Answer = field(repr=False)
    _found: dict[str, Found] = field(repr=False)
    _solver: str = field(repr=False)

    @property
    def plans(self) -> dict[str, Plan]:
        """Each group's plan. Items without groups are one group, called ""."""
        return {group: found.plan for group, found in self._found.items()}

    @property
    def total_cost(self) -> float:
        return float(self.answer["total_cost"])

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the plans as .csv or .xlsx, in the form that ``jrd evaluate`` reads."""
        cycles = {group: plan.cycle for group, plan in self.plans.items()}
        rows = plan_rows(self.answer["items"], cycles)
        export.write_table(target("path", path, export.SUFFIXES), rows)

    def plot(
        self,
        path: str | os.PathLike[str],
        time_limit: float | None = None,
        progress: Report | None = None,
    ) -> None:
        """Draw each group's cost against its cycle, as .png, .svg or .pdf."""
        file, search = target("path", path, PLOT_SUFFIXES), Search(time_limit, progress)
        require_drawable(len(self._found))
        from jrd.planning.plans import plot  # loads Matplotlib

        plot.save(plot.cost_figure(self._found, self._solver, search), file)


def require_drawable(groups: int) -> None:
    if groups > _MOST_PANELS:
        raise InputError(f"--plot draws at most {_MOST_PANELS} groups, and there are {groups}")


def recommend(
    items: Items,
    *,
    solver: str = "exact",
    seed: int = 0,
    time_limit: float | None = None,
    progress: Report | None = None,
    **rules: Any,
) -> Recommendation:
    """Find the cheapest plan for each group of ``items``, as ``jrd solve`` does.

    ``items`` is a table from ``read_item_table``, an ``Instance``, a ``Problem``, or a dict of
    those two by group. ``rules`` are the arguments of ``Problem``; a cycle or its step may be a
    text such as ``"1w"``. ``time_limit`` is in seconds, for all groups together. ``progress`` is
    called with a line of text now and then.
    """
    search, problems = Search(time_limit, progress), problems_of(items, **rules)
    what_ifs = solver != "exact" or any(p.cycle or what_if.caps_of(p) for p in problems.values())
    found, optima = search.plans(problems, solver, seed, PLANS_SHARE if what_ifs else 0.95)
    answers = {}
    for turn, (group, one) in enumerate(found.items()):
        waiting = len(found) - turn
        attempt = attempts(search, waiting)
        answer = answers[group] = describe(
            one.problem,
            one.plan,
            (search.left + _GRACE) / waiting,
            one.covers,
            **proof(one),
            gap=one.gap,
            solver=solver,
            has_history=isinstance(items, ItemTable) and items.history is not None,
            **separate_costs(problems[group], search.left + _GRACE),
            binding_caps=what_if.binding_caps(optima[group], attempt),
        )
        answer |= cycle_advice(problems[group], answer, attempt)
    return Recommendation(combine(items, answers), found, solver)


def attempts(search: Search, groups_waiting: int) -> what_if.Attempt:
    """Give each what-if half of its group's part of the time that is left."""

    def attempt(problem: Problem, task: str) -> Found | None:
        seconds = search.left / groups_waiting / 2
        return search.exact(problem, seconds, task) if seconds > 0 else None

    return attempt


def cycle_advice(problem: Problem, answer: Answer, attempt: what_if.Attempt) -> Answer:
    """Where a fixed cycle is often empty, its multiples are worth a look."""
    if not problem.cycle or problem.model == "published" or answer["order_share"] == 1:
        return {}
    return {"best_multiple": what_if.best_multiple(problem, attempt)}
