"""How a design's axes combine: those in one factor move together, and the factors are crossed."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from jrd import InputError, checks
from jrd.arrays import Floats
from pipeline.grid.reading.axes import Axis, Choice, Interval, choice_of
from pipeline.grid.reading.design import Design
from pipeline.grid.reading.sobol import sobol_shares


class Layout(NamedTuple):
    axes: list[Axis]  # each with its choices
    factors: list[int]  # for each axis, the number of its factor
    sizes: list[int]  # for each factor. The last varies fastest

    def levels(self, position: int) -> list[int]:
        """Return which of its choices each axis has in a combination."""
        digits = [0] * len(self.sizes)
        for factor in reversed(range(len(digits))):
            position, digits[factor] = divmod(position, self.sizes[factor])
        return [digits[factor] for factor in self.factors]


class _Samples(Sequence[Choice]):
    def __init__(self, interval: Interval, shares: Floats) -> None:
        self._interval, self._shares = interval, shares

    def __len__(self) -> int:
        return len(self._shares)

    def __getitem__(self, index: Any) -> Any:
        return choice_of(self._interval.at(float(self._shares[index])))


def lay_out(design: Design) -> Layout:
    most = design.setting("max_points")
    axes = _sampled(design, most)
    sampled = [axis.key for axis in axes if axis.interval]
    together: dict[str, int] = {}  # by key, the position of its factor's first axis
    for group in (sampled, *_zipped(design, axes)):
        places = [i for i, axis in enumerate(axes) if axis.key in group]
        together |= dict.fromkeys(group, min(places, default=0))
    together |= dict.fromkeys(design.listed, -1)
    firsts = [together.get(axis.key, place) for place, axis in enumerate(axes)]
    order = sorted(set(firsts))
    sizes = [len(axes[firsts.index(first)].choices) for first in order]
    if (total := math.prod(sizes)) > most:
        raise InputError(
            f"the grid has {'over ' * (max(sizes, default=0) > most)}{total:,} points, and "
            f"max_points is {most:,}. Sweep fewer values, or raise max_points"
        )
    return Layout(axes, [order.index(first) for first in firsts], sizes)


def _sampled(design: Design, most: int) -> list[Axis]:
    intervals = [axis for axis in design.axes if axis.interval]
    if not intervals:
        return list(design.axes)
    if (count := design.setting("samples")) is None:
        raise InputError(
            f"{intervals[0].given}: a grid needs a list or a range(). To sample this interval, add "
            "samples=64, say. To search it, use jrd tune"
        )
    count = min(checks.whole("samples", count, 1), most + 1)
    seed = checks.whole("sample_seed", design.setting("sample_seed"), 0)
    shares = sobol_shares({axis.key for axis in intervals}, count, seed)
    return [
        dataclasses.replace(axis, choices=_Samples(axis.interval, shares[axis.key]))
        if axis.interval
        else axis
        for axis in design.axes
    ]


def _zipped(design: Design, axes: list[Axis]) -> list[list[str]]:
    groups = design.zipped
    seen: set[str] = set()
    for group in groups:
        line = f"zip=[{','.join(group)}]"
        for key in group:
            _check_member(line, key, axes, seen)
            seen.add(key)
        counts = [(axis.key, len(axis.choices)) for axis in axes if axis.key in group]
        if len({count for _, count in counts}) > 1:
            each = " and ".join(f"{key} has {count:,}" for key, count in counts)
            raise InputError(f"{line}: these axes need equally many values, but {each}")
    return groups


def _check_member(line: str, key: str, axes: list[Axis], seen: set[str]) -> None:
    found = [axis for axis in axes if axis.key == key]
    if not found:
        swept = ", ".join(axis.key for axis in axes if len(axis.choices) > 1) or "none"
        raise InputError(f"{line}: {key} is not an axis of this sweep. Its axes are: {swept}")
    if found[0].interval:
        raise InputError(f"{line}: {key} is an interval, and all intervals are sampled together")
    if key in seen:
        raise InputError(f"{line}: {key} is zipped twice. Put all that moves with it in one list")
