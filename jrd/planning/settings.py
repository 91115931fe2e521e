"""A planner's settings as a TOML file. Its keys are the flags, or the arguments of the calls."""

import datetime
import inspect
import json
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from jrd.errors import InputError
from jrd.tables.given import GIVEN_FIELDS
from jrd.tables.options import MAPPINGS, OPTIONS, SIDE_FILES, Upload

FORMAT = 1
#: A table with a command's name holds settings for that command alone.
COMMANDS = ("solve", "evaluate", "order", "backtest")
#: These name files or code. So does ``holidays``, unless it is a country.
FILE_SETTINGS = ("items", *SIDE_FILES, "plan", "out", "plot", "model", "set", "config_dir")

_RULES = ("cycle", "cycle_step", "max_k", "max_f", "capacity_rule")
_NUMBERS = {"max_k": int, "max_f": int, "seed": int, "time_limit": float}
_PLURALS = {name[:-1]: name for name in MAPPINGS}  # the flag is --column
_MOST_BYTES = 1_000_000


def read_settings(source: "str | os.PathLike[str] | Upload") -> dict[str, Any]:
    """Return the settings in a file, by the names of the Python arguments."""
    try:
        if isinstance(source, Upload):
            data = source.data
        else:
            with Path(source).open("rb") as file:
                data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise ValueError(f"it has more than {_MOST_BYTES:,} bytes")
        is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        settings = _named(tomllib.loads(data.decode("utf-16" if is_wide else "utf-8-sig")))
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{source} is no file of settings. Save it as UTF-8 text") from None
    except (ValueError, RecursionError) as error:
        way = """. A text needs quotes, as in lead-time = "7d" or history = 'C:\\sales.csv'"""
        way *= isinstance(error, tomllib.TOMLDecodeError) and "overwrite" not in str(error)
        raise InputError(f"{source} is no file of settings: {error}{way}") from None
    if (version := settings.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{source} has the format {version!r}, and this jrd reads {FORMAT}")
    return settings


def _named(table: Mapping[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, value in table.items():
        name = key.lstrip("-").replace("-", "_")
        if (name := _PLURALS.get(name, name)) in settings:
            raise ValueError(f"it has {key} twice")
        if name in MAPPINGS and not isinstance(value, dict):
            pairs = [
                str(pair).split("=", 1) for pair in (value if type(value) is list else [value])
            ]
            if any(len(pair) < 2 for pair in pairs):
                raise ValueError(f'{key} must be a table, as in {key}.demand = "..."')
            settings[name] = dict(pairs)
        else:
            settings[name] = _named(value) if name in COMMANDS and type(value) is dict else value
    return settings


def settings_text(settings: Mapping[str, Any]) -> str:
    """Return the TOML that ``read_settings`` and ``--settings`` read. ``None`` is left out."""
    return "\n".join([f"format = {FORMAT}", *_lines(settings), ""])


def _lines(settings: Mapping[str, Any], start: str = "") -> list[str]:
    lines = []
    for name, value in settings.items():
        key = start + _key((name[:-1] if name in MAPPINGS else name).replace("_", "-"))
        if isinstance(value, Mapping) and name in COMMANDS:
            lines += _lines(value, f"{key}.")
        elif isinstance(value, Mapping):
            lines += [f"{key}.{_key(entry)} = {_value(held)}" for entry, held in value.items()]
        elif value is not None:
            lines.append(f"{key} = {_value(value)}")
    return lines


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, int | float | datetime.date):
        return str(value).lower()
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")


def for_command(settings: Mapping[str, Any], command: str) -> dict[str, Any]:
    """Return the settings for all commands, overridden by those in the table of ``command``."""
    found = {n: v for n, v in settings.items() if not (n in COMMANDS and isinstance(v, Mapping))}
    own = settings.get(command)
    for name, value in own.items() if isinstance(own, Mapping) else ():
        both = isinstance(value, Mapping) and isinstance(found.get(name), Mapping)
        found[name] = {**found[name], **value} if both else value
    return found


def as_typed(value: Any) -> str:
    """Return a value as it would stand after its flag."""
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def split(
    settings: Mapping[str, Any], call: Callable[..., Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the arguments of ``read_item_table``, and those of ``call``, such as ``backtest``.

    Each value means what it does after its flag. Settings that neither takes are passed over.
    """
    command = {"recommend": "solve", "purchase_orders": "order"}.get(call.__name__, call.__name__)
    given = {n: _argument(n, v) for n, v in for_command(settings, command).items() if v is not None}
    parameters = inspect.signature(call).parameters.values()
    takes = {p.name for p in parameters if p.kind is p.KEYWORD_ONLY}.union(_RULES) - {"progress"}
    reads = {*OPTIONS, *GIVEN_FIELDS} - {"extra"}
    return (
        {name: value for name, value in given.items() if name in reads},
        {name: value for name, value in given.items() if name in takes},
    )


def _argument(name: str, value: Any) -> Any:
    if name in MAPPINGS:
        return {key: as_typed(entry) for key, entry in value.items()}
    if name in _NUMBERS:
        try:
            return _NUMBERS[name](as_typed(value))
        except ValueError:
            raise InputError(f"{name}={value!r}: must be a number, such as 4") from None
    return value if isinstance(value, bool | Upload) or name in SIDE_FILES else as_typed(value)
