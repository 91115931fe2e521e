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
from jrd.tables.options import MAPPINGS, OPTIONS, SIDE_FILES
from jrd.tables.sales.calendar import HISTORY_PERIODS
from jrd.tables.stages import read_with

#: The flags that are given once for each entry of a mapping: what they take, and an example.
_ENTRIES = {
    "columns": ("FIELD=NAME", "demand=Sales", "quantity=Sold"),
    "units": ("FIELD=UNIT", "lead_time=days", "quantity=12"),
    "rates": ("CURRENCY=WORTH", "JPY=0.0067"),
}
_UNLISTED = {"help": argparse.SUPPRESS}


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
    add("--demand-per", metavar="PERIOD", help="of the demand: day, week, month, year or 90d")
    _add_mapping(add, "exchange_rates", "convert a second currency")
    add("--keep-rows", metavar="ROWS", help="plan these rows, though they look like totals")
    add("--discontinued", metavar="NAMES", help="further statuses that are not to be ordered")
    _add_file_flags(add, "")

    add = parser.add_argument_group("a history of sales").add_argument
    add("--history", metavar="FILE", help="sales by date, for the demand and its deviation")
    add(
        "--date-order", choices=ORDERS, help="of day, month and year, where the dates leave it open"
    )
    add("--history-from", metavar="DATE", help="its first day; by default that of the first sale")
    add("--history-to", metavar="DATE", help="its last day; by default that of the last sale")
    add("--history-period", choices=HISTORY_PERIODS, help="count the sales by this period")
    _add_file_flags(add, "history_")

    own = "Each has its own --column, --unit, --sheet and so on, such as --open-orders-column"
    add = parser.add_argument_group("further files", own).add_argument
    add("--open-orders", metavar="FILE", help="item, quantity and due of what has not arrived")
    add("--price-breaks", metavar="FILE", help="item, quantity and unit_cost of larger orders")
    for file in SIDE_FILES[1:]:
        _add_file_flags(lambda flag, **more: add(flag, **more | _UNLISTED), f"{file}_")


def _flag(option: str) -> str:
    return "--" + (option[:-1] if option in MAPPINGS else option).replace("_", "-")


def _add_mapping(add: Any, option: str, words: str) -> None:
    takes = _ENTRIES[option.split("_")[-1]][0]
    add(_flag(option), dest=option, action="append", metavar=takes, help=words)


def _add_file_flags(add: Any, start: str) -> None:
    _add_mapping(add, f"{start}columns", "say what a column is; FIELD= leaves it out")
    _add_mapping(add, f"{start}units", "say what its numbers are: 1000/month, %%, days, kg")
    for option, takes, words in (
        ("skip_rows", "ROWS", "leave out rows such as 4,7-9, or the hidden ones"),
        ("header", "NAMES", "the columns of a file without a header: item,..."),
        ("sheet", "NAME", "the workbook's sheet"),
        ("encoding", "NAME", "the text encoding, such as cp1251"),
        ("decimal", "MARK", "the decimal mark: . or ,"),
    ):
        add(_flag(start + option), metavar=takes, help=words)


class Flags(Dialect):
    knows_all_values = True

    def __init__(self, command: str) -> None:
        self._command = command

    def name(self, option: str) -> str:
        return _flag(option)

    def spell(self, setting: Setting) -> str:
        value = f"{setting.key}={setting.value}" if setting.key else setting.value
        return f"{self.name(setting.option)} {shlex.quote(value)}"

    def whole(self, settings: Sequence[Setting]) -> str:
        return " ".join([self._command, *map(self.spell, settings)])


def sources(args: argparse.Namespace) -> list[str]:
    """Return the files that are read."""
    return [*filter(None, [args.items, *(getattr(args, file) for file in SIDE_FILES)])]


def load(
    args: argparse.Namespace, argv: Sequence[str], model: str | Model, needs: Sequence[str] = ()
) -> ItemTable:
    """Read the table, and say on stderr how it was read. ``argv`` is what ``args`` came from.

    ``needs`` has the fields that change this command's answer, beside those of the plan.
    """
    arguments = {name: getattr(args, name, None) for name in (*OPTIONS, *GIVEN_FIELDS)}
    for option in MAPPINGS:
        takes, *examples = _ENTRIES[option.split("_")[-1]]
        pairs = arguments[option] or []
        for pair in (pair for pair in pairs if "=" not in pair):
            example = examples[option.startswith(SIDE_FILES)]
            checks.refuse(_flag(option), pair, f"{takes}, such as {example}")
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
