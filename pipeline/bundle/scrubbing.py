"""Take the author's secrets, paths and hosts out of what goes into a bundle."""

import contextlib
import io
import itertools
import re
import shlex
import tokenize
from collections.abc import Iterable, Mapping
from typing import Any

from pipeline.credentials import mask, redact
from pipeline.report.paths import path_pattern

_PATH = path_pattern(r"\.\.[/\\]+")
_ON_EVERY_MACHINE = ("/dev/", "/proc/", "/sys/", "/usr/bin/env")
_HOME = re.compile(r"(?:.*/)?(?:home|Users)/[^/]+|~[^/]*")
_SERVER = re.compile(r"(?<=\w://)(?:[^/\s'\":]*(?P<mask>:[^/\s'\"]*)?@)?(?P<host>[^/\s'\"]+)")
_ADDRESS = re.compile(r"(?<![\w.])\d{1,3}(?:\.\d{1,3}){3}(?![\w]|\.\d)|(?<=host=')[^']+")
_OF_HYDRA = re.compile(r"\+*hydra[./]")  # such as a launcher's, which name a cluster


class Scrubber:
    """A path becomes its last part, and a host a number. Those that differed still do.

    ``names`` has what the study's problems are to be called, which no other path may become.
    """

    def __init__(self, hosts: Iterable[str], names: Mapping[str, str]) -> None:
        self._names = {path: name for path, name in names.items() if name != path}
        self._taken = set(names.values())
        self._hosts_seen: dict[str, str] = {}
        self._users: dict[str, str] = {}
        known = {name for host in hosts for name in (host, host.partition(".")[0])}
        known = {name for name in known if re.search("[A-Za-z]", name)}
        self._hosts = _any_of(known)
        # A host called `exact` must not rename the solver, so a plain word goes from errors only.
        self._odd_hosts = _any_of({name for name in known if not name.isalpha()})

    def value(self, value: Any) -> Any:
        """Scrub a setting, or a dict or a list of them, whose secrets are masked already."""
        if isinstance(value, Mapping):
            return {self.value(key): self.value(inner) for key, inner in value.items()}
        if isinstance(value, list | tuple):
            return [self.value(inner) for inner in value]
        if not isinstance(value, str):
            return value
        is_one_path = [found.start() for found in _PATH.finditer(value)] == [0]
        return self._short(value) if is_one_path and "\n" not in value else self.text(value)

    def user(self, login: str) -> str:
        """Readers tell people apart, since each has a latest version of their code."""
        return self._users.setdefault(login, f"author {len(self._users) + 1}")

    def _argument(self, argument: str) -> str:
        key, sign, value = argument.partition("=")
        scrub = self.text if "," in argument else self.value  # a list is not one path
        return key + sign + scrub(value) if sign else scrub(key)

    def command(self, command: str) -> str:
        with contextlib.suppress(ValueError):  # it was cut short within quotes
            words = (word for word in shlex.split(command) if not _OF_HYDRA.match(word))
            return shlex.join(map(self._argument, mask(list(words))))
        return self.text(command)

    def text(self, text: str) -> str:
        return _SERVER.sub(self._server, self._local(text))

    def error(self, text: str) -> str:
        return _ADDRESS.sub(self._host, self._hosts.sub(self._host, self.text(text)))

    def source(self, source: bytes) -> bytes:
        """Scrub the strings and comments of Python code. Its links stay, since they cite."""
        encoding = tokenize.detect_encoding(io.BytesIO(source).readline)[0]
        lines = io.StringIO(source.decode(encoding), newline="").readlines()
        text, starts = "".join(lines), [0, 0, *itertools.accumulate(map(len, lines))]
        for token in reversed(list(tokenize.generate_tokens(iter([*lines, ""]).__next__))):
            if tokenize.tok_name[token.type] in ("STRING", "FSTRING_MIDDLE", "COMMENT"):
                start, end = (starts[line] + column for line, column in (token.start, token.end))
                text = text[:start] + self._local(text[start:end]) + text[end:]
        return text.encode(encoding)

    def _local(self, text: str) -> str:
        text = redact(text)
        if "/" in text or "\\" in text:
            for path in sorted((p for p in self._names if " " in p), key=len, reverse=True):
                text = re.sub(rf"{re.escape(path)}(?![\w/.-])", lambda m: self._short(m[0]), text)
            text = _PATH.sub(lambda found: self._short(found[0]), text)
        return self._odd_hosts.sub(self._host, text)

    def _server(self, found: re.Match[str]) -> str:
        return f"user{found['mask']}@" * bool(found["mask"]) + self._host(found, "host")

    def _host(self, found: re.Match[str], group: int | str = 0) -> str:
        return self._hosts_seen.setdefault(found[group], f"HOST{len(self._hosts_seen) + 1}")

    def _short(self, path: str) -> str:
        if path.startswith(_ON_EVERY_MACHINE):
            return path
        if path not in self._names:
            plain = re.sub(r"[\\/]+", "/", path).rstrip("/")
            last = "home" if _HOME.fullmatch(plain) else redact(plain.rpartition("/")[2])
            last = self._odd_hosts.sub(self._host, last)
            choices = itertools.chain([last], (f"{i}/{last}" for i in itertools.count(2)))
            self._names[path] = next(name for name in choices if name not in self._taken)
            self._taken.add(self._names[path])
        return self._names[path]


def _any_of(words: set[str]) -> re.Pattern[str]:
    choices = "|".join(map(re.escape, sorted(words, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<![^\W_])(?:{choices})(?![^\W_])", re.IGNORECASE)
