"""Deliver what earlier sweeps left on disk."""

import contextlib
import functools
import time
from collections import Counter
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

from pipeline.text import counted
from pipeline.tracking import names
from pipeline.tracking.delivery.courier import Courier
from pipeline.tracking.delivery.outbox import Outbox, Parcel
from pipeline.tracking.record import DamagedError
from pipeline.tracking.stores.base import Store
from pipeline.tracking.writing.writer import Writer

_LOOK_SECONDS = 0.5
_UNADDRESSED = (
    "of an earlier jrd, which kept no note of the workspace or schema. Run `jrd deliver` with the "
    "settings of that sweep"
)


class Leftover(NamedTuple):
    parcel: Parcel
    fingerprint: str
    replications: int  # 0 for a point that failed


def collect(
    outbox: Outbox, store: Store, say: Callable[[str], None], experiment: str | None
) -> dict[str, list[Leftover]]:
    """Take over what waits for this store, by experiment, and what ``experiment`` has set aside.

    With no experiment, the user has asked for all that may be meant for it.
    """
    held_back: Counter[str] = Counter()

    @functools.cache
    def was_here(name: str, sweep: str) -> bool:
        """A sweep creates its experiment first. Another workspace may have one of that name."""
        if store.location.database and not store.location.workspace:
            return True
        found = next(iter(store.experiments(name)), None)
        if found is None or not store.location.workspace:
            return found is not None
        return any(store.runs(found, names.SWEEP_ID, sweep, deleted=True))

    def is_meant(parcel: Parcel) -> bool:
        destination = parcel.destination()
        if destination is not None:
            if destination != outbox.destination:
                held_back[_elsewhere(destination, outbox.destination)] += 1
            return destination == outbox.destination
        with contextlib.suppress(DamagedError, OSError):  # which is dealt with below
            record = parcel.record()
            if experiment and not was_here(record.experiment, record.tags[names.SWEEP_ID]):
                held_back[_UNADDRESSED] += 1
                return False
        return True

    parcels = outbox.adopt(is_meant)
    for parcel in outbox.aside():
        with contextlib.suppress(DamagedError, OSError):
            if experiment in (None, parcel.record().experiment) and is_meant(parcel):
                parcels += filter(None, [outbox.take(parcel)])
    for why, count in held_back.items():
        say(f"Left on disk: {counted(count, 'result')} {why}.")
    found: dict[str, list[Leftover]] = {}
    for parcel in {parcel.path: parcel for parcel in parcels}.values():
        try:
            record = parcel.record()
        except DamagedError as error:
            outbox.set_aside(parcel, str(error))
            say(f"A result is set aside in {outbox.refused}: {error}")
            continue
        size = int(record.params["replications"]) * (record.status == "FINISHED")
        leftover = Leftover(parcel, record.tags[names.FINGERPRINT], size)
        found.setdefault(record.experiment, []).append(leftover)
    if count := sum(map(len, found.values())):
        say(f"Delivering {counted(count, 'result')} that an earlier sweep left on disk.")
    return found


def await_others(
    outbox: Outbox,
    experiment: str,
    fingerprints: Container[str],
    patience: float,
    say: Callable[[str], None],
    interrupted: Callable[[], bool],
) -> Iterator[Parcel]:
    """Wait while another sweep delivers results of these points, and yield those it leaves.

    Of shards that start together, the first takes over the records of all. It has ``patience``
    seconds for each next one.
    """

    def is_needed(parcel: Parcel) -> bool:
        try:
            record = parcel.record()
        except (DamagedError, OSError) as error:
            return isinstance(error, FileNotFoundError)  # it was renamed, so it may be
        is_ours = record.experiment == experiment and record.tags[names.FINGERPRINT] in fingerprints
        return is_ours and parcel.destination() in (None, outbox.destination)

    held = outbox.with_others()
    needed = {record_id for record_id, parcel in held.items() if is_needed(parcel)}
    ahead, moved = set(held), time.monotonic()
    if needed:
        say(f"Waiting while another sweep delivers {counted(len(needed), 'result')} of this one.")
    while needed & ahead and not interrupted():
        time.sleep(_LOOK_SECONDS)
        yield from outbox.adopt(
            lambda each: each.path.stem in needed and each.destination() == outbox.destination
        )
        if (left := ahead.intersection(outbox.with_others())) != ahead:
            ahead, moved = left, time.monotonic()
        elif time.monotonic() - moved > patience:
            say("That sweep delivers nothing, so this one computes those points again.")
            return


def _elsewhere(theirs: dict[str, str], ours: dict[str, str]) -> str:
    differences = [
        f"{key}={theirs[key]}" if key in theirs else f"no {key}"
        for key in sorted(theirs | ours)
        if theirs.get(key) != ours.get(key)
    ]
    return f"for another destination, with {' and '.join(differences)}. Run `jrd deliver` there"


def try_once(
    leftovers: list[Leftover],
    writer: Writer,
    outbox: Outbox,
    say: Callable[[str], None],
    interrupted: Callable[[], bool] = lambda: False,
) -> None:
    """Deliver one experiment's records, without waiting for a store that is away."""
    with contextlib.closing(Courier(writer, outbox, say)) as courier:
        for leftover in leftovers:
            courier.send(leftover.parcel)
        courier.flush(0, interrupted)
        if courier.has_given_up:
            say(str(courier.trouble))
