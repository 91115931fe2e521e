"""What service costs in stock and money, and how it compares with the promise."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from pipeline.report.rendering.figures.canvas import (
    Chart,
    Styles,
    panels,
    set_title,
    styles_for,
)
from pipeline.report.study.replays import LEVEL, Replays, Setting
from pipeline.report.study.samples import group

_ROWS_A_FIGURE, _MOST_ROWS, _MOST_LINES = 3, 9, 8
_MOST_MARKED = 24  # the points in a panel that can bear a label each
#: In shares of a panel: half a label, a marker's corners, and where a label may go from its point.
_CORNERS = np.array([(-1, 1), (1, -1), (1, 1), (-1, -1), (-1, 0), (1, 0), (0, 1), (0, -1)])
_LABEL, _MARKER, _BESIDE = np.array([0.05, 0.025]), 0.012 * _CORNERS, (0.07, 0.05) * _CORNERS
_TEXT: dict[str, Any] = {"fontsize": 7, "ha": "center", "va": "center", "in_layout": False}
_SERVICE = "Replayed service (%)"

#: By a panel's title, and then by a line's.
_Lines = Mapping[str, Mapping[str, Sequence[Setting]]]


def charts(replays: Replays) -> Iterator[Chart]:
    every = _lines(replays)
    rows = dict(list(every.items())[:_MOST_ROWS])
    names = list(dict.fromkeys(name for lines in rows.values() for name in lines))
    if not names:
        return
    step = -(-len(names) // _MOST_LINES)
    styles = styles_for(names[::step])
    left_out = f" Only {len(styles)} of the {len(names):,} lines are drawn." * (step > 1)
    if len(every) > len(rows):
        left_out += f" Only the first {len(rows)} of {len(every):,} cases are drawn."
    left_out += " The table has all." * bool(left_out)
    titles = list(rows)
    for start in range(0, len(titles), _ROWS_A_FIGURE):
        part = {title: rows[title] for title in titles[start : start + _ROWS_A_FIGURE]}
        name, caption, figure = _trade_off(replays, part, styles)
        number = f"-{start // _ROWS_A_FIGURE + 1}" * bool(start)
        yield Chart(name + number, caption + left_out, figure)
    for name, caption, figure in _promises(rows, styles):
        yield Chart(name, caption + left_out, figure)


def _lines(replays: Replays) -> _Lines:
    def name(setting: Setting, keys: Sequence[str]) -> str:
        return replays.name(setting.point, (key for key in keys if key != replays.ladder))

    measured = [each for each in replays.settings if each["replayed_service"] is not None]
    return {
        title: group(own, lambda each: name(each, replays.choice_keys))
        for title, own in group(measured, lambda each: name(each, replays.situation_keys)).items()
    }


def _legend(styles: Styles) -> Styles:
    return styles if len(styles) > 1 else {}


def _percent(settings: Sequence[Setting], metric: str) -> list[float]:
    return [100 * (each[metric] or 0) for each in settings]


def _trade_off(replays: Replays, rows: _Lines, styles: Styles) -> Chart:
    in_value = replays.stock == "replayed_stock_value"
    measures = {
        replays.stock: f"Mean stock ({'value' if in_value else 'units'})",
        "replayed_cost": "Cost a year",
    }
    figure, axes = panels(2 * len(rows), _legend(styles), across=2, height=2.7)
    places, is_marked = iter(axes), False
    for title, lines in rows.items():
        drawn = {name: own for name, own in lines.items() if name in styles}
        for metric, label in measures.items():
            panel = next(places)
            for name, own in drawn.items():
                x, y = _percent(own, "replayed_service"), [each[metric] or 0 for each in own]
                panel.plot(x, y, **styles[name])
            panel.margins(x=0.2, y=0.1)
            panel.set(xlabel=_SERVICE, ylabel=label)
            panel.xaxis.set_major_formatter(lambda x, _: f"{x:g}" if x <= 100 else "")
            panel.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
            set_title(panel, title)
            if sum(map(len, drawn.values())) <= _MOST_MARKED:
                is_marked |= _mark(panel, replays.ladder, list(drawn.values()))
    what = "service level that was promised" if replays.ladder == LEVEL else "shortage cost"
    caption = (
        "Stock and cost against the service that the replay reached. Lower and further right is "
        "better." + f" Where there is room, a point shows the {what}." * is_marked
    )
    return Chart("trade-off", caption, figure)


def _mark(panel: Axes, key: str, lines: Sequence[Sequence[Setting]]) -> bool:
    """Write each point's value of ``key`` beside it, where that hides no line and no label."""
    low, high = np.transpose([panel.get_xlim(), panel.get_ylim()])
    places = [(np.asarray(line.get_xydata()) - low) / (high - low) for line in panel.lines]
    strokes = [np.linspace(a, b, 24) for own in places for a, b in itertools.pairwise(own)]
    taken = np.concatenate([*strokes, *(own + corner for own in places for corner in _MARKER)])
    points = np.concatenate(places)
    for i, each in enumerate(itertools.chain(*lines)):
        free = [
            at
            for at in points[i] + _BESIDE
            if (abs(taken - at) > _LABEL).any(axis=1).all()
            and np.hypot(*(points - at).T).argmin() == i  # or it would pass for another's
        ]
        if free and (value := each.point.params.get(key)):
            text = f"{100 * float(value):.4g}%" if key == LEVEL else value
            panel.text(free[0][0], free[0][1], text, _TEXT, transform=panel.transAxes)
            taken = np.vstack([taken, free[0] + _LABEL * _CORNERS])
    return bool(panel.texts)


def _promises(rows: _Lines, styles: Styles) -> Iterator[Chart]:
    promised = {
        title: {
            name: kept
            for name, own in lines.items()
            if name in styles and (kept := [each for each in own if each["promised_service"]])
        }
        for title, lines in rows.items()
    }
    if not (promised := {title: lines for title, lines in promised.items() if lines}):
        return
    figure, axes = panels(len(promised), _legend(styles))
    for panel, (title, lines) in zip(axes, promised.items(), strict=True):
        for name, own in lines.items():
            x, y = (_percent(own, f"{kind}_service") for kind in ("promised", "replayed"))
            panel.plot(x, y, **styles[name])
        low = min(panel.dataLim.x0, panel.dataLim.y0, 99)
        ends = [low - (100 - low) / 20, 100 + (100 - low) / 20]
        panel.fill_between(ends, ends[0], ends, color="0.93", zorder=0)
        panel.plot(ends, ends, color="0.45", linewidth=0.8, zorder=1)
        panel.set(xlim=ends, ylim=ends, xlabel="Promised service (%)", ylabel=_SERVICE)
        set_title(panel, title)
    caption = "The promise beside what was reached. A point in the grey fell short of its promise."
    yield Chart("promise", caption, figure)
