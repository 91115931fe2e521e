"""A planner's question, which setting reaches a service at the least cost, and its answer."""

from collections.abc import Iterator, Sequence
from typing import Any

from jrd.planning.orders.service.levels import FEW_INTERVALS, percent
from jrd.units import DAYS_PER_YEAR
from pipeline.report.rendering.commands import SCRIPT
from pipeline.report.rendering.figures.replays import charts
from pipeline.report.rendering.formats.content import Column, Headline, Section, Table
from pipeline.report.rendering.wording import listed
from pipeline.report.study.replays import GROUP, Pick, Replays, Setting, title_of
from pipeline.report.study.samples import group
from pipeline.text import counted
from pipeline.tracking import names

_USUAL_TARGET = 0.95
_MOST_TOLD = 6  # situations, or commands
_FIGURES = (
    Column("promised_service", "Promised", ".1%"),
    Column("replayed_service", "Reached", ".1%"),
    Column("replayed_intervals", "Intervals", ",.0f"),
    Column("replayed_fill_rate", "Fill rate", ".1%"),
    Column("replayed_stock", "Stock", ",.1f"),
    Column("replayed_stock_value", "Stock value", ",.0f"),
    Column("replayed_cost", "Cost a year", ",.2f"),
    Column("promised_cost", "Planned cost", ",.2f", in_print=False),
)


def conclusion(replays: Replays) -> Section:
    picks = replays.picks()
    targets = {pick.target for pick in picks if pick.target}
    aim = min(sorted(targets), key=lambda each: abs(each - _USUAL_TARGET), default=None)
    question = f"reached a service of {_level(aim)} at the least cost" if aim else "cost least"
    told = [
        min(own, key=lambda pick: abs((pick.target or 0) - (aim or 0)))
        for own in group(picks, lambda pick: pick.situation).values()
    ]
    answers = [_answer(replays, pick, aim) for pick in told[:_MOST_TOLD]]
    if len(told) > _MOST_TOLD:
        answers.append(f"The table has the other {len(told) - _MOST_TOLD:,}.")
    paragraphs = [Headline(f"Which setting {question}?"), *answers, " ".join(_cautions(replays))]
    return Section("On the sales that were held back", paragraphs, is_verdict=True)


def evidence(replays: Replays) -> Section:
    tables = [_picks(replays), _settings(replays)]
    return Section("Stock and cost against service", [_method(replays)], charts(replays), tables)


def how_to_rerun(commands: Sequence[str]) -> Section:
    how = f"{SCRIPT} has the commands that run these backtests again, and write this report."
    return Section("Commands", [how], commands=commands if len(commands) <= _MOST_TOLD else ())


def facts(replays: Replays) -> dict[str, Any]:
    """Return the same for ``summary.json``."""

    def named(setting: Setting) -> dict[str, Any]:
        params = {key: setting.point.params.get(key) for key in replays.keys}
        return {"params": params, **{key: setting[key] for key in names.REPLAYED}}

    return {
        "text": " ".join(conclusion(replays).paragraphs),
        "cheapest": [
            {
                "case": pick.situation,
                "target": pick.target,
                "setting": pick.cheapest and named(pick.cheapest),
            }
            for pick in replays.picks()
        ],
        "settings": list(map(named, replays.settings)),
    }


def _level(share: float) -> str:
    return f"{100 * share:.4g}%"


def _answer(replays: Replays, pick: Pick, aim: float | None) -> str:
    setting = pick.cheapest or pick.highest
    lead = pick.situation or setting.point.params.get(GROUP, "")
    if pick.target != aim:
        other = f"for {_level(pick.target)}" if pick.target else "at any service"
        lead = f"{lead}, {other}".lstrip(", ")
    lead, name = f"{lead}: " * bool(lead), setting.choice or "the only setting"
    stock = f"{setting[replays.stock]:,.0f}"
    held = f"stock worth {stock}" if replays.stock.endswith("value") else f"{stock} units"
    costs = f"held {held} on average, and cost {setting.cost:,.2f} a year"
    if (service := setting["replayed_service"]) is None:
        return f"{lead}No service was measured: no whole order interval lies in those sales."
    intervals = counted(round(setting["replayed_intervals"] or 0), "order interval")
    if (served := setting["replayed_fill_rate"]) is not None:
        costs = f"served {percent(served)} of the units from stock, {costs}"
    figures = f"{percent(service)} of {intervals}, {costs}."
    if pick.cheapest:
        return f"{lead}{name} reached {figures}"
    assert pick.target
    return f"{lead}None reached {_level(pick.target)}. At most, {name} reached {figures}"


def _cautions(replays: Replays) -> Iterator[str]:
    settings = replays.settings
    if latest := replays.latest_data():
        yield f"The sales or items differ between cases. Computed last: {listed(latest)}."
    if promised := [(each, aim) for each in settings if (aim := each["promised_service"])]:
        kept = sum(each.reaches(aim) for each, aim in promised)
        yield f"The promise was kept at {kept:,} of {counted(len(promised), 'setting')}."
    yield "These figures are measured on one stretch of the past, and not proven."
    if replays.choice_keys:
        yield "The best of several settings may have had luck with those sales."
    if any(
        each.reaches(pick.target) and each.cost < pick.cheapest.cost
        for pick in replays.picks()
        for each in settings
        if pick.target and pick.cheapest and each.situation == pick.situation
    ):
        yield (
            "A cheaper setting was passed over where it had promised less, and has too few "
            "intervals to show that service."
        )
    counts = [round(each["replayed_intervals"] or 0) for each in settings]
    if (fewest := min(filter(None, counts), default=FEW_INTERVALS)) < FEW_INTERVALS:
        yield (
            f"With as few as {counted(fewest, 'interval')}, one stock-out moves a service by "
            f"{100 / fewest:.1f} points."
        )
    if unmeasured := counts.count(0):
        yield (
            f"No whole order interval was replayed at {counted(unmeasured, 'setting')}: hold back "
            "more sales."
        )


def _method(replays: Replays) -> str:
    days = sorted({int(each.point.params["backtest.days"]) for each in replays.settings})
    span = f"{days[0]:,}" + f" to {days[-1]:,}" * (len(days) > 1)
    return (
        f"Each plan was fitted without the last {span} days of sales, and its orders were then "
        "replayed on them, knowing only the sales before each day. The service is the share of "
        "the items' order intervals without a stock-out, and a new item's count once it is known. "
        "A longer cycle has fewer intervals, so compare cycles by the fill rate too: the share of "
        "units that were served from stock. The cost counts a shortage only where it has a "
        "shortage cost."
    )


def _figures(replays: Replays) -> list[Column]:
    return [c for c in _FIGURES if any(each[c.key] is not None for each in replays.settings)]


def _picks(replays: Replays) -> Table:
    figures = [c for c in _figures(replays) if c.key in ("replayed_service", replays.stock)]
    figures += [c for c in _FIGURES if c.key == "replayed_cost"]
    has_cases = bool(replays.situation_keys)
    rows = []
    for pick in replays.picks() if replays.choice_keys else ():
        found = pick.cheapest
        values = [found[column.key] if found else None for column in figures]
        rows.append([pick.situation, pick.target, found.choice if found else "none", *values])
    columns = [
        Column("case", "Case", in_print=has_cases, is_key=True),
        Column("target", "To reach", ".1%", any(row[1] for row in rows), is_key=True),
        Column("setting", "Cheapest setting"),
        *figures,
    ]
    return Table("cheapest", "The cheapest setting that reached each service.", columns, rows)


def _settings(replays: Replays) -> Table:
    keys, figures = replays.keys, _figures(replays)
    is_free = any(each.point.params["T"] == "free" for each in replays.settings)
    columns = [
        *(Column(key, title_of(key), is_key=True) for key in keys),
        Column("cycle_days", "Cycle (days)", ".4g", in_print=is_free),
        *figures,
    ]
    rows = [
        [
            *(replays.text(each.point, key) for key in keys),
            round(each.cycle * DAYS_PER_YEAR, 9),
            *(each[column.key] for column in figures),
        ]
        for each in replays.settings
    ]
    return Table("replays", "Every setting, on the sales that were held back.", columns, rows)
