"""How to settle a doubt about a column's numbers: the choices in words, and the first of them."""

from jrd.model.fields import Kind
from jrd.tables.dialect import Setting
from jrd.tables.language.measure import PACKS, Measure, Period
from jrd.tables.meaning.fields import FIELDS, is_per_unit
from jrd.tables.meaning.fit import basis
from jrd.tables.options import ReadOptions

_WAYS = {
    Kind.COUNT: {"units": "if they are plain units", "1000": "for a scale"},
    Kind.MONEY: {"money": "if it is the plain amount", "1000": "for a scale", "per 100": ""},
    Kind.RATE: {"%": "", "fraction": ""},
    Kind.DURATION: {"days": "", "weeks": "", "1.4d": "for working days"},
    Kind.WEIGHT: {"kg": "", "g": "", "1": "for the unit of the capacities"},
    Kind.PLAIN: {"1": ""},
}
_PERIODS = ("day", "week", "month", "quarter", "year", "90d")
_IN_MONEY = {
    "unit_cost": "if they are valued at cost",
    "unit_price": "at the selling price",
    "units": "if they are no money",
}


def unit_advice(field: str, key: str, said: Measure, options: ReadOptions) -> tuple[str, Setting]:
    kind, pack = FIELDS[field].kind, basis(field, said)
    ways = _WAYS[kind]
    if kind is Kind.COUNT and said.currency:
        ways = _IN_MONEY
    elif kind is Kind.RATE and said.percent:  # and yet the numbers are below 1
        ways = dict(reversed(ways.items()))
    elif pack and kind is not Kind.WEIGHT:
        per = "per " * is_per_unit(field)
        ways = {f"{per}12": f"if a {pack} is 12 units"}
        ways |= {f"{per}pack_size": "to use that column"} if pack in PACKS else {}
        ways["1"] = "if it is the unit of all columns"
    choices = [f"{options.say('units', value, key)} {when}".strip() for value, when in ways.items()]
    first = options.setting("units", next(iter(ways)), key)
    return f"Say what the numbers are: {', or '.join(choices)}", first


def period_advice(
    field: str, key: str, likely: Period | None, options: ReadOptions
) -> tuple[str, Setting]:
    period = str(likely or "month").replace(" days", "d")
    setting = (
        options.setting("demand_per", period)
        if field == "demand"
        else options.setting("units", period, key)
    )
    spelled = options.dialect.offer(setting, [*dict.fromkeys([period, *_PERIODS])])
    return f"Give its period: {spelled}, or another of day, week, month, year and 90d", setting
