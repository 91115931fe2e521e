"""A stored run as plain data, and which of a point's runs stands for it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from jrd import InputError
from pipeline.tracking import names

#: What ``names.RETIRED`` says of a run that its writer never completed.
HALF_WRITTEN = "half written"
#: Without these a run cannot be compared with others. A user can delete any tag.
_PLACING = (names.SETTING, names.PROBLEM, names.INSTANCE)


@dataclass(frozen=True, slots=True)
class StoredRun:
    id: str
    name: str
    status: str
    started: float  # seconds since the epoch
    artifact_uri: str
    params: dict[str, str]
    metrics: dict[str, float]  # the last value of each
    tags: dict[str, str]
    ended: int | None = 0  # in milliseconds. jrd writes it last, and reopening a run keeps it

    @property
    def fingerprint(self) -> str:
        return self.tags[names.FINGERPRINT]

    @property
    def replications(self) -> int:
        return int(self.params.get("replications", 0))

    @property
    def is_whole(self) -> bool:
        """The status cannot tell, since a user who reopens a run changes it."""
        return self.ended is not None and self.tags.get(names.RETIRED) != HALF_WRITTEN

    @property
    def failed(self) -> bool:
        return self.is_whole and names.ERROR in self.tags

    @property
    def finished(self) -> bool:
        return self.is_whole and "final_tc_mean" in self.metrics and self.replications > 0

    @property
    def lacking(self) -> list[str]:
        """The tags that it has lost, and without which it stands for no point."""
        return [key for key in _PLACING if key not in self.tags]

    @property
    def reach(self) -> tuple[int, bool]:
        """Of a point's attempts, the one that reaches furthest tells whether it failed."""
        return self.replications, not self.failed

    @property
    def has_children(self) -> bool:
        return names.CHILD_RUNS in self.tags


def readable(runs: Iterable[StoredRun]) -> Iterator[StoredRun]:
    """Pass on the runs that jrd wrote, and stop at one that this release could misread."""
    for run in runs:
        version = run.tags.get(names.FORMAT_TAG, "")
        if version.isdigit() and int(version) > names.NEWEST_FORMAT:
            raise InputError(f"the run {run.name!r} is in a newer format. Upgrade jrd to read it")
        if version:
            yield run


def ranked(runs: Iterable[StoredRun]) -> list[StoredRun]:
    """Return the finished runs of one point, best first. The first with artifacts stands for it.

    The best has the most replications. Among equals, it is the newest that was not replaced.
    """
    return sorted(
        (run for run in runs if run.finished),
        key=lambda run: (run.replications, names.RETIRED not in run.tags, run.started, run.id),
        reverse=True,
    )
