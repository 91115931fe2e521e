"""Create a store whole or not at all, however many processes try or die trying."""

import contextlib
import importlib.metadata
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout

from pipeline.tracking.location import sqlite_uri
from pipeline.tracking.stores.base import now
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import RefusedError, SilentError, StoreError, explained
from pipeline.tracking.stores.library import SILENT
from pipeline.tracking.stores.schema import creator

#: In the header of a SQLite database that jrd created: "jrd" and a zero.
APPLICATION_ID = 0x6A726400
#: Another process has this many times a call's deadline to create or migrate the store.
_TURNS = 10


def create(deadline: Deadline, is_still_blank: Callable[[], bool]) -> None:
    """Give the blank database MLflow's tables, unless another process is quicker."""
    location = deadline.location
    with explained("create", location):
        if location.database:
            _create_file(location.database, deadline, is_still_blank)
        elif location.dialect in creator.DIALECTS:
            run_creator(location.uri, deadline)
        else:
            raise RefusedError(
                f"{location} is empty, and jrd creates only SQLite, PostgreSQL and MySQL stores. "
                "Run `mlflow db upgrade` on it first"
            )


def run_creator(uri: str, deadline: Deadline) -> None:
    """Run ``creator``, in a process that the terminal's Ctrl-C does not reach."""
    location = deadline.location
    root = (location.artifact_folder / "0").as_uri()
    process = subprocess.Popen(
        [sys.executable, "-P", creator.__file__],
        stdin=subprocess.PIPE,  # a command line would show a password
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | SILENT | {"MLFLOW_ENABLE_WORKSPACES": "false", "PYTHONUTF8": "1"},
        bufsize=0,
        start_new_session=True,
    )
    assert process.stdin
    assert process.stdout
    began, step, read = time.monotonic(), creator.WORKING, process.stdout.readline
    try:
        with process.stdin as request:
            request.write(
                json.dumps({"uri": uri, "root": root, "timeout": location.timeout}).encode()
            )
        while step:
            if step.startswith('"'):
                raise RuntimeError(json.loads(step))
            _require_time(deadline, began if step == creator.WAITING else time.monotonic())
            is_asking = step == creator.ASKING and not uri.startswith("sqlite")
            step = (deadline.call("create", read) if is_asking else read()).decode().strip()
        if process.wait():
            raise RuntimeError("the process that was making its tables has died")
    except SilentError:
        process.kill()
        raise
    finally:
        process.stdout.close()  # on which it takes back what it has not finished
        threading.Thread(target=process.wait, daemon=True).start()


def _require_time(deadline: Deadline, waiting_since: float) -> None:
    if deadline.interrupted():
        raise StoreError(f"{deadline.location} is left as it was")
    if (waited := time.monotonic() - waiting_since) > _TURNS * deadline.location.timeout:
        raise StoreError(
            f"another process has been making the tables of {deadline.location} for {waited:.0f} s"
        )


def exists(database: Path) -> bool:
    return database.exists() and database.stat().st_size > 0


def _create_file(database: Path, deadline: Deadline, is_still_blank: Callable[[], bool]) -> None:
    with drafting(database, deadline) as draft:
        if not is_still_blank():
            return
        try:
            shutil.copyfile(_template(deadline), draft)
        except (OSError, RuntimeError):  # no usable cache
            draft.unlink(missing_ok=True)
            run_creator(sqlite_uri(draft), deadline)
        with contextlib.closing(sqlite3.connect(draft)) as connection, connection:
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute(
                "UPDATE experiments SET artifact_location = ?1, creation_time = ?2,"
                " last_update_time = ?2",
                ((database.parent / "artifacts" / "0").as_uri(), now()),
            )
        try:
            database.hardlink_to(draft)  # which overwrites nothing, even where locks do not hold
        except FileExistsError:
            if is_still_blank():
                overwrite(database, draft, deadline)
        except OSError:  # a file system without links
            draft.replace(database)


def _template(deadline: Deadline) -> Path:
    """Return an empty store to copy. MLflow takes seconds to make one, so the cache keeps it."""
    version = importlib.metadata.version("mlflow")
    template = platformdirs.user_cache_path("jrd") / f"empty-mlflow-{version}.db"
    if not exists(template):
        with drafting(template, deadline) as draft:
            if not exists(template):
                run_creator(sqlite_uri(draft), deadline)
                draft.replace(template)
    return template


@contextlib.contextmanager
def drafting(database: Path, deadline: Deadline) -> Iterator[Path]:
    """Hold the lock on a database's file, and give a name for a draft of it."""
    database.parent.mkdir(parents=True, exist_ok=True)
    lock, began = FileLock(database.with_name(f".{database.name}.lock")), time.monotonic()
    while not lock.is_locked:
        _require_time(deadline, began)
        with contextlib.suppress(Timeout):
            lock.acquire(0.2)
    try:
        yield database.with_name(f".{database.name}.{uuid.uuid4().hex[:8]}.draft")
    finally:
        for leftover in database.parent.iterdir():
            if leftover.name.startswith(f".{database.name}.") and ".draft" in leftover.name:
                leftover.unlink(missing_ok=True)
        lock.release()


def overwrite(database: Path, draft: Path, deadline: Deadline) -> None:
    """Put a draft's contents in place of a SQLite database's, in one transaction."""

    def give_up_if_locked(status: int, *_: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise sqlite3.OperationalError("another program holds a lock on it")

    with (
        contextlib.closing(sqlite3.connect(draft)) as source,
        contextlib.closing(sqlite3.connect(database, deadline.location.timeout)) as target,
    ):
        source.backup(target, progress=give_up_if_locked)
