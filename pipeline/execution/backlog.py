"""What is left to compute, cut into batches of about equal time.

A batch holds several whole points where they are cheap, and a part of one where they are dear.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pipeline.execution.worker import Computed, Finish, Piece
from pipeline.grid.points.point import Point

#: Long enough to hide the cost of a task, short enough to balance the load and to lose little.
BATCH_SECONDS = 1.0
#: Batches shrink to this towards the end, so that all workers finish together.
_SHORTEST_SECONDS = 0.05
#: About what a point's optimum and its record add to its replications.
_POINT_SECONDS = 0.003


class Work(NamedTuple):
    """The replications of ``point`` from index ``first`` on."""

    point: Point
    first: int
    finish: Finish


@dataclass(eq=False)
class Open:
    """A work that has been begun."""

    work: Work
    computed: Computed = field(default_factory=Computed)
    parts: int = 1  # those that are waiting or under way
    pace: float | None = None  # measured seconds of one replication


@dataclass(frozen=True)
class Part:
    owner: Open
    indices: range
    with_optimum: bool
    losses: int = 0
    late_losses: int = 0  # those after the timeout, which may be the worker's own doing
    is_suspect: bool = False  # its worker died, so it runs alone

    def piece(self) -> Piece:
        work = self.owner.work
        is_whole = self.indices == range(work.first, work.point.replications)
        return Piece(work.point, self.indices, self.with_optimum, work.finish if is_whole else None)

    def after(self, count: int) -> "Part":
        """Return what is left once ``count`` replications and the optimum are seen to."""
        return Part(self.owner, self.indices[count:], False)


class Backlog:
    """It takes works as it has room, so that only the points under way are in memory."""

    def __init__(self, works: Iterator[Work], replications: int) -> None:
        self._works, self._left = works, replications
        self._waiting: deque[Part] = deque()
        self._paces: dict[str, float] = {}  # seconds per unit of effort, by solver

    def take(self, cpus: int) -> list[Part]:
        """Return the next batch, which is empty at the end."""
        parts: list[Part] = []
        seconds = 0.0
        while part := self._peek():
            pace = self._pace(part.owner)
            if pace is None or part.is_suspect:  # it goes alone
                if parts:
                    break
                return [self._cut(len(part.indices) if part.is_suspect else 1)]
            share = (pace + _POINT_SECONDS / part.owner.work.point.replications) * self._left / cpus
            target = min(BATCH_SECONDS, max(share / 2, _SHORTEST_SECONDS))
            whole = pace * len(part.indices) + _POINT_SECONDS
            if parts and seconds + whole > target:
                break
            if whole > 2 * target:
                return [self._cut(max(1, int(target / pace)))]
            parts.append(self._cut(len(part.indices)))
            seconds += whole
        return parts

    def give_back(self, parts: list[Part]) -> None:
        self._waiting.extendleft(reversed(parts))
        self._left += sum(len(part.indices) for part in parts)

    def learn(self, owner: Open, pace: float) -> None:
        if pace < math.inf:
            owner.pace, point = max(pace, 1e-6), owner.work.point
            self._paces[point.job.solver.target] = owner.pace / (point.effort or 1)

    def _pace(self, owner: Open) -> float | None:
        point = owner.work.point
        usual = self._paces.get(point.job.solver.target)
        return owner.pace or (usual and usual * (point.effort or 1))

    def _peek(self) -> Part | None:
        while self._waiting and self._waiting[0].owner.computed.error:
            self._left -= len(self._waiting.popleft().indices)
        if not self._waiting and (work := next(self._works, None)):
            self._waiting.append(Part(Open(work), range(work.first, work.point.replications), True))
        return self._waiting[0] if self._waiting else None

    def _cut(self, count: int) -> Part:
        """Take the first ``count`` replications that wait."""
        part = self._waiting.popleft()
        if count < len(part.indices):
            part.owner.parts += 1
            self._waiting.appendleft(part.after(count))
            part = replace(part, indices=part.indices[:count])
        self._left -= len(part.indices)
        return part
