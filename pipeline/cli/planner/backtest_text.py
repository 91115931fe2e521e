"""A backtest as text."""

from collections.abc import Iterator

from jrd.planning.plans.answer import Answer
from jrd.planning.wording import some_of
from pipeline.cli.planner.verdict import of_followed_plan
from pipeline.text import aligned, counted

_MOST_ITEMS = 40
_COLUMNS = {"promised": "Promised", "replayed": "Replayed", "separate": "Each item separately"}
_ROWS = {
    "service_level": ("Service: intervals without a stock-out", "{:.1%}"),
    "fill_rate": ("Units served from stock", "{:.1%}"),
    "average_stock": ("Mean stock, units", "{:,.1f}"),
    "stock_value": ("Mean stock, value", "{:,.2f}"),
    "orders_a_year": ("Orders a year", "{:,.1f}"),
    "cost": ("Cost per year", "{:,.2f}"),
    "ordering": ("  ordering", "{:,.2f}"),
    "holding": ("  holding", "{:,.2f}"),
    "onward": ("  deliveries, retailer and interest", "{:,.2f}"),
}


def lines(answer: Answer) -> Iterator[str]:
    intervals = counted(answer["replayed"]["intervals"], "whole order interval")
    yield f"Replayed {_span(answer['history'])}, with {intervals}."
    yield from (_fitting(answer), "", *_totals(answer), "", *_items(answer), "")
    for plan in answer["plans"]:
        yield from of_followed_plan(plan)
    if answer["items"][0]["promised"]["service_level"] is None:
        yield "It has no safety stock, and promises no service. Give --service-level."
    for kind in ("sparse", "skewed"):
        if names := answer[f"too_{kind}"]:
            yield f"Demand is too {kind} for the normal model in {some_of(names)}."
    yield "A sale that found no stock waited for the next delivery, at no cost."
    yield from (f"Note: {note}" for note in answer["notes"])


def _span(span: Answer) -> str:
    dates = f" from {span['from']} to {span['to']}" * bool(span["from"])
    return counted(span["days"], "day") + dates


def _fitting(answer: Answer) -> str:
    if not answer["fitted"]:
        return "Demand comes from the items, so jrd did not fit the plan on this history."
    searched = answer["plans"][0]["lower_bound"] is not None
    what = "The plan was" if searched else "The plan was given, and its stock levels were"
    if answer["same_history"]:
        return (
            f"{what} fitted on this same history, which flatters it. "
            "To test it on unseen sales, hold some back: --hold-back 25%."
        )
    return f"{what} fitted on the {_span(answer['fitted_on'])}. These sales were held back."


def _cell(value: float | None, form: str) -> str:
    if value is None:
        return ""
    return form.format(min(value, 0.999) if "%" in form and value < 1 else value)  # 100% means all


def _totals(answer: Answer) -> list[str]:
    columns = {name: answer[name] | answer[name]["breakdown"] for name in _COLUMNS if answer[name]}
    rows = [
        [label, *(_cell(column[key], form) for column in columns.values())]
        for key, (label, form) in _ROWS.items()
        if any(
            column[key] if key == "onward" else column[key] is not None
            for column in columns.values()
        )
    ]
    return aligned([["", *(_COLUMNS[name] for name in columns)], *rows])


def _items(answer: Answer) -> list[str]:
    items, rest = answer["items"], len(answer["items"]) - _MOST_ITEMS
    if rest > 0:
        served = {id(row): row["replayed"]["fill_rate"] for row in items}
        items = sorted(items, key=lambda row: 1 if served[id(row)] is None else served[id(row)])
    header = [
        "Item",
        "Promised",
        "Service",
        "Intervals",
        "From stock",
        "Mean stock",
        "Promised",
        "",
    ]
    rows = [
        [
            row["item"] + f" ({row['group']})" * bool(row["group"]),
            _cell(row["promised"]["service_level"], "{:.1%}"),
            _cell(row["replayed"]["service_level"], "{:.1%}"),
            f"{row['replayed']['intervals']:,}",
            _cell(row["replayed"]["fill_rate"], "{:.1%}"),
            f"{row['replayed']['average_stock']:,.1f}",
            f"{row['promised']['average_stock']:,.1f}",
            row["misfit"] or "",
        ]
        for row in items[:_MOST_ITEMS]
    ]
    more = [f"and {rest:,} more with as much or more served from stock. --json has all."]
    return aligned([header, *rows]) + more * (rest > 0)
