"""A database's schema against the installed MLflow's. All that may migrate one is in this file.

MLflow migrates a database as it opens it, whenever a table is missing. So nothing gives it one
before ``Schema.is_current``, except to create a database, or to bring up one that jrd created.
"""

import contextlib
import functools
import importlib.metadata
import os
import shutil
import sqlite3
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import platformdirs
from filelock import FileLock

from pipeline.tracking.location import sqlite_uri
from pipeline.tracking.stores.library import SILENT, quiet_mlflow

#: In the header of a SQLite database that jrd created: "jrd" and a zero.
APPLICATION_ID = 0x6A726400

_BRING_UP = """
import sys
from mlflow.store.db import utils
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
uri, root = sys.stdin.read().split("\\n")
engine = utils.create_sqlalchemy_engine(uri)
if not utils._is_empty_database(engine):
    utils._upgrade_db(engine)
SqlAlchemyStore(uri, root)
"""


class Schema(NamedTuple):
    tables: frozenset[str]
    revision: str | None

    @property
    def is_mlflows(self) -> bool:
        return {"experiments", "runs", "latest_metrics"} <= self.tables

    @property
    def is_current(self) -> bool:
        revisions, tables = _installed()
        return self.revision == revisions[0] and tables <= self.tables

    @property
    def is_newer(self) -> bool:
        return self.revision not in (None, *_installed()[0])


@functools.cache
def _installed() -> tuple[list[str], frozenset[str]]:
    """Return the revisions that the installed MLflow knows, newest first, and its tables."""
    with quiet_mlflow():
        from alembic.script import ScriptDirectory
        from mlflow.store.db import utils

        scripts = ScriptDirectory.from_config(utils._get_alembic_config(""))
        revisions = [script.revision for script in scripts.walk_revisions()]
        return revisions, frozenset(utils.Base.metadata.tables)


def inspect(uri: str) -> Schema:
    """Look at any database that SQLAlchemy can reach."""
    import sqlalchemy
    from alembic.migration import MigrationContext

    with sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).connect() as connection:
        tables = sqlalchemy.inspect(connection).get_table_names()
        revision = MigrationContext.configure(connection).get_current_revision()
    return Schema(frozenset(tables), revision)


def bring_up(uri: str, artifact_folder: Path) -> None:
    """Let MLflow create or migrate the tables, in a process whose memory is given back."""
    done = subprocess.run(
        [sys.executable, "-P", "-c", _BRING_UP],
        input=f"{uri}\n{artifact_folder}".encode(),  # a command line would show a password
        env=os.environ | SILENT | {"PYTHONUTF8": "1"},
        capture_output=True,
    )
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines()
        raise RuntimeError(next((x for x in reversed(lines) if "Error" in x), "MLflow failed"))


def exists(database: Path) -> bool:
    return database.exists() and database.stat().st_size > 0


def create(database: Path) -> None:
    """Create a SQLite store whole or not at all, however many processes try or die trying."""
    with _drafting(database) as draft:
        if exists(database):
            return
        try:
            shutil.copyfile(_template(), draft)
        except (OSError, RuntimeError):  # no usable cache
            draft.unlink(missing_ok=True)
            bring_up(sqlite_uri(draft), database.parent)
        with contextlib.closing(sqlite3.connect(draft)) as connection, connection:
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute(
                "UPDATE experiments SET artifact_location = ?1, creation_time = ?2,"
                " last_update_time = ?2",
                ((database.parent / "artifacts" / "0").as_uri(), round(time.time() * 1000)),
            )
        draft.replace(database)


def _template() -> Path:
    """Return an empty store to copy. MLflow takes seconds to make one, so the cache keeps it."""
    version = importlib.metadata.version("mlflow")
    template = platformdirs.user_cache_path("jrd") / f"empty-mlflow-{version}.db"
    if not exists(template):
        with _drafting(template) as draft:
            if not exists(template):
                bring_up(sqlite_uri(draft), template.parent)
                draft.replace(template)
    return template


@contextlib.contextmanager
def _drafting(database: Path) -> Iterator[Path]:
    """Hold the lock on a database's file, and give a name for a draft of it."""
    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(database.with_name(f".{database.name}.lock")):
        try:
            yield database.with_name(f".{database.name}.{uuid.uuid4().hex[:8]}.draft")
        finally:
            for leftover in database.parent.iterdir():
                if leftover.name.startswith(f".{database.name}.") and ".draft" in leftover.name:
                    leftover.unlink()


def copy(database: Path, target: Path) -> None:
    """Copy a SQLite database as it is at one moment."""
    with (
        contextlib.closing(sqlite3.connect(database, timeout=60)) as source,
        contextlib.closing(sqlite3.connect(target, timeout=60)) as destination,
    ):
        source.backup(destination)


def migrate(database: Path) -> Path | None:
    """Bring up a SQLite store. Return its backup, or ``None`` if another process was quicker."""
    with _drafting(database) as draft:
        if inspect(sqlite_uri(database)).is_current:
            return None
        backup = database.with_name(f"{database.name}.{time.strftime('%Y%m%d-%H%M%S')}.backup")
        copy(database, draft)
        shutil.copyfile(draft, backup)
        bring_up(sqlite_uri(draft), database.parent)  # a draft, since it is not one transaction
        copy(draft, database)
    return backup
