"""Tell a silent node from a slow batch, and a batch that runs from one that waits for a CPU.

No worker can be asked, since a solver may hold the GIL for hours, and no task can be sent to ask,
since every CPU may be taken. So one actor, which takes no CPU, knocks at each node's raylet, and
workers tell it of each batch that they begin. It runs on the driver's node, which over Ray Client
is the head, and so reaches what Ray's own messages reach.
"""

import asyncio
import contextlib
import functools
import math
import time
import uuid
from collections.abc import Mapping
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeAlias

from pipeline.execution.joining import GREETING

#: A node is silent once this many knocks in a row have each had no answer for so long.
KNOCKS, KNOCK_SECONDS = 2, 1.5
#: A round begins this long after the last, and takes the next so many nodes.
ROUND_SECONDS, NODES_A_ROUND = 1.0, 200

Address: TypeAlias = tuple[str, int]


class Report(NamedTuple):
    answering: dict[str, bool]  # by node, for those of which that is news
    begun: list[int]  # the tickets of the batches that have begun since the last report
    time: float  # by which they had, on the driver's clock


class Watch:
    """The driver's end. It asks for one report at a time, and never waits for it.

    Only changes go either way, so more nodes cost the driver no more.
    """

    def __init__(self) -> None:
        import ray
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        self.name = f"jrd-watch-{uuid.uuid4().hex}"
        here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
        # Ray would hand an actor that asks for nothing to any node first, also to a silent one.
        actor = ray.remote(num_cpus=0, memory=1)(_watchman())
        self._actor = actor.options(name=self.name, scheduling_strategy=here).remote()
        self._answer: Future[Any] | None = None
        self._asked = self._answered = -math.inf
        self._told: Mapping[str, Address] | None = None

    def report(self, addresses: Mapping[str, Address]) -> Report | None:
        """Return the next report, if it has come. This raises ``RayError`` if the actor is gone."""
        if self._answer is None and time.monotonic() - self._answered >= ROUND_SECONDS:
            changed = None if addresses is self._told else list(addresses.items())
            self._asked, self._told = time.monotonic(), addresses
            self._answer = self._actor.round.remote(changed).future()
        if self._answer is None or not self._answer.done():
            return None
        answer, self._answer, self._answered = self._answer, None, time.monotonic()
        answering, begun = answer.result()
        return Report(answering, begun, self._asked)

    def close(self) -> None:
        import ray

        with contextlib.suppress(Exception):  # Ray may be gone
            ray.kill(self._actor)


def tell_begun(watch: str, ticket: int) -> None:
    """The worker's end. The message leaves without the GIL, and nothing waits for it."""
    with contextlib.suppress(Exception):  # a sweep does without a watch that has died
        _actor_named(watch).begin.remote(ticket)


@functools.lru_cache(maxsize=8)
def _actor_named(name: str) -> Any:
    import ray

    return ray.get_actor(name)


def _watchman() -> type:
    """Return the actor's class. Ray pickles a nested one whole, so it imports no ``pipeline``."""

    async def knock(host: str, port: int) -> None:
        reader, writer = await asyncio.open_connection(host, port)
        with contextlib.closing(writer), contextlib.suppress(ConnectionError):
            writer.write(GREETING)
            await reader.read(1)  # with TLS, hanging up is its answer

    async def answers(address: Address) -> bool:
        for _ in range(KNOCKS):
            began = time.monotonic()
            try:
                await asyncio.wait_for(knock(*address), KNOCK_SECONDS)
            except OSError:  # which a timeout is too
                await asyncio.sleep(began + KNOCK_SECONDS - time.monotonic())
            else:
                return True
        return False

    class Watchman:
        def __init__(self) -> None:
            self._begun: list[int] = []
            self._nodes: list[tuple[str, Address]] = []
            self._answering: dict[str, bool] = {}
            self._turn = 0

        async def begin(self, ticket: int) -> None:
            self._begun.append(ticket)

        async def round(
            self, changed: list[tuple[str, Address]] | None
        ) -> tuple[dict[str, bool], list[int]]:
            self._nodes = self._nodes if changed is None else changed
            first = self._turn if self._turn < len(self._nodes) else 0
            self._turn = first + NODES_A_ROUND
            due = dict(self._nodes[first : self._turn])
            found = zip(due, await asyncio.gather(*map(answers, due.values())), strict=True)
            news = {node: does for node, does in found if does != self._answering.get(node)}
            self._answering |= news
            begun, self._begun = self._begun, []
            return news, begun

    return Watchman
