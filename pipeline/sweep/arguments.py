"""Tell the flags of ``jrd sweep`` from its overrides."""

import argparse
from collections.abc import Iterable
from typing import NoReturn

from hydra._internal.utils import get_args_parser

from jrd import InputError
from pipeline.grid.reading.errors import did_you_mean
from pipeline.grid.reading.notation import joined

_SWITCHES = {"--force": "force=true", "--dry-run": "dry_run=true", "--dry_run": "dry_run=true"}
_TAKE_A_VALUE = (
    *("--config-dir", "-cd", "--config-path", "-cp", "--config-name", "-cn"),
    *("--cfg", "-c", "--package", "-p", "--experimental-rerun"),
)


def read_arguments(argv: Iterable[str]) -> argparse.Namespace:
    """Return Hydra's flags, and the rest as ``overrides``. They may come in any order."""
    overrides: list[str] = []
    flags: list[str] = []
    words = joined(argv)
    for previous, word in zip(["", *words], words, strict=False):
        is_value = previous in _TAKE_A_VALUE or (previous in ("--info", "-i") and "=" not in word)
        if word in _SWITCHES:
            overrides.append(_SWITCHES[word])
        else:
            (flags if word.startswith("-") or is_value else overrides).append(word)
    parser = get_args_parser()
    parser.error = _refuse  # type: ignore[method-assign]
    arguments, unknown = parser.parse_known_args(flags)
    if stray := [*unknown, *arguments.overrides]:
        flag = stray[0].partition("=")[0]
        guess = did_you_mean(flag.lstrip("-").replace("-", "_"))
        _refuse(f"there is no flag {flag}. A key is given without dashes, as KEY=VALUE. {guess}")
    arguments.overrides = overrides
    return arguments


def _refuse(message: str) -> NoReturn:
    raise InputError(message.strip())
