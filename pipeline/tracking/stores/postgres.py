"""A PostgreSQL database, through psycopg."""

from collections.abc import Sequence
from typing import Any

from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import StoreError
from pipeline.tracking.stores.rows import COLUMNS, Row
from pipeline.tracking.stores.schema.contents import Schema, postgres_place, revision_of
from pipeline.tracking.stores.schema.creator import engine_for
from pipeline.tracking.stores.sql import SqlStore

SCHEMES = ("postgresql://", "postgresql+psycopg://")


class PostgresStore(SqlStore):
    # A driver that is frozen or cut off must not keep its locks on a team's database.
    _BEGIN = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '2min'"
    _PLACEHOLDER = "%s"

    def __init__(self, deadline: Deadline, found: Schema) -> None:
        super().__init__(deadline)
        self._found = found
        self._engine = engine_for(self.location.uri, self.location.timeout)

    @property
    def tables(self) -> frozenset[str]:
        return self._found.tables

    def _connect(self) -> Any:
        """Connect as MLflow would, and make sure that this is still the store that was opened."""
        pooled = self._engine.raw_connection()
        connection = pooled.driver_connection
        pooled.detach()
        connection.autocommit = True
        connection.prepare_threshold = None  # a pooler such as PgBouncer may not keep them

        def ask(statement: str) -> list[Row]:
            return list(connection.execute(statement))

        found = self._found
        if postgres_place(self._engine, ask) != found.place or (
            revision_of(found.tables, ask) != found.revision
        ):
            connection.close()
            raise StoreError(
                f"{self.location} has been migrated, or now leads to other tables than it did"
            )
        return connection

    def _insert(self, connection: Any, table: str, rows: Sequence[Row]) -> None:
        statement = f"COPY {table} ({', '.join(COLUMNS[table])}) FROM STDIN"
        with connection.cursor().copy(statement) as copy:
            for row in rows:
                copy.write_row(row)
