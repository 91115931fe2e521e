"""Which points of a grid have their model tried, so that a slip is named before it starts."""

from collections import Counter
from collections.abc import Iterable

from pipeline.grid.points.point import Job

_MOST_POINTS, _MOST_VALUES = 256, 32


class Trials:
    """A trial takes many times as long as building a point, so a large grid gets only some.

    Each model is tried on its first points, and then on the first values of every axis. The last
    point has their far ends. A worker tries the model again before each point.
    """

    def __init__(self) -> None:
        self._points: Counter[str] = Counter()  # by model
        self._values: dict[tuple[str, str], set[str]] = {}  # by model and key

    def is_due(self, job: Job, swept: Iterable[str]) -> bool:
        assert job.model
        model, is_new = job.model.target, False
        self._points[model] += 1
        for line in swept:
            values = self._values.setdefault((model, line.partition("=")[0]), set())
            if line not in values and len(values) < _MOST_VALUES:
                values.add(line)
                is_new = True
        return is_new or self._points[model] <= _MOST_POINTS
