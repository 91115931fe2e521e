"""The flags that say how to read a planner's files, and the table of items that they give."""

import argparse
import dataclasses
import sys
from collections.abc import Sequence
from typing import Any

from jrd import checks
from jrd.tables.items import ItemTable, read_item_table
from jrd.tables.table import ReadOptions
from jrd.units import parse_duration, parse_rate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("items", metavar="ITEMS", help="a CSV, TSV or xlsx table of items")
    add = parser.add_argument_group("for all items (these override the columns)").add_argument
    add("--major-cost", type=float, metavar="S", help="the cost of a joint order")
    add("--credit-period", metavar="M", help="time until the supplier is paid, such as 15d")
    add("--interest-earned", metavar="RATE", help="yearly, on takings until then: 0.1 or 10%%")
    add("--interest-charged", metavar="RATE", help="yearly, on the stock left after it")
    add("--ship-capacity", type=float, metavar="W", help="the most weight in one joint order")
    add("--truck-capacity", type=float, metavar="W", help="the most weight in one delivery")

    add = parser.add_argument_group("reading the table").add_argument
    add("--group-by", metavar="COLUMN", help="plan each value of this column by itself")
    add("--column", action="append", default=[], metavar="FIELD=NAME", help="say what a column is")
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")


def sources(args: argparse.Namespace) -> list[str]:
    """Return the files that are read."""
    return [args.items]


def load(args: argparse.Namespace, argv: Sequence[str]) -> ItemTable:
    """Read the table, and say on stderr how it was read."""
    for pair in args.column:
        if "=" not in pair:
            checks.refuse("--column", pair, "FIELD=NAME, such as demand=Sales")
    columns = dict(pair.split("=", 1) for pair in args.column)
    options = ReadOptions(
        columns=columns, sheet=args.sheet, encoding=args.encoding, decimal=args.decimal
    )
    given: dict[str, Any] = {}
    for field, parse in (
        ("credit_period", parse_duration),
        ("interest_earned", parse_rate),
        ("interest_charged", parse_rate),
        *((field, checks.number) for field in ("major_cost", "ship_capacity", "truck_capacity")),
    ):
        if (value := getattr(args, field)) is not None:
            flag = "--" + field.replace("_", "-")
            given[field] = parse(flag, value) if parse is checks.number else parse(value, flag)
    table = read_item_table(args.items, options, args.group_by)
    print(*table.account, "", sep="\n", file=sys.stderr)
    return dataclasses.replace(table, given=given)
