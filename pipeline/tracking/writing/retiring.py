"""Every rule by which jrd deletes a run. Nothing depends on its succeeding.

A run is first tagged as retired, and an ended one with that tag is never touched again. So a run
that a user restores stays. It is then deleted only if it is shown to hold just what jrd wrote into
it and its nested runs, and nothing else in the store refers to any of them. Versions 0.1 and 0.2
sealed no contents, so their runs stay.
"""

import contextlib
from collections.abc import Iterable, Sequence

from pipeline.tracking import names
from pipeline.tracking.record import Record
from pipeline.tracking.runs import HALF_WRITTEN, StoredRun
from pipeline.tracking.stores.base import Experiment, Store
from pipeline.tracking.stores.errors import StoreError
from pipeline.tracking.writing.seal import Contents, contents_of, contents_of_run, digest, seal

#: A run, and after it the runs that are nested in it.
_Family = Sequence[StoredRun]


def replace(store: Store, experiment: Experiment, stored: Iterable[tuple[Record, str]]) -> None:
    """Retire the runs that each record, now stored under that id, replaces and has all of."""
    untouched = []
    for record, run_id in stored:
        holds = int(record.params["replications"]) if record.status == "FINISHED" else 0
        for old_id in record.replaces:
            with contextlib.suppress(StoreError):
                old = store.run(old_id)
                if not old or names.RETIRED in old.tags:
                    continue
                if old.failed or old.replications <= holds:
                    store.tag(old.id, names.RETIRED, run_id)
                    if _is_as_sealed(store, family := _family(store, experiment, old)):
                        untouched.append(family)
    _delete(store, experiment, untouched)


def clear_away(
    store: Store, experiment: Experiment, run_id: str, record: Record | None = None
) -> None:
    """End a run that its writer left half written. Only its ``record`` can show it untouched."""
    with contextlib.suppress(StoreError):
        run = store.run(run_id)
        if run is None or run.ended:  # it is ended last, so a kill on the way is made up for
            return
        family = _family(store, experiment, run)
        is_untouched = record is not None and _is_part_of(store, family, record)
        store.tag(run.id, names.RETIRED, HALF_WRITTEN)
        for each in reversed(family):
            if not each.ended and each.tags.get(names.WRITER) == run.tags.get(names.WRITER):
                store.end(each.id, "KILLED")
        _delete(store, experiment, [family] * is_untouched)


def _family(store: Store, experiment: Experiment, run: StoredRun) -> _Family:
    family, seen = [run], {run.id}
    for member in family:
        nested = [r for r in store.runs(experiment, names.PARENT, member.id) if r.id not in seen]
        family += nested
        seen.update(each.id for each in nested)
    return family


def _is_as_sealed(store: Store, family: _Family) -> bool:
    run, *nested = family
    if not all(_has_its_seal(each, "") for each in nested):
        return False
    found = _contents(store, family)
    return found is not None and _has_its_seal(run, digest(found))


def _is_part_of(store: Store, family: _Family, record: Record) -> bool:
    """Whether the runs are what writing ``record`` leaves, if that is cut short."""
    is_as_left = family[0].name == record.name and all(
        _has_its_seal(run, "") if run.ended else run.status == "RUNNING" for run in family
    )
    if not is_as_left or (found := _contents(store, family)) is None:
        return False
    whole = contents_of(record)
    return all(key in whole and whole[key].startswith(part) for key, part in found.items())


def _has_its_seal(run: StoredRun, inside: str) -> bool:
    stamps = run.name, run.status, round(1000 * run.started), run.ended, run.tags
    return run.tags.get(names.SEAL) == seal(*stamps, inside)


def _contents(store: Store, family: _Family) -> Contents | None:
    """Read all that the runs hold. Give up at what is plainly a user's, since it may be large."""
    found: Contents = {}
    for run in family:
        owner = "" if run is family[0] else run.name
        listed = store.artifacts.sizes(run.artifact_uri).keys()
        is_ours = listed <= names.ARTIFACTS and run.metrics.keys() <= names.METRICS
        if not is_ours or names.FORMAT_TAG not in run.tags or (owner, "run", "") in found:
            return None
        files = {name: store.artifacts.read(run.artifact_uri, name) or b"" for name in listed}
        found |= contents_of_run(owner, run.params, run.tags, store.history(run), files)
    return found


def _delete(store: Store, experiment: Experiment, families: Sequence[_Family]) -> None:
    ids = [run.id for family in families for run in family]
    with contextlib.suppress(StoreError):
        used = store.referred_to(experiment, ids) if ids else set()
        for family in families:
            if used.isdisjoint(run.id for run in family):
                for run in reversed(family):
                    store.delete(run.id)
