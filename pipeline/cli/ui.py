"""``jrd ui``: MLflow's UI on the store, on loopback."""

import argparse
import signal

from pipeline.cli.options import add_tracking_uri
from pipeline.text import say
from pipeline.tracking.location import locate
from pipeline.tracking.ui import server


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="jrd ui", description="Open MLflow's UI on the runs.")
    parser.add_argument("experiment", nargs="?", metavar="EXPERIMENT", help="default: the newest")
    parser.add_argument("--port", type=int, help="default: 5000, or else a free one")
    add_tracking_uri(parser)
    args = parser.parse_args(argv)

    location = locate(args.tracking_uri)
    page = server.runs_page(location, args.experiment)
    if location.is_on_the_web:  # it serves the UI itself
        print(str(location).rstrip("/") + page)
        return 0
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with server.serve(location, args.port, say) as (address, wait):
            print(address + page, flush=True)
            say("Open that link in a browser. Ctrl-C stops the server.")
            wait()
    except KeyboardInterrupt:
        pass
    return 0
