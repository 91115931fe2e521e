"""Choose the back end for a location, and refuse what jrd must not touch."""

import contextlib
import os
from collections.abc import Callable

from jrd import InputError
from pipeline.tracking.location import Location, network_file_system, require_no_file_store
from pipeline.tracking.stores import postgres, rows
from pipeline.tracking.stores.base import Store
from pipeline.tracking.stores.client import ClientStore
from pipeline.tracking.stores.deadline import Deadline, never
from pipeline.tracking.stores.errors import StoreError, explained
from pipeline.tracking.stores.schema import contents, creating, upgrading
from pipeline.tracking.stores.schema.contents import Schema
from pipeline.tracking.stores.sqlite import SqliteStore


class NoStoreError(InputError):
    """Nothing has been written there yet."""


def open_to_read(location: Location) -> Store:
    """Open a store without changing it. SQLite and PostgreSQL may be of any version of MLflow."""
    deadline = Deadline(location)
    if location.is_server:
        return ClientStore(deadline)
    found = schema_of(deadline)
    if found.is_blank:
        _require_no_file_store(deadline)
        raise NoStoreError(f"there is no store at {location}. Run a sweep first, or name the store")
    return _database(deadline, found, _has_back_end(location), read_only=True)


def open_to_write(
    location: Location, say: Callable[[str], None], interrupted: Callable[[], bool] = never
) -> Store:
    """Open a store, and create it if there is none. One that jrd created may be migrated."""
    deadline = Deadline(location, interrupted)
    if location.is_server:
        return ClientStore(deadline)
    _require_no_file_store(deadline)
    if (found := schema_of(deadline)).is_blank:
        creating.create(deadline, lambda: schema_of(deadline).is_blank)
    if location.database:
        _maintain(deadline, say)
    if found.is_blank or location.database:
        found = schema_of(deadline)
    is_tested = found.revision in rows.TESTED_REVISIONS
    store = _database(deadline, found, _has_back_end(location) and is_tested, read_only=False)
    if _has_back_end(location) and not is_tested:
        say(
            f"jrd has not been tested on revision {found.revision} of MLflow's tables, so it "
            "writes by MLflow's client. That is slower."
        )
    if os.environ.get("MLFLOW_WORKSPACE") and not location.workspace:
        say("MLFLOW_WORKSPACE has no effect on a database without MLFLOW_ENABLE_WORKSPACES=true.")
    if location.database and (kind := network_file_system(location.database)):
        say(
            f"{location} is on a network file system ({kind}), where SQLite's locks may not hold "
            "between machines. Two that write at once can damage it. For several machines, give "
            "tracking.uri a PostgreSQL database or an MLflow server."
        )
    return store


def schema_of(deadline: Deadline) -> Schema:
    """Return what a database holds, which is MLflow's tables or nothing."""
    database = deadline.location.database
    if database is None:
        found = contents.inspect(deadline)
    elif deadline.call("open", creating.exists, database):
        with SqliteStore(deadline, read_only=True) as store:
            found = store.schema()
    else:
        found = contents.BLANK
    contents.require_mlflows(found, deadline.location)
    return found


def _has_back_end(location: Location) -> bool:
    is_known = location.database or location.uri.startswith(postgres.SCHEMES)
    return bool(is_known) and not location.workspace  # only the client knows of those


def _database(deadline: Deadline, found: Schema, is_direct: bool, *, read_only: bool) -> Store:
    store: Store
    if not is_direct:
        contents.require_current(found, deadline)
        store = ClientStore(deadline)
    elif deadline.location.database:
        store = SqliteStore(deadline, read_only=read_only)
    else:
        store = postgres.PostgresStore(deadline, found)
    store.destination |= found.place
    return store


def _require_no_file_store(deadline: Deadline) -> None:
    if database := deadline.location.database:
        deadline.call("open", require_no_file_store, database.parent)


def _maintain(deadline: Deadline, say: Callable[[str], None]) -> None:
    """Migrate jrd's own SQLite store if it must, and mend the paths of one that was moved."""
    location = deadline.location

    def is_old() -> bool:
        found = schema_of(deadline)
        if found.revision in rows.TESTED_REVISIONS and _has_back_end(location):
            return False
        theirs = contents.age(found, deadline)
        if theirs == contents.LATER or not store.is_ours:
            contents.require_current(found, deadline)
        return theirs is not None

    with SqliteStore(deadline, read_only=False) as store:
        if is_old():
            with explained("migrate", location):
                if backup := upgrading.migrate(store.database, deadline, is_old, store.copy_to):
                    say(f"Migrated {location} to the installed MLflow. Its backup is {backup}")
        with contextlib.suppress(StoreError):  # a read-only copy, which may need no writing
            store.relocate()
