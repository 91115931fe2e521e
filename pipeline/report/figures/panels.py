"""Single plots, each drawn on the axes it is given."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes

from jrd.arrays import Floats
from jrd.solvers.run import gaps
from pipeline.report.study import Sample, by_contestant, number, shown, sort_key

Styles = Mapping[str, dict[str, Any]]
Statistic = Callable[[Sample], float]

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito


def styles_for(contestants: Sequence[str]) -> Styles:
    dashes = ("-", "--", ":", "-.")
    return {
        name: {"color": _COLOURS[i % 6], "linestyle": dashes[i // 6 % 4], "linewidth": 1.5}
        for i, name in enumerate(contestants)
    }


def literal(text: str) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def plot_convergence(
    axes: Axes, samples: list[Sample], styles: Styles, by_evaluations: bool
) -> None:
    """Draw the median gap of the best cost so far, in a band between the quartiles."""
    for sample in samples:
        curves = list(sample.rows["curve"])
        clocks = (
            list(sample.rows["curve_evaluations"])
            if by_evaluations
            else [np.arange(len(c)) for c in curves]
        )
        start, end = max(clock[0] for clock in clocks), max(clock[-1] for clock in clocks)
        spaced = (
            np.geomspace(max(start, 1), max(end, 1), 150)
            if by_evaluations
            else np.linspace(0, end, 200)
        )
        grid = np.unique(spaced.round())
        costs = [
            curve[np.searchsorted(clock, grid, "right") - 1]
            for curve, clock in zip(curves, clocks, strict=True)
        ]
        per_cent = 100 * gaps(np.array(costs), sample.optimum)
        low, median, high = np.percentile(np.maximum(per_cent, 0), [25, 50, 75], axis=0)
        style = styles[sample.contestant]
        axes.plot(grid, median, marker="o" if len(grid) == 1 else None, **style)
        axes.fill_between(grid, low, high, color=style["color"], alpha=0.15, linewidth=0)
    gap_axis(axes)
    axes.set_xlabel("Evaluations" if by_evaluations else "Generation")
    if by_evaluations:
        log_axis(axes, "x")


def log_axis(axes: Axes, which: str) -> None:
    """Set a logarithmic scale, once the data are drawn, whose labels do not run together."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    if high < 50 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def gap_axis(axes: Axes) -> None:
    """Set a logarithmic scale that still has room for a gap of 0."""
    axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
    axes.yaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axes.set(ylabel="Gap to the optimum (%)", ylim=(-0.002, max(2 * axes.dataLim.y1, 0.1)))


def plot_success(axes: Axes, samples: list[Sample], styles: Styles, by_evaluations: bool) -> None:
    """Draw the share of runs that have reached the optimum. Each problem weighs the same."""
    for name, own in by_contestant(samples).items():
        efforts = [
            s["evaluations_to_optimum"] if by_evaluations else s.seconds_to_optimum for s in own
        ]
        weights = np.concatenate([np.full(len(e), 100 / len(e) / len(own)) for e in efforts])
        effort = np.concatenate(efforts)
        order = np.argsort(effort)[: np.count_nonzero(~np.isnan(effort))]
        end = max(s["evaluations" if by_evaluations else "cpu_time"].max() for s in own)
        x = np.maximum(np.append(effort[order], end), 1 if by_evaluations else 1e-6)
        y = np.cumsum(np.append(weights[order], 0))
        keep = np.unique(np.linspace(0, len(x) - 1, 400).round().astype(int))
        axes.step([x[0], *x[keep]], [0, *y[keep]], where="post", **styles[name])
        axes.plot(x[-1], y[-1], "o", color=styles[name]["color"], markersize=4)
    label = "Evaluations" if by_evaluations else "CPU seconds"
    axes.set(xlabel=label, ylabel="Runs at the optimum (%)", ylim=(-3, 103))
    log_axis(axes, "x")


def plot_along(
    axes: Axes, samples: list[Sample], styles: Styles, key: str, statistic: Statistic
) -> None:
    """Draw a line for each contestant over the values of ``key``."""
    for name, own in by_contestant(samples).items():
        points = sorted((number(sample.params[key]), statistic(sample)) for sample in own)
        axes.plot(*zip(*points, strict=True), marker="o", markersize=4, **styles[name])
    axes.set_xlabel(f"{key} (years)" if key in ("T", "M") else key)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=key == "n"))


def plot_heat(
    axes: Axes,
    samples: list[Sample],
    keys: Sequence[str],
    statistic: Statistic,
    form: str,
    span: tuple[float, float] | None,
) -> None:
    """Colour each pair of values by ``statistic``, averaged over whatever else was swept."""
    cells: dict[tuple[str, ...], list[float]] = {}
    for sample in samples:
        cells.setdefault(tuple(sample.params.get(key, "none") for key in keys), []).append(
            statistic(sample)
        )
    rows, columns = (sorted({cell[i] for cell in cells}, key=sort_key) for i in (0, 1))
    values: Floats = np.array([[np.mean(cells.get((r, c), np.nan)) for c in columns] for r in rows])
    low, high = span or (np.nanmin(values), np.nanmax(values))
    shades = (values - low) / (high - low) if high > low else values * 0
    mesh = axes.pcolormesh(shades, cmap=colormaps["Blues"], vmin=-0.1, vmax=1.1, edgecolors="white")
    if values.size <= 80:
        for (i, j), value in np.ndenumerate(values):
            colour = "white" if shades[i, j] > 0.6 else "black"
            text = "" if np.isnan(value) else format(value, form)
            axes.text(j + 0.5, i + 0.5, text, ha="center", va="center", color=colour, fontsize=8)
    else:
        bar = axes.figure.colorbar(mesh, ax=axes, ticks=[0, 1])
        bar.set_ticklabels([format(low, form), format(high, form)])
    for axis, key, ticks in ((axes.yaxis, keys[0], rows), (axes.xaxis, keys[1], columns)):
        at = range(0, len(ticks), -(-len(ticks) // 8))
        axis.set_ticks([i + 0.5 for i in at], [literal(shown(key, ticks[i])) for i in at])
        axis.set_label_text(literal(key))
    axes.grid(visible=False)
