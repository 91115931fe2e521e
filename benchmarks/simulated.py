"""A cluster in simulated time, on which the real scheduler runs. The tests use it too.

It stands in for ``pipeline.execution.cluster.Cluster``. A node runs its batches in the order in
which they came, one on each CPU, and a worker hands a batch back as the real one does.
"""

import heapq
import itertools
import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, NamedTuple, cast
from unittest import mock

from pipeline.execution import dispatch, scheduler, watch
from pipeline.execution.backlog import Work
from pipeline.execution.cluster import Outcome
from pipeline.execution.worker import Answer, Batch, Computed

_LATENCY = 0.002  # seconds, each way
TIMEOUT = 3600.0  # a sweep's default


@dataclass(eq=False)
class _Node:
    cpus: int
    free: int
    waiting: deque["_Task"] = field(default_factory=deque)
    is_cut_off: bool = False
    held: list[Callable[[], None]] = field(default_factory=list)  # messages that do not get through


@dataclass(eq=False)
class _Task:
    ticket: int
    batch: Batch
    node: _Node
    ends: float | None = None  # once it has begun
    is_over: bool = False


class Result(NamedTuple):
    seconds: float  # until the last point was complete
    needed: float  # the CPU seconds of each replication once
    spent: float  # with copies, and what was cancelled
    submissions: int
    own_seconds: float  # the scheduler's real CPU time
    said: list[str]

    @property
    def waste(self) -> float:
        return max(self.spent / self.needed - 1, 0)


class Simulated:
    def __init__(self, nodes: int, cpus: int, startup: float = 0.0) -> None:
        """No batch begins in the first ``startup`` seconds."""
        self.now = 0.0
        self._nodes = {f"node{i}": _Node(cpus, 0) for i in range(nodes)}
        self._alive = dict.fromkeys(self._nodes, cpus)
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order, self._tasks = itertools.count(), dict[int, _Task]()
        self._ended: deque[tuple[int, Outcome]] = deque()
        self._begun: list[int] = []
        self._reports: deque[watch.Report] = deque()
        self._answering: dict[str, bool] = {}
        self._submissions, self._spent, self._own = 0, 0.0, 0.0
        self._seconds: Sequence[Sequence[float]] = []
        for name in self._nodes:
            self.release(name, cpus, at=startup)
        self._at(startup, lambda: self._knock(0))

    def cut_off(self, name: str, at: float, until: float = math.inf) -> None:
        """The node goes on computing, but no message reaches it or leaves it."""
        node = self._nodes[name]

        def reconnect() -> None:
            node.is_cut_off = False
            while node.held:
                node.held.pop(0)()

        self._at(at, lambda: setattr(node, "is_cut_off", True))
        self._at(until, reconnect)

    def release(self, name: str, cpus: int, at: float) -> None:
        """Another job gives CPUs up, or takes them if the number is negative."""
        self._at(at, lambda: self._free(self._nodes[name], cpus))

    def freeze(self, name: str, at: float) -> None:
        """The workers that are busy on this node stand still for good. Its raylet answers."""

        def stand_still() -> None:
            for task in self._tasks.values():
                task.is_over |= task.node is self._nodes[name] and task.ends is not None

        self._at(at, stand_still)

    def remove(self, name: str, at: float) -> None:
        """Ray gives up a node that is cut off. It reports no loss of its batches in good time."""

        def mourn() -> None:
            self._alive = {node: cpus for node, cpus in self._alive.items() if node != name}
            for task in [task for task in self._tasks.values() if task.node is self._nodes[name]]:
                self._stop(task)

        self._at(at, mourn)

    def sweep(self, seconds: Sequence[Sequence[float]], within: float = 1e5) -> Result:
        """Run points whose replications take these ``seconds``, and see that none is lost."""
        self._seconds, said = seconds, list[str]()
        listener = scheduler.Listener(lambda _: None, said.append, False)
        clock, complete = SimpleNamespace(monotonic=lambda: self.now), []
        with (
            mock.patch.object(scheduler, "time", clock),
            mock.patch.object(dispatch, "time", clock),
        ):
            self._own -= time.process_time()
            driver = scheduler.Scheduler(cast(Any, self), 5, listener)
            for number in driver.run(self._works(), sum(map(len, seconds))):
                complete += [number] * (number is not None)
                if self.now > within:
                    raise TimeoutError(f"the sweep has not ended after {within:g} seconds")
            self._own += time.process_time()
        if sorted(complete) != list(range(len(seconds))):
            raise RuntimeError("some points are missing, or came twice")
        needed = sum(map(sum, seconds))
        return Result(self.now, needed, self._spent, self._submissions, self._own, said)

    def _works(self) -> Iterator[Work]:
        solver = SimpleNamespace(target="simulated")
        job = SimpleNamespace(solver=solver, timeout=TIMEOUT, optimum_time_limit=60)
        for number, each in enumerate(self._seconds):
            point = SimpleNamespace(name=number, replications=len(each), effort=None, job=job)
            yield Work(cast(Any, point), 0, _finish)

    # What the scheduler calls.

    def nodes(self) -> Mapping[str, int]:
        return self._alive

    def name_of(self, node: str) -> str:
        return node

    def submit(self, batch: Batch, node: str | None) -> int:
        self._submissions += 1
        task = _Task(self._submissions, batch, self._nodes[node or next(iter(self._alive))])
        self._tasks[task.ticket] = task

        def arrive() -> None:
            task.node.waiting.append(task)
            self._free(task.node, 0)

        self._message(task.node, arrive)
        return task.ticket

    def collect(self, seconds: float) -> tuple[int, Outcome] | None:
        self._own += time.process_time()
        end = self.now + seconds
        while not self._ended and self._events and self._events[0][0] <= end:
            self.now, _, event = heapq.heappop(self._events)
            event()
        self.now = self.now if self._ended else end
        self._own -= time.process_time()
        ended = self._ended.popleft() if self._ended else None
        return ended if ended and self._tasks.pop(ended[0], None) else None

    def report(self) -> watch.Report | None:
        return self._reports.popleft() if self._reports else None

    def cancel(self, ticket: int, at_once: bool = True) -> None:
        task = self._tasks.pop(ticket)
        self._message(task.node, lambda: self._stop(task))

    def close(self) -> None:
        for node in self._nodes.values():
            node.waiting.clear()

    # What the nodes do.

    def _at(self, when: float, event: Callable[[], None]) -> None:
        heapq.heappush(self._events, (when, next(self._order), event))

    def _message(self, node: _Node, arrive: Callable[[], None]) -> None:
        self._at(
            self.now + _LATENCY, lambda: node.held.append(arrive) if node.is_cut_off else arrive()
        )

    def _free(self, node: _Node, cpus: int) -> None:
        node.free += cpus
        while node.free > 0 and node.waiting:
            if not (task := node.waiting.popleft()).is_over:
                self._begin(task)

    def _begin(self, task: _Task) -> None:
        answers, seconds = self._answer(task.batch)
        task.ends, self._spent = self.now + seconds, self._spent + seconds
        task.node.free -= 1
        self._message(task.node, lambda: self._begun.append(task.ticket))

        def end() -> None:
            if not task.is_over:
                self._stop(task)
                self._message(task.node, lambda: self._ended.append((task.ticket, answers)))

        self._at(self.now + seconds, end)

    def _stop(self, task: _Task) -> None:
        was_over, task.is_over = task.is_over, True
        if task.ends is not None and not was_over:
            self._spent -= task.ends - self.now
            self._free(task.node, 1)

    def _answer(self, batch: Batch) -> tuple[list[Answer], float]:
        answers, spent = [], 0.0
        for piece in batch.pieces:
            seconds, done = self._seconds[cast(int, piece.point.name)], list[Any]()
            for index in piece.indices:
                done.append(index)
                if (spent := spent + seconds[index]) > batch.seconds:
                    break
            head = len(done), min(seconds[index] for index in done), ""
            if piece.finish and len(done) == len(piece.indices):
                answers.append(Answer(*head, None, piece.finish(piece.point, Computed(done))))
            else:
                answers.append(Answer(*head, Computed(done)))
            if spent > batch.seconds:
                break
        return answers, spent

    def _knock(self, first: int) -> None:
        """Make a round of the watch, in which a node that is cut off has all of its tries."""
        first = first if first < len(self._alive) else 0
        asked, names = self.now, list(self._alive)[first : first + watch.NODES_A_ROUND]
        failing = [name for name in names if self._nodes[name].is_cut_off]

        def answer() -> None:
            silent = {name for name in failing if self._nodes[name].is_cut_off}
            found = ((name, name not in silent) for name in names)
            news = {name: does for name, does in found if does != self._answering.get(name)}
            self._reports.append(watch.Report(news, self._begun, asked))
            self._answering |= news
            self._begun = []
            next_first = first + watch.NODES_A_ROUND
            self._at(self.now + watch.ROUND_SECONDS, lambda: self._knock(next_first))

        self._at(asked + (watch.KNOCKS * watch.KNOCK_SECONDS if failing else _LATENCY), answer)


def _finish(point: Any, computed: Computed) -> int:
    if sorted(computed.replications) != list(range(point.replications)):
        raise RuntimeError("a point lacks replications, or has some twice")
    return int(point.name)
