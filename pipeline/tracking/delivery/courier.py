"""Write parcels to the store on a thread of their own, while the workers go on computing."""

import threading
import time
from collections import deque
from collections.abc import Callable

from pipeline.tracking.delivery.outbox import Parcel
from pipeline.tracking.store import Store, StoreError

_RETRY_SECONDS = 1.0


class Courier:
    def __init__(self, store: Store, say: Callable[[str], None]) -> None:
        self._store, self._say = store, say
        self._queue: deque[Parcel] = deque()
        self._wake, self._closed = threading.Event(), threading.Event()
        self._failing_since: float | None = None
        #: Why the last delivery failed, until one succeeds.
        self.trouble: Exception | None = None
        self._thread = threading.Thread(target=self._work, name="courier", daemon=True)
        self._thread.start()

    def __len__(self) -> int:
        return len(self._queue)

    def send(self, parcel: Parcel) -> None:
        self._queue.append(parcel)
        self._wake.set()

    @property
    def has_given_up(self) -> bool:
        """Whether the trouble is of a kind that waiting does not cure."""
        trouble = self.trouble
        return trouble is not None and (not isinstance(trouble, StoreError) or trouble.is_full)

    def flush(self, patience: float, interrupted: Callable[[], bool]) -> None:
        """Wait until all is delivered, or the store has been away for ``patience`` seconds."""
        start = time.monotonic()
        while self._queue and not self.has_given_up and not interrupted():
            since = self._failing_since
            if since is not None and time.monotonic() - max(since, start) >= patience:
                return
            time.sleep(0.01)

    def close(self) -> None:
        """Let the run that is being written finish, so that it is not left RUNNING."""
        self._closed.set()
        self._wake.set()
        self._thread.join(5)

    def _work(self) -> None:
        while not self._closed.is_set() and not self.has_given_up:
            self._wake.clear()
            if self._queue:
                self._deliver()
            elif not self._closed.is_set():
                self._wake.wait()

    def _deliver(self) -> None:
        try:
            self._store.write(self._queue[0])
            self._queue[0].discard()
        except Exception as error:
            is_new, self.trouble = self.trouble is None, error
            if is_new and not self.has_given_up:
                self._failing_since = time.monotonic()
                self._say(f"{error}\nResults wait on disk until the store is back.")
            self._queue.rotate(-1)  # one run that the store refuses must not hold up the others
            self._closed.wait(_RETRY_SECONDS)
            return
        self._queue.popleft()
        if self.trouble is not None:
            self._say("The store is back.")
        self.trouble = self._failing_since = None
