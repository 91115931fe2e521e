"""``jrd deliver``: store the results that wait on disk, without running a sweep."""

import argparse

from pipeline.cli.options import add_tracking_uri
from pipeline.text import counted, say


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="jrd deliver",
        description="Store the results that sweeps left on disk, or that the store refused.",
    )
    add_tracking_uri(parser)
    args = parser.parse_args(argv)

    from pipeline.tracking.ledger import deliver_all  # after --help, which should be quick
    from pipeline.tracking.location import locate

    before, left = deliver_all(locate(args.tracking_uri), say)
    print(f"Delivered {counted(max(before - left, 0), 'result')}. Still on disk: {left:,}.")
    return 1 if left else 0
