"""``jrd report``: experiments' runs compared on a page, with tables and figures beside it."""

import argparse
import sys
from pathlib import Path

from pipeline.cli.options import add_tracking_uri


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="jrd report", description="Compare the runs of one or more experiments."
    )
    parser.add_argument(
        "experiments", nargs="+", metavar="EXPERIMENT", help="its name in MLflow, such as table2"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("report"), metavar="DIR", help="default: report"
    )
    add_tracking_uri(parser)
    args = parser.parse_intermixed_args(argv)

    from pipeline.report.rendering.outline import write_report
    from pipeline.report.study.experiments import (
        read_experiments,  # after --help, which should be quick
    )

    page, conclusions = write_report(
        read_experiments(args.experiments, args.tracking_uri), args.out
    )
    print(*conclusions, sep="\n\n", flush=True)
    print(f"Wrote {page}", file=sys.stderr)
    return 0
