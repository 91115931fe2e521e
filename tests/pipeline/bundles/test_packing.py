"""What goes into a bundle, and what stays with the author."""

import getpass
import io
import json
import socket
import zipfile
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from pipeline.bundle.scrubbing import Scrubber
from tests import ROOT
from tests.pipeline.bundles.conftest import Forgery
from tests.pipeline.harness import unpack
from tests.pipeline.released.releases import RELEASES


def readable(path):
    """Return all that a bundle says, its Parquet files' contents and metadata included."""
    with zipfile.ZipFile(path) as file:
        members = {name: file.read(name) for name in file.namelist()}
    tables = [pq.read_table(io.BytesIO(d)) for n, d in members.items() if n.endswith(".parquet")]
    texts = [data.decode(errors="replace") for data in members.values()]
    return "\n".join([*members, *texts, *(f"{t.schema.metadata} {t.to_pydict()}" for t in tables)])


def test_it_has_the_study_and_nothing_of_the_authors_machine(author):
    text = readable(author.own)
    for kept in ("class Guess", "Olive oil", "https://example.org/paper", "Traceback", "x.lic"):
        assert kept in text
    private = ["secret project", "annes-lab", "Tr0ub4dor3", "Zebra41Quartz", "/tmp/", "/srv/"]
    for word in (
        *private,
        *("Heron52Slate", "Otter63Flint", "Raven74Chalk"),
        str(ROOT),
        f"{socket.gethostname()}:",
        f'{getpass.getuser()}\\"',
        f'"{getpass.getuser()}"',
        "'pid'",
    ):
        assert word not in text
    files = Forgery(author.own).files
    assert b"--config-dir=mine solver=guess" in files["report/commands.sh"]
    assert {"report/index.html", "report/summary.json"} <= files.keys()
    assert "A secret or a path was taken out" in author.said


@pytest.mark.usefixtures("no_figures")
def test_its_report_is_the_one_of_the_same_options(command, author, desk):
    store = f"--tracking-uri={author.home / 'mlruns'}"
    command("report", "plain", store, "--label", "de=Ours")
    summary = Forgery(author.plain).files["report/summary.json"]
    assert b"Ours" in summary
    assert json.loads(summary) == json.loads(Path("report/summary.json").read_text())


@pytest.mark.usefixtures("no_report")
def test_it_holds_only_the_selected_runs_and_replaces_only_a_bundle(command, author, desk):
    bundle = "bundle", "plain", f"--tracking-uri={author.home / 'mlruns'}"
    command(*bundle)
    assert "2 points of these experiments" in command(*bundle, "--select=solver=ga").out
    assert [run["params"]["solver"] for run in Forgery("study.zip").runs] == ["ga"]

    with zipfile.ZipFile("thesis.zip", "w") as file:
        file.writestr("chapter.tex", "years of work")
    Path("notes.zip").write_text("no zip at all")
    for name in ("thesis.zip", "notes.zip"):
        before = Path(name).read_bytes()
        assert "is no bundle" in command(*bundle, "--out", name, code=2).err
        assert Path(name).read_bytes() == before


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize("commit", RELEASES)
def test_runs_of_a_release_agree_and_are_said_to_lack_their_code(command, desk, commit):
    unpack(ROOT / "tests/pipeline/released" / commit / "stored.tar.xz", desk)
    assert "lacks the code of the solver guess.Guess" in command("bundle", "jrd", "Default").out
    for word in ("/tmp/", "/opt/", "laptop", "example"):
        assert word not in readable("study.zip")
    out = command("verify", "study.zip", "--trust", "--rerun=8").out
    assert "DIFFERS" not in out
    assert "guess.Guess is neither in the bundle nor installed" in out
    assert command("verify", "study.zip", "--rerun=0").out.endswith("All agrees.\n")


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ('File "/home/ann/my work/de.py", line 3', 'File "de.py", line 3'),
        (r"cannot open C:\Users\ann\items.csv", "cannot open items.csv"),
        ("problem.file=/a/x.csv,/b/x.csv,~/own.csv", "problem.file=x.csv,2/x.csv,2/own.csv"),
        ("--config-dir=/home/ann ../../ann/x.csv", "--config-dir=home x.csv"),
        ("file:///home/ann/runs and http://mlflow.lab:5000/api", "runs and http://HOST1/api"),
        ("gpu07 lost (10.1.2.3:6379), as did Orion", "HOST1 lost (HOST3:6379), as did HOST2"),
        ("pg://ann:xxxxx@a/log pg://b/log", "pg://user:xxxxx@HOST1/log pg://HOST2/log"),
        ("no /home/ann/my work/de.py: -I/home/ann/inc", "no de.py: -Iinc"),
        (r"'/home/ann/Lee, J/de.py' \\lab\ann\x.csv", "'de.py' x.csv"),
        (r'"\\hline" "rand/1" + "/bin"', None),
        ("M=15/365 shard=3/8 a / b data/x.csv numpy=2.4.6", None),
    ],
)
def test_paths_and_hosts_go_and_what_differed_still_does(text, clean):
    assert Scrubber(["gpu07.lab.test", "orion"], {"own.csv": "own.csv"}).error(text) == (
        clean or text
    )


@pytest.mark.parametrize("second", ["/b/y.csv", "data/y.csv"])
def test_a_command_keeps_each_file_of_a_list(second):
    said = Scrubber([], {}).command(f"jrd sweep problem.file=/a/x.csv,{second}")
    assert said == f"jrd sweep problem.file=x.csv,{second.removeprefix('/b/')}"


def test_code_without_a_secret_or_a_path_stays_as_it_is():
    source = (
        b'def f(token, s="/"):\r\n    return g(token=token, at="/dev/null") /s  # \xc3\xa9 1/2\r\n'
    )
    assert Scrubber(["g"], {}).source(source) == source
