"""The program that gives a blank database MLflow's tables, whole or not at all.

MLflow's client creates tables and migrates them by the same call. So it gets a connection only
here: one that holds the database's lock for creators, and through which the database was seen to be
blank. All that the client does is then one transaction. MySQL commits each table regardless, so
there a log of them lets this process, or after a kill the next, take them back.

It runs by its path, and imports nothing of jrd. It reads a request, and writes a line at each step.
Once nobody reads those, it gives up.
"""

import json
import os
import re
import signal
import sys
import time
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeAlias

Ask: TypeAlias = Callable[[str], Sequence[Any]]

#: What it does next: wait for the database, for another creator, or for neither.
ASKING, WAITING, WORKING = "asking", "waiting", "working"
#: MLflow commits these before all others, so they are what its own creation leaves if cut short.
FIRST_TABLES = frozenset({"experiments", "runs", "params", "tags", "metrics"})

_LOG = "alembic_jrd_created"  # MLflow takes no notice of a table that is named so
_LOCKS = {
    "sqlite": "SELECT 1",  # a draft, which is ours alone
    "postgresql": f"SELECT pg_try_advisory_xact_lock({int.from_bytes(b'jrd')})",
    "mysql": "SELECT GET_LOCK(CONCAT('jrd ', MD5(COALESCE(DATABASE(), ''))), 0)",
}
DIALECTS = frozenset(_LOCKS)


def engine_for(uri: str, timeout: float) -> Any:
    """Return an engine that connects as MLflow's does."""
    import sqlalchemy

    url, more = sqlalchemy.make_url(uri), dict[str, Any]()
    if url.get_backend_name() == "mysql":
        for name in ("ca", "cert", "key"):
            if value := os.environ.get(f"MLFLOW_MYSQL_SSL_{name.upper()}"):
                more[f"ssl_{name}"] = value
    elif "psycopg" in url.get_driver_name() and "connect_timeout" not in url.query:
        # Which leaves time for the next of several hosts.
        more["connect_timeout"] = os.environ.get(
            "PGCONNECT_TIMEOUT", int(min(timeout / 3, 60)) or 2
        )
    return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, connect_args=more)


def has_rows(table: str, ask: Ask) -> bool:
    return bool(ask(f"SELECT CASE WHEN EXISTS (SELECT 1 FROM {table}) THEN 1 ELSE 0 END")[0][0])


def is_blank(tables: Collection[str], ask: Ask) -> bool:
    """Whether a database holds nothing, or only what a creation left that was cut short."""
    own = {table for table in tables if not table.startswith("alembic_")}  # as MLflow counts
    if _LOG in tables:  # the first experiment is a creation's last step
        return "experiments" not in own or not has_rows("experiments", ask)
    filled = (table for table in tables if has_rows(table, ask))
    return own in (set(), FIRST_TABLES) and not any(filled)


class _Creation:
    def __init__(self, uri: str, timeout: float) -> None:
        engine = engine_for(uri, timeout)
        _tell(ASKING)
        self._connection, self._dialect = engine.connect(), engine.name
        self._is_told = True

    def _ask(self, statement: str) -> Sequence[Any]:
        if self._is_told:
            _tell(ASKING)
        result = self._connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else []

    def _tables(self) -> set[str]:
        import sqlalchemy

        return set(sqlalchemy.inspect(self._connection).get_table_names())

    def run(self, uri: str, default_root: str) -> None:
        import sqlalchemy

        if self._dialect != "sqlite":  # so that it sees what an earlier holder of the lock made
            self._connection.execution_options(isolation_level="READ COMMITTED")
        if self._dialect == "postgresql":
            self._ask("SET LOCAL idle_in_transaction_session_timeout = '2min'")
        while not self._ask(_LOCKS[self._dialect])[0][0]:
            _tell(WAITING)
            time.sleep(0.2)
        if not is_blank(self._tables(), self._ask):
            return
        self._take_back()
        _tell(WORKING)
        from mlflow import MlflowClient

        try:
            if self._dialect == "mysql":
                self._ask(f"CREATE TABLE {_LOG} (name VARCHAR(64) PRIMARY KEY)")
            sqlalchemy.event.listen(sqlalchemy.Engine, "do_connect", self._lend)
            sqlalchemy.event.listen(sqlalchemy.Engine, "before_cursor_execute", self._note)
            sqlalchemy.event.listen(sqlalchemy.Engine, "after_cursor_execute", self._note_answer)
            _tell(WORKING)
            MlflowClient(uri)
            update = sqlalchemy.text("UPDATE experiments SET artifact_location = :root")
            _tell(ASKING)
            self._connection.execute(update, {"root": default_root})
        except BaseException:
            self._is_told = False
            self._connection.rollback()
            self._take_back()
            raise
        self._connection.commit()
        if self._dialect == "mysql":
            self._connection.exec_driver_sql(f"DROP TABLE {_LOG}")

    def _lend(self, dialect: Any, *_: Any) -> Any:
        """Give MLflow our connection for each of its own, without the power to end anything."""
        for name in ("do_commit", "do_rollback", "do_close", "do_terminate", "do_ping"):
            setattr(dialect, name, lambda _: True)
        return self._connection.connection.driver_connection

    def _note(self, connection: Any, _: Any, statement: str, *__: Any) -> None:
        if connection is not self._connection:
            _tell(ASKING)
            made = re.match(r"\s*CREATE TABLE `?(\w+)", statement)
            if made and self._dialect == "mysql":
                self._ask(f"INSERT IGNORE INTO {_LOG} VALUES ('{made[1]}')")

    def _note_answer(self, connection: Any, *_: Any) -> None:
        if connection is not self._connection:
            _tell(WORKING)

    def _take_back(self) -> None:
        """Drop the tables that a creation on MySQL has left, unless anybody has used them."""
        if self._dialect != "mysql":
            return
        tables = self._tables()
        logged = (
            {name for (name,) in self._ask(f"SELECT name FROM {_LOG}")} if _LOG in tables else ()
        )
        ours = tables & {*logged, *FIRST_TABLES, "alembic_version"}
        filled_by_mlflow = {"alembic_version", "workspaces"}
        if tables - {_LOG} != ours or any(has_rows(t, self._ask) for t in ours - filled_by_mlflow):
            raise RuntimeError("its creation was cut short, and it has been used since")
        self._ask("SET foreign_key_checks = 0")
        for table in [*sorted(ours), *tables & {_LOG}]:
            self._ask(f"DROP TABLE {table}")
        self._ask("SET foreign_key_checks = 1")


def _tell(line: str) -> None:
    os.write(_REPORTS, f"{line}\n".encode())


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # as sent to a whole job. Our reader gets it too
    _REPORTS = os.dup(1)
    os.dup2(2, 1)  # for what libraries print
    request = json.load(sys.stdin)
    try:
        _Creation(request["uri"], request["timeout"]).run(request["uri"], request["root"])
    except Exception as error:
        _tell(json.dumps(str(error) or type(error).__name__))
        sys.exit(1)
