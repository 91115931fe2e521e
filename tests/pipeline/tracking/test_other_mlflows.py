"""An MLflow that we have not seen: without its private names, or with a new schema."""

import sys
import types
from pathlib import Path

import pytest

from pipeline import load_results
from pipeline.compat import mlflow as compat
from pipeline.tracking.stores import rows
from tests import ROOT
from tests.pipeline.harness import TOY
from tests.pipeline.tracking.helpers import client, contents, sql

SWEEP = "sweep", *TOY, "seed=0,1"


@pytest.fixture
def renamed(jrd, monkeypatch):
    """Hide the private names from later imports. MLflow itself has them already."""
    client().search_experiments()
    for name in ("mlflow.store.db.utils", "mlflow.store.artifact.artifact_repository_registry"):
        monkeypatch.setitem(sys.modules, name, types.ModuleType(name))
    cached = compat.schema_revisions, compat.artifact_repositories
    for function in cached:
        function.cache_clear()
    yield
    for function in cached:
        function.cache_clear()


@pytest.fixture
def bucket(tmp_path, monkeypatch):
    """A remote place for artifacts, by a plugin that keeps them in a folder."""
    from mlflow.store.artifact.artifact_repository_registry import _artifact_repository_registry
    from mlflow.store.artifact.local_artifact_repo import LocalArtifactRepository

    def repository(uri, **_):
        return LocalArtifactRepository(uri.replace("bucket://", f"{tmp_path}/bucket/"))

    monkeypatch.setitem(_artifact_repository_registry._registry, "bucket", repository)
    return "tracking.artifact_root=bucket://ours/runs"


def test_remote_artifacts_without_the_private_name(jrd, bucket, renamed):
    said = jrd(*SWEEP, bucket, "replications=2").err
    assert said.count("has changed its private get_artifact_repository") == 1
    assert "(2 replications)" in jrd(*SWEEP, bucket, "replications=3").err
    assert len(load_results("jrd")) == 6


def test_a_schema_is_judged_without_the_private_name(jrd, renamed, old_database, monkeypatch):
    monkeypatch.setattr(rows, "TESTED_REVISIONS", ())
    said = jrd(*SWEEP, "replications=1").err
    assert said.count("has changed its private _get_alembic_config") == 1
    assert len(load_results("jrd")) == 2

    before = contents(old_database.parent)
    assert "does not migrate" in jrd(*SWEEP, f"tracking.uri={old_database}", code=2).err
    assert contents(old_database.parent) == before


def test_a_new_revision_is_written_by_the_client_with_a_word(jrd, tmp_path, monkeypatch):
    import mlflow
    from mlflow.store.db import utils

    [old] = rows.TESTED_REVISIONS
    ours = Path(mlflow.__file__).parent / "store" / "db_migrations" / "versions"
    (tmp_path / "new.py").write_text(f"revision, down_revision = 'from2030', '{old}'")

    def with_new_revision(*arguments, original=utils._get_alembic_config, **named):
        config = original(*arguments, **named)
        config.set_main_option("path_separator", "newline")
        config.set_main_option("version_locations", f"{ours}\n{tmp_path}")
        return config

    monkeypatch.setattr(utils, "_get_alembic_config", with_new_revision)
    monkeypatch.setattr(
        "pipeline.tracking.stores.schema.contents.schema_revisions",
        compat.schema_revisions.__wrapped__,
    )
    assert "slower" not in jrd(*SWEEP, "replications=1").err
    sql("sqlite:///mlruns/mlflow.db", "UPDATE alembic_version SET version_num = 'from2030'")
    said = jrd(*SWEEP, "replications=2").err
    assert said.count("not been tested on revision from2030") == 1
    assert len(load_results("jrd")) == 4


def test_no_other_module_reaches_into_mlflow():
    public = {"mlflow", "mlflow.artifacts", "mlflow.entities"}
    for path in (ROOT / "pipeline").rglob("*.py"):
        words = (line.split() for line in path.read_text().splitlines())
        imported = {w[1] for w in words if w[1:] and w[0] in ("from", "import")}
        private = {name for name in imported if name.partition(".")[0] == "mlflow"} - public
        assert bool(private) == (path == Path(compat.__file__)), path
