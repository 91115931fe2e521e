"""What a store already has of a grid's points. This changes nothing in the store."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pipeline.grid.grid import Entry
from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun, ranked, readable
from pipeline.tracking.stores.base import Store

_KEPT_TAGS = (names.CHILD_RUNS, names.RETIRED, names.VERSIONS)


@dataclass
class Holdings:
    #: By the entry's fingerprint: the run that stands for it, with all of its artifacts.
    standing: dict[str, StoredRun] = field(default_factory=dict)
    #: By the same: the ids of the runs in which it failed.
    failures: dict[str, list[str]] = field(default_factory=dict)
    #: How many entries have finished runs, but none with its artifacts.
    lost: int = 0
    #: Runs of any point that are not yet whole.
    unfinished: list[StoredRun] = field(default_factory=list)


def survey(store: Store, experiment_name: str, entries: Sequence[Entry]) -> Holdings:
    holdings, experiment = Holdings(), store.experiment(experiment_name)
    if experiment is None:
        return holdings
    owners = {former: entry.fingerprint for entry in entries for former in entry.former}
    owners |= {entry.fingerprint: entry.fingerprint for entry in entries}
    finished: dict[str, list[StoredRun]] = {}
    for run in readable(store.runs_among(experiment, names.FINGERPRINT, owners)):
        owner = owners.get(run.fingerprint)
        if run.ended is None:
            holdings.unfinished.append(run)
        elif owner and run.finished and not run.lacking:
            finished.setdefault(owner, []).append(_slim(run))
        elif owner and run.failed and names.RETIRED not in run.tags:
            holdings.failures.setdefault(owner, []).append(run.id)

    def with_artifacts(runs: Iterable[StoredRun]) -> StoredRun | None:
        for run in ranked(runs):
            sizes = store.artifacts.sizes(run.artifact_uri)
            if all(sizes.get(name) for name in names.OF_A_RESULT):
                return run
        return None

    for owner, found in zip(finished, store.map(with_artifacts, finished.values()), strict=True):
        if found:
            holdings.standing[owner] = found
    holdings.lost = len(finished) - len(holdings.standing)
    return holdings


def _slim(run: StoredRun) -> StoredRun:
    """Keep what a sweep needs of a run, since an experiment may hold very many."""
    tags = {key: sys.intern(run.tags[key]) for key in _KEPT_TAGS if key in run.tags}
    params = {"replications": sys.intern(run.params["replications"])}
    metrics = {key: run.metrics[key] for key in names.SUMMARY if key in run.metrics}
    return StoredRun(run.id, "", "", run.started, run.artifact_uri, params, metrics, tags)
