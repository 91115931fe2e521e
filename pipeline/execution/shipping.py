"""Get jrd's own code to the workers, whatever else is on their path."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jrd
from jrd.launch import Ours
from pipeline.compat import ray as compat

#: Where `ray job submit` tells a driver about its job.
JOB_VARIABLE = "RAY_JOB_CONFIG_JSON_ENV_VAR"


def as_task(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a function for ``ray.remote``, so that a user's ``pipeline`` cannot stand in for ours.

    Ray pickles a nested function whole, and unpickles it before its arguments.
    """
    ours = Ours(function.__module__, function.__name__)

    def task(*arguments: Any, **keywords: Any) -> Any:
        return ours(*arguments, **keywords)

    return task


def for_new_job(inherits: bool) -> dict[str, Any]:
    """Return a ``runtime_env`` with our packages, and with a submitted job's if it ``inherits``."""
    job = json.loads(os.environ.get(JOB_VARIABLE, "{}")) if inherits else {}
    theirs = (job.get("runtime_env") or {}).get("py_modules") or []
    ours = [str(Path(jrd.__file__).parent), str(Path(__file__).parents[1])]
    return {"py_modules": [*ours, *theirs], "excludes": ["__pycache__"]}


def for_callers_job() -> dict[str, Any] | None:
    """Upload our packages, and return the ``runtime_env`` that adds them to a running job's."""
    import ray

    theirs = ray.get_runtime_context().runtime_env.get("py_modules") or []
    ours = compat.uploaded(for_new_job(inherits=False))
    return {"py_modules": list(dict.fromkeys([*ours, *theirs]))} if ours else None
