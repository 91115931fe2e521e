"""Choose the back end for a location, and refuse what jrd must not touch."""

import contextlib
import importlib.metadata
import os
import shlex
from collections.abc import Callable

from jrd import InputError
from pipeline.credentials import mask
from pipeline.tracking.location import Location, require_no_file_store
from pipeline.tracking.stores import postgres, rows, schema
from pipeline.tracking.stores.base import Store
from pipeline.tracking.stores.client import ClientStore
from pipeline.tracking.stores.errors import RefusedError, StoreError, explained
from pipeline.tracking.stores.sql import SqlStore
from pipeline.tracking.stores.sqlite import SqliteStore

_OTHER_DATABASES = ("postgresql", "mysql", "mssql")


class NoStoreError(InputError):
    """Nothing has been written there yet."""


def open_to_read(location: Location) -> Store:
    """Open a store without changing it. SQLite and PostgreSQL may be of any version of MLflow."""
    if location.database and not schema.exists(location.database):
        require_no_file_store(location.database.parent)
    found = schema_of(location)
    if found is not None and not found.tables:
        raise NoStoreError(f"there is no store at {location}. Run a sweep first, or name the store")
    if direct := _direct(location, read_only=True):
        return direct
    return _client(location, found)


def open_to_write(location: Location, say: Callable[[str], None]) -> Store:
    """Open a store, and create it if there is none. One that jrd created may be migrated."""
    if location.database:
        require_no_file_store(location.database.parent)
    found = schema_of(location)
    if found is not None and not found.tables:
        with explained("create", location):
            if location.database and not schema.exists(location.database):
                schema.create(location.database)
            else:
                schema.bring_up(location.uri, location.artifact_folder)
        found = schema_of(location)
    if location.database and found:
        found = _maintain(location, found, say)
    if found and found.revision in rows.TESTED_REVISIONS and (direct := _direct(location)):
        return direct
    return _client(location, found)


def schema_of(location: Location) -> schema.Schema | None:
    """Return ``None`` for a server, whose database is its own affair."""
    if location.database and not schema.exists(location.database):
        return schema.Schema(frozenset(), None)
    if direct := _direct(location, read_only=True):
        with direct:
            found = direct.schema()
    elif location.uri.startswith(("sqlite", *_OTHER_DATABASES)):
        with explained("open", location):
            found = schema.inspect(location.uri)
    else:
        return None
    if found.tables and not found.is_mlflows:
        raise RefusedError(
            f"{location} has tables, but not MLflow's. Name MLflow's database, or an empty one"
        )
    return found


def require_current(location: Location, found: schema.Schema) -> None:
    if found.is_current:
        return
    ours = f"MLflow {importlib.metadata.version('mlflow')}"
    if found.is_newer:
        raise RefusedError(
            f"{location} is from a later MLflow than this one, {ours}. Upgrade MLflow"
        )
    raise RefusedError(
        f"{location} is from an earlier MLflow than {ours}, and jrd does not migrate a database "
        "that it did not create. Name another store, or the MLflow server that runs on this one. "
        f"Or back it up and run `mlflow db upgrade {shlex.quote(mask(location.uri))}`, after which "
        "the earlier MLflow cannot open it"
    )


def _direct(location: Location, *, read_only: bool = False) -> SqlStore | None:
    if os.environ.get("MLFLOW_WORKSPACE"):  # only the client knows of those
        return None
    if location.database:
        return SqliteStore(location, read_only=read_only)
    return postgres.PostgresStore(location) if location.uri.startswith(postgres.SCHEMES) else None


def _client(location: Location, found: schema.Schema | None) -> Store:
    if found:
        require_current(location, found)
    return ClientStore(location)


def _maintain(
    location: Location, found: schema.Schema, say: Callable[[str], None]
) -> schema.Schema:
    """Migrate jrd's own SQLite store if it must, and mend the paths of one that was moved."""
    with SqliteStore(location, read_only=False) as store:
        if found.revision not in rows.TESTED_REVISIONS and not found.is_current:
            if found.is_newer or not store.is_ours:
                require_current(location, found)
            with explained("migrate", location):
                if backup := schema.migrate(store.database):
                    say(f"Migrated {location} to the installed MLflow. Its backup is {backup}")
        with contextlib.suppress(StoreError):  # a read-only copy, which may need no writing
            store.relocate()
        return store.schema()
