"""Any store, through MLflow's public client. Servers are only reached this way."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from pipeline.tracking import names
from pipeline.tracking.location import Location
from pipeline.tracking.runs import StoredRun
from pipeline.tracking.stores.base import EXPERIMENT_KIND, Experiment, NewRun, Store
from pipeline.tracking.stores.errors import explained
from pipeline.tracking.stores.library import quiet_mlflow

_METRICS_A_REQUEST, _PARAMS_A_REQUEST = 900, 100  # MLflow takes 1,000 things at a time
_RUNS_A_PAGE = 200
_REQUESTS_IN_FLIGHT = 8
_ACTIVE, _ALL = 1, 3  # MLflow's ViewType


class ClientStore(Store):
    """Opening a database this way may migrate it, so ``schema`` checks it first."""

    def __init__(self, location: Location) -> None:
        super().__init__(location)
        self.lanes = _REQUESTS_IN_FLIGHT if location.is_server else 1
        with explained("open", location), contextlib.ExitStack() as cleanup:
            cleanup.enter_context(quiet_mlflow())
            from mlflow import MlflowClient

            self._client = MlflowClient(location.uri)
            self._cleanup = cleanup.pop_all()

    def experiments(self, name: str | None = None) -> list[Experiment]:
        with explained("read", self.location):
            if name is None:
                found = self._client.search_experiments(_ALL, max_results=10_000)
            else:
                found = filter(None, [self._client.get_experiment_by_name(name)])
        return [
            Experiment(
                e.experiment_id, e.name, e.artifact_location, e.lifecycle_stage != "active", e.tags
            )
            for e in found
        ]

    def create_experiment(self, name: str, artifact_root: str | None) -> None:
        with explained("write to", self.location):
            self._client.create_experiment(name, artifact_root, EXPERIMENT_KIND)

    def tag_experiment(self, experiment: Experiment, key: str, value: str) -> None:
        with explained("write to", self.location):
            self._client.set_experiment_tag(experiment.id, key, value)

    def runs(
        self, experiment: Experiment, tag: str, value: str | None = None, *, deleted: bool = False
    ) -> Iterator[StoredRun]:
        # MLflow's own pages go by offset, so another writer makes them repeat or skip a run.
        # These each begin at the start time at which the last one ended.
        condition = f"tags.`{tag}` " + ("!= ''" if value is None else f"= '{value}'")
        since, size, seen = -1, _RUNS_A_PAGE, set[str]()
        while True:
            with explained("read", self.location):
                page = self._client.search_runs(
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
        with explained("read", self.location):
            try:
                found = self._client.get_run(run_id)
            except Exception as error:
                if getattr(error, "error_code", None) == "RESOURCE_DOES_NOT_EXIST":
                    return None
                raise
        return _stored(found) if found.info.lifecycle_stage == "active" else None

    def add(self, experiment: Experiment, runs: Sequence[NewRun]) -> list[str]:
        with explained("write to", self.location):
            return [self._add(experiment, run, {}) for run in runs]

    def _add(self, experiment: Experiment, run: NewRun, more_tags: dict[str, str]) -> str:
        from mlflow.entities import Metric, Param

        tags = {**run.tags, **more_tags}
        info = self._client.create_run(experiment.id, run.started, tags, run.name).info
        params = (Param(key, value) for key, value in run.params.items())
        metrics = (
            Metric(key, value, run.started, step)
            for key, history in run.metrics.items()
            for step, value in zip(*history, strict=True)
        )
        while any(batch := (_take(metrics, _METRICS_A_REQUEST), _take(params, _PARAMS_A_REQUEST))):
            self._client.log_batch(info.run_id, *batch, synchronous=True)
        if run.artifacts:
            self.artifacts.write(info.artifact_uri, run.artifacts)
        for child in run.children:
            self._add(experiment, child, {names.PARENT: info.run_id})
        self._client.set_terminated(info.run_id, run.status, run.ended)
        return str(info.run_id)

    def require_writable(self, experiment: Experiment) -> None:
        # Tagging an experiment takes the same right as adding a run, and leaves no run behind.
        self.tag_experiment(experiment, names.PROGRESS, experiment.tags.get(names.PROGRESS, "new"))
        super().require_writable(experiment)

    def tag(self, run_id: str, key: str, value: str) -> None:
        with explained("write to", self.location):
            self._client.set_tag(run_id, key, value, synchronous=True)

    def end(self, run_id: str, status: str) -> None:
        with explained("write to", self.location):
            self._client.set_terminated(run_id, status)

    def delete(self, run_id: str) -> None:
        with explained("write to", self.location):
            self._client.delete_run(run_id)


def _take(items: Iterator[Any], count: int) -> list[Any]:
    return list(itertools.islice(items, count))


def _stored(run: Any) -> StoredRun:
    info, data = run.info, run.data
    head = info.run_id, info.run_name, info.status, info.start_time / 1000, info.artifact_uri
    return StoredRun(*head, data.params, data.metrics, data.tags, info.end_time or None)
