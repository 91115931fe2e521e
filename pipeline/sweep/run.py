"""Take a grid through execution and tracking."""

import contextlib
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from tqdm import tqdm

from pipeline.execution import connection
from pipeline.execution.backlog import Work
from pipeline.execution.cluster import ClusterLostError
from pipeline.execution.scheduler import Listener, Scheduler
from pipeline.grid.grid import Grid
from pipeline.sweep import resume, summary
from pipeline.sweep.signals import Stopped, StopRequest
from pipeline.text import counted, say
from pipeline.tracking import names
from pipeline.tracking.ledger import Ledger, is_new, preview
from pipeline.tracking.location import Location
from pipeline.tracking.stores.errors import StoreError
from pipeline.tracking.writing.describe import Described

_GO_ON = "Run the same command again to go on."
_PARTING_SECONDS = 3  # for the store, once the user has asked to stop


class SweepError(Exception):
    """Some points failed, or their results could not be stored."""

    def __init__(self, message: str, only_failed_points: bool = False) -> None:
        super().__init__(message)
        #: Whether every point ran and was stored, if only as a failure.
        self.only_failed_points = only_failed_points


def run_grid(
    grid: Grid, location: Location, interactive: bool = True, progress: bool = True
) -> list[dict[str, float]]:
    """Run what is left of ``grid``, and return its points' summary metrics.

    An ``interactive`` sweep takes Ctrl-C and SIGTERM as a request to stop, and prints its table.
    """
    if not grid.entries:
        say(summary.empty_shard(grid))
        return []
    if grid.settings.dry_run:
        holdings, undelivered = preview(location, grid.settings.tracking.experiment, grid.entries)
        summary.print_plan(grid, resume.remaining(grid, holdings, {}), holdings, undelivered)
        return []
    with StopRequest(interactive) as stop, _open(grid, location, stop) as ledger:
        sweep = _Sweep(grid, ledger, stop, progress)
        tasks = sweep.prepare()
        try:
            faults = sweep.compute(tasks)
        except KeyboardInterrupt:  # the caller's, in a script or a notebook
            _part(ledger)
            raise
        if not stop:
            ledger.wait(0 if faults else grid.settings.tracking.patience, stop.__bool__)
        faults += _part(ledger) if stop else ledger.settle()
    return sweep.conclude(faults, interactive)


def _open(grid: Grid, location: Location, stop: StopRequest) -> Ledger:
    arguments = location, grid.settings.tracking, say, stop.__bool__
    if not is_new(location):
        return Ledger(*arguments)
    with ThreadPoolExecutor(1) as pool:  # Ray is sure to be needed, and both may take seconds
        opening = pool.submit(Ledger, *arguments)
        try:
            connection.connect(grid.settings.ray)
        except BaseException:
            with contextlib.suppress(Exception), opening.result():
                pass
            raise
        return opening.result()


def _part(ledger: Ledger) -> list[str]:
    deadline = time.monotonic() + _PARTING_SECONDS
    ledger.wait(0, lambda: time.monotonic() > deadline)
    return ledger.settle()


class _Sweep:
    def __init__(self, grid: Grid, ledger: Ledger, stop: StopRequest, progress: bool) -> None:
        self._grid, self._ledger, self._stop, self._progress = grid, ledger, stop, progress
        self._holdings = ledger.holdings(grid.entries)
        self._outcomes: dict[str, summary.Outcome] = {}  # by fingerprint

    def prepare(self) -> list[resume.Task]:
        grid, holdings = self._grid, self._holdings
        tasks = resume.remaining(grid, holdings, self._ledger.set_aside)
        self._ledger.begin(grid, holdings, [task.entry for task in tasks])
        redone = {task.entry.fingerprint for task in tasks}
        for fingerprint, run in holdings.standing.items():
            if fingerprint not in redone:
                figures = run.metrics | {"replications": run.replications}
                self._outcomes[fingerprint] = summary.outcome(figures)
        if self._progress:
            say(summary.workload(grid, tasks, holdings))
        return tasks

    def compute(self, tasks: list[resume.Task]) -> list[str]:
        """Return why that ended early, if it did."""
        if not tasks or self._should_end():
            return []
        cluster, settings = connection.connect(self._grid.settings.ray), self._grid.settings
        total, interval = sum(task.size for task in tasks), 0.2 if sys.stderr.isatty() else 5
        bar = tqdm(
            total=total, unit=" replications", mininterval=interval, disable=not self._progress
        )
        listener = Listener(bar.update, say, settings.show_output)
        scheduler = Scheduler(cluster, settings.ray.max_retries, listener)
        try:
            with bar, contextlib.closing(scheduler.run(map(self._work, tasks), total)) as results:
                for described in results:
                    if described is not None:
                        self._hand_in(described)
                    elif self._should_end():
                        break
        except (StoreError, ClusterLostError) as error:
            return [str(error)]
        return []

    def _should_end(self) -> bool:
        return bool(self._stop) or self._ledger.has_given_up

    def _work(self, task: resume.Task) -> Work:
        earlier = self._ledger.earlier(task.base) if task.base else None
        brief = self._ledger.brief(task.entry, resume.replaced_by(task, self._holdings), earlier)
        first = 0
        if task.base and earlier:
            first, metrics = task.base.replications, task.base.metrics
            replay = {key: metrics[key] for key in names.REPLAYED if key in metrics}
            brief = brief._replace(earlier_replay=replay)
        return Work(self._grid.point(task.entry), first, brief.describe)

    def _hand_in(self, described: Described) -> None:
        self._ledger.hand_in(described)
        if described.error:
            say(f"FAILED {described.name}: {described.error}")
        outcome = None if described.error else summary.outcome(described.figures)
        self._outcomes[described.fingerprint] = outcome

    def conclude(self, faults: list[str], interactive: bool) -> list[dict[str, float]]:
        finished = [outcome for outcome in self._outcomes.values() if outcome]
        share, total = self._grid.share, len(self._grid.entries)
        whose = f" of shard {share.shard}" if share else ""
        progress = f"{self._ledger.done:,} of {total:,} points{whose} are done. {_GO_ON}"
        if self._stop:
            say("\n".join([*faults, f"Stopped. {progress}"]))
            raise Stopped(self._stop.number)
        if interactive:
            summary.print_table(self._grid, self._outcomes, self._ledger.location)
        failures = len(self._outcomes) - len(finished)
        failed = [f"{counted(failures, 'point')} failed. MLflow has each traceback"] * bool(
            failures
        )
        if faults or failures:
            raise SweepError(".\n".join([*faults, *failed, progress]), not faults)
        return finished
