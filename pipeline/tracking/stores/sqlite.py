"""A SQLite database with its artifacts beside it, wherever that folder has been taken."""

import contextlib
import re
import sqlite3
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from pipeline.tracking.stores.artifacts import local_path
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import explained
from pipeline.tracking.stores.rows import COLUMNS, Row
from pipeline.tracking.stores.schema.contents import Schema
from pipeline.tracking.stores.schema.creating import APPLICATION_ID
from pipeline.tracking.stores.sql import SqlStore

_BESIDE = re.compile(r"/artifacts/(?P<rest>(?P<folder>jrd-[0-9a-f]{12}|0)(/\w{32}/artifacts)?)$")
_SERVED = "mlflow-artifacts:/"


class SqliteStore(SqlStore):
    _BEGIN = "BEGIN IMMEDIATE"

    def __init__(self, deadline: Deadline, *, read_only: bool) -> None:
        super().__init__(deadline)
        assert self.location.database
        self.database, self._read_only = self.location.database, read_only
        self._home = (self.database.parent / "artifacts").as_uri()

    def _connect(self) -> sqlite3.Connection:
        # Unlike mode=ro, mode=rw can roll back what a killed writer left. It never creates a file.
        connection = self._open("mode=rw")
        try:
            connection.execute("PRAGMA cache_size = -16000")  # in kilobytes
        except sqlite3.OperationalError as error:
            # A database in WAL mode wants to make files beside it, which a read-only copy forbids.
            is_settled = not any(Path(f"{self.database}-{x}").exists() for x in ("wal", "journal"))
            if "locked" in str(error) or not is_settled:
                raise
            connection = self._open("immutable=1")
        connection.execute(f"PRAGMA query_only = {self._read_only}")
        return connection

    def _open(self, options: str) -> sqlite3.Connection:
        address = f"{self.database.as_uri()}?{options}"
        seconds = min(2 * self.location.timeout, 1e6)  # for a lock. The deadline comes first
        return sqlite3.connect(
            address, seconds, isolation_level=None, check_same_thread=False, uri=True
        )

    @cached_property
    def tables(self) -> frozenset[str]:
        found = self._sql("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        return frozenset(name for (name,) in found)

    def schema(self) -> Schema:
        return Schema.of(self.tables, self._sql)

    def _insert(self, connection: Any, table: str, rows: Sequence[Row]) -> None:
        columns = COLUMNS[table]
        values = ", ".join("?" * len(columns))
        connection.executemany(
            f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({values})", rows
        )

    def copy_to(self, target: Path) -> None:
        """Copy the database as it is at one moment. Only the wait for that has a deadline."""
        with self._linked("read") as link, explained("copy", self.location):
            self._sql("BEGIN")
            self._sql("SELECT count(*) FROM sqlite_master")
            with contextlib.closing(sqlite3.connect(target)) as copy:
                link.use(sqlite3.Connection.backup, copy)
            self._sql("ROLLBACK")

    @cached_property
    def is_ours(self) -> bool:
        """Whether jrd created it. Version 0.1 left only its lock, and its own place for Default."""
        if self._sql("SELECT * FROM pragma_application_id") == [(APPLICATION_ID,)]:
            return True
        default = self._sql("SELECT artifact_location FROM experiments WHERE experiment_id = 0")
        lock = self.database.with_name(f".{self.database.name}.lock")
        return lock.exists() and any(Path(uri).match("artifacts/0") for (uri,) in default)

    def _placed(self, uri: str) -> str:
        """MLflow stores absolute paths, which a move, a copy or a second path makes wrong."""
        if uri.startswith(f"{self._home}/"):
            return uri
        if uri.startswith(_SERVED):  # `jrd ui` serves artifacts from beside the database
            beside = self.database.parent / "artifacts" / uri.removeprefix(_SERVED)
            return beside.as_uri() if beside.exists() else uri
        stored = local_path(uri)
        if stored is None:
            return uri
        ours = _BESIDE.search(stored.as_posix())
        if ours and (ours["folder"] != "0" or self.is_ours):
            beside = self.database.parent / "artifacts" / ours["rest"]
            if ours["rest"] == ours["folder"] or beside.exists() or not stored.exists():
                return beside.as_uri()
        if stored.name == "artifacts" and not stored.exists():  # a run's, in a folder that moved
            tails = (Path(*stored.parts[-depth:]) for depth in range(2, len(stored.parts)))
            moved = (self.database.parent / tail for tail in tails)
            return next((path.as_uri() for path in moved if path.exists()), uri)
        return uri

    def stale_paths(self, pattern: str = "%") -> list[tuple[str, str, object, str]]:
        """Return what MLflow would no longer find, as its table, column, row and new URI."""
        stale = []
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            for row, uri in self._sql(
                f"SELECT rowid, {column} FROM {table}"
                f" WHERE {column} LIKE ? AND instr({column}, ?) != 1",
                *(pattern, f"{self._home}/"),
            ):
                old, new = local_path(uri), local_path(self._placed(uri))
                if old and new and not _is_same_place(old, new):
                    stale.append((table, column, row, new.as_uri()))
        return stale

    def relocate(self) -> None:
        """Point the folders that jrd chose, or all in its own database, to where they now are."""
        self.repoint(self.stale_paths("%" if self.is_ours else "%/artifacts/jrd-%"))

    def repoint(self, stale: list[tuple[str, str, object, str]]) -> None:
        with self._transaction() if stale else contextlib.nullcontext():
            for table, column, row, uri in stale:
                self._sql(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", uri, row)


def _is_same_place(one: Path, other: Path) -> bool:
    """Whether they are one path, or two paths to one folder, which need not exist yet."""
    while not (one.exists() and other.exists()) and one.name == other.name != "":
        one, other = one.parent, other.parent
    return one == other or (one.exists() and other.exists() and one.samefile(other))
