"""Why a field that is needed has no column, and a setting that would supply it."""

from collections.abc import Collection
from typing import NamedTuple

from jrd.tables.dialect import Setting
from jrd.tables.faults import Fault, listing
from jrd.tables.language.headers import resembled
from jrd.tables.language.words import tokens
from jrd.tables.layout.table import Table
from jrd.tables.meaning.fields import HOLDING_FIELDS, OPTIONAL_FIELDS
from jrd.tables.meaning.matching import Matching
from jrd.tables.meaning.meanings import meaning_of
from jrd.tables.options import ReadOptions
from jrd.tables.sales.series import serial_dates

#: Words in a header that may be the field's, though it was not recognised.
_HINTS = {
    "demand": {"demand", "usage", "consumption", "sale", "sold", "forecast"},
    "unit_cost": {"cost", "price"},
    "unit_price": {"price"},
}
_TIERS = {"break", "staffel", "staffelprei", "staffelmenge"}


class Missing(NamedTuple):
    """What to say about a field, if it turns out to be needed and absent."""

    faults: dict[str, Fault]  # of one that cannot be done without
    overlooked: dict[str, str]  # of a term, if a column that is not used may have it


def missing_fields(
    table: Table, matching: Matching, used: Collection[int], options: ReadOptions
) -> Missing:
    unused = [j for j, header in enumerate(table.headers) if header and j not in used]
    overlooked = {
        field: f"{table.headers[j]!r} is not used. If it is {field}: "
        + options.say("columns", table.headers[j], field)
        for j in reversed(unused)
        for field in sorted(resembled(table.headers[j]))
        if field in OPTIONAL_FIELDS and field not in options.columns and table.has_numbers(j)
    }
    for header in (
        table.headers[j] for j in unused if _TIERS.intersection(tokens(table.headers[j][:200]))
    ):
        ways = f"give an item a row for each price, or give {options.say('price_breaks', 'FILE')}"
        overlooked["price_breaks"] = f"{header!r} is not used. If it has price breaks, {ways}"
    return Missing(_faults(table, matching, unused, options), overlooked)


def _faults(
    table: Table, matching: Matching, unused: list[int], options: ReadOptions
) -> dict[str, Fault]:
    unknown = listing([repr(table.headers[j]) for j in unused], 30)

    figures = [table.headers[j] for j in unused if table.has_numbers(j)]

    def naming(field: str) -> str:
        return options.say("columns", "NAME", field, figures or [""])

    def by_column(field: str, also: Collection[int] = ()) -> Fault:
        text = f"No column is {field}. Name it with {naming(field)}"
        for j in (*unused, *also):
            if _HINTS[field].intersection(table.headings[j].measure.names) and table.has_numbers(j):
                cure = options.setting("columns", table.headers[j], field)
                more = [
                    s for fault in meaning_of(table, field, j, options).faults for s in fault.cure
                ]
                return Fault(f"{text}, perhaps {table.headers[j]!r}", (cure, *more))
        return Fault(text)

    def by_value(field: str, setting: Setting, other: str = "") -> Fault:
        ways = f"Give one for all items with {options.dialect.spell(setting)}{other}"
        named = naming(field)
        return Fault(f"No column is {field}. {ways}, or name it with {named}", (setting,))

    price = [j for field, j in matching.columns.items() if field == "unit_price"]
    unit_cost = matching.doubts.get("unit_cost") or by_column("unit_cost", price)
    demand = by_column("demand")
    cost, rate = Setting("holding_cost", "2"), Setting("holding_rate", "20%")
    by_rate = "unit_cost" in matching.columns or ("unit_cost" in matching.doubts and unit_cost.cure)
    holding = by_value(
        "holding_cost",
        rate if by_rate else cost,
        f" of the unit cost a year, or {options.dialect.spell(cost)} a unit and year"
        if by_rate
        else f" a unit and year, or {options.dialect.spell(rate)} of the unit cost",
    )
    if by_rate and "unit_cost" not in matching.columns:
        holding = Fault(f"{holding.text}. {unit_cost.text}", (*unit_cost.cure, *holding.cure))
    order_cost = by_value("order_cost", Setting("order_cost", "25"))
    if doubt := matching.doubts.get("order_cost"):
        is_order_cost = any(setting.key == "order_cost" for setting in doubt.cure)
        has_rate = any(
            f.endswith("_rate") for f in {*matching.columns, *options.given} & {*HOLDING_FIELDS}
        )
        said = "" if has_rate and "unit_cost" in matching.doubts else f". {doubt.text}"
        order_cost = Fault(order_cost.text + said, doubt.cure if is_order_cost else order_cost.cure)
    history = options.setting("history", "sales.csv")
    demand = Fault(
        f"{demand.text}, or take it from sales with {options.say('history', 'FILE')}"
        + f". These columns were not recognised: {unknown}" * bool(unknown),
        demand.cure or (history,),
    )
    return matching.doubts | {
        "demand": next(iter(serial_dates(table, "demand", options)), demand),
        "order_cost": order_cost,
        "holding_cost": holding,
        "unit_cost": unit_cost,
        "unit_price": matching.doubts.get("unit_price") or by_column("unit_price"),
        "major_cost": Fault(
            "The major cost, which a joint order costs whatever is in it, is missing. "
            f"Give it with {options.say('major_cost', '100')}",
            (Setting("major_cost", "100"),),
        ),
        "demand_sd": Fault(
            "a service level needs the deviation of demand. Name its column with "
            f"{naming('demand_sd')}, take it from sales "
            f"with {options.say('history', 'FILE')}, or give it as a share of a year's demand with "
            f"{options.say('demand_cv', '10%')}",
            (Setting("demand_cv", "10%"),),
        ),
    }
