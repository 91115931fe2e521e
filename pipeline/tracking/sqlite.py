"""What a local SQLite store needs beyond MLflow's own care."""

import re
import sqlite3
import uuid
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock

from pipeline.tracking import names
from pipeline.tracking.location import sqlite_uri

_OUR_FOLDER = re.compile(r"/artifacts/(jrd-[0-9a-f]{12})$")


def new_artifact_folder(store_folder: Path) -> str:
    return (store_folder / "artifacts" / f"jrd-{uuid.uuid4().hex[:12]}").as_uri()


def create(database: Path, initialise: Callable[[str], object]) -> None:
    """Create the database whole or not at all, however many processes try or die trying."""
    if _exists(database):
        return
    database.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(database.with_name(f".{database.name}.lock")):
        if _exists(database):
            return
        draft = database.with_name(f".{database.name}.{uuid.uuid4().hex[:8]}.draft")
        try:
            initialise(sqlite_uri(draft))
            draft.replace(database)
        finally:
            for leftover in database.parent.iterdir():
                if leftover.name.startswith(f".{database.name}.") and ".draft" in leftover.name:
                    leftover.unlink()


def _exists(database: Path) -> bool:
    return database.exists() and database.stat().st_size > 0


def relocate(database: Path) -> None:
    """Point our experiments at the artifacts beside ``database``. MLflow stores absolute paths."""
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        stored = connection.execute("SELECT experiment_id, artifact_location FROM experiments")
        for experiment, old in stored.fetchall():
            ours = _OUR_FOLDER.search(old or "")
            if ours is None or (new := (database.parent / "artifacts" / ours[1]).as_uri()) == old:
                continue
            connection.execute(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                (new, experiment),
            )
            connection.execute(
                "UPDATE runs SET artifact_uri = ?1 || substr(artifact_uri, length(?2) + 1)"
                " WHERE substr(artifact_uri, 1, length(?2)) = ?2",
                (new, old),
            )


def peek_fingerprints(database: Path, experiment: str) -> set[str] | None:
    """Return the fingerprints of all finished runs, or ``None`` if that cannot be told.

    This takes a millisecond, where loading MLflow takes seconds in which Ray could be starting.
    """
    if not _exists(database):
        return set()
    with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as connection:
        rows = connection.execute(
            "SELECT tags.value FROM tags JOIN runs USING (run_uuid)"
            " JOIN experiments USING (experiment_id)"
            " WHERE tags.key = ? AND runs.status = 'FINISHED' AND experiments.name = ?",
            (names.FINGERPRINT, experiment),
        )
        return {value for (value,) in rows}
    return None
