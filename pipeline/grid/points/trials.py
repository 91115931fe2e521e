"""Try a model on a grid's problems, so that a slip is named before the sweep starts."""

from collections.abc import Iterable

from pipeline.grid.points.identity import problem_digest
from pipeline.grid.points.point import Job

_MOST_PROBLEMS, _MOST_VALUES = 128, 32


class Trials:
    """A trial takes many times as long as building a point, so a large grid gets only some.

    Each model is tried on its first problems, and then on the first values of every axis. A worker
    tries it again before each point.
    """

    def __init__(self) -> None:
        self._problems: dict[str, set[str]] = {}  # by model
        self._values: dict[tuple[str, str], set[str]] = {}  # by model and key

    def consider(self, job: Job, swept: Iterable[str]) -> None:
        assert job.model
        problems = self._problems.setdefault(job.model.target, set())
        is_due = len(problems) < _MOST_PROBLEMS
        for line in swept:
            values = self._values.setdefault((job.model.target, line.partition("=")[0]), set())
            if line not in values and len(values) < _MOST_VALUES:
                values.add(line)
                is_due = True
        if is_due and (digest := problem_digest(job)) not in problems:
            problems.add(digest)
            job.problem.check_model()
