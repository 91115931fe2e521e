"""The wheel and the editable install, among a user's own files."""

import configparser
import subprocess
import sys
import zipfile

import pytest

from pipeline import load_results
from tests import ROOT

#: What pip's script does, with an install in place of the checkout on the path.
SCRIPT = """
import site, sys
sys.path = [folder for folder in sys.path if folder != {root!r}]
site.addsitedir({site!r})
{code}
"""
OWN_SOLVER = """
import jrd
from conf.settings import K

class Fixed(jrd.Solver):
    def prepare(self, problem):
        pass

    def search(self, objective, rng):
        return jrd.Plan(objective.problem.cycle, [K] * 6, [1] * 6)
"""
OTHER_APPLICATION = """
import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins

hydra.main(version_base=None)(lambda config: None)()
Plugins.instance()
import conf.settings
assert "hydra_plugins.jrd_sweeper" in sys.modules
assert not {"jrd", "pipeline"} & set(sys.modules)
assert "jrd" not in str(ConfigStore.instance().repo)
"""


def install(kind, site):
    hook = f"import hatchling.build as hooks; hooks.build_{kind}({str(site)!r})"
    subprocess.run([sys.executable, "-c", hook], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(site.glob("*.whl"))) as wheel:
        wheel.extractall(site)


@pytest.fixture
def project(stocked):
    """A working folder with a `conf` and a `pipeline.py`, and a config folder with a `pipeline`."""
    files = {
        "pipeline.py": "open('ran', 'w')",
        "mine/pipeline/__init__.py": "open('ran', 'w')",
        "conf/settings.py": "K = 3",
        "conf/config.yaml": "not: ours",
        "mine/fixed.py": OWN_SOLVER,
        "mine/solver/fixed.yaml": "_target_: fixed.Fixed",
    }
    for name, text in files.items():
        (stocked.cwd / name).parent.mkdir(parents=True, exist_ok=True)
        (stocked.cwd / name).write_text(text)
    return stocked


def run(shell, site, code, *arguments, **env):
    script = shell.root / "script.py"
    script.write_text(SCRIPT.format(root=str(ROOT), site=str(site), code=code))
    env = {"PYTHONPATH": ".:mine", "PYTHONDONTWRITEBYTECODE": "1"} | env
    return shell.spawn(sys.executable, script, *arguments, **env).wait()


def command_of(site):
    points = configparser.ConfigParser()
    points.read(next(site.glob("*.dist-info/entry_points.txt")))
    module, function = points["console_scripts"]["jrd"].split(":")
    return f"from {module} import {function}; sys.exit({function}())"


def test_the_wheel_runs_a_sweep_in_a_users_project_and_writes_nothing_to_itself(project, tmp_path):
    install("wheel", site := tmp_path / "site")
    installed, theirs = set(site.rglob("*")), set(project.cwd.iterdir())
    packages = {path.name for path in site.iterdir() if not path.name.startswith("jrd-")}
    assert packages == {"jrd", "pipeline", "hydra_plugins"}
    for path in (ROOT / "pipeline").rglob("*.*"):
        assert "__pycache__" in path.parts or site / path.relative_to(ROOT) in installed

    sweep = "sweep", "--config-dir=mine", "solver=exact,fixed", "replications=1", "ray.num_cpus=1"
    env = {"PYTHONPATH": f".:mine:{site}", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    run(project, site, command_of(site), *sweep, **env)
    rows = load_results("jrd", str(project.database)).sort_values("final_tc")
    assert list(rows.success) == [True, False]
    assert list(rows.k.iloc[1]) == [3] * 6
    assert set(project.cwd.iterdir()) == theirs
    assert list((tmp_path / "cache").rglob("*.nbc"))
    assert set(site.rglob("*")) == installed


@pytest.mark.parametrize("kind", ["wheel", "editable"])
def test_an_install_hides_no_conf_and_leaves_other_hydra_applications_alone(
    project, tmp_path, kind
):
    install(kind, site := tmp_path / "site")
    run(project, site, OTHER_APPLICATION)
    assert "hde_sa" in run(project, site, command_of(site), "sweep", "--help").out
    assert not (project.cwd / "ran").exists()
