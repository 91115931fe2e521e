"""A password reaches the connection or the solver that it is for, and nothing else."""

import hashlib
import json
import logging
import shlex
import sys
import traceback
import warnings
from pathlib import Path
from urllib.parse import quote

import pytest
import yaml

import pipeline
from jrd import InputError
from pipeline.credentials import guarded, mask, mask_apart, masking, redact
from pipeline.grid.reading.grammar import quoted
from pipeline.sweep import stand_ins
from pipeline.tracking.location import locate
from pipeline.tracking.stores.errors import RefusedError
from pipeline.tracking.stores.sql import SqlStore
from tests.pipeline.tracking.helpers import client, ids, runs

#: Neither half of a password may show.
HALVES = ("Zq9kXu", "Wv7jYt")
PASSWORDS = [
    sign.join(HALVES) for sign in ("-", "@", "/", "%40", "%", " ", "'", '"', "#", ",", "é")
]
AWKWARD = "Zq9kXu @/%'\"Wv7jYt"

SOLVER = """\
import dataclasses, hashlib, logging, pathlib

import jrd


@dataclasses.dataclass
class Remote(jrd.Solver):
    url: str
    api_key: str = ""
    fails: bool = False
    seen: str = ""

    def check(self, problem, max_evaluations):
        logging.getLogger("remote").warning("checking %s", self.url)

    def search(self, objective, rng):
        print("using", self.url, self.api_key)
        pathlib.Path(self.seen, hashlib.sha256(self.url.encode()).hexdigest()).touch()
        if self.fails:
            password = self.url.partition("ann:")[2].rpartition("@")[0]
            raise ConnectionError(f"{'.' * 450} {password!r} is refused at {self.url}")
        return jrd.Plan(objective.problem.cycle, rng.integers(1, 6, 6), [1] * 6)
"""


@pytest.fixture(autouse=True)
def nothing_is_known(monkeypatch):
    monkeypatch.setattr(masking, "_known", frozenset())
    monkeypatch.setattr(masking, "_originals", {})


def shows(*texts):
    return [half for half in HALVES if half.lower() in "".join(map(str, texts)).lower()]


def leaks(*folders):
    files = [path for folder in folders for path in Path(folder).rglob("*") if path.is_file()]
    assert files
    return [path for path in files if shows(path, path.read_bytes())]


def url(password, host="db"):
    return f"postgresql://ann:{password}@{host}/x"


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://ann:{}@db:5432/x",
        "postgresql://ann@server:{}@db/x",
        "redis://:{}@db",
        "ray://ann:{}@db:10001",
        "ray.address=ann:{}@db:6379",
        "https://db/a?x=1&access_token={}&y=2",
        "jdbc:mysql://db:3306/x?password={}",
        "solver.url='ftp://ann:{}@db/x'",
        r"solver.url=ftp\://ann\:{}@db/x",
        "solver.api_key={}",
    ],
)
def test_a_value_is_masked_whatever_its_password_holds(form):
    for password in PASSWORDS:
        assert mask(form.format(password)) == mask(form.format("xxxxx")) == form.format("xxxxx")


@pytest.mark.parametrize(
    "text",
    [
        "http://host:5000",
        "cannot reach http://host:5000 or ray://[::1]:10001, so write to ann@example.com",
        "postgresql://ann@db:5432/x?sslmode=require",
        "sqlite:////home/a:b@c/mlflow.db",
        "wasbs://container@account/runs?design=sobol",
        "solver.passes=3 solver.sort_key=cost solver.max_tokens=100 solver.token=none",
        "solver.cost_per_token=0.00002",
        "solver.cost_per_token=2.5e-05",
    ],
)
def test_what_is_no_secret_stays(text):
    assert redact(text) == text


def test_a_password_of_digits_is_masked_and_reaches_a_job_as_a_number(monkeypatch):
    monkeypatch.setenv(stand_ins.VARIABLE, "[]")
    settings = {"password": 12345678, "db_pwd": "Tr0ub4dor", "seed": 12345678, "token": 3}
    assert mask(settings) == settings | {"password": "xxxxx", "db_pwd": "xxxxx"}
    assert stand_ins.hidden_line("+solver.password=12345678") == "+solver.password=xxxxx-1"
    assert stand_ins.revealed({"password": "xxxxx-1"}) == {"password": 12345678}


@pytest.mark.parametrize("password", [*PASSWORDS, AWKWARD])
def test_text_is_masked_however_it_quotes_the_password(password):
    uri = url(password)
    assert not shows(redact(f"cannot open {uri}: refused"), redact(repr([uri])))
    mask(uri)
    folded = yaml.dump({"uri": uri}, width=10, allow_unicode=True)
    for text in (password, repr(password), shlex.quote(password), quote(password), folded):
        assert not shows(redact(f"cannot use {text}.")), text


def test_the_parts_that_a_library_cuts_from_a_password_are_masked():
    mask(url("Zq9kXu@Wv7jYt/x"))
    assert not shows(redact("no host 'wv7jyt', no port 'Zq9kXu', no database \"Wv7jYt/x@db\""))


@pytest.mark.parametrize("password", ["postgres", "123456", "p@ss", "de"])
def test_a_plain_password_garbles_nothing(password):
    mask(url(password))
    text = json.dumps({"p": 123456, "cost": 0.123456, "solver": "de", "user": "postgres"})
    assert redact(f"{text} ann:{password}@db") == f"{text} ann:xxxxx@db"


def test_a_secret_that_names_a_place_garbles_no_other_place():
    key, hook = "/home/ann/work/Zq9kXu.json", "http://127.0.0.1:5000/hook/Wv7jYt"
    mask({"CLIENT_SECRET": key, "HOOK_TOKEN": hook, "uri": "postgresql://db?passfile=/data/team/p"})
    text = "/home/ann/work/mlruns, /data/team/a.csv, http://127.0.0.1:5000 and ann@example.com"
    assert redact(f"{text} {key} {hook}") == f"{text} xxxxx xxxxx"


def test_values_that_differ_in_a_secret_stay_apart_and_are_masked_once():
    masked = mask_apart([url(password) for password in PASSWORDS])
    assert len(set(masked)) == len(PASSWORDS)
    assert mask(masked) == mask_apart(masked) == list(map(redact, masked)) == masked


def test_a_stores_folder_keeps_the_name_that_version_0_2_gave_it():
    for uri, name in {
        "postgresql://ann:a/b@c@db:5/x": "ad03506be791e925",
        "postgresql://ann@server:pw@db/x": "c6755babdc9bc4fe",
        "https://tok@host/a?design=1&token=t": "44d21abb047d3ce9",
    }.items():
        assert locate(uri).own_folder("waiting").name == name


def test_nothing_passes_the_door_and_the_caller_gets_all_back(capsys, tmp_path):
    class Stubborn(Exception):
        def __str__(self):
            return AWKWARD

    def surroundings():
        return sys.stdout, sys.stderr, warnings.showwarning, logging.getLogRecordFactory()

    def work(error):
        with guarded({"url": url(AWKWARD)}):
            print(AWKWARD)
            print(AWKWARD, file=sys.stderr)
            warnings.warn(AWKWARD, pipeline.SweepWarning, stacklevel=1)
            try:
                raise ValueError(AWKWARD)
            except ValueError as cause:
                logger.exception("at %s", AWKWARD)
                raise error from cause

    logger, handler = logging.Logger("theirs"), logging.FileHandler(tmp_path / "log")
    logger.addHandler(handler)
    errors = [(OSError(2, "no", AWKWARD), OSError), (KeyError([AWKWARD]), KeyError)]
    for error, kind in [*errors, (Stubborn(), RuntimeError)]:
        before = surroundings()
        with pytest.warns(pipeline.SweepWarning) as heard, pytest.raises(kind) as raised:
            work(error)
        assert surroundings() == before
        told = [*capsys.readouterr(), heard[0].message, traceback.format_exception(raised.value)]
        assert not shows(*told)
        assert all("xxxxx" in str(text) for text in told)
    handler.close()
    assert leaks(tmp_path) == []


@pytest.fixture
def mine(jrd, tmp_path):
    """A solver of the user's, with a password in its config file. ``seen`` tells what it got."""
    folder = tmp_path / "mine"
    (folder / "solver").mkdir(parents=True)
    (folder / "seen").mkdir()
    (folder / "remote.py").write_text(SOLVER)
    config = {"_target_": "remote.Remote", "url": url(AWKWARD), "api_key": "Wv7jYt-Zq9kXu"}
    config |= {"fails": False, "seen": str(folder / "seen")}
    (folder / "solver" / "remote.yaml").write_text(yaml.dump(config))
    return folder


def has_seen(mine, *urls):
    wanted = {hashlib.sha256(each.encode()).hexdigest() for each in urls}
    return {path.name for path in (mine / "seen").iterdir()} == wanted


def test_a_sweep_shows_and_stores_none_and_keeps_its_points_apart(jrd, mine):
    urls = [
        url(AWKWARD),
        url("Zq9kXu@Wv7jYt", "h" * 250),
        url("Zq9kXu" + " " * 250 + "Wv7jYt", "h" * 250),
    ]
    design = "--config-dir", mine, "solver=remote", "replications=2", "tracking.child_runs=true"
    design += f"solver.url={','.join(map(quoted, urls))}", f"+tracking.tags.db={quoted(urls[0])}"
    shown = [jrd("sweep", *design, "--dry-run")]
    shown += [jrd("sweep", *design, "solver.fails=false,true", "show_output=true", code=1)]
    assert has_seen(mine, *urls)
    assert "using postgresql://ann:xxxxx@db/x" in shown[-1].out + shown[-1].err
    assert "3 already done" in jrd("sweep", *design).err
    for flags in (["--cfg", "all", "--resolve"], ["--info", "all"], ["--help"]):
        shown += [jrd("sweep", *design[:3], *flags)]
    shown += [jrd("sweep", *design, "+solver.other=1", code=2), jrd("report", "jrd")]
    rows = pipeline.load_results("jrd")
    assert rows["solver.url"].nunique() == rows.run_name.nunique() == 3
    assert json.loads(Path("report/summary.json").read_text())["points"] == 3
    assert not shows(*shown, rows.to_csv())
    assert leaks(".") == []


@pytest.mark.parametrize(
    "how",
    [
        ["hydra/launcher=basic"],
        ["hydra/sweeper=basic"],
        ["+hydra.callbacks.log._target_=hydra.experimental.callbacks.PickleJobInfoCallback"],
    ],
)
def test_hydras_files_hold_none_and_its_jobs_get_them(jrd, mine, how):
    design = "--config-dir", mine, "solver=remote", "replications=1"
    urls = [url("Zq9kXu'Wv7jYt"), url("Wv7jYt, Zq9kXu")]
    axis = f"solver.url={','.join(map(quoted, urls))}"
    shown = [jrd("sweep", *design, *how, "hydra.sweep.dir=file")]
    shown += [jrd("sweep", *design, axis, *how, "hydra.sweep.dir=line")]
    assert has_seen(mine, url(AWKWARD), *urls)
    assert "2 already done" in jrd("sweep", *design, axis).err
    assert list(Path("line").rglob("config.yaml"))
    assert not shows(*shown)
    assert leaks(".") == []


@pytest.mark.parametrize("password", ["Zq9kXu@Wv7jYt", AWKWARD])
@pytest.mark.parametrize(
    ("key", "form"),
    [
        ("tracking.uri", "postgresql://ann:{}@127.0.0.1:1/x"),
        ("tracking.uri", "http://127.0.0.1:1/?token={}"),
        ("tracking.artifact_root", "nosuch://ann:{}@127.0.0.1:1/x"),
        ("n", "ray://ann:{}@127.0.0.1:1"),
    ],
)
def test_an_error_holds_none(jrd, key, form, password):
    line = f"{key}={quoted(form.format(password))}"
    shown = jrd("sweep", "solver=exact", line, code=2)
    with pytest.raises(InputError) as raised:
        pipeline.run_sweep(["solver=exact", line])
    assert "xxxxx" in shown.err
    assert not shows(shown, traceback.format_exception(raised.value), raised.value.__context__)


def test_a_cluster_that_cannot_be_joined_is_named_without_its_password(stocked):
    address = f"ray://ann:{AWKWARD}@127.0.0.1:1"
    shown = stocked.jrd("sweep", "ray.connect_timeout=0.1", code=2, RAY_ADDRESS=address)
    assert "ann:xxxxx@127.0.0.1:1" in shown.err
    assert not shows(shown.out, shown.err)


def test_a_waiting_record_holds_none(jrd, monkeypatch, tmp_path):
    def refuse(store, experiment, _):
        raise RefusedError(f"no room at {root}")

    root = f"ftp://ann:{AWKWARD}@127.0.0.1:1/x"
    jrd("sweep", "solver=exact")  # the experiment exists, so nothing is sent to that root
    design = "solver=exact", "M=5d", f"tracking.artifact_root={quoted(root)}"
    with monkeypatch.context() as patch:
        patch.setattr(SqlStore, "add", refuse)
        shown = jrd("sweep", *design, code=1)
    assert not shows(shown)
    assert leaks(*Path("mlruns").glob(".*.waiting")) == []

    masking._originals.clear()  # as in a later process
    client().rename_experiment("1", "renamed")
    assert "takes the secret" in jrd("deliver", code=1).err
    client().rename_experiment("1", "jrd")
    jrd("deliver")
    assert len(runs()) == 2
    assert leaks(".") == []


def test_what_an_earlier_release_stored_goes_no_further(jrd):
    jrd("sweep", "solver=exact", "M=5d,6d")
    for run_id, password in zip(ids(), (AWKWARD, "Zq9kXu@Wv7jYt"), strict=True):
        client().log_param(run_id, "solver.url", url(password))
        client().update_run(run_id, name=f"solver.url={url(password)}")
    rows = pipeline.load_results("jrd")
    assert rows["solver.url"].nunique() == 2
    assert not shows(rows.to_csv())


def test_a_planners_link_stays(jrd):
    link = "https://shop.example/flour?key=Zq9kXu"
    Path("items.csv").write_text(f"item,demand,order_cost,holding_cost\n{link},600,5,2\n")
    assert link in jrd("solve", "items.csv", "--major-cost", 20, "--json").out
