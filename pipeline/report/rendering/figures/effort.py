"""How soon the runs get how close: convergence curves, the ECDF and the expected running time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jrd.arrays import Floats
from pipeline.report.rendering.figures import canvas
from pipeline.report.rendering.figures.canvas import Chart, panels
from pipeline.report.rendering.wording import per_cent
from pipeline.report.stats.analysis import Analysis
from pipeline.report.study.progress import Trace
from pipeline.report.study.samples import Sample, by_contestant, by_problem

_STEPS = 150


def by_generation(analysis: Analysis) -> Iterator[Chart]:
    yield from _convergence(analysis, by_evaluations=False)


def by_evaluations(analysis: Analysis) -> Iterator[Chart]:
    yield from _convergence(analysis, by_evaluations=True)


def _convergence(analysis: Analysis, by_evaluations: bool) -> Iterator[Chart]:
    if not analysis.searches:
        return
    parts = canvas.facets(canvas.leading_samples(analysis))
    styles = canvas.spaced(canvas.leader_styles(analysis))
    figure, axes = panels(len(parts), styles)
    for panel, (title, own) in zip(axes, parts.items(), strict=True):
        for name, samples in by_contestant(own).items():
            found = map(analysis.progress, samples)
            traces = [p.by_evaluations if by_evaluations else p.by_generation for p in found]
            _draw_traces(panel, traces, styles[name])
        canvas.gap_scale(panel, analysis.aim)
        panel.set_xlabel("Evaluations" if by_evaluations else "Generation")
        if by_evaluations:
            canvas.log_scale(panel, "x")
        else:
            panel.locator_params(axis="x", integer=True)
        canvas.set_title(panel, title)
    unit = "evaluations" if by_evaluations else "generation"
    caption = f"The best cost so far, by {unit}: the median run, and the middle half as a band."
    if any(len(by_problem(own)) > 1 for own in parts.values()):
        caption += (
            " Over several problems, the line is the median of their medians, and the band runs "
            "from the lower quartile of their lower quartiles to the upper of the upper."
        )
    yield Chart(f"convergence-{unit}", caption + canvas.only_leading(analysis), figure)


def _draw_traces(axes: Axes, traces: Sequence[Trace], style: dict[str, Any]) -> None:
    clock = np.unique(np.concatenate([trace.clock for trace in traces]))
    clock = clock[clock >= max(trace.clock[0] for trace in traces)]
    clock = clock[np.unique(np.linspace(0, len(clock) - 1, _STEPS).round().astype(int))]
    each = 100 * np.array([trace.at(clock) for trace in traces])
    low, median, high = (np.percentile(each[:, i], 25 * (i + 1), axis=0) for i in range(3))
    [line] = axes.plot(clock, median, **style)
    if len(clock) == 1:
        line.set_markevery(None)
    axes.fill_between(clock, low, high, color=style["color"], alpha=0.12, linewidth=0)


def ecdf(analysis: Analysis) -> Iterator[Chart]:
    if not analysis.comparable:
        return
    styles = canvas.spaced(canvas.leader_styles(analysis))
    figure, axes = panels(2, styles)
    for name, style in styles.items():
        samples = analysis.comparable[name]
        hits = [analysis.progress(sample).hits for sample in samples]
        seconds = [sample.seconds_for(own) for sample, own in zip(samples, hits, strict=True)]
        _draw_ecdf(axes[0], hits, _longest(samples, "evaluations"), 1, style)
        _draw_ecdf(axes[1], seconds, _longest(samples, "cpu_time"), 1e-6, style)
    for panel, label in zip(axes, ("Evaluations", "CPU seconds"), strict=True):
        panel.set(xlabel=label, ylabel="Targets reached (%)")
        canvas.log_scale(panel, "x")
        canvas.share_scale(panel)
    problems = len(analysis.comparable[analysis.leaders[0]])
    caption = (
        f"The share of {len(analysis.targets)} targets, from a gap of "
        f"{per_cent(analysis.targets[0])} down to 0, that a run has reached (ECDF), averaged over "
        f"the runs{f' and {problems:,} problems' * (problems > 1)}. A large marker is where "
        "the runs end. A run's CPU time is spread evenly over its evaluations."
    )
    yield Chart("success", caption + canvas.only_leading(analysis), figure)


def _longest(samples: Sequence[Sample], column: str) -> float:
    return max(sample[column].max() for sample in samples)


def _draw_ecdf(
    axes: Axes, efforts: Sequence[Floats], end: float, least: float, style: dict[str, Any]
) -> None:
    """``efforts`` has an array for each problem, with NaN for a target never reached."""
    end = max(end, least)
    start = max(min(np.nanmin(effort, initial=end) for effort in efforts), least)
    x = np.geomspace(start, end, _STEPS)
    y = np.mean([np.sort(e, axis=None).searchsorted(x, "right") / e.size for e in efforts], axis=0)
    axes.plot([start, *x], [0, *(100 * y)], **style)
    [last] = axes.plot(end, 100 * y[-1], **style)
    last.set(markevery=None, markersize=8)


def running_time(analysis: Analysis) -> Iterator[Chart]:
    if not analysis.comparable:
        return
    parts, styles = canvas.by_size(canvas.leading_samples(analysis)), canvas.leader_styles(analysis)
    figure, axes = panels(len(parts), styles)
    labels = [f"{100 * target:g}" for target in analysis.targets]
    for panel, (title, own) in zip(axes, parts.items(), strict=True):
        for name, samples in by_contestant(own).items():
            _, effort = analysis.pooled(samples)
            panel.plot(np.maximum(effort, 1), **styles[name])
        at = range(len(labels) - 1, -1, -(5 * len(labels) // canvas.room_of(panel) + 1))
        panel.set_xticks(at, [labels[i] for i in at], fontsize=9)
        panel.set(xlabel="Target gap (%)", ylabel="Expected evaluations")
        panel.set_xlim(-0.4, len(labels) - 0.6)
        canvas.log_scale(panel, "y")
        canvas.set_title(panel, title)
    caption = (
        "Expected running time (ERT) to each target: the evaluations of all runs until they reach "
        "it or end, divided by the number that reach it. A line ends at the last target reached."
    )
    yield Chart("running-time", caption + canvas.only_leading(analysis), figure)
