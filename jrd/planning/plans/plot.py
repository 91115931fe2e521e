"""The yearly cost against the basic cycle, and what the planner's plots share."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jrd.model.capacity import SLACK
from jrd.planning.plans.search import Found, Search
from jrd.planning.plans.what_if import cost_by_cycle
from jrd.solvers.layout import lay_out, longest_cycle
from jrd.tables import export
from jrd.units import DAYS_PER_YEAR

BLUE, RED, GREY = "#0072b2", "#d55e00", "#777777"

_SECONDS_A_PANEL = 0.25  # to draw and save it


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)


def save(figure: Figure, path: Path) -> None:
    data = io.BytesIO()
    figure.savefig(data, format=path.suffix[1:].lower(), dpi=130)
    export.write_whole(path, data.getvalue())


def cost_figure(groups: Mapping[str, Found], solver: str, search: Search) -> Figure:
    """Draw one panel a group, within the time that ``search`` has left."""
    figure = Figure(figsize=(7, 4 * len(groups)), layout="constrained")
    panels = figure.subplots(len(groups), squeeze=False)[:, 0]
    for turn, (axes, (group, found)) in enumerate(zip(panels, groups.items(), strict=True)):
        seconds = (search.left - _SECONDS_A_PANEL * len(groups)) / (len(groups) - turn)
        _draw_curve(found, axes, search, seconds)
        label = solver if solver != "exact" else "optimum" if found.proven else "best found"
        at, given = found.plan.cycle * DAYS_PER_YEAR, "the given " * bool(found.problem.cycle)
        label += f": {found.cost:,.2f} at {given}{at:.4g} days"
        axes.plot(at, found.cost, "o", color=RED, label=label)
        bought = ", purchases included" * found.problem.instance.has_price_breaks
        axes.set(xlabel="Basic cycle T (days)", ylabel=f"Cost per year{bought}")
        model = f"model {found.problem.model_name}" * bool(found.problem.bound_model)
        axes.set_title(", ".join(filter(None, [group, model])), parse_math=False)
        axes.ticklabel_format(axis="y", style="plain", useOffset=False)
        tidy(axes)
        axes.legend()
    return figure


def _draw_curve(found: Found, axes: Axes, search: Search, seconds: float) -> None:
    """Draw the least cost at each cycle around the plan's."""
    problem, cycle = found.problem, found.plan.cycle
    is_slow = problem.bound_model and problem.bound_model.has_joint_cost
    count = 40 if is_slow or len(problem.instance) > 2000 else 240
    longest = longest_cycle(lay_out(problem))
    low, high = 0.3 * cycle, min(3 * cycle, longest)
    steps = np.empty(0)
    if (step := problem.cycle_step) and (high - low) / step < count / 4:
        steps = np.arange(np.ceil(low / step), np.floor(high / step * SLACK) + 1) * step
    cycles = np.unique(np.concatenate([np.linspace(low, high, count), [cycle], steps]))
    costs = cost_by_cycle(problem, cycles, search, seconds)

    tried, days = ~np.isnan(costs), cycles * DAYS_PER_YEAR
    label = f"best plan {'found ' * bool(problem.bound_model)}at each cycle"
    label += " solved in time" * (not tried.all())
    label = label if tried.sum() > 1 else "no time for other cycles"
    axes.plot(days[tried], costs[tried], color=BLUE, label=label)
    if (allowed := tried & np.isin(cycles, steps)).any():
        axes.plot(days[allowed], costs[allowed], ".", color=BLUE, label="allowed cycles")
    if high == longest:
        label = "over a limit" if problem.has_terms else "over capacity"
        axes.axvspan(days[-1], 1.15 * days[-1], color="0.88", label=label)
