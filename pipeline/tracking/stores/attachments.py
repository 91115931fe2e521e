"""What MLflow keeps about a run outside the run itself: datasets, models, traces and the like.

Each function returns those of ``run_ids`` that anything refers to. Runs nested in them count only
if they are in another experiment.
"""

import os
import re
from collections.abc import Callable, Sequence
from typing import Any

from pipeline.tracking import names

#: By table, the columns that may hold a run's id.
ID_COLUMNS = {
    "inputs": ("source_id", "destination_id"),
    "entity_associations": ("source_id", "destination_id"),
    "logged_models": ("source_run_id",),
    "logged_model_metrics": ("run_id",),
    "model_versions": ("run_id",),
    "assessments": ("run_id",),
    "issues": ("source_run_id",),
    "evaluation_dataset_records": ("source_id",),
    "trace_request_metadata": ("value",),
}
#: The columns that may hold one within a text, such as runs:/ID/model.
_TEXTS = (
    "SELECT source FROM model_versions",
    "SELECT run_link FROM model_versions",
    "SELECT DISTINCT assessment_metadata FROM assessments",
)
_ID = re.compile(r"\b[0-9a-f]{32}\b")
_IDS_A_QUERY, _EXPERIMENTS_A_QUERY, _TRACES_A_PAGE = 500, 100, 500
_ALL = 3  # MLflow's ViewType


def registry_is_elsewhere(tracking_uri: str) -> bool:
    """Then a model version may refer to any run, unseen by the database."""
    return os.environ.get("MLFLOW_REGISTRY_URI", tracking_uri) not in ("", tracking_uri)


def in_tables(
    sql: Callable[..., Sequence[Any]], experiment_id: str, run_ids: Sequence[str]
) -> set[str]:
    found = {each for query in _TEXTS for (text,) in sql(query) for each in _ID.findall(text or "")}
    for first in range(0, len(run_ids), _IDS_A_QUERY):
        ids = run_ids[first : first + _IDS_A_QUERY]
        among = f"IN ({', '.join('?' * len(ids))})"
        for table, columns in ID_COLUMNS.items():
            for column in columns:
                rows = sql(f"SELECT DISTINCT {column} FROM {table} WHERE {column} {among}", *ids)
                found.update(run_id for (run_id,) in rows)
        nested = sql(
            "SELECT value FROM tags JOIN runs USING (run_uuid)"
            f" WHERE key = ? AND experiment_id != ? AND value {among}",
            *(names.PARENT, int(experiment_id), *ids),
        )
        found.update(run_id for (run_id,) in nested)
    return found.intersection(run_ids)


def by_client(
    client: Any, read: Callable[..., Any], experiment_id: str, run_ids: Sequence[str]
) -> set[str]:
    """``read(method, *arguments)`` makes one call of ``client``."""
    everywhere = [e.experiment_id for e in _pages(read, client.search_experiments, view_type=_ALL)]
    groups = [
        everywhere[first : first + _EXPERIMENTS_A_QUERY]
        for first in range(0, len(everywhere), _EXPERIMENTS_A_QUERY)
    ]

    def traces(**query: Any) -> Any:
        return client.search_traces(include_spans=False, **query)

    def is_used_in(experiments: list[str], run_id: str) -> bool:
        others = [each for each in experiments if each != experiment_id]
        traced = f"metadata.`mlflow.sourceRun` = '{run_id}'"
        return bool(
            read(client.search_logged_models, experiments, f"source_run_id = '{run_id}'")
            or read(lambda: traces(locations=experiments, filter_string=traced, max_results=1))
            or (others and read(client.search_runs, others, f"tags.`{names.PARENT}` = '{run_id}'"))
        )

    def is_used(run_id: str) -> bool:
        run = read(client.get_run, run_id)
        return bool(
            (run.inputs and (run.inputs.dataset_inputs or run.inputs.model_inputs))
            or (run.outputs and run.outputs.model_outputs)
            or read(client.search_model_versions, f"run_id = '{run_id}'")
            or read(client.search_model_versions, f"source_path LIKE '%{run_id}%'")
            or any(is_used_in(group, run_id) for group in groups)
        )

    # Assessments cannot be searched by their run, so those of its own experiment are read.
    assessed = {
        value
        for trace in _pages(read, traces, locations=[experiment_id], max_results=_TRACES_A_PAGE)
        for assessment in trace.info.assessments
        for value in (assessment.run_id, *(assessment.metadata or {}).values())
    }
    return {run_id for run_id in run_ids if run_id in assessed or is_used(run_id)}


def _pages(read: Callable[..., Any], search: Callable[..., Any], **query: Any) -> list[Any]:
    pages = [read(lambda: search(**query))]
    while pages[-1].token:
        pages.append(read(lambda: search(**query, page_token=pages[-1].token)))
    return [each for page in pages for each in page]
