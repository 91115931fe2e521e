"""The yearly cost against the basic cycle."""

import numpy as np
from matplotlib.axes import Axes

from jrd.capacity import SLACK
from jrd.plan import Plan
from jrd.planning.what_if import cost_by_cycle
from jrd.problem import Problem
from jrd.solvers.layout import lay_out, longest_cycle
from jrd.units import DAYS_PER_YEAR

_BLUE, _RED = "#0072b2", "#d55e00"


def plot_cost_by_cycle(problem: Problem, plan: Plan, axes: Axes, label: str = "optimum") -> None:
    """Draw the least cost at each cycle around ``plan``'s, and mark ``plan``."""
    count = 240 if len(problem.instance) <= 2000 else 40
    longest = longest_cycle(lay_out(problem))
    low, high = 0.3 * plan.cycle, min(3 * plan.cycle, longest)
    cycles = np.sort(np.append(np.linspace(low, high, count), plan.cycle))
    days, cost = cycles * DAYS_PER_YEAR, problem.cost(plan)
    axes.plot(days, cost_by_cycle(problem, cycles), color=_BLUE, label="best plan at each cycle")

    if (step := problem.cycle_step) and (high - low) / step < count / 4:
        steps = np.arange(np.ceil(low / step), np.floor(high / step * SLACK) + 1) * step
        costs = cost_by_cycle(problem, steps)
        axes.plot(steps * DAYS_PER_YEAR, costs, ".", color=_BLUE, label="allowed cycles")
    at, given = plan.cycle * DAYS_PER_YEAR, "the given " * bool(problem.cycle)
    axes.plot(at, cost, "o", color=_RED, label=f"{label}: {cost:,.2f} at {given}{at:.4g} days")
    if high == longest:
        axes.axvspan(days[-1], 1.15 * days[-1], color="0.88", label="over capacity")
    axes.set(xlabel="Basic cycle T (days)", ylabel="Cost per year")
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend()
