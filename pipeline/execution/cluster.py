"""Hand one sweep's batches to a Ray that is connected, and collect them."""

import contextlib
import itertools
import math
import queue
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeAlias

from pipeline.environment import set_environment
from pipeline.execution.joining import last_line
from pipeline.execution.shipping import as_task
from pipeline.execution.watch import NODES_A_ROUND, Address, Report, Watch, tell_begun
from pipeline.execution.worker import Answer, Batch, run_batch

#: Ray 2.61 can abort the driver if a task is cancelled just as a worker takes it. That is the very
#: moment at which the batch before it reports a failure, so that kill comes this much later.
_GRACE_SECONDS = 0.5


class ClusterLostError(Exception):
    """The connection to Ray itself is gone."""


class Lost(NamedTuple):
    """A batch whose worker or node died."""

    reason: str


class Broken(NamedTuple):
    """A batch that a worker could not run at all."""

    error: str


Outcome: TypeAlias = list[Answer] | Lost | Broken


class Cluster:
    """A batch is known by its ticket. No call for a batch takes longer with more under way."""

    def __init__(
        self, restore: Mapping[str, str | None], runtime_env: Mapping[str, Any] | None = None
    ) -> None:
        import ray

        self._ray, self._restore = ray, dict(restore)
        # The scheduler does the retrying.
        self._task = ray.remote(num_cpus=1, max_retries=0, runtime_env=runtime_env)(as_task(_run))
        self._pinned: dict[str | None, Any] = {None: self._task}
        self._tickets = itertools.count()
        self._handles: dict[int, Any] = {}
        self._unwanted: dict[int, tuple[Any, float]] = {}  # with the time to kill each
        self._ended: queue.SimpleQueue[tuple[int, Future[Any]]] = queue.SimpleQueue()
        self._nodes: dict[str, int] = {}
        self._addresses: dict[str, Address] = {}
        self._counted = -math.inf
        self._watch: Watch | None = None

    def nodes(self) -> Mapping[str, int]:
        """Return the CPUs of each node that has some. It is the same object until that changes."""
        # Ray lists every node, so a large cluster is asked less often.
        if time.monotonic() - self._counted > max(1, len(self._nodes) / NODES_A_ROUND):
            with _connected():
                found = [n for n in self._ray.nodes() if n["Alive"] and n["Resources"].get("CPU")]
            cpus = {n["NodeID"]: int(n["Resources"]["CPU"]) for n in found}
            if (cpus := {node: count for node, count in cpus.items() if count}) != self._nodes:
                self._nodes = cpus
                self._addresses = {
                    n["NodeID"]: (n["NodeManagerAddress"], n["NodeManagerPort"]) for n in found
                }
            self._counted = time.monotonic()
        return self._nodes

    def name_of(self, node: str) -> str:
        return "{}:{}".format(*self._addresses[node])

    def submit(self, batch: Batch, node: str | None) -> int:
        """Run a batch on ``node``, unless Ray knows that it is dead, or else anywhere."""
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        ticket = next(self._tickets)
        with _connected():
            if node not in self._pinned:
                strategy = NodeAffinitySchedulingStrategy(node, soft=True)
                self._pinned[node] = self._task.options(scheduling_strategy=strategy)
            watch = self._watch and self._watch.name
            handle = self._pinned[node].remote(batch, self._restore, watch, ticket)
            # Not ray.wait, which goes through all that are under way for each that ends.
            handle.future().add_done_callback(lambda future: self._ended.put((ticket, future)))
        self._handles[ticket] = handle
        return ticket

    def collect(self, seconds: float) -> tuple[int, Outcome] | None:
        """Return the next batch that ends within ``seconds``, unless it was cancelled."""
        self._kill_overdue()
        try:
            ticket, future = self._ended.get(timeout=seconds)
        except queue.Empty:
            return None
        self._unwanted.pop(ticket, None)
        if self._handles.pop(ticket, None) is None:
            return None
        with _connected():
            return ticket, self._outcome(future)

    def _outcome(self, future: Future[list[Answer]]) -> Outcome:
        errors = self._ray.exceptions
        try:
            return future.result()
        except (errors.RayTaskError, errors.RuntimeEnvSetupError) as error:
            cause = str(getattr(error, "cause", error)).strip().splitlines()[-1:]
            return Broken(
                f"a worker cannot run jrd ({''.join(cause)}). "
                f"Install jrd's dependencies on every node\n{error}"
            )
        except errors.RayError as error:
            return Lost(type(error).__name__)

    def report(self) -> Report | None:
        """Return what the watch has seen, about once a second. The first call starts it."""
        with _connected():
            self._watch = self._watch or Watch()
            try:
                return self._watch.report(self._addresses)
            except self._ray.exceptions.RayError:
                # The next watch will not hear of the batches under way, so they count as running.
                self._watch = None
                return Report({}, list(self._handles), time.monotonic())

    def cancel(self, ticket: int, at_once: bool = True) -> None:
        """Drop a batch's answer, and kill it: at once, or if it does not end soon."""
        if (handle := self._handles.pop(ticket, None)) is None:
            return
        if at_once:
            self._kill(handle)
        else:
            self._unwanted[ticket] = handle, time.monotonic() + _GRACE_SECONDS

    def close(self) -> None:
        """Kill all that is under way, the newest first, so that none starts in another's place."""
        for ticket in reversed(list(self._handles)):
            self.cancel(ticket)
        while self._unwanted:
            self.collect(0.05)
        if self._watch:
            self._watch.close()

    def _kill_overdue(self) -> None:
        while self._unwanted:
            oldest, (handle, due) = next(iter(self._unwanted.items()))
            if due > time.monotonic():
                return
            del self._unwanted[oldest]
            self._kill(handle)

    def _kill(self, handle: Any) -> None:
        with contextlib.suppress(Exception):  # it may have ended meanwhile
            self._ray.cancel(handle, force=True)


def _run(
    batch: Batch, restore: dict[str, str | None], watch: str | None, ticket: int
) -> list[Answer]:
    import ray

    if watch:
        tell_begun(watch, ticket)
    set_environment(restore)  # a user's solver gets the user's proxy, not Ray's closed one
    return run_batch(batch, ray.get_runtime_context().get_node_id())


@contextlib.contextmanager
def _connected() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ClusterLostError(f"the connection to Ray was lost ({last_line(error)})") from error
