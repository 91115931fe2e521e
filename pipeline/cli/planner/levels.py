"""The flags that say how the stock levels of orders are set."""

import argparse
from typing import Any

from jrd.planning.forecasts.forecast import FORECASTS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the stock levels").add_argument
    add(
        "--forecast",
        choices=FORECASTS,
        help="auto, the default: forecast anew from the history; constant: keep to its mean",
    )
    add("--lost-sales", action="store_true", help="a sale without stock is lost, not made up later")


def arguments(args: argparse.Namespace) -> dict[str, Any]:
    """Return them as arguments of ``purchase_orders`` and ``backtest``."""
    return {"forecast": args.forecast, "lost_sales": args.lost_sales}
