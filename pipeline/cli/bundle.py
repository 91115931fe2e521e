"""``jrd bundle``: a study in one file, for a reviewer."""

import argparse
import hashlib
import shlex
from pathlib import Path

from pipeline.cli.report import add_study, options_of
from pipeline.text import counted


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="jrd bundle",
        description="Write the runs, instances, code, commands and report of a study to one file.",
    )
    parser.add_argument(
        "--out", type=Path, default=Path("study.zip"), metavar="FILE", help="default: study.zip"
    )
    add_study(parser)
    args = parser.parse_intermixed_args(argv)

    from pipeline.bundle.packing import write_bundle  # after --help, which should be quick

    bundle = write_bundle(args.experiments, args.tracking_uri, args.out, options_of(args))
    data = args.out.read_bytes()
    replications = sum(each.replications for each in bundle.runs if each.finished)
    print(
        *bundle.index.notes,
        f"Wrote {args.out}: {counted(len(bundle.runs), 'run')} and "
        f"{counted(replications, 'replication')} in {len(data) / 1000:,.0f} kB.",
        f"SHA-256: {hashlib.sha256(data).hexdigest()}",
        f"To check it: jrd verify {shlex.quote(args.out.name)}",
        sep="\n",
    )
    return 0
