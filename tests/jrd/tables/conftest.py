import contextlib
import io
import json
import shlex
from types import SimpleNamespace

import pytest

from pipeline.cli import main


@pytest.fixture
def jrd(tmp_path, monkeypatch):
    """Run ``jrd solve`` on a file, or on a text, with a major cost of 100."""
    monkeypatch.chdir(tmp_path)

    def command(arguments):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            code = main(arguments)
        answer = json.loads(out.getvalue()) if code == 0 else {}
        return SimpleNamespace(
            code=code,
            answer=answer,
            err=err.getvalue(),
            cost=round(answer["total_cost"], 2) if answer else None,
            items=[row["item"] for row in answer.get("items", ())],
            suggested=lambda: command(shlex.split(err.getvalue().splitlines()[-1])[1:]),
        )

    def solve(items, flags="", history=None):
        if isinstance(items, str) and "\n" in items:
            (tmp_path / "items.csv").write_text(items, "utf-8")
            items = "items.csv"
        if history:
            (tmp_path / "sales.csv").write_text(history, "utf-8")
            flags += " --history sales.csv"
        return command(["solve", str(items), "--json", "--major-cost", "100", *shlex.split(flags)])

    return solve
