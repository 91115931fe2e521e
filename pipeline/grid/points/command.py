"""The arguments that run one point again, from the same working folder. Others may read them."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from jrd.tables.options import SIDE_FILES
from pipeline.grid.combination import Combination
from pipeline.grid.keys import DESIGN_KEYS, key_of, without

_NOT_IN_COMMAND = (
    *("ray", "force", "dry_run", "show_output"),
    *("tracking.uri", "tracking.artifact_root", "tracking.tags"),
    *DESIGN_KEYS,
)
_VALUE_BEGINS = r"""(?:(?<=[=:,\['"])|(?<=://))"""


def variables(combination: Combination) -> frozenset[str]:
    """Return the keys that were added for an interpolation to use."""
    return combination.mentioned & {key_of(x) for x in combination.overrides if x.startswith("+")}


def arguments_of(combination: Combination) -> Iterator[str]:
    yield from (f"--config-dir={_relative(folder)}" for folder in combination.config_dirs)
    needed = variables(combination) if combination.mentioned else ()
    for line in without(combination.overrides, tuple(set(_NOT_IN_COMMAND).difference(needed))):
        yield _without_places(line, combination) if "/" in line else line


def _without_places(line: str, combination: Combination) -> str:
    """A file of items counts by its contents, but any other value has to stay the same text."""
    if key_of(line).partition(".")[0] == "problem":
        for path in map(combination.config["problem"].get, ("file", *SIDE_FILES)):
            if path and Path(path).is_absolute():
                near = _relative(path).replace("'", r"\'")
                whole = rf"""{_VALUE_BEGINS}(['"]?){re.escape(path)}\1(?=$|[,}}])"""
                line = re.sub(whole, f"'{near}'".replace("\\", r"\\"), line, count=1)
    for name in ("HOME", "PWD"):
        folder = os.environ.get(name, "").rstrip("/")
        if folder and (name == "HOME" or Path(folder).resolve() == Path.cwd()):
            start = rf"{_VALUE_BEGINS}{re.escape(folder)}(?![\w.-])"
            line = re.sub(start, f"${{oc.env:{name}}}", line)
    return line


def _relative(path: str) -> str:
    """Go from the working folder, unless that would spell out the home folder."""
    home = Path("~").expanduser()
    if Path(path).is_relative_to(home) and not Path.cwd().is_relative_to(home.resolve()):
        return str("~" / Path(path).relative_to(home))
    return os.path.relpath(path)
