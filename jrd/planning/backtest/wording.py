"""A backtest's answer in sentences and tables, for a terminal or a page."""

from collections.abc import Iterator

from jrd.planning.orders.service.levels import on_few_intervals, on_launches, percent
from jrd.planning.orders.service.past import in_words
from jrd.planning.plans.answer import Answer
from jrd.planning.wording import some_of

RULES = {"auto": "The forecast", "constant": "The constant mean", "usual": "The usual rule"}

_MOST_ITEMS = 40
_ENOUGH_MISSES = 20  # with fewer stock-outs, chance moves their number by over a fifth
_COLUMNS = {"promised": "Promised", "replayed": "Replayed", "separate": "Each item separately"}
_ROWS = {
    "service_level": ("Service: intervals without a stock-out", "%"),
    "fast_movers": ("  of the fast movers", "%"),
    "fill_rate": ("Units served from stock", "%"),
    "average_stock": ("Mean stock, units", ",.1f"),
    "stock_value": ("Mean stock, value", ",.2f"),
    "orders_a_year": ("Orders a year", ",.1f"),
    "cost": ("Cost per year", ",.2f"),
    "ordering": ("  ordering", ",.2f"),
    "holding": ("  holding", ",.2f"),
    "shortage": ("  shortage", ",.2f"),
    "onward": ("  deliveries, retailer and interest", ",.2f"),
    "purchases": ("  purchases", ",.2f"),
}


def summary_of(answer: Answer) -> Answer:
    tables = [_totals(answer), _comparison(answer), _items(answer)]
    return {
        "headline": list(_headline(answer)),
        "tables": [table for table in tables if table],
        "notes": [*_remarks(answer), *answer["notes"]],
    }


def _headline(answer: Answer) -> Iterator[str]:
    count = answer["replayed"]["intervals"]
    intervals = f"{count:,} whole order interval{'s' * (count != 1)}"
    yield f"Replayed {in_words(answer['history'])}, with {intervals}."
    searched, forecasts = (
        answer["plans"][0]["lower_bound"] is not None,
        answer["forecast"] == "auto",
    )
    fitted = "first stock was" if forecasts else "stock levels were"
    what = "The plan was" if searched else f"The plan was given, and its {fitted}"
    if not answer["fitted"]:
        yield "Demand comes from the items, so jrd did not fit the plan on this history."
    elif answer["same_history"]:
        yield f"{what} fitted on this same history, which flatters it."
    else:
        yield f"{what} fitted on the {in_words(answer['fitted_on'])}. These sales were held back."
    if forecasts:
        yield "Each order followed a forecast from the sales before its day." + (
            " The first forecasts had few to go by." * answer["same_history"]
        )
    yield from _verdicts(answer)


def _verdicts(answer: Answer) -> Iterator[str]:
    if not answer["comparison"]:
        return
    own, *others = answer["comparison"]
    count = answer["replayed"]["intervals"]
    if (misses := round(count * (1 - own["service_level"]))) < _ENOUGH_MISSES:
        lower = own["service_level"] < answer["replayed"]["service_level"]
        yield (
            f"The comparison is rough: it rests on {misses} stock-out{'s' * (misses != 1)}."
            + " The replay had fewer still, so it is made at a lower service." * lower
        )
    for rule in others:
        name, service = RULES[rule["rule"]], percent(own["service_level"])
        if not rule["reaches"]:
            yield (
                f"{name} never reached a service of {service}. Its best was "
                f"{percent(rule['service_level'])}, with {_against(rule, own)}."
            )
        elif rule["service_level"] > own["service_level"]:
            yield (
                f"{name} passed a service of {service} at its lowest setting, with "
                f"{_against(rule, own)}."
            )
        else:
            yield f"{name} reached the same service of {service} with {_against(rule, own)}."


def _against(rule: Answer, own: Answer) -> str:
    if not own["stock"]:
        return "more stock" if rule["stock"] else "no stock either"
    more = rule["stock"] / own["stock"] - 1
    if abs(more) < 0.005:
        return "as much stock"
    if more >= 1:
        return f"{more + 1:,.1f} times the stock"
    return f"{abs(more):.0%} {'more' if more > 0 else 'less'} stock"


def _remarks(answer: Answer) -> Iterator[str]:
    yield (
        "A proof covers only the rhythm of the orders, at average demand. "
        "The service is measured, and another stretch of sales will give another."
    )
    yield from on_launches(answer["launches"])
    yield from on_few_intervals(answer["replayed"]["intervals"])
    if answer["items"][0]["promised"]["service_level"] is None and not answer["shortage"]:
        yield "The plan has no safety stock, and promises no service."
    for kind in ("sparse", "skewed"):
        if names := answer[f"too_{kind}"]:
            yield f"Demand is too {kind} for the normal model in {some_of(names)}."
    if answer["shortage"]:
        yield "The promised stock and cost are the plan's, in which a shortage cost plays no part."
    fate = "was lost" if answer["lost_sales"] else "waited for the next delivery"
    price = "its shortage cost" if answer["shortage"] else "no cost"
    yield f"A sale that found no stock {fate}, at {price}."
    if answer["comparison"]:
        yield "The rules that are compared keep the plan's rhythm, and were set with hindsight."
    if (rest := len(answer["items"]) - _MOST_ITEMS) > 0:
        yield f"The table leaves out {rest:,} items with as much or more served from stock."


def _cell(value: float | None, form: str) -> str:
    if value is None:
        return ""
    return percent(value) if form == "%" else format(value, form)


def _totals(answer: Answer) -> list[list[str]]:
    columns = {name: answer[name] | answer[name]["breakdown"] for name in _COLUMNS if answer[name]}
    columns["replayed"]["fast_movers"] = answer["fast_movers"]["service_level"]
    rows = [
        [label, *(_cell(column.get(key), form) for column in columns.values())]
        for key, (label, form) in _ROWS.items()
        if any(
            column[key] if key == "onward" else column.get(key) is not None
            for column in columns.values()
        )
    ]
    return [["", *(_COLUMNS[name] for name in columns)], *rows]


def _comparison(answer: Answer) -> list[list[str]]:
    settings = {"constant": "{:.1f} deviations", "usual": "three-month mean x {:.2f}"}
    rows = [
        [
            RULES[rule["rule"]]
            + (
                ""
                if rule["setting"] is None
                else ", " + settings[rule["rule"]].format(rule["setting"])
            ),
            _cell(rule["service_level"], "%"),
            _cell(rule["fill_rate"], "%"),
            _cell(rule["stock"], ",.2f" if answer["days"]["stock_in"] == "value" else ",.1f"),
            _cell(rule["cost"], ",.2f"),
        ]
        for rule in answer["comparison"] or ()
    ]
    stock = f"Mean stock, {answer['days']['stock_in']}"
    return [["At equal service", "Service", "From stock", stock, "Cost per year"], *rows] * bool(
        rows
    )


def _items(answer: Answer) -> list[list[str]]:
    items = answer["items"]
    if len(items) > _MOST_ITEMS:
        served = {id(row): row["replayed"]["fill_rate"] for row in items}
        items = sorted(items, key=lambda row: 1 if served[id(row)] is None else served[id(row)])
    new = set(answer["new_items"])
    header = [
        "Item",
        "Promised",
        "Service",
        "Intervals",
        "From stock",
        "Mean stock",
        "Promised stock",
        "",
    ]
    rows = [
        [
            row["item"] + f" ({row['group']})" * bool(row["group"]),
            _cell(row["promised"]["service_level"], "%"),
            _cell(row["replayed"]["service_level"], "%"),
            f"{row['replayed']['intervals']:,}",
            _cell(row["replayed"]["fill_rate"], "%"),
            f"{row['replayed']['average_stock']:,.1f}",
            f"{row['promised']['average_stock']:,.1f}",
            "new"
            if row["item"] in new and not row["promised"]["average_stock"]
            else row["misfit"] or "",
        ]
        for row in items[:_MOST_ITEMS]
    ]
    return [header, *rows]
