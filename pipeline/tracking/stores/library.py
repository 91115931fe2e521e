"""MLflow itself, which takes seconds to load and is set up through the environment."""

import contextlib
import logging
import os
import threading
from collections.abc import Iterator

from pipeline.environment import environment

#: What every use of MLflow gets, in this process or in another.
SILENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",  # it may hold a password
}
#: Unless the user sets them. MLflow's defaults retry for minutes, and the courier does its own.
_PROMPT_FAILURE = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "PGCONNECT_TIMEOUT": "10",
}
#: These print URIs. Their failures reach the user as errors of ours.
_LOGGERS = ("mlflow", "alembic", "urllib3", "sqlalchemy")

_lock, _settings, _users = threading.Lock(), contextlib.ExitStack(), 0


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
        from mlflow.store.db import utils

        for logger in map(logging.getLogger, _LOGGERS):
            undo.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        undo.callback(setattr, utils, "MAX_RETRY_COUNT", utils.MAX_RETRY_COUNT)
        utils.MAX_RETRY_COUNT = 2  # its ten tries at a database that is down take 100 seconds
        yield
