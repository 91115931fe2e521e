"""A sweep that one of Hydra's launchers or other sweepers runs, with one point in each job."""

import contextlib
import dataclasses
import functools
import logging
import shlex
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import configure_log
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from jrd import InputError
from pipeline.credentials import guarded
from pipeline.environment import environment
from pipeline.grid.grid import Grid
from pipeline.grid.keys import DESIGN_KEYS, WHOLE_SWEEP_KEYS, without
from pipeline.grid.reading.axes import Axis
from pipeline.grid.reading.composer import hydra_globals
from pipeline.grid.reading.design import Design
from pipeline.grid.reading.errors import explained
from pipeline.grid.reading.expansion import describe
from pipeline.grid.reading.grammar import is_hydras_own, quoted
from pipeline.sweep import stand_ins
from pipeline.sweep.callbacks import Callbacks
from pipeline.sweep.run import run_grid
from pipeline.text import aligned
from pipeline.tracking.ledger import location_of

#: These list every combination, so the whole grid can be checked first.
GRID_SWEEPERS = ("jrd", "basic")


def run_jobs(design: Design, grid: Grid | None) -> None:
    """Do what Hydra's multirun does. Give the ``grid`` if the sweeper is among GRID_SWEEPERS."""
    with explained(), hydra_globals(resolvers=True), contextlib.ExitStack() as stack:
        stack.enter_context(environment(_job_environment()))
        master, arguments = _multirun(design, grid)
        stand_ins.hidden(master, stand_ins.stand_in, stand_ins.FOR_A_SWEEP)
        is_plain = grid is not None and master.hydra.runtime.choices["hydra/launcher"] == "basic"
        if is_plain and _has_nothing_to_keep(master):
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="jrd-"))
            master.hydra.sweep.dir = scratch
            master.hydra.overrides.hydra.append(f"hydra.sweep.dir={quoted(scratch)}")
        else:
            stack.callback(_say_where, Path(master.hydra.sweep.dir))
        stack.enter_context(_plugins_heard(master))

        former = {e.fingerprint: e.former for e in grid.entries if e.former} if grid else {}
        callbacks, name = Callbacks(master), design.composer.config_name
        callbacks.on_multirun_start(config=master, config_name=name)
        sweeper = Plugins.instance().instantiate_sweeper(
            config=master,
            hydra_context=callbacks.context(design.composer),
            task_function=functools.partial(one_job, former),
        )
        batches = sweeper.sweep(arguments)
        callbacks.on_multirun_end(config=master, config_name=name)
        if grid and not is_plain and not grid.settings.dry_run:
            _print_costs([job for batch in batches for job in batch])


def one_job(former: Mapping[str, tuple[str, ...]], config: DictConfig) -> float | None:
    """Run a grid of one point. Return its mean cost, for the sweepers that optimise."""
    with explained():
        job = describe(config, HydraConfig.get())
    real, lines = stand_ins.revealed(job.config), stand_ins.revealed(list(job.overrides))
    with guarded(real):  # it may be in a process of its own
        grid = Grid([dataclasses.replace(job, config=real, overrides=tuple(lines))])
        grid.entries = [
            entry._replace(former=former.get(entry.fingerprint, entry.former))
            for entry in grid.entries
        ]
        metrics = run_grid(grid, location_of(grid.settings.tracking))
    return metrics[0]["final_tc_mean"] if metrics else None


def _multirun(design: Design, grid: Grid | None) -> tuple[DictConfig, list[str]]:
    """Return the multirun's config, and the arguments for its sweeper."""
    sweeper = design.base.hydra.runtime.choices["hydra/sweeper"]
    if grid and sweeper == "jrd":
        combinations = (grid.combinations[entry.position] for entry in grid.entries)
        jobs = [list(map(stand_ins.hidden_line, each.overrides)) for each in combinations]
        return design.composer.whole(jobs[0], RunMode.MULTIRUN), [shlex.join(job) for job in jobs]
    if shard := design.setting("shard"):
        raise InputError(f"shard={shard}: hydra/sweeper={sweeper} has no shards. Leave it out")
    axes = [axis for axis in design.axes if grid or axis.key not in design.preset]
    lines = [stand_ins.hidden_line(_in_hydras_notation(axis, sweeper)) for axis in axes]
    return design.composer.whole(lines, RunMode.MULTIRUN), lines


def _in_hydras_notation(axis: Axis, sweeper: str) -> str:
    is_own = is_hydras_own(axis.given)
    if (axis.key in DESIGN_KEYS and not axis.is_variable) or (axis.interval and not is_own):
        raise InputError(
            f"{axis.given}: hydra/sweeper={sweeper} does not know this notation. "
            "Leave that sweeper out, or use jrd tune"
        )
    if is_own and sweeper != "basic":  # to a sweeper that searches, a range is more than a list
        return axis.given
    return f"{axis.head}={','.join(choice.text for choice in axis.choices)}"


def _job_environment() -> dict[str, str | None]:
    """A job's Python would import from the working folder first, which may have a pipeline.py."""
    imports_from_here = any(Path(folder).absolute() == Path.cwd() for folder in sys.path)
    return {stand_ins.VARIABLE: None} | ({} if imports_from_here else {"PYTHONSAFEPATH": "1"})


def _has_nothing_to_keep(master: DictConfig) -> bool:
    """Tell whether the jobs' folders would only repeat what MLflow has, and nobody asked."""
    hydra: Any = OmegaConf.to_container(master.hydra)
    is_asked_for = any(
        line.lstrip("+").startswith("hydra.") for line in hydra["overrides"]["hydra"]
    )
    writes = hydra["callbacks"] or hydra["job_logging"]["root"]
    return not (is_asked_for or writes) and hydra["sweep"]["dir"].startswith("multirun/${now:")


@contextlib.contextmanager
def _plugins_heard(master: DictConfig) -> Iterator[None]:
    """A plugin reports through logging, such as its best parameters, and ours is off by default."""
    configure_log(master.hydra.hydra_logging, master.hydra.verbose)
    logger, handler = logging.getLogger("hydra_plugins"), logging.StreamHandler(sys.stdout)
    level = logger.level
    if master.hydra.hydra_logging.root is None:
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _print_costs(jobs: list[Any]) -> None:
    rows = [
        [str(number), " ".join(without(job.overrides, WHOLE_SWEEP_KEYS)), f"{job.return_value:.2f}"]
        for number, job in enumerate(jobs)
    ]
    print(*aligned([["job", "point", "mean TC"], *rows], left=2), sep="\n", flush=True)


def _say_where(folder: Path) -> None:
    if folder.exists():
        print(f"The sweeper's and the jobs' own output is in {folder}.", file=sys.stderr)
