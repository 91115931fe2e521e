"""A store's failures: one line without secrets, and whether waiting may cure them."""

import contextlib
import errno
import shutil
import sqlite3
from collections.abc import Iterator

from jrd import InputError
from pipeline.credentials import redact
from pipeline.tracking.location import Location

_FULL = ("is full", "No space left", "quota exceeded")
_LASTING_ERRNOS = (
    errno.EACCES,
    errno.EPERM,
    errno.EROFS,
    errno.ENOTDIR,
    errno.EEXIST,
    errno.ENOENT,
)
#: The DB-API's names for a statement that the database rejects, and botocore's for no login.
_LASTING_KINDS = {"DataError", "IntegrityError", "ProgrammingError", "NoCredentialsError"}
_LASTING_TEXTS = ("readonly database", "read-only transaction", "AccessDenied", "NoSuchBucket")
_PASSING_STATUSES = (408, 409, 429)
_PACKAGES = {
    "psycopg": "'psycopg[binary]'",
    "psycopg2": "psycopg2-binary",
    "MySQLdb": "mysqlclient",
}


class StoreError(InputError):
    """The store failed, perhaps only for now."""


class RefusedError(StoreError):
    """The store said no, and would say so again."""


class SilentError(StoreError):
    """The store gave no answer in time. It may yet do what it was asked."""

    #: How long it had been silent.
    seconds = 0.0


class DiskFullError(StoreError):
    """There is no room, so nothing more should be computed."""


@contextlib.contextmanager
def explained(action: str, location: Location) -> Iterator[None]:
    """Turn whatever a library raises into a ``StoreError`` of the right kind."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        kind, cause = RefusedError if _lasts(error) else StoreError, _cause(error)
        if any(sign in cause for sign in _FULL) or _has_no_room(location):
            kind, cause = DiskFullError, "the disk is full"
        raise kind(f"cannot {action} the store at {location}: {cause}") from None


def _lasts(error: Exception) -> bool:
    if (response := getattr(error, "response", None)) is not None:
        status = getattr(response, "status_code", 500)
    else:
        status = getattr(error, "get_http_status_code", lambda: 500)()
    return (
        (400 <= status < 500 and status not in _PASSING_STATUSES)
        or isinstance(error, ImportError | UnicodeError)
        or type(error) is sqlite3.DatabaseError
        or (isinstance(error, OSError) and error.errno in _LASTING_ERRNOS)
        or any(kind.__name__ in _LASTING_KINDS for kind in type(error).__mro__)
        or any(sign in str(error) for sign in _LASTING_TEXTS)
    )


def _has_no_room(location: Location) -> bool:
    with contextlib.suppress(OSError):
        return bool(location.database and shutil.disk_usage(location.database.parent).free < 2**18)
    return False


def _cause(error: Exception) -> str:
    text = " ".join(redact(str(error) or type(error).__name__).split())
    if isinstance(error, ModuleNotFoundError):
        package = str(error.name).partition(".")[0]
        package = _PACKAGES.get(package, package)
        return f"it needs a package that is missing. Run `pip install {package}`"
    if "Model registry functionality is unavailable" in text:  # MLflow's words for any store
        return (
            "MLflow does not know that scheme. Install its plugin, or for a folder of that name "
            "write ./ before it"
        )
    if "Connection refused" in text:
        return "the connection was refused. Is the server running?"
    return text.partition(" [SQL:")[0].partition(" (Background on")[0][:400]
