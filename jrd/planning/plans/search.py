"""All the searches behind one answer, within one time limit."""

import dataclasses
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from jrd import checks
from jrd.model.plan import Plan
from jrd.model.problem import Problem
from jrd.planning.groups import blame
from jrd.planning.plans.heuristics import HEURISTICS, run_heuristic
from jrd.solvers.base import Status, relative_gap
from jrd.solvers.encoding.space import bounded
from jrd.solvers.exact.solver import Exact
from jrd.solvers.run import PROVEN_GAP, solve

SOLVERS = ("exact", *HEURISTICS)

#: Is told, in a line of text, what the search is doing.
Report = Callable[[str], None]

_INSTANT = 1e-9  # seconds; the exact solver then returns its first plan
_SECONDS_A_GROUP = 1e-3  # are kept for describing its plan


@dataclass(frozen=True)
class Found:
    """A plan, and what is proven about it."""

    problem: Problem  # as it was searched: a heuristic adds caps on k and f
    plan: Plan
    cost: float
    lower_bound: float | None  # under a model there may be none
    ended_by: str | None  # "time" or "memory", if a limit cut the search short
    covers: str | None = None  # the plans that were searched, if not all of the problem's
    why_unproven: str | None = None  # what in the model stood in the way of a proof

    @cached_property
    def purchases(self) -> float:
        return self.problem.cost_function.purchases(self.plan)

    @property
    def gap(self) -> float | None:
        bound = self.lower_bound
        return None if bound is None else relative_gap(self.cost, bound, self.purchases)

    @property
    def proven(self) -> bool:
        is_whole = self.ended_by is None and self.why_unproven is None
        return is_whole and self.gap is not None and bool(self.gap <= PROVEN_GAP)

    def with_plan(self, plan: Plan, cost: float) -> "Found":
        """Return another plan for the same problem, held against this bound."""
        bound = None if self.lower_bound is None else min(self.lower_bound, cost)
        return dataclasses.replace(self, plan=plan, cost=cost, lower_bound=bound)


class Search:
    """Its time runs from its creation. Every group gets a plan, even when the time is up."""

    def __init__(self, time_limit: float | None = None, progress: Report | None = None) -> None:
        if time_limit is not None:
            checks.number("time_limit", time_limit, strict=True)
        self._end = time.monotonic() + (time_limit or math.inf)
        self.report: Report = progress or (lambda line: None)

    @property
    def left(self) -> float:
        """The seconds until the limit. Negative once it has passed."""
        return self._end - time.monotonic()

    def exact(self, problem: Problem, seconds: float, task: str) -> Found:
        """Solve ``problem`` for at most ``seconds``. ``task`` names that in the progress."""

        def watch(status: Status) -> None:
            self.report(f"{task}: the best plan costs {status.cost:,.2f}, gap {status.gap:.4%}")

        self.report(task)
        limit = None if seconds == math.inf else max(seconds, _INSTANT)
        result = solve(problem, Exact(time_limit=limit), progress=watch)
        proof = result.lower_bound, result.ended_by, result.covers, result.why_unproven
        return Found(problem, result.plan, result.cost, *proof)

    def optima(
        self,
        problems: Mapping[str, Problem],
        share: float = 1.0,
        refused: dict[str, str] | None = None,
    ) -> dict[str, Found]:
        """Solve every group exactly, within this ``share`` of the time that is left.

        The groups take turns, and each may use an equal part of what remains. Those that run out
        of time start again if the others have left much more. A group without an optimum is an
        error, unless there is ``refused`` to take its cause.
        """
        end = time.monotonic() + share * self.left - _SECONDS_A_GROUP * len(problems)
        found: dict[str, Found] = {}
        waiting = sorted(problems, key=lambda group: len(problems[group].instance))
        while waiting:
            hurried = {}  # the seconds that did not suffice
            for turn, group in enumerate(waiting):
                seconds = (end - time.monotonic()) / (len(waiting) - turn)
                with blame(group, refused):
                    latest = self.exact(problems[group], seconds, _task(group, turn, waiting))
                    found[group] = _better(found.get(group, latest), latest)
                    if latest.ended_by == "time":
                        hurried[group] = max(seconds, 0.005)
            each = (end - time.monotonic()) / max(len(hurried), 1)
            waiting = [group for group, seconds in hurried.items() if each > 2 * seconds]
        return {group: found[group] for group in problems if group in found}

    def plans(
        self, problems: Mapping[str, Problem], solver: str, seed: int, share: float = 1.0
    ) -> tuple[dict[str, Found], dict[str, Found]]:
        """Return each group's plan by ``solver``, and its plan by the exact solver."""
        if checks.one_of("solver", solver, SOLVERS) == "exact":
            optima = self.optima(problems, share)
            return optima, optima
        end = time.monotonic() + share * self.left
        optima = self.optima({group: bounded(p) for group, p in problems.items()}, share / 2)
        found = {}
        for turn, (group, best) in enumerate(optima.items()):
            self.report(f"{_task(group, turn, list(optima))} with {solver}")
            seconds = (end - time.monotonic()) / (len(optima) - turn)
            with blame(group):
                result, hurried = run_heuristic(best.problem, solver, seed, seconds)
            found[group] = dataclasses.replace(
                best.with_plan(result.plan, result.cost),
                ended_by="time" if hurried else best.ended_by,
            )
        return found, optima


def _task(group: str, turn: int, groups: list[str]) -> str:
    return f"planning {group} ({turn + 1:,} of {len(groups):,})" if group else "planning"


def _better(earlier: Found, later: Found) -> Found:
    best = earlier if earlier.cost < later.cost else later
    bounds = [one.lower_bound for one in (earlier, later) if one.covers == later.covers]
    bound = max((bound for bound in bounds if bound is not None), default=None)
    return dataclasses.replace(later, lower_bound=bound).with_plan(best.plan, best.cost)
