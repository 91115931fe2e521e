"""One point's run before it is stored, and the bytes in which it travels and waits."""

import json
import time
import uuid
import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

from pipeline.tracking.stores.base import Metrics

#: The layout of ``Record.encode``. Format 1 is a folder, which ``delivery.released`` reads.
RECORD_FORMAT = 2


class DamagedError(ValueError):
    """The bytes are not those that were written, or not of a format that this release knows."""


class Child(NamedTuple):
    name: str
    params: dict[str, str]
    metrics: Metrics


def new_id() -> str:
    """Return an id for a record or a run. Ids that rise keep a database's indexes cheap to fill."""
    return f"{time.time_ns():016x}{uuid.uuid4().hex[-16:]}"


@dataclass
class Record:
    experiment: str
    artifact_root: str | None
    name: str
    status: str
    seconds: float
    params: dict[str, str]
    tags: dict[str, str]
    replaces: list[str]  # the ids of the runs to retire once this one is written
    metrics: Metrics = field(default_factory=dict)
    children: list[Child] = field(default_factory=list)
    artifacts: dict[str, bytes] = field(default_factory=dict)

    def encode(self) -> bytes:
        """A line with the format and a checksum, a line with the run, and then its artifacts."""
        sizes = {name: len(contents) for name, contents in self.artifacts.items()}
        run = json.dumps(vars(self) | {"artifacts": sizes}).encode()
        body = b"".join([run, b"\n", *self.artifacts.values()])
        head = {"format": RECORD_FORMAT, "crc32": zlib.crc32(body)}
        return json.dumps(head).encode() + b"\n" + body

    @classmethod
    def decode(cls, data: bytes) -> "Record":
        first, _, body = data.partition(b"\n")
        try:
            head = json.loads(first)
        except ValueError:
            raise DamagedError("the file is damaged") from None
        if head["format"] > RECORD_FORMAT:
            raise DamagedError("it is in a newer format. Upgrade jrd to deliver it")
        if head["crc32"] != zlib.crc32(body):
            raise DamagedError("the file is damaged")
        run, _, files = body.partition(b"\n")
        fields, start = json.loads(run), 0
        for name, size in fields["artifacts"].items():
            fields["artifacts"][name], start = files[start : start + size], start + size
        return cls(**fields | {"children": [Child(*child) for child in fields["children"]]})
