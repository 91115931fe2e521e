"""The door of a command or a public function: what it prints, logs, warns of and raises."""

import contextlib
import logging
import os
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from pipeline.credentials.masking import mask, redact

_lock, _undo, _users = threading.Lock(), contextlib.ExitStack(), 0


@contextlib.contextmanager
def guarded(*given: object, stdout: bool = True) -> Iterator[None]:
    """Let no secret out. Those in ``given`` and in the environment are known from the start.

    The caller's streams and hooks return when the last thread leaves.
    """
    global _users
    mask([*given, dict(os.environ)])
    try:
        with _lock:
            _users += 1
            _wrap_streams(["stderr", *["stdout"] * stdout])
            if _users == 1:
                _wrap_hooks()
        yield
    except BaseException as error:
        if not _scrub(error, set()):
            raise RuntimeError(redact(f"{type(error).__name__}: {error}")) from None
        raise
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _undo.close()


class _Stream:
    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(redact(text) if isinstance(text, str) else text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_stream"), name)


def _swap(owner: object, name: str, ours: object) -> None:
    def restore(theirs: object) -> None:
        if getattr(owner, name) is ours:  # what was set meanwhile stays
            setattr(owner, name, theirs)

    _undo.callback(restore, getattr(owner, name))
    setattr(owner, name, ours)


def _wrap_streams(names: list[str]) -> None:
    for name in names:
        if (stream := getattr(sys, name)) and not isinstance(stream, _Stream):
            _swap(sys, name, _Stream(stream))


def _wrap_hooks() -> None:
    """A log may go to a file, and a warning to a list."""
    show, make_record = warnings.showwarning, logging.getLogRecordFactory()

    def shown(message: Any, *more: Any, **named: Any) -> None:
        is_clean = isinstance(message, Warning) and _scrub(message, set())
        show(message if is_clean else redact(str(message)), *more, **named)

    def record(*arguments: Any, **named: Any) -> logging.LogRecord:
        made = make_record(*arguments, **named)
        with contextlib.suppress(Exception):  # its handler reports a message that cannot be made
            if (clean := redact(text := made.getMessage())) != text:
                made.msg, made.args = clean, ()
            if made.exc_info:
                made.exc_text = redact(logging.Formatter().formatException(made.exc_info))
        return made

    def restore() -> None:
        if logging.getLogRecordFactory() is record:
            logging.setLogRecordFactory(make_record)

    _swap(warnings, "showwarning", shown)
    logging.setLogRecordFactory(record)
    _undo.callback(restore)


def _scrub(error: BaseException, seen: set[int]) -> bool:
    """Mask an exception and those behind it. Return whether that has reached all that it says."""
    seen.add(id(error))
    error.args = tuple(map(_clean, error.args))
    for name in ("strerror", "filename", "filename2", "msg", "message", "__notes__"):
        with contextlib.suppress(AttributeError):
            if (clean := _clean(value := getattr(error, name))) is not value:
                setattr(error, name, clean)
    for link in ("__cause__", "__context__"):
        earlier = getattr(error, link)
        if earlier is not None and id(earlier) not in seen and not _scrub(earlier, seen):
            setattr(error, link, None)
    return redact(text := str(error)) == text


def _clean(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_clean, value))
    return value if (clean := redact(text := str(value))) == text else clean
