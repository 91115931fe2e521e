"""Write a design that was given as a dict in the notation of overrides."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from jrd import InputError
from pipeline.grid.reading.grammar import literal, quoted
from pipeline.grid.reading.spacing import denoise
from pipeline.grid.schema import is_text

#: A dict in which a list is an axis, or a list of overrides.
Stated: TypeAlias = Mapping[str, Any] | Iterable[str]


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
    if isinstance(value, Mapping):
        entries = (f"{name}:{_element(f'{key}.{name}', part)}" for name, part in value.items())
        return "{" + ",".join(entries) + "}"
    if _is_list(value):
        return "[" + ",".join(_element(key, part) for part in value) + "]"
    raise InputError(
        f"{key}: a value must be a number, text, a path or None, not {type(value).__name__}"
    )


def _is_list(value: Any) -> bool:
    is_scalar = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_scalar
