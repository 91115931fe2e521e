"""Put a report's files in a folder without touching anything else in it.

A list beside the files holds their hashes. Only a file that matches it is replaced or removed.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path

from jrd import InputError
from jrd.tables.export import write_whole

PAGE = "index.html"
_LIST = ".jrd-files.json"
_FORMAT = 1
#: Pages written before there was a list are known by this, and their files by the page's links.
_SIGNATURE = b"img-src data:; style-src 'unsafe-inline'\">\n<title>"
_LINK = re.compile(rb'<a href="([\w.-]+)">(?:SVG|PDF|CSV|Markdown|LaTeX)</a>')


def require_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from None


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write ``files`` in place of an earlier report, or raise ``InputError`` and change nothing."""
    require_folder(folder)
    present = {path.name: path for path in folder.iterdir()}
    ours = {
        name: found
        for name, hashes in _read_list(folder).items()
        if name in present and (found := _hash_of(present[name])) in hashes
    }
    unlisted = _linked(present)
    ours |= unlisted
    if in_the_way := [name for name in files if (folder / name).exists() and name not in ours]:
        raise InputError(
            f"{folder} has {', '.join(in_the_way)}, which jrd did not write or which you have "
            "edited since. Nothing was written. Move what is yours, or give another --out"
        )

    new = {name: [_hash(data)] for name, data in files.items()}
    # Meanwhile both versions count as ours, so that a run that is cut short can be repeated.
    _write_list(folder, new | {name: [old, *new.get(name, [])] for name, old in ours.items()})
    for name, data in files.items():
        write_whole(folder / name, data)
    for name in ours.keys() - files.keys() - unlisted.keys():
        present[name].unlink()  # it would pass for a part of this report
    _write_list(folder, {name: [old] for name, old in unlisted.items()} | new)


def _linked(present: Mapping[str, Path]) -> dict[str, str]:
    page = present[PAGE].read_bytes() if PAGE in present and present[PAGE].is_file() else b""
    names = [PAGE, *map(bytes.decode, _LINK.findall(page))] if _SIGNATURE in page else []
    return {name: _hash_of(present[name]) for name in names if name in present}


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _hash_of(path: Path) -> str:
    return _hash(path.read_bytes()) if path.is_file() else ""


def _read_list(folder: Path) -> dict[str, list[str]]:
    try:
        stored = json.loads((folder / _LIST).read_bytes())
        if stored["format"] <= _FORMAT:
            return {name: list(hashes) for name, hashes in stored["files"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}
    raise InputError(f"a newer jrd wrote the report in {folder}: upgrade, or give another --out")


def _write_list(folder: Path, hashes: Mapping[str, list[str]]) -> None:
    write_whole(folder / _LIST, json.dumps({"format": _FORMAT, "files": hashes}).encode())
