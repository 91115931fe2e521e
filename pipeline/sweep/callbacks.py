"""Hydra's callbacks around a sweep whose points run side by side, and not as Hydra's jobs."""

import contextlib
import functools
import warnings
from collections.abc import Iterator
from typing import Any, cast

from hydra.core.utils import configure_log, run_job
from hydra.experimental.callback import Callback
from hydra.types import HydraContext
from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf

from pipeline.grid.grid import Grid
from pipeline.grid.reading.composer import Composer, hydra_globals
from pipeline.grid.reading.errors import explained
from pipeline.grid.reading.loader import name_job
from pipeline.sweep import stand_ins
from pipeline.sweep.run import SweepError
from pipeline.tracking.location import Location
from pipeline.tracking.results import rows_by_point


class Callbacks:
    """The callbacks of a config, called as Hydra calls them. One that raises stops nothing."""

    def __init__(self, config: DictConfig) -> None:
        self.callbacks = [instantiate(each) for each in (config.hydra.callbacks or {}).values()]

    def __getattr__(self, hook: str) -> Any:
        if not hook.startswith("on_"):
            raise AttributeError(hook)
        return functools.partial(self._notify, hook)

    def _notify(self, hook: str, **arguments: Any) -> None:
        for callback in self.callbacks[:: -1 if hook.endswith("_end") else 1]:
            try:
                getattr(callback, hook)(**arguments)
            except Exception as error:
                name, kind = type(callback).__name__, type(error).__name__
                warnings.warn(f"Callback {name}.{hook} raised {kind}: {error}", stacklevel=2)

    def context(self, composer: Composer) -> HydraContext:
        return HydraContext(cast(Any, stand_ins.JobLoader(composer.loader.hydras)), cast(Any, self))


@contextlib.contextmanager
def hydra_callbacks(
    composer: Composer, grid: Grid, location: Location, logs: bool
) -> Iterator[None]:
    """Call them before and after the sweep. With ``logs``, set up logging as Hydra would.

    A callback may count on each job ending before the next one starts. So the jobs come after the
    sweep, one for each combination, and only return its mean cost.
    """
    with explained(), hydra_globals(resolvers=True):
        master = stand_ins.hidden(
            _config(composer, grid, 0), stand_ins.for_good, stand_ins.FOR_A_SWEEP
        )
        OmegaConf.select(master, "hydra.sweep.dir")  # this fixes the time in the folder's name
        if logs:
            configure_log(master.hydra.hydra_logging, master.hydra.verbose)
        callbacks = Callbacks(master)
        callbacks.on_multirun_start(config=master, config_name=composer.config_name)

    def end() -> None:
        has_jobs = any(map(_watches_jobs, callbacks.callbacks)) and not grid.settings.dry_run
        finished = rows_by_point(grid, location) if has_jobs else {}
        context = callbacks.context(composer)
        with hydra_globals(resolvers=True):
            for number in grid.positions() if has_jobs else ():
                config = stand_ins.hidden(_config(composer, grid, number), stand_ins.for_good)
                OmegaConf.copy_cache(master, config)
                name_job(config.hydra, list(config.hydra.overrides.task), number)
                task = functools.partial(_mean, finished.get(grid.entry_at(number).fingerprint))
                run_job(task, config, "hydra.sweep.dir", "hydra.sweep.subdir", context, logs)
            callbacks.on_multirun_end(config=master, config_name=composer.config_name)

    try:
        yield
    except SweepError as error:
        if error.only_failed_points:
            end()
        raise
    end()


def _config(composer: Composer, grid: Grid, number: int) -> DictConfig:
    return composer.whole(grid.combinations[number].overrides)


def _mean(rows: Any, _: DictConfig) -> float:
    if rows is None:
        raise SweepError("this point failed. MLflow has its traceback")
    return float(rows.final_tc.mean())


def _watches_jobs(callback: Any) -> bool:
    hooks = ("on_job_start", "on_job_end")
    return any(getattr(type(callback), hook, None) is not getattr(Callback, hook) for hook in hooks)
