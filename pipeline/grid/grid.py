"""A whole grid, validated before anything runs."""

import hashlib
from array import array
from collections.abc import Sequence
from typing import NamedTuple

from jrd import InputError
from pipeline.grid.code.spec import Used
from pipeline.grid.combination import Combination
from pipeline.grid.effects import Effects
from pipeline.grid.points.build import Builder
from pipeline.grid.points.labels import gather
from pipeline.grid.points.point import Point
from pipeline.grid.reading.errors import explained
from pipeline.grid.reading.expansion import Expansion
from pipeline.grid.settings import Shard, read_settings
from pipeline.grid.shards import share_of


class Entry(NamedTuple):
    """All that is kept of a point until it runs, so that memory stays flat."""

    position: int
    fingerprint: str
    replications: int
    name: str
    former: tuple[str, ...] = ()


class Share(NamedTuple):
    """What a shard knows of the whole grid."""

    shard: Shard
    points: int
    grid: str  # a hash of them, which all of its shards have in common


class Grid:
    """The distinct points among ``combinations``. One that repeats an earlier one is dropped.

    With a ``shard``, all are validated, and ``entries`` has only that part of them.
    """

    def __init__(self, combinations: Expansion | Sequence[Combination]) -> None:
        self.combinations = combinations
        self.models: set[str] = set()
        self.used: set[Used] = set()  # by any shard
        self.values: dict[str, set[str]] = {}  # of each param, enough to show that it varies
        self.entries: list[Entry] = []
        self._builder = Builder()
        self._places = array("i")  # for each combination, that of its point among the entries
        effects = Effects(combinations) if isinstance(combinations, Expansion) else None
        places: dict[str, int] = {}
        with explained():
            self.settings = read_settings(combinations[0].config)
            for position in range(len(combinations)):
                combination = combinations[position]
                point = self._build(combination, None, position == len(combinations) - 1)
                self._enter(position, point, places.setdefault(point.fingerprint, len(places)))
                if effects:
                    effects.see(combination, point)
        #: What was given and has no effect.
        self.warnings = effects.warnings(self._places) if effects else []
        self.warnings += sorted(self._builder.problems.warnings)
        if isinstance(combinations, Expansion):
            self.warnings += sorted(combinations.design.composer.warnings)
        self._whole = whole = self.entries
        self.share: Share | None = None
        if (shard := self.settings.shard) and isinstance(combinations, Expansion):  # not in a job
            asked = repr(sorted((entry.fingerprint, entry.replications) for entry in whole))
            self.share = Share(shard, len(whole), hashlib.sha256(asked.encode()).hexdigest()[:8])
            self.entries = [whole[i] for i in share_of(shard, combinations.layout, self._places)]

    def __len__(self) -> int:
        """Count the combinations, which may be more than the points."""
        return len(self._places)

    def entry_at(self, position: int) -> Entry:
        """Return the point that a combination gives, in whichever shard."""
        return self._whole[self._places[position]]

    def positions(self) -> list[int]:
        """Return the combinations that give one of ``entries``."""
        own = {entry.fingerprint for entry in self.entries}
        return [i for i in range(len(self)) if self.entry_at(i).fingerprint in own]

    def point(self, entry: Entry) -> Point:
        return self._build(self.combinations[entry.position], entry.former)

    def _enter(self, position: int, point: Point, place: int) -> None:
        entry = Entry(position, point.fingerprint, point.replications, point.name, point.former)
        self.models.add(point.params["model"])
        for group, spec in (("solver", point.job.solver), ("model", point.job.model)):
            if spec:
                self.used.add(Used(group, point.params[group], spec.target, spec.code))
        gather(self.values, point.params)
        self._places.append(place)
        if place == len(self.entries):
            self.entries.append(entry)
        else:
            twin = self.entries[place]
            kept = entry if twin.replications < entry.replications else twin
            self.entries[place] = kept._replace(former=tuple(sorted({*twin.former, *entry.former})))

    def _build(
        self, combination: Combination, former: tuple[str, ...] | None, is_last: bool = False
    ) -> Point:
        try:
            return self._builder.point(combination, former, is_last)
        except InputError as error:
            at = " ".join(combination.swept)
            raise type(error)(f"{error}" + f"\n(at the grid point {at})" * bool(at)) from None
