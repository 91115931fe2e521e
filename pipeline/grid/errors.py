"""Hydra's and OmegaConf's errors in our wording: the key, the value and what is allowed."""

import dataclasses
import difflib
import re

from omegaconf.errors import ConfigAttributeError, ConfigKeyError, ValidationError

from pipeline.grid.schema import SweepConfig

_KINDS = {"Integer": "a whole number", "Float": "a number", "bool": "true or false"}


def explain(error: BaseException) -> str:
    cause = error.__cause__ or error
    text, key = str(error).strip(), getattr(cause, "full_key", None)
    if isinstance(cause, ValidationError) and key:
        value = re.search(r"Value '(.*?)' ", str(cause))
        kind = next((words for name, words in _KINDS.items() if name in str(cause)), None)
        if value and kind:
            return f"{key}={value[1]}: must be {kind}"
        return f"{key}: {str(cause).splitlines()[0]}"
    if isinstance(cause, ConfigAttributeError | ConfigKeyError) and key:
        given = re.search(r"use \+(.*)", text)
        return f"{given[1] if given else key}: there is no such key. {_alternatives(str(key))}"
    text = re.split(r"\n+(?:Config search path|See https|    full_key)", text)[0]
    return text if cause is error else f"{text}: {str(cause).splitlines()[0]}"


def _alternatives(key: str) -> str:
    parent, _, name = key.rpartition(".")
    if parent == "solver":
        return "Every swept solver must have it: `jrd sweep solver=NAME --cfg job` lists their keys"
    node = getattr(SweepConfig(), parent, None) if parent else None
    fields = dataclasses.fields(node if dataclasses.is_dataclass(node) else SweepConfig)
    prefix = f"{parent}." * dataclasses.is_dataclass(node)
    names = {field.name.lower(): prefix + field.name for field in fields}
    close = difflib.get_close_matches(name.lower(), names, 1)
    guess = f"Did you mean {names[close[0]]}? " if close else ""
    return f"{guess}The keys are {', '.join(names.values())}"
