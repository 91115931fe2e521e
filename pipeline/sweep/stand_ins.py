"""Hydra writes a job's config and overrides to disk, so there a number stands for each secret.

The secrets themselves reach the jobs through their environment.
"""

import json
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, cast

from omegaconf import DictConfig, OmegaConf, read_write

from jrd import InputError
from pipeline.credentials import Hide, mask, replaced
from pipeline.grid.reading.axes import axis_of
from pipeline.grid.reading.grammar import parse
from pipeline.grid.reading.loader import Loader
from pipeline.grid.reading.notation import axis_line

T = TypeVar("T")

#: A JSON list of the secrets. The first is number 1.
VARIABLE = "JRD_JOB_SECRETS"
_STAND_IN = re.compile(r"xxxxx-(\d+)\b")
#: Hydra itself needs these of a job, and these of a whole sweep.
_FOR_A_JOB = ("hydra.job.env_set.",)
FOR_A_SWEEP = (
    *_FOR_A_JOB,
    *("hydra.sweeper.", "hydra.launcher.", "hydra.callbacks.", "hydra.overrides.hydra."),
)


def stand_in(secret: str | int) -> str:
    secrets = _secrets()
    if "${" in str(secret):  # it only says where the secret is
        return str(secret)
    if secret not in secrets:
        secrets.append(secret)
        os.environ[VARIABLE] = json.dumps(secrets)
    return f"xxxxx-{secrets.index(secret) + 1}"


def for_good(secret: str | int) -> str:
    """Hide a secret from a job that computes nothing, and so need not get it back."""
    return str(secret) if "${" in str(secret) else "xxxxx-0"


def revealed(value: T) -> T:
    def secret(match: re.Match[str]) -> str | int:
        if not 0 < int(match[1]) <= len(secrets := _secrets()):
            raise InputError(
                "this job's config was saved without its passwords and tokens, and its environment "
                f"has no {VARIABLE} with them. Run the sweep's own command again"
            )
        return secrets[int(match[1]) - 1]

    if isinstance(value, dict):
        return cast(T, {key: revealed(inner) for key, inner in value.items()})
    if isinstance(value, list):
        return cast(T, list(map(revealed, value)))
    if not isinstance(value, str):
        return value
    whole = _STAND_IN.fullmatch(value)  # which may stand for a number
    return cast(T, secret(whole) if whole else _STAND_IN.sub(lambda m: str(secret(m)), value))


def hidden_line(line: str) -> str:
    """Hide the secrets in each value of an override, however that is quoted."""
    if mask(line) == line:
        return line
    axis = axis_of(parse(line), [], most=len(line))
    values = [choice.value for choice in axis.choices]
    hidden = replaced(values, stand_in, axis.key)
    return line if hidden == values else axis_line(axis.head, hidden)


def hidden(config: DictConfig, hide: Hide, kept: tuple[str, ...] = _FOR_A_JOB) -> DictConfig:
    """Hide a config's secrets in place, but for those below the ``kept`` keys."""
    for key, value in _leaves(OmegaConf.to_container(config)):
        if not f"{key}.".startswith(kept) and (clean := replaced(value, hide, key)) != value:
            with read_write(config.hydra):
                OmegaConf.update(config, key, clean, merge=False)
    return config


class JobLoader(Loader):
    """It also hides what a job takes from a config file."""

    def load_sweep_config(
        self, master_config: DictConfig, sweep_overrides: list[str]
    ) -> DictConfig:
        return hidden(super().load_sweep_config(master_config, sweep_overrides), stand_in)


def _secrets() -> list[str | int]:
    return list(json.loads(os.environ.get(VARIABLE, "[]")))


def _leaves(node: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """A dict counts as one if a dotted path cannot name its keys."""
    if isinstance(node, Mapping) and (not path or all(map(str.isidentifier, map(str, node)))):
        for name, inner in node.items():
            yield from _leaves(inner, f"{path}.{name}".lstrip("."))
    else:
        yield path, node
