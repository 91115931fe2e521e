"""What a user says when a file cannot speak for itself."""

import dataclasses
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from jrd.errors import InputError
from jrd.tables.dialect import Dialect, Setting

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Rows: TypeAlias = str | int | Iterable[int] | None

#: The history file has its own of these, called ``history_columns`` and so on.
_OF_EACH_FILE = ("columns", "units", "header", "sheet", "encoding", "decimal", "skip_rows")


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

    given: Mapping[str, Any] = field(default_factory=dict)  # for all items, in the model's units
    needs: tuple[str, ...] = ()  # the fields that change the answer, beside those of the plan
    keeps_unread: bool = False  # for a model that is given later
    dialect: Dialect = field(default_factory=Dialect)
    is_history: bool = False

    def for_history(self) -> "ReadOptions":
        """Return the options of the history file."""
        own = {name: getattr(self, f"history_{name}") for name in _OF_EACH_FILE}
        own["decimal"] = own["decimal"] or self.decimal
        return dataclasses.replace(self, **own, keep_rows=None, is_history=True)

    def setting(self, option: str, value: object, key: str = "") -> Setting:
        prefix = "history_" * (self.is_history and option in _OF_EACH_FILE)
        return Setting(prefix + option, str(value), key)

    def say(self, option: str, value: object, key: str = "") -> str:
        """Return a setting as this user would type it."""
        return self.dialect.spell(self.setting(option, value, key))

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


#: The options that a user can give.
OPTIONS = tuple(
    option.name
    for option in dataclasses.fields(ReadOptions)
    if option.name not in ("given", "needs", "keeps_unread", "dialect", "is_history")
)
