"""Records on disk, a file each, until the store has them.

Each sweep has a folder of its own, and holds a ``claim`` on it. A folder that nobody claims belongs
to a sweep that has ended, and the next one takes over what in it is meant for the same destination.
A record that the store refused lies in ``refused/``, beside a text with the reason.
"""

import contextlib
import json
import shutil
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pipeline.credentials import redact
from pipeline.tracking import names
from pipeline.tracking.delivery import released
from pipeline.tracking.delivery.claim import claimed, withdraw
from pipeline.tracking.location import Location
from pipeline.tracking.record import Record

#: A line with this and the destination, and then the record. Format 2 is the record alone.
FORMAT = 3

_NEW, _TRIED = ".record", ".tried"


@dataclass(eq=False, slots=True)
class Parcel:
    """A record's file. Its stem is the record's id."""

    path: Path
    is_settled: bool = False  # delivered, or set aside

    def record(self) -> Record:
        data = self.path.read_bytes()
        first, _, rest = data.partition(b"\n")
        return Record.decode(data if _destination(first) is None else rest)

    def destination(self) -> dict[str, str] | None:
        """Return ``None`` if the file does not say, as those of earlier formats do not."""
        with contextlib.suppress(OSError), self.path.open("rb") as file:
            return _destination(file.readline())
        return None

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

    def __init__(self, location: Location, destination: dict[str, str]) -> None:
        # Not the folder of format 1, where version 0.1 would remove what it does not know.
        self.root, self.destination = location.own_folder("waiting"), destination
        self.refused = self.root / "refused"
        self._address = json.dumps({"format": FORMAT, "destination": destination}).encode() + b"\n"
        self._released = location.own_folder(released.FOLDER)
        self._own: Path | None = None
        self._seen_ended: set[Path] = set()
        self._cleanup = contextlib.ExitStack()

    def open(self) -> Path:
        """Return this sweep's folder."""
        if self._own is None:
            folder = self.root / uuid.uuid4().hex
            self.root.mkdir(parents=True, exist_ok=True)
            self._cleanup.enter_context(_holding(folder, at_length=True))
            folder.mkdir()
            self._own = folder
        return self._own

    def close(self) -> None:
        self._cleanup.close()

    def put(self, record_id: str, encoded: bytes) -> Parcel:
        return self._write(record_id, self._address + encoded, _NEW)

    def _write(self, record_id: str, contents: bytes, suffix: str) -> Parcel:
        draft = self.open() / f"{record_id}.draft"
        draft.write_bytes(contents)
        return Parcel(draft.replace(draft.with_suffix(suffix)))

    def destinations(self) -> list[dict[str, str] | None]:
        """Return that of each record, of any sweep, that is not yet in its store."""
        folders = [*_sweeps(self.root), self.refused]
        found = [parcel.destination() for folder in folders for parcel in _parcels(folder)]
        return found + [None for _ in self._released.glob(f"*/{released.PATTERN}")]

    def count(self) -> int:
        """Return how many of those may be meant for this destination."""
        return sum(each in (None, self.destination) for each in self.destinations())

    def adopt(self, is_wanted: Callable[[Parcel], bool]) -> list[Parcel]:
        """Take over records of the sweeps that have ended."""
        adopted: list[Parcel] = []
        for folder in _ended(self.root):
            self._seen_ended.add(folder)
            adopted += filter(None, map(self.take, filter(is_wanted, _parcels(folder))))
        for folder in _ended(self._released):
            converted = map(self._convert, sorted(folder.glob(released.PATTERN)))
            adopted += filter(is_wanted, filter(None, converted))
        return adopted

    def with_others(self) -> dict[str, Parcel]:
        """Return by their ids the records that ``adopt`` could not reach, as another has them."""
        found: dict[str, Parcel] = {}
        for _ in range(2):  # one look may miss a record that is just being moved
            for folder in set(_sweeps(self.root)) - self._seen_ended - {self._own}:
                found |= {parcel.path.stem: parcel for parcel in _parcels(folder)}
        return found

    def _convert(self, folder: Path) -> Parcel | None:
        try:
            record = released.read(folder)
        except (OSError, ValueError, KeyError, TypeError) as error:
            self.set_aside(Parcel(folder), f"it cannot be read: {error}")
            return None
        # As tried, since a kill just now would leave it in both formats.
        parcel = self._write(record.tags[names.RECORD_ID], record.encode(), _TRIED)
        shutil.rmtree(folder.replace(folder.with_suffix(".done")))
        return parcel

    def set_aside(self, parcel: Parcel, reason: str) -> None:
        self.refused.mkdir(parents=True, exist_ok=True)
        (self.refused / f"{parcel.path.stem}.txt").write_text(f"{redact(reason)}\n", "utf-8")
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


def _destination(line: bytes) -> dict[str, str] | None:
    with contextlib.suppress(ValueError, KeyError, TypeError):
        head = json.loads(line)
        return dict(head["destination"]) if head["format"] == FORMAT else None
    return None


def _parcels(folder: Path) -> list[Parcel]:
    with contextlib.suppress(FileNotFoundError, PermissionError):  # gone, or another user's
        return [Parcel(path) for path in sorted(folder.iterdir()) if path.suffix in (_NEW, _TRIED)]
    return []


def _sweeps(root: Path) -> list[Path]:
    return sorted(path for path in root.glob("?" * 32) if path.is_dir())


def _ended(root: Path) -> Iterator[Path]:
    """Yield the folders that nobody claims, and claim them meanwhile."""
    for folder in _sweeps(root):
        with contextlib.ExitStack() as held:
            try:
                held.enter_context(_holding(folder, at_length=False))
            except OSError:  # it is at work, or another user's, or on a read-only copy
                continue
            yield folder


@contextlib.contextmanager
def _holding(folder: Path, at_length: bool) -> Iterator[None]:
    """Claim a sweep's folder. Afterwards remove it, unless records are left in it."""
    with claimed(folder, at_length):
        try:
            yield
        finally:
            if not _parcels(folder) and not any(folder.glob(released.PATTERN)):
                shutil.rmtree(folder, ignore_errors=True)
                withdraw(folder)
