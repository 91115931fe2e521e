"""A database, by its tables. That is far quicker than MLflow's client, and never migrates.

Reading uses only columns that MLflow has had since version 1. Writing is for the revisions in
``rows.TESTED_REVISIONS``.
"""

import contextlib
import math
import threading
import uuid
from abc import abstractmethod
from collections.abc import Callable, Container, Iterator, Sequence
from typing import Any, TypeVar

from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.stores import attachments
from pipeline.tracking.stores.base import EXPERIMENT_KIND, Experiment, NewRun, Store, now
from pipeline.tracking.stores.client import ClientStore
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import RefusedError
from pipeline.tracking.stores.rows import Row, artifact_uri, rows_of

T = TypeVar("T")

#: A call has one deadline however much it carries, so none carries much over 200 kB.
_RUNS_A_QUERY, _ROWS_A_WRITE = 100, 2500
_RUN_COLUMNS = "run_uuid, name, status, start_time, end_time, artifact_uri"


class _Link:
    """A connection, which a call that was given up may still be using."""

    def __init__(self, connection: Any) -> None:
        self._connection, self._in_use = connection, threading.Lock()

    def use(self, function: Callable[..., T], *arguments: Any) -> T:
        with self._in_use:
            return function(self._connection, *arguments)

    def close(self) -> None:
        """Roll back and disconnect, now or as soon as that call has ended."""
        if self._in_use.locked():
            threading.Thread(target=self._close, name="store", daemon=True).start()
        else:
            self._close()

    def _close(self) -> None:
        with self._in_use, contextlib.suppress(Exception):
            self._connection.close()


class SqlStore(Store):
    batch_size = 100

    #: What opens a transaction that will write, and what stands for a value in a statement.
    _BEGIN, _PLACEHOLDER = "BEGIN", "?"

    def __init__(self, deadline: Deadline) -> None:
        super().__init__(deadline)
        self._held = threading.local()  # the link of a thread that is in a transaction
        self._idle: list[_Link] = []
        self._is_open = True
        self._cleanup.callback(self._close)

    @property
    @abstractmethod
    def tables(self) -> frozenset[str]: ...

    @abstractmethod
    def _connect(self) -> Any:
        """Return a connection that commits each statement unless a transaction is begun."""

    @abstractmethod
    def _insert(self, connection: Any, table: str, rows: Sequence[Row]) -> None: ...

    def _placed(self, uri: str) -> str:
        """Return where the artifacts are that the database has at ``uri``."""
        return uri

    @contextlib.contextmanager
    def _linked(self, action: str) -> Iterator[_Link]:
        """Lend this thread a connection. After any failure, the next call connects afresh."""
        if link := getattr(self._held, "link", None):
            yield link
            return
        try:
            link = self._idle.pop()
        except IndexError:
            link = _Link(self.deadline.call(action, self._connect))
        self._held.link = link
        try:
            yield link
        except BaseException:
            link.close()
            self._disconnect()  # a restart has broken the others too
            raise
        finally:
            self._held.link = None
        self._idle.append(link)
        if not self._is_open:
            self._disconnect()

    def _disconnect(self) -> None:
        with contextlib.suppress(IndexError):
            while True:
                self._idle.pop().close()

    def _close(self) -> None:
        self._is_open = False
        self._disconnect()

    def _call(self, action: str, function: Callable[..., T], *arguments: Any) -> T:
        with self._linked(action) as link:
            return self.deadline.call(action, link.use, function, *arguments)

    def _sql(self, statement: str, *values: Any) -> list[Row]:
        action = "read" if statement.startswith("SELECT") else "write to"
        return self._call(action, _execute, statement.replace("?", self._PLACEHOLDER), values)

    @contextlib.contextmanager
    def _transaction(self, end: str = "COMMIT") -> Iterator[None]:
        with self._linked("write to"):
            self._sql(self._BEGIN)
            yield
            self._sql(end)

    def experiments(self, name: str | None = None) -> list[Experiment]:
        conditions = ["name = ?" if name else "1 = 1"]
        conditions += ["workspace = 'default'"] * ("workspaces" in self.tables)
        rows = self._sql(
            "SELECT experiment_id, name, artifact_location, lifecycle_stage FROM experiments"
            f" WHERE {' AND '.join(conditions)} ORDER BY experiment_id DESC",
            *filter(None, [name]),
        )
        tags = "SELECT key, value FROM experiment_tags WHERE experiment_id = ?"
        return [
            Experiment(
                str(i), name, self._placed(root), stage != "active", dict(self._sql(tags, i))
            )
            for i, name, root, stage in rows
        ]

    def create_experiment(self, name: str, artifact_root: str | None) -> None:
        with self._transaction():
            self._sql(
                "INSERT INTO experiments"
                " (name, artifact_location, lifecycle_stage, creation_time, last_update_time)"
                " VALUES (?, ?, 'active', ?, ?)",
                *(name, artifact_root, *[now()] * 2),
            )
            for tag in EXPERIMENT_KIND.items():
                self.tag_experiment(self.require_experiment(name), *tag)

    def tag_experiment(self, experiment: Experiment, key: str, value: str) -> None:
        self._set("experiment_tags", "experiment_id", int(experiment.id), key, value)

    def tag(self, run_id: str, key: str, value: str) -> None:
        self._set("tags", "run_uuid", run_id, key, value)

    def _set(self, table: str, owner: str, *values: Any) -> None:
        self._sql(
            f"INSERT INTO {table} ({owner}, key, value) VALUES (?, ?, ?)"
            f" ON CONFLICT (key, {owner}) DO UPDATE SET value = excluded.value",
            *values,
        )

    def runs(
        self, experiment: Experiment, tag: str, value: str | None = None, *, deleted: bool = False
    ) -> Iterator[StoredRun]:
        listed = self._listed(experiment, tag, value, deleted)
        return self._load_all([run_id for run_id, _, _ in listed])

    def runs_among(
        self, experiment: Experiment, tag: str, values: Container[str]
    ) -> Iterator[StoredRun]:
        listed = self._listed(experiment, tag, None, False)
        return self._load_all([i for i, value, ended in listed if value in values or not ended])

    def _listed(
        self, experiment: Experiment, tag: str, value: str | None, deleted: bool
    ) -> list[Row]:
        """One statement names them all, so that no other writer can make any repeat or vanish."""
        return self._sql(
            "SELECT run_uuid, value, end_time FROM tags JOIN runs USING (run_uuid)"
            f" WHERE experiment_id = ? AND key = ? AND value {'=' if value else '!='} ?"
            + " AND lifecycle_stage = 'active'" * (not deleted)
            + " ORDER BY start_time, run_uuid",
            *(int(experiment.id), tag, value or ""),
        )

    def _load_all(self, ids: list[str]) -> Iterator[StoredRun]:
        for first in range(0, len(ids), _RUNS_A_QUERY):
            yield from self._load(ids[first : first + _RUNS_A_QUERY])

    def run(self, run_id: str) -> StoredRun | None:
        active = "SELECT 1 FROM runs WHERE run_uuid = ? AND lifecycle_stage = 'active'"
        return next(self._load([run_id]), None) if self._sql(active, run_id) else None

    def _load(self, ids: list[str]) -> Iterator[StoredRun]:
        among = f"WHERE run_uuid IN ({', '.join('?' * len(ids))})"
        runs: dict[str, StoredRun] = {}
        for run_id, name, status, started, ended, uri in self._sql(
            f"SELECT {_RUN_COLUMNS} FROM runs {among}", *ids
        ):
            head = run_id, name, status, (started or 0) / 1000, self._placed(uri)
            runs[run_id] = StoredRun(*head, {}, {}, {}, ended or None)
        for run_id, key, value in self._sql(
            f"SELECT run_uuid, key, value FROM params {among}", *ids
        ):
            runs[run_id].params[key] = value
        for run_id, key, value in self._sql(f"SELECT run_uuid, key, value FROM tags {among}", *ids):
            runs[run_id].tags[key] = value
        for run_id, key, value, is_nan in self._sql(
            f"SELECT run_uuid, key, value, is_nan FROM latest_metrics {among}", *ids
        ):
            runs[run_id].metrics[key] = math.nan if is_nan else value
        yield from (runs[run_id] for run_id in ids if run_id in runs)  # `mlflow gc` may be at work

    def history(self, run: StoredRun) -> dict[str, list[tuple[int, float]]]:
        found: dict[str, list[tuple[int, float]]] = {}
        logged = "SELECT key, step, value, is_nan FROM metrics WHERE run_uuid = ?"
        for key, step, value, is_nan in self._sql(logged, run.id):
            found.setdefault(key, []).append((step, math.nan if is_nan else value))
        return found

    def referred_to(self, experiment: Experiment, run_ids: Sequence[str]) -> set[str]:
        if attachments.registry_is_elsewhere(self.location.uri):
            return set(run_ids)
        return attachments.in_tables(self._sql, experiment.id, run_ids)

    def add(self, experiment: Experiment, runs: Sequence[NewRun]) -> list[str]:
        """The files come first, and then all rows in one transaction."""
        if self.artifacts.needs_a_run(experiment.artifact_root):
            with ClientStore(self.deadline) as client:
                return client.add(experiment, runs)
        for run in runs:
            self.artifacts.write(artifact_uri(experiment.artifact_root, run), run.artifacts)
        with self._transaction():
            self._insert_runs(experiment, runs)
        return [run.id for run in runs]

    def _insert_runs(self, experiment: Experiment, runs: Sequence[NewRun]) -> None:
        active = "SELECT 1 FROM experiments WHERE experiment_id = ? AND lifecycle_stage = 'active'"
        if not self._sql(active, int(experiment.id)):
            raise RefusedError(f"the experiment {experiment.name!r} was deleted")
        for table, rows in rows_of(int(experiment.id), experiment.artifact_root, runs).items():
            for first in range(0, len(rows), _ROWS_A_WRITE):
                self._call("write to", self._insert, table, rows[first : first + _ROWS_A_WRITE])

    def require_writable(self, experiment: Experiment) -> None:
        super().require_writable(experiment)
        labels, metrics = {names.USER: "trial"}, {"trial": ([0], [0.0])}
        trial = NewRun(uuid.uuid4().hex, "trial", "FAILED", 0, 0, labels, labels, metrics)
        with self._transaction(end="ROLLBACK"):
            self._insert_runs(experiment, [trial])

    def end(self, run_id: str, status: str) -> None:
        self._sql(
            "UPDATE runs SET status = ?, end_time = ? WHERE run_uuid = ?", status, now(), run_id
        )

    def delete(self, run_id: str) -> None:
        self._sql(
            "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = ? WHERE run_uuid = ?",
            *(now(), run_id),
        )


def _execute(connection: Any, statement: str, values: Row) -> list[Row]:
    cursor = connection.execute(statement, values)
    return cursor.fetchall() if cursor.description else []
