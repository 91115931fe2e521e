"""Find the stored optima that jrd 0.1.0 and 0.2.0 proved wrongly, where round numbers tie.

Few are wrong, so the points keep their fingerprints. Those within the fault's reach are solved
again, and a plan that costs less than the stored lower bound refutes it.
"""

import re

import numpy as np

from jrd import Exact, Problem, solve
from jrd.solvers.run import COST_TOLERANCE
from pipeline.grid.grid import Entry, Grid
from pipeline.grid.points.identity import problem_digest
from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun

_FAULTY = re.compile(r"\bjrd=(0\.[12]\.|unknown)")
_SECONDS = 30.0  # at most, for one problem, on the driver; a small one takes under a second


class OldProofs:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._costs: dict[str, float] = {}  # by problem

    def is_refuted(self, entry: Entry, run: StoredRun) -> bool:
        if not _FAULTY.search(run.tags.get(names.VERSIONS, "")):
            return False
        job = self._grid.point(entry).job
        if job.model or not _within_reach(job.rules):
            return False
        if (digest := problem_digest(job)) not in self._costs:
            self._costs[digest] = solve(job.rules, Exact(time_limit=_SECONDS)).cost
        cost = self._costs[digest]
        return cost + COST_TOLERANCE * abs(cost) < run.metrics.get("lower_bound", -np.inf)


def _within_reach(problem: Problem) -> bool:
    if problem.model != "standard" or problem.f_limit == 1:
        return False
    limited = problem.has_terms or problem.instance.truck_capacity.min() < np.inf
    return problem.instance.ship_capacity < np.inf or (limited and not problem.shortest_cycle)
