"""One key of a design, with the values that it takes."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

from hydra.core.override_parser.types import (
    ChoiceSweep,
    Glob,
    IntervalSweep,
    Override,
    QuotedString,
    RangeSweep,
    Transformer,
    ValueType,
)

from jrd import InputError
from pipeline.environment import CONFIG_FOLDER
from pipeline.grid.keys import ONCE_FREE, WHOLE_SWEEP_KEYS
from pipeline.grid.reading.grammar import UnitInterval
from pipeline.grid.reading.loader import chooses
from pipeline.grid.reading.spacing import Span, denoise
from pipeline.grid.schema import KEY_TYPES, is_text

_LISTS = ("zip", "backtest.order_days", "backtest.working_days")
# Several numbers in one value, as in (500,1000) or 5d;10d.
_SEVERAL = re.compile(r"[({]?(\.?\d[\w.%/]*(?:[;, ]+\.?\d[\w.%/]*)+)[)}]?")


class Choice(NamedTuple):
    text: str  # as an override has it
    value: Any
    #: What version 0.1.0, whose ranges had float noise, took in this value's place.
    noisy: float | None = None


def choice_of(element: Any) -> Choice:
    return Choice(Transformer.str(element), _unquoted(element))


def _unquoted(element: Any) -> Any:
    if isinstance(element, list):
        return [_unquoted(part) for part in element]
    if isinstance(element, dict):
        return {_unquoted(key): _unquoted(part) for key, part in element.items()}
    return element.text if isinstance(element, QuotedString) else element


class Interval(Span):
    def choice(self, number: float) -> Choice:
        return choice_of(self.quantity(number))


@dataclass(frozen=True)
class Axis:
    parsed: Override
    choices: Sequence[Choice]  # none for an interval, until it is sampled
    interval: Interval | None = None
    is_group: bool = False  # it chooses among config files, and sets no value

    @property
    def key(self) -> str:
        return self.parsed.key_or_group

    @property
    def head(self) -> str:
        """The key as an override writes it, with any ``+``, ``~`` or package."""
        return self.parsed.get_key_element()

    @property
    def given(self) -> str:
        return str(self.parsed.input_line)

    @property
    def is_variable(self) -> bool:
        """Whether this is a variable of the user's that only shares its name with a key of ours."""
        if self.key not in ONCE_FREE or not self.head.startswith("+"):
            return False
        form = rf"{ONCE_FREE[self.key]}|null|\$.*"
        return len(self.choices) != 1 or not re.fullmatch(form, self.choices[0].text)

    def line(self, choice: Choice) -> str:
        return f"{self.head}={choice.text}"

    def override(self, choice: Choice) -> Override:
        """Return the override that sets one of the values."""
        kind, package = self.parsed.type, self.parsed.package
        return Override(kind, self.key, ValueType.ELEMENT, choice.value, package, self.line(choice))


def axis_of(parsed: Override, options: list[str], most: int) -> Axis:
    """List an override's values, but only one beyond ``most``. ``options`` are its group's."""
    line, value = parsed.input_line, parsed.value()
    if isinstance(value, IntervalSweep):
        axis = Axis(parsed, (), _interval(str(line), value))
    else:
        if not parsed.is_sweep_override():
            choices = [Choice(parsed.get_value_element_as_str(), value)]
        elif not (choices := list(itertools.islice(_choices(parsed, value, options), most + 1))):
            raise InputError(f"{line}: this has no values")
        first = choices[0].value
        is_group = (
            chooses(first)
            if parsed.key_or_group == "model"
            else bool(options) and not isinstance(first, dict)
        )
        axis = Axis(parsed, choices, is_group=is_group)
    if cure := _cure(axis):
        raise InputError(f"{line}: {cure}")
    return axis


def _choices(parsed: Override, value: Any, options: list[str]) -> Iterator[Choice]:
    """Give one value, or those of a sweep. Sweeps may be joined, as in ``range(1,4),10``."""
    if isinstance(value, Glob):
        yield from map(choice_of, value.filter(options))
    elif isinstance(value, ChoiceSweep | RangeSweep):
        sweep = Override(parsed.type, parsed.key_or_group, ValueType.CHOICE_SWEEP, value)
        for element in sweep.sweep_iterator():
            if isinstance(value, RangeSweep):
                yield _denoised(choice_of(element), value.start or 0)
            else:
                yield from _choices(parsed, element, options)
    elif isinstance(value, IntervalSweep):
        raise InputError(f"{parsed.input_line}: an interval cannot be one value of a list")
    else:
        yield choice_of(value)


def _cure(axis: Axis) -> str | None:
    """Say what to write instead, if one of our keys was given in a way that cannot work."""
    key, kind = axis.key, KEY_TYPES.get(axis.key)
    kinds = get_args(kind) or (kind,)
    if axis.is_variable or axis.parsed.is_delete():
        return None
    if axis.parsed.is_sweep_override() and re.split("[./]", key)[0] in WHOLE_SWEEP_KEYS:
        return "this key has one value for the whole sweep"
    if axis.interval and int in kinds and not axis.interval.whole:
        return f"this key takes whole numbers, so write {key}=int({axis.given.partition('=')[2]})"
    takes_list = key in _LISTS or (key.startswith("problem.") and kind is Any)
    if kind is None or takes_list or len(axis.choices) != 1:
        return None
    text, value, _ = axis.choices[0]
    is_one_class = key == "model" or (key == "solver" and are_our_options(key, value))
    if axis.is_group and not is_one_class:
        return None  # Hydra merges a list of config files
    if isinstance(value, list) and value:
        return f"to sweep it, write {key}={text[1:-1]}"
    if not is_text(key) and (several := _SEVERAL.fullmatch(str(value))):
        return f"to sweep it, write {key}={re.sub('[;, ]+', ',', several[1])}"
    return None


def are_our_options(group: str, names: Any) -> bool:
    are_several = isinstance(names, list) and len(set(map(str, names))) > 1
    return are_several and all((CONFIG_FOLDER / group / f"{name}.yaml").exists() for name in names)


def _interval(line: str, sweep: IntervalSweep) -> Interval:
    low, high = sweep.start or 0, sweep.end or 0
    unit = sweep.unit if isinstance(sweep, UnitInterval) else ""
    try:
        return Interval(low, high, unit, "log" in sweep.tags, isinstance(sweep.start, int))
    except InputError as error:
        raise InputError(f"{line}: {error}") from None


def _denoised(choice: Choice, start: float) -> Choice:
    value = denoise(choice.value, start) if isinstance(choice.value, float) else choice.value
    return choice if value == choice.value else Choice(str(value), value, choice.value)
