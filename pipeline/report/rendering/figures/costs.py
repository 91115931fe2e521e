"""What the problem's inputs do to the cost itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pipeline.report.rendering.figures import canvas
from pipeline.report.rendering.figures.axes import draw_along
from pipeline.report.rendering.figures.canvas import Chart, panels
from pipeline.report.stats.analysis import Analysis
from pipeline.report.stats.effects import TOTAL_COST, Design
from pipeline.report.study.keys import INSTANCE_KEYS, sets_problem
from pipeline.report.study.samples import all_proven, by_problem

_OPTIMUM: dict[str, Any] = {"color": "black", "linewidth": 0.8, "marker": "|", "markersize": 7}
_UNCERTAINTY = ("demand_cv", "lead_time")
_MOST_LINES = 8


def sensitivity(analysis: Analysis) -> Iterator[Chart]:
    design = analysis.design
    inputs = [
        axis
        for axis in design.axes
        if any(map(sets_problem, axis.keys)) and axis.keys[0] not in INSTANCE_KEYS
    ]
    if not inputs:
        return
    styles = canvas.leader_styles(analysis)
    optima = np.array([sample.best_known for sample in design.samples])
    excess = design.means(TOTAL_COST) - optima
    contestants = np.array([sample.contestant for sample in design.samples])
    figure, axes = panels(len(inputs), {**styles, _least(analysis): _OPTIMUM})
    # Over other problems, a cost's level says little and would hide a small effect.
    is_averaged = any(len(by_problem(design.samples)) > len(axis.labels) for axis in inputs)
    for panel, axis in zip(axes, inputs, strict=True):
        levelled, has = design.without_others(optima, axis), axis.level >= 0
        lines = [(levelled + excess, has & (contestants == n), s, None) for n, s in styles.items()]
        for costs, chosen, style, band in (*lines, (levelled, has, _OPTIMUM, (25, 75))):
            if chosen.any():
                level = costs[chosen].mean() if is_averaged else 0
                draw_along(panel, design, axis, (costs - level).round(6), chosen, style, band)
        _cost_scale(panel, "Total cost, from its mean" if is_averaged else "Mean total cost")
    caption = "The mean total cost as one input of the problem changes."
    if is_averaged:
        caption += (
            " Each line is averaged over all other inputs and instances, and drawn about its own "
            "mean. Grey spans the middle half of their least costs. Each panel has its own scale."
        )
    yield Chart("sensitivity", caption + canvas.only_leaders(analysis), figure)


def service(analysis: Analysis) -> Iterator[Chart]:
    """Draw the optimum against the service level, with a line for each degree of uncertainty."""
    if "service_level" not in analysis.study.swept:
        return
    design = Design(analysis.study, [own[0] for own in by_problem(analysis.samples).values()])
    axes_by_key = {axis.keys[0]: axis for axis in design.axes}
    if (level := axes_by_key.get("service_level")) is None:
        return
    optima = np.array([sample.best_known for sample in design.samples])
    splits = [axes_by_key[key] for key in _UNCERTAINTY if key in axes_by_key]
    splits = [axis for axis in splits if len(axis.labels) <= _MOST_LINES]
    figure, axes = panels(len(splits) or 1, {})
    for panel, split in zip(axes, splits, strict=False):
        for i, (label, style) in enumerate(canvas.styles_for(split.labels).items()):
            line = style | {"label": canvas.literal(label)}
            draw_along(panel, design, level, optima, split.level == i, line, band=None)
        panel.legend(title=split.name, frameon=False, fontsize=9, reverse=True, handlelength=3.5)
    if not splits:
        draw_along(axes[0], design, level, design.without_others(optima, level), level.level >= 0)
    for panel in axes:
        _cost_scale(panel, "Least total cost")
    caption = f"What service costs: the {_least(analysis)} at each service level."
    if len(design.axes) > 1 + bool(splits):
        caption += " It is averaged over the other axes."
    yield Chart("service", caption, figure)


def _least(analysis: Analysis) -> str:
    return "exact optimum" if all_proven(analysis.samples) else "best known cost"


def _cost_scale(axes: Axes, title: str) -> None:
    axes.set_ylabel(title)
    low, high = axes.get_ylim()
    if high - low < 1e-6 * abs(high):  # rounding is no effect
        axes.set_ylim(low - 0.01 * abs(low), high + 0.01 * abs(high))
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
