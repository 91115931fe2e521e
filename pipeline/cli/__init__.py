"""The ``jrd`` command. Each subcommand is a module here with ``run(argv) -> exit code``.

A module is imported only when its command runs, so ``jrd solve`` never loads Ray or MLflow.
"""

import argparse
import atexit
import gc
import importlib
import importlib.metadata
import io
import os
import sys
from collections.abc import Sequence

from jrd.errors import InputError
from pipeline.credentials import guarded

_COMMANDS = {
    "solve": "find the cheapest schedule for a spreadsheet of items",
    "evaluate": "cost a given plan, and show what the optimum saves",
    "order": "list the dated purchase orders of that schedule",
    "backtest": "replay that schedule against a history of sales",
    "app": "do all that a buyer needs in a browser: files in, orders out",
    "sweep": "run a grid of solver settings on Ray and record it in MLflow",
    "tune": "search for a solver's best settings, and check them on unseen problems",
    "deliver": "store the results that wait on disk, or that the store refused",
    "ui": "open MLflow's UI on the recorded runs",
    "report": "write an experiment's comparison as a page, tables and figures",
    "bundle": "write a study to one file: runs, instances, code, commands and report",
    "verify": "check such a file: cost its plans, rerun a sample, rebuild its report",
    "reproduce": "run all of the paper's experiments and compare the figures",
}
#: What these print is the user's own items, in which a link must stay as it is.
_PLANNERS = ("solve", "evaluate", "order", "backtest", "app")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 1 some runs failed, 2 bad input or config, 130 interrupted."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    # Loading MLflow and Ray makes very many lasting objects. At Python's own thresholds it would
    # search them for garbage over and over, and once more on the way out.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # An item's name is no reason to stop. ASCII nearly always means that no locale is set.
        encoding = "utf-8" if sys.stdout.encoding == "ascii" else None
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    first = arguments[0] if arguments else "--help"
    with guarded(arguments, stdout=first not in _PLANNERS):
        return _run(_parser().parse_args([first]).command, arguments[1:])


def _run(command: str, arguments: list[str]) -> int:
    try:
        code: int = importlib.import_module(f"{__name__}.{command}").run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        print(f"jrd {command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"jrd {command}: interrupted", file=sys.stderr)
        return 130
    return code


def _parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:<10} {summary}" for name, summary in _COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="jrd",
        description="Joint replenishment and delivery with trade credit.",
        epilog=f"commands:\n{listing}\n\n`jrd COMMAND --help` lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=importlib.metadata.version("jrd"))
    parser.add_argument("command", choices=_COMMANDS, metavar="COMMAND", help="see below")
    return parser
