"""Work out what is left to do, from what the store and the outbox already hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.grid.grid import Entry, Grid
from pipeline.tracking import names, sqlite
from pipeline.tracking.delivery import outbox
from pipeline.tracking.location import Location
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.store import Store, StoreError


@dataclass
class Task:
    entry: Entry
    first: int = 0  # the replications before this one are in ``earlier``
    earlier: Path | None = None
    replaces: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return max(self.entry.replications - self.first, 0)


def surely_has_work(grid: Grid, location: Location) -> bool:
    """Tell without MLflow, where that is possible, so that Ray can start while MLflow loads."""
    if location.database is None or next(outbox.waiting(location.outboxes), None):
        return False
    known = sqlite.peek_fingerprints(location.database, grid.settings.tracking.experiment)
    return known is not None and (
        grid.settings.force or any(entry.fingerprint not in known for entry in grid.entries)
    )


def remaining(grid: Grid, stored: Mapping[str, StoredRun]) -> list[Task]:
    tasks = []
    for entry in grid.entries:
        run = stored.get(entry.fingerprint)
        if run is None:
            tasks.append(Task(entry))
        elif grid.settings.force or not run.finished:
            tasks.append(Task(entry, replaces=[run.id]))
        elif run.replications < entry.replications or (
            grid.settings.tracking.child_runs and not run.has_children
        ):
            tasks.append(Task(entry, run.replications, replaces=[run.id]))
    return tasks


def fetch_earlier(
    tasks: list[Task], stored: Mapping[str, StoredRun], store: Store, folder: Path
) -> None:
    """Get the replications to build on now, since the store may be away when they are needed."""
    for task in tasks:
        if task.first:
            try:
                task.earlier = store.fetch(
                    stored[task.entry.fingerprint], names.REPLICATIONS, folder
                )
            except StoreError:  # they can be computed again
                task.first = 0
