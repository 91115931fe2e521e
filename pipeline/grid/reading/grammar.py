"""Hydra's grammar of overrides, with units, ``linspace`` and ``geomspace``, and with any text."""

import dataclasses
import difflib
import functools
import re
from dataclasses import dataclass
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import (
    ChoiceSweep,
    IntervalSweep,
    Override,
    Quote,
    QuotedString,
)
from hydra.errors import HydraException

from jrd import InputError
from pipeline.compat import hydra as compat
from pipeline.grid.keys import QUOTED, pieces
from pipeline.grid.reading import spacing
from pipeline.grid.reading.composer import hydra_globals

_EXAMPLES = {
    "range": "range(5d,30d,5d)",
    "linspace": "linspace(0.01,0.05,5)",
    "geomspace": "geomspace(10,1000,3)",
    "interval": "interval(0.1,0.9)",
    "tag": "tag(log,interval(10,1000))",
    "int": "int(interval(10,100))",
}
_OTHER_NAMES = {"arange": "range", "logspace": "geomspace", "uniform": "interval"}
_CALL = re.compile(r"([A-Za-z_][\w.]*)\s*\(")
# Inside brackets: quoted text, an interpolation, or a run of anything but punctuation.
_EDGE, _INNER = r"[^\s,:=()\[\]{}]", r"[^,:=()\[\]{}]"
_ATOM = re.compile(rf"{QUOTED}|\$\{{[^}}]*\}}|{_EDGE}(?:{_INNER}*{_EDGE})?")


@dataclass(eq=False)
class UnitInterval(IntervalSweep):
    unit: str = ""


def parse(line: str) -> Override:
    """Parse ``KEY=VALUE``. Text that Hydra wants in quotes, such as ``étude``, gets them."""
    if (parsed := _try(line)) is not None:
        return parsed
    head, equals, value = line.partition("=")
    try:
        mended = ",".join(map(_mended, pieces(value)))
    except InputError as error:
        raise InputError(f"{line}: {error}") from None
    if (parsed := _try(f"{head}{equals}{mended}")) is not None:
        return parsed
    key = head.lstrip("+~")
    parsed = _try(f"{head.removesuffix(key)}key{equals}{mended}")
    if parsed is None or not key:
        raise InputError(f"{line}: write KEY=VALUE, or KEY=A,B to sweep it")
    # Hydra's keys are ASCII, but a tag's name or a slip need not be.
    return dataclasses.replace(parsed, key_or_group=key, input_line=f"{head}{equals}{mended}")


def is_hydras_own(line: str) -> bool:
    """Tell whether Hydra's own parser, which its other sweepers use, takes ``line``."""
    try:
        with hydra_globals():
            OverridesParser.create().parse_override(line)
    except HydraException:
        return False
    return True


def literal(text: str, *, numbers: bool = True) -> str:
    """Write ``text`` as one value. With ``numbers``, ``0.5``, ``true`` and ``null`` stay bare."""
    parsed = None if "(" in text else _try(f"key={text}")
    if parsed is not None and not parsed.is_sweep_override():
        value = parsed.value()
        if value == text or (numbers and isinstance(value, int | float | None)):
            return text
    return quoted(text)


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _try(line: str) -> Override | None:
    try:
        with hydra_globals():
            return _parser()[0].parse_override(line)
    except HydraException as error:
        if isinstance(error.__cause__, InputError):
            raise InputError(f"{line}: {error.__cause__}") from None
        return None


def _mended(piece: str) -> str:
    """Quote what Hydra cannot read in one of an axis' values, or say what is wrong with it."""
    if _try(f"key={piece}") is not None:
        return piece
    known = _parser()[1] or list(_EXAMPLES)
    calls = (
        _CALL.findall(piece) if _CALL.match(piece) and "." not in piece.rpartition(")")[2] else []
    )
    if calls and (calls[0] in known or _meant(calls[0])):
        for name in calls:
            if name not in known:
                hint = f"Did you mean {_meant(name)}? " if _meant(name) else ""
                raise InputError(f"there is no {name}(). {hint}There are {', '.join(known)}")
    elif not piece.startswith(("[", "{")):
        return quoted(piece)
    mended = _ATOM.sub(lambda atom: atom[0] if _try(f"key={atom[0]}") else quoted(atom[0]), piece)
    if _try(f"key={mended}") is not None:
        return mended
    if sum(map(piece.count, "([{")) != sum(map(piece.count, ")]}")):
        raise InputError("its brackets do not match")
    if not calls:
        return quoted(piece)
    if not _parser()[1]:
        raise InputError("with this Hydra, list the values or use its own functions, without units")
    raise InputError(f"write it like {_EXAMPLES.get(calls[0], f'{calls[0]}(A,B)')}")


def _meant(name: str) -> str | None:
    name = name.lower().rpartition(".")[2]
    close = difflib.get_close_matches(name, _EXAMPLES, 1, 0.8)
    return _OTHER_NAMES.get(name) or next(iter(close), None)


def _range(start: Any, stop: Any = None, step: Any = None) -> Any:
    if not any(isinstance(end, str) for end in (start, stop, step)):
        if not all(isinstance(end, int | float | None) for end in (start, stop, step)):
            raise TypeError
        if step == 0:
            raise InputError("the step must not be 0")
        return compat.stock_function("range")(start, stop, 1 if step is None else step)
    first, last = (0, start) if stop is None else (start, stop)
    return ChoiceSweep(list=[*spacing.stepped(first, last, step)])


def _linspace(start: Any, stop: Any, num: Any) -> ChoiceSweep:
    return ChoiceSweep(list=[*spacing.spaced(start, stop, num, log=False)])


def _geomspace(start: Any, stop: Any, num: Any) -> ChoiceSweep:
    return ChoiceSweep(list=[*spacing.spaced(start, stop, num, log=True)])


def _interval(start: Any, end: Any) -> UnitInterval:
    low, high, unit = spacing.ends(start, end)
    return UnitInterval(start=low, end=high, unit=unit)


def _int(*args: Any, value: Any = None) -> Any:
    cast, given = compat.stock_function("int")(*args, value=value), args[0] if args else value
    if isinstance(given, UnitInterval):
        return dataclasses.replace(given, start=cast.start, end=cast.end)
    return cast


def _float(*args: Any, value: Any = None) -> Any:
    given = args[0] if args else value
    cast = compat.stock_function("float")
    return given if isinstance(given, UnitInterval) else cast(*args, value=value)


@functools.cache
def _parser() -> tuple[OverridesParser, list[str]]:
    """Return it with the names of its functions, or with none if it has only Hydra's own."""
    ours = (_range, _linspace, _geomspace, _interval, _int, _float)
    return compat.parser_with({each.__name__.lstrip("_"): each for each in ours})
