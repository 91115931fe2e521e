"""Read a table of items from Python."""

import dataclasses
import warnings
from typing import Any

from jrd.model.instance import Instance
from jrd.tables.dialect import Dialect
from jrd.tables.given import GIVEN_FIELDS, parse_given
from jrd.tables.item_table import ItemTable
from jrd.tables.options import OPTIONS, ReadOptions, Source, options_of
from jrd.tables.stages import read_with

__all__ = ["ItemTable", "options_from", "read_groups", "read_item_table", "read_items"]


def read_items(source: Source, **arguments: Any) -> Instance:
    """Read a CSV, TSV, xlsx, xls or ods file, "-" for standard input, or a DataFrame.

    The arguments are the flags of ``jrd solve``. Some say how to read:

    - ``columns={"demand": "Sales"}``, ``units={"demand": "1000/month"}``, ``demand_per="month"``,
      ``exchange_rates={"JPY": 0.0067}``
    - ``sheet``, ``encoding``, ``decimal``, ``header``, ``skip_rows``, ``keep_rows``
    - ``group="North"``, with ``group_by`` unless it is a supplier
    - ``history``, a path or a DataFrame, with ``history_from``, ``history_to``, ``history_period``,
      ``date_order``, ``history_columns`` and so on
    - ``open_orders`` and ``price_breaks``, each a path or a DataFrame, with ``open_orders_columns``
      and so on; ``discontinued``, further statuses that are not to be ordered
    - ``extra=model.columns``, to read a model's own columns now, or to name them in ``columns``.
      Otherwise a ``Problem`` with that model finds them by their headers

    The others hold for all items, and override the table: the fields of ``Instance``, such as
    ``major_cost``, and ``holding_cost``, ``holding_rate``, ``demand_cv``, ``shortage_cost`` and
    ``min_order_value``. Durations and rates may be texts such as "7d" and "95%". What may not be
    as you meant it gives a ``UserWarning``.
    """
    return _read(source, arguments).instance()


def read_groups(source: Source, group_by: str, **arguments: Any) -> dict[str, Instance]:
    """Return an instance for each value of the column ``group_by`` that has any demand.

    The other arguments are those of ``read_items``.
    """
    return _read(source, {**arguments, "group_by": group_by}).instances()


def read_item_table(source: Source, **arguments: Any) -> ItemTable:
    """Read as ``read_items`` does, and keep the groups, history, account and warnings."""
    return _read(source, arguments)


def options_from(arguments: dict[str, Any], dialect: Dialect) -> ReadOptions:
    """Sort the arguments of ``read_items`` into options and values. ``None`` is not given."""
    if unknown := set(arguments) - {*OPTIONS, *GIVEN_FIELDS}:
        raise TypeError(f"there is no argument called {min(unknown)!r}")
    given = {name: value for name, value in arguments.items() if name in GIVEN_FIELDS}
    return options_of(arguments, given=parse_given(given, dialect), dialect=dialect)


def _read(source: Source, arguments: dict[str, Any]) -> ItemTable:
    options = options_from(arguments, Dialect())
    table = read_with(source, dataclasses.replace(options, keeps_unread=True))
    for text in table.warnings:
        warnings.warn(text, stacklevel=3)
    return table
