"""Records on disk, a file each, until the store has them.

Each sweep has a folder of its own, and holds a lock beside it. A folder whose lock is free belongs
to a sweep that has ended, and the next one takes over what is in it. A record that the store
refused lies in ``refused/``, beside a text with the reason.
"""

import contextlib
import shutil
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from pipeline.tracking import names
from pipeline.tracking.delivery import released
from pipeline.tracking.location import Location
from pipeline.tracking.record import Record

_NEW, _TRIED = ".record", ".tried"


@dataclass(eq=False, slots=True)
class Parcel:
    """A record's file. Its stem is the record's id."""

    path: Path
    is_settled: bool = False  # delivered, or set aside

    def record(self) -> Record:
        return Record.decode(self.path.read_bytes())

    @property
    def was_tried(self) -> bool:
        """Whether the store may hold some or all of this already."""
        return self.path.suffix == _TRIED

    def mark_tried(self) -> None:
        self.path = self.path.replace(self.path.with_suffix(_TRIED))

    def discard(self) -> None:
        self.path.unlink()
        self.is_settled = True


class Outbox:
    """It creates nothing until something has to wait."""

    def __init__(self, location: Location) -> None:
        # Not the folder of format 1, where version 0.1 would remove what it does not know.
        self.root = location.own_folder("waiting")
        self.refused = self.root / "refused"
        self._released = location.own_folder(released.FOLDER)
        self._own: Path | None = None
        self._cleanup = contextlib.ExitStack()

    def open(self) -> Path:
        """Return this sweep's folder."""
        if self._own is None:
            folder = self.root / uuid.uuid4().hex
            self.root.mkdir(parents=True, exist_ok=True)
            self._cleanup.enter_context(_holding(folder))
            folder.mkdir()
            self._own = folder
        return self._own

    def close(self) -> None:
        self._cleanup.close()

    def put(self, record_id: str, encoded: bytes, suffix: str = _NEW) -> Parcel:
        draft = self.open() / f"{record_id}.draft"
        draft.write_bytes(encoded)
        return Parcel(draft.replace(draft.with_suffix(suffix)))

    def count(self) -> int:
        """Return how many records of any sweep are not in the store."""
        waiting = sum(len(_parcels(folder)) for folder in [*_sweeps(self.root), self.refused])
        return waiting + len(list(self._released.glob(f"*/{released.PATTERN}")))

    def adopt(self) -> list[Parcel]:
        """Take over the records of the sweeps that have ended."""
        adopted: list[Parcel] = []
        for folder in _ended(self.root):
            adopted += filter(None, map(self.take, _parcels(folder)))
        for folder in _ended(self._released):
            adopted += filter(None, map(self._convert, sorted(folder.glob(released.PATTERN))))
        return adopted

    def _convert(self, folder: Path) -> Parcel | None:
        try:
            record = released.read(folder)
        except (OSError, ValueError, KeyError, TypeError) as error:
            self.set_aside(Parcel(folder), f"it cannot be read: {error}")
            return None
        # As tried, since a kill just now would leave it in both formats.
        parcel = self.put(record.tags[names.RECORD_ID], record.encode(), _TRIED)
        shutil.rmtree(folder.replace(folder.with_suffix(".done")))
        return parcel

    def set_aside(self, parcel: Parcel, reason: str) -> None:
        self.refused.mkdir(parents=True, exist_ok=True)
        (self.refused / f"{parcel.path.stem}.txt").write_text(f"{reason}\n", "utf-8")
        parcel.path, parcel.is_settled = parcel.path.replace(self.refused / parcel.path.name), True

    def aside(self) -> list[Parcel]:
        return _parcels(self.refused)

    def take(self, parcel: Parcel) -> Parcel | None:
        """Move a record to this sweep's folder, unless another sweep is quicker."""
        try:
            taken = parcel.path.replace(self.open() / parcel.path.name)
        except FileNotFoundError:
            return None
        parcel.path.with_suffix(".txt").unlink(missing_ok=True)
        return Parcel(taken)


def _parcels(folder: Path) -> list[Parcel]:
    paths = sorted(path for suffix in (_NEW, _TRIED) for path in folder.glob(f"*{suffix}"))
    return [Parcel(path) for path in paths]


def _sweeps(root: Path) -> list[Path]:
    return sorted(path for path in root.glob("?" * 32) if path.is_dir())


def _ended(root: Path) -> Iterator[Path]:
    """Yield the folders whose lock is free, and hold it meanwhile."""
    for folder in _sweeps(root):
        with contextlib.ExitStack() as held:
            try:
                held.enter_context(_holding(folder))
            except (Timeout, OSError):  # it is at work, or another user's, or on a read-only copy
                continue
            yield folder


@contextlib.contextmanager
def _holding(folder: Path) -> Iterator[None]:
    """Hold a sweep's lock. Afterwards remove its folder, unless records are left in it."""
    lock = folder.with_suffix(".lock")
    with FileLock(lock, thread_local=False).acquire(blocking=False):
        try:
            yield
        finally:
            if not _parcels(folder) and not any(folder.glob(released.PATTERN)):
                shutil.rmtree(folder, ignore_errors=True)
                with contextlib.suppress(OSError):  # Windows keeps a file that is open
                    lock.unlink()
