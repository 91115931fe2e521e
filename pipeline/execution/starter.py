"""The thread that starts and stops Ray.

On Linux, Ray's processes die with the thread that started them, so this one lasts as long as the
process. From here Ray installs no signal handler, and a caller can stop waiting for it.
"""

import queue
import threading
from collections.abc import Callable
from concurrent import futures
from typing import Any


class Starter:
    """Runs jobs in turn. A ``ThreadPoolExecutor`` would hold up the exit while one hangs."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], futures.Future[Any]]]
        self._jobs = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="jrd-ray", daemon=True)
        self._last: futures.Future[Any] | None = None

    def submit(self, job: Callable[[], Any]) -> futures.Future[Any]:
        if self._last is None:
            self._thread.start()
        self._last = futures.Future()
        self._jobs.put((job, self._last))
        return self._last

    def is_idle(self, within: float | None = 0) -> bool:
        """Whether every job has ended, or does so ``within`` these seconds."""
        return self._last is None or not futures.wait([self._last], within).not_done

    def _serve(self) -> None:
        while True:
            job, future = self._jobs.get()
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)
