"""The report's figures: which plots an experiment calls for, and their panels."""

import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pipeline.report.figures import panels as plots
from pipeline.report.figures.panels import Statistic, Styles, literal
from pipeline.report.ranking import COST, Contest
from pipeline.report.study import Sample, Study, by_contestant, by_problem, describe, group, number

_MOST_CONTESTANTS = 12
_MOST_PROBLEMS = 9
_LABEL_WIDTH = 34  # characters
_OPTIMUM: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.2}
#: Each mean's function, format, and fixed range if it has one.
_MEANS: dict[str, tuple[Statistic, str, tuple[float, float] | None]] = {
    "Success rate (%)": (lambda sample: 100 * sample["success"].mean(), ".0f", (0, 100)),
    "Convergence iteration": (lambda sample: sample["convergence_iteration"].mean(), ".1f", None),
    "CPU seconds": (lambda sample: sample["cpu_time"].mean(), ".3g", None),
}


class Chart(NamedTuple):
    name: str  # of its files
    caption: str
    figure: Figure


def panels(count: int, styles: Styles, across: int = 3) -> tuple[Figure, list[Any]]:
    """Return a figure of ``count`` panels, with one legend for ``styles`` below them."""
    across = 2 if count == 4 else min(count, across)
    width = {1: 7.5, 2: 10.0}.get(across, 3.7 * across)
    # The space keeps a name that starts with _ from being hidden.
    labels = [" " + literal(textwrap.fill(name, _LABEL_WIDTH)) for name in styles]
    label_inches = 0.75 + 0.075 * min(max(map(len, styles), default=0), _LABEL_WIDTH)
    columns = int(width / label_inches)
    down, legend_rows = -(-count // across), -(-len(styles) // columns)
    figure = Figure(figsize=(width, 3.1 * down + 0.25 * legend_rows), layout="constrained")
    axes = [figure.add_subplot(down, across, i + 1) for i in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
    if styles:
        lines = [Line2D([], [], **style) for style in styles.values()]
        figure.legend(
            lines, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )
    return figure, axes


def _title(axes: Any, text: str) -> None:
    axes.set_title(literal(textwrap.fill(text, 44)), fontsize=9)


class Figures:
    """The figures of one model's samples."""

    def __init__(self, study: Study, samples: list[Sample], suffix: str) -> None:
        self._study, self._all, self._suffix = study, samples, suffix
        contest = Contest(samples, COST)
        chosen = [*contest.standings, *contest.contestants][:_MOST_CONTESTANTS]
        self._styles = plots.styles_for([name for name in contest.contestants if name in chosen])
        self._samples = [sample for sample in samples if sample.contestant in chosen]
        self._searches = [sample for sample in self._samples if not sample.is_exact]
        more = len(contest.contestants) > _MOST_CONTESTANTS
        self._only = f" Only {_MOST_CONTESTANTS} of the best contestants are drawn." * more

    def _chart(self, name: str, caption: str, figure: Figure) -> Chart:
        return Chart(name + self._suffix, caption + self._only, figure)

    def _styles_of(self, samples: list[Sample]) -> Styles:
        return {name: self._styles[name] for name in by_contestant(samples)}

    def convergence(self, by_evaluations: bool) -> Iterator[Chart]:
        problems = list(by_problem(self._searches).items())
        if not problems:
            return
        picks = np.unique(np.linspace(0, len(problems) - 1, _MOST_PROBLEMS).round().astype(int))
        figure, axes = panels(len(picks), self._styles_of(self._searches))
        for panel, i in zip(axes, picks, strict=True):
            plots.plot_convergence(panel, problems[i][1], self._styles, by_evaluations)
            _title(panel, problems[i][0])
        unit = "evaluations" if by_evaluations else "generation"
        caption = f"The best cost so far, by {unit}: the median run, and the middle half as a band."
        if len(picks) < len(problems):
            caption += f" These are {len(picks)} of the {len(problems)} problems."
        yield self._chart(f"convergence-{unit}", caption, figure)

    def success(self) -> Iterator[Chart]:
        common = Contest(self._searches, COST).common
        samples = [sample for row in common.values() for sample in row.values()]
        if not samples:
            return
        figure, axes = panels(2, self._styles_of(samples))
        for panel, by_evaluations in zip(axes, (True, False), strict=True):
            plots.plot_success(panel, samples, self._styles, by_evaluations)
        over = f" over {len(common)} problems" * (len(common) > 1)
        caption = (
            f"The share of runs that have reached the optimum (ECDF){over}. A dot marks where the "
            "runs end. A run's CPU time is spread evenly over its evaluations."
        )
        yield self._chart("success", caption, figure)

    def heat_maps(self) -> Iterator[Chart]:
        swept = [key for key in self._study.axes if key != "model"]
        keys = ([key for key in swept if key != "solver"] + ["solver"] * ("solver" in swept))[:2]
        samples = [s for s in self._all if not s.is_exact and all(key in s.params for key in keys)]
        if len(keys) < 2 or not samples:
            return
        rows = group(samples, lambda sample: "" if "solver" in keys else sample.params["solver"])
        figure, axes = panels(len(rows) * len(_MEANS), {})
        cells = ((solver, own, title) for solver, own in rows.items() for title in _MEANS)
        for panel, (solver, own, title) in zip(axes, cells, strict=True):
            plots.plot_heat(panel, own, keys, *_MEANS[title])
            _title(panel, f"{solver}: {title}" if solver else title)
        rest = [key for key in swept if key not in (*keys, "solver")]
        caption = f"Means by {keys[0]} and {keys[1]}"
        if rest:
            caption += f", averaged over {', '.join(rest)}"
        yield Chart(f"heat-map{self._suffix}", f"{caption}. Darker is larger.", figure)

    def _slice(self, key: str) -> tuple[list[Sample], str]:
        """Return the samples along ``key`` with all else held, and what is held."""
        others = [axis for axis in self._study.problem_axes if axis not in (key, "model")]
        numeric = (sample for sample in self._samples if np.isfinite(number(sample.params[key])))
        slices = list(group(numeric, lambda sample: describe(sample.params, others)).items())
        # The longest slice, and among those the one nearest the middle of the grid.
        order = sorted(range(len(slices)), key=lambda i: abs(i - (len(slices) - 1) / 2))
        held, samples = max(
            (slices[i] for i in order), key=lambda s: len(by_problem(s[1])), default=("", [])
        )
        return (samples, held) if len(by_problem(samples)) > 1 else ([], "")

    def sensitivity(self) -> Iterator[Chart]:
        slices = {
            key: self._slice(key)
            for key in ("T", "Ie", "Ip", "M")
            if key in self._study.problem_axes
        }
        slices = {key: found for key, found in slices.items() if found[0]}
        if not slices:
            return
        figure, axes = panels(len(slices), {**self._styles, "exact optimum": _OPTIMUM}, across=2)
        for panel, (key, (samples, held)) in zip(axes, slices.items(), strict=True):
            plots.plot_along(panel, samples, self._styles, key, lambda s: s["final_tc"].mean())
            optima = sorted({(number(sample.params[key]), sample.optimum) for sample in samples})
            panel.plot(*zip(*optima, strict=True), **_OPTIMUM)
            panel.set_ylabel("Mean total cost")
            panel.ticklabel_format(axis="y", style="plain", useOffset=False)
            _title(panel, held and f"at {held}")
        yield self._chart(
            "sensitivity", "The mean total cost as one input of the problem changes.", figure
        )

    def growth(self) -> Iterator[Chart]:
        samples, held = self._slice("n") if "n" in self._study.problem_axes else ([], "")
        if not samples:
            return
        figure, axes = panels(4, self._styles_of(samples))
        plots.plot_along(axes[0], samples, self._styles, "n", lambda s: 100 * s["gap"].mean())
        plots.gap_axis(axes[0])
        for panel, (title, (statistic, *_)) in zip(axes[1:], _MEANS.items(), strict=True):
            plots.plot_along(panel, samples, self._styles, "n", statistic)
            panel.set_ylabel(title)
        plots.log_axis(axes[3], "y")
        yield self._chart(
            "growth",
            "Means as the number of items grows" + f", at {held}" * bool(held) + ".",
            figure,
        )
