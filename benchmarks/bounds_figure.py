"""Draw the figure of docs/exact.md from a real search."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jrd import Problem, table1
from jrd.solvers.exact.bounds import Bounds, Subproblem
from jrd.solvers.exact.deadline import Deadline
from jrd.solvers.exact.engine import Cycles, Engine
from jrd.solvers.exact.progress import Progress
from jrd.solvers.exact.search import CycleSearch
from jrd.solvers.layout import lay_out
from jrd.units import DAYS_PER_YEAR

_BLUE, _RED, _GREEN = "#0072b2", "#d55e00", "#009e73"
_DAYS = np.linspace(12, 40, 1500)


class _Recorded(Bounds):
    def __init__(self, engine: Engine, progress: Progress) -> None:
        super().__init__(engine, progress)
        self.spans: list[tuple[float, float, float]] = []  # both ends, and the bound

    def envelope_bound(self, cycles: Cycles, subproblem: Subproblem) -> tuple[float, Subproblem]:
        bound, subproblem = super().envelope_bound(cycles, subproblem)
        self.spans.append((cycles[0], cycles[2], bound))
        return bound, subproblem


def _one_item(problem: Problem, axes: Axes) -> None:
    items, cycles = problem.instance.select([0]), _DAYS / DAYS_PER_YEAR
    k, f = np.arange(1, 10)[:, None, None, None], np.arange(1, 12)[:, None, None]
    costs = Problem(items).cost_function.items(cycles[:, None], k, f).min(axis=1)[..., 0]
    allowed = np.where(k[:, 0, 0] * cycles >= problem.intervals.shortest[0], costs, np.nan)
    for count, (curve, valid) in enumerate(zip(costs, allowed, strict=True), 1):
        axes.plot(_DAYS, curve, ":", color="0.7", lw=1, label="below the MOQ" * (count == 1))
        axes.plot(_DAYS, valid, color="0.55", lw=1, label="one k, at its best f" * (count == 1))
        best = np.where(valid == np.nanmin(allowed, axis=0), valid, np.nan)
        axes.plot(_DAYS, best, color=_BLUE, lw=2.2, label="the item's cost" * (count == 1))
        if 2 <= count <= 5:
            first = np.nanargmin(best)
            place = {"xytext": (0, -13), "textcoords": "offset points", "ha": "center"}
            axes.annotate(f"k = {count}", (_DAYS[first], best[first]), **place)  # type: ignore[arg-type]
    least = float(np.nanmin(allowed))
    axes.set(ylim=(least - 40, least + 200), title="One item", ylabel="Cost per year")


def _search(problem: Problem, axes: Axes) -> None:
    engine, progress = Engine(lay_out(problem)), Progress(Deadline())
    bounds, cycles = _Recorded(engine, progress), _DAYS / DAYS_PER_YEAR
    CycleSearch(engine.layout, problem.intervals, bounds, progress).run()
    major = problem.instance.major_cost / cycles
    totals = major + [engine.cheapest(0.0, cycle).cost for cycle in cycles]
    axes.plot(_DAYS, totals, color=_BLUE, label="best plan at each cycle")
    relaxed = [bounds.relaxation_bound(cycle, cycle) for cycle in cycles]
    axes.plot(_DAYS, relaxed, "--", color="0.4", lw=1, label="relaxation (E6)")
    low, high, bound = np.array([s for s in bounds.spans if s[2] >= progress.cutoff()]).T
    days = DAYS_PER_YEAR
    axes.hlines(bound, low * days, high * days, color=_GREEN, lw=2, label="envelope bound (E11)")
    axes.plot(progress.cycle * days, progress.cost, "o", color=_RED, label="optimum")
    axes.axhline(progress.cost, color=_RED, lw=0.6)
    axes.set(ylim=(progress.cost - 80, progress.cost + 520), title="All items, and the search")


def draw(path: Path) -> None:
    items = table1()
    uncertain = items.replace(service_level=0.95, demand_sd=0.1 * items.demand, lead_time=10 / 365)
    problem = Problem(uncertain.replace(moq=[110, 0, 0, 0, 0, 0]))
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    for axes, plot in zip(figure.subplots(1, 2), (_one_item, _search), strict=True):
        plot(problem, axes)
        axes.set(xlim=_DAYS[[0, -1]], xlabel="Basic cycle T (days)")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="upper right", framealpha=0.95)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    draw(Path("docs/images/exact-bounds.png"))
