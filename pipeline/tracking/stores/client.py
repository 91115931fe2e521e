"""Any store, through MLflow's public client. Servers are only reached this way."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from pipeline.tracking import names
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.stores import attachments
from pipeline.tracking.stores.base import EXPERIMENT_KIND, Experiment, NewRun, Store
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import RefusedError, explained
from pipeline.tracking.stores.library import guarded, quiet_mlflow

T = TypeVar("T")

_METRICS_A_REQUEST, _PARAMS_A_REQUEST = 900, 100  # MLflow takes 1,000 things at a time
_RUNS_A_PAGE = 200
_REQUESTS_IN_FLIGHT = 8
_ACTIVE, _ALL = 1, 3  # MLflow's ViewType


class ClientStore(Store):
    """MLflow migrates a database as it opens it. ``guarded`` stops that, if it gets so far."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__(deadline)
        location = self.location
        is_remote = location.is_on_the_web or location.uri.startswith("databricks")
        self.lanes = _REQUESTS_IN_FLIGHT if is_remote else 1
        with explained("open", location), contextlib.ExitStack() as cleanup:
            cleanup.enter_context(quiet_mlflow())
            from mlflow import MlflowClient

            opening = deadline.call if location.is_server else self._call  # a plugin's own affair
            self._client: Any = opening("open", MlflowClient, location.uri)
            self._cleanup = cleanup.pop_all()

    def _call(self, action: str, function: Callable[..., T], *arguments: Any, **named: Any) -> T:
        def work() -> T:
            with guarded(self.location):
                return function(*arguments, **named)

        return self.deadline.call(action, work)

    def _read(self, function: Callable[..., T], *arguments: Any, **named: Any) -> T:
        return self._call("read", function, *arguments, **named)

    def _write(self, function: Callable[..., T], *arguments: Any, **named: Any) -> T:
        return self._call("write to", function, *arguments, **named)

    def experiments(self, name: str | None = None) -> list[Experiment]:
        if name is None:
            found = self._read(self._client.search_experiments, _ALL, max_results=10_000)
        else:
            found = filter(None, [self._read(self._client.get_experiment_by_name, name)])
        return [
            Experiment(
                e.experiment_id, e.name, e.artifact_location, e.lifecycle_stage != "active", e.tags
            )
            for e in found
        ]

    def create_experiment(self, name: str, artifact_root: str | None) -> None:
        self._write(self._client.create_experiment, name, artifact_root, EXPERIMENT_KIND)

    def tag_experiment(self, experiment: Experiment, key: str, value: str) -> None:
        try:
            self._write(self._client.set_experiment_tag, experiment.id, key, value)
        except RefusedError:  # MLflow looks and then inserts, so one of two first writers fails
            self._write(self._client.set_experiment_tag, experiment.id, key, value)

    def runs(
        self, experiment: Experiment, tag: str, value: str | None = None, *, deleted: bool = False
    ) -> Iterator[StoredRun]:
        # MLflow's own pages go by offset, so another writer makes them repeat or skip a run.
        # These each begin at the start time at which the last one ended.
        condition = f"tags.`{tag}` " + ("!= ''" if value is None else f"= '{value}'")
        since, size, seen = -1, _RUNS_A_PAGE, set[str]()
        while True:
            page = self._read(
                self._client.search_runs,
                [experiment.id],
                f"{condition} and attributes.start_time >= {since}",
                _ALL if deleted else _ACTIVE,
                size,
                ["attributes.start_time ASC"],
            )
            yield from (_stored(run) for run in page if run.info.run_id not in seen)
            if not page.token:
                return
            last = page[-1].info.start_time
            size *= 2 if last == since else 1
            since, seen = last, {r.info.run_id for r in page if r.info.start_time == last} | seen

    def run(self, run_id: str) -> StoredRun | None:
        def get() -> Any:
            try:
                return self._client.get_run(run_id)
            except Exception as error:
                if getattr(error, "error_code", None) == "RESOURCE_DOES_NOT_EXIST":
                    return None
                raise

        found = self._read(get)
        return _stored(found) if found and found.info.lifecycle_stage == "active" else None

    def history(self, run: StoredRun) -> dict[str, list[tuple[int, float]]]:
        get = self._client.get_metric_history
        return {
            key: [(m.step, m.value) for m in self._read(get, run.id, key)] for key in run.metrics
        }

    def referred_to(self, experiment: Experiment, run_ids: Sequence[str]) -> set[str]:
        return attachments.by_client(self._client, self._read, experiment.id, run_ids)

    def add(self, experiment: Experiment, runs: Sequence[NewRun]) -> list[str]:
        return [self._add(experiment, run, {}) for run in runs]

    def _add(self, experiment: Experiment, run: NewRun, more_tags: dict[str, str]) -> str:
        from mlflow.entities import Metric, Param

        tags = {**run.tags, **more_tags}
        info = self._write(self._client.create_run, experiment.id, run.started, tags, run.name).info
        params = (Param(key, value) for key, value in run.params.items())
        metrics = (
            Metric(key, value, run.started, step)
            for key, history in run.metrics.items()
            for step, value in zip(*history, strict=True)
        )
        while any(batch := (_take(metrics, _METRICS_A_REQUEST), _take(params, _PARAMS_A_REQUEST))):
            self._write(self._client.log_batch, info.run_id, *batch, synchronous=True)
        if run.artifacts:
            by_client = functools.partial(self._client.log_artifacts, info.run_id)
            self.artifacts.write(info.artifact_uri, run.artifacts, by_client)
        for child in run.children:
            self._add(experiment, child, {names.PARENT: info.run_id})
        self._write(self._client.set_terminated, info.run_id, run.status, run.ended)
        return str(info.run_id)

    def require_writable(self, experiment: Experiment) -> None:
        # Tagging an experiment takes the same right as adding a run, and leaves no run behind.
        self.tag_experiment(experiment, names.PROGRESS, experiment.tags.get(names.PROGRESS, "new"))
        super().require_writable(experiment)

    def tag(self, run_id: str, key: str, value: str) -> None:
        self._write(self._client.set_tag, run_id, key, value, synchronous=True)

    def end(self, run_id: str, status: str) -> None:
        self._write(self._client.set_terminated, run_id, status)

    def delete(self, run_id: str) -> None:
        self._write(self._client.delete_run, run_id)


def _take(items: Iterator[Any], count: int) -> list[Any]:
    return list(itertools.islice(items, count))


def _stored(run: Any) -> StoredRun:
    info, data = run.info, run.data
    head = info.run_id, info.run_name, info.status, info.start_time / 1000, info.artifact_uri
    return StoredRun(*head, data.params, data.metrics, data.tags, info.end_time or None)
