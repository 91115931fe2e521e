"""A PostgreSQL database, through psycopg."""

import os
from collections.abc import Sequence
from typing import Any

from pipeline.tracking.stores.rows import COLUMNS, Row
from pipeline.tracking.stores.sql import SqlStore

SCHEMES = ("postgresql://", "postgresql+psycopg://")


class PostgresStore(SqlStore):
    _PLACEHOLDER = "%s"

    def _connect(self) -> Any:
        import psycopg
        import sqlalchemy

        url = sqlalchemy.make_url(self.location.uri)  # so that it is read as MLflow reads it
        arguments: dict[str, Any] = {"connect_timeout": os.environ.get("PGCONNECT_TIMEOUT", "10")}
        arguments |= url.translate_connect_args(username="user", database="dbname")
        arguments |= url.query
        # A pooler such as PgBouncer may not keep prepared statements.
        return psycopg.connect(**arguments, autocommit=True, prepare_threshold=None)

    def _tables(self) -> list[Row]:
        return self._sql("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()")

    def _insert(self, table: str, rows: Sequence[Row]) -> None:
        statement = f"COPY {table} ({', '.join(COLUMNS[table])}) FROM STDIN"
        with self._connection.cursor().copy(statement) as copy:
            for row in rows:
                copy.write_row(row)
