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
from pipeline.tracking import names
from pipeline.tracking.results import read_experiment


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
            for config in ("hydra_logging", "job_logging") if logs else ():
                with read_write(self._master.hydra):
                    self._master.hydra.runtime.output_dir = str(self._folder.absolute())
                if self._master.hydra[config].root is not None:
                    self._folder.mkdir(parents=True, exist_ok=True)
                configure_log(self._master.hydra[config], self._master.hydra.verbose)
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
        outcomes = self._outcomes() if self._numbers else {}
        for number in self._numbers:
            entry = self._grid.entry_at(number)
            found = (outcomes[f] for f in (entry.fingerprint, *entry.former) if f in outcomes)
            with self._job(number) as config:
                result = _job_return(config, next(found, SweepError("this point did not finish")))
                self._callbacks.on_job_end(config=config, job_return=result)
            with contextlib.suppress(OSError):  # unless a callback wrote there
                Path(config.hydra.runtime.output_dir).rmdir()
        with _current(self._master):
            name = self._composer.config_name
            self._callbacks.on_multirun_end(config=self._master, config_name=name)

    def _outcomes(self) -> dict[str, float | SweepError]:
        tracking = self._grid.settings.tracking
        results = read_experiment(tracking.experiment, tracking.uri, False)
        return {
            **{
                r.tags[names.FINGERPRINT]: SweepError(r.tags.get(names.ERROR))
                for r in results.failed
            },
            **{r.tags[names.FINGERPRINT]: r.metrics["final_tc_mean"] for r in results.runs},
        }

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
