"""Where each batch is under way, and what becomes of one that is stuck.

A slow batch is left alone until its worker should long have ended it. Once there is nothing else
for a CPU to do, such a batch is copied to it, and so is one whose node is silent, long before Ray
gives that node up. A batch that still waits for a CPU is moved to it. Results are deterministic,
so any copy's will do.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from pipeline.execution.backlog import Part
from pipeline.execution.cluster import Cluster, Lost, Outcome
from pipeline.execution.watch import Report
from pipeline.execution.windows import Node, Windows
from pipeline.execution.worker import Batch

#: How long a batch waits for a CPU before it moves to a node that has run one of ours, or to one
#: whose workers would have to start as well. Each move doubles that, so that it comes to rest.
_WARM_SECONDS, _COLD_SECONDS = 2.0, 30.0
_MOST_NAMED = 3


@dataclass(eq=False)
class Sent:
    parts: list[Part]
    batch: Batch
    limit: float  # seconds, which only a frozen worker exceeds
    time: float = 0.0  # of its latest copy
    moves: int = 0
    copies: dict[int, "_Copy"] = field(default_factory=dict)  # by ticket


@dataclass(eq=False)
class _Copy:
    sent: Sent
    node: Node
    time: float
    has_begun: bool
    due: float = math.inf


class Dispatch:
    def __init__(self, cluster: Cluster, say: Callable[[str], None]) -> None:
        self._cluster, self._say = cluster, say
        self._windows = Windows()
        self._nodes: Mapping[str, int] | None = None
        self._flying: dict[int, _Copy] = {}  # by ticket
        self._heard: dict[Node, float] = {}  # when each node last ended a batch
        self._silent: dict[str, float] = {}  # since when
        self._stuck: deque[Sent] = deque()
        self._orphans: deque[int] = deque()  # the tickets whose node has left
        self._reported = -math.inf
        self.cpus = 0

    def __bool__(self) -> bool:
        """Whether anything is under way."""
        return bool(self._flying)

    def look(self) -> None:
        """Take in what has become of the nodes."""
        if (nodes := self._cluster.nodes()) is not self._nodes:
            self._mourn(set(self._nodes or ()) - set(nodes))
            self._nodes, self.cpus = nodes, sum(nodes.values())
            self._silent = {node: since for node, since in self._silent.items() if node in nodes}
            self._windows.arrange(nodes, self._silent)
        if len(nodes) > 1 and (report := self._cluster.report()):
            self._take_in(report, nodes)

    @property
    def has_room(self) -> bool:
        return bool(self._windows.idle or self._windows.roomy)

    def send(self, sent: Sent) -> None:
        self._send(sent, next(iter(self._windows.idle or self._windows.roomy)))

    def relieve(self) -> None:
        """Give idle CPUs the batches that are stuck."""
        while self._stuck and self._windows.idle:
            sent = self._stuck.popleft()
            taken = {copy.node for copy in sent.copies.values()}
            target = next((node for node in self._windows.idle if node not in taken), None)
            if not taken or target is None or target in self._silent:
                continue
            if self._is_stranded(sent):
                if all(copy.due < self._reported for copy in sent.copies.values()):
                    self._say("A worker seems frozen, long past its timeout. Another takes over.")
                self._send(sent, target)
            elif self._has_waited(sent, _WARM_SECONDS if target in self._heard else _COLD_SECONDS):
                self.withdraw(sent)
                sent.moves += 1
                self._send(sent, target)

    def collect(self, seconds: float) -> tuple[Sent, Outcome] | None:
        """Return a batch that ends within ``seconds``. A loss counts only if no copy is left."""
        if not (ended := self._next_orphan() or self._cluster.collect(seconds)):
            return None
        ticket, outcome = ended
        copy = self._forget(ticket, has_worked=not isinstance(outcome, Lost))
        if isinstance(outcome, Lost):
            return None if copy.sent.copies else (copy.sent, outcome)
        self._heard[copy.node] = time.monotonic()
        self.withdraw(copy.sent)
        return copy.sent, outcome

    def withdraw(self, sent: Sent, but: _Copy | None = None, at_once: bool = True) -> None:
        for ticket in [ticket for ticket, copy in sent.copies.items() if copy is not but]:
            self._cluster.cancel(ticket, at_once)
            self._forget(ticket)

    def _send(self, sent: Sent, node: Node) -> None:
        ticket, sent.time = self._cluster.submit(sent.batch, node), time.monotonic()
        # A batch without a node never has to move, since Ray itself finds it a CPU.
        self._flying[ticket] = sent.copies[ticket] = _Copy(sent, node, sent.time, node is None)
        self._windows.add(node, 1)

    def _forget(self, ticket: int, has_worked: bool = False) -> _Copy:
        copy = self._flying.pop(ticket)
        del copy.sent.copies[ticket]
        self._windows.add(copy.node, -1, goes_first=has_worked)
        return copy

    def _mourn(self, left: set[str]) -> None:
        """Ray gives a silent node up some minutes before it reports that node's batches lost."""
        if not left:
            return
        places: set[Node] = {*left}
        if left & set(self._silent) or left == set(self._nodes or ()):
            places.add(None)
        self._orphans += [ticket for ticket, copy in self._flying.items() if copy.node in places]

    def _next_orphan(self) -> tuple[int, Lost] | None:
        while self._orphans:
            if (ticket := self._orphans.popleft()) in self._flying:
                self._cluster.cancel(ticket)
                return ticket, Lost("its node left the cluster")
        return None

    def _take_in(self, report: Report, nodes: Mapping[str, int]) -> None:
        self._reported = report.time
        for copy in filter(None, map(self._flying.get, report.begun)):
            copy.has_begun, copy.due = True, time.monotonic() + copy.sent.limit
        answering = {node: answers for node, answers in report.answering.items() if node in nodes}
        gone = [n for n, answers in answering.items() if not answers and n not in self._silent]
        back = {n: self._silent.pop(n) for n in list(self._silent) if answering.get(n)}
        if gone or back:
            self._silent |= dict.fromkeys(gone, report.time)
            self._windows.arrange(nodes, self._silent)
        if gone:
            self._say(f"No answer from {self._named(gone)}. Other nodes will take that work over.")
        if back:
            self._say(f"There is an answer again from {self._named(list(back))}.")
            self._keep_one_copy(back)
        self._stuck.clear()
        if self._windows.idle:
            doubtful = (
                copy.sent
                for copy in self._flying.values()
                if self._silent or not copy.has_begun or copy.due < report.time
            )
            for sent in dict.fromkeys(doubtful):
                if self._is_stranded(sent) or self._has_waited(sent, _WARM_SECONDS):
                    self._stuck.append(sent)

    def _keep_one_copy(self, back: Mapping[str, float]) -> None:
        """Keep the copy that has surely run longest. A silent node may have stood still."""
        now = time.monotonic()

        def lead(copy: _Copy) -> tuple[bool, bool, float]:
            ran = back.get(copy.node or "", now) - copy.time
            return not self._is_cut_off(copy), copy.has_begun, ran

        for sent in {copy.sent for copy in self._flying.values() if len(copy.sent.copies) > 1}:
            if not self._is_stranded(sent):
                self.withdraw(sent, but=max(sent.copies.values(), key=lead))

    def _is_stranded(self, sent: Sent) -> bool:
        return all(map(self._is_cut_off, sent.copies.values()))

    def _is_cut_off(self, copy: _Copy) -> bool:
        """One without a node may be on any."""
        is_silent = copy.node in self._silent if copy.node else bool(self._silent)
        return is_silent or copy.due < self._reported

    def _has_waited(self, sent: Sent, seconds: float) -> bool:
        """Whether it had not begun by the last report, nor has its node freed a CPU since."""
        return self._reported - sent.time > seconds * 2**sent.moves and not any(
            copy.has_begun or self._heard.get(copy.node, -math.inf) > self._reported
            for copy in sent.copies.values()
        )

    def _named(self, nodes: list[str]) -> str:
        names = ", ".join(map(self._cluster.name_of, nodes[:_MOST_NAMED]))
        more = f" and {len(nodes) - _MOST_NAMED:,} more" * (len(nodes) > _MOST_NAMED)
        return f"the node{'s' * (len(nodes) > 1)} at {names}{more}"
