"""Ordinary slips on the command line: mended where the meaning is plain, or else spelled out."""

import re
from collections.abc import Iterable

from jrd import InputError
from jrd.units import DAYS_IN

QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
# An escaped character, quoted text where a value begins, or any other character.
_TOKEN = re.compile(rf"\\.|(?<![^\s,=:(\[{{])(?:{QUOTED})|.", re.DOTALL)
_NEW = re.compile(r"[+~]*[\w.@/$-]+=|~\w|--?[a-z]")  # how an override or a flag begins


def joined(arguments: Iterable[str]) -> list[str]:
    """Put together the overrides that the shell split at a space, as in ``Temp=500, 1000``."""
    lines: list[str] = []
    for argument in map(_straight, arguments):
        last = lines[-1] if lines else "-"
        is_new = _NEW.match(argument)
        is_open = last.endswith((",", "=")) or ("=" in last and _depths(last)[-1][1] > 0)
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


def pieces(value: str) -> list[str]:
    """Split an override's value at the commas that are outside brackets and quotes."""
    parts = [""]
    for token, depth in _depths(value):
        if token == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts if part.strip()]


def _depths(text: str) -> list[tuple[str, int]]:
    depth, result = 0, []
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        result.append((token, depth))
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
