"""The names that jrd takes from MLflow beyond its documented API.

Each function returns ``None`` if this MLflow lacks one, and says so once. Its caller then goes the
public way, which is slower.
"""

import functools
import importlib.metadata
import inspect
from collections.abc import Callable
from typing import Any

from pipeline.text import say


@functools.cache
def schema_revisions() -> list[str] | None:
    """Return the revisions of the schema that MLflow knows, newest first."""
    try:
        from alembic.script import ScriptDirectory
        from mlflow.store.db.utils import _get_alembic_config

        scripts = ScriptDirectory.from_config(_get_alembic_config(""))
        return [script.revision for script in scripts.walk_revisions()]
    except Exception:
        _lacks("_get_alembic_config", "makes an empty store to learn its schema")
        return None


@functools.cache
def artifact_repositories() -> Callable[..., Any] | None:
    """Return the function that opens any artifact URI, also one that no run has yet."""
    try:
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        inspect.signature(get_artifact_repository).bind("uri", tracking_uri="uri")
    except Exception:
        _lacks("get_artifact_repository", "writes artifacts by the client, without a check first")
        return None
    opener: Callable[..., Any] = get_artifact_repository
    return opener


def _lacks(name: str, instead: str) -> None:
    version = importlib.metadata.version("mlflow")
    say(f"MLflow {version} has changed its private {name}, so jrd {instead}. That is slower.")
