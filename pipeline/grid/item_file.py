"""The ``problem`` keys, and the file of items that they name."""

import functools
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from omegaconf import MISSING

from jrd.tables.items import ItemTable, read_item_table
from jrd.tables.table import ReadOptions


@dataclass
class ProblemConfig:
    name: str = MISSING
    file: str | None = None  # a table of items, in place of the named instance
    major_cost: float | None = None
    columns: dict[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


#: The keys that mean something only with ``problem.file``.
FILE_KEYS = ("columns", "sheet", "encoding", "decimal")


def forget_files() -> None:
    """Have the next ``read_file`` look at the disk again. A sweep does so once, as it starts."""
    _read.cache_clear()


def read_file(source: Mapping[str, Any]) -> ItemTable:
    """``source`` has the values of the ``problem`` keys."""
    reading = (source["sheet"], source["encoding"], source["decimal"])
    return _read(str(Path(source["file"]).expanduser()), tuple(source["columns"].items()), *reading)


@functools.cache  # also keeps an edit to the file from changing a sweep that is under way
def _read(
    path: str,
    columns: tuple[tuple[str, str], ...],
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
) -> ItemTable:
    options = ReadOptions(columns=dict(columns), sheet=sheet, encoding=encoding, decimal=decimal)
    table = read_item_table(path, options)
    print(*table.account, sep="\n", file=sys.stderr)
    return table
