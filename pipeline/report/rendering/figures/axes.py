"""What the swept axes do to the solvers. Every mean is over all the other axes."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes

from jrd.arrays import Floats, Ints
from pipeline.report.rendering.figures import canvas
from pipeline.report.rendering.figures.canvas import Chart, literal, panels
from pipeline.report.rendering.wording import listed
from pipeline.report.stats.analysis import Analysis
from pipeline.report.stats.effects import (
    CPU,
    EFFORT,
    GAP,
    ITERATION,
    SUCCESS,
    Design,
    Outcome,
)
from pipeline.report.study.axes import Axis, short
from pipeline.report.study.samples import group

_MARKER: dict[str, Any] = {"marker": "o", "markersize": 4}
_HEAT = {GAP: ".3g", SUCCESS: ".0f", EFFORT: ",.0f", ITERATION: ".1f", CPU: ".2g"}
_MOST_HEAT_COLUMNS = 4


def variation(analysis: Analysis) -> Iterator[Chart]:
    design = analysis.design
    if not (outcomes := design.outcomes):
        return
    names = [axis.name for axis in design.by_share(outcomes[0])]
    rest = design.sources[len(names) :]
    rest = [name for name in rest if any(design.shares(o)[name] >= 0.005 for o in outcomes)]
    colours = [canvas.COLOURS[0]] * len(names) + ["#9aa3ab"] * len(rest)
    figure, axes = panels(
        len(outcomes), {}, 3 - (len(outcomes) == 4), 1 + 0.2 * len(colours), sharey=True
    )
    for panel, outcome in zip(axes, outcomes, strict=True):
        shares = [100 * design.shares(outcome)[name] for name in (*names, *rest)]
        bars = panel.barh(range(len(shares)), shares, color=colours)
        outside = [f"{share:.0f}" if share <= 85 else "" for share in shares]
        inside = [f"{share:.0f}" if share > 85 else "" for share in shares]
        panel.bar_label(bars, outside, padding=2, fontsize=8)
        panel.bar_label(bars, inside, label_type="center", color="white", fontsize=8)
        panel.set_yticks(range(len(shares)), list(map(literal, (*names, *rest))), fontsize=9)
        panel.set(xlim=(0, 100), ylim=(len(shares) - 0.4, -0.6), xlabel="Share (%)")
        panel.grid(visible=False, axis="y")
        canvas.set_title(panel, outcome.heading)
    caption = (
        "How much of the variance among all runs each axis explains by itself. Interactions are "
        "what axes do only in combination, and chance is the variation between replications. "
        "Unexplained is what cannot be told from chance or from a poor fit."
    )
    yield Chart("variation", caption, figure)


def main_effects(analysis: Analysis) -> Iterator[Chart]:
    design = analysis.design
    if not design.outcomes or not analysis.searches:
        return
    outcome = design.outcomes[0]
    figure, axes = panels(len(design.axes), {}, height=2.4, sharey=True)
    for panel, axis in zip(axes, design.by_share(outcome), strict=True):
        draw_along(panel, design, axis, design.means(outcome), axis.level >= 0)
        canvas.set_title(panel, f"{design.shares(outcome)[axis.name]:.0%} of the variation")
    figure.supylabel(design.title(outcome), fontsize=9)
    if outcome is SUCCESS:
        for panel in axes:
            canvas.share_scale(panel)
    caption = f"Each axis' main effect: the mean {outcome.name} at each of its values."
    if len(design.axes) > 1:
        caption += " The band or bar spans the middle half of the points that are averaged."
    yield Chart("main-effects", caption, figure)


def growth(analysis: Analysis) -> Iterator[Chart]:
    design, styles = analysis.design, canvas.leader_styles(analysis)
    sizes = next((axis for axis in design.axes if axis.keys[0] == "n"), None)
    if sizes is None:
        return
    outcomes = (GAP, SUCCESS, ITERATION, CPU) if styles else (CPU,)
    styles = styles or canvas.styles_for([design.samples[0].contestant])
    contestants = np.array([sample.contestant for sample in design.samples])
    figure, axes = panels(len(outcomes), styles)
    for panel, outcome in zip(axes, outcomes, strict=True):
        for name, style in styles.items():
            chosen = contestants == name
            draw_along(panel, design, sizes, design.means(outcome), chosen, style, (0, 100))
        panel.set_ylabel(design.title(outcome))
    canvas.log_scale(axes[-1], "y")
    if GAP in outcomes:
        canvas.gap_scale(axes[0], analysis.aim)
        canvas.share_scale(axes[1])
    caption = "Means over all problems of each size, in a band from the lowest to the highest."
    yield Chart("growth", caption + canvas.only_leaders(analysis), figure)


def draw_along(
    axes: Axes,
    design: Design,
    axis: Axis,
    values: Floats,
    chosen: np.ndarray,
    style: dict[str, Any] | None = None,
    band: tuple[float, float] | None = (25, 75),
) -> None:
    """Draw the mean of the ``chosen`` samples' values at each level, in a band of percentiles."""
    style = style or {"color": canvas.COLOURS[0]}
    levels = np.unique(axis.level[chosen])
    each = [values[chosen & (axis.level == level)] for level in levels]
    low, high = np.array([np.percentile(own, band or (0, 0)) for own in each]).reshape(-1, 2).T
    if axis.positions is None:
        x, style = levels, style | {"linestyle": "none"}
        canvas.set_levels(axes.xaxis, axis.labels)
        axes.set_xlim(-0.5, len(axis.labels) - 0.5)
        if band:
            axes.vlines(x, low, high, color=style["color"], alpha=0.25, linewidth=6)
    else:
        x = axis.positions[levels]
        if band:
            axes.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)
    axes.plot(x, [own.mean() for own in each], **_MARKER | style)
    if axis.positions is not None:
        _numeric_scale(axes, axis.positions, axis.is_binned)
    axes.set_xlabel(axis_title(design, axis))


def _numeric_scale(axes: Axes, values: Floats, is_binned: bool) -> None:
    steps = np.diff(values)
    if (
        len(values) > 2
        and values[0] > 0
        and values[-1] > 20 * values[0]
        and steps[-1] > 4 * steps[0]
    ):
        canvas.log_scale(axes, "x")
    elif is_binned or len(values) > 4 or steps.min(initial=np.inf) < np.ptp(values) / 6:
        whole = not (values % 1).any()
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole))
    else:
        axes.set_xticks(
            values, [f"{value:.4g}" if value < 1e4 else f"{value:.0f}" for value in values]
        )


def axis_title(design: Design, axis: Axis) -> str:
    first, *others = axis.keys
    title = first if axis.positions is None else design.notation.title(first)
    return literal(title + f", with {', '.join(others)}" * bool(others))


def heat_maps(analysis: Analysis) -> Iterator[Chart]:
    design = analysis.design
    if not analysis.searches or not design.outcomes:
        return
    strongest = design.by_share(design.outcomes[0])
    last = {"solver": 1, "instance_seed": 2}  # solvers can be columns, and instances are averaged
    pairs = itertools.combinations(sorted(strongest, key=lambda a: last.get(a.keys[0], 0)), 2)
    pair = sorted(next((own for own in pairs if _have(*own).any()), ()), key=design.axes.index)
    if not pair:
        return
    chosen: list[int] = np.flatnonzero(_have(*pair)).tolist()
    # Each solver gets a column of its own, unless the solvers are one of the two axes.
    solvers = group(
        chosen, lambda i: design.notation.text("solver", design.samples[i].params["solver"])
    )
    if not 1 < len(solvers) <= _MOST_HEAT_COLUMNS or any("solver" in axis.keys for axis in pair):
        solvers = {"": chosen}
    outcomes = list(filter(design.varies, _HEAT))
    if not outcomes:
        return
    figure, axes = panels(len(solvers) * len(outcomes), {}, max(len(solvers), 2), 2.4)
    cells = ((solver, own, outcome) for outcome in outcomes for solver, own in solvers.items())
    for panel, (solver, own, outcome) in zip(axes, cells, strict=True):
        _draw_heat(panel, design, pair, np.array(own), outcome)
        canvas.set_title(panel, f"{solver}: " * bool(solver) + design.title(outcome))
    rest = [
        axis.name
        for axis in strongest
        if axis not in pair and any(np.ptp(axis.level[own]) for own in solvers.values())
    ]
    caption = f"Means by {pair[0].name} and {pair[1].name}"
    if rest:
        caption += f", averaged over {listed(rest, 8)}"
    caption += ". Within a panel darker is larger, and a blank has no points."
    yield Chart("heat-map", caption, figure)


def _have(one: Axis, other: Axis) -> np.ndarray:
    return (one.level >= 0) & (other.level >= 0)


def _draw_heat(
    axes: Axes, design: Design, pair: list[Axis], chosen: Ints, outcome: Outcome
) -> None:
    rows, columns = pair
    sums, counts = np.zeros((2, len(rows.labels), len(columns.labels)))
    cells = rows.level[chosen], columns.level[chosen]
    np.add.at(sums, cells, design.means(outcome)[chosen])
    np.add.at(counts, cells, 1)
    values = sums / np.where(counts, counts, np.nan)
    high = 100 if outcome is SUCCESS else np.nanmax(values)
    low = 0 if outcome is SUCCESS else min(np.nanmin(values), high / 2)  # noise stays faint
    shades = (values - low) / (high - low) if high > low else values * 0
    mesh = axes.pcolormesh(shades, cmap=colormaps["Blues"], vmin=-0.1, vmax=1.1)
    form, room = _HEAT[outcome], canvas.room_of(axes) - 8
    longest = max(len(format(value, form)) for value in values.flat)
    if len(rows.labels) <= 10 and len(columns.labels) * (longest + 1) <= room:
        for (i, j), value in np.ndenumerate(values):
            colour = "white" if shades[i, j] > 0.6 else "black"
            text = "" if np.isnan(value) else format(value, form)
            axes.text(j + 0.5, i + 0.5, text, ha="center", va="center", color=colour, fontsize=8)
    else:
        bar = axes.figure.colorbar(mesh, ax=axes, ticks=[0, 1])
        bar.set_ticklabels([format(low, form), format(high, form)], fontsize=8)
    for side, axis in ((axes.yaxis, rows), (axes.xaxis, columns)):
        middles = axis.positions if axis.is_binned else None
        labels = axis.labels if middles is None else [f"~{short(value)}" for value in middles]
        canvas.set_levels(side, labels, offset=0.5)
        side.set_label_text(axis_title(design, axis) if axis.is_binned else literal(axis.name))
    axes.grid(visible=False)
