"""Hand batches to a Ray that is connected, and collect them."""

import contextlib
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pipeline.environment import set_environment
from pipeline.execution.joining import last_line
from pipeline.execution.shipping import as_task
from pipeline.execution.worker import Batch, BatchResult, run_batch


class ClusterLostError(Exception):
    """The connection to Ray itself is gone."""


class Lost(NamedTuple):
    """A batch whose worker or node died."""

    reason: str


class Cluster:
    def __init__(
        self, restore: Mapping[str, str | None], runtime_env: Mapping[str, Any] | None = None
    ) -> None:
        import ray

        self._ray, self._restore = ray, dict(restore)
        # The scheduler does the retrying.
        self._task = ray.remote(num_cpus=1, max_retries=0, runtime_env=runtime_env)(as_task(_run))
        self._cpus, self._counted = 0, -float("inf")

    def cpus(self) -> int:
        """Return the CPUs that there are now. Nodes may come and go."""
        if time.monotonic() - self._counted > 1:
            with _connected():
                self._cpus = int(self._ray.cluster_resources().get("CPU", 0))
            self._counted = time.monotonic()
        return self._cpus

    def submit(self, batch: Batch) -> Any:
        with _connected():
            return self._task.remote(batch, self._restore)

    def collect(self, handles: list[Any], seconds: float) -> list[tuple[Any, BatchResult | Lost]]:
        """Return the batches that end within ``seconds``, as soon as there is one."""
        with _connected():
            ready, _ = self._ray.wait(handles, timeout=seconds)
            return [(handle, self._outcome(handle)) for handle in ready]

    def _outcome(self, handle: Any) -> BatchResult | Lost:
        errors = self._ray.exceptions
        try:
            result: BatchResult = self._ray.get(handle)
        except (errors.RayTaskError, errors.RuntimeEnvSetupError) as error:
            cause = str(getattr(error, "cause", error)).strip().splitlines()[-1:]
            return BatchResult(
                error=f"a worker cannot run jrd ({''.join(cause)}). "
                f"Install jrd's dependencies on every node\n{error}"
            )
        except errors.RayError as error:
            return Lost(type(error).__name__)
        return result

    def cancel(self, handle: Any) -> None:
        with contextlib.suppress(Exception):  # it may have ended meanwhile
            self._ray.cancel(handle, force=True)


def _run(batch: Batch, restore: dict[str, str | None]) -> BatchResult:
    import ray

    set_environment(restore)  # a user's solver gets the user's proxy, not Ray's closed one
    return run_batch(batch, ray.get_runtime_context().get_node_id())


@contextlib.contextmanager
def _connected() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ClusterLostError(f"the connection to Ray was lost ({last_line(error)})") from error
