import contextlib
import io
import os
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from pipeline.cli import main
from pipeline.execution import connection
from tests.pipeline.harness import Shell

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"


@pytest.fixture(scope="session")
def ray_folder():
    """Ray's sockets need a short path. Only this session's Ray is found there by ``auto``."""
    folder = Path(tempfile.mkdtemp(prefix="r", dir="/tmp"))
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def shell(tmp_path, ray_folder):
    with contextlib.closing(Shell(tmp_path, ray_folder)) as user:
        yield user


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    from pipeline.tracking.location import locate
    from pipeline.tracking.stores.opening import open_to_write

    folder = tmp_path_factory.mktemp("empty") / "mlruns"
    with open_to_write(locate(str(folder)), print):
        return folder


@pytest.fixture
def stocked(shell, empty_store):
    """A shell whose store exists already, which saves the seconds of creating one."""
    shutil.copytree(empty_store, shell.cwd / "mlruns")
    return shell


@pytest.fixture(scope="session")
def command(ray_folder):
    """Run ``jrd`` in this process. Its embedded Ray is kept from one call to the next."""

    def run(*arguments, code=0):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                found = main([str(argument) for argument in arguments])
            except SystemExit as stop:
                found = stop.code
        assert found == code, out.getvalue() + err.getvalue()
        return SimpleNamespace(out=out.getvalue(), err=err.getvalue())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(connection, "disconnect", lambda: None)
        patch.setenv("RAY_TMPDIR", str(ray_folder))
        for name in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI"):
            patch.delenv(name, raising=False)
        yield run
    connection.disconnect()


@pytest.fixture
def jrd(command, tmp_path, empty_store, monkeypatch):
    """``command`` in a folder of its own, with an empty store."""
    shutil.copytree(empty_store, tmp_path / "here" / "mlruns")
    monkeypatch.chdir(tmp_path / "here")
    return command


@pytest.fixture
def svg_only(monkeypatch):
    """Draw each figure, but leave out its layout and its PDF, which are most of a report's time."""
    from matplotlib.figure import Figure

    def savefig(figure, file, original=Figure.savefig, **options):
        if options.get("format") != "pdf":
            original(figure, file, **options)

    monkeypatch.setattr(Figure, "savefig", savefig)
