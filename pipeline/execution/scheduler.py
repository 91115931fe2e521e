"""Cut points into batches of replications, keep the cluster busy, and put the results together."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from jrd import Result
from pipeline.execution.cluster import Cluster, Lost
from pipeline.execution.timeout import GRACE_SECONDS
from pipeline.execution.worker import Batch, BatchResult, Replication
from pipeline.grid.point import Point

#: Long enough to hide the cost of a task, short enough to balance the load and to lose little.
_BATCH_SECONDS = 0.25
_POLL_SECONDS = 0.2


@dataclass
class Work:
    """The replications of ``point`` from index ``first`` on, and what became of them."""

    point: Point
    first: int = 0
    replications: list[Replication] = field(default_factory=list)
    optimum: Result | None = None
    error: str | None = None
    started: float = field(default_factory=time.time)


@dataclass
class _Open:
    work: Work
    next_index: int
    batches: int = 0  # submitted and not yet back
    seconds: float | None = None  # measured, for one replication


@dataclass(frozen=True)
class _Attempt:
    owner: _Open
    batch: Batch
    losses: int = 0
    late_losses: int = 0  # those after the timeout, which may be the worker's own doing
    submitted: float = 0.0


class Scheduler:
    """Takes work as it has room, so that only the points in flight are in memory."""

    def __init__(
        self, cluster: Cluster, max_retries: int, on_progress: Callable[[int], Any]
    ) -> None:
        self._cluster, self._max_retries, self._on_progress = cluster, max_retries, on_progress
        self._flying: dict[Any, _Attempt] = {}
        self._retries: deque[_Attempt] = deque()
        self._current: _Open | None = None
        self._pace: dict[str, float] = {}  # seconds per unit of effort, by solver

    def run(self, works: Iterator[Work]) -> Iterator[Work | None]:
        """Yield each work when it is complete or has failed, and ``None`` now and then between."""
        while True:
            # Two batches a CPU, so that none waits for the driver.
            cpus = max(self._cluster.cpus(), 1)
            while len(self._flying) < 2 * cpus + 1 and (attempt := self._next(works, cpus)):
                handle = self._cluster.submit(attempt.batch)
                self._flying[handle] = replace(attempt, submitted=time.monotonic())
            if not self._flying:
                return
            for handle, outcome in self._cluster.collect(list(self._flying), _POLL_SECONDS):
                yield self._settle(self._flying.pop(handle), outcome)
            yield None

    def _next(self, works: Iterator[Work], cpus: int) -> _Attempt | None:
        if self._retries:
            return self._retries.popleft()
        if self._current is None:
            work = next(works, None)
            if work is None:
                return None
            self._current = _Open(work, work.first)
        owner, point = self._current, self._current.work.point
        start = owner.next_index
        owner.next_index = max(
            start, min(start + self._batch_size(owner, cpus), point.replications)
        )
        owner.batches += 1
        if owner.next_index >= point.replications:
            self._current = None
        return _Attempt(
            owner, Batch(point.job, range(start, owner.next_index), start == owner.work.first)
        )

    def _batch_size(self, owner: _Open, cpus: int) -> int:
        point, seconds = owner.work.point, owner.seconds
        if seconds is None and point.effort and point.job.solver.target in self._pace:
            seconds = self._pace[point.job.solver.target] * point.effort
        if seconds is None:
            return 1
        fair_share = math.ceil((point.replications - owner.work.first) / cpus)
        return max(1, min(int(_BATCH_SECONDS / max(seconds, 1e-6)), fair_share))

    def _settle(self, attempt: _Attempt, outcome: BatchResult | Lost) -> Work | None:
        owner, work = attempt.owner, attempt.owner.work
        if isinstance(outcome, Lost):
            work.error = self._retry(attempt, outcome)
        elif outcome.error is not None:
            work.error = outcome.error
        else:
            owner.batches -= 1
            work.replications += outcome.replications
            work.optimum = outcome.optimum or work.optimum
            self._learn(owner, outcome)
            self._on_progress(len(outcome.replications))
        if work.error is not None:
            self._abandon(owner)
        elif owner.batches or owner is self._current:
            return None
        work.replications.sort(key=lambda replication: replication.index)
        return work

    def _learn(self, owner: _Open, outcome: BatchResult) -> None:
        point = owner.work.point
        if outcome.replications:
            owner.seconds = outcome.seconds
            if point.effort:
                self._pace[point.job.solver.target] = outcome.seconds / point.effort

    def _retry(self, attempt: _Attempt, loss: Lost) -> str | None:
        """Queue a lost batch again, or return why its point fails."""
        timeout = attempt.batch.job.timeout
        is_late = time.monotonic() - attempt.submitted > (timeout or math.inf) + GRACE_SECONDS
        attempt = replace(
            attempt, losses=attempt.losses + 1, late_losses=attempt.late_losses + is_late
        )
        if attempt.late_losses > min(1, self._max_retries):
            return f"a replication ran past timeout={timeout:g} seconds, and its worker was ended"
        if attempt.losses > self._max_retries:
            return (
                f"the worker died on each of {attempt.losses} tries ({loss.reason}). "
                "The solver may be crashing, or running out of memory"
            )
        self._retries.append(attempt)
        return None

    def _abandon(self, owner: _Open) -> None:
        work = owner.work
        self._on_progress(work.point.replications - work.first - len(work.replications))
        self._current = None if owner is self._current else self._current
        self._retries = deque(attempt for attempt in self._retries if attempt.owner is not owner)
        for handle in [h for h, attempt in self._flying.items() if attempt.owner is owner]:
            self._cluster.cancel(handle)
            del self._flying[handle]
