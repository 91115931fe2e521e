"""The means over the two axes that matter most, as a table of colours."""

import itertools
from collections.abc import Iterator

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from jrd.arrays import Ints
from pipeline.report.rendering.figures import canvas
from pipeline.report.rendering.figures.axes import axis_title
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

_HEAT = {GAP: ".3g", SUCCESS: ".0f", EFFORT: ",.0f", ITERATION: ".1f", CPU: ".2g"}
_MOST_HEAT_ROWS = 4


def heat_maps(analysis: Analysis) -> Iterator[Chart]:
    design = analysis.design
    if not analysis.searches or not design.outcomes:
        return
    strongest = design.by_share(design.outcomes[0])
    last = {"solver": 1, "instance_seed": 2}  # solvers can be rows, and instances are averaged
    pairs = itertools.combinations(sorted(strongest, key=lambda a: last.get(a.keys[0], 0)), 2)
    pair = sorted(next((own for own in pairs if _have(*own).any()), ()), key=design.axes.index)
    if not pair:
        return
    chosen: list[int] = np.flatnonzero(_have(*pair)).tolist()
    # Each solver gets a row of its own, unless the solvers are one of the two axes.
    solvers = group(
        chosen, lambda i: design.notation.text("solver", design.samples[i].params["solver"])
    )
    if not 1 < len(solvers) <= _MOST_HEAT_ROWS or any("solver" in axis.keys for axis in pair):
        solvers = {"": chosen}
    outcomes = list(filter(design.varies, _HEAT))
    if not outcomes:
        return
    is_wide = len(pair[1].labels) > 4 and len(solvers) == 1
    across = min(len(outcomes), 2) if is_wide else len(outcomes)
    figure, axes = panels(len(solvers) * len(outcomes), {}, across, 2.8)
    cells = ((solver, own, outcome) for solver, own in solvers.items() for outcome in outcomes)
    for panel, (solver, own, outcome) in zip(axes, cells, strict=True):
        _draw_heat(panel, design, pair, np.array(own), outcome, 88 // max(across, 2))
        canvas.set_title(panel, f"{solver}: " * bool(solver) + design.title(outcome))
    rest = [
        axis.name
        for axis in strongest
        if axis not in pair and any(np.ptp(axis.level[own]) for own in solvers.values())
    ]
    caption = f"Means by {pair[0].name} and {pair[1].name}"
    if rest:
        caption += f", averaged over {listed(rest, 8)}"
    yield Chart("heat-map", f"{caption}. Darker is larger, and a blank has no points.", figure)


def _have(one: Axis, other: Axis) -> np.ndarray:
    return (one.level >= 0) & (other.level >= 0)


def _draw_heat(
    axes: Axes, design: Design, pair: list[Axis], chosen: Ints, outcome: Outcome, room: int
) -> None:
    """``room`` is the panel's width in characters."""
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
    form = _HEAT[outcome]
    if len(rows.labels) <= 10 and len(columns.labels) * (len(format(high, form)) + 1) <= 1.4 * room:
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
        canvas.set_levels(side, labels, offset=0.5, room=room)
        side.set_label_text(axis_title(design, axis) if axis.is_binned else literal(axis.name))
    axes.grid(visible=False)
