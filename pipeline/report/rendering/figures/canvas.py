"""What the figures share: panels with one legend, line styles, and scales."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pipeline.report.stats.analysis import Analysis
from pipeline.report.study.samples import Sample, by_contestant, by_problem, group
from pipeline.text import counted

Styles = Mapping[str, dict[str, Any]]

#: Okabe and Ito's, with the light ones darkened so that they show in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#b5568c", "#a87400", "#2f3b45")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)))
_MARKERS, _HOLLOW = "os^Dvxos^Dv+", (1, 3, 6, 8, 10)
_MARKERS_ON_A_CURVE = 6
_LABEL_WIDTH = 34  # characters
_MOST_PANELS = 9
#: In inches. At three quarters of this size a figure fits a default article, with its caption.
_WIDTH, _MOST_HEIGHT = 6.3, 9.0
_CHARACTERS = 84  # that fit across a figure, beside its margins


class Chart(NamedTuple):
    name: str  # of its files
    caption: str
    figure: Figure


def styles_for(names: Sequence[str]) -> Styles:
    """Each has a marker of its own and neighbours differ in their dashes, so grey print will do."""
    return {
        name: {
            "color": COLOURS[i % len(COLOURS)],
            "linestyle": _DASHES[i % len(_DASHES)],
            "linewidth": 1.4,
            "marker": _MARKERS[i % len(_MARKERS)],
            "markersize": 5,
            "markeredgewidth": 1.1,
            **({"markerfacecolor": "white"} if i % len(_MARKERS) in _HOLLOW else {}),
        }
        for i, name in enumerate(names)
    }


def spaced(styles: Styles) -> Styles:
    """For curves of many points: a few markers on each, staggered so that none hides another."""
    step = 1 / _MARKERS_ON_A_CURVE
    return {
        name: style | {"markevery": (step * (i + 0.5) / len(styles), step)}
        for i, (name, style) in enumerate(styles.items())
    }


def leader_styles(analysis: Analysis) -> Styles:
    """Return a style for each contestant that is drawn, in the order of the grid."""
    return styles_for([n for n in by_contestant(analysis.searches) if n in analysis.leaders])


def only_leaders(analysis: Analysis) -> str:
    """Return a sentence for the caption, if some contestants are not drawn."""
    drawn, count = len(analysis.leaders), len(by_contestant(analysis.searches))
    return f" Only the best {drawn} of the {count:,} contestants are drawn." * (drawn < count)


def only_leading(analysis: Analysis) -> str:
    """Return sentences for a caption: how ``leading_samples`` differ from what was judged."""
    text = only_leaders(analysis)
    judged = by_problem(sample for sample in analysis.judged if not sample.is_exact)
    if len(by_problem(leading_samples(analysis))) < len(judged):
        text += " Problems that not everyone finished are left out."
    if analysis.budgets and not analysis.study.options.budget:
        text += " The runs are shown to their end, beyond the budget at which they are judged."
    return text


def leading_samples(analysis: Analysis) -> list[Sample]:
    """Return the drawn contestants' samples, on the same problems where they have any in common."""
    samples = analysis.comparable or by_contestant(analysis.searches)
    return [sample for name in analysis.leaders for sample in samples[name]]


def by_size(samples: Sequence[Sample]) -> dict[str, list[Sample]]:
    """Split samples into titled panels by their number of items, if the sizes are few."""
    sizes = group(sorted(samples, key=lambda s: int(s.params["n"])), lambda s: s.params["n"])
    parts = {f"n={n}: ": own for n, own in sizes.items()}
    if not 1 < len(parts) <= _MOST_PANELS:
        parts = {"": list(samples)}
    return {title + _problems(own): own for title, own in parts.items()}


def facets(samples: Sequence[Sample]) -> dict[str, list[Sample]]:
    """Split samples into titled panels that leave none out."""
    problems = by_problem(samples)
    return problems if len(problems) <= 6 else by_size(samples)


def _problems(samples: Sequence[Sample]) -> str:
    return counted(len(by_problem(samples)), "problem")


def literal(text: str, width: int = _LABEL_WIDTH) -> str:
    """Wrap a user's text, and keep Matplotlib from reading it as mathematics."""
    return textwrap.fill(text, width, max_lines=4).replace("$", r"\$")


def panels(
    count: int, styles: Styles, across: int = 0, height: float = 2.7, **shared: bool
) -> tuple[Figure, list[Axes]]:
    """Return a figure of ``count`` panels, with one legend for ``styles`` below them."""
    across = min(count, across or (2 if count <= 6 else 3))
    # The space keeps a name that starts with _ from being hidden.
    labels = [" " + literal(name) for name in styles]
    label_inches = 0.95 + 0.075 * min(max(map(len, styles), default=0), _LABEL_WIDTH)
    columns = int(_WIDTH / label_inches)
    down, legend_rows = -(-count // across), -(-len(styles) // columns)
    legend = legend_rows * (0.25 + 0.15 * max((text.count("\n") for text in labels), default=0))
    height = min(height * down, max(_MOST_HEIGHT - legend, min(height, 1.7) * down))
    figure = Figure(figsize=(_WIDTH, height + legend), layout="constrained")
    axes = list(figure.subplots(down, across, squeeze=False, **shared).flat)  # type: ignore[call-overload]
    for spare in axes[count:]:
        spare.remove()
    for panel in axes[:count]:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
        panel.tick_params(labelsize=9)
        for axis in (panel.xaxis, panel.yaxis):
            axis.label.set(fontsize=9, wrap=True)
    if styles:
        lines = [Line2D([], [], **style) for style in styles.values()]
        figure.legend(
            lines,
            labels,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=9,
            handlelength=3.5,
        )
    return figure, axes[:count]


def room_of(axes: Any) -> int:
    """Return the characters that fit across a panel."""
    return int(_CHARACTERS // axes.get_gridspec().ncols)


def set_title(axes: Axes, text: str) -> None:
    axes.set_title(literal(text, room_of(axes) - 4), fontsize=9)


def set_levels(axis: Any, labels: Sequence[str], offset: float = 0) -> None:
    """Label the places 0, 1, ... of an axis."""
    room = room_of(axis.axes) - 10  # the other axis' labels take the rest
    at = range(0, len(labels), -(-len(labels) // 8))
    texts = [literal(labels[i], 18) for i in at]
    is_crowded = axis.axis_name == "x" and len(texts) * (max(map(len, texts)) + 1) > room
    slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    axis.set_ticks([i + offset for i in at], texts, fontsize=9, **slant)


def log_scale(axes: Axes, which: str) -> None:
    """Set a logarithmic scale, once the data are drawn, whose labels do not run together."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_data_interval()
    if not high > max(low, 0) * 1.001:  # Matplotlib would warn that it cannot scale these
        middle = high if high > 0 else 1
        axes.set(**{f"{which}lim": (middle / 2, middle * 2)})
    axes.set(**{f"{which}scale": "log"})
    low, high = axis.get_view_interval()
    if high < 500 * low:
        is_tight = which == "x" and room_of(axes) < _CHARACTERS
        subs = [(1, 2, 5), (1, 3), (1,)][int(high >= 30 * low) + is_tight]
        steps = ticker.LogLocator(subs=subs)
        is_short = high < (10 if is_tight else 5) * low
        axis.set_major_locator(ticker.MaxNLocator(4 - is_tight) if is_short else steps)
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_locator(ticker.NullLocator())


def gap_scale(axes: Axes, aim: str, which: str = "y") -> None:
    """Set a scale for gaps in per cent, once they are drawn: logarithmic, with room for 0."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_data_interval()
    axis.set_label_text(f"Gap to {aim} (%)")
    if low > 0.01:
        log_scale(axes, which)
    else:
        getattr(axes, f"set_{which}scale")("symlog", linthresh=0.01, linscale=0.5)
        axes.set(**{f"{which}lim": (min(-0.002, 2 * low), max(2 * high, 0.1))})
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))


def share_scale(axes: Axes) -> None:
    """Run from 0 to 100%, and still show all of a line that lies on either end."""
    axes.set_ylim(0, 100)
    for line in axes.lines:
        line.set(clip_on=False, zorder=3, in_layout=False)
