"""Hydra's and OmegaConf's errors in our wording: the key, the value and what is allowed."""

import contextlib
import difflib
import re
from collections.abc import Iterator

import yaml
from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import (
    ConfigAttributeError,
    ConfigKeyError,
    GrammarParseError,
    OmegaConfBaseException,
    ValidationError,
)

from jrd import InputError
from pipeline.grid.keys import CLASS_KEYS
from pipeline.grid.schema import KEY_TYPES

_KINDS = {"Integer": "a whole number", "Float": "a number", "bool": "true or false"}


@contextlib.contextmanager
def explained() -> Iterator[None]:
    """Turn whatever a bad design raises into an ``InputError``."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise InputError(_explain(error)) from None


def did_you_mean(key: str) -> str:
    """Name the key that is spelled most like ``key``, wherever it is, if there is one."""
    by_name = {known.rpartition(".")[2].lower(): known for known in reversed(KEY_TYPES)}
    spellings = by_name | {known.lower(): known for known in KEY_TYPES}
    close = difflib.get_close_matches(key.lower(), spellings, 1)
    return f"Did you mean {spellings[close[0]]}?" if close else ""


def _explain(error: BaseException) -> str:
    cause = error.__cause__ or error
    text, key = str(error).strip(), getattr(cause, "full_key", None)
    if isinstance(cause, ValidationError) and key:
        value = re.search(r"Value '(.*?)' ", str(cause))
        kind = next((words for name, words in _KINDS.items() if name in str(cause)), None)
        if value and kind:
            return f"{key}={value[1]}: must be {kind}"
        return f"{key}: {str(cause).splitlines()[0]}"
    if isinstance(cause, ConfigAttributeError | ConfigKeyError) and key:
        given = re.search(r"(?:use \+|Error merging override )(.*)", text)
        return f"{given[1] if given else key}: there is no such key. {_alternatives(str(key))}"
    if isinstance(error, MissingConfigException) and error.options:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        close = difflib.get_close_matches(name.lower(), error.options, 1)
        guess = f" Did you mean {close[0]}?" if close else ""
        return f"{group}={name}: must be one of {', '.join(error.options)}.{guess}"
    if isinstance(error, OmegaConfBaseException) and key:
        return f"{key}: {text.splitlines()[0]}"
    if isinstance(cause, GrammarParseError):
        line = text.removeprefix("Error merging override ")
        return f"{line}: an interpolation is written as ${{KEY}}"
    text = re.split(r"\n+(?:Config search path|See https|    full_key)", text)[0]
    return text if cause is error else f"{text}: {str(cause).splitlines()[0]}"


def _alternatives(key: str) -> str:
    parent = key.rpartition(".")[0]
    if parent in CLASS_KEYS:
        return (
            f"`jrd sweep {parent}=NAME --cfg job` lists a {parent}'s keys. "
            f"Your own has those in {parent}/NAME.yaml"
        )
    siblings = [known for known in KEY_TYPES if known.rpartition(".")[0] == parent]
    listing = f"The keys are {', '.join(siblings)}" if siblings else ""
    return f"{did_you_mean(key)} {listing}".strip()
