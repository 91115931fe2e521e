"""The manual against the product."""

import re

import pytest
import yaml

import jrd
import pipeline
from pipeline.tracking import names
from tests import ROOT

REFERENCE = (ROOT / "docs" / "reference.md").read_text()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def flat(config, prefix=""):
    for key, value in config.items():
        if value and isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        elif key != "_target_":
            yield prefix + key, value


def test_the_reference_has_every_key_with_its_default(command):
    defaults = {"solver": "hde_sa", "problem": "table1", "experiment": None}
    # A key that several solvers have is listed with the last one's default.
    for solver in ("cma", "lshade", "hde_sa", "de", "ga", "exact"):
        config = command("sweep", f"solver={solver}", "--cfg", "job", "--resolve").out
        defaults |= flat(yaml.safe_load(config))
    listed = re.findall(r"^\| `([\w.]+)` \| `([^`]+)` \|", REFERENCE, re.MULTILINE)
    assert {key: yaml.safe_load(value) for key, value in listed} == defaults


@pytest.mark.parametrize(
    "name",
    [
        *("solve", "evaluate", "order", "backtest", "tune", "ui", "deliver"),
        *("report", "reproduce", "bundle", "verify", "app"),
    ],
)
def test_the_reference_has_every_flag(command, name):
    flags = set(re.findall(r"^  (--[\w-]+)", command(name, "--help").out, re.MULTILINE))
    assert flags
    assert flags <= set(re.findall(r"`(--[\w-]+)", REFERENCE))


def test_the_reference_has_every_public_name():
    stored = names.TAGS | names.ARTIFACTS | names.METRICS | {names.PROGRESS}
    ours = {name for name in stored if not name.startswith("mlflow.")}
    found = set(re.findall(r"`(?:pipeline\.)?([\w./]+)", REFERENCE))
    assert {*jrd.__all__, *pipeline.__all__, *ours} <= found


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_first_command_on_files_prints_what_its_page_shows(command, monkeypatch):
    page = (ROOT / "docs" / "files.md").read_text()
    line, shown = re.findall(r"^```\w+\n(.*?)^```", page, re.MULTILINE | re.DOTALL)[:2]
    monkeypatch.chdir(ROOT)
    printed = command(*line.replace("\\\n", "").split()[1:])
    assert shown in printed.out + printed.err
