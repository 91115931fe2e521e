"""``jrd evaluate``: what a given plan costs, and what the optimum would save."""

import argparse

from jrd.planning.plans.evaluate import evaluate
from jrd.tables.plans import read_plan_file
from pipeline.cli.planner import options, reading, verdict
from pipeline.cli.planner.display import show
from pipeline.cli.planner.watch import Watch, seconds_to_write


def parser() -> argparse.ArgumentParser:
    parser = options.parser_for("evaluate", "Cost a plan, and show what the optimum saves.")
    parser.add_argument("plan", metavar="PLAN", help="a table with item, k, f and cycle")
    return parser


def run(argv: list[str]) -> int:
    args = parser().parse_args(argv)
    watch, rules = Watch(args.time_limit), options.rules(args)

    table = reading.load(args, argv, rules["model"])
    given = read_plan_file(args.plan, table, rules["cycle"])
    with watch:
        seconds = watch.left(seconds_to_write(len(table.names)))
        answer = evaluate(table, given, time_limit=seconds, progress=watch.report, **rules)
    show(answer, args.json, verdict.of_given_plan)
    return 0
