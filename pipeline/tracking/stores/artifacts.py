"""The files under an artifact URI. A local folder is used directly, and the rest through MLflow."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from pipeline.tracking.location import Location, require_no_file_store
from pipeline.tracking.stores.errors import RefusedError, explained
from pipeline.tracking.stores.library import quiet_mlflow

_PROBE = ".jrd-write-check"


def local_path(uri: str) -> Path | None:
    if uri.startswith("file:"):
        return Path(url2pathname(urlsplit(uri).path))
    return Path(uri) if len(urlsplit(uri).scheme) < 2 else None  # one letter is a drive


class Artifacts:
    def __init__(self, location: Location) -> None:
        self._location = location

    def sizes(self, uri: str) -> dict[str, int]:
        """Return what is there, with its size in bytes. A folder that is gone holds nothing."""
        with explained("list artifacts of", self._location):
            if (folder := local_path(uri)) is None:
                with self._remote(uri) as remote:
                    return {file.path: file.file_size or 0 for file in remote.list_artifacts()}
            with contextlib.suppress(FileNotFoundError, NotADirectoryError, PermissionError):
                return {file.name: file.stat().st_size for file in list(os.scandir(folder))}
            return {}

    def read(self, uri: str, name: str) -> bytes | None:
        """Return a file's contents, or ``None`` if it is gone."""
        with explained("read an artifact from", self._location):
            if (folder := local_path(uri)) is not None:
                with contextlib.suppress(FileNotFoundError, NotADirectoryError, PermissionError):
                    return (folder / name).read_bytes()
                return None
            with self._remote(uri) as remote, tempfile.TemporaryDirectory() as scratch:
                try:
                    return Path(remote.download_artifacts(name, scratch)).read_bytes()
                except Exception:
                    if name in self.sizes(uri):
                        raise
                    return None

    def write(self, uri: str, files: Mapping[str, bytes]) -> None:
        with explained(f"write artifacts to {uri} for", self._location):
            if (folder := local_path(uri)) is not None:
                _fill(folder, files)
                return
            with self._remote(uri) as remote, tempfile.TemporaryDirectory() as scratch:
                _fill(Path(scratch), files)
                remote.log_artifacts(scratch)

    def require_writable(self, uri: str) -> None:
        with explained(f"write artifacts to {uri} for", self._location):
            if (folder := local_path(uri)) is not None:
                require_no_file_store(folder)
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return
            self.write(uri, {_PROBE: b"jrd checks here that it can write.\n"})
            with (
                self._remote(uri) as remote,
                contextlib.suppress(Exception),
            ):  # it may lack the right
                remote.delete_artifacts(_PROBE)

    @contextlib.contextmanager
    def _remote(self, uri: str) -> Iterator[Any]:
        if uri.startswith("mlflow-artifacts:") and not self._location.is_server:
            raise RefusedError(
                f"an MLflow server keeps the artifacts at {uri}. Name that server as the store, "
                f"in place of {self._location}"
            )
        with quiet_mlflow():
            from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

            yield get_artifact_repository(uri, tracking_uri=self._location.uri)


def _fill(folder: Path, files: Mapping[str, bytes]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, contents in files.items():
        (folder / name).write_bytes(contents)
