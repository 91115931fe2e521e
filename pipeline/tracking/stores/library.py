"""MLflow itself, which takes seconds to load and is set up through the environment."""

import contextlib
import contextvars
import logging
import os
import re
import threading
from collections.abc import Iterator
from typing import Any

from pipeline.environment import environment
from pipeline.tracking.location import Location
from pipeline.tracking.stores.errors import RefusedError, StoreError

#: What every use of MLflow gets, in this process or in another.
SILENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",  # it may hold a password
}
#: Unless the user sets them. MLflow's defaults retry for minutes, and the courier does its own.
_PROMPT_FAILURE = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "PGCONNECT_TIMEOUT": "10",
}
#: These print URIs. Their failures reach the user as errors of ours.
_LOGGERS = ("mlflow", "alembic", "urllib3", "sqlalchemy")
_MIGRATES = re.compile(r"(?i)\s*(CREATE|ALTER|DROP|RENAME|(UPDATE|INSERT INTO) alembic_version)\b")

_lock, _settings, _users = threading.Lock(), contextlib.ExitStack(), 0
_is_guarded = contextvars.ContextVar("is_guarded", default=False)


@contextlib.contextmanager
def quiet_mlflow() -> Iterator[None]:
    """Load MLflow and keep it quiet. The caller's settings return when the last user leaves."""
    global _users
    try:
        with _lock:
            _users += 1
            if _users == 1:
                _settings.enter_context(_applied())
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _settings.close()


@contextlib.contextmanager
def _applied() -> Iterator[None]:
    defaults = {name: value for name, value in _PROMPT_FAILURE.items() if name not in os.environ}
    with environment(SILENT | defaults), contextlib.ExitStack() as undo:
        import mlflow  # noqa: F401 (it sets its logger's level as it loads)
        import sqlalchemy

        # For good, since a listener cannot be removed safely while other threads use SQLAlchemy.
        if not sqlalchemy.event.contains(sqlalchemy.Engine, "before_cursor_execute", _guard):
            sqlalchemy.event.listen(sqlalchemy.Engine, "before_cursor_execute", _guard)
        for logger in map(logging.getLogger, _LOGGERS):
            undo.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield


@contextlib.contextmanager
def guarded(location: Location) -> Iterator[None]:
    """Keep MLflow, on this thread, from going elsewhere and from changing any database's tables."""
    if not location.is_still_meant:
        raise StoreError(f"the environment has changed, and would lead MLflow away from {location}")
    token = _is_guarded.set(True)
    try:
        yield
    finally:
        _is_guarded.reset(token)


def _guard(connection: Any, _: Any, statement: str, *__: Any) -> None:
    if _is_guarded.get() and _MIGRATES.match(statement):
        raise RefusedError(f"MLflow began to migrate {connection.engine.url}, and jrd stopped it")
