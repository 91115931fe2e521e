"""The flags that say how to read a planner's files, and the table of items that they give."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from typing import Any

from jrd import checks
from jrd.errors import InputError
from jrd.model.base import Model
from jrd.tables.dialect import Dialect, Setting
from jrd.tables.given import FIELDS, GIVEN_FIELDS
from jrd.tables.items import ItemTable, options_from
from jrd.tables.language.dates import ORDERS
from jrd.tables.options import OPTIONS
from jrd.tables.sales.calendar import HISTORY_PERIODS
from jrd.tables.stages import read_with

#: The flags that are given once for each entry of a mapping, and an example of each.
_MAPPINGS = {
    "columns": ("--column", "FIELD=NAME, such as demand=Sales"),
    "units": ("--unit", "FIELD=UNIT, such as lead_time=days"),
    "exchange_rates": ("--exchange-rate", "CURRENCY=WORTH, such as JPY=0.0067"),
    "history_columns": ("--history-column", "FIELD=NAME, such as quantity=Sold"),
    "history_units": ("--history-unit", "FIELD=UNIT, such as quantity=12"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(program=parser.prog)
    parser.add_argument(
        "items",
        metavar="ITEMS",
        nargs="?",
        help="a CSV, TSV, xlsx, xls or ods table, or - for standard input",
    )
    add = parser.add_argument_group("for all items (these override the columns)").add_argument
    for field in FIELDS.values():
        if field.flag:
            takes, words = field.flag
            add("--" + field.name.replace("_", "-"), metavar=takes, help=words.replace("%", "%%"))

    add = parser.add_argument_group("reading the table").add_argument
    add("--group-by", metavar="COLUMN", help="plan each value of this column by itself")
    add("--group", metavar="NAME", help="plan only this group, or this supplier")
    add("--column", **_each("columns"), help="say what a column is; FIELD= leaves it out")
    add("--demand-per", metavar="PERIOD", help="of the demand: day, week, month, year or 90d")
    add("--unit", **_each("units"), help="say what its numbers are: 1000/month, %%, days, kg")
    add("--exchange-rate", **_each("exchange_rates"), help="convert a second currency")
    add("--keep-rows", metavar="ROWS", help="plan these rows, though they look like totals")
    _add_file_flags(add, "--")

    add = parser.add_argument_group("a history of sales").add_argument
    add("--history", metavar="FILE", help="sales by date, for the demand and its deviation")
    add(
        "--date-order", choices=ORDERS, help="of day, month and year, where the dates leave it open"
    )
    add("--history-from", metavar="DATE", help="its first day; by default that of the first sale")
    add("--history-to", metavar="DATE", help="its last day; by default that of the last sale")
    add("--history-period", choices=HISTORY_PERIODS, help="count the sales by this period")
    add(
        "--history-column",
        **_each("history_columns"),
        help="name its item, date, quantity or group",
    )
    add("--history-unit", **_each("history_units"), help="say what its quantities are")
    _add_file_flags(add, "--history-")


def _each(option: str) -> dict[str, Any]:
    return {"dest": option, "action": "append", "metavar": _MAPPINGS[option][1].split(",")[0]}


def _add_file_flags(add: Any, start: str) -> None:
    add(
        f"{start}skip-rows", metavar="ROWS", help="leave out rows such as 4,7-9, or the hidden ones"
    )
    add(f"{start}header", metavar="NAMES", help="the columns of a file without a header: item,...")
    add(f"{start}sheet", metavar="NAME", help="the workbook's sheet")
    add(f"{start}encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add(f"{start}decimal", metavar="MARK", help="the decimal mark: . or ,")


class Flags(Dialect):
    knows_all_values = True

    def __init__(self, command: str) -> None:
        self._command = command

    def name(self, option: str) -> str:
        return _MAPPINGS[option][0] if option in _MAPPINGS else "--" + option.replace("_", "-")

    def spell(self, setting: Setting) -> str:
        value = f"{setting.key}={setting.value}" if setting.key else setting.value
        return f"{self.name(setting.option)} {shlex.quote(value)}"

    def whole(self, settings: Sequence[Setting]) -> str:
        return " ".join([self._command, *map(self.spell, settings)])


def sources(args: argparse.Namespace) -> list[str]:
    """Return the files that are read."""
    return [*filter(None, [args.items, args.history])]


def load(
    args: argparse.Namespace, argv: Sequence[str], model: str | Model, needs: Sequence[str] = ()
) -> ItemTable:
    """Read the table, and say on stderr how it was read. ``argv`` is what ``args`` came from.

    ``needs`` has the fields that change this command's answer, beside those of the plan.
    """
    arguments = {name: getattr(args, name, None) for name in (*OPTIONS, *GIVEN_FIELDS)}
    for option, (flag, example) in _MAPPINGS.items():
        pairs = arguments[option] or []
        for pair in (pair for pair in pairs if "=" not in pair):
            checks.refuse(flag, pair, example)
        arguments[option] = dict(pair.split("=", 1) for pair in pairs)
    arguments["extra"] = None if isinstance(model, str) else model.columns
    flags = Flags(f"{args.program} {shlex.join(map(str, argv))}")
    if args.items is None and args.history is None:
        raise InputError("give a table of items, or lines of sales")
    source = arguments.pop("history") if args.items is None else args.items
    table = read_with(source, options_from(arguments, flags)).needing(*needs)
    notes = []
    if model == "published":
        terms, table = set(table.columns), table.without_terms()
        unused = ", ".join(sorted(terms - set(table.columns)))
        notes = [f"--model published leaves out {unused}"] * bool(unused)
    table.check()
    warnings = [f"Warning: {text}" for text in (*table.warnings, *notes)]
    print(*table.account, *warnings, "", sep="\n", file=sys.stderr)
    return table
