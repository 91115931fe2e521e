"""``jrd verify``: check somebody's bundle, without a store and without Ray."""

import argparse
from pathlib import Path

from jrd import InputError

_RERUNS = 20


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="jrd verify",
        description="Cost a bundle's plans again, rerun a sample, and rebuild its report.",
        epilog="The exit code is 1 if something differs, or if costs or the report could not be "
        "checked. Else it is 0, and the last line says what could not be rerun.",
    )
    parser.add_argument("bundle", type=Path, metavar="FILE", help="what jrd bundle wrote")
    parser.add_argument(
        "--rerun",
        type=_count,
        metavar="N|all",
        default=_RERUNS,
        help=f"the replications to compute again; default: {_RERUNS}",
    )
    parser.add_argument(
        "--trust",
        action="store_true",
        help="run the bundle's own solvers and models, which can do all that you can",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the rebuilt report there")
    args = parser.parse_args(argv)

    # These come after --help, which should be quick.
    from pipeline.bundle.findings import printable
    from pipeline.bundle.verifying import verify
    from pipeline.report.rendering.formats.folder import write_files

    try:
        findings, report = verify(args.bundle, args.rerun, args.trust)
    except InputError as error:
        raise InputError(printable(str(error))) from None
    except MemoryError:
        raise InputError("the bundle asks for more memory than is allowed") from None
    print(*findings.lines(), sep="\n", flush=True)
    if args.out and report:
        write_files(args.out, report)
    return 0 if findings.passes else 1


def _count(text: str) -> int | None:
    if text != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number or all, not {text!r}")
    return None if text == "all" else int(text)
