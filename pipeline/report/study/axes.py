"""The swept axes as factors: their levels, and which of them move together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jrd.arrays import Floats, Ints
from pipeline.report.study.keys import ABSENT, sets_problem, sort_key
from pipeline.report.study.samples import Sample, Study, group

_MOST_LEVELS = 32
_MOST_SAMPLED_LEVELS = 5
_MOST_RANGES = 8


@dataclass(frozen=True, eq=False)
class Axis:
    """A swept key, or several that move together. Its arrays have an entry for each sample."""

    keys: tuple[str, ...]
    level: Ints  # -1 where a sample's solver lacks the key
    labels: list[str]  # of the levels
    positions: Floats | None  # of the levels, if they are all numbers
    block: Ints  # levels compare only within one of these
    unbinned: "Axis | None" = None  # with every value, if the levels here are ranges of values

    @property
    def is_binned(self) -> bool:
        return self.unbinned is not None

    @property
    def name(self) -> str:
        return " & ".join(self.keys)

    @cached_property
    def cell(self) -> Ints:
        return numbered(self.block * (len(self.labels) + 1) + self.level)

    @property
    def freedom(self) -> int:
        return int(self.cell.max() - self.block.max())

    def values(self, rows: Ints) -> Floats:
        assert self.positions is not None
        return self.positions[self.level[rows]]

    def effect(self, values: Floats) -> Floats:
        return group_means(values, self.cell) - group_means(values, self.block)


def axes_of(study: Study, samples: Sequence[Sample]) -> list[Axis]:
    """Return the axes along which ``samples`` differ."""
    exact = [axis for key in study.swept if (axis := _axis(study, samples, key)).freedom]
    axes = [_binned(axis) if _is_sampled(axis, exact) else axis for axis in exact]
    together = group(axes, lambda axis: (axis.cell.tobytes(), axis.block.tobytes()))
    return list(map(_zipped, together.values()))


def sampled_together(axes: Sequence[Axis]) -> tuple[list[Axis], Axis | None]:
    """Return the axes of a sample, with every value, and an axis with a level for each point.

    A sample is crossed with the other axes, but its own axes are not crossed with one another.
    """
    many = [axis.unbinned for axis in axes if axis.unbinned]
    if not many:
        return [], None
    point = numbered(np.array([axis.cell for axis in many]).T)
    if len(many) > 1 and point.max() + 1 == math.prod(int(axis.cell.max()) + 1 for axis in many):
        return [], None
    # A sampled whole number may have few values, but it has only one at each point.
    many += [
        axis
        for axis in axes
        if not axis.is_binned
        and axis.positions is not None
        and numbered(np.c_[point, axis.level]).max() == point.max()
    ]
    block = numbered(np.array([axis.block for axis in many]).T)
    return many, Axis((), point, [""] * (point.max() + 1), None, block)


def numbered(values: np.ndarray) -> Ints:
    """Number the distinct values, or rows, in the order in which they first appear."""
    rows = 0 if values.ndim > 1 else None
    _, first, which = np.unique(values, return_index=True, return_inverse=True, axis=rows)
    return first.argsort().argsort()[which.ravel()]


def group_means(values: Floats, groups: Ints) -> Floats:
    """Replace each value by the mean of its group."""
    return (np.bincount(groups, values) / np.bincount(groups))[groups]


def _axis(study: Study, samples: Sequence[Sample], key: str) -> Axis:
    is_solvers = key != "solver" and not sets_problem(key)
    texts = [sample.params.get(key, "" if is_solvers else ABSENT) for sample in samples]
    found = sorted(set(texts) - {""}, key=sort_key)
    places = {text: place for place, text in enumerate(found)}
    values = np.array([study.notation.value(key, text) for text in found])
    is_numeric = np.isfinite(values).all() and key not in ("instance_seed", "items")
    # A solver's key means something within that solver, and an instance's seed within its size.
    within = "solver" if is_solvers else "n" if key == "instance_seed" else ""
    return Axis(
        keys=(key,),
        level=np.array([places.get(text, -1) for text in texts]),
        labels=[study.notation.text(key, text) for text in found],
        positions=values if is_numeric else None,
        block=numbered(np.array([sample.params.get(within, "") for sample in samples])),
    )


def _zipped(axes: Sequence[Axis]) -> Axis:
    """Make one of axes that move together. The first gives the order and the positions."""
    examples = [np.argmax(axes[0].level == level) for level in range(len(axes[0].labels))]
    labels = [" & ".join(axis.labels[axis.level[i]] for axis in axes) for i in examples]
    keys = tuple(axis.keys[0] for axis in axes)
    unbinned = axes[0].unbinned and replace(axes[0].unbinned, keys=keys)
    return replace(axes[0], keys=keys, labels=labels, unbinned=unbinned)


def _is_sampled(axis: Axis, axes: Sequence[Axis]) -> bool:
    """In a Sobol design each value has one partner on another axis, in no order."""

    def is_scattered_with(other: Axis) -> bool:
        both = (axis.level >= 0) & (other.level >= 0)
        partners = np.unique(np.c_[axis.level, other.level][both], axis=0)[:, 1]
        steps = np.diff(partners)
        one_each = len(set(partners)) == len(partners) == len(axis.labels)
        return one_each and steps.min() < 0 < steps.max()

    if axis.positions is None or len(axis.labels) <= _MOST_SAMPLED_LEVELS:
        return False
    numeric = (other for other in axes if other.positions is not None)
    return len(axis.labels) > _MOST_LEVELS or any(map(is_scattered_with, numeric))


def _binned(axis: Axis) -> Axis:
    """Cut the values into ranges that hold equally many."""
    assert axis.positions is not None
    size = len(axis.labels)
    count = int(np.clip(size // 8, 2, _MOST_RANGES))
    ranges = (2 * np.arange(size) + 1) * count // (2 * size)
    members = [axis.positions[ranges == i] for i in range(count)]
    return replace(
        axis,
        level=np.where(axis.level < 0, -1, ranges[axis.level]),
        labels=[f"{short(own[0])} to {short(own[-1])}" for own in members],
        positions=np.array([own.mean() for own in members]),
        unbinned=axis,
    )


def short(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")
