"""Where the store is. Working that out does not import MLflow."""

import contextlib
import hashlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

import platformdirs

from jrd import InputError
from pipeline.credentials import mask

_HAS_OURS = ". To keep jrd's runs, move mlflow.db, .mlflow.db.* and artifacts to that other folder"


@dataclass(frozen=True)
class Location:
    uri: str = field(repr=False)
    database: Path | None  # if it is SQLite

    def __str__(self) -> str:
        return str(self.database or mask(self.uri))

    @property
    def is_server(self) -> bool:
        return self.uri.startswith(("http", "databricks"))

    @property
    def artifact_folder(self) -> Path:
        """Where a database's experiments keep their artifacts, unless the user says."""
        return (self.database.parent if self.database else default_folder()) / "artifacts"

    def own_folder(self, purpose: str) -> Path:
        """Return a folder for files of jrd's that belong to this store."""
        if self.database:
            return self.database.with_name(f".{self.database.name}.{purpose}")
        name = hashlib.sha256(mask(self.uri).rstrip("/").encode()).hexdigest()[:16]
        return platformdirs.user_state_path("jrd") / purpose / name


def locate(uri: str | None) -> Location:
    """Resolve ``uri``, else MLFLOW_TRACKING_URI, else the default. A folder means SQLite in it."""
    uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or str(default_folder())
    if uri.startswith("sqlite:"):
        if not uri.startswith("sqlite:///") or uri.endswith((":memory:", "/")):
            raise InputError(
                f"tracking.uri={uri}: must name a file, as sqlite:///mlruns/mlflow.db does"
            )
        path = Path(unquote(uri.removeprefix("sqlite:///").partition("?")[0]))
    elif re.match(r"[a-z][a-z0-9+]+://|databricks$", uri) and not uri.startswith("file:"):
        return Location(uri, None)
    else:
        path = Path(unquote(urlsplit(uri).path) if uri.startswith("file:") else uri)
        path = path if path.suffix in (".db", ".sqlite") else path / "mlflow.db"
    database = path.expanduser().resolve()
    require_lasting(database, f"tracking.uri={uri}")
    return Location(sqlite_uri(database), database)


def sqlite_uri(database: Path) -> str:
    return "sqlite:///" + str(database).replace("%", "%25").replace("?", "%3F")


def default_folder() -> Path:
    """Return ``./mlruns``, or under ``ray job submit`` a folder that outlives the job."""
    here = Path.cwd()
    return platformdirs.user_data_path("jrd") / "mlruns" if _is_throwaway(here) else here / "mlruns"


def require_lasting(path: Path, source: str) -> None:
    if _is_throwaway(path):
        raise InputError(
            f"{source} is inside the Ray job's working folder, which Ray deletes. "
            "Give an absolute path or an MLflow server"
        )


def require_no_file_store(folder: Path) -> None:
    """MLflow's file store takes every folder in it for an experiment, so ours would break it."""
    for root in (folder, *folder.parents[:2]):
        with contextlib.suppress(OSError):
            described = (each / "meta.yaml" for each in root.iterdir() if each.name.isdigit())
            if any(file.is_file() and b"experiment_id" in file.read_bytes() for file in described):
                raise InputError(
                    f"{root} is an MLflow file store, which jrd neither reads nor writes into. "
                    "Name another folder with tracking.uri or tracking.artifact_root, or copy its "
                    f"runs to a database with `mlflow migrate-filestore`, and name that"
                    + _HAS_OURS
                    * (root / "mlflow.db").exists()
                )


def _is_throwaway(path: Path) -> bool:
    return "runtime_resources" in path.parts and "working_dir_files" in path.parts
