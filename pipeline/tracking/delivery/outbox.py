"""Finished points on disk, from the moment they are computed until the store has them.

Each sweep has a folder of its own, and holds a lock beside it. A folder whose lock is free
belongs to a sweep that has ended, and the next one takes over what is in it.
"""

import contextlib
import json
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from jrd import InputError
from pipeline.tracking import names

Metrics = list[tuple[str, float, int]]  # key, value and step


class Child(NamedTuple):
    name: str
    params: dict[str, str]
    metrics: Metrics


@dataclass
class Record:
    """One run, less its artifacts."""

    experiment: str
    artifact_root: str | None
    name: str
    status: str
    seconds: float
    params: dict[str, str]
    tags: dict[str, str]
    replaces: list[str]  # the ids of the runs to retire once this one is written
    metrics: Metrics = field(default_factory=list)
    children: list[Child] = field(default_factory=list)


@dataclass(frozen=True)
class Parcel:
    """A record and its artifacts in a folder."""

    folder: Path

    @property
    def artifacts(self) -> Path:
        return self.folder / "artifacts"

    def record(self) -> Record:
        stored = json.loads((self.folder / "record.json").read_bytes())
        if stored.pop("format") > names.FORMAT:
            raise InputError(f"{self.folder} is in a newer format. Upgrade jrd to deliver it")
        return Record(**stored | {"children": [Child(*child) for child in stored["children"]]})

    @property
    def was_tried(self) -> bool:
        """Whether the store may hold some or all of this already."""
        return (self.folder / "tried").exists()

    def mark_tried(self) -> None:
        (self.folder / "tried").touch()

    def discard(self) -> None:
        # Renamed first, so that a kill cannot leave half a parcel to be delivered.
        shutil.rmtree(self.folder.rename(self.folder.with_suffix(".done")))


class Outbox:
    def __init__(self, root: Path) -> None:
        self._root = root
        self.folder = root / uuid.uuid4().hex
        root.mkdir(parents=True, exist_ok=True)
        self._lock = _lock_of(self.folder)
        self._lock.acquire()
        self.folder.mkdir()

    def pack(self, make: Callable[[Path], Record]) -> tuple[Parcel, Record]:
        """Add the record that ``make`` returns, given a folder for its artifacts."""
        draft = Parcel(self.folder / f"{time.time_ns()}-{uuid.uuid4().hex[:6]}.draft")
        draft.artifacts.mkdir(parents=True)
        record = make(draft.artifacts)
        text = json.dumps({"format": names.FORMAT, **vars(record)})
        (draft.folder / "record.json").write_text(text, "ascii")
        return Parcel(draft.folder.rename(draft.folder.with_suffix(".parcel"))), record

    def adopt(self) -> list[Parcel]:
        """Take over the parcels of the sweeps that have ended, oldest first."""
        for folder in self._root.iterdir():
            if folder.is_dir() and folder != self.folder:
                with contextlib.suppress(Timeout), _lock_of(folder).acquire(blocking=False):
                    for parcel in _parcels(folder):
                        parcel.folder.rename(self.folder / parcel.folder.name)
                    _remove(folder)
        return sorted(_parcels(self.folder), key=lambda parcel: parcel.folder.name)

    def close(self) -> None:
        if next(_parcels(self.folder), None) is None:
            _remove(self.folder)
        self._lock.release()


def waiting(root: Path) -> Iterator[Parcel]:
    """Yield the parcels of every sweep."""
    return (Parcel(path) for path in root.glob("*/*.parcel"))


def _parcels(folder: Path) -> Iterator[Parcel]:
    return (Parcel(path) for path in folder.glob("*.parcel"))


def _lock_of(folder: Path) -> FileLock:
    return FileLock(folder.with_suffix(".lock"), thread_local=False)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.with_suffix(".lock").unlink(missing_ok=True)
