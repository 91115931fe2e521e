"""Where the store is. A command works that out once, which does not import MLflow."""

import contextlib
import hashlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

import platformdirs
import psutil

from jrd import InputError, checks
from pipeline.credentials import mask

_HAS_OURS = ". To keep jrd's runs, move mlflow.db, .mlflow.db.* and artifacts to that other folder"
_SCHEME = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]+):|(databricks|databricks-uc|uc)$")
_DIALECTS = ("sqlite", "postgresql", "mysql", "mssql")
_NETWORKED = re.compile(r"nfs|cifs|smb|lustre|gpfs|beegfs|ceph|gluster|panfs|weka|afs$|9p|sshfs")
#: The seconds that a store has for an answer. A sweep's patience chooses between the two.
_SHORTEST_TIMEOUT, _USUAL_TIMEOUT = 10.0, 30.0


@dataclass(frozen=True)
class Location:
    uri: str = field(repr=False)
    database: Path | None  # if it is SQLite
    #: Where a database's experiments keep their artifacts, unless the user says.
    artifact_folder: Path
    #: Those of the environment that decide, beside the URI, where a write lands.
    variables: dict[str, str]
    #: The seconds after which a call to the store is given up.
    timeout: float

    def __str__(self) -> str:
        return str(self.database or mask(self.uri))

    @property
    def dialect(self) -> str | None:
        """The kind of database, if it is one."""
        name = _scheme(self.uri).partition("+")[0]
        return name if name in _DIALECTS else None

    @property
    def is_server(self) -> bool:
        """Whether it looks after its own tables and artifacts, as a plugin's store does too."""
        return self.dialect is None

    @property
    def is_on_the_web(self) -> bool:
        return _scheme(self.uri) in ("http", "https")

    @property
    def workspace(self) -> str | None:
        return self.variables.get("MLFLOW_WORKSPACE")

    @property
    def is_still_meant(self) -> bool:
        """Whether MLflow, which reads the environment at each call, would still go here."""
        return _variables(self.uri) == self.variables

    def own_folder(self, purpose: str) -> Path:
        """Return a folder for files of jrd's that belong to this store."""
        if self.database:
            return self.database.with_name(f".{self.database.name}.{purpose}")
        name = hashlib.sha256(_without_login(self.uri).rstrip("/").encode()).hexdigest()[:16]
        return platformdirs.user_state_path("jrd") / purpose / name


def locate(uri: str | None, patience: float = _USUAL_TIMEOUT) -> Location:
    """Resolve ``uri``, else MLFLOW_TRACKING_URI, else the default. A folder means SQLite in it."""
    uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or str(default_folder())
    if database := _sqlite_file(uri):
        database = database.expanduser().resolve()
        require_lasting(database, f"tracking.uri={uri}")
        uri = sqlite_uri(database)
    folder = database.parent if database else default_folder()
    return Location(uri, database, folder / "artifacts", _variables(uri), _timeout(uri, patience))


def is_remote(uri: str) -> bool:
    """Whether MLflow takes this for anything but a local path. One letter is a drive."""
    return _scheme(uri) not in ("", "file")


def _scheme(uri: str) -> str:
    found = _SCHEME.match(uri)
    return (found[1] or found[2]).lower() if found else ""


def _without_login(uri: str) -> str:
    """This names a store's folders, whatever its password. A change would orphan what waits."""
    name = r"[\w.-]*(?:pass|pwd|token|secret|key|sig|auth|credential)[\w.-]*"
    uri = re.sub(rf"(?i)([?&;]{name}=)[^&;#'\"]+", r"\1xxxxx", uri)
    login = re.match(r"[\w+.-]+://(?P<user>[^:/@]*)(?::(?P<password>.*))?@(?=[^@]*$)", uri)
    part = "user" if login and not login["password"] and uri.startswith("http") else "password"
    if not (login and login[part]):
        return uri
    return f"{uri[: login.start(part)]}xxxxx{uri[login.end(part) :]}"


def _sqlite_file(uri: str) -> Path | None:
    scheme, rest = _scheme(uri), uri.partition(":")[2]
    if scheme in ("sqlite", "sqlite+pysqlite"):
        if not rest.startswith("///") or uri.endswith((":memory:", "/")):
            raise InputError(
                f"tracking.uri={uri}: must name a file, as sqlite:///mlruns/mlflow.db does"
            )
        return Path(unquote(rest.removeprefix("///").partition("?")[0]))
    path = Path(unquote(urlsplit(uri).path) if scheme == "file" else uri)
    path = path if path.suffix in (".db", ".sqlite") else path / "mlflow.db"
    if not is_remote(uri):
        return path
    with contextlib.suppress(OSError):  # a store that exists may have a name such as results:v2
        if uri != "databricks" and not rest.startswith("//") and path.is_file():
            return path
    return None


def _variables(uri: str) -> dict[str, str]:
    names = ["MLFLOW_S3_ENDPOINT_URL"]
    has_workspaces = os.environ.get("MLFLOW_ENABLE_WORKSPACES", "").lower() in ("true", "1")
    if _scheme(uri).partition("+")[0] not in _DIALECTS:
        names += ["MLFLOW_WORKSPACE"]
    elif has_workspaces and os.environ.get("MLFLOW_WORKSPACE", "").strip():
        names += ["MLFLOW_WORKSPACE", "MLFLOW_ENABLE_WORKSPACES"]
    if _scheme(uri) == "databricks":
        names += ["DATABRICKS_HOST", "DATABRICKS_CONFIG_FILE", "DATABRICKS_CONFIG_PROFILE"]
    return {name: mask(value) for name in names if (value := os.environ.get(name, "").strip())}


def _timeout(uri: str, patience: float) -> float:
    for name in ("JRD_STORE_TIMEOUT", *["MLFLOW_HTTP_REQUEST_TIMEOUT"] * uri.startswith("http")):
        if text := os.environ.get(name):
            with contextlib.suppress(ValueError):
                if float(text) > 0:
                    return float(text)
            checks.refuse(name, text, "a number of seconds above 0")
    return min(max(patience, _SHORTEST_TIMEOUT), _USUAL_TIMEOUT)


def network_file_system(path: Path) -> str | None:
    """Return the type of the file system at ``path``, if other machines may share it."""
    kinds = {Path(mount.mountpoint): mount.fstype for mount in psutil.disk_partitions(all=True)}
    kind = next((kinds[place] for place in (path, *path.parents) if place in kinds), "")
    return kind if _NETWORKED.search(kind) else None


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
