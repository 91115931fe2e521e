"""A whole grid, validated before anything runs."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from jrd import InputError
from pipeline.grid.build import Builder
from pipeline.grid.combination import Combination
from pipeline.grid.point import Point
from pipeline.grid.settings import read_settings


class Combinations(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> Combination: ...


class Entry(NamedTuple):
    """All that is kept of a point until it runs, so that memory stays flat."""

    position: int
    fingerprint: str
    replications: int
    name: str
    former: tuple[str, ...] = ()


class Grid:
    """The distinct points among ``combinations``. One that repeats an earlier one is dropped."""

    def __init__(self, combinations: Combinations) -> None:
        self._combinations = combinations
        self._builder = Builder()
        self.settings = read_settings(combinations[0].config)
        self.models: set[str] = set()
        entries: dict[str, Entry] = {}
        for position in range(len(combinations)):
            point = self._build(position)
            self.models.add(point.job.problem.model)
            twin = entries.get(point.fingerprint)
            if twin is None or twin.replications < point.replications:
                entries[point.fingerprint] = Entry(
                    position, point.fingerprint, point.replications, point.name, point.former
                )
        self.entries: Sequence[Entry] = list(entries.values())

    def point(self, entry: Entry) -> Point:
        return self._build(entry.position)

    def _build(self, position: int) -> Point:
        combination = self._combinations[position]
        try:
            return self._builder.point(combination)
        except InputError as error:
            at = " ".join(combination.swept)
            raise InputError(f"{error}" + f"\n(at the grid point {at})" * bool(at)) from None
