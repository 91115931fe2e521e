"""Take one experiment's records to the store on a thread, while the workers go on computing."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable

from jrd import InputError
from pipeline.tracking.delivery.outbox import Outbox, Parcel
from pipeline.tracking.record import DamagedError
from pipeline.tracking.stores.errors import DiskFullError, RefusedError, SilentError, StoreError
from pipeline.tracking.writing.writer import Writer

#: A round begins this often. Records that arrive meanwhile share a transaction.
_ROUND_SECONDS = 2.0
_MOST_A_ROUND, _MOST_BYTES_A_BATCH = 200, 8_000_000
#: A record that fails this often, in a store that passes its checks each time, counts as refused.
_MOST_TRIES = 3


class Courier:
    """An outage is waited out. A record that is refused is set aside, and holds up no other."""

    def __init__(
        self,
        writer: Writer,
        outbox: Outbox,
        say: Callable[[str], None],
        on_delivery: Callable[[], None] = lambda: None,
    ) -> None:
        self._writer, self._outbox, self._say, self._on_delivery = writer, outbox, say, on_delivery
        self._queue: deque[Parcel] = deque()
        self._failures: Counter[Parcel] = Counter()
        self._failing_since: float | None = None
        self._hurry, self._closed = threading.Event(), threading.Event()
        #: The ids of the records that are neither delivered nor set aside.
        self.waiting: set[str] = set()
        #: Why a record was set aside, by its id.
        self.refusals: dict[str, str] = {}
        #: Why the last round failed, until one succeeds.
        self.trouble: Exception | None = None
        self._thread = threading.Thread(target=self._work, name="courier", daemon=True)
        self._thread.start()

    def send(self, parcel: Parcel) -> None:
        self.waiting.add(parcel.path.stem)
        self._queue.append(parcel)

    @property
    def has_given_up(self) -> bool:
        """Whether the trouble is of a kind that waiting does not cure."""
        return self.trouble is not None and not _is_outage(self.trouble)

    def flush(self, patience: float, interrupted: Callable[[], bool]) -> None:
        """Wait until all is delivered, or the store has been away for ``patience`` seconds."""
        start = time.monotonic()
        while self.waiting and not self.has_given_up and not interrupted():
            since = self._failing_since
            if since is None:
                self._hurry.set()
            elif time.monotonic() - max(since, start) >= patience:
                return
            time.sleep(0.01)

    def close(self) -> None:
        """Let the runs that are being written finish, so that they are not left RUNNING."""
        self._closed.set()
        self._hurry.set()
        if not self.trouble:
            self._thread.join(5)

    def _work(self) -> None:
        while not self._closed.is_set() and not self.has_given_up:
            if self.trouble or len(self._queue) < self._writer.store.batch_size:
                (self._closed if self.trouble else self._hurry).wait(_ROUND_SECONDS)
                self._hurry.clear()
            if self._queue and not self._closed.is_set():
                try:
                    self._round()
                except Exception as error:
                    self._note(error)
                else:
                    self._note(None)

    def _round(self) -> None:
        count = 1 if self.trouble else min(len(self._queue), _MOST_A_ROUND)
        parcels = [self._queue.popleft() for _ in range(count)]
        errors: list[Exception] = []

        def deliver(batch: list[Parcel]) -> None:
            try:
                if not (errors or self._closed.is_set()):
                    self._deliver(batch)
            except Exception as error:  # the other batches that are under way must end first
                errors.append(error)
            self.waiting.difference_update([each.path.stem for each in batch if each.is_settled])

        store = self._writer.store
        for _ in store.map(deliver, _batches(parcels, store.batch_size)):
            if not errors:
                self._on_delivery()
        self._queue += [parcel for parcel in parcels if not parcel.is_settled]
        if errors:
            raise errors[0]

    def _note(self, trouble: Exception | None) -> None:
        was_away, self.trouble = self._failing_since is not None, trouble
        if trouble is None and was_away:
            self._failing_since = None
            self._say("The store is back.")
        elif trouble and _is_outage(trouble) and not was_away:
            silence = trouble.seconds if isinstance(trouble, SilentError) else 0
            self._failing_since = time.monotonic() - silence
            self._say(f"{trouble}\nResults wait on disk until the store is back.")

    def _deliver(self, parcels: list[Parcel]) -> None:
        try:
            self._write(parcels)
        except (InputError, DamagedError) as error:
            if _is_outage(error) or isinstance(error, DiskFullError):
                raise
            if len(parcels) > 1:  # one of them may be to blame
                for parcel in parcels:
                    self._deliver([parcel])
                return
            if str(error) not in list(self.refusals.values()):
                self._say(f"A result is set aside in {self._outbox.refused}: {error}")
            self._outbox.set_aside(parcels[0], str(error))
            self.refusals[parcels[0].path.stem] = str(error)

    def _write(self, parcels: list[Parcel]) -> None:
        records = [parcel.record() for parcel in parcels]
        self._writer.admit(records[0].experiment, records[0].artifact_root)
        tried = {parcel.path.stem for parcel in parcels if parcel.was_tried}
        for parcel in parcels:
            parcel.mark_tried()
        try:
            try:
                self._writer.write(records, tried)
            except RefusedError:
                if not tried:
                    raise
                # A call that was given up may have got the same run in, just ahead of this one.
                self._writer.write(records, tried)
        except SilentError:
            raise
        except StoreError as error:
            self._failures.update(parcels)
            if _is_outage(error) and self._failures[parcels[0]] >= _MOST_TRIES:
                raise RefusedError(str(error)) from None
            raise
        for parcel in parcels:
            parcel.discard()


def _is_outage(error: Exception) -> bool:
    return type(error) in (StoreError, SilentError)


def _batches(parcels: list[Parcel], most: int) -> list[list[Parcel]]:
    batches: list[list[Parcel]] = []
    size = 0
    for parcel in parcels:
        if not batches or len(batches[-1]) == most or size > _MOST_BYTES_A_BATCH:
            batches.append([])
            size = 0
        batches[-1].append(parcel)
        size += parcel.path.stat().st_size
    return batches
