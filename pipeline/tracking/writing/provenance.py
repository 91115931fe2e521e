"""The tags that say who and what made a run."""

import contextlib
import functools
import getpass
import importlib.metadata
import platform
import subprocess

from pipeline.tracking import names

_LIBRARIES = ("jrd", "numpy", "numba", "ray", "mlflow", "hydra-core")


def source_tags() -> dict[str, str]:
    tags = {names.SOURCE: "jrd sweep", names.VERSIONS: _versions()}
    with contextlib.suppress(OSError, subprocess.CalledProcessError):  # no git, or no repository
        found = subprocess.run(
            ["git", "rev-parse", "HEAD"], capture_output=True, text=True, check=True
        )
        tags[names.GIT_COMMIT] = found.stdout.strip()
    return tags


@functools.cache
def _versions() -> str:
    versions = [f"python={platform.python_version()}"]
    for library in _LIBRARIES:
        try:
            versions.append(f"{library}={importlib.metadata.version(library)}")
        except importlib.metadata.PackageNotFoundError:  # run from source, as in a Ray job
            versions.append(f"{library}=unknown")
    return " ".join(versions)


@functools.cache
def user() -> str:
    with contextlib.suppress(KeyError, OSError):
        return getpass.getuser()
    return "unknown"
