"""``jrd report``: an experiment's comparison as a page, with tables and figures beside it."""

import argparse
import sys
from pathlib import Path

from pipeline.cli.options import add_tracking_uri


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="jrd report", description="Compare an experiment's runs.")
    parser.add_argument(
        "experiment", metavar="EXPERIMENT", help="its name in MLflow, such as table2"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("report"), metavar="DIR", help="default: report"
    )
    add_tracking_uri(parser)
    args = parser.parse_args(argv)

    from pipeline.report.outline import write_report  # after --help, which should be quick
    from pipeline.tracking.results import read_experiment

    results = read_experiment(args.experiment, args.tracking_uri)
    page, conclusions = write_report(args.experiment, results, args.out)
    print(*conclusions, sep="\n\n", flush=True)
    print(f"Wrote {page}", file=sys.stderr)
    return 0
