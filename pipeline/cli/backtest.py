"""``jrd backtest``: what the cheapest schedule would have done on past sales."""

import argparse
import sys

from jrd.planning.backtest.trials import NEEDS, backtest
from jrd.planning.targets import PLOT_SUFFIXES
from pipeline.cli.planner import backtest_text, calendar, levels, options, reading
from pipeline.cli.planner.display import print_json
from pipeline.cli.planner.watch import Watch, seconds_to_write


def parser() -> argparse.ArgumentParser:
    parser = options.parser_for("backtest", "Replay the orders of a plan against past sales.")
    options.add_solver(parser)
    options.add_plan(parser)
    levels.add_arguments(parser)
    calendar.add_arguments(parser)
    add = parser.add_argument
    add("--hold-back", metavar="TIME", help="fit without the last 13w, 25%% or auto; replay it")
    add("--plot", metavar="FILE", help="draw the stock, the service and the cost")
    return parser


def run(argv: list[str]) -> int:
    args = parser().parse_args(argv)
    watch, rules = Watch(args.time_limit), options.rules_of_orders(args)
    plot = options.output(args, "plot", PLOT_SUFFIXES)

    table = reading.load(args, argv, rules["model"], NEEDS)
    with watch:
        found = backtest(
            table,
            options.plans(args, table),
            hold_back=args.hold_back,
            solver=args.solver,
            seed=args.seed,
            time_limit=watch.left(seconds_to_write(3 * len(table.names), panels=3 * bool(plot))),
            progress=watch.report,
            **levels.arguments(args),
            **calendar.arguments(args),
            **rules,
        )
        if plot:
            watch.report("drawing")
            found.plot(plot)
    if plot:
        print(f"Wrote {plot}", file=sys.stderr)
    if args.json:
        print_json(found.answer)
    else:
        print(*backtest_text.lines(found), sep="\n")
    return 0
