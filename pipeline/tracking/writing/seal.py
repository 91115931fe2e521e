"""The hash by which jrd sees that a run is still exactly what it wrote.

It has two parts. ``digest`` covers a record's contents, and is made where the record is, on a
worker. ``seal`` adds what only the writer knows, such as the times.
"""

import hashlib
from array import array
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from pipeline.tracking import names
from pipeline.tracking.record import Record
from pipeline.tracking.stores.base import Metrics

#: The bytes of each thing that a run holds, by the nested run's name or "", its kind and its key.
#: What is written only in part has the first of those bytes.
Contents: TypeAlias = dict[tuple[str, str, str], bytes]
Histories: TypeAlias = Mapping[str, Iterable[tuple[int, float]]]

_STAMPS = (names.FORMAT_TAG, names.WRITER, names.USER)
#: These are added to a record's tags as it is written, or retired.
_NOT_CONTENTS = frozenset({*_STAMPS, names.SEAL, names.RUN_NAME, names.RETIRED})


def contents_of_run(
    owner: str,
    params: Mapping[str, str],
    tags: Mapping[str, str],
    histories: Histories,
    files: Mapping[str, bytes],
) -> Contents:
    own_tags = tags.keys() - _NOT_CONTENTS - ({names.PARENT} if owner else set())
    found = {(owner, "run", ""): b""}
    found |= {(owner, "param", key): _whole(value) for key, value in params.items()}
    found |= {(owner, "tag", key): _whole(tags[key]) for key in own_tags}
    for key, history in histories.items():
        # Adding 0.0 turns -0.0 into 0.0, as SQLite does.
        numbers = [number + 0.0 for pair in sorted(history) for number in pair]
        found[owner, "metric", key] = array("d", numbers).tobytes()
    return found | {(owner, "file", name): data for name, data in files.items()}


def contents_of(record: Record) -> Contents:
    own = record.params, record.tags, _histories(record.metrics), record.artifacts
    found = contents_of_run("", *own)
    for child in record.children:
        found |= contents_of_run(child.name, child.params, {}, _histories(child.metrics), {})
    return found


def digest(contents: Contents) -> str:
    keys = sorted(contents)
    layout = ascii([(key, len(contents[key])) for key in keys]).encode()
    return hashlib.sha256(b"".join([layout, *map(contents.__getitem__, keys)])).hexdigest()[:24]


def seal(
    name: str, status: str, started: int, ended: int | None, tags: Mapping[str, str], inside: str
) -> str:
    """``inside`` is the digest of the contents. A nested run has none: its parent's covers it."""
    stamps = [name, status, started, ended, *map(tags.get, _STAMPS), inside]
    return hashlib.sha256(ascii(stamps).encode()).hexdigest()[:24]


def _whole(text: str) -> bytes:
    return text.encode(errors="backslashreplace") + b"\0"  # so that no text is the start of another


def _histories(metrics: Metrics) -> Histories:
    return {key: zip(*history, strict=True) for key, history in metrics.items()}
