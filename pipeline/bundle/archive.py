"""A bundle as a zip file. It is read in place: no member's name ever becomes a path here."""

import contextlib
import io
import json
import re
import stat
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from jrd import InputError
from jrd.tables.export import write_whole
from pipeline.bundle import limits

#: The layout of a bundle. Raise it with any change that an earlier release would misread.
FORMAT = 1
INDEX = "jrd-bundle.json"

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError)
_NOT_IN_NAMES = re.compile(r"[\\:\x00-\x1f\x7f]")


class Archive(Mapping[str, bytes]):
    """The members of a zip file that has passed the guards."""

    def __init__(self, file: zipfile.ZipFile) -> None:
        members = file.infolist()
        _require_small(len(members), sum(member.file_size for member in members))
        for member in members:
            if fault := _fault(member):
                raise InputError(f"the bundle's member {member.filename!r} {fault}")
        self._file = file
        self._members = {member.filename: member for member in members if not member.is_dir()}
        if len({member.filename for member in members}) < len(members):
            raise InputError("the bundle has two members of one name")

    def __getitem__(self, name: str) -> bytes:
        member = self._members[name]
        try:
            with self._file.open(member) as stream:
                return stream.read(member.file_size + 1)  # whatever it would really unpack to
        except _DAMAGE as error:
            raise InputError(f"the bundle's member {name!r} is damaged: {error}") from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Archive]:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    _require_small(0, path.stat().st_size)
    try:
        file = zipfile.ZipFile(path)
    except _DAMAGE as error:
        raise InputError(f"{path} is no bundle, or is damaged: {error}") from None
    with file:
        yield Archive(file)


def read_index(files: Mapping[str, bytes]) -> dict[str, Any]:
    try:
        index: dict[str, Any] = json.loads(files[INDEX])
        is_newer = index["format"] > FORMAT
    except (LookupError, TypeError, ValueError, RecursionError):
        raise InputError(f"this is no bundle: it has no readable {INDEX}") from None
    if is_newer:
        raise InputError("the bundle is in a newer format. Upgrade jrd to read it")
    return index


def require_replaceable(path: Path) -> None:
    if not path.absolute().parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() or path.is_symlink():
        try:
            with opened(path) as earlier:
                read_index(earlier)
        except InputError:
            raise InputError(
                f"{path} exists, and is no bundle that this jrd can read. Give another --out"
            ) from None


def write(path: Path, files: Mapping[str, bytes]) -> None:
    """The same files give the same bytes, and nothing is written that ``opened`` would refuse."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as file:
        for name, contents in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (stat.S_IFREG | 0o644) << 16
            file.writestr(member, contents, zipfile.ZIP_DEFLATED)
        Archive(file)
    _require_small(0, data.tell())
    require_replaceable(path)
    write_whole(path, data.getvalue())


def is_inside(name: str) -> bool:
    """Tell whether a name stays within the folder that it is unpacked in, on any system."""
    return not _NOT_IN_NAMES.search(name) and all(part.strip(". ") for part in name.split("/"))


def _fault(member: zipfile.ZipInfo) -> str | None:
    if not is_inside(member.orig_filename.removesuffix("/")):
        return "could lead out of its folder"
    if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        return "is a link or a device"
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "is compressed by a method whose output cannot be bounded"
    return None


def _require_small(members: int, size: int) -> None:
    if members > limits.MEMBERS or size > limits.BYTES:
        raise InputError(
            f"a bundle may have {limits.MEMBERS:,} members and {limits.BYTES / 1e9:g} GB, packed "
            "or unpacked, and this has more. Its author can divide it with --select"
        )
