"""An item's chart, and any figure as an image for the page."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from jrd.planning.plans.answer import Answer
from jrd.planning.plans.plot import BLUE, GREY, RED, tidy
from jrd.tables.history import History

_ARRIVALS: dict[str, tuple[str, dict[str, Any]]] = {
    "open": ("on order", {"color": GREY}),
    "order": ("this order", {"color": RED}),
    "forecast": ("later ones", {"color": BLUE, "mfc": "white"}),
}
_WEEK = 7
_FEW_PERIODS, _MOST_DAYS, _MOST_PERIODS = 6, 120, 160
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings belong to the whole process


def svg_of(draw: Callable[[], Figure]) -> str:
    """Leave the letters to the browser, which has fonts for every script."""
    text = io.StringIO()
    with _ONE_AT_A_TIME, matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw().savefig(text, format="svg")
    return _NOT_IN_XML.sub("", text.getvalue())


def item_figure(outlook: Answer, history: History | None) -> Figure:
    figure = Figure(figsize=(11, 3.7))
    sales, stock = figure.subplots(1, 2, width_ratios=(6, 5))
    figure.subplots_adjust(left=0.06, right=0.99, top=0.83, bottom=0.13, wspace=0.16)
    _draw_sales(outlook, history, sales)
    _draw_stock(outlook, stock)
    for axes in (sales, stock):
        tidy(axes)
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes.legend(
            ncols=5,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            frameon=False,
            borderaxespad=0,
            borderpad=0.2,
            columnspacing=1,
            handletextpad=0.4,
            handlelength=1.4,
        )
    return figure


def _series(points: Sequence[Answer]) -> tuple[np.ndarray, np.ndarray]:
    dates = np.array([point["date"] for point in points], "M8[D]")
    return dates, np.array([point["units"] for point in points], float)


def _by_week(days: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    end = len(days) // _WEEK * _WEEK
    return days[:end:_WEEK], units[:end].reshape(-1, _WEEK).sum(axis=1)


def _draw_sales(outlook: Answer, history: History | None, axes: Axes) -> None:
    sold, ahead = _series(outlook["sales"]), _series(outlook["forecast"])
    period, all_days = outlook["period"], sold[0]
    if period == "day" and len(sold[0]) > _MOST_DAYS and len(ahead[0]) >= _WEEK:
        skipped = len(sold[0]) % _WEEK  # so that the last week is whole
        sold, ahead, period = _by_week(*(a[skipped:] for a in sold)), _by_week(*ahead), "week"
    if history is not None:
        days, units = (a[-_MOST_PERIODS:] for a in sold)
        axes.plot(days, units, color=GREY, lw=1, label="sold")
        was_out = all_days[history.in_stock(np.array([outlook["row"]]))[0] < 1]
        if len(out := np.unique(np.searchsorted(days, was_out[was_out >= days[0]], "right") - 1)):
            axes.plot(days[out], units[out], "x", color=RED, ms=4, label="out of stock")
    dots = "o" if len(ahead[0]) < _FEW_PERIODS else ""
    axes.plot(*ahead, color=BLUE, lw=2, marker=dots, ms=3, label="forecast")
    axes.update_datalim([(axes.dataLim.x0, 0)])
    axes.set_title(f"Sales a {period}", loc="left", pad=24, weight="bold", size=11)


def _draw_stock(outlook: Answer, axes: Axes) -> None:
    days, units = _series(outlook["stock"])
    short = "short" if (units < 0).any() else None
    axes.plot(days, units, color=BLUE, lw=1.5, label="stock")
    axes.fill_between(days, units.clip(0), color=BLUE, alpha=0.08, lw=0)
    axes.fill_between(days, units.clip(None, 0), color=RED, alpha=0.5, lw=0, label=short)
    for kind, (label, look) in _ARRIVALS.items():
        dates = [arrival["date"] for arrival in outlook["arrivals"] if arrival["kind"] == kind]
        if (arrives := np.isin(days, np.array(dates, "M8[D]"))).any():
            axes.plot(days[arrives], units[arrives], "o", label=label, **look)
    axes.set_title("Projected stock", loc="left", pad=24, weight="bold", size=11)
