"""The options that describe a planner's problem, and the problems that they give."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from jrd import Exact, InputError, Problem, checks
from jrd.capacity import RULES
from jrd.cost import MODELS
from jrd.tables.items import ItemTable, read_item_table
from jrd.tables.table import ReadOptions
from jrd.units import parse_duration, parse_rate


def parser_for(command: str, description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"jrd {command}", description=description)
    parser.add_argument("items", metavar="ITEMS", help="a CSV, TSV or xlsx table of items")
    parser.add_argument("--json", action="store_true", help="print one JSON object")

    add = parser.add_argument_group("the problem (these override the table's columns)").add_argument
    add(
        "--major-cost", type=float, metavar="S", help="the cost of a joint order, whatever is in it"
    )
    add("--cycle", metavar="T", help="fix the basic cycle: years, 15/365, 15d or 2w")
    add("--cycle-step", metavar="STEP", help="keep the cycle a multiple of this, such as 1d or 1w")
    add("--credit-period", metavar="M", help="time until the supplier is paid, such as 15d")
    add("--interest-earned", metavar="RATE", help="yearly, on takings until then: 0.1 or 10%%")
    add("--interest-charged", metavar="RATE", help="yearly, on the stock left after it")
    add("--ship-capacity", type=float, metavar="W", help="the most weight in one joint order")
    add("--truck-capacity", type=float, metavar="W", help="the most weight in one delivery")
    add("--capacity-rule", choices=RULES, default=RULES[0], help="paper: the stricter ship rule")
    add("--max-k", type=int, metavar="N", help="order each item at least every N cycles")
    add("--max-f", type=int, metavar="N", help="split an order into at most N deliveries")
    add("--model", choices=MODELS, default=MODELS[0], help="published: only for the paper's tables")
    add("--time-limit", type=float, metavar="SECONDS", help="end each exact search after this long")

    add = parser.add_argument_group("reading the table").add_argument
    add("--group-by", metavar="COLUMN", help="plan each value of this column by itself")
    add("--column", action="append", default=[], metavar="FIELD=NAME", help="say what a column is")
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    return parser


def load_items(args: argparse.Namespace) -> ItemTable:
    """Read the table, and say on stderr how it was read."""
    for pair in args.column:
        if "=" not in pair:
            checks.refuse("--column", pair, "FIELD=NAME, such as demand=Sales")
    columns = dict(pair.split("=", 1) for pair in args.column)
    options = ReadOptions(
        columns=columns, sheet=args.sheet, encoding=args.encoding, decimal=args.decimal
    )
    table = read_item_table(args.items, options, args.group_by)
    print(*table.account, *_caveats(args, table), "", sep="\n", file=sys.stderr)
    return table


def _caveats(args: argparse.Namespace, table: ItemTable) -> Iterator[str]:
    def has(field: str) -> bool:
        return getattr(args, field, None) is not None or field in table.columns

    for field in table.columns:
        if getattr(args, field, None) is not None:
            yield f"  {_flag(field)} overrides the table's {field}"
    if (has("ship_capacity") or has("truck_capacity")) and not has("weight"):
        yield "  there are no weights, so the capacities count units"
    if has("credit_period") and not (has("interest_earned") or has("interest_charged")):
        yield "  the credit period has no effect without --interest-earned or --interest-charged"
    if has("interest_earned") and not has("credit_period"):
        yield "  interest earned has no effect without --credit-period"


def _flag(field: str) -> str:
    return "--" + field.replace("_", "-")


def duration(args: argparse.Namespace, field: str) -> float | None:
    text = getattr(args, field)
    return None if text is None else parse_duration(text, _flag(field))


def problems_of(args: argparse.Namespace, table: ItemTable) -> dict[str, Problem]:
    """Return the problem of each group that has any demand."""
    given: dict[str, Any] = {"credit_period": duration(args, "credit_period")}
    for field in ("interest_earned", "interest_charged"):
        if getattr(args, field) is not None:
            given[field] = parse_rate(getattr(args, field), _flag(field))
    for field in ("major_cost", "ship_capacity", "truck_capacity"):
        if getattr(args, field) is not None:
            strict = field != "major_cost"
            given[field] = checks.number(_flag(field), getattr(args, field), strict=strict)
    rules = {field: getattr(args, field) for field in ("model", "max_k", "max_f", "capacity_rule")}
    rules |= {field: duration(args, field) for field in ("cycle", "cycle_step")}

    problems, demand = {}, table.columns["demand"]
    for group, positions in table.positions().items():
        if np.any(demand[positions]) or not demand.any():
            with blame(group):
                problems[group] = Problem(table.instance(positions, **given), **rules)
    return problems


def exact_solver(args: argparse.Namespace) -> Exact:
    return Exact(time_limit=args.time_limit)


@contextmanager
def blame(group: str) -> Iterator[None]:
    """Name ``group`` in an error that arises within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{group}: {error}" if group else str(error)) from None
