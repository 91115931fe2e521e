"""The options that say which plans are allowed, and how to search among them."""

import argparse
import datetime
import os
import shlex
from pathlib import Path
from typing import Any

from jrd.errors import InputError
from jrd.model.capacity import RULES
from jrd.model.cost import MODELS
from jrd.model.plan import Plan
from jrd.planning.plans.search import SOLVERS
from jrd.planning.plans.whole_days import refuse_a_model
from jrd.planning.targets import target
from jrd.tables.items import ItemTable
from jrd.tables.plans import read_plans
from jrd.units import parse_duration
from pipeline.cli.planner import models, reading
from pipeline.cli.planner.settings import Parser


def parser_for(command: str, description: str) -> argparse.ArgumentParser:
    parser = Parser(command, description)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="end the command after this long"
    )
    add = parser.add_argument_group("the plans that are allowed").add_argument
    add("--cycle", metavar="T", help="fix the basic cycle: years, 15/365, 15d or 2w")
    add("--cycle-step", metavar="STEP", help="keep the cycle a multiple of this, such as 1d or 1w")
    add("--capacity-rule", choices=RULES, default=RULES[0], help="paper: the stricter ship rule")
    add("--max-k", type=int, metavar="N", help="order each item at least every N cycles")
    add("--max-f", type=int, metavar="N", help="split an order into at most N deliveries")
    models.add_arguments(parser)
    reading.add_arguments(parser)
    return parser


def add_solver(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--solver", choices=SOLVERS, default="exact")
    parser.add_argument("--seed", type=int, default=0, help="for the solvers that search at random")


def add_plan(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plan", metavar="FILE", help="follow this plan, from `jrd solve --out`")


def plans(args: argparse.Namespace, table: ItemTable) -> dict[str, Plan] | None:
    return None if args.plan is None else read_plans(args.plan, table, duration(args, "cycle"))


def duration(args: argparse.Namespace, field: str) -> float | None:
    text = getattr(args, field)
    return None if text is None else parse_duration(text, "--" + field.replace("_", "-"))


def rules(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of ``Problem`` that the flags give."""
    given = {field: getattr(args, field) for field in ("max_k", "max_f", "capacity_rule")}
    given |= {field: duration(args, field) for field in ("cycle", "cycle_step")}
    return given | {"model": models.chosen(args)}


def rules_of_orders(args: argparse.Namespace) -> dict[str, Any]:
    if args.model not in MODELS:
        refuse_a_model(args.model)
    return rules(args)


def output(args: argparse.Namespace, field: str, suffixes: tuple[str, ...]) -> Path | None:
    """Return the file that a flag asks for. It is checked before any work is done."""
    given, inputs = getattr(args, field), reading.sources(args)
    inputs += filter(None, (getattr(args, name, None) for name in ("plan", "holidays")))
    if given is None:
        return None
    day = getattr(args, "start", None) or datetime.date.today()
    path = target(f"--{field}", given.replace("{date}", str(day)), suffixes, inputs)
    if field in args.from_settings and os.path.lexists(path):
        raise InputError(
            f"{args.settings} names {path} as {field}, and that exists. A settings file "
            f"overwrites nothing. To replace it: --{field} {shlex.quote(str(path))}"
            + f'. For a new file each day: {field} = "{path.stem}-{{date}}{path.suffix}"'
            * ("{date}" not in given)
        )
    return path
