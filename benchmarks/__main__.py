"""Run the benchmarks, and write their page."""

import argparse
import importlib.metadata
import os
import platform
import re
from contextlib import suppress
from pathlib import Path

from benchmarks import exact, kernels, sweeps
from benchmarks.measure import Section

_PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
_PACKAGES = "numpy numba scipy ray mlflow hydra-core hydra-ray-launcher pymoo stockpyl"
_HEAD = """# Benchmarks

`make bench` measures all of this in one run, and writes this page. It takes about 20 minutes.
`make bench ARGS="hde_sa de"` prints the named parts and leaves the page alone.

The two sides of a ratio take turns, and a time is the median of its turns. Times follow the
machine and its load, so go by the ratios. Compilation is left out unless a row says otherwise.

Measured on {machine}.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jrd", type=Path, required=True, help="an install without the peers")
    parser.add_argument("parts", nargs="*", help="default: all, and then the page is written")
    args = parser.parse_args()
    command = args.jrd.absolute()
    parts = {
        "table2": lambda: sweeps.against_stock(command),
        "cores": lambda: sweeps.use_of_cores(command),
        "scale": lambda: sweeps.scale(command),
        "expansion": sweeps.expansion,
        "hde_sa": kernels.against_numpy,
        "de": kernels.against_libraries,
        "exact": exact.speed,
        "silver": exact.against_silver,
    }
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}. The parts are {', '.join(parts)}")
    sections: list[Section] = []
    for name in args.parts or parts:
        sections.append(parts[name]())
        print(sections[-1], flush=True)
    if not args.parts:
        _PAGE.write_text("\n".join([_HEAD.format(machine=_machine()), *map(str, sections)]))


def _machine() -> str:
    processor = platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    versions = ", ".join(f"{p} {importlib.metadata.version(p)}" for p in _PACKAGES.split())
    return (
        f"{os.cpu_count()} cores ({processor}), {platform.system()}, "
        f"Python {platform.python_version()},\n{versions}"
    )


if __name__ == "__main__":
    main()
