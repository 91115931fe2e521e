"""``jrd solve``: the cheapest schedule for a table of items."""

import argparse
import sys

from jrd.planning.plans.recommend import recommend, require_drawable
from jrd.planning.targets import PLOT_SUFFIXES
from jrd.tables import export
from pipeline.cli.planner import options, reading, verdict
from pipeline.cli.planner.display import show
from pipeline.cli.planner.watch import Watch, seconds_to_write


def parser() -> argparse.ArgumentParser:
    parser = options.parser_for("solve", "Find the cheapest schedule for a table of items.")
    options.add_solver(parser)
    parser.add_argument("--out", metavar="FILE", help="write the plan as .csv or .xlsx")
    parser.add_argument("--plot", metavar="FILE", help="draw cost against the cycle")
    return parser


def run(argv: list[str]) -> int:
    args = parser().parse_args(argv)
    watch, rules = Watch(args.time_limit), options.rules(args)
    out = options.output(args, "out", export.SUFFIXES)
    plot = options.output(args, "plot", PLOT_SUFFIXES)

    table = reading.load(args, argv, rules["model"])
    panels = len(table.instances()) if plot else 0
    require_drawable(panels)
    rows = len(table.names)
    with watch:
        seconds = watch.left(seconds_to_write(rows, out, panels), share=0.7 if plot else 1.0)
        found = recommend(
            table,
            solver=args.solver,
            seed=args.seed,
            time_limit=seconds,
            progress=watch.report,
            **rules,
        )
        if out:
            watch.report(f"writing {out}")
            found.write(out)
        if plot:
            found.plot(plot, watch.left(seconds_to_write(rows)), watch.report)
    for path in filter(None, (out, plot)):
        print(f"Wrote {path}", file=sys.stderr)
    show(found.answer, args.json, verdict.of_search)
    return 0
