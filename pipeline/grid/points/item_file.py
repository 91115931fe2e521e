"""The file of items that the ``problem`` keys name."""

import dataclasses
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jrd.errors import InputError
from jrd.model.fields import FIELDS
from jrd.tables.cells.files import STANDARD_INPUT
from jrd.tables.dialect import Dialect, Setting
from jrd.tables.items import ItemTable, options_from
from jrd.tables.options import SIDE_FILES
from jrd.tables.stages import read_with
from pipeline.grid.schema import ProblemConfig

#: The keys that mean something only with ``problem.file``.
FILE_KEYS = tuple(key.name for key in dataclasses.fields(ProblemConfig))[3:]
#: The keys that hold a mapping, whose entries are added with a plus sign.
MAPPING_KEYS = tuple(key for key in FILE_KEYS if getattr(ProblemConfig(), key) == {})

_tables: dict[str, ItemTable] = {}
_said: set[str] = set()


class Keys(Dialect):
    def __init__(self, source: Mapping[str, Any]) -> None:
        self._given = []
        for key in ("file", "major_cost", *FILE_KEYS):
            if isinstance(value := source[key], Mapping):
                self._given += [Setting(key, str(entry), name) for name, entry in value.items()]
            elif value is not None:
                text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
                self._given.append(Setting(key, text))

    def name(self, option: str) -> str:
        return (option in FIELDS and FIELDS[option].key) or f"problem.{option}"

    def spell(self, setting: Setting) -> str:
        key = (
            f"+{self.name(setting.option)}.{setting.key}"
            if setting.key
            else self.name(setting.option)
        )
        is_plain = setting.value.isascii() and all(
            c.isalnum() or c in "._/%-" for c in setting.value
        )
        value = (
            setting.value
            if is_plain and setting.value
            else '"{}"'.format(setting.value.replace('"', '\\"'))
        )
        return shlex.quote(f"{key}={value}")

    def whole(self, settings: Sequence[Setting]) -> str:
        latest = {(s.option, s.key): s for s in (*self._given, *settings)}
        return " ".join(["jrd sweep", *map(self.spell, latest.values())])


def forget_files() -> None:
    """Have the next ``read_file`` look at the disk again. A sweep does so once, as it starts."""
    _tables.clear()
    _said.clear()


def read_file(source: Mapping[str, Any], extra: Mapping[str, Any] | None = None) -> ItemTable:
    """``source`` has the values of the ``problem`` keys. The major cost is left to the caller.

    ``extra`` has the columns of a ``Model``, if there is one.
    """
    key = repr([[source[name] for name in ("file", *FILE_KEYS)], extra])
    if key not in _tables:
        _tables[key] = _read(source, extra)
    return _tables[key]


def _read(source: Mapping[str, Any], extra: Mapping[str, Any] | None) -> ItemTable:
    keys, arguments = Keys(source), {name: source[name] for name in FILE_KEYS}
    arguments["extra"] = extra
    beside = {name: source[name] for name in SIDE_FILES if source.get(name) is not None}
    if STANDARD_INPUT in (source["file"], *beside.values()):
        raise InputError(
            "a sweep has to be able to read its files again, so it takes no standard input"
        )
    arguments |= {name: Path(path).expanduser() for name, path in beside.items()}
    table = read_with(Path(source["file"]).expanduser(), options_from(arguments, keys))
    if table.groups and len(set(table.groups)) > 1:
        groups = ",".join(f'"{group}"' for group in dict.fromkeys(table.groups) if group)
        choice = shlex.quote(f"problem.group={groups}")
        raise InputError(f"a point plans one group. Name one, or sweep over several: {choice}")
    told = "\n".join([*table.account, *(f"Warning: {text}" for text in table.warnings)])
    if told not in _said:  # values of an axis, such as the order cost, are read alike
        _said.add(told)
        print(told, file=sys.stderr)
    return table
