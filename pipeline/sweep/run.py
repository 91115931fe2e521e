"""Take a grid through execution and tracking."""

import contextlib
import errno
import functools
import sys
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from tqdm import tqdm

from pipeline.execution import cluster, connection
from pipeline.execution.scheduler import Scheduler, Work
from pipeline.grid.grid import Grid
from pipeline.sweep import resume, summary
from pipeline.sweep.signals import Stopped, StopRequest
from pipeline.text import counted
from pipeline.tracking import names
from pipeline.tracking.delivery.courier import Courier
from pipeline.tracking.delivery.outbox import Outbox, waiting
from pipeline.tracking.location import Location, locate
from pipeline.tracking.runs import StoredRun, best_of_each_point
from pipeline.tracking.store import Store, StoreError
from pipeline.tracking.writing.describe import make_record

_GO_ON = "Run the same command again to go on."


class SweepError(Exception):
    """Some points failed, or their results could not be stored."""


def say(message: str) -> None:
    tqdm.write(message, file=sys.stderr)


def run_grid(grid: Grid, interactive: bool = True) -> list[dict[str, float]]:
    """Run what is left of ``grid``, print its table, and return its points' summary metrics."""
    location = locate(grid.settings.tracking.uri)
    if grid.settings.dry_run:
        _dry_run(grid, location)
        return []
    with StopRequest(interactive) as stop, contextlib.ExitStack() as cleanup:
        sweep = _Sweep(grid, location, stop, cleanup)
        try:
            sweep.run()
        except (OSError, StoreError, cluster.ClusterLostError) as error:
            is_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
            sweep.halt = (
                f"the disk is full at {location.outboxes.parent}" if is_full else str(error)
            )
        return sweep.finish(interactive)


def _dry_run(grid: Grid, location: Location) -> None:
    stored: dict[str, StoredRun] = {}
    if location.database is None or location.database.exists():
        store = Store(location, create=False)
        if experiment := store.experiment_id(grid.settings.tracking.experiment):
            stored = best_of_each_point(store.runs(experiment))
    undelivered = sum(1 for _ in waiting(location.outboxes))
    summary.print_plan(grid, resume.remaining(grid, stored), undelivered)


class _Sweep:
    def __init__(
        self, grid: Grid, location: Location, stop: StopRequest, cleanup: contextlib.ExitStack
    ) -> None:
        self._grid, self._tracking, self._stop = grid, grid.settings.tracking, stop
        self._id = uuid.uuid4().hex[:12]
        self._metrics: dict[str, summary.Outcome] = {}  # by fingerprint
        self._failures = 0
        self.halt: str | None = None  # why the sweep ended early

        with ThreadPoolExecutor(1) as pool:
            opening = pool.submit(self._open_store, location)
            if resume.surely_has_work(grid, location):
                self._connect()
            self._store, self._experiment = opening.result()
        self._outbox = Outbox(location.outboxes)
        cleanup.callback(self._outbox.close)
        self._courier = Courier(self._store, say)
        cleanup.callback(self._courier.close)

    def _open_store(self, location: Location) -> tuple[Store, str]:
        store = Store(location, create=True)
        return store, store.ensure_experiment(
            self._tracking.experiment, self._tracking.artifact_root
        )

    def _connect(self) -> cluster.Cluster:
        try:
            return connection.connect(self._grid.settings.ray)
        except SystemExit as request:  # Ray's own handler had SIGTERM at that moment
            say(f"Stopped. {_GO_ON}")
            raise Stopped(15) from request
        finally:
            self._stop.listen()

    def run(self) -> None:
        if parcels := self._outbox.adopt():
            say(f"Delivering {counted(len(parcels), 'result')} that an earlier sweep left on disk.")
            for parcel in parcels:
                self._courier.send(parcel)
            self._courier.flush(self._tracking.patience, lambda: bool(self._stop))
        fingerprints = [entry.fingerprint for entry in self._grid.entries]
        stored = self._store.tidy(self._experiment, fingerprints)
        tasks = resume.remaining(self._grid, stored)
        resume.fetch_earlier(tasks, stored, self._store, self._outbox.folder / "earlier")
        redone = {task.entry.fingerprint for task in tasks}
        for fingerprint, run in stored.items():
            if fingerprint not in redone:
                self._metrics[fingerprint] = summary.outcome(run.replications, run.metrics)
        say(summary.workload(self._grid, tasks))
        if tasks and not self._stop and not self._courier.has_given_up:
            self._compute(tasks)

    def _compute(self, tasks: list[resume.Task]) -> None:
        ray = self._connect()
        if ray.cpus() == 0:
            say("The cluster has no CPUs yet. Waiting for a worker node.")
        by_fingerprint = {task.entry.fingerprint: task for task in tasks}
        works: Iterator[Work] = (Work(self._grid.point(task.entry), task.first) for task in tasks)
        total, interval = sum(task.size for task in tasks), 0.2 if sys.stderr.isatty() else 5
        with tqdm(total=total, unit=" replications", mininterval=interval) as bar:
            for work in Scheduler(ray, self._grid.settings.ray.max_retries, bar.update).run(works):
                if work is not None:
                    self._record(work, by_fingerprint[work.point.fingerprint])
                if self._stop or self._courier.has_given_up:
                    return

    def _record(self, work: Work, task: resume.Task) -> None:
        make = functools.partial(
            make_record, work, task.earlier, task.replaces, self._tracking, self._id
        )
        parcel, record = self._outbox.pack(make)
        self._courier.send(parcel)
        if work.error is None:
            metrics = {key: value for key, value, _ in record.metrics}
            outcome = summary.outcome(int(record.params["replications"]), metrics)
        else:
            outcome = None
            self._failures += 1
            say(f"FAILED {work.point.name}: {record.tags[names.ERROR]}")
        self._metrics[work.point.fingerprint] = outcome

    def finish(self, interactive: bool) -> list[dict[str, float]]:
        courier, stop = self._courier, self._stop
        courier.flush(0 if self.halt else self._tracking.patience, lambda: bool(stop))
        if stop:
            deadline = time.monotonic() + 3
            courier.flush(0, lambda: time.monotonic() > deadline)
        courier.close()
        if not courier and not stop:
            with contextlib.suppress(StoreError):  # the next sweep tidies too
                self._store.tidy(self._experiment)

        faults = [self.halt] if self.halt else []
        if courier:
            why = f"{courier.trouble}\n" if courier.trouble else ""
            held = counted(len(courier), "point")
            faults.append(f"{why}The results of {held} wait in {self._outbox.folder.parent}")
        done = sum(outcome is not None for outcome in self._metrics.values())
        progress = f"{done:,} of {len(self._grid.entries):,} points are done. {_GO_ON}"
        if stop:
            say("\n".join([*faults, f"Stopped. {progress}"]))
            raise Stopped(stop.number)
        if interactive:
            summary.print_table(self._grid, self._metrics, self._store.location)
        if self._failures:
            faults.append(f"{counted(self._failures, 'point')} failed. MLflow has each traceback")
        if faults:
            raise SweepError(".\n".join([*faults, progress]))
        return [outcome for outcome in self._metrics.values() if outcome]
