"""Options that several commands have."""

import argparse


def add_tracking_uri(parser: argparse.ArgumentParser) -> None:
    explanation = "the store; default: MLFLOW_TRACKING_URI, or else ./mlruns"
    parser.add_argument("--tracking-uri", metavar="URI", help=explanation)
