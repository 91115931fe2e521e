"""Hand batches to a Ray that is connected, and collect them."""

import contextlib
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from pipeline.environment import set_environment
from pipeline.execution.joining import last_line
from pipeline.execution.shipping import as_task
from pipeline.execution.worker import Answer, Batch, run_batch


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
    def __init__(
        self, restore: Mapping[str, str | None], runtime_env: Mapping[str, Any] | None = None
    ) -> None:
        import ray

        self._ray, self._restore = ray, dict(restore)
        # The scheduler does the retrying.
        self._task = ray.remote(num_cpus=1, max_retries=0, runtime_env=runtime_env)(as_task(_run))
        self._pinned: dict[str | None, Any] = {None: self._task}
        self._nodes: dict[str, int] = {}
        self._counted = -float("inf")

    def nodes(self) -> dict[str, int]:
        """Return the CPUs of each node that has some now. Nodes may come and go."""
        if time.monotonic() - self._counted > 1:
            with _connected():
                alive = [node for node in self._ray.nodes() if node["Alive"]]
            cpus = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in alive}
            self._nodes = {node: count for node, count in cpus.items() if count}
            self._counted = time.monotonic()
        return self._nodes

    def cpus(self) -> int:
        return sum(self.nodes().values())

    def submit(self, batch: Batch, node: str | None) -> Any:
        """Run a batch on ``node``, unless Ray knows that it is dead, or else anywhere."""
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        with _connected():
            if node not in self._pinned:
                strategy = NodeAffinitySchedulingStrategy(node, soft=True)
                self._pinned[node] = self._task.options(scheduling_strategy=strategy)
            return self._pinned[node].remote(batch, self._restore)

    def collect(self, handles: list[Any], seconds: float) -> list[tuple[Any, Outcome]]:
        """Return the batches that end within ``seconds``, as soon as there is one."""
        with _connected():
            ready, _ = self._ray.wait(handles, timeout=seconds)
            return [(handle, self._outcome(handle)) for handle in ready]

    def _outcome(self, handle: Any) -> Outcome:
        errors = self._ray.exceptions
        try:
            result: list[Answer] = self._ray.get(handle)
        except (errors.RayTaskError, errors.RuntimeEnvSetupError) as error:
            cause = str(getattr(error, "cause", error)).strip().splitlines()[-1:]
            return Broken(
                f"a worker cannot run jrd ({''.join(cause)}). "
                f"Install jrd's dependencies on every node\n{error}"
            )
        except errors.RayError as error:
            return Lost(type(error).__name__)
        return result

    def cancel(self, handle: Any) -> None:
        with contextlib.suppress(Exception):  # it may have ended meanwhile
            self._ray.cancel(handle, force=True)


def _run(batch: Batch, restore: dict[str, str | None]) -> list[Answer]:
    import ray

    set_environment(restore)  # a user's solver gets the user's proxy, not Ray's closed one
    return run_batch(batch, ray.get_runtime_context().get_node_id())


@contextlib.contextmanager
def _connected() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ClusterLostError(f"the connection to Ray was lost ({last_line(error)})") from error
