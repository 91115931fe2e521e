"""What a user says when a file cannot speak for itself."""

import dataclasses
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from jrd.errors import InputError
from jrd.tables.dialect import Dialect, Setting

if TYPE_CHECKING:
    import pandas as pd


class Upload(NamedTuple):
    """A file that is held in memory."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Upload"
Rows: TypeAlias = str | int | Iterable[int] | None

#: The files beside that of the items.
SIDE_FILES = ("history", "open_orders", "price_breaks")
#: Each of them has its own of these, called ``history_columns`` and so on.
OF_EACH_FILE = ("columns", "units", "header", "sheet", "encoding", "decimal", "skip_rows")


def _unobserved(file: str, table: Any) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # field -> header; "" for none
    units: Mapping[str, str] = field(default_factory=dict)  # field -> "1000/month", "%", "days"
    demand_per: str | None = None  # the period of the demand column and of its deviation
    exchange_rates: Mapping[str, Any] = field(default_factory=dict)  # currency -> its worth
    header: str | None = None  # "item,demand,..." for a file that has none
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    skip_rows: Rows = None  # "4,7-9", and "hidden"
    keep_rows: Rows = None  # items that look like totals
    group_by: str | None = None
    group: str | None = None  # read only this one
    discontinued: str | Iterable[str] | None = None  # statuses that mean so, beside the usual
    extra: Mapping[str, float | None] | None = None  # a model's columns, with their defaults

    history: "Source | None" = None
    history_from: Any = None  # its first and last day
    history_to: Any = None
    history_period: str | None = None  # day, week or month
    date_order: str | None = None  # dmy, mdy or ymd
    history_columns: Mapping[str, str] = field(default_factory=dict)
    history_units: Mapping[str, str] = field(default_factory=dict)
    history_header: str | None = None
    history_sheet: str | None = None
    history_encoding: str | None = None
    history_decimal: str | None = None
    history_skip_rows: Rows = None

    open_orders: "Source | None" = None
    price_breaks: "Source | None" = None
    of_files: Mapping[str, Any] = field(default_factory=dict)  # such as ``open_orders_sheet``

    given: Mapping[str, Any] = field(default_factory=dict)  # for all items, in the model's units
    needs: tuple[str, ...] = ()  # the fields that change the answer, beside those of the plan
    keeps_unread: bool = False  # for a model that is given later
    dialect: Dialect = field(default_factory=Dialect)
    on_table: Callable[[str, Any], object] = _unobserved  # told of each that is found
    file: str = ""  # one of ``SIDE_FILES``, if these are its options

    @property
    def is_history(self) -> bool:
        return self.file == "history"

    def get(self, option: str) -> Any:
        """Return one of ``OPTIONS``."""
        return self.of_files.get(option) if option in _OF_FILES else getattr(self, option)

    def for_file(self, file: str) -> "ReadOptions":
        """Return the options of one of ``SIDE_FILES``."""
        own = {name: self.get(f"{file}_{name}") for name in OF_EACH_FILE}
        own |= {name: own[name] or {} for name in ("columns", "units")}
        own["decimal"] = own["decimal"] or self.decimal
        return dataclasses.replace(self, **own, keep_rows=None, file=file)

    def for_history(self) -> "ReadOptions":
        return self.for_file("history")

    def setting(self, option: str, value: object, key: str = "") -> Setting:
        prefix = f"{self.file}_" * bool(self.file and option in OF_EACH_FILE)
        return Setting(prefix + option, str(value), key)

    def say(self, option: str, value: object, key: str = "", among: Sequence[str] = ()) -> str:
        """Return a setting as this user would type it. ``value`` may stand for one ``among``."""
        return self.dialect.offer(self.setting(option, value, key), among)

    def rows(self, option: str) -> tuple[list[range], bool]:
        """Return the rows that ``skip_rows`` or ``keep_rows`` names, and if it says hidden."""
        given = getattr(self, option)
        if not isinstance(given, str):
            given = ",".join(map(str, [given] if isinstance(given, int) else given or ()))
        parts = [part.strip() for part in given.split(",") if part.strip()]
        spans = [re.fullmatch(r"(\d+)(?:-(\d+))?", part) for part in parts if part != "hidden"]
        if not all(spans):
            raise InputError(f"{self.say(option, given)}: must be rows such as 4,7-9, or hidden")
        return [range(int(m[1]), int(m[2] or m[1]) + 1) for m in spans if m], "hidden" in parts


_OF_FILES = tuple(f"{file}_{name}" for file in SIDE_FILES[1:] for name in OF_EACH_FILE)
_INTERNAL = ("of_files", "given", "needs", "keeps_unread", "dialect", "on_table", "file")
#: The options that a user can give.
OPTIONS = (
    *(f.name for f in dataclasses.fields(ReadOptions) if f.name not in _INTERNAL),
    *_OF_FILES,
)
#: Those of them that hold a mapping.
MAPPINGS = tuple(name for name in OPTIONS if name.endswith(("columns", "units", "exchange_rates")))


def options_of(given: Mapping[str, Any], /, **internal: Any) -> ReadOptions:
    """Return the options among ``given``. ``None`` is not given."""
    options = {name: given[name] for name in OPTIONS if given.get(name) is not None}
    of_files = {name: options.pop(name) for name in _OF_FILES if name in options}
    return ReadOptions(**options, of_files=of_files, **internal)
