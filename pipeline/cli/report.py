"""``jrd report``: experiments' runs compared on a page, with tables and figures beside it."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.cli.options import add_tracking_uri

if TYPE_CHECKING:
    from pipeline.report.options import Options


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="jrd report", description="Compare the runs of one or more experiments."
    )
    parser.add_argument(
        "--out", type=Path, default=Path("report"), metavar="DIR", help="default: report"
    )
    add_study(parser)
    args = parser.parse_intermixed_args(argv)
    options = options_of(args)

    # These come after --help, which should be quick.
    from pipeline.report.rendering.outline import write_report
    from pipeline.report.study.experiments import read_experiments

    experiments = read_experiments(args.experiments, args.tracking_uri, options.versions)
    page, conclusions = write_report(experiments, args.out, options)
    print(*conclusions, sep="\n\n", flush=True)
    print(f"Wrote {page}", file=sys.stderr)
    return 0


def add_study(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that say which runs to read, and how to show them."""
    parser.add_argument(
        "experiments", nargs="+", metavar="EXPERIMENT", help="its name in MLflow, such as table2"
    )
    parser.add_argument(
        "--select",
        action="append",
        default=[],
        metavar="KEY=VALUE,...",
        help="keep only these runs, such as solver=de,ga,n=10. May be repeated",
    )
    parser.add_argument(
        "--label",
        action="append",
        default=[],
        metavar="OLD=NEW",
        help="rename a solver, a contestant or a problem, such as hde_sa=HDE-SA. May be repeated",
    )
    parser.add_argument(
        "--budget", type=int, metavar="N", help="judge every run by its best cost at N evaluations"
    )
    parser.add_argument(
        "--versions",
        choices=["latest", "all"],
        default="latest",
        help="of each solver's and model's code. Default: the one that the latest sweep asked for",
    )
    add_tracking_uri(parser)


def options_of(args: argparse.Namespace) -> "Options":
    from pipeline.report.options import Options

    return Options(
        select=args.select, labels=args.label, budget=args.budget, versions=args.versions
    )
