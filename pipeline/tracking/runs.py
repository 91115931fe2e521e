"""A stored run as plain data, and which of a point's runs is the one that counts."""

from collections.abc import Iterable
from dataclasses import dataclass

from pipeline.tracking import names


@dataclass(frozen=True)
class StoredRun:
    id: str
    name: str
    status: str
    started: float  # seconds since the epoch
    artifact_uri: str
    params: dict[str, str]
    metrics: dict[str, float]  # the last value of each
    tags: dict[str, str]

    @property
    def fingerprint(self) -> str:
        return self.tags[names.FINGERPRINT]

    @property
    def replications(self) -> int:
        return int(self.params["replications"])

    @property
    def finished(self) -> bool:
        return self.status == "FINISHED"

    @property
    def has_children(self) -> bool:
        return names.CHILD_RUNS in self.tags


def best_of_each_point(runs: Iterable[StoredRun]) -> dict[str, StoredRun]:
    """By fingerprint: the finished run with the most replications, or else the last failure.

    Every process ranks them alike, so two that tidy one store at once keep the same run.
    """

    def rank(run: StoredRun) -> tuple[object, ...]:
        size = (run.replications, run.has_children) if run.finished else ()
        return run.finished, size, run.started, run.id

    best: dict[str, StoredRun] = {}
    for run in runs:
        if run.status in ("FINISHED", "FAILED"):
            best[run.fingerprint] = max(run, best.get(run.fingerprint, run), key=rank)
    return best
