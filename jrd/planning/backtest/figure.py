"""A backtest as one figure: stock against service, each item's service, the days, and the cost."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from jrd.planning.backtest.wording import RULES
from jrd.planning.plans.answer import Answer
from jrd.planning.plans.plot import BLUE, GREY, RED, tidy

_MOST_ITEMS = 20
_LONGEST_NAME = 22
_RIVALS = {"constant": RED, "usual": "#009e73"}
_COLUMNS = {
    "promised": ("Promised", "black"),
    "replayed": ("Replayed", BLUE),
    "separate": ("Each item\nseparately", GREY),
}


def figure_of(answer: Answer) -> Figure:
    figure = Figure(figsize=(11, 9), layout="constrained")
    top, bottom = figure.subfigures(2, squeeze=False)[:, 0]
    rules, service = top.subplots(1, 2, width_ratios=(5, 4))
    left, right = bottom.subfigures(1, 2, width_ratios=(2, 1), squeeze=False)[0]
    stock, short = left.subplots(2, sharex=True, height_ratios=(3.5, 1))
    cost = right.subplots()
    _draw_rules(answer, rules)
    _draw_days(answer, stock, short)
    _draw_service(answer, service)
    _draw_cost(answer, cost)
    for axes in (rules, stock, short, service, cost):
        tidy(axes)
    days = answer["history"]["days"]
    seen = "the same sales that it was fitted on" if answer["same_history"] else "unseen sales"
    figure.suptitle(f"The plan on {days:,} days of {seen if answer['fitted'] else 'past sales'}")
    return figure


def _draw_rules(answer: Answer, axes: Axes) -> None:
    """Draw the stock that each rule needs for a service. Lower is better."""
    axes.set_xlabel("Order intervals without a stock-out")
    axes.set_ylabel(f"Mean stock, {answer['days']['stock_in']}")
    if not (rules := answer["comparison"]):
        axes.text(0.5, 0.5, "No comparison", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    own = rules[0]
    for rule in rules:
        color = BLUE if rule is own else _RIVALS[rule["rule"]]
        points = sorted((one["stock"], one["service_level"]) for one in rule["curve"])
        stock, service = np.array(points).T
        label = RULES[rule["rule"]].removeprefix("The ") + " (never reaches it)" * (
            not rule["reaches"]
        )
        axes.plot(service, stock, ".-", color=color, label=label)
        if rule["reaches"]:
            face = color if rule is own else "white"
            axes.plot(
                rule["service_level"], rule["stock"], "o", color=color, mfc=face, ms=9, zorder=3
            )
    axes.axvline(own["service_level"], color="black", ls=":", lw=1, label="equal service")
    # A rule's last few points of service can take any amount of stock.
    shown = [one["stock"] for one in (*own["curve"], *rules)]
    axes.set(ylim=(0, 1.25 * max(shown) or 1), xlim=(None, 1.005))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)


def _draw_days(answer: Answer, stock: Axes, short: Axes) -> None:
    curves, first = answer["days"], answer["history"]["from"]
    days = np.arange(len(curves["stock"])) + (np.datetime64(first) if first else 1)
    in_value = curves["stock_in"] == "value"
    stock.plot(days, curves["stock"], color=BLUE, label="replayed")
    if curves["separate_stock"]:
        label = "each item separately"
        stock.plot(days, curves["separate_stock"], color=GREY, lw=0.9, zorder=1.9, label=label)
    mean = answer["promised"]["stock_value" if in_value else "average_stock"]
    stock.axhline(mean, color="black", ls="--", lw=1, label="promised mean")
    stock.set(ylabel="Value of stock" if in_value else "Units in stock", ylim=(0, None))
    stock.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    stock.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    short.fill_between(days, curves["items_out_of_stock"], step="mid", color=RED)
    short.set(ylabel="Items out\nof stock", ylim=(0, max(1, *curves["items_out_of_stock"]) * 1.1))
    short.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    short.margins(x=0)
    stock.margins(x=0)
    if first:
        short.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3))
        short.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        short.set_xlabel("Day")


def _draw_service(answer: Answer, axes: Axes) -> None:
    measured = [row for row in answer["items"] if row["replayed"]["intervals"]]
    rows = sorted(measured, key=_stock_outs, reverse=True)[:_MOST_ITEMS]
    marks, lowest = {"promised": "|", "replayed": "o", "separate": "x"}, 0.85
    for name, (label, color) in _COLUMNS.items():
        levels = np.array([row[name] and row[name]["service_level"] for row in rows], float)
        if not np.isnan(levels).all():
            size, label = 12 if name == "promised" else 6, label.lower().replace("\n", " ")
            axes.plot(levels, range(len(rows)), marks[name], color=color, ms=size, label=label)
            lowest = min(lowest, np.nanmin(levels))
    axes.set_yticks(range(len(rows)), [_label(row) for row in rows], parse_math=False)
    axes.set(xlim=(lowest - 0.03, 1.01), ylim=(len(rows) - 0.3, -0.7))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    worst = f"\n(the {_MOST_ITEMS} items that ran out most often)" * (len(measured) > _MOST_ITEMS)
    axes.set_xlabel(f"Order intervals without a stock-out{worst}")
    if rows:
        axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    else:
        axes.text(0.5, 0.5, "No whole interval", ha="center", transform=axes.transAxes)


def _stock_outs(row: Answer) -> int:
    return round(row["replayed"]["intervals"] * (1 - row["replayed"]["service_level"]))


def _label(row: Answer) -> str:
    name = row["item"]
    name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
    return str(name) + f" ({row['misfit']})" * bool(row["misfit"])


def _draw_cost(answer: Answer, axes: Axes) -> None:
    shown = [(*look, answer[name]["cost"]) for name, look in _COLUMNS.items() if answer[name]]
    labels, colors, costs = zip(*shown, strict=True)
    bars = axes.bar(labels, costs, color=colors, edgecolor=colors, width=0.6)
    bars[0].set(facecolor="white", linestyle="--")  # as the promise is drawn above
    axes.bar_label(bars, fmt="{:,.0f}", padding=2)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.set_ylabel("Cost per year")
