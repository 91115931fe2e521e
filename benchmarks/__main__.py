"""Run the benchmarks, and write their page."""

import argparse
import functools
import importlib.metadata
import os
import platform
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from benchmarks import (
    app,
    breaks,
    exact,
    history,
    kernels,
    lost_sales,
    model_heuristics,
    partition,
    proofs,
    scheduling,
    shards,
    sweeps,
    terms,
    throughput,
)
from benchmarks.forecasts import scale, service
from benchmarks.measure import Section
from benchmarks.processes import warmed

_PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
_PACKAGES = "numpy numba scipy ray mlflow hydra-core hydra-ray-launcher pymoo stockpyl"
_HEAD = """# Benchmarks

`make bench` measures all of this, and writes this page. It takes about 40 minutes, and needs
PostgreSQL. `make bench ARGS="hde_sa de"` measures and rewrites only the named parts. Those on
[real sales](forecasts.md#the-evidence) are left as they are without `--sales FOLDER`.

Both sides of a ratio are measured in the same run. Short ones take turns, and a time is then the
median. Times follow the machine and its load, so go by the ratios. Compilation is left out unless a
row says otherwise.

Measured on {machine}.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jrd", type=Path, required=True, help="an install without the peers")
    parser.add_argument("--statsforecast", type=Path, required=True, help="a Python that has it")
    parser.add_argument("--sales", type=Path, help="the folder of real sales: see forecasts.md")
    parser.add_argument("parts", nargs="*", help="default: all")
    args = parser.parse_args()
    command = args.jrd.absolute()
    python = command.with_name("python")
    ours = functools.cache(lambda: warmed(python))
    parts: dict[str, Callable[[], Section]] = {
        "table2": lambda: sweeps.against_stock(ours()),
        "driver": lambda: throughput.driver(ours()),
        "cores": lambda: sweeps.use_of_cores(ours()),
        "scale": lambda: throughput.scale(ours()),
        "load": lambda: throughput.loading(ours()),
        "slots": lambda: throughput.slots(ours()),
        "server": lambda: throughput.through_a_server(ours()),
        "shards": lambda: shards.into_postgresql(ours()),
        "scheduler": scheduling.on_simulated_clusters,
        "partition": lambda: partition.cut_off(command),
        "expansion": sweeps.expansion,
        "hde_sa": kernels.against_numpy,
        "de": kernels.against_libraries,
        "own_sums": model_heuristics.sums_against_built_in,
        "own_calls": model_heuristics.calls_against_scipy,
        "proofs": proofs.speed,
        "proof_peers": proofs.peers,
        "exact": exact.speed,
        "slow_movers": terms.slow_movers,
        "terms": terms.speed,
        "breaks": breaks.speed,
        "practice": terms.against_practice,
        "silver": exact.against_silver,
        "history": history.reading_a_history,
        "app": app.the_page,
        "forecast_scale": lambda: scale.time_and_memory(args.statsforecast),
    }
    on_sales: dict[str, Callable[[], Section]] = {
        "service": lambda: service.against_targets(args.sales),
        "levels": lambda: service.against_simple_methods(args.sales),
        "autoets": lambda: service.against_autoets(args.sales, args.statsforecast),
        "lost_sales": lambda: lost_sales.against_the_ratio(args.sales),
    }
    parts |= on_sales
    if args.sales is None and (needy := set(args.parts) & set(on_sales)):
        parser.error(f"the part {min(needy)} needs --sales FOLDER")
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}. The parts are {', '.join(parts)}")
    for name in args.parts or [name for name in parts if args.sales or name not in on_sales]:
        section = parts[name]()
        print(section, flush=True)
        _write(name, section, list(parts))


def _write(name: str, section: Section, order: list[str]) -> None:
    """Put one part's section on the page, and keep the others. A comment names each one's part."""
    _, *found = re.split(r"<!-- (\w+) -->\n", _PAGE.read_text())
    texts = dict(zip(found[::2], found[1::2], strict=True)) | {name: str(section)}
    kept = [f"<!-- {part} -->\n{texts[part].strip()}\n" for part in order if part in texts]
    _PAGE.write_text("\n".join([_HEAD.format(machine=_machine()), *kept]))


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
