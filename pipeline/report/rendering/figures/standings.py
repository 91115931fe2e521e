"""Who ends where: the critical-difference diagram, and the distributions of the final gap."""

import itertools
from collections.abc import Iterator

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from pipeline.report.rendering.figures import canvas
from pipeline.report.rendering.figures.canvas import Chart, literal, panels
from pipeline.report.stats.analysis import Analysis
from pipeline.report.stats.ranking import MOST_LEADERS, Ranking
from pipeline.report.study.samples import Sample, by_contestant, by_problem

_MOST_DOTS = 60


def critical_difference(analysis: Analysis) -> Iterator[Chart]:
    ranked = [ranking for ranking in analysis.telling if ranking.common]
    if not ranked:
        return
    rows = min(len(ranked[0].standings), MOST_LEADERS)
    figure, axes = panels(len(ranked), {}, across=1, height=1.1 + 0.3 * rows)
    for panel, ranking in zip(axes, ranked, strict=True):
        _draw_ranks(panel, ranking)
    caption = (
        "Critical-difference diagram. A thick bar joins contestants among which the tests find no "
        "significant difference."
    )
    yield Chart("critical-difference", caption + canvas.only_leaders(analysis), figure)


def cliques(ranking: Ranking) -> list[range]:
    """Return the longest stretches of the leaders' places in which nobody beats another."""
    order = list(ranking.standings)[:MOST_LEADERS]
    apart = {(match.first, match.second) for match in ranking.matches if match.first_wins}
    found: list[range] = []
    for start in range(len(order)):
        stop = next(
            stop
            for stop in range(len(order), start, -1)
            if apart.isdisjoint(itertools.combinations(order[start:stop], 2))
        )
        if stop - start > 1 and (not found or stop > found[-1].stop):
            found.append(range(start, stop))
    return found


def _draw_ranks(axes: Axes, ranking: Ranking) -> None:
    names, ranks = zip(*list(ranking.standings.items())[:MOST_LEADERS], strict=True)
    bars = cliques(ranking)
    last = len(ranking.standings) if len(ranking.standings) == len(names) else np.ceil(ranks[-1])
    margin = 0.03 * max(last - 1, 1)
    top = 0.8 + 0.45 * len(bars)
    for row, bar in enumerate(bars):
        ends = ranks[bar.start] - margin / 2, ranks[bar[-1]] + margin / 2
        axes.plot(ends, [0.55 + 0.45 * row] * 2, color="black", linewidth=3.5, zorder=3)
    for row, rank in enumerate(ranks):
        axes.plot(
            [rank, rank, 1 - margin], [0, top + row, top + row], color=canvas.COLOURS[0], lw=1
        )
    labels = [f"{literal(name)}  ({rank:.2f})" for name, rank in zip(names, ranks, strict=True)]
    axes.set_yticks(top + np.arange(len(names)), labels, fontsize=9)
    axes.set(xlim=(1 - margin, last + margin), ylim=(top + len(names) - 0.5, 0))
    # Matplotlib's own wrapping gives no width to a label that starts above a low figure.
    axes.set_xlabel(literal(f"Mean rank by {ranking.measure.name} (1 is best)", 52), wrap=False)
    axes.xaxis.set(ticks_position="top", label_position="top")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(12, integer=True))
    axes.tick_params(axis="y", length=0)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.grid(visible=False)


def final_gaps(analysis: Analysis) -> Iterator[Chart]:
    samples = canvas.leading_samples(analysis)
    if not any(sample["gap"].any() for sample in samples):
        return
    parts = canvas.by_size(samples) if len(by_problem(samples)) > 1 else by_problem(samples)
    styles = canvas.leader_styles(analysis)
    figure, axes = panels(len(parts), {}, height=1.1 + 0.3 * len(styles), sharey=True)
    for panel, (title, own) in zip(axes, parts.items(), strict=True):
        for name, its in by_contestant(own).items():
            _draw_gaps(panel, its, analysis.leaders.index(name), styles[name]["color"])
        panel.set_yticks(range(len(styles)), list(map(literal, analysis.leaders)), fontsize=9)
        panel.set_ylim(len(styles) - 0.4, -0.6)
        canvas.gap_scale(panel, analysis.aim, "x")
        canvas.set_title(panel, title)
    caption = (
        "Where the runs end. A box spans the middle half and marks the median, and its whiskers "
        f"reach the best and worst run. Dots are runs, or {_MOST_DOTS} evenly spaced ones of many."
    )
    yield Chart("final-gap", caption + canvas.only_leading(analysis), figure)


def _draw_gaps(axes: Axes, samples: list[Sample], row: int, colour: str) -> None:
    gap = np.sort(100 * np.concatenate([sample["gap"] for sample in samples]))
    best, low, median, high, worst = np.percentile(gap, [0, 25, 50, 75, 100])
    axes.plot([best, worst], [row, row], color=colour, linewidth=1)
    axes.fill_betweenx([row - 0.3, row + 0.3], low, high, color=colour, alpha=0.25, linewidth=0)
    axes.plot([median, median], [row - 0.34, row + 0.34], color="black", linewidth=1.8, zorder=3)
    dots = gap[np.unique(np.linspace(0, len(gap) - 1, _MOST_DOTS).round().astype(int))]
    spread = 0.5 * ((np.arange(len(dots)) * 0.618 + 0.5) % 1 - 0.5)
    axes.plot(dots, row + spread, "o", color=colour, markersize=2.5, alpha=0.6)
