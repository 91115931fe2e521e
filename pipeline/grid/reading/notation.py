"""What a user states, as one clean override a key.

A dict is written in the notation of overrides. An ordinary slip on the command line is mended where
the meaning is plain, or else spelled out.
"""

import dataclasses
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from jrd import InputError, Model
from jrd.units import DAYS_IN
from pipeline.grid.keys import depths
from pipeline.grid.reading.grammar import literal, quoted
from pipeline.grid.reading.spacing import denoise
from pipeline.grid.schema import is_text

#: A dict in which a list is an axis, or a list of overrides.
Stated: TypeAlias = Mapping[str, Any] | Iterable[str]

_NEW = re.compile(r"[+~]*[\w.@/$-]+=|~\w|--?[a-z]")  # how an override or a flag begins


def lines_of(design: Stated) -> list[str]:
    if isinstance(design, Mapping):
        return list(_lines(design, ""))
    lines = list(design) if _is_list(design) else [None]
    if not all(isinstance(line, str) for line in lines):
        raise InputError(
            'a design is a dict, such as {"Temp": [500, 1000]}, '
            'or a list of overrides, such as ["Temp=500,1000"]'
        )
    return [str(line) for line in lines]


def axis_line(key: str, values: Iterable[Any]) -> str:
    # A set has no order, and a design should.
    ordered = sorted(values, key=str) if isinstance(values, set | frozenset) else values
    texts = [_element(key, value) for value in ordered]
    if not texts:
        raise InputError(f"{key}: this has no values")
    return f"{key}={','.join(texts)}"


def _lines(design: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for name, value in design.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping):
            yield from _lines(value, f"{key}.")
        elif isinstance(value, str) and not is_text(key):
            yield f"{key}={value}"
        elif _is_list(value) and key not in ("zip", "hydra.searchpath"):
            yield axis_line(key, value)
        else:
            yield f"{key}={_element(key, value)}"


def _element(key: str, value: Any) -> str:
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        # By way of its text, a float32 of 0.1 stays 0.1.
        value = float(str(value)) if value.dtype.kind == "f" else value.item()
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int | float):
        return str(denoise(value) if isinstance(value, float) else value)
    if isinstance(value, os.PathLike | str):
        text = os.fsdecode(value)
        return quoted(text) if key == "tracking.uri" else literal(text, numbers=not is_text(key))
    if key == "model" and (config := _config_of(value)):
        return _element(key, config)
    if isinstance(value, Mapping):
        entries = (f"{name}:{_element(f'{key}.{name}', part)}" for name, part in value.items())
        return "{" + ",".join(entries) + "}"
    if _is_list(value):
        return "[" + ",".join(_element(key, part) for part in value) + "]"
    raise InputError(
        f"{key}: a value must be a number, text, a path or None, not {type(value).__name__}"
    )


def _config_of(value: Any) -> dict[str, Any] | None:
    """Return the config of a model, or of its class. The sweep imports that class by its name."""
    kind = value if isinstance(value, type) else type(value)
    if not issubclass(kind, Model):
        return None
    names: list[str] = []
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind) if field.init]
    elif value is not kind and vars(value):
        raise InputError(f"model: make {kind.__name__} a dataclass, so that its keys are known")
    keys = {name: getattr(value, name) for name in names if hasattr(value, name)}
    return {"_target_": f"{kind.__module__}.{kind.__qualname__}", **keys}


def _is_list(value: Any) -> bool:
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar


def joined(arguments: Iterable[str]) -> list[str]:
    """Put together the overrides that the shell split at a space, as in ``Temp=500, 1000``."""
    lines: list[str] = []
    for argument in map(_straight, arguments):
        last = lines[-1] if lines else "-"
        is_new = _NEW.match(argument)
        is_open = last.endswith((",", "=")) or ("=" in last and depths(last)[-1][1] > 0)
        is_unit = last[-1:].isdigit() and argument in (*DAYS_IN, "%")
        goes_on = argument.startswith((",", "=")) or is_unit or (is_open and not is_new)
        if goes_on and not last.startswith("-"):
            lines[-1] += argument
        else:
            lines.append(argument)
    return lines


def tidy(lines: Iterable[str]) -> list[str]:
    """Return one ``KEY=VALUE`` for each override, without stray spaces or a last comma."""
    result: list[str] = []
    for line in joined(lines):
        head, equals, value = line.partition("=")
        if not head.strip("+~ ") or not (equals or head.startswith("~")):
            raise InputError(_stray(line, result[-1] if result else None))
        if head.startswith("-"):
            raise InputError(f"{line}: write a key without dashes, as {line.lstrip('-')}")
        if value.rstrip().endswith(",") and not value.rstrip().endswith("\\,"):
            value = value.rstrip().rstrip(",")
        result.append(f"{head.strip()}{equals}{value}")
    return result


def _straight(argument: str) -> str:
    """Undo a typeset dash before a flag, and typeset quotes around an override or its value."""
    argument = re.sub(r"^[\u2013\u2014]-?(?=\w)", "--", argument)
    if match := re.fullmatch(r"([^=]*=)?[\u2018\u201c](.*)[\u2019\u201d]", argument):
        return f"{match[1] or ''}{match[2]}"
    return argument


def _stray(word: str, previous: str | None) -> str:
    if re.fullmatch(r"[A-Za-z][\w.]*:[^/].*", word):
        return f"{word}: write {word.replace(':', '=', 1)}"
    if previous is None or word.startswith(("-", "=", "+", "~")):
        return f"{word}: write KEY=VALUE, as in Temp=500,1000 or experiment=table2"
    return (
        f"{word}: this has no key. To sweep it write {previous},{word}. "
        f"If it belongs to the value, write '{previous} {word}' in quotes"
    )
