"""The swept keys: which of them set the problem, and their values as the user wrote them."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from jrd.model.fields import Kind
from jrd.units import DAYS_PER_YEAR
from pipeline.grid.keys import CREDIT_FIELDS, FIELD_OF, HOLD_BACK, SERVICE_KEYS

Params = Mapping[str, str]

#: These say which items a problem has.
INSTANCE_KEYS = ("n", "problem", "problem.group", "instance_seed", "items")
#: These and a model's own set the problem. All others set the contestant, except for ``NEITHER``.
PROBLEM_KEYS = (
    *("model", "problem.group", "n", "problem", "instance_seed", "T", *CREDIT_FIELDS),
    *("cycle_step", *SERVICE_KEYS, HOLD_BACK),
    *("capacity.ship", "capacity.truck", "capacity.rule", "problem.major_cost", "max_k", "max_f"),
    "items",
)
NEITHER = ("seed", "replications")  # another seed gives more replications of the same thing
ABSENT = "none"

_DURATIONS = {"T", "cycle_step", *(k for k, f in FIELD_OF.items() if f.kind is Kind.DURATION)}
_RATES = {key for key, field in FIELD_OF.items() if field.kind is Kind.RATE}


def sets_problem(key: str) -> bool:
    return key in PROBLEM_KEYS or key.startswith(("model.", "problem.", "backtest."))


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def sort_key(text: str) -> tuple[float, str]:
    value = number(text)
    return (value, "") if np.isfinite(value) else (-np.inf, text)


def distinct(points: Iterable[Params], *keys: str) -> int:
    """Count the combinations of values that ``keys`` take."""
    return len({tuple(point.get(key, ABSENT) for key in keys) for point in points})


class Notation:
    """Params hold years and fractions. This gives days and per cent where the user wrote those."""

    def __init__(self, points: Sequence[Params], written: str) -> None:
        """``written`` has the runs' names and commands."""
        self._points, self._written = points, written
        self._units: dict[str, tuple[float, str]] = {}
        self._texts: dict[str, dict[str, str]] = {}

    def value(self, key: str, text: str) -> float:
        return number(text) * self._unit(key)[0]

    def title(self, key: str) -> str:
        """Name an axis of a figure."""
        unit = {"d": " (days)", "%": " (%)", "": " (years)" * (key in _DURATIONS)}
        return key + unit[self._unit(key)[1]]

    def text(self, key: str, text: str) -> str:
        if key not in self._texts:
            self._texts[key] = self._shortest_texts(key)
        return self._texts[key].get(text, text)

    def rename(self, key: str, names: Mapping[str, str]) -> None:
        self._texts[key] = dict(names)

    def describe(self, point: Params, keys: Iterable[str]) -> str:
        return " ".join(
            f"{key.removeprefix('solver.')}={self.text(key, point.get(key, ABSENT))}"
            for key in keys
            if key in point or not key.startswith("model.")
        )

    def _unit(self, key: str) -> tuple[float, str]:
        def is_given_in(unit: str) -> bool:
            return bool(re.search(rf"{key}=[^=\s]*\d\s?{unit}", self._written))

        if key not in self._units:
            self._units[key] = 1, ""
            if key in _RATES and is_given_in("%"):
                self._units[key] = 100, "%"
            elif key in _DURATIONS and is_given_in(r"(?:d|days?|w|weeks?|/365)\b"):
                self._units[key] = DAYS_PER_YEAR, "d"
        return self._units[key]

    def _shortest_texts(self, key: str) -> dict[str, str]:
        """Round to six digits, or to as many more as keep the values apart."""
        factor, unit = self._unit(key)
        stored = {point[key] for point in self._points if key in point}
        rounded = [t for t in stored if np.isfinite(number(t)) and (unit or "." in t)]
        for digits in range(6, 16):
            texts = {t: f"{number(t) * factor:.{digits}g}{unit}" for t in rounded}
            if len(set(texts.values()) | stored.difference(rounded)) == len(stored):
                return texts
        return {}
