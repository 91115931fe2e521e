"""``jrd reproduce``: run all of the paper's experiments, and set the figures side by side."""

import argparse
import contextlib
import io
import sys
from pathlib import Path

from jrd import InputError
from pipeline.cli.options import add_tracking_uri
from pipeline.reproduce.experiments import Programme


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="jrd reproduce",
        description="Run the paper's experiments and compare the figures. It resumes if stopped.",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("reproduction"),
        metavar="DIR",
        help="default: reproduction",
    )
    parser.add_argument("--quick", action="store_true", help="5 replications, and n up to 15")
    add_tracking_uri(parser)
    parser.add_argument(
        "overrides", nargs="*", metavar="KEY=VALUE", help="for Ray: ray.address=auto"
    )
    args = parser.parse_intermixed_args(argv)
    uri = args.tracking_uri
    for override in args.overrides:
        if override.startswith("tracking.uri="):
            uri = override.partition("=")[2]
        elif not override.startswith(("ray.", "tracking.artifact_root=", "tracking.patience=")):
            raise InputError(
                f"{override}: the paper fixes the settings, so only ray.* can be given"
            )

    from pipeline.cli.sweep import exit_code_of  # after --help, which should be quick
    from pipeline.report.rendering.formats.folder import require_folder
    from pipeline.reproduce.page import write_reproduction
    from pipeline.sweep.app import sweep

    programme = Programme(args.quick)
    require_folder(args.out)

    def sweeps() -> None:
        for arguments in programme.sweeps():
            with contextlib.redirect_stdout(io.StringIO()):  # each sweep's own table
                sweep([*arguments, *args.overrides, *[f"tracking.uri={uri}"] * bool(uri)])

    if code := exit_code_of("reproduce", sweeps):
        return code
    page, lines = write_reproduction(programme, uri, args.out)
    print(*lines, sep="\n", flush=True)
    print(f"Wrote {page}, which has every printed figure beside ours", file=sys.stderr)
    return 0
