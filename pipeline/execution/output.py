"""Catch what a solver prints on a worker, compiled code included, for the driver to show."""

import contextlib
import io
import os
import sys
import tempfile
from collections.abc import Iterator

_MOST_BYTES = 1_000_000


@contextlib.contextmanager
def captured(wanted: bool) -> Iterator[io.StringIO]:
    """The text is there once the context has ended."""
    text = io.StringIO()
    if not wanted:
        yield text
        return
    with tempfile.TemporaryFile("a+", 1, "utf-8", errors="replace") as file:
        with contextlib.ExitStack() as undo:
            for descriptor in (1, 2):
                original = os.dup(descriptor)
                undo.callback(os.close, original)
                undo.callback(os.dup2, original, descriptor)
                os.dup2(file.fileno(), descriptor)
            for stream in (sys.stdout, sys.stderr):  # a logging handler may hold these
                undo.callback(stream.flush)
            undo.enter_context(contextlib.redirect_stdout(file))
            undo.enter_context(contextlib.redirect_stderr(file))
            yield text
        file.seek(0)
        text.write(file.read(_MOST_BYTES))
        text.write("\n(the rest is left out)" * bool(file.read(1)))
