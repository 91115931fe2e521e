"""``jrd ui``: MLflow's UI on the store, on loopback."""

import argparse
import signal
import sys

from pipeline.cli.options import add_tracking_uri
from pipeline.tracking import ui
from pipeline.tracking.location import locate
from pipeline.tracking.store import Store


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="jrd ui", description="Open MLflow's UI on the runs.")
    parser.add_argument("experiment", nargs="?", metavar="EXPERIMENT", help="default: the newest")
    parser.add_argument("--port", type=int, help="default: 5000, or else a free one")
    add_tracking_uri(parser)
    args = parser.parse_args(argv)

    store = Store(locate(args.tracking_uri), create=False)
    page = ui.runs_page(store, args.experiment)
    if store.location.is_server:  # it serves the UI itself
        print(str(store.location).rstrip("/") + page)
        return 0
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with ui.serve(store.location, args.port) as (address, wait):
            print(address + page, flush=True)
            print("Open that link in a browser. Ctrl-C stops the server.", file=sys.stderr)
            wait()
    except KeyboardInterrupt:
        pass
    return 0
