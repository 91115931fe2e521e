"""``--settings FILE``: a parser that takes from that file whatever its flags leave open."""

import argparse
import difflib
import importlib
import os
import re
import shlex
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NoReturn

from jrd.errors import InputError
from jrd.model.cost import MODELS
from jrd.model.variants import VARIANTS
from jrd.planning.settings import COMMANDS, as_typed, for_command, read_settings

#: A flag overrides the file's setting for the others in its set, as it does within a parser's
#: mutually exclusive group.
_ALTERNATIVES = (
    {"holding_cost", "holding_rate"},
    {"cycle", "cycle_step"},
    {"service_level", "shortage_cost"},
)
_PLAIN_KEY = re.compile(r"(?:model\.)?[a-zA-Z]\w*=[\w .,+%/\[\]-]*")  # which can name no class


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str) -> None:
        super().__init__(prog=f"jrd {command}", description=description)
        self._command, self._file = command, ""
        words = "any of these flags, as TOML. A flag overrides it, and --no-FLAG leaves one out"
        self.add_argument("--settings", metavar="FILE", help=words)
        self.set_defaults(from_settings=frozenset())

    def keys(self) -> dict[str, argparse.Action]:
        """Return what a file can set, by the name of its flag or of its argument."""
        actions = [a for a in self._actions if a.dest not in ("help", "settings", "unset")]
        flags = {flag[2:].replace("-", "_"): a for a in actions for flag in a.option_strings}
        return {action.dest: action for action in actions} | flags

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        argv, keys = list(sys.argv[1:] if args is None else args), self.keys()
        for name, action in keys.items():
            undo = "--no-" + name.replace("_", "-")
            if undo in argv and undo not in self._option_string_actions:
                hidden: dict[str, Any] = {"dest": "unset", "help": argparse.SUPPRESS}
                self.add_argument(undo, action="append_const", const=action.dest, **hidden)
        nothing: dict[str, Any] = {action.dest: None for action in self._actions}
        given = self._parse(argv, argparse.Namespace(**nothing | {"unset": []}))
        if given.settings is None:
            return self._parse(argv, namespace)

        self._file = given.settings
        taken, items = {}, given.items
        own = self._own(read_settings(Path(self._file).expanduser()))
        if "model" in own and (given.model or "model" in given.unset) not in (False, own["model"]):
            own.pop("set", None)  # the keys of one model are not those of another
        for name, value in own.items():
            action = keys[name]
            if self._is_overridden(action, given):
                continue
            if action.option_strings:
                taken[action.dest] = list(self._flags(action, name, value, given))
            elif action.dest == "items":
                items = _beside(self._file, as_typed(value), "FILE")
        flags = [flag for some in taken.values() for flag in some]
        found = self._parse([*flags, *argv], namespace)
        found.items, found.from_settings = items, frozenset(taken)
        print(f"Settings from {self._file}: {shlex.join(flags) or 'none'}", file=sys.stderr)
        return found

    def _parse(self, argv: list[str], namespace: Any) -> Any:
        # ITEMS may be left out, so it can only be told from PLAN once all flags are taken away.
        parse = super().parse_args if "--" in argv else self.parse_intermixed_args
        return parse(argv, namespace)

    def error(self, message: str) -> NoReturn:
        if self._file:  # the flags alone have passed
            raise InputError(f"{self._file}: {message}")
        super().error(message)

    def _own(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Return this command's settings. A key that no command has is refused."""
        keys = self.keys()
        names = {name for command in COMMANDS for name in for_command(settings, command)}
        if names - set(keys):
            modules = (importlib.import_module(f"pipeline.cli.{name}") for name in COMMANDS)
            known = {name for module in modules for name in module.parser().keys()}  # noqa: SIM118
            if unknown := sorted(names - known):
                self.error(". ".join(_unknown(name, sorted(known)) for name in unknown[:10]))
        own = for_command(settings, self._command)
        return {name: value for name, value in own.items() if name in keys}

    def _is_overridden(self, action: argparse.Action, given: argparse.Namespace) -> bool:
        if action.dest in given.unset:
            return True
        if _is_repeated(action) and "=" in str(action.metavar):  # overridden entry by entry
            return False
        groups = [{a.dest for a in g._group_actions} for g in self._mutually_exclusive_groups]
        rivals = {action.dest}.union(*(s for s in (*_ALTERNATIVES, *groups) if action.dest in s))
        named = {pair.partition("=")[0] for pair in given.columns or () if pair.partition("=")[2]}
        return bool(rivals & named) or any(getattr(given, r, None) is not None for r in rivals)

    def _flags(
        self, action: argparse.Action, name: str, value: Any, given: argparse.Namespace
    ) -> Iterator[str]:
        flag, key = action.option_strings[0], name.replace("_", "-")
        if isinstance(value, bool) != (action.nargs == 0):
            self.error(
                f"{key} must {'be' if action.nargs == 0 else 'have a value, not'} true or false"
            )
        if action.nargs == 0:
            yield from action.option_strings[:1] if value else action.option_strings[1:2]
            return
        if isinstance(value, dict):
            if not _is_repeated(action):
                self.error(f"{key} must be one value, and no table")
            value = [f"{entry}={held}" for entry, held in value.items()]
        entries = value if _is_repeated(action) and isinstance(value, list) else [value]
        replaced = {entry.partition("=")[0] for entry in getattr(given, action.dest) or ()}
        for text in map(as_typed, entries):
            if text.partition("=")[0] in replaced:
                continue
            if _runs_code(action.dest, text):
                self.error(
                    f"{key} could run code, which a settings file may not. "
                    f"If you trust it, give it as a flag: {flag} {shlex.quote(text)}"
                )
            if "\0" in text:
                self.error(f"{key} has a null character")
            yield f"{flag}={_beside(self._file, text, str(action.metavar))}"


def _is_repeated(action: argparse.Action) -> bool:
    return isinstance(action, argparse._AppendAction)


def _runs_code(name: str, text: str) -> bool:
    if name == "model":
        return text not in (*MODELS, *VARIANTS)
    return name == "config_dir" or (name == "set" and not _PLAIN_KEY.fullmatch(text))


def _beside(file: str, text: str, takes: str) -> str:
    """Return a path as seen from ``file``. After COUNTRY|FILE, a plain word is no path."""
    folder = Path(file).expanduser().parent
    is_word = "|" in takes and not re.search(r"[./\\]", text) and not (folder / text).is_file()
    if "FILE" not in takes or is_word or text == "-":
        return text
    return str(folder / os.path.expanduser(text))  # noqa: PTH111


def _unknown(name: str, known: list[str]) -> str:
    near = difflib.get_close_matches(name.lower().replace(" ", "_"), known, 1, 0.5)
    said = f"there is no setting {name!r}" + "".join(f"; the nearest is {n!r}" for n in near)
    return said.replace("_", "-")
