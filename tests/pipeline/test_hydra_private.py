"""A Hydra that lacks the private names which jrd takes from it."""

import re
import sys
from types import ModuleType

import pytest
import yaml
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra

from jrd import InputError
from pipeline.compat import hydra as compat
from pipeline.grid.reading import grammar
from tests import ROOT
from tests.pipeline.designs import fingerprints
from tests.pipeline.harness import TOY

SOURCE = (ROOT / "pipeline" / "compat" / "hydra.py").read_text()
PRIVATE = re.findall(r"^ +from ((?:hydra|omegaconf)\S+) import (\w+)", SOURCE, re.MULTILINE)
DESIGN = f"{' '.join(TOY)} n=range(3,5) r=interval(0.1,0.9) samples=2 Temp=1,2 solver.variant=1,2"


@pytest.fixture
def remove(monkeypatch):
    """Hydra's own modules go on using what they have imported."""

    def without(module, name):
        stand_in = ModuleType(module)
        vars(stand_in).update(vars(__import__(module, fromlist=[name])))
        delattr(stand_in, name)
        monkeypatch.setitem(sys.modules, module, stand_in)
        grammar._parser.cache_clear()

    monkeypatch.setattr(compat, "_said", set())
    monkeypatch.setattr(ConfigStore.instance(), "repo", dict(ConfigStore.instance().repo))
    yield without
    grammar._parser.cache_clear()


@pytest.mark.parametrize(("module", "name"), PRIVATE)
def test_a_design_is_read_alike_without_a_private_name(module, name, remove, command, capsys):
    expected = fingerprints(DESIGN)
    assert "Hydra" not in capsys.readouterr().err
    remove(module, name)
    assert fingerprints(DESIGN) == expected
    shown = command("sweep", *TOY, "Temp=7", "--cfg", "job")
    assert yaml.safe_load(shown.out)["Temp"] == 7
    assert (capsys.readouterr().err + shown.err).count("jrd does not know this Hydra") == 1
    assert not GlobalHydra.instance().is_initialized()


def test_a_design_is_read_alike_when_a_method_that_we_extend_is_renamed(remove, capsys):
    class Renamed:
        def __init__(self, config_search_path):
            pass

    expected = fingerprints(DESIGN)
    remove("hydra._internal.config_repository", "ConfigRepository")
    sys.modules["hydra._internal.config_repository"].ConfigRepository = Renamed
    assert fingerprints(DESIGN) == expected
    assert "shares Hydra's store of schemas" in capsys.readouterr().err


def test_a_range_with_units_is_refused_with_a_cure_that_works(remove):
    remove("hydra._internal.grammar.functions", "Functions")
    with pytest.raises(InputError, match="list the values"):
        fingerprints("M=range(5d,15d,5d)")
    assert len(fingerprints("M=5d,10d")) == 2


def test_no_other_module_has_a_private_name():
    private = re.compile(r"(?:hydra|omegaconf)[\w.]*(?:\._(?!_)| import _)|\._(?:get_node|value)\b")
    found = {
        path.relative_to(ROOT).as_posix()
        for folder in ("pipeline", "hydra_plugins")
        for path in (ROOT / folder).rglob("*.py")
        if private.search(path.read_text())
    }
    assert found == {"pipeline/compat/hydra.py"}
    assert len(PRIVATE) == 7
