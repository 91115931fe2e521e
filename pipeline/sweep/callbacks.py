"""Hydra's callbacks around a sweep whose points run side by side, and not as Hydra's jobs."""

import contextlib
import copy
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobReturn, JobStatus, configure_log
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, open_dict, read_write

from pipeline.grid.composer import hydra_globals
from pipeline.grid.design import Design
from pipeline.grid.errors import explained
from pipeline.grid.grid import Grid
from pipeline.grid.schema import for_hydra
from pipeline.grid.template import number_job
from pipeline.sweep.run import SweepError, run_grid
from pipeline.tracking.results import rows_by_point


@contextlib.contextmanager
def hydra_callbacks(design: Design, grid: Grid, logs: bool) -> Iterator[None]:
    """Start each combination's job before the sweep, and end it afterwards with its mean cost.

    With ``logs``, the process's logging is set up as Hydra's config says.
    """
    if not design.base.hydra.callbacks:
        yield
        return
    with explained():
        jobs = _Jobs(design, grid, logs)
    jobs.start()
    try:
        yield
    except SweepError:
        with contextlib.suppress(Exception):  # the store may be what failed
            jobs.end()
        raise
    jobs.end()


class _Jobs:
    def __init__(self, design: Design, grid: Grid, logs: bool) -> None:
        self._composer, self._grid = design.composer, grid
        self._master = self._compose(0)
        with _current(self._master):
            self._folder = Path(self._master.hydra.sweep.dir)
            self._callbacks = Callbacks(self._master)
            if logs:
                self._configure_logging(self._master.hydra)
        watches = any(map(_watches_jobs, self._callbacks.callbacks)) and not grid.settings.dry_run
        self._numbers = range(len(grid) if watches else 0)

    def start(self) -> None:
        name = self._composer.config_name
        with _current(self._master):
            self._callbacks.on_multirun_start(config=self._master, config_name=name)
        for number in self._numbers:
            with self._job(number) as config:
                self._callbacks.on_job_start(config=config, task_function=run_grid)

    def end(self) -> None:
        finished = rows_by_point(self._grid) if self._numbers else {}
        for number in self._numbers:
            rows = finished.get(self._grid.entry_at(number).fingerprint)
            outcome = (
                SweepError("this point failed") if rows is None else float(rows.final_tc.mean())
            )
            with self._job(number) as config:
                self._callbacks.on_job_end(config=config, job_return=_job_return(config, outcome))
            with contextlib.suppress(OSError):  # unless a callback wrote there
                Path(config.hydra.runtime.output_dir).rmdir()
        with _current(self._master):
            name = self._composer.config_name
            self._callbacks.on_multirun_end(config=self._master, config_name=name)

    def _configure_logging(self, hydra: DictConfig) -> None:
        """The jobs share this process, and so one log, which goes in the sweep's folder."""
        with read_write(hydra):
            hydra.runtime.output_dir = str(self._folder.absolute())
        if hydra.job_logging.root is not None:
            self._folder.mkdir(parents=True, exist_ok=True)
        for settings in (hydra.hydra_logging, hydra.job_logging):
            configure_log(settings, hydra.verbose)

    def _compose(self, number: int) -> DictConfig:
        lines = self._grid.combinations[number].overrides
        return self._composer.whole([for_hydra(line) for line in lines])

    @contextlib.contextmanager
    def _job(self, number: int) -> Iterator[DictConfig]:
        config = self._compose(number)
        OmegaConf.copy_cache(self._master, config)
        number_job(config.hydra, number, list(config.hydra.overrides.task))
        with _current(config):
            folder = self._folder / str(config.hydra.sweep.subdir)
        folder.mkdir(parents=True, exist_ok=True)
        with read_write(config.hydra):
            config.hydra.runtime.output_dir = str(folder.absolute())
        with _current(config):
            yield config


@contextlib.contextmanager
def _current(config: DictConfig) -> Iterator[None]:
    """Let a callback find ``config`` where it would look in a Hydra application."""
    with hydra_globals(resolvers=True):
        holder = HydraConfig.instance()
        before = holder.cfg
        holder.set_config(config)
        try:
            yield
        finally:
            holder.cfg = before


def _watches_jobs(callback: Any) -> bool:
    hooks = ("on_job_start", "on_job_end")
    return any(getattr(type(callback), hook, None) is not getattr(Callback, hook) for hook in hooks)


def _job_return(config: DictConfig, outcome: float | SweepError) -> JobReturn:
    task = copy.deepcopy(config)
    with open_dict(task):
        del task["hydra"]
    return JobReturn(
        overrides=list(config.hydra.overrides.task),
        cfg=task,
        hydra_cfg=OmegaConf.masked_copy(config, "hydra"),
        working_dir=str(Path.cwd()),
        task_name=config.hydra.job.name,
        status=JobStatus.FAILED if isinstance(outcome, SweepError) else JobStatus.COMPLETED,
        _return_value=outcome,
    )
