"""``jrd order``: the dated purchase orders of the cheapest schedule."""

import argparse
import sys

from jrd.planning.orders.purchase import NEEDS, days_of, purchase_orders
from jrd.planning.orders.step.calendar import date_of
from jrd.tables import export
from pipeline.cli.planner import calendar, levels, options, order_text, reading
from pipeline.cli.planner.display import print_json
from pipeline.cli.planner.watch import Watch, seconds_to_write


def parser() -> argparse.ArgumentParser:
    made = options.parser_for("order", "List dated purchase orders, by supplier.")
    options.add_solver(made)
    options.add_plan(made)
    add = made.add_argument
    add("--start", metavar="DATE", help="the day of the stock count, as 2027-01-04; default: today")
    add("--horizon", metavar="TIME", default="90d", help="how far to look ahead; default: 90d")
    add("--since", metavar="DATE", help="keep the rhythm of a plan that was first ordered then")
    add("--all", action="store_true", help="print the later orders and all warnings in full")
    add("--out", metavar="FILE", help="write the orders as .csv or .xlsx")
    levels.add_arguments(made)
    calendar.add_arguments(made)
    return made


def run(argv: list[str]) -> int:
    args = parser().parse_args(argv)
    watch, rules = Watch(args.time_limit), options.rules_of_orders(args) | calendar.arguments(args)
    given = {"start": args.start, "since": args.since}
    rules |= levels.arguments(args)
    rules |= {key: date_of(day, f"--{key}") for key, day in given.items() if day is not None}
    days = days_of(args.horizon, "--horizon")
    out = options.output(args, "out", export.SUFFIXES)

    table = reading.load(args, argv, rules["model"], NEEDS)
    with watch:
        orders = purchase_orders(
            table,
            args.plan,
            horizon=args.horizon,
            solver=args.solver,
            seed=args.seed,
            time_limit=watch.left(seconds_to_write(len(table.names) * (1 + days // 14), out)),
            progress=watch.report,
            **rules,
        )
        if out:
            watch.report(f"writing {out}")
            orders.write(out)
    if out:
        print(f"Wrote {out}", file=sys.stderr)
    if args.json:
        print_json(orders.answer)
        for line in order_text.cautions(orders.answer, args.all):
            print(line, file=sys.stderr)
    else:
        print(*order_text.lines(orders.answer, args.all), sep="\n")
    return 0
