"""What a database holds, against what the installed MLflow expects. Nothing here changes it."""

import contextlib
import importlib.metadata
import os
import shlex
import sqlite3
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.compat.mlflow import schema_revisions
from pipeline.tracking.location import Location, sqlite_uri
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import RefusedError, explained
from pipeline.tracking.stores.library import quiet_mlflow
from pipeline.tracking.stores.schema import creating
from pipeline.tracking.stores.schema.creator import (
    FIRST_TABLES,
    Ask,
    engine_for,
    has_rows,
    is_blank,
)

EARLIER, LATER, OTHER = "an earlier MLflow", "a later MLflow", "another MLflow"

_CUT_SHORT = ". It has no experiment: if its creation was cut short, drop it and make an empty one"
_POSTGRES_PLACE = """
SELECT current_database(), current_user,
    (SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = to_regclass('runs'))
"""
_learnt: list[str] = []  # the installed revision, where it took an empty store to learn it


class Schema(NamedTuple):
    tables: frozenset[str]
    revision: str | None
    is_blank: bool
    #: Which tables the URI leads to, where the URI alone does not say.
    place: dict[str, str]
    #: Whether it has MLflow's table of experiments, but not even the first one in it.
    is_unused: bool = False

    @classmethod
    def of(cls, tables: Collection[str], ask: Ask) -> "Schema":
        if is_blank(tables, ask):
            return BLANK
        is_unused = set(tables) >= FIRST_TABLES and not has_rows("experiments", ask)
        return cls(frozenset(tables), revision_of(tables, ask), False, {}, is_unused)

    @property
    def is_mlflows(self) -> bool:
        return {*FIRST_TABLES, "latest_metrics"} <= self.tables


BLANK = Schema(frozenset(), None, True, {})


def revision_of(tables: Collection[str], ask: Ask) -> str | None:
    found = "alembic_version" in tables and ask("SELECT version_num FROM alembic_version")
    return found[0][0] if found else None


def inspect(deadline: Deadline) -> Schema:
    """Look at a database as MLflow does: at every table that SQLAlchemy finds by its bare name."""
    import sqlalchemy

    with explained("open", deadline.location):
        engine = engine_for(deadline.location.uri, deadline.location.timeout)

    def look() -> Schema:
        with engine.connect() as connection:

            def ask(statement: str) -> Any:
                return connection.exec_driver_sql(statement).all()

            found = Schema.of(sqlalchemy.inspect(connection).get_table_names(), ask)
            if engine.name == "postgresql":
                return found._replace(place=postgres_place(engine, ask))
            return found

    return deadline.call("open", look)


def postgres_place(engine: Any, ask: Ask) -> dict[str, str]:
    """Ask the server, since a role's settings and many variables have a say in it."""
    [found] = ask(_POSTGRES_PLACE)
    place = dict(zip(("database", "role", "schema"), found, strict=True))
    stated = engine.dialect.create_connect_args(engine.url)[1]
    for key in {"host", "hostaddr", "port", "service"} - stated.keys():
        place[f"PG{key.upper()}"] = os.environ.get(f"PG{key.upper()}")
    return {key: value for key, value in place.items() if value}


def age(found: Schema, deadline: Deadline) -> str | None:
    """Return from which MLflow it is, in words, or ``None`` if that is the installed one."""
    with quiet_mlflow():
        known = schema_revisions()
    if known is None:
        return None if found.revision == _revision_of_a_new_store(deadline) else OTHER
    if found.revision == known[0]:
        return None
    return EARLIER if found.revision in (None, *known) else LATER


def _revision_of_a_new_store(deadline: Deadline) -> str:
    if not _learnt:
        with tempfile.TemporaryDirectory() as folder, explained("open", deadline.location):
            creating.run_creator(sqlite_uri(new := Path(folder, "new.db")), deadline)
            with contextlib.closing(sqlite3.connect(new)) as connection:
                _learnt.extend(*connection.execute("SELECT version_num FROM alembic_version"))
    return _learnt[0]


def require_mlflows(found: Schema, location: Location) -> None:
    if not (found.is_blank or found.is_mlflows):
        raise RefusedError(
            f"{location} has tables, but not MLflow's. Name MLflow's database, or an empty one"
            + _CUT_SHORT * found.is_unused
        )


def require_current(found: Schema, deadline: Deadline) -> None:
    if (theirs := age(found, deadline)) is None:
        return
    location, version = deadline.location, importlib.metadata.version("mlflow")
    fault = f"{location} is from {theirs} than this one, MLflow {version}"
    if theirs == LATER:
        raise RefusedError(f"{fault}. Upgrade MLflow")
    raise RefusedError(
        f"{fault}, and jrd does not migrate a database that it did not create. Name another store, "
        "or the MLflow server that runs on this one. Or back it up and run "
        f"`mlflow db upgrade {shlex.quote(location.uri)}`, after which an earlier MLflow "
        "cannot open it" + _CUT_SHORT * found.is_unused
    )
