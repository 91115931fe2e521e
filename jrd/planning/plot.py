"""The yearly cost against the basic cycle."""

import numpy as np
from matplotlib.axes import Axes

from jrd.plan import Plan
from jrd.planning.what_if import cost_by_cycle
from jrd.problem import Problem
from jrd.units import DAYS_PER_YEAR


def plot_cost_by_cycle(problem: Problem, plan: Plan, axes: Axes, label: str = "optimum") -> None:
    """Draw the least cost at each cycle around ``plan``'s, and mark ``plan``."""
    count = 240 if len(problem.instance) <= 2000 else 40
    cycles = np.sort(np.append(np.linspace(0.3, 3, count), 1.0)) * plan.cycle
    costs = cost_by_cycle(problem, cycles)
    days, cost = plan.cycle * DAYS_PER_YEAR, problem.cost(plan)

    axes.plot(cycles * DAYS_PER_YEAR, costs, color="#0072b2", label="best plan at each cycle")
    axes.plot(days, cost, "o", color="#d55e00", label=f"{label}: {cost:,.2f} at {days:.4g} days")
    if np.isnan(costs).any():
        beyond = cycles[np.isnan(costs)] * DAYS_PER_YEAR
        axes.axvspan(beyond[0], beyond[-1], color="0.92", label="over capacity")
    axes.set(xlabel="Basic cycle T (days)", ylabel="Cost per year")
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
