"""``jrd order``: the dated purchase orders of the cheapest schedule."""

import sys

from jrd.planning.orders.purchase import NEEDS, date_of, days_of, purchase_orders
from jrd.tables import export
from pipeline.cli.planner import options, order_text, reading
from pipeline.cli.planner.display import print_json
from pipeline.cli.planner.watch import Watch, seconds_to_write


def run(argv: list[str]) -> int:
    parser = options.parser_for("order", "List dated purchase orders, by supplier.")
    options.add_solver(parser)
    options.add_plan(parser)
    add = parser.add_argument
    add("--start", metavar="DATE", help="the day of the stock count, as 2027-01-04; default: today")
    add("--horizon", metavar="TIME", default="90d", help="how far to look ahead; default: 90d")
    add("--since", metavar="DATE", help="keep the rhythm of a plan that was first ordered then")
    add("--out", metavar="FILE", help="write the orders as .csv or .xlsx")
    args = parser.parse_args(argv)
    watch, rules = Watch(args.time_limit), options.rules_of_orders(args)
    given = {"start": args.start, "since": args.since}
    dates = {key: date_of(day, f"--{key}") for key, day in given.items() if day is not None}
    days = days_of(args.horizon, "--horizon")
    out = options.output(args, "out", export.SUFFIXES)

    table = reading.load(args, argv, rules["model"], NEEDS)
    with watch:
        orders = purchase_orders(
            table,
            options.plans(args, table),
            horizon=args.horizon,
            solver=args.solver,
            seed=args.seed,
            time_limit=watch.left(seconds_to_write(len(table.names) * (1 + days // 14), out)),
            progress=watch.report,
            **dates,
            **rules,
        )
        if out:
            watch.report(f"writing {out}")
            orders.write(out)
    if out:
        print(f"Wrote {out}", file=sys.stderr)
    if args.json:
        print_json(orders.answer)
        for line in order_text.cautions(orders.answer):
            print(line, file=sys.stderr)
    else:
        print(*order_text.lines(orders.answer), sep="\n")
    return 0
