"""How to settle a doubt about a column's numbers."""

from jrd.tables.dialect import Setting
from jrd.tables.language.measure import PACKS, Measure, Period
from jrd.tables.meaning.fields import FIELDS, Kind, is_per_unit
from jrd.tables.meaning.fit import basis
from jrd.tables.options import ReadOptions


def ways_to_settle(
    field: str, key: str, said: Measure, options: ReadOptions, period: Period | bool = False
) -> tuple[str, Setting]:
    """Return the choices in words, and the first of them. ``period`` says that it is in doubt."""
    kind, yearly, *_ = FIELDS[field]
    length = "month" if isinstance(period, bool) else str(period).replace(" days", "d")
    if period and field == "demand":
        setting = options.setting("demand_per", length)
        spelled = options.dialect.spell(setting)
        return f"Give its period: {spelled}, or another such as day, week, year or 90d", setting

    if period:
        ways = {"year": "", length: ""}
    elif kind is Kind.COUNT and said.currency:
        ways = {"unit_cost": "if it is valued at cost", "unit_price": "at the selling price"}
        ways["units"] = "if it is no money"
    elif basis(field, said) and kind is not Kind.WEIGHT:
        per = "per " * is_per_unit(field)
        ways = {f"{per}12": f"if a {basis(field, said)} is 12 units"}
        ways |= {f"{per}pack_size": "to use that column"} if basis(field, said) in PACKS else {}
        ways["1"] = "if it is the unit of all columns"
    else:
        ways = {
            Kind.COUNT: {"units": "if they are plain units", "1000": "for a scale"},
            Kind.MONEY: {"money": "if it is the plain amount", "1000": "", "per 100": ""},
            Kind.RATE: dict.fromkeys(("fraction", "%") if said.percent else ("%", "fraction"), ""),
            Kind.DURATION: {"days": "", "weeks": "", "1.4d": "for working days"},
            Kind.WEIGHT: {"kg": "", "g": "", "1": "for the unit of the capacities"},
            Kind.PLAIN: {"1": ""},
        }[kind]
    choices = [f"{options.say('units', value, key)} {when}".strip() for value, when in ways.items()]
    if (
        yearly
        and not period
        and said.period is None
        and not said.currency
        and kind is not Kind.RATE
    ):
        flag = ("demand_per", "month") if field == "demand" else ("units", "month", key)
        choices.append(f"{options.say(*flag)} for a period")
    return f"Say what they are: {', or '.join(choices)}", options.setting(
        "units", next(iter(ways)), key
    )
