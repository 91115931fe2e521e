"""Put records into a store, each once, however often it is tried."""

import threading
import uuid
from collections.abc import Collection, Sequence
from pathlib import Path

from pipeline.credentials import original
from pipeline.tracking import names
from pipeline.tracking.location import is_remote, require_lasting
from pipeline.tracking.record import Child, Record, new_id
from pipeline.tracking.stores.base import Experiment, NewRun, Store, now
from pipeline.tracking.stores.errors import RefusedError, StoreError
from pipeline.tracking.writing import provenance, retiring
from pipeline.tracking.writing.liveness import this_writer
from pipeline.tracking.writing.seal import contents_of, digest, seal


def artifact_uri(root: str | None) -> str | None:
    """Return ``tracking.artifact_root`` as a URI that holds from any folder."""
    if not root or is_remote(root) or root.startswith("file:"):
        return root or None
    folder = Path(root).expanduser().resolve()
    require_lasting(folder, f"tracking.artifact_root={root}")
    return folder.as_uri()


class Writer:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._lock = threading.Lock()
        self._admitted: dict[str, Experiment] = {}
        self._last_start = 0

    def admit(self, name: str, artifact_root: str | None) -> Experiment:
        """Return an experiment, created if need be, once it is shown to take runs and artifacts."""
        with self._lock:
            if name not in self._admitted:
                experiment = self.store.experiment(name) or self._create(name, artifact_root)
                self.store.require_writable(experiment)
                self._admitted[name] = experiment
            return self._admitted[name]

    def _create(self, name: str, artifact_root: str | None) -> Experiment:
        if artifact_root and not original(artifact_root):  # a record has it without its secret
            raise RefusedError(
                f"the experiment {name!r} is gone, and making it again takes the secret in "
                f"tracking.artifact_root={artifact_root}. Run the sweep's own command again"
            )
        root, location = artifact_uri(original(artifact_root or "")), self.store.location
        if root is None and not (location.is_server or location.workspace):  # those have their own
            root = (location.artifact_folder / f"jrd-{uuid.uuid4().hex[:12]}").as_uri()
        # The experiment keeps its root for good. A server grants its own only to an experiment.
        if root and not (location.is_server and root.startswith("mlflow-artifacts:")):
            self.store.artifacts.require_writable(root)
        try:
            self.store.create_experiment(name, root)
        except StoreError:
            if self.store.experiment(name) is None:  # or else another sweep was quicker
                raise
        return self.store.require_experiment(name)

    def write(self, records: Sequence[Record], tried: Collection[str]) -> None:
        """Store records of one experiment. Those with an id in ``tried`` may be there already."""
        experiment = self.admit(records[0].experiment, records[0].artifact_root)
        try:
            found = [_id(record) in tried and self._find(experiment, record) for record in records]
            new = [self._run(r) for r, run_id in zip(records, found, strict=True) if not run_id]
            added = iter(self.store.add(experiment, new) if new else ())
        except StoreError:
            self._admitted.pop(experiment.name, None)  # so that no run is begun before a new check
            raise
        ids = [run_id or next(added) for run_id in found]
        retiring.replace(self.store, experiment, zip(records, ids, strict=True))

    def _find(self, experiment: Experiment, record: Record) -> str | None:
        """Return the run of an earlier try that got through, even if a user has deleted it."""
        whole = None
        for run in list(self.store.runs(experiment, names.RECORD_ID, _id(record), deleted=True)):
            # Version 0.1, which wrote no seal, marked a half-written run only as KILLED.
            if run.is_whole and (run.status != "KILLED" or names.SEAL in run.tags):
                whole = run.id
            else:
                retiring.clear_away(self.store, experiment, run.id, record)
        return whole

    def _run(self, record: Record) -> NewRun:
        with self._lock:
            started = self._last_start = max(now(), self._last_start + 1)  # which keeps their order
        ended = started + round(1000 * record.seconds)
        inside = record.tags.get(names.SEAL) or digest(contents_of(record))  # an earlier release's
        version = record.tags.get(names.FORMAT_TAG)
        return NewRun(
            id=_id(record),
            name=record.name,
            status=record.status,
            started=started,
            ended=ended,
            params=record.params,
            tags=record.tags | _stamp(record.name, record.status, started, ended, inside, version),
            metrics=record.metrics,
            artifacts=record.artifacts,
            children=[_nested(child, started) for child in record.children],
        )


def _nested(child: Child, time: int) -> NewRun:
    tags = _stamp(child.name, "FINISHED", time, time, "")
    return NewRun(new_id(), child.name, "FINISHED", time, time, child.params, tags, child.metrics)


def _stamp(
    name: str, status: str, started: int, ended: int, inside: str, version: str | None = None
) -> dict[str, str]:
    tags = {
        names.FORMAT_TAG: version or str(names.FORMAT),
        names.WRITER: this_writer(),
        names.USER: provenance.user(),
    }
    return tags | {names.SEAL: seal(name, status, started, ended, tags, inside)}


def _id(record: Record) -> str:
    return record.tags[names.RECORD_ID]
