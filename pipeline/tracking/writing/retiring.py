"""Every rule by which jrd deletes a run. Nothing depends on its succeeding.

A run is first tagged as retired, and one with that tag is never touched again. So a run that a user
restores stays. It is then deleted only if it is as jrd wrote it, and so are its nested runs.
"""

import contextlib
import hashlib
from collections.abc import Collection

from pipeline.tracking import names
from pipeline.tracking.record import Record
from pipeline.tracking.runs import HALF_WRITTEN, StoredRun
from pipeline.tracking.stores.base import Experiment, Store
from pipeline.tracking.stores.errors import StoreError

_CHILD_PARAMS = ("replication", "replication_seed")


def seal(name: str, status: str, ended: int | None) -> str:
    """Hash what changes when a user renames a run or reopens it."""
    return hashlib.sha256(f"{name} {status} {ended}".encode()).hexdigest()[:12]


def replace(store: Store, experiment: Experiment, record: Record, run_id: str) -> None:
    """Retire the runs that ``record``, now stored as ``run_id``, replaces and has all of."""
    holds = int(record.params["replications"]) if record.status == "FINISHED" else 0
    for old_id in record.replaces:
        with contextlib.suppress(StoreError):
            old = store.run(old_id)
            if old and names.RETIRED not in old.tags and (old.failed or old.replications <= holds):
                store.tag(old.id, names.RETIRED, run_id)
                for run in _untouched_family(store, experiment, old, record.tags, record.params):
                    store.delete(run.id)


def clear_away(store: Store, experiment: Experiment, run_id: str, tags: dict[str, str]) -> None:
    """Retire a run whose writer has stopped, if it is half written. It may have had ``tags``."""
    with contextlib.suppress(StoreError):
        run = store.run(run_id)
        if run is None or run.ended or names.RETIRED in run.tags:
            return
        if family := _untouched_family(store, experiment, run, tags, run.params):
            store.tag(run.id, names.RETIRED, HALF_WRITTEN)
        for each in family:
            if not each.ended:
                store.end(each.id, "KILLED")
        for each in family:
            store.delete(each.id)


def _untouched_family(
    store: Store,
    experiment: Experiment,
    run: StoredRun,
    tags: dict[str, str],
    params: Collection[str],
) -> list[StoredRun]:
    """Return the run's nested runs and itself, or nothing if a user has added to any of them."""
    if not _is_untouched(store, run, tags, params):
        return []
    family = []
    for child in list(store.runs(experiment, names.PARENT, run.id)):
        if not (own := _untouched_family(store, experiment, child, {}, _CHILD_PARAMS)):
            return []
        family += own
    return [*family, run]


def _is_untouched(
    store: Store, run: StoredRun, tags: dict[str, str], params: Collection[str]
) -> bool:
    sealed = seal(run.name, run.status, run.ended)
    is_as_ended = (
        run.status in ("FINISHED", "FAILED") and run.tags.get(names.SEAL, sealed) == sealed
    )
    return (
        names.FORMAT_TAG in run.tags
        and (is_as_ended or not run.ended)
        and all(key in names.TAGS or tags.get(key) == value for key, value in run.tags.items())
        and all(key in params for key in run.params)
        and run.metrics.keys() <= names.METRICS
        and store.artifacts.sizes(run.artifact_uri).keys() <= names.ARTIFACTS
    )
