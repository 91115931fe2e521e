"""One key of a design, with the values that it takes."""

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hydra.core.override_parser.types import Glob, Override, RangeSweep, Transformer, ValueType

from jrd import InputError
from pipeline.grid.grammar import UnitInterval
from pipeline.grid.keys import WHOLE_SWEEP_KEYS
from pipeline.grid.spacing import Span, denoise


class Choice(NamedTuple):
    text: str  # as an override has it
    value: Any
    #: What version 0.1.0, whose ranges had float noise, took in this value's place.
    noisy: float | None = None


def choice_of(element: Any) -> Choice:
    return Choice(Transformer.str(element), Override._convert_value(element))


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

    def line(self, choice: Choice) -> str:
        return f"{self.head}={choice.text}"

    def override(self, choice: Choice) -> Override:
        """Return the override that sets one of the values."""
        return dataclasses.replace(
            self.parsed,
            _value=choice.value,
            value_type=ValueType.ELEMENT,
            input_line=self.line(choice),
        )


def axis_of(parsed: Override, options: list[str], most: int) -> Axis:
    """List an override's values, but only one beyond ``most``. ``options`` are its group's."""
    if not parsed.is_sweep_override():
        is_group = bool(options) and not isinstance(parsed._value, dict)
        return Axis(parsed, (choice_of(parsed._value),), is_group=is_group)
    line, sweep = parsed.input_line, parsed._value
    if parsed.key_or_group.replace("/", ".").split(".")[0] in WHOLE_SWEEP_KEYS:
        raise InputError(f"{line}: this key has one value for the whole sweep")
    if isinstance(sweep, UnitInterval):
        return Axis(parsed, (), _interval(str(line), sweep))
    elements = sweep.filter(options) if isinstance(sweep, Glob) else parsed.sweep_iterator()
    choices = [choice_of(element) for element in itertools.islice(elements, most + 1)]
    if not choices:
        raise InputError(f"{line}: this has no values")
    if isinstance(sweep, RangeSweep):
        choices = [_denoised(choice, sweep.start or 0) for choice in choices]
    is_group = bool(options) and not isinstance(choices[0].value, dict)
    return Axis(parsed, choices, is_group=is_group)


def _interval(line: str, sweep: UnitInterval) -> Interval:
    low, high = sweep.start or 0, sweep.end or 0
    try:
        return Interval(low, high, sweep.unit, "log" in sweep.tags, isinstance(sweep.start, int))
    except InputError as error:
        raise InputError(f"{line}: {error}") from None


def _denoised(choice: Choice, start: float) -> Choice:
    value = denoise(choice.value, start) if isinstance(choice.value, float) else choice.value
    return choice if value == choice.value else Choice(str(value), value, choice.value)
