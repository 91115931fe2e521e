"""Tell the flags of ``jrd sweep`` from its overrides."""

import argparse
from collections.abc import Iterable
from typing import NoReturn

import hydra

from jrd import InputError
from pipeline.grid.reading.errors import did_you_mean
from pipeline.grid.reading.notation import joined

_SWITCHES = {"--force": "force=true", "--dry-run": "dry_run=true", "--dry_run": "dry_run=true"}
_TAKE_A_VALUE = (
    *("--config-dir", "-cd", "--config-path", "-cp", "--config-name", "-cn"),
    *("--cfg", "-c", "--package", "-p", "--experimental-rerun"),
)
_INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


def hydras_flags() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("jrd sweep", add_help=False)
    add = parser.add_argument
    add("overrides", nargs="*", help="KEY=VALUE, or KEY=A,B to sweep it")
    add("--help", "-h", action="store_true", help="list the keys and config groups")
    add("--hydra-help", action="store_true", help="list these flags")
    add("--version", action="version", version=f"Hydra {hydra.__version__}")
    add("--cfg", "-c", choices=("job", "hydra", "all"), help="print the config: job, hydra or all")
    add("--resolve", action="store_true", help="with --cfg or --help, resolve interpolations")
    add("--package", "-p", help="with --cfg, print only this part")
    add("--info", "-i", nargs="?", const="all", choices=_INFO, help=f"print {', '.join(_INFO)}")
    add("--run", "-r", action="store_true", help="changes nothing")
    add("--multirun", "-m", action="store_true", help="changes nothing")
    add("--config-dir", "-cd", help="a further folder of configs")
    add("--config-path", "-cp", help="a folder of configs in the place of jrd's")
    add("--config-name", "-cn", help="the primary config, in the place of config.yaml")
    add("--shell-completion", "-sc", action="store_true", help="install=bash, zsh or fish")
    add("--experimental-rerun", help="run a job again from its config.pickle")
    return parser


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
    parser = hydras_flags()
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
