"""One small study by an author, and a reviewer in an empty folder."""

import contextlib
import io
import json
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml

from pipeline.bundle import report
from pipeline.bundle.archive import INDEX
from tests import ROOT

CODE = '''\
"""Kept in /srv/annes-lab/drafts, after https://example.org/paper."""
import dataclasses
import os
import pathlib

import jrd

API_KEY = "sk-Zebra41Quartz"
LOGIN = {}  # password: Heron52Slate
LOGIN["db_password"] = "Otter63Flint"
TOKEN = os.getenv("LAB_TOKEN", "Raven74Chalk")
if "WITNESS" in os.environ:
    pathlib.Path(os.environ["WITNESS"]).touch()


@dataclasses.dataclass
class Guess(jrd.Solver):
    log: str = ""

    def search(self, objective, rng):
        if objective.problem.instance.major_cost == 90:
            raise OSError(f"no {os.uname().nodename}:/srv/annes-lab/x.lic for {self.log}")
        objective(rng.random((20, objective.dimension)))
        return objective.best_plan()


@dataclasses.dataclass
class Toll(jrd.Model):
    fee: float = 3.0

    def item_cost(self, items, x, f):
        return super().item_cost(items, x, f) + self.fee * f / x
'''
_NO_DRAWING = "matplotlib.figure.Figure.savefig", lambda *_, **__: None
_SMALL = "replications=3 max_evaluations=300 max_k=5 max_f=5"


@pytest.fixture(scope="session")
def author(command, empty_store, tmp_path_factory):
    """The experiment ``plain`` has jrd's solvers only, and ``own`` has the author's code."""
    home = tmp_path_factory.mktemp("anne") / "secret project"
    shutil.copytree(empty_store, home / "mlruns")
    for group, kind in (("solver", "Guess"), ("model", "Toll")):
        (home / "mine" / group).mkdir(parents=True)
        (home / "mine" / group / f"{kind.lower()}.yaml").write_text(f"_target_: annes.{kind}\n")
    (home / "mine" / "annes.py").write_text(CODE)
    shutil.copy(ROOT / "examples" / "warehouse.csv", home / "items.csv")
    own = [f"--config-dir={home / 'mine'}", "solver=guess", "tracking.experiment=own"]
    own += [f"problem.file='{home / 'items.csv'}'", "+tracking.tags.by=annes-lab", *_SMALL.split()]
    own += ["+solver.log='postgresql://anne:Tr0ub4dor3@db.annes-lab.test/log'"]
    with contextlib.chdir(home), pytest.MonkeyPatch.context() as patch:
        command("sweep", *f"solver=de,ga,exact {_SMALL} tracking.experiment=plain".split())
        command("sweep", *own, "problem.major_cost=90,150", code=1)
        command("sweep", *own, "problem.major_cost=150", "model=toll")
        command("bundle", "plain", "--out", "plain.zip", "--label", "de=Ours")
        patch.setattr(*_NO_DRAWING)
        said = command("bundle", "own", "--out", "own.zip").out
    return SimpleNamespace(home=home, plain=home / "plain.zip", own=home / "own.zip", said=said)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """The reviewer's folder. The author's code leaves the file ``ran`` there if it is imported."""
    for name in ("desk", "temp"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "desk")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.setenv("WITNESS", str(tmp_path / "desk" / "ran"))
    sys.modules.pop("annes", None)
    return tmp_path / "desk"


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(*_NO_DRAWING)


@pytest.fixture
def no_report(monkeypatch):
    """The report takes most of a check's time."""
    monkeypatch.setattr(report, "rebuilt", lambda bundle: ({}, []))
    monkeypatch.setattr(report, "compare", lambda *_: None)


class Forgery:
    """A bundle taken apart. It is zipped anew, so all of its checksums are right."""

    def __init__(self, path):
        with zipfile.ZipFile(path) as file:
            self.files = {name: file.read(name) for name in file.namelist()}
        self.index = json.loads(self.files.pop(INDEX))
        self.runs = [run for part in self.index["experiments"].values() for run in part["runs"]]

    def run(self, solver):
        return next(run for run in self.runs if run["params"]["solver"] == solver)

    def member(self, solver, name):
        return f"{self.run(solver)['artifact_uri']}/{name}"

    @contextlib.contextmanager
    def rows(self, solver):
        name = self.member(solver, "replications.parquet")
        table = pq.read_table(io.BytesIO(self.files[name]))
        yield (rows := table.to_pylist())
        pq.write_table(pa.Table.from_pylist(rows, table.schema), data := io.BytesIO())
        self.files[name] = data.getvalue()

    @contextlib.contextmanager
    def config(self, solver):
        name = self.member(solver, "config.yaml")
        yield (config := yaml.safe_load(self.files[name]))
        self.files[name] = yaml.safe_dump(config).encode()

    def save(self, *more):
        with zipfile.ZipFile("forged.zip", "w", zipfile.ZIP_DEFLATED) as file:
            for name, data in [(INDEX, json.dumps(self.index)), *self.files.items(), *more]:
                file.writestr(name, data)
        return Path("forged.zip")


@pytest.fixture
def forgery(author, desk):
    return Forgery(author.plain)
