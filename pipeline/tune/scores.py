"""How good a trial is: a score for the search, and a gap for the reader."""

import math

import pandas as pd

from jrd.solvers.run import gaps


class Scores:
    """The best known cost of a problem without a proof falls as trials come in.

    A search must see the same scores when it is run again on a fuller store. So there a score is
    against the first trial's cost, and only the gap is against the best known.
    """

    def __init__(self) -> None:
        self._first: dict[str, float] = {}  # by problem
        self._best: dict[str, float] = {}
        self.proven = True

    def enter(self, rows: pd.DataFrame | None) -> tuple[float, pd.DataFrame | None]:
        """Return a trial's score, and what ``gap`` needs of its rows.

        Always finding the optimum scores below 0, and the sooner the lower.
        """
        if rows is None:
            return math.inf, None
        for problem, own in rows.groupby("problem_id", sort=False):
            best = self._best[str(problem)] = float(own.best_known_tc.iloc[0])
            self._first.setdefault(str(problem), best if own.proven.all() else own.final_tc.min())
        self.proven &= bool(rows.proven.all())
        costs = rows[["run_id", "problem_id", "final_tc"]]
        score = _mean_gap(costs, self._first)
        if self.proven and not score:
            score = -1 / (1 + float(rows.evaluations_to_optimum.mean()))
        return score, costs

    def gap(self, costs: pd.DataFrame | None) -> float:
        return math.nan if costs is None else max(_mean_gap(costs, self._best), 0.0)


def _mean_gap(costs: pd.DataFrame, against: dict[str, float]) -> float:
    means = [
        gaps(own.final_tc.to_numpy(), against[own.problem_id.iloc[0]]).mean()
        for _, own in costs.groupby("run_id", sort=False)
    ]
    return float(sum(means) / len(means))
