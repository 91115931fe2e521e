"""The points as they are judged: a failure is a loss, and all have the same budget.

A run that is a loss has an infinite cost, so it ranks last without a rule of its own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from jrd.arrays import Floats, Ints
from jrd.solvers.run import gaps
from pipeline.execution.worker import replication_seed
from pipeline.report.study.experiments import Point
from pipeline.report.study.keys import number
from pipeline.tracking import names
from pipeline.tracking.results import Results
from pipeline.tracking.runs import StoredRun

_YARDSTICK_FAILED = "solving exactly"  # how such an error begins. It is not the contestant's
#: With fewer items, or a smaller gap at a blind start, one lucky step can do all the work.
_LEAP_ITEMS, _LEAP_GAP = 5, 0.05


@dataclass(frozen=True, eq=False)
class _Recounted(Point):
    columns: Mapping[str, Floats] = field(repr=False)  # in place of the stored ones

    def __len__(self) -> int:
        return len(self.columns["gap"])

    def __getitem__(self, column: str) -> Floats:
        return self.columns[column] if column in self.columns else super().__getitem__(column)


@dataclass(frozen=True, eq=False)
class _Stopped(_Recounted):
    budget: int

    def curves(self) -> tuple[Sequence[Floats], Sequence[Ints]]:
        return _curves_within(*super().curves(), self.budget)


def is_exact(point: Point) -> bool:
    return point.params["solver.class"] == "jrd.Exact"


def is_deterministic(point: Point) -> bool:
    return is_exact(point) or names.DETERMINISTIC in point.run.tags


def is_uncounted(point: Point) -> bool:
    """Whether a search found its plans by other means than evaluations."""
    if is_exact(point) or point.run.failed:
        return False
    return names.UNCOUNTED in point.run.tags or not _spent(point).all()


def leaps(own: Sequence[Point], rivals: Sequence[Point]) -> bool:
    """Whether in most runs one generation did nearly all that a search on their problem has to do.

    It went from half of the gap that a rival's first generation leaves, or more, to a tenth of it.
    Costs that are worked out elsewhere give such a curve, but so do a good start and a large batch.
    """

    def gaps_of(point: Point) -> list[Floats]:
        curves = () if point.run.failed else point.curves()[0]
        return [gaps(curve, point["best_known_tc"][0]) for curve in curves if len(curve)]

    if own[0].params["solver.class"].startswith("jrd.") or int(own[0].params["n"]) < _LEAP_ITEMS:
        return False
    starts = [[gap[0] for gap in gaps_of(point)] for point in rivals]
    blind = max((np.median(each) for each in starts if each), default=0)
    runs = [np.append(blind, gap) for point in own for gap in gaps_of(point)]
    found = [((gap[:-1] >= blind / 2) & (gap[1:] <= blind / 10)).any() for gap in runs]
    return bool(blind >= _LEAP_GAP and 2 * sum(found) > len(found))


def budget_of(points: Sequence[Point]) -> float:
    """Return their ``max_evaluations``, even if they stopped short, or else the most they spent."""
    given = number(points[0].params["max_evaluations"])
    return given if given > 0 else max(_spent(point).max() for point in points)


def _spent(point: Point) -> Floats:
    """Return a finished point's evaluations as they are stored, wherever it was stopped since."""
    return Point.__getitem__(point, "evaluations")


def losses(
    failed: Sequence[StoredRun], finished: Sequence[Point], experiments: Mapping[str, Results]
) -> list[Point]:
    """Return a point of lost runs for each failure, on the problems that another has finished."""
    peers = {point.run.tags[names.PROBLEM]: point for point in finished}
    versioned = {point.params["solver"] for point in finished if "experiment" in point.params}
    origin = {run.id: name for name, results in experiments.items() for run in results.failed}
    points: list[Point] = []
    for run in failed:
        peer = peers.get(run.tags[names.PROBLEM])
        if peer is None or run.tags[names.ERROR].startswith(_YARDSTICK_FAILED):
            continue
        params = run.params | {key: peer.params[key] for key in ("items", "model")}
        params |= {"experiment": origin[run.id]} if params["solver"] in versioned else {}
        seeds = [replication_seed(int(params["seed"]), i) for i in range(run.replications)]
        values = {
            **dict.fromkeys(("final_tc", "gap"), np.inf),
            **dict.fromkeys(("success", "evaluations", "cpu_time"), 0.0),
            **dict.fromkeys(("evaluations_to_best_known", "convergence_iteration"), np.nan),
            **{column: peer[column][0] for column in ("best_known_tc", "proven")},
            "replication_seed": np.array(seeds, float),
        }
        columns = {column: np.zeros(len(seeds)) + value for column, value in values.items()}
        points.append(_Recounted(run, peer.experiment, params, columns))
    return points


def common_budget(contestants: Sequence[Sequence[Point]]) -> int | None:
    """Return the least budget of those on one problem, or ``None`` if nobody spent more.

    Without ``max_evaluations``, a solver whose work is unknown sets none. Nor does one without
    chance for one with, since it has no use for more.
    """
    ran = [[p for p in own if not p.run.failed and not is_exact(p)] for own in contestants]
    ran = list(filter(None, ran))
    if len(ran) < 2:
        return None
    by_chance = not all(is_deterministic(own[0]) for own in ran)

    def sets_one(own: list[Point]) -> bool:
        is_free = any(map(is_uncounted, own)) or (by_chance and is_deterministic(own[0]))
        return number(own[0].params["max_evaluations"]) > 0 or not is_free

    least = min(map(budget_of, filter(sets_one, ran)), default=np.inf)
    return int(least) if any(_spent(p).max() > least for own in ran for p in own) else None


def stopped_at(point: Point, budget: int) -> Point:
    """Return the runs as they stood after ``budget`` evaluations. One that had ended stays so."""
    spent = point["evaluations"]
    if is_exact(point) or spent.max() <= budget:
        return point
    curves, clocks = _curves_within(*point.curves(), budget)
    costs = np.array([curve[-1] if len(curve) else np.inf for curve in curves])
    used = np.array([clock[-1] if len(clock) else budget for clock in clocks], float)
    gap = gaps(costs, point["best_known_tc"][0])
    columns = {
        "final_tc": costs,
        "gap": gap,
        "success": (gap <= 0).astype(float),
        "evaluations": used,
        "cpu_time": point["cpu_time"] * used / np.maximum(spent, 1),
        "convergence_iteration": np.array([c.argmin() if len(c) else np.nan for c in curves]),
    }
    for column in ("evaluations_to_best_known", "evaluations_to_optimum"):
        columns[column] = np.where(point[column] <= budget, point[column], np.nan)
    return _Stopped(point.run, point.experiment, point.params, columns, budget)


def _curves_within(
    curves: Sequence[Floats], clocks: Sequence[Ints], budget: int
) -> tuple[list[Floats], list[Ints]]:
    ends = [clock.searchsorted(budget, "right") for clock in clocks]
    return (
        [curve[:end] for curve, end in zip(curves, ends, strict=True)],
        [clock[:end] for clock, end in zip(clocks, ends, strict=True)],
    )
