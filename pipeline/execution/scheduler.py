"""Keep every node busy with batches, and put the answers together."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from pipeline.execution.backlog import BATCH_SECONDS, Backlog, Open, Part, Work
from pipeline.execution.cluster import Broken, Cluster, Lost, Outcome
from pipeline.execution.dispatch import Dispatch, Sent
from pipeline.execution.timeout import GRACE_SECONDS
from pipeline.execution.worker import Answer, Batch, Computed

_POLL_SECONDS = 0.2
_HAND_BACK_SECONDS = 4 * BATCH_SECONDS
#: Allowed for what no limit covers: compiling on a busy node, and making the record.
_SETUP_SECONDS = 600.0
_REMINDER_SECONDS, _SILENCE_SECONDS = 10.0, 60.0


class Listener(NamedTuple):
    progress: Callable[[int], Any]  # given the replications that have just ended
    say: Callable[[str], None]
    shows_output: bool


class Scheduler:
    def __init__(self, cluster: Cluster, max_retries: int, listener: Listener) -> None:
        self._cluster, self._max_retries, self._listener = cluster, max_retries, listener
        self._dispatch = Dispatch(cluster, listener.say)
        self._sent: dict[Open, set[Sent]] = {}  # the batches under way with a part of each
        self._last_news = self._last_word = -math.inf

    def run(self, works: Iterator[Work], replications: int) -> Generator[Any, None, None]:
        """Yield what each work's ``finish`` makes of it, and ``None`` now and then between."""
        self._backlog, self._last_news = Backlog(works, replications), time.monotonic()
        try:
            while self._fill():
                if ended := self._dispatch.collect(_POLL_SECONDS):
                    yield from self._settle(*ended)
                yield None
        finally:
            self._cluster.close()

    def _fill(self) -> bool:
        """Send what there is room for, and return whether anything is under way."""
        dispatch = self._dispatch
        dispatch.look()
        while dispatch.has_room:
            if not (parts := self._backlog.take(max(dispatch.cpus, 1))):
                dispatch.relieve()
                break
            pieces = [part.piece() for part in parts]
            jobs = (piece.point.job for piece in pieces)
            limit = max((job.timeout or math.inf) + job.optimum_time_limit for job in jobs)
            batch = Batch(pieces, _HAND_BACK_SECONDS, self._listener.shows_output)
            sent = Sent(parts, batch, limit + _SETUP_SECONDS)
            dispatch.send(sent)
            for part in parts:
                self._sent.setdefault(part.owner, set()).add(sent)
        self._remind(dispatch.cpus)
        return bool(dispatch)

    def _remind(self, cpus: int) -> None:
        now = time.monotonic()
        silence = now - self._last_news
        if not cpus and now - self._last_word >= _REMINDER_SECONDS:
            message = f"The cluster has no CPUs. Waiting for a worker node ({silence:.0f} s)."
        elif min(silence, now - self._last_word) >= _SILENCE_SECONDS:
            message = (
                f"Waiting for workers: none has answered in {silence:.0f} s. "
                "A first run compiles the solvers. Otherwise the replications are long, "
                "or others are using the CPUs."
            )
        else:
            return
        self._last_word = now
        self._listener.say(message)

    def _settle(self, sent: Sent, outcome: Outcome) -> Iterator[Any]:
        self._forget(sent)
        if isinstance(outcome, Lost):
            yield from self._retry(sent, outcome)
            return
        self._last_news = time.monotonic()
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

    def _retry(self, sent: Sent, loss: Lost) -> Iterator[Any]:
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
        for sent in list(self._sent.get(owner, ())):
            if all(part.owner.computed.error for part in sent.parts):
                self._dispatch.withdraw(sent, at_once=False)
                self._forget(sent)
        return finish(point, computed)

    def _forget(self, sent: Sent) -> None:
        for owner in {part.owner for part in sent.parts}:
            self._sent[owner].remove(sent)
            if not self._sent[owner]:
                del self._sent[owner]
