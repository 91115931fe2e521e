"""Work out what is left to do, from what the store already holds."""

from collections.abc import Mapping
from typing import NamedTuple

from pipeline.grid.grid import Entry, Grid
from pipeline.sweep.old_proofs import OldProofs
from pipeline.tracking.holdings import Holdings
from pipeline.tracking.runs import StoredRun


class Task(NamedTuple):
    entry: Entry
    base: StoredRun | None  # the run whose replications are kept
    refuted: bool = False  # whether the stored optimum is wrong

    @property
    def size(self) -> int:
        return max(self.entry.replications - (self.base.replications if self.base else 0), 0)


def remaining(grid: Grid, holdings: Holdings, set_aside: Mapping[str, int]) -> list[Task]:
    """``set_aside`` has the replications that are computed, but that the store refuses."""
    tasks, proofs = [], OldProofs(grid)
    for entry in grid.entries:
        run = holdings.standing.get(entry.fingerprint)
        if grid.settings.force:
            tasks.append(Task(entry, None))
        elif run and entry.fingerprint not in set_aside and proofs.is_refuted(entry, run):
            is_exact = grid.point(entry).job.solver.target == "jrd.Exact"
            tasks.append(Task(entry, None if is_exact else run, refuted=True))
        elif set_aside.get(entry.fingerprint, 0) < entry.replications and (
            run is None
            or run.replications < entry.replications
            or (grid.settings.tracking.child_runs and not run.has_children)
        ):
            tasks.append(Task(entry, run))
    return tasks


def replaced_by(task: Task, holdings: Holdings) -> list[str]:
    """Return the ids of the runs that the task's result may take the place of."""
    run = holdings.standing.get(task.entry.fingerprint)
    return [*holdings.failures.get(task.entry.fingerprint, ()), *([run.id] if run else [])]
