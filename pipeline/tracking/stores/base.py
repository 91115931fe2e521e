"""What jrd needs of an MLflow store. It decides nothing: it lists, adds, tags and deletes."""

import contextlib
import shlex
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from multiprocessing.pool import ThreadPool
from typing import NamedTuple, Self, TypeAlias, TypeVar

from jrd import InputError
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.stores.artifacts import Artifacts
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import RefusedError

A = TypeVar("A")
B = TypeVar("B")

#: By key: the steps, in rising order, and the value at each.
Metrics: TypeAlias = Mapping[str, tuple[Sequence[int], Sequence[float]]]
#: With this tag, MLflow's UI opens an experiment on its runs.
EXPERIMENT_KIND = {"mlflow.experimentKind": "custom_model_development"}


def now() -> int:
    """Return the time as MLflow keeps it, in milliseconds."""
    return round(time.time() * 1000)


class Experiment(NamedTuple):
    id: str
    name: str
    artifact_root: str
    is_deleted: bool
    tags: dict[str, str]


@dataclass(frozen=True)
class NewRun:
    id: str  # a wish, since MLflow's client chooses its own
    name: str
    status: str
    started: int  # in milliseconds, as is the end
    ended: int
    params: Mapping[str, str]
    tags: Mapping[str, str]
    metrics: Metrics
    artifacts: Mapping[str, bytes] = field(default_factory=dict)
    children: Sequence["NewRun"] = ()


class Store(ABC):
    """A context that holds the connection. Every call keeps to the ``deadline``."""

    #: The runs that are best given to one ``add``, and the calls that may be under way at once.
    batch_size, lanes = 1, 1

    def __init__(self, deadline: Deadline) -> None:
        self.location, self.deadline = deadline.location, deadline
        self.artifacts = Artifacts(deadline)
        #: What decides, beside the URI, where a write lands. It holds no secret.
        self.destination = dict(self.location.variables)
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @abstractmethod
    def experiments(self, name: str | None = None) -> list[Experiment]:
        """Return the one of this name, if any, or else all. The newest is first."""

    @abstractmethod
    def create_experiment(self, name: str, artifact_root: str | None) -> None: ...

    @abstractmethod
    def tag_experiment(self, experiment: Experiment, key: str, value: str) -> None: ...

    @abstractmethod
    def runs(
        self, experiment: Experiment, tag: str, value: str | None = None, *, deleted: bool = False
    ) -> Iterator[StoredRun]:
        """Yield the runs with this tag once each, oldest first. ``deleted`` includes those."""

    def runs_among(
        self, experiment: Experiment, tag: str, values: Container[str]
    ) -> Iterator[StoredRun]:
        """Yield those of ``runs`` whose tag has one of these values, or that have not ended."""
        found = self.runs(experiment, tag)
        return (run for run in found if run.tags[tag] in values or run.ended is None)

    @abstractmethod
    def run(self, run_id: str) -> StoredRun | None:
        """Return a run, unless it is deleted or gone."""

    @abstractmethod
    def history(self, run: StoredRun) -> dict[str, list[tuple[int, float]]]:
        """Return every step and value that was logged under each of a run's metrics."""

    @abstractmethod
    def referred_to(self, experiment: Experiment, run_ids: Sequence[str]) -> set[str]:
        """Return those of the runs that a dataset, a model, a trace or the like may refer to."""

    @abstractmethod
    def add(self, experiment: Experiment, runs: Sequence[NewRun]) -> list[str]:
        """Write runs, and return their ids. A run gets its end time only once it is whole."""

    @abstractmethod
    def tag(self, run_id: str, key: str, value: str) -> None: ...

    @abstractmethod
    def end(self, run_id: str, status: str) -> None: ...

    @abstractmethod
    def delete(self, run_id: str) -> None:
        """Move a run to MLflow's deleted runs, from where it can be restored."""

    def require_writable(self, experiment: Experiment) -> None:
        """Fail as ``add`` would, as far as that can be told without adding a run."""
        self.artifacts.require_writable(experiment.artifact_root)

    def experiment(self, name: str) -> Experiment | None:
        found = next(iter(self.experiments(name)), None)
        if found and found.is_deleted:
            uri = shlex.quote(self.location.uri)
            raise RefusedError(
                f"the experiment {name!r} is deleted. Choose another tracking.experiment, or run "
                f"`MLFLOW_TRACKING_URI={uri} mlflow experiments restore -x {found.id}`"
            )
        return found

    def require_experiment(self, name: str) -> Experiment:
        if found := self.experiment(name):
            return found
        known = ", ".join(repr(each.name) for each in self.listed()) or "none"
        raise InputError(f"{self.location} has no experiment {name!r}. It has: {known}")

    def listed(self) -> list[Experiment]:
        """Return the experiments that somebody made and has not deleted, newest first."""
        return [each for each in self.experiments() if each.id != "0" and not each.is_deleted]

    def map(self, function: Callable[[A], B], items: Iterable[A]) -> Iterator[B]:
        """Apply ``function`` in order, with as many calls under way as this store likes."""
        if self.lanes == 1:
            yield from map(function, items)
        else:
            with ThreadPool(self.lanes) as pool:  # its threads do not hold up an exit
                yield from pool.imap(function, items)
