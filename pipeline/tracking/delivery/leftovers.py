"""Deliver what earlier sweeps left on disk."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

from pipeline.text import counted
from pipeline.tracking import names
from pipeline.tracking.delivery.courier import Courier
from pipeline.tracking.delivery.outbox import Outbox, Parcel
from pipeline.tracking.record import DamagedError
from pipeline.tracking.writing.writer import Writer


class Leftover(NamedTuple):
    parcel: Parcel
    fingerprint: str
    replications: int  # 0 for a point that failed


def collect(
    outbox: Outbox, say: Callable[[str], None], retried: Callable[[str], bool]
) -> dict[str, list[Leftover]]:
    """Take over what waits, by experiment, and what the ``retried`` experiments have set aside."""
    parcels = outbox.adopt()
    for parcel in outbox.aside():
        with contextlib.suppress(DamagedError, OSError):
            if retried(parcel.record().experiment):
                parcels += filter(None, [outbox.take(parcel)])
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
