"""``jrd app``: the buyer's page, on loopback."""

import argparse
import signal
import sys
import threading
import time
import webbrowser
from pathlib import Path

from jrd.planning.settings import for_command, read_settings
from jrd.tables.cells.sheet import MOST_BYTES
from jrd.tables.options import Upload
from pipeline.app.desk import Desk
from pipeline.app.server import serve
from pipeline.app.settings import names_a_file
from pipeline.app.site import site
from pipeline.app.words import KINDS


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="jrd app", description="Work out orders in a browser.")
    add = parser.add_argument
    add("--settings", metavar="FILE", help="start with these settings, and the files they name")
    add("--port", type=int, help="default: 5050, or else a free one")
    add("--no-browser", action="store_true", help="only print the link")
    args = parser.parse_args(argv)

    desk = Desk() if args.settings is None else desk_from(Path(args.settings).expanduser())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with serve(site(desk), args.port) as guard:
            print(guard.link, flush=True)
            print("That is the page. Leave this window open; Ctrl-C ends it.", file=sys.stderr)
            if not args.no_browser:  # opening may last as long as the browser does
                link = guard.single_use_link
                threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
            while True:
                time.sleep(3600)
    except KeyboardInterrupt:
        return 0


def desk_from(path: Path) -> Desk:
    """Only here are files read by their paths: whoever starts the app may read them anyway."""
    desk, settings = Desk(), read_settings(path)
    for kind, value in for_command(settings, "order").items():
        if kind in KINDS and names_a_file(kind, value):
            file = path.parent / Path(str(value)).expanduser()
            if file.is_file():  # the page asks for any other
                with file.open("rb") as opened:
                    desk.add(Upload(str(value), opened.read(MOST_BYTES + 1)), kind)
    desk.load_settings(path.name, settings)
    return desk
