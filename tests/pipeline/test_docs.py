"""The manual against the product."""

import re
import shlex
import shutil

import pytest
import yaml

import jrd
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
    for solver in ("hde_sa", "de", "ga", "exact"):
        config = command("sweep", f"solver={solver}", "--cfg", "job", "--resolve").out
        defaults |= flat(yaml.safe_load(config))
    listed = re.findall(r"^\| `([\w.]+)` \| `([^`]+)` \|", REFERENCE, re.MULTILINE)
    assert {key: yaml.safe_load(value) for key, value in listed} == defaults


@pytest.mark.parametrize("name", ["solve", "evaluate", "ui", "report", "reproduce"])
def test_the_reference_has_every_flag(command, name):
    flags = set(re.findall(r"^  (--[\w-]+)", command(name, "--help").out, re.MULTILINE))
    assert flags
    assert flags <= set(re.findall(r"`(--[\w-]+)", REFERENCE))


def test_the_reference_has_every_public_name():
    stored = {value for name, value in vars(names).items() if name.isupper()}
    wanted = {*jrd.__all__, *stored} - {names.FORMAT, names.PARENT}
    assert wanted <= set(re.findall(r"`([\w.]+)", REFERENCE))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_planners_page_works_as_written(command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "planning.md").read_text()
    commands = re.findall(r"```sh\njrd (.*?)```", page.replace("\\\n", ""), re.DOTALL)
    first, limited, evaluated, grouped = (command(*shlex.split(line)).out for line in commands)
    assert f"```text\n{first}```" in page
    assert "every 21 days" in limited
    assert "keeps every limit, and is optimal" in evaluated
    assert "All 2 groups" in grouped
