"""The MLflow store: open it, list our runs, write a record, and retire runs."""

import contextlib
import getpass
import logging
import os
import shutil
import sqlite3
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from jrd import InputError
from pipeline.environment import environment
from pipeline.tracking import names, sqlite
from pipeline.tracking.credentials import redact
from pipeline.tracking.delivery.outbox import Parcel
from pipeline.tracking.location import Location, default_folder, require_lasting
from pipeline.tracking.runs import StoredRun, best_of_each_point
from pipeline.tracking.writing.liveness import is_alive, this_writer

#: MLflow's defaults retry for minutes. The courier does its own retrying.
_PROMPT_FAILURE = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "PGCONNECT_TIMEOUT": "10",
}
_METRICS_A_BATCH = 800
_RUNS_A_PAGE = 200


class StoreError(InputError):
    """The store failed. The message is one line, without secrets."""

    @property
    def is_full(self) -> bool:
        return any(sign in str(self) for sign in ("is full", "No space left", "quota exceeded"))


class Store:
    def __init__(self, location: Location, *, create: bool) -> None:
        self.location = location
        database = location.database
        if database and not create and not database.exists():
            raise InputError(
                f"there is no store at {location}. Run a sweep first, or name the store"
            )
        for name, value in _PROMPT_FAILURE.items():
            os.environ.setdefault(name, value)
        os.environ["MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT"] = "true"  # it may hold a password
        with self._guard("open"):
            from mlflow import MlflowClient

            _quieten()
            # MLflow would otherwise make ./mlruns for its own "Default" experiment.
            root = (database.parent if database else default_folder()) / "artifacts"
            with environment({"_MLFLOW_SERVER_ARTIFACT_ROOT": str(root)}):
                if database:
                    sqlite.create(database, MlflowClient)
                self._client = MlflowClient(location.uri)
            if database:
                with contextlib.suppress(sqlite3.OperationalError):  # a read-only copy
                    sqlite.relocate(database)

    @contextlib.contextmanager
    def _guard(self, action: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = _cause(error)
            database = self.location.database
            if (
                database
                and database.parent.exists()
                and shutil.disk_usage(database.parent).free < 2**18
            ):
                cause = "the disk is full"
            raise StoreError(f"cannot {action} the store at {self.location}: {cause}") from None

    def experiments(self) -> dict[str, str]:
        """Return the experiments' ids by name, newest first."""
        with self._guard("read"):
            found = self._client.search_experiments(max_results=10_000)
            return {e.name: e.experiment_id for e in found if e.experiment_id != "0"}

    def experiment_id(self, name: str) -> str | None:
        with self._guard("read"):
            found = self._client.get_experiment_by_name(name)
        if found and found.lifecycle_stage != "active":
            raise InputError(
                f"the experiment {name!r} is deleted. Choose another tracking.experiment, or run "
                f"`mlflow experiments restore -x {found.experiment_id}`"
            )
        return str(found.experiment_id) if found else None

    def require_experiment(self, name: str) -> str:
        if found := self.experiment_id(name):
            return found
        known = ", ".join(map(repr, self.experiments())) or "none"
        raise InputError(f"{self.location} has no experiment {name!r}. It has: {known}")

    def ensure_experiment(self, name: str, artifact_root: str | None) -> str:
        if found := self.experiment_id(name):
            return found
        if artifact_root and "://" not in artifact_root:
            require_lasting(
                Path(artifact_root).resolve(), f"tracking.artifact_root={artifact_root}"
            )
            artifact_root = Path(artifact_root).resolve().as_uri()
        elif not artifact_root and not self.location.is_server:
            database = self.location.database
            artifact_root = sqlite.new_artifact_folder(
                database.parent if database else default_folder()
            )
        # The UI then opens on the runs.
        kind = {"mlflow.experimentKind": "custom_model_development"}
        try:
            with self._guard("write to"):
                return str(self._client.create_experiment(name, artifact_root, kind))
        except StoreError:
            if found := self.experiment_id(name):  # another sweep was quicker
                return found
            raise

    def tag_experiment(self, experiment_id: str, key: str, value: str) -> None:
        with self._guard("write to"):
            self._client.set_experiment_tag(experiment_id, key, value)

    def runs(self, experiment_id: str, where: str = "") -> Iterator[StoredRun]:
        """Yield the runs that jrd wrote for grid points, oldest first, a page at a time."""
        for run in self._search(experiment_id, where or f"tags.`{names.FINGERPRINT}` != ''"):
            if int(run.tags.get(names.FORMAT_TAG, 0)) > names.FORMAT:
                raise InputError(
                    f"the run {run.name!r} is in a newer format. Upgrade jrd to read it"
                )
            yield run

    def _search(self, experiment_id: str, where: str) -> Iterator[StoredRun]:
        token, order = None, ["attributes.start_time ASC"]
        while True:
            with self._guard("read"):
                page = self._client.search_runs(
                    [experiment_id],
                    where,
                    max_results=_RUNS_A_PAGE,
                    order_by=order,
                    page_token=token,
                )
            for run in page:
                info, data = run.info, run.data
                head = info.run_id, info.run_name, info.status, info.start_time / 1000
                yield StoredRun(*head, info.artifact_uri, data.params, data.metrics, data.tags)
            if not (token := page.token):
                return

    def fetch(self, run: StoredRun, artifact: str, folder: Path) -> Path:
        """Return a path to read an artifact from, downloading it into ``folder`` if need be."""
        if run.artifact_uri.startswith("file:"):
            path = Path(url2pathname(urlsplit(run.artifact_uri).path), artifact)
            if not path.is_file():
                raise StoreError(f"the artifact {path} of the run {run.name!r} is missing")
            return path
        (folder / run.id).mkdir(parents=True, exist_ok=True)
        with self._guard("read an artifact from"):
            return Path(self._client.download_artifacts(run.id, artifact, str(folder / run.id)))

    def write(self, parcel: Parcel) -> None:
        """Write one point's run. It is marked FINISHED last, so such a run is always whole."""
        record = parcel.record()
        experiment = self.ensure_experiment(record.experiment, record.artifact_root)
        if not (parcel.was_tried and self._arrived(experiment, record.tags[names.RECORD_ID])):
            parcel.mark_tried()
            with self._guard("write to"):
                run_id = self._begin(experiment, record.name, record.tags)
                self._log(run_id, record.params, record.metrics)
                self._client.log_artifacts(run_id, str(parcel.artifacts))
                for child in record.children:
                    tags = {names.PARENT: run_id, names.FORMAT_TAG: str(names.FORMAT)}
                    child_id = self._begin(experiment, child.name, tags)
                    self._log(child_id, child.params, child.metrics)
                    self._client.set_terminated(child_id)
                ended = _now() + round(1000 * record.seconds)
                self._client.set_terminated(run_id, record.status, ended)
        for run_id in record.replaces:
            self._retire(experiment, run_id)

    def _begin(self, experiment: str, name: str, tags: dict[str, str]) -> str:
        tags = {**tags, names.WRITER: this_writer(), "mlflow.user": _user()}
        return str(self._client.create_run(experiment, _now(), tags, name).info.run_id)

    def _log(
        self, run_id: str, params: dict[str, str], metrics: list[tuple[str, float, int]]
    ) -> None:
        from mlflow.entities import Metric, Param

        now, pending = _now(), [Param(key, value) for key, value in params.items()]
        for start in range(0, len(metrics) or 1, _METRICS_A_BATCH):
            chunk = metrics[start : start + _METRICS_A_BATCH]
            points = [Metric(key, value, now, step) for key, value, step in chunk]
            self._client.log_batch(run_id, points, pending, synchronous=True)
            pending = []

    def _arrived(self, experiment: str, record_id: str) -> bool:
        """Whether an earlier try got through. What it left half-written is retired."""
        copies = list(self.runs(experiment, f"tags.`{names.RECORD_ID}` = '{record_id}'"))
        for run in copies:
            if run.status in ("RUNNING", "KILLED"):
                self._retire(experiment, run.id)
        return any(run.status in ("FINISHED", "FAILED") for run in copies)

    def tidy(self, experiment_id: str, fingerprints: Collection[str] = ()) -> dict[str, StoredRun]:
        """Retire what dead sweeps left half-written, and all but the best run of each point.

        Return the best runs of ``fingerprints``. A failure to extend a finished run stays on view.
        """
        runs = [_slim(run) for run in self.runs(experiment_id)]
        best = best_of_each_point(runs)
        failures = best_of_each_point(run for run in runs if not run.finished)
        for run in runs:
            if run.status == "RUNNING":
                writer = run.tags[names.WRITER]
                spare = writer == this_writer() or not is_alive(writer, run.started)
            else:
                winner = best.get(run.fingerprint)
                is_news = (
                    run is failures.get(run.fingerprint) and winner and run.started > winner.started
                )
                spare = run is not winner and not is_news
            if spare:
                self._retire(experiment_id, run.id)
        return {
            fingerprint: best[fingerprint] for fingerprint in fingerprints if fingerprint in best
        }

    def _retire(self, experiment_id: str, run_id: str) -> None:
        """Move a run and its children to MLflow's deleted runs, from where they can be restored."""
        children = list(self._search(experiment_id, f"tags.`{names.PARENT}` = '{run_id}'"))
        with self._guard("write to"):
            for each in [*(child.id for child in children), run_id]:
                info = self._client.get_run(each).info
                if info.lifecycle_stage != "active":
                    continue
                try:
                    if info.status == "RUNNING":
                        self._client.set_terminated(each, "KILLED")
                    self._client.delete_run(each)
                except Exception:
                    if self._client.get_run(each).info.lifecycle_stage == "active":
                        raise  # otherwise another sweep was quicker


def _slim(run: StoredRun) -> StoredRun:
    """Keep what a sweep needs of a run, since an experiment may hold very many."""
    tags = {
        key: run.tags[key]
        for key in (names.FINGERPRINT, names.WRITER, names.CHILD_RUNS)
        if key in run.tags
    }
    params = {"replications": run.params.get("replications", "0")}
    head = run.id, run.name, run.status, run.started, run.artifact_uri
    return StoredRun(*head, params, run.metrics, tags)


def _now() -> int:
    return round(time.time() * 1000)


def _user() -> str:
    with contextlib.suppress(KeyError, OSError):
        return getpass.getuser()
    return "unknown"


def _quieten() -> None:
    """These loggers print URIs. Their failures reach the user as errors of ours."""
    import mlflow.store.db.utils

    for name in ("mlflow", "alembic", "urllib3", "sqlalchemy"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    database: Any = mlflow.store.db.utils
    database.MAX_RETRY_COUNT = 2  # its ten tries at a database that is down take 100 seconds


def _cause(error: Exception) -> str:
    text = " ".join(redact(str(error) or type(error).__name__).split())
    if isinstance(error, ModuleNotFoundError) and "psycopg" in text:
        return "PostgreSQL needs a driver. Run `pip install 'psycopg[binary]'`"
    if "Connection refused" in text:
        return "the connection was refused. Is the server running?"
    return text.partition(" [SQL:")[0].partition(" (Background on")[0][:400]
