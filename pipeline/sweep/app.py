"""``jrd sweep`` as a Hydra application: its flags, and who runs the design."""

import argparse
import contextlib
import logging
import pickle
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from jrd import InputError
from pipeline.compat import hydra as compat
from pipeline.grid.grid import Grid
from pipeline.grid.reading.composer import hydra_globals
from pipeline.grid.reading.design import Design, read_design
from pipeline.grid.reading.errors import explained
from pipeline.grid.reading.expansion import Expansion
from pipeline.sweep.arguments import hydras_flags, read_arguments
from pipeline.sweep.launchers import GRID_SWEEPERS, one_job, run_jobs
from pipeline.sweep.library import is_for_hydra, run_design


def sweep(argv: list[str]) -> None:
    """Run ``jrd sweep`` with these arguments. Ray stays connected afterwards."""
    flags = read_arguments(argv)
    design = read_design(
        [] if flags.shell_completion else flags.overrides,
        flags.config_dir,
        config_path=flags.config_path,
        config_name=flags.config_name,
    )
    if flags.resolve and not (flags.cfg or flags.help):
        raise InputError("--resolve goes with --cfg or --help")
    if flags.help or flags.hydra_help or flags.cfg or flags.info or flags.shell_completion:
        _show(design, flags)
    elif flags.experimental_rerun:
        with hydra_globals(resolvers=True):
            one_job({}, _pickled_job(Path(flags.experimental_rerun), flags.overrides))
    elif design.base.hydra.runtime.choices["hydra/sweeper"] not in GRID_SWEEPERS:
        _warn(design.warnings)
        run_jobs(design, None)
    else:
        grid = Grid(Expansion(design))
        _warn(grid.warnings)
        if is_for_hydra(design) and grid.entries:
            run_jobs(design, grid)
        else:
            run_design(design, grid, interactive=True)


def _warn(warnings: Iterable[str]) -> None:
    for message in warnings:
        print(f"Warning: {message}{'' if message.endswith('?') else '.'}", file=sys.stderr)


def _pickled_job(path: Path, overrides: list[str]) -> DictConfig:
    """Return the config that Hydra's ``PickleJobInfoCallback`` wrote."""
    if not path.is_file():
        raise InputError(f"--experimental-rerun: there is no file {path}")
    _warn(f"{line} has no effect: the job runs as it was pickled" for line in overrides)
    config = pickle.loads(path.read_bytes())
    HydraConfig.instance().set_config(config)
    return OmegaConf.masked_copy(config, [key for key in config if key != "hydra"])


def _show(design: Design, flags: argparse.Namespace) -> None:
    """Answer one of Hydra's flags that only print. Each axis has its first value."""
    name, lines = design.composer.config_name, list(design.composer.overrides)
    for axis in design.axes:
        first = axis.interval.choice(axis.interval.low) if axis.interval else axis.choices[0]
        lines += [axis.line(first)] * (axis.key not in design.preset)
    flags.overrides = flags.overrides if flags.shell_completion else lines
    with explained(), hydra_globals(resolvers=True), _logging_kept():
        compat.show(design.composer.loader, name, hydras_flags(), flags)


@contextlib.contextmanager
def _logging_kept() -> Iterator[None]:
    root = logging.getLogger()
    level, handlers = root.level, list(root.handlers)  # --info prints through a new handler
    try:
        yield
    finally:
        root.setLevel(level)
        root.handlers[:] = handlers
