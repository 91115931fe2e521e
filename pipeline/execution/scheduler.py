"""Keep every node busy with batches, and put the answers together.

Each node has a window of its own. So one that is cut off or frozen merely fills its window, long
before Ray notices. Results are deterministic, so its batches then go to an idle node as well.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pipeline.execution.backlog import BATCH_SECONDS, Backlog, Open, Part, Work
from pipeline.execution.cluster import Broken, Cluster, Lost, Outcome
from pipeline.execution.timeout import GRACE_SECONDS
from pipeline.execution.worker import Answer, Batch, Computed

_POLL_SECONDS = 0.2
_BATCHES_A_CPU = 2  # one runs and one waits, so that no worker waits for the driver
#: A batch is overdue after this many times its estimate, and a second more.
_PATIENCE = 4
_UNKNOWN_SECONDS = 2.0  # stands in for an estimate
_REMINDER_SECONDS, _SILENCE_SECONDS = 10.0, 60.0


class Listener(NamedTuple):
    progress: Callable[[int], Any]  # given the replications that have just ended
    say: Callable[[str], None]
    shows_output: bool


@dataclass(eq=False)
class _Sent:
    parts: list[Part]
    seconds: float | None  # estimated
    time: float = 0.0  # of its latest copy
    nodes: set[str | None] = field(default_factory=set)  # those that were given it


class Scheduler:
    def __init__(self, cluster: Cluster, max_retries: int, listener: Listener) -> None:
        self._cluster, self._max_retries, self._listener = cluster, max_retries, listener
        self._flying: dict[Any, tuple[_Sent, str | None]] = {}  # by Ray's handle, with the node
        self._heard: dict[str | None, float] = {}  # when each node last answered
        self._last_news = self._last_word = -math.inf

    def run(self, works: Iterator[Work], replications: int) -> Generator[Any, None, None]:
        """Yield what each work's ``finish`` makes of it, and ``None`` now and then between."""
        self._backlog, self._last_news = Backlog(works, replications), time.monotonic()
        try:
            while self._fill():
                for handle, outcome in self._cluster.collect(list(self._flying), _POLL_SECONDS):
                    yield from self._settle(handle, outcome)
                yield None
        finally:
            self._withdraw(lambda _: True)

    def _fill(self) -> bool:
        """Send what there is room for, and return whether anything is under way."""
        nodes = self._cluster.nodes()
        cpus = sum(nodes.values())
        lanes: Mapping[Any, int] = nodes if len(nodes) > 1 else {None: max(cpus, 1)}
        load = Counter(node for _, node in self._flying.values())
        while True:
            node = min(lanes, key=lambda each: load[each] / lanes[each])
            if load[node] >= _BATCHES_A_CPU * lanes[node]:
                break
            parts, seconds = self._backlog.take(max(cpus, 1))
            if not parts:
                self._copy_overdue({node: lanes[node] - load[node] for node in lanes if node})
                break
            self._send(_Sent(parts, seconds), node)
            load[node] += 1
        self._remind(cpus)
        return bool(self._flying)

    def _send(self, sent: _Sent, node: str | None) -> None:
        pieces = [part.piece() for part in sent.parts]
        batch = Batch(pieces, _PATIENCE * BATCH_SECONDS, self._listener.shows_output)
        self._flying[self._cluster.submit(batch, node)] = sent, node
        sent.time = time.monotonic()
        sent.nodes.add(node)

    def _copy_overdue(self, idle: dict[str, int]) -> None:
        for sent in dict.fromkeys(sent for sent, _ in self._flying.values()):
            allowed = _PATIENCE * (sent.seconds or _UNKNOWN_SECONDS) + 1
            others = [node for node, cpus in idle.items() if cpus > 0 and node not in sent.nodes]
            if others and time.monotonic() - sent.time > allowed:
                node = max(others, key=lambda each: self._heard.get(each, -math.inf))
                self._send(sent, node)
                idle[node] -= 1

    def _remind(self, cpus: int) -> None:
        now = time.monotonic()
        silence = now - self._last_news
        if not cpus and now - self._last_word >= _REMINDER_SECONDS:
            message = f"The cluster has no CPUs. Waiting for a worker node ({silence:.0f} s)."
        elif min(silence, now - self._last_word) >= _SILENCE_SECONDS:
            message = (
                f"Waiting for workers: none has answered in {silence:.0f} s. "
                "The replications are long, or others are using the cluster's CPUs."
            )
        else:
            return
        self._last_word = now
        self._listener.say(message)

    def _settle(self, handle: Any, outcome: Outcome) -> Iterator[Any]:
        sent, node = self._flying.pop(handle)
        if isinstance(outcome, Lost):
            if not any(sent is other for other, _ in self._flying.values()):
                yield from self._retry(sent, outcome)
            return
        self._heard[node] = self._last_news = time.monotonic()
        self._withdraw(lambda other: other is sent)
        if isinstance(outcome, Broken):
            outcome = [Answer(0, math.inf, "", Computed(error=outcome.error))] * len(sent.parts)
        self._backlog.give_back(sent.parts[len(outcome) :])
        for part, answer in zip(sent.parts, outcome, strict=False):
            if not part.owner.computed.error:
                yield self._accept(part, answer)

    def _accept(self, part: Part, answer: Answer) -> Any:
        owner, name = part.owner, part.owner.work.point.name
        if answer.output:
            self._listener.say("\n".join(f"[{name}] {line}" for line in answer.output.splitlines()))
        self._backlog.learn(owner, answer.pace)
        self._listener.progress(answer.done)
        if answer.computed is None:
            return answer.finished
        owner.computed.absorb(answer.computed)
        if owner.computed.error:
            return self._fail(owner, owner.computed.error)
        if answer.done < len(part.indices):
            self._backlog.give_back([part.after(answer.done)])
        else:
            owner.parts -= 1
        return None if owner.parts else owner.work.finish(owner.work.point, owner.computed)

    def _retry(self, sent: _Sent, loss: Lost) -> Iterator[Any]:
        """Queue a lost batch again, or fail its point."""
        if len(sent.parts) > 1:  # any of them may be to blame
            self._backlog.give_back([replace(part, is_suspect=True) for part in sent.parts])
            return
        [part] = sent.parts
        timeout = part.owner.work.point.job.timeout
        is_late = time.monotonic() - sent.time > (timeout or math.inf) + GRACE_SECONDS
        losses, late_losses = part.losses + 1, part.late_losses + is_late
        if late_losses > min(1, self._max_retries):
            error = f"a replication ran past timeout={timeout:g} seconds, and its worker was ended"
            yield self._fail(part.owner, error)
        elif losses > self._max_retries:
            yield self._fail(
                part.owner,
                f"the worker died on each of {losses} tries ({loss.reason}). "
                "The solver may be crashing, or running out of memory",
            )
        else:
            again = replace(part, losses=losses, late_losses=late_losses, is_suspect=True)
            self._backlog.give_back([again])

    def _fail(self, owner: Open, error: str) -> Any:
        (point, first, finish), computed = owner.work, owner.computed
        computed.error = error
        self._listener.progress(max(point.replications - first - len(computed.replications), 0))
        self._withdraw(lambda sent: all(part.owner.computed.error for part in sent.parts))
        return finish(point, computed)

    def _withdraw(self, is_needless: Callable[[_Sent], bool]) -> None:
        for handle in [h for h, (sent, _) in self._flying.items() if is_needless(sent)]:
            self._cluster.cancel(handle)
            del self._flying[handle]
