"""The flags that say on which days orders can be placed and can arrive."""

import argparse
from typing import Any

from jrd.planning.orders.step.calendar import Workdays


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the calendar").add_argument
    add("--order-days", metavar="DAYS", help="as mon,thu, for the items without an order_day")
    add("--working-days", metavar="DAYS", help="orders and deliveries keep to these, as mon-fri")
    add("--holidays", metavar="COUNTRY|FILE", help="and avoid these: DE, DE-BY, or a file of dates")


def arguments(args: argparse.Namespace) -> dict[str, Any]:
    """Return those of ``purchase_orders``. They are checked before any work is done."""
    given = {name: getattr(args, name) for name in ("order_days", "working_days", "holidays")}
    workdays = Workdays.of(**given, name=lambda name: "--" + name.replace("_", "-"))
    return given | {"holidays": workdays.country or workdays.closed}
