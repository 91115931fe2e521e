"""Where the store is. Working that out does not import MLflow."""

import hashlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

import platformdirs

from jrd import InputError
from pipeline.tracking.credentials import mask

#: Carries a URI with secrets past Hydra, which gets the masked form and may print or save it.
UNMASKED_URI = "JRD_UNMASKED_TRACKING_URI"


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
    def outboxes(self) -> Path:
        """The folder where results wait until the store has them."""
        if self.database:
            return self.database.with_name(f".{self.database.name}.outbox")
        name = hashlib.sha256(mask(self.uri).rstrip("/").encode()).hexdigest()[:16]
        return platformdirs.user_state_path("jrd") / "outbox" / name


def locate(uri: str | None) -> Location:
    """Resolve ``uri``, else MLFLOW_TRACKING_URI, else the default. A folder means SQLite in it."""
    uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or str(default_folder())
    if uri == mask(os.environ.get(UNMASKED_URI, "")):
        uri = os.environ[UNMASKED_URI]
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


def _is_throwaway(path: Path) -> bool:
    return "runtime_resources" in path.parts and "working_dir_files" in path.parts
