"""All that can migrate a database. MLflow's migration only ever gets a copy of a SQLite file."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from pipeline.tracking.location import sqlite_uri
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.library import SILENT
from pipeline.tracking.stores.schema.creating import drafting, overwrite


def upgrade_copy(copy: Path) -> None:
    done = subprocess.run(
        [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", sqlite_uri(copy)],
        env=os.environ | SILENT | {"PYTHONUTF8": "1"},
        capture_output=True,
    )
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines()
        raise RuntimeError(next((x for x in reversed(lines) if "Error" in x), "MLflow failed"))


def migrate(
    database: Path, deadline: Deadline, is_old: Callable[[], bool], copy_to: Callable[[Path], None]
) -> Path | None:
    """Migrate jrd's own store. Return its backup, or ``None`` if another process was quicker."""
    with drafting(database, deadline) as draft:
        if not is_old():
            return None
        before = draft.with_suffix(".draft-before")
        copy_to(before)
        shutil.copyfile(before, draft)
        upgrade_copy(draft)  # a draft, since it is not one transaction
        stamp = time.strftime("%Y%m%d-%H%M%S")
        backup = before.replace(database.with_name(f"{database.name}.{stamp}.backup"))
        overwrite(database, draft, deadline)
    return backup
