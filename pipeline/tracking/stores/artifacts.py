"""The files under an artifact URI. A local folder is used directly, and the rest through MLflow."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit
from urllib.request import url2pathname

from pipeline.compat.mlflow import artifact_repositories
from pipeline.tracking.location import require_no_file_store
from pipeline.tracking.stores.deadline import Deadline
from pipeline.tracking.stores.errors import RefusedError, StoreError
from pipeline.tracking.stores.library import guarded, quiet_mlflow

T = TypeVar("T")

_PROBE = ".jrd-write-check"
_GONE = (FileNotFoundError, NotADirectoryError, PermissionError)


def local_path(uri: str) -> Path | None:
    if uri.startswith("file:"):
        return Path(url2pathname(urlsplit(uri).path))
    return Path(uri) if len(urlsplit(uri).scheme) < 2 else None  # one letter is a drive


class Artifacts:
    def __init__(self, deadline: Deadline) -> None:
        self._deadline, self._location = deadline, deadline.location

    def sizes(self, uri: str) -> dict[str, int]:
        """Return what is there, with its size in bytes. A folder that is gone holds nothing."""
        if (folder := local_path(uri)) is not None:
            return self._deadline.call("list artifacts of", _sizes, folder)
        files = self._remote("list artifacts of", uri, lambda remote: remote.list_artifacts())
        return {file.path.rpartition("/")[2]: file.file_size or 0 for file in files}

    def read(self, uri: str, name: str) -> bytes | None:
        """Return a file's contents, or ``None`` if it is gone."""
        if (folder := local_path(uri)) is not None:
            return self._deadline.call("read an artifact from", _read, folder / name)

        def download(remote: Any) -> bytes | None:
            with tempfile.TemporaryDirectory() as scratch:
                try:
                    return Path(remote.download_artifacts(name, scratch)).read_bytes()
                except Exception:
                    if name in self.sizes(uri):
                        raise
                    return None

        return self._remote("read an artifact from", uri, download)

    def needs_a_run(self, uri: str) -> bool:
        """Whether only MLflow's client can write there, once the run exists."""
        if local_path(uri) is not None:
            return False
        with quiet_mlflow():
            return artifact_repositories() is None

    def write(
        self, uri: str, files: Mapping[str, bytes], by_client: Callable[[str], None] | None = None
    ) -> None:
        """``by_client`` uploads a folder, where the place ``needs_a_run``."""
        action = f"write artifacts to {uri} for"
        if (folder := local_path(uri)) is not None:
            self._deadline.call(action, _fill, folder, files)
            return

        def upload(remote: Any) -> None:
            with tempfile.TemporaryDirectory() as scratch:
                _fill(Path(scratch), files)
                (by_client if by_client and self.needs_a_run(uri) else remote.log_artifacts)(
                    scratch
                )

        self._remote(action, uri, upload)

    def require_writable(self, uri: str) -> None:
        action = f"write artifacts to {uri} for"
        if (folder := local_path(uri)) is not None:
            self._deadline.call(action, _try_writing, folder)
        elif not self.needs_a_run(uri):
            self.write(uri, {_PROBE: b"jrd checks here that it can write.\n"})
            with contextlib.suppress(StoreError):  # it may lack the right
                self._remote(action, uri, lambda remote: remote.delete_artifacts(_PROBE))

    def _remote(self, action: str, uri: str, use: Callable[[Any], T]) -> T:
        if uri.startswith("mlflow-artifacts:") and not self._location.is_server:
            raise RefusedError(
                f"an MLflow server keeps the artifacts at {uri}. Name that server as the store, "
                f"in place of {self._location}"
            )

        def work() -> T:
            with guarded(self._location):
                return use(repository(uri, tracking_uri=self._location.uri))

        with quiet_mlflow():
            repository = artifact_repositories() or _PublicRepository
            return self._deadline.call(action, work)


class _PublicRepository:
    """The part of an artifact repository that MLflow's documented functions offer."""

    def __init__(self, uri: str, tracking_uri: str) -> None:
        self._uri, self._tracking_uri = uri.rstrip("/"), tracking_uri

    def list_artifacts(self) -> Any:
        from mlflow.artifacts import list_artifacts

        return list_artifacts(self._uri, tracking_uri=self._tracking_uri)

    def download_artifacts(self, name: str, folder: str) -> Any:
        from mlflow.artifacts import download_artifacts

        uri = f"{self._uri}/{name}"
        return download_artifacts(uri, dst_path=folder, tracking_uri=self._tracking_uri)


def _sizes(folder: Path) -> dict[str, int]:
    with contextlib.suppress(*_GONE):
        return {file.name: file.stat().st_size for file in list(os.scandir(folder))}
    return {}


def _read(file: Path) -> bytes | None:
    with contextlib.suppress(*_GONE):
        return file.read_bytes()
    return None


def _fill(folder: Path, files: Mapping[str, bytes]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, contents in files.items():
        (folder / name).write_bytes(contents)


def _try_writing(folder: Path) -> None:
    require_no_file_store(folder)
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
